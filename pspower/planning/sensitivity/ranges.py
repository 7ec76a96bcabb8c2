"""The values that the sensitivity tables examine: the study's, a pilot's, or sensible ones."""

import math
from collections.abc import Mapping
from typing import Any

from pspower.design.catalog import PARAMETERS
from pspower.design.estimands import WITH_BETA_EFFECTS
from pspower.design.keys.durations import Years
from pspower.design.keys.parameter import Style
from pspower.formatting import rounded, rounded_share, significant_decimal_places
from pspower.pilot.summary import Interval
from pspower.planning.calculation import Calculation
from pspower.planning.corrections import Correction, Corrections
from pspower.study.schema import Sensitivity


def ranges_of(
    calculation: Calculation,
    lists: Sensitivity,
    fixed_size: int | None,
    intervals: Mapping[str, Interval],
    corrections: Corrections,
) -> dict[str, list[Any]]:
    """For each key to vary, its values in order, the assumed one among them."""
    defaults = _defaults(calculation, fixed_size)
    if Correction.RARE_RISK_TABLE not in corrections:
        defaults.pop("risk_control", None)
    for key, interval in intervals.items():
        if key in type(lists).model_fields:
            ends = (
                round(end, significant_decimal_places(interval[1] - interval[0], 2))
                for end in interval
            )
            defaults[key] = [end for end in ends if PARAMETERS[key].rule.admits(end)]
    stated = lists.given(*(key for key in type(lists).model_fields if key != "outcome"))
    ranges = {}
    for key, listed in (defaults | stated).items():
        assumed = fixed_size if key == "sample_size" else calculation.value(key)
        values: list[Any] = [value for value in (*listed, assumed) if value is not None]
        if PARAMETERS[key].choices:
            ranges[key] = list(dict.fromkeys(values))
        elif PARAMETERS[key].style is Style.DURATION:
            distinct = {Years.read(key, text): text for text in values}
            ranges[key] = [distinct[time] for time in sorted(distinct)]
        else:
            ranges[key] = sorted(set(values))
    return ranges


def _defaults(calculation: Calculation, fixed_size: int | None) -> dict[str, Any]:
    outcome, r, phi = calculation.scenario.outcome, calculation.value("r"), calculation.value("phi")
    odds = r / (1 - r)
    defaults: dict[str, Any] = {
        "phi": [],
        "r": [rounded_share(odds * k / (1 + odds * k)) for k in (2 / 3, 3 / 2)],
        **outcome.default_ranges(),
    }
    if key := calculation.effect_key:
        defaults[key] = _effects(calculation, key)
    if half_width := calculation.ci_half_width:
        defaults["ci_half_width"] = [rounded(half_width * k, 3) for k in (0.8, 1.2)]
    if fixed_size:
        defaults["sample_size"] = [max(2, int(rounded(fixed_size * k, 2))) for k in (0.75, 1.25)]
    if pool := calculation.scenario.pool:
        if pool.between_sd:
            defaults["between_database_sd"] = [0.0, 2 * pool.between_sd]
        elif calculation.scenario.measure.is_ratio:  # a difference has no usual scale
            defaults["between_database_sd"] = [0.1, 0.2]
    adjustment = calculation.scenario.adjustment
    is_weighting = adjustment.is_published
    if calculation.scenario.pool or (phi == 1 and not is_weighting):
        del defaults["r"]  # the databases have set it, or the matching has
    if phi < 1:  # in a trial neither the estimand nor confounding makes a difference
        defaults["phi"] = _overlaps(phi)
        defaults |= adjustment.default_ranges
        # A stratified Cox model weights its strata in its own way, whatever the estimand.
        if is_weighting or not (
            calculation.scenario.is_conditional or "estimand" in adjustment.implied
        ):
            defaults["estimand"] = WITH_BETA_EFFECTS
        ratio = calculation.scenario.setting.confounding_ratio
        if ratio is not None:
            others = (rounded(float(ratio) * k, 2) for k in (1 / 1.25, 1.25))
            defaults["confounding_ratio"] = [1.0, *others]
        elif outcome.is_rare and calculation.is_plain and is_weighting:
            defaults["confounding_ratio"] = [0.67, 1.0, 1.5, 2.0]
        if "rho2" in outcome.roles.shared and ratio is None:
            most = calculation.value("r_squared")
            defaults["rho2"] = [x for x in (0.0, 0.02, 0.05) if most is None or x <= most]
    return defaults


def _overlaps(phi: float) -> list[float]:
    """The paper's landmarks near the assumed value, with at least one value below it."""
    landmarks = [0.80, 0.85, 0.90, 0.95] if phi < 0.95 else [0.85, 0.90, 0.95, 0.99]
    if phi < 0.82:
        landmarks = [rounded(phi - min(0.05, phi / 2), 2), *landmarks[: 3 if phi < 0.79 else 4]]
    return [value for value in landmarks if abs(value - phi) > 0.0075]


def _effects(calculation: Calculation, key: str) -> list[float]:
    """Effects a fifth nearer to the null value, and a fifth further from it."""
    scenario, value = calculation.scenario, calculation.value(key)
    null = float(scenario.outcome.effect_as(key, float(scenario.null), scenario.measure))
    if value == null:
        return []
    step = abs(value - null) / 5
    digits = -math.floor(math.log10(step) - 0.3)
    if PARAMETERS[key].style is Style.RATIO:
        values = [null * (value / null) ** k for k in (0.8, 1.2)]
    else:
        values = [value - step, value + step]
    return [x for x in (round(x, digits) + 0.0 for x in values) if PARAMETERS[key].rule.admits(x)]
