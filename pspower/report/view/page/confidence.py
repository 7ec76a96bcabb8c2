"""The third paragraph: the simulated power, and each doubt that changes the answer.

The *check* is the quick simulation, with known scores, that a plan runs by default. A study's *own
simulation* is one that its [simulation] table asks for, and takes the place of the check.
"""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from pspower.planning.evidence.budget import CHECK_BUDGET
from pspower.report.view import numbers
from pspower.report.view.doubts import doubt_sentences
from pspower.report.view.elements import NOTHING, spaced
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.pooling import share_pooled_sentences
from pspower.report.view.study import StudyView

# A ceiling on the power that is this high limits nobody.
_NOTABLE_CEILING = 0.99
_MOST_POWERS_LISTED = 3
# Another shape of the scores matters if it takes the power this far below what is counted on.
_NOTABLE_COST_OF_SHAPE = 0.05


def confidence_sentences(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[Markup]:
    """Yield the paragraph's sentences. `outcomes` are those for which the page gives a figure."""
    yield from exceeded_level(study, outcomes)  # An invalid test matters more than its power.
    yield from _simulated_power(study, outcomes)
    yield from share_pooled_sentences(study)
    yield from other_shapes(study, outcomes)
    yield from not_simulated(study, outcomes)
    yield from doubt_sentences(study, outcomes)

    plan = study.plan
    if plan.usable_strata and plan.usable_strata < study.design_value("strata"):
        yield study.say(
            "tied_scores",
            usable=numbers.word(plan.usable_strata),
            strata=numbers.word(study.design_value("strata")),
        )
    ceiling = notable_ceiling(study)
    if ceiling:
        group = study.common_values["treated" if plan.solved_group == "n_treated" else "control"]
        yield study.say("power_ceiling", group=group, ceiling=ceiling)
    yield random_error_only(study)


def random_error_only(study: StudyView) -> Markup:
    """Return the closing sentence, which says that the calculation does not allow for bias."""
    is_adjusted = study.lead.figures.is_weighted
    return study.say("random_error_only" if is_adjusted else "random_error_only_unadjusted")


def notable_ceiling(study: StudyView) -> str | None:
    """Return the most power that is possible with one group's size fixed, as a percentage.

    It is None if neither group is fixed alone, or if that power is high enough to limit nobody.
    """
    ceiling = study.plan.power_ceiling
    if ceiling and ceiling < _NOTABLE_CEILING:
        return numbers.power(ceiling)
    return None


# The power.


def _simulated_power(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[Markup]:
    """Yield the lead outcome's simulated power, and that of any other which falls short."""
    lead = study.lead
    falling_short = [outcome for outcome in outcomes if _falls_short(outcome)]
    if study.plan.is_searched:  # The size allows for what was found about the primary outcomes.
        falling_short = [outcome for outcome in falling_short if not outcome.is_primary]
    is_lead_as_planned = bool(_power(lead)) and lead not in falling_short
    if is_lead_as_planned and study.plan.is_searched:
        yield lead.say(
            "size_found_by_simulation", simulation=kind_of_simulation(lead), power=_power(lead)
        )
        if lead.simulated and lead.simulated.level_verdict == "above":
            yield study.say("size_rests_on_invalid_test")
    elif is_lead_as_planned:
        power = _power_for_outcome(lead) if len(outcomes) > 1 else _power(lead)
        yield lead.say(
            "simulated_power",
            simulation=kind_of_simulation(lead),
            at_effect=at_effect(lead),
            power=power,
        )
        result = lead.simulated
        if result and result.level_verdict == result.power_verdict == "above":
            yield study.say("power_rests_on_invalid_test")
    if falling_short:
        name = "others_fall_short" if is_lead_as_planned else "simulated_power_falls_short"
        yield from _shortfall(study, name, falling_short)


def _power(outcome: OutcomeView) -> Markup:
    """Return an outcome's simulated power, or nothing if none was simulated."""
    result = outcome.simulated
    if result is None or result.power is None or not outcome.has_power_to_claim:
        return NOTHING
    return outcome.study.in_words(numbers.simulated(result.power))


def _power_for_outcome(outcome: OutcomeView) -> Markup:
    """Return an outcome's simulated power with its name, as in "61% for death"."""
    return outcome.say("power_for_outcome", power=_power(outcome))


def _falls_short(outcome: OutcomeView) -> bool:
    """Return whether an outcome's simulated power is clearly below the formula's."""
    result = outcome.simulated
    return bool(_power(outcome)) and result is not None and result.power_verdict == "below"


def kind_of_simulation(outcome: OutcomeView) -> Markup:
    """Return what the simulation really ran, which may be less than the analysis assumed."""
    study, simulation = outcome.study, outcome.simulation
    if simulation and simulation.draw_from == "pilot":
        name = (
            "simulation_from_unlike_pilot" if departs_from_pilot(study) else "simulation_from_pilot"
        )
    elif simulation and simulation.terms:
        name = "simulation_with_estimated_scores"
    elif simulation and not study.has_perfect_overlap:
        name = "simulation_with_known_scores"
    else:
        return kind_of_check(study)
    return study.say(name)


def kind_of_check(study: StudyView) -> Markup:
    """Return what the check really ran, as in "a simulation with ideal matching"."""
    if study.comparisons.analysis_differences:
        return study.say("simulation_with_known_scores")
    if study.has_perfect_overlap:
        return study.say("simulation_of_trial")
    is_ideal = study.is_yet_to_match
    return study.say(
        "simulation_with_ideal_matching" if is_ideal else "simulation_with_known_scores"
    )


def departs_from_pilot(study: StudyView) -> bool:
    """Return whether the study assumes another treated share or overlap than its pilot has."""
    rows = (study.assumption(key) for key in ("r", "phi"))
    return any(row is not None and row.status != "pilot" for row in rows)


def at_effect(outcome: OutcomeView) -> Markup:
    """Return the effect at which a power was simulated, if that is not a stated one."""
    effect = outcome.figures.detectable_effect
    if outcome.figures.has_effect or effect is None:
        return NOTHING
    if len(outcome.sides) == 1 or outcome.is_symmetric:
        return spaced(outcome.say("at_detectable_effect"))
    return spaced(outcome.say("at_effect", effect=outcome.with_unit(outcome.computed(effect))))


def _shortfall(study: StudyView, name: str, outcomes: Sequence[OutcomeView]) -> Iterator[Markup]:
    """Yield one sentence for all the outcomes with too little power, and what would mend it.

    `name` is that of the first sentence.
    """
    first = study.lead if study.lead in outcomes else outcomes[0]
    where = at_effect(first)
    if len(outcomes) > 1:
        has_stated_effect = any(outcome.figures.has_effect for outcome in outcomes)
        where = NOTHING if has_stated_effect else spaced(study.say("at_detectable_effect"))
    yield study.say(
        name,
        simulation=kind_of_simulation(first),
        at_effect=where,
        power=_listed_powers(study, outcomes),
    )

    result = first.simulated
    if result and result.confounding:
        yield study.say(f"less_favorable_direction_{result.confounding}")
    outcomes_by_size_needed = {}
    for outcome in outcomes:
        check = outcome.figures.check
        if check and check.sample_size:
            outcomes_by_size_needed[check.sample_size] = outcome
    if outcomes_by_size_needed:
        largest = max(outcomes_by_size_needed)
        outcome = outcomes_by_size_needed[largest]
        yield outcome.say("size_for_target", number=study.number_needed(largest))
    elif first.figures.check and not first.figures.has_effect:
        effect = first.figures.check.detectable_effect
        if effect is not None:
            yield first.say("effect_for_target", effect=first.with_unit(first.computed(effect)))


def _listed_powers(study: StudyView, outcomes: Sequence[OutcomeView]) -> Markup:
    """Return "61% for death and 70% for stroke", or for many outcomes the range of their powers."""
    if list(outcomes) == study.primaries == [study.lead]:
        return _power(outcomes[0])
    if len(outcomes) <= _MOST_POWERS_LISTED:
        return study.listing([_power_for_outcome(outcome) for outcome in outcomes])
    results = [outcome.simulated for outcome in outcomes]
    powers = sorted(result.power for result in results if result and result.power is not None)
    ends = study.range(numbers.simulated(powers[0]), numbers.simulated(powers[-1]))
    return study.say("powers_for_many", powers=ends, outcomes=study.names(outcomes))


def other_shapes(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[Markup]:
    """Yield what another shape of the scores could cost the outcome that it harms most, if much."""
    lowest_powers = {}
    for outcome in outcomes:
        check = outcome.figures.check
        if not (check and check.power and outcome.has_power_to_claim) or check.lowest_power is None:
            continue
        if check.lowest_power < min(check.power, study.design.power) - _NOTABLE_COST_OF_SHAPE:
            lowest_powers[outcome] = check.lowest_power
    if not lowest_powers:
        return
    outcome = min(lowest_powers, key=lowest_powers.__getitem__)
    depends_on_tails = (
        study.design.estimand in ("ATE", "ATT", "ATC") and study.plan.retained is None
    )
    yield outcome.say(
        "cost_of_other_shapes",
        power=numbers.whole_percent(lowest_powers[outcome]),
        remedies=study.say(
            "remedies_for_tails" if depends_on_tails else "remedy_of_observed_scores"
        ),
    )


# The level.


def exceeded_level(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[Markup]:
    """Yield one sentence for all the tests that reject too often, with the true cause."""
    results = {outcome: outcome.simulated for outcome in outcomes}
    exceeding = {
        outcome: result
        for outcome, result in results.items()
        if result is not None and result.level_verdict == "above"
    }
    estimated = [outcome for outcome in exceeding if not outcome.figures.is_tested]
    if estimated:
        yield study.say("coverage_too_low", for_outcomes=study.for_outcomes(estimated))

    tested = [outcome for outcome in exceeding if outcome.figures.is_tested]
    for level in sorted({exceeding[outcome].sig_level for outcome in tested}):
        at_level = [outcome for outcome in tested if exceeding[outcome].sig_level == level]
        errors = sorted(exceeding[outcome].type_i_error for outcome in at_level)
        lowest, highest = (numbers.simulated(error, level) for error in (errors[0], errors[-1]))
        yield study.say(
            "level_exceeded",
            for_outcomes=study.for_outcomes(at_level),
            error=study.range(lowest, highest),
            level=numbers.percent(level),
            cause=cause_of_excess(study, at_level, len(study.plan.databases)),
        )


def cause_of_excess(study: StudyView, outcomes: Sequence[OutcomeView], n_databases: int) -> Markup:
    """Return why the tests of these outcomes, pooled over this many databases, reject too often."""
    if all(outcome.figures.residual_bias is not None for outcome in outcomes):
        return study.say("cause_strata")
    rule = study.pooling_rule
    if n_databases <= 1 or not rule.between_sd:
        return study.say("cause_size")
    if rule.method == "fixed":
        return study.say("cause_fixed_effect")
    return study.say("cause_few_databases", databases=numbers.word(n_databases))


def not_simulated(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[Markup]:
    """Yield a sentence for each reason why the check could not be run for these outcomes."""
    for code in dict.fromkeys(outcome.figures.unchecked for outcome in outcomes):
        reason = reason_not_checked(study, code)
        if reason:
            unchecked = [outcome for outcome in outcomes if outcome.figures.unchecked == code]
            yield study.say(
                "not_simulated", for_outcomes=study.for_outcomes(unchecked), reason=reason
            )


def reason_not_checked(study: StudyView, code: str | None) -> Markup:
    """Return why a check was impossible; nothing if it was run, or if the author turned it off."""
    name = f"unchecked_{(code or '').replace('-', '_')}"
    return study.say(name, budget=CHECK_BUDGET) if study.has_sentence(name) else NOTHING
