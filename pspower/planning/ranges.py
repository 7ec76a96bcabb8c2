"""The values that the sensitivity tables examine: the study's, a pilot's, or sensible ones."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from pspower.calculator import cox
from pspower.calculator.rules import RULES
from pspower.formatting import places_of
from pspower.pilot.summary import Interval
from pspower.planning.scenario import Scenario
from pspower.study.fields import split_duration, years
from pspower.study.schema import Sensitivity

_NUISANCES = ("sd", "risk_control", "event_rate_control", "median_control", "survival_control")


def nuisance_key(scenario: Scenario) -> str | None:
    return next((key for key in _NUISANCES if key in scenario.values), None)


def ranges_of(
    scenario: Scenario,
    lists: Sensitivity,
    fixed_size: int | None,
    intervals: Mapping[str, Interval],
) -> dict[str, list[Any]]:
    """For each key to vary, its values in order, the assumed one among them."""
    base = {**scenario.values, "sample_size": fixed_size}
    defaults = _defaults(scenario, fixed_size)
    for key, interval in intervals.items():
        if key in type(lists).model_fields:
            ends = (round(end, places_of(interval[1] - interval[0], 2)) for end in interval)
            defaults[key] = [end for end in ends if RULES[key].admits(end)]
    stated = lists.given(*(key for key in type(lists).model_fields if key != "outcome"))
    ranges = {}
    for key, values in (defaults | stated).items():
        if key == "estimand":
            ranges[key] = list(dict.fromkeys([*values, base[key]]))
        elif key == "median_control":
            distinct = {years(key, text): text for text in (*values, base[key])}
            ranges[key] = [distinct[time] for time in sorted(distinct)]
        else:
            ranges[key] = sorted({*values, base[key]})
    return ranges


def _defaults(scenario: Scenario, fixed_size: int | None) -> dict[str, Any]:
    base = scenario.values
    odds = base["r"] / (1 - base["r"])
    defaults: dict[str, Any] = {
        "phi": _overlaps(base["phi"]),
        "r": [_rounded_share(odds * k / (1 + odds * k)) for k in (2 / 3, 3 / 2)],
        "estimand": cox.ESTIMANDS,
    }
    if key := scenario.effect_key:
        defaults[key] = _effects(scenario, key)
    if scenario.is_for_precision:
        defaults["ci_half_width"] = [_rounded(base["ci_half_width"] * k, 3) for k in (0.8, 1.2)]
    if fixed_size:
        defaults["sample_size"] = [max(2, int(_rounded(fixed_size * k, 2))) for k in (0.75, 1.25)]
    if scenario.type != "time-to-event":
        defaults["rho2"] = [x for x in (0.0, 0.02, 0.05) if x <= base.get("r_squared", 1)]
    elif "median_control" in base:
        number, unit = split_duration("median_control", base["median_control"])
        medians = (_rounded(number * k, 2) for k in (0.8, 1.25))
        defaults["median_control"] = [f"{m:.15g} {unit}{'s' * (m != 1)}" for m in medians]
    elif "survival_control" in base:
        survivals = (base["survival_control"] ** k for k in (0.8, 1.25))
        defaults["survival_control"] = [_rounded_share(s) for s in survivals if 0 < s < 1]
    else:
        rates = (base["event_rate_control"] * k for k in (0.8, 1.2))
        defaults["event_rate_control"] = [min(1.0, _rounded(rate, 2)) for rate in rates]
    if base["phi"] == 1:  # in a trial neither the estimand nor confounding makes a difference
        defaults = {k: v for k, v in defaults.items() if k not in ("estimand", "rho2")} | {
            "phi": []
        }
    return defaults


def _overlaps(phi: float) -> list[float]:
    """The paper's landmarks near the assumed value, with at least one value below it."""
    landmarks = [0.80, 0.85, 0.90, 0.95] if phi < 0.95 else [0.85, 0.90, 0.95, 0.99]
    if phi < 0.82:
        landmarks = [_rounded(phi - min(0.05, phi / 2), 2), *landmarks[: 3 if phi < 0.79 else 4]]
    return [value for value in landmarks if abs(value - phi) > 0.0075]


def _effects(scenario: Scenario, key: str) -> list[float]:
    """Effects a fifth nearer to the null value, and a fifth further from it."""
    base, value = scenario.values, scenario.values[key]
    limit = {"higher": -1, "lower": 1}.get(base.get("better", ""), 0) * base.get("margin", 0)
    p0 = base.get("risk_control", 0.0)
    nulls: dict[str, Callable[[], float]] = {
        "risk_treated": lambda: p0 + limit,
        "risk_ratio": lambda: 1 + limit / p0,
        "odds_ratio": lambda: (p0 + limit) / (1 - p0 - limit) * (1 - p0) / p0,
        "hazard_ratio": lambda: 1.0,
    }
    null = nulls[key]() if key in nulls else limit
    if value == null:
        return []
    step = abs(value - null) / 5
    digits = -math.floor(math.log10(step) - 0.3)
    if "ratio" in key:
        values = [null * (value / null) ** k for k in (0.8, 1.2)]
    else:
        values = [value - step, value + step]
    return [x for x in (round(x, digits) + 0.0 for x in values) if RULES[key].admits(x)]


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _rounded_share(share: float) -> float:
    return _rounded(share, 2) if share <= 0.5 else round(1 - _rounded(1 - share, 2), 15)
