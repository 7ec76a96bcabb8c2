"""Do our formulas for ratios, counts, matching, strata and databases deliver their power?"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pspower
from benchmarks.evidence.grid import REPLICATES
from benchmarks.pages import markdown_table
from pspower.planning.calculation import Calculation
from pspower.planning.sizing import size_study
from pspower.progress import with_progress_bar
from pspower.simulation import check
from pspower.simulation.pooled import PooledExperiment

_TARGET, _TOLERANCE, _ENOUGH_EVENTS = 0.8, 0.03, 50
_FIRST_SEED = 2000
_OUTCOMES: dict[str, tuple[dict[str, Any], str]] = {
    "risk ratio": ({"type": "binary", "measure": "risk-ratio", "risk_control": 0.2}, "risk_ratio"),
    "odds ratio": ({"type": "binary", "measure": "odds-ratio", "risk_control": 0.35}, "odds_ratio"),
    "rate ratio": (
        {"type": "count", "rate_control": 0.4, "follow_up": "1 year", "dispersion": 0.5},
        "rate_ratio",
    ),
    "hazard ratio": (
        {"type": "time-to-event", "method": "integrated", "event_rate_control": 0.4},
        "hazard_ratio",
    ),
    "cause-specific hazard ratio": (
        {"type": "time-to-event", "method": "integrated", "event_rate_control": 0.4}
        | {"event_rate_competing": 0.4, "hazard_ratio_competing": 1.5},
        "hazard_ratio",
    ),
}
_KINDS: dict[str, dict[str, Any]] = {
    "Weighted, ATT": {"estimand": "ATT", "calibration": "exact"},
    "Matched 1:1": {"adjustment": "matching"},
    "Matched 1:4": {"adjustment": "matching", "controls_per_treated": 4},
    "Five strata, ATE": {"adjustment": "stratification"},
    "Three databases, ATO": {"estimand": "ATO", "calibration": "exact"},
}
_GROUPS = ((0.15, 0.93), (0.4, 0.87), (0.7, 0.93))  # r and phi
_DATABASE_SIZES = (300, 500, 900)


class Result(NamedTuple):
    power: float
    checked_power: float
    has_events: bool
    words: str


def _result(kind: str, name: str, groups: tuple[float, float], is_up: bool, seed: int) -> Result:
    (outcome, key), (r, phi) = _OUTCOMES[name], groups
    ratio = 1.5 if is_up else 1 / 1.5
    study = {"format": 1, "design": _KINDS[kind] | {"phi": phi}}
    study["outcomes"] = [{"name": "y", key: ratio} | outcome]
    if "databases" in kind:
        study["databases"] = [
            {"name": str(n), "n_treated": round(r * n), "n_control": n - round(r * n)}
            for n in _DATABASE_SIZES
        ]
    else:
        study["design"]["r"] = r
    sizing = size_study(pspower.load_study(study), None)
    calculation = checked = sizing.calculations[0]
    if "databases" in kind:  # their size is fixed, so it is the effect that is solved for
        detectable = calculation.detectable(sizing.size)
        ratio, found = detectable.effect, check.check(detectable, _TARGET)
        calculation, checked = (
            calculation.replace_values(**{key: x}) for x in (ratio, found.detectable_effect)
        )
    else:
        found = check.check(sizing.sized[0], _TARGET)
    powers = (
        _power(calculation, sizing.size, (seed, 0)),
        _power(checked, found.sample_size or sizing.size, (seed, 1)),
    )
    answer = calculation.at(sizing.size)
    figures, baseline = answer.figures, outcome.get("risk_control") or 0.4
    treated = figures.risk_treated or figures.d1 or baseline * ratio
    shares = answer.formula.sample.analyzed_shares
    events = min(shares.treated * treated, shares.control * baseline) * sizing.size
    words = f"{name} {ratio:.2f}, r {r}"
    return Result(*powers, events >= _ENOUGH_EVENTS, words)


def _power(calculation: Calculation, size: int, seed: tuple[int, int]) -> float:
    experiment = replace(check.experiment_of(calculation.scenario), by_patient=True)
    if isinstance(experiment, PooledExperiment):
        members = tuple(replace(member, by_patient=True) for member in experiment.members)
        experiment = replace(experiment, members=members)
    return experiment.run(size, REPLICATES, seed, with_null=False).rejections / REPLICATES


def _is_near(power: float) -> bool:
    return abs(power - _TARGET) <= _TOLERANCE + 1e-9


def run() -> Iterator[tuple[str, str]]:
    grid = list(itertools.product(_KINDS, _OUTCOMES, _GROUPS, (True, False)))
    numbered = with_progress_bar(enumerate(grid, _FIRST_SEED), len(grid), "Designs", shown=True)
    results = [(design[0], _result(*design, seed)) for seed, design in numbered]
    rows = []
    for kind in _KINDS:
        own = sorted(result for name, result in results if name == kind)
        counted = [result for result in own if result.has_events]
        missed = [x for x in counted if not _is_near(x.power)]
        checked = sorted(result.checked_power for result in own)
        rows.append(
            (
                kind,
                f"{own[0].power:.2f} to {own[-1].power:.2f}",
                f"{len(counted) - len(missed)} of {len(counted)}",
                "; ".join(f"{x.power:.2f} ({x.words})" for x in missed) or "None",
                f"{sum(map(_is_near, checked))} of {len(own)} "
                f"({checked[0]:.2f} to {checked[-1]:.2f})",
            )
        )
    header = (
        *(f"{len(grid) // len(_KINDS)} designs each", "Power at the formula's size"),
        *("With events: within 0.03", "The exceptions", "Checked size: within 0.03"),
    )
    yield "designs", markdown_table(header, rows)
