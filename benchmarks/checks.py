"""Time the simulation of studies with known scores, which is what every plan's check runs.

Such studies are drawn as counts in cells. So their cost must not grow with their size, and must be
far below that of drawing every patient.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pspower
from benchmarks.measuring import BenchmarkRow, fastest_seconds
from pspower.planning.sizing import size_study
from pspower.simulation import check

_OUTCOMES = (
    {"type": "continuous", "effect_size": 0.1},
    {"type": "binary", "risk_control": 0.2, "risk_ratio": 0.8},
    {"type": "time-to-event", "event_rate_control": 0.3, "hazard_ratio": 0.8},
)
_REPLICATES = 4000
_SMALL, _MEDIUM, _LARGE = 3000, 200_000, 3_000_000  # participants
_TURNS = 5
_REPLICATES_BY_PATIENT = 8  # A few are enough, since each takes the same time.
_DEFAULT_TERMS = 10  # the covariates that `pspower simulate` draws, unless a study says otherwise

_LARGEST_RATIO_OF_TIMES = 1.3
_LEAST_SPEEDUP = 200


def run() -> Iterator[BenchmarkRow]:
    """Yield two rows for each type of outcome."""
    for outcome in _OUTCOMES:
        study = {
            "format": 1,
            "design": {"r": 0.3, "phi": 0.9},
            "outcomes": [{"name": "y"} | outcome],
        }
        seconds = _seconds_by_size(study)
        small, large = seconds[_SMALL], seconds[_LARGE]
        ratio = max(large / small, small / large)
        yield BenchmarkRow(
            f"{_REPLICATES:,} {outcome['type']} studies with known scores: "
            f"N = {_SMALL:,} against {_LARGE:,}",
            f"≤ {_LARGEST_RATIO_OF_TIMES} ×",
            f"{ratio:.2f} × ({1000 * small:.0f} ms; {1000 * large:.0f} ms)",
            ratio <= _LARGEST_RATIO_OF_TIMES,
        )
        speedup = _seconds_a_replicate_by_patient(study) / (seconds[_MEDIUM] / _REPLICATES)
        yield BenchmarkRow(
            f"The same at N = {_MEDIUM:,}, against drawing patients",
            f"≥ {_LEAST_SPEEDUP} ×",
            f"{speedup:,.0f} ×",
            speedup >= _LEAST_SPEEDUP,
        )


def _seconds_by_size(study: dict[str, Any]) -> dict[int, float]:
    """Return the seconds that a simulation with known scores takes, at each of three sizes."""
    simulate = partial(pspower.simulate_study, study, replicates=_REPLICATES, propensity="known")
    times: dict[int, list[float]] = {_SMALL: [], _MEDIUM: [], _LARGE: []}
    # The sizes take turns, so that a slow spell of the machine does not fall on one alone.
    for _ in range(_TURNS):
        for size in times:
            times[size].append(fastest_seconds(partial(simulate, sample_size=size), repeats=2))
    return {size: min(seconds) for size, seconds in times.items()}


def _seconds_a_replicate_by_patient(study: dict[str, Any]) -> float:
    """Return the seconds that one replicate of the medium size takes, if every patient is drawn."""
    scenario = size_study(pspower.load_study(study), None).calculations[0].scenario
    in_cells = check.known_score_experiment(scenario)
    population = replace(in_cells.population, terms=_DEFAULT_TERMS)
    patient_by_patient = replace(in_cells, population=population, must_draw_patients=True)
    simulate = partial(patient_by_patient.run, _MEDIUM, _REPLICATES_BY_PATIENT, seed=(1, 0))
    return fastest_seconds(simulate, repeats=3) / _REPLICATES_BY_PATIENT
