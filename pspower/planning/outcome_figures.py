"""The figures of one outcome at the planned size."""

from pspower.calculator import calls
from pspower.calculator.functions import solution_of
from pspower.design.answer import Answer
from pspower.design.goals import Effect, Power
from pspower.planning.calculation import opposite_of
from pspower.planning.corrections import Correction, Corrections, verdicts_as_of
from pspower.planning.doubts import doubts_of
from pspower.planning.records import HypothesisPlan, OutcomePlan, Verdict
from pspower.planning.sizing import Sizing
from pspower.simulation.check import Check


def plan_outcome(
    sizing: Sizing, index: int, check: Check | None, unchecked: str | None
) -> OutcomePlan:
    table, calculation = sizing.study.outcomes[index], sizing.calculations[index]
    scenario, is_stated = calculation.scenario, calculation.effect_key is not None
    sized, at_size = sizing.sized.get(index), sizing.at_size(index)
    figures, number = at_size.figures, at_size.number
    detectable, opposite = calculation.detectable(sizing.size), None
    if calculation.is_superiority:
        opposite = calculation.detectable(sizing.size, opposite_of(calculation.direction)).effect
    if sized:
        reproduced, call_gives = sized, "size"
    elif calculation.has_effect:
        reproduced, call_gives = at_size, "power"
    elif not detectable.refusals:
        reproduced, call_gives = detectable, "detectable effect"
    else:
        reproduced, call_gives = at_size, "half-width"
    alone = sizing.in_databases(index)
    solutions = [solution_of(answer) for answer in alone or [reproduced]]
    if alone:
        call_gives = "half-width in each database"
    shown, simulation = solutions[0], sizing.simulation(index)
    doubts = doubts_of(sizing, index)
    verdict = Verdict(*verdicts_as_of(sizing.corrections, simulation)) if simulation else None
    power_verdict = verdict.power if verdict else check and check.power_verdict
    falls_short = power_verdict == "below" and not sizing.is_searched(index)
    r_call = calls.RCall(None, "PSpower does not pool databases.") if alone else calls.r_call(shown)
    effect = at_size.effect if is_stated else None
    half_width = float(at_size.half_width)
    standardized = (
        figures.effect_size if calculation.is_superiority else figures.equivalent_effect_size
    )
    group_variances, hypothesis = at_size.formula.group_variances, scenario.hypothesis
    return OutcomePlan(
        name=table.name,
        role=table.role,
        type=table.type,
        measure=scenario.measure.name,
        goal=sized.goal.name if sized else Power.name if calculation.has_effect else Effect.name,
        hypothesis=HypothesisPlan(
            name=hypothesis.name,
            null=float(scenario.measure.effect(scenario.null)) + 0.0,
            direction=calculation.direction,
            sides=hypothesis.sides,
            level=float(hypothesis.test_level),
        ),
        formula=at_size.formula.name,
        contrast_variance=float(at_size.variance),
        residual_bias=number(at_size.residual_bias),
        standard_error=scenario.standard_error,
        standard_error_ratio=float(at_size.formula.error_ratio),
        is_mean=group_variances is not None,
        is_ratio=scenario.measure.is_ratio,
        effect_scale=100
        if scenario.outcome.traits.is_event and not scenario.measure.is_ratio
        else 1,
        is_tested=not (calculation.is_for_precision and calculation.is_superiority),
        has_effect=calculation.has_effect,
        is_weighted=sizing.fits_scores(index),
        counts_on_fitting=sizing.counts_on_fitting(index),
        is_informative=scenario.outcome.is_possible(half_width, scenario.measure),
        doubts=doubts,
        is_doubted=bool(doubts or falls_short),
        is_extended=calls.uses_extension(shown),
        verdict=verdict,
        check=check,
        unchecked=unchecked,
        call_gives=call_gives,
        is_joint=index in _must_all_succeed(sizing),
        required_sample_size=int(sized.size) if sized else None,
        power=number(at_size.power) if is_stated else None,
        detectable_effect=detectable.effect,
        ci_half_width=half_width,
        effect=effect,
        detectable_opposite=opposite,
        expected_interval=_interval(at_size, sizing.corrections) if is_stated else None,
        sig_level=float(hypothesis.level),
        confidence_level=hypothesis.confidence_level,
        standardized_effect=number(standardized) if is_stated and not alone else None,
        variance=float(at_size.variance if alone else figures.variance),
        variance_treated=number(group_variances.treated) if group_variances and not alone else None,
        variance_control=number(group_variances.control) if group_variances and not alone else None,
        risk_treated=number(figures.risk_treated) if is_stated else None,
        event_rate_treated=number(figures.d1),
        event_rate_control=number(figures.d0),
        required_events=sized.whole(sized.figures.events) if sized else None,
        expected_events=at_size.whole(figures.events),
        cautions=tuple(dict.fromkeys(caution.code for caution in at_size.cautions)),
        python_call="\n".join(map(calls.python_call, solutions)),
        r_call=r_call.code,
        r_note=r_call.note,
    )


def _interval(at_size: Answer, corrections: Corrections) -> tuple[float, float] | None:
    """Around the stated effect, unless it would run past what is possible."""
    outcome, measure, *_ = at_size.scenario
    ends = measure.interval(
        float(at_size.formula.effect(at_size.contrast)), float(at_size.half_width)
    )
    is_possible = all(outcome.is_possible(end, measure) for end in ends or ())
    return ends if is_possible or Correction.POSSIBLE_INTERVALS not in corrections else None


def _must_all_succeed(sizing: Sizing) -> list[int]:
    """One outcome marked co-primary is taken to be so together with the primary ones."""
    marked = [i for i in sizing.primary if sizing.study.outcomes[i].role == "co-primary"]
    return sizing.primary if len(marked) == 1 else marked
