"""The check, and simulation with known scores."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pspower
from benchmarks.measuring import BenchmarkRow, fastest_seconds
from pspower.planning.sizing import size_study
from pspower.simulation import check

_OUTCOMES = (
    {"type": "continuous", "effect_size": 0.1},
    {"type": "binary", "risk_control": 0.2, "risk_ratio": 0.8},
    {"type": "time-to-event", "event_rate_control": 0.3, "hazard_ratio": 0.8},
)
_BY_PATIENT = 8  # studies; its time a study is constant


def run() -> Iterator[BenchmarkRow]:
    for outcome in _OUTCOMES:
        study = {
            "format": 1,
            "design": {"r": 0.3, "phi": 0.9},
            "outcomes": [{"name": "y"} | outcome],
        }
        simulate = partial(pspower.simulate_study, study, replicates=4000, propensity="known")
        # In turns, so that a slow spell of the machine does not fall on one size alone.
        turns = [
            [
                fastest_seconds(partial(simulate, sample_size=size), 2)
                for size in (3000, 200_000, 3_000_000)
            ]
            for _ in range(5)
        ]
        small, medium, large = map(min, zip(*turns, strict=True))
        ratio = max(large / small, small / large)
        yield BenchmarkRow(
            f"4,000 {outcome['type']} studies with known scores: N = 3,000 against 3,000,000",
            "≤ 1.3 ×",
            f"{ratio:.2f} × ({1000 * small:.0f} ms; {1000 * large:.0f} ms)",
            ratio <= 1.3,
        )
        # Release 0.1.0 drew every patient, with the 10 covariates of the default model.
        experiment = check.experiment_of(
            size_study(pspower.load_study(study), None).calculations[0].scenario
        )
        population = replace(experiment.population, terms=10)
        patients = replace(experiment, population=population, by_patient=True)
        each = (
            fastest_seconds(lambda e=patients: e.run(200_000, _BY_PATIENT, (1, 0)), 3) / _BY_PATIENT
        )
        gain = each / (medium / 4000)
        yield BenchmarkRow(
            "The same at N = 200,000, against drawing patients",
            "≥ 200 ×",
            f"{gain:,.0f} ×",
            gain >= 200,
        )
