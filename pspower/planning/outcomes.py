"""The figures of one outcome at the planned size."""

from pspower.calculator import calls
from pspower.calculator.functions import solution_of
from pspower.design.goals import Effect, Power
from pspower.design.scenario import Answer
from pspower.planning.plan import HypothesisPlan, OutcomePlan
from pspower.planning.sizing import Sizing


def plan_outcome(sizing: Sizing, index: int) -> OutcomePlan:
    table, calculation = sizing.study.outcomes[index], sizing.calculations[index]
    scenario, has_effect = calculation.scenario, calculation.effect_key is not None
    sized, at_size = sizing.sized.get(index), sizing.at_size(index)
    figures, number = at_size.figures, at_size.number
    detectable, opposite = calculation.detectable(sizing.size), None
    if calculation.is_superiority:
        other_side = "increase" if calculation.direction == "decrease" else "decrease"
        opposite = effect_of(calculation.detectable(sizing.size, other_side))
    shown = solution_of(sized or (at_size if has_effect else detectable))
    r_call = calls.r_call(shown)
    effect = effect_of(at_size) if has_effect else None
    half_width = float(at_size.half_width)
    standardized = (
        figures.effect_size if calculation.is_superiority else figures.equivalent_effect_size
    )
    is_mean, hypothesis = scenario.outcome.is_mean, scenario.hypothesis
    return OutcomePlan(
        name=table.name,
        role=table.role,
        type=table.type,
        measure=scenario.measure.name,
        goal=sized.goal.name if sized else Power.name if has_effect else Effect.name,
        hypothesis=HypothesisPlan(
            name=hypothesis.name,
            null=float(scenario.measure.effect(scenario.null)) + 0.0,
            direction=calculation.direction,
            sides=hypothesis.sides,
            level=float(hypothesis.test_level),
        ),
        is_mean=is_mean,
        is_ratio=scenario.measure.is_ratio,
        effect_scale=100
        if scenario.outcome.traits.is_event and not scenario.measure.is_ratio
        else 1,
        is_tested=not (calculation.is_for_precision and calculation.is_superiority),
        is_joint=index in _must_all_succeed(sizing),
        required_sample_size=int(sized.size) if sized else None,
        power=number(at_size.power) if has_effect else None,
        detectable_effect=effect_of(detectable),
        ci_half_width=half_width,
        effect=effect,
        detectable_opposite=opposite,
        expected_interval=None if effect is None else scenario.measure.interval(effect, half_width),
        sig_level=float(hypothesis.level),
        confidence_level=hypothesis.confidence_level,
        standardized_effect=number(standardized) if has_effect else None,
        variance=float(figures.variance),
        variance_treated=number(at_size.factors.treated) if is_mean else None,
        variance_control=number(at_size.factors.control) if is_mean else None,
        risk_treated=number(figures.risk_treated) if has_effect else None,
        event_rate_treated=number(figures.d1),
        event_rate_control=number(figures.d0),
        required_events=sized.whole(sized.figures.events) if sized else None,
        expected_events=at_size.whole(figures.events),
        cautions=tuple(caution.code for caution in at_size.cautions),
        python_call=calls.python_call(shown),
        r_call=r_call.code,
        r_note=r_call.note,
    )


def effect_of(answer: Answer) -> float | None:
    """On the scale that a reader thinks in."""
    return answer.number(answer.figures.effect)


def _must_all_succeed(sizing: Sizing) -> list[int]:
    """One outcome marked co-primary is taken to be so together with the primary ones."""
    marked = [i for i in sizing.primary if sizing.study.outcomes[i].role == "co-primary"]
    return sizing.primary if len(marked) == 1 else marked
