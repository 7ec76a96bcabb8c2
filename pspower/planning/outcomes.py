"""The figures of one outcome at the planned size."""

import math

import numpy as np

from pspower.calculator import calls
from pspower.calculator.estimands import DEFAULT_TRIM
from pspower.calculator.solution import Solution
from pspower.calculator.weighting import weighting_of
from pspower.planning.plan import OutcomePlan
from pspower.planning.scenario import Scenario, effect_of
from pspower.study.schema import AnyOutcome


def plan_outcome(
    outcome: AnyOutcome, scenario: Scenario, sized: Solution | None, at_size: Solution
) -> OutcomePlan:
    """`sized` is the outcome's own requirement, if it has one; `at_size` is at the planned size."""
    size, has_effect = at_size.scalar("sample_size"), scenario.effect_key is not None
    row = at_size.row(0, list(at_size.columns))
    detectable = scenario.detectable(size)
    opposite = None
    if "margin" not in scenario.values:
        other_side = "increase" if scenario.direction == "decrease" else "decrease"
        opposite = effect_of(scenario.detectable(size, other_side))
    shown = sized or (at_size if has_effect else detectable)
    r_call = calls.r_call(shown)
    level = row["sig_level"] / row.get("comparisons", 1)
    effect = effect_of(at_size) if has_effect else None
    treated, control = _group_variances(at_size)
    standardized = row.get("equivalent_effect_size", row["effect_size"])
    return OutcomePlan(
        name=outcome.name,
        role=outcome.role,
        type=outcome.type,
        required_sample_size=sized.scalar("sample_size") if sized else None,
        power=row["power"] if has_effect else None,
        detectable_effect=effect_of(detectable),
        ci_half_width=row["achieved_half_width"],
        effect=effect,
        detectable_opposite=opposite,
        expected_interval=_interval(outcome.type, effect, row["achieved_half_width"]),
        sig_level=level,
        confidence_level=1 - level * (2 if row["test"] == "one-sided" else 1),
        standardized_effect=standardized if has_effect else None,
        variance=row["variance"],
        variance_treated=treated,
        variance_control=control,
        risk_treated=row.get("risk_treated") if has_effect else None,
        event_rate_treated=row.get("d1"),
        event_rate_control=row.get("d0"),
        required_events=sized.scalar("events") if sized and "events" in row else None,
        expected_events=row.get("events"),
        cautions=tuple(caution.code for caution in at_size.cautions),
        python_call=calls.python_call(shown),
        r_call=r_call.code,
        r_note=r_call.note,
    )


def _interval(kind: str, effect: float | None, half_width: float) -> tuple[float, float] | None:
    if effect is None:
        return None
    if kind != "time-to-event":
        return effect - half_width, effect + half_width
    # A hopelessly small study has an interval too wide for a float.
    return (effect / (k := math.exp(half_width)), effect * k) if half_width < 20 else None


def _group_variances(solution: Solution) -> tuple[float | None, float | None]:
    if solution.function != "power_ps":
        return None, None
    with np.errstate(all="ignore"):
        weighting = weighting_of(solution.grid, solution.arguments.get("trim", DEFAULT_TRIM))
    return float(weighting.treated), float(weighting.control)
