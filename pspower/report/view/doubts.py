"""Word the doubts about the formula's answer. Outcomes that share a doubt share its sentence.

A *doubt* is a reason to distrust the answer, and has a code such as "few-events". Its *alternative*
is what another calculation gives.
"""

from collections.abc import Collection, Iterator, Sequence

from markupsafe import Markup

from pspower.planning.records import Doubt
from pspower.report.view import numbers
from pspower.report.view.elements import NOTHING, spaced
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.study import StudyView

# The doubts that say only that there are too few, each with the phrase that says of what.
SHORTAGES = {
    "small-sample": "too_few_participants",
    "few-events": "too_few_events",
    "thin-stratum": "too_few_in_stratum",
    "few-per-term": "too_few_per_term",
}
_FEW_EVENTS_BY_ANALYSIS = {
    "binary": "too_few_with_or_without",
    "kaplan-meier": "too_few_at_horizon",
}
_MOST_ALTERNATIVES_LISTED = 2


def doubt_sentences(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[Markup]:
    """Yield a sentence for each kind of doubt that any of these outcomes has."""
    doubts_by_code = _doubts_by_code(study, outcomes)
    yield from alternative_sentences(study, outcomes, doubts_by_code.keys() - SHORTAGES.keys())

    shortages = []
    for code in SHORTAGES:
        concerned = list(doubts_by_code.get(code, ()))
        if concerned:
            shortages.append(shortage(study, code, concerned, study.for_outcomes(concerned)))
    if shortages:
        where = spaced(study.say("in_a_database")) if study.plan.databases else NOTHING
        yield study.say("too_few", in_a_database=where, shortages=study.listing(shortages))
    yield from bias_sentences(study, outcomes)


def alternative_sentences(
    study: StudyView, outcomes: Sequence[OutcomeView], codes: Collection[str]
) -> Iterator[Markup]:
    """Yield each doubt that has one of these codes, with what another calculation gives."""
    for code, doubts in _doubts_by_code(study, outcomes).items():
        if code in codes:
            yield _doubt_with_alternatives(study, code, doubts)


def _lead_first(study: StudyView, outcomes: Sequence[OutcomeView]) -> list[OutcomeView]:
    return sorted(outcomes, key=lambda outcome: outcome is not study.lead)


def _doubts_by_code(
    study: StudyView, outcomes: Sequence[OutcomeView]
) -> dict[str, dict[OutcomeView, Doubt]]:
    """Return each outcome's doubt of each kind, by the kind's code, with the lead outcome first."""
    doubts_by_code: dict[str, dict[OutcomeView, Doubt]] = {}
    for outcome in _lead_first(study, outcomes):
        for doubt in outcome.figures.doubts:
            doubts_by_code.setdefault(doubt.code, {})[outcome] = doubt
    return doubts_by_code


def _doubt_with_alternatives(
    study: StudyView, code: str, doubts: dict[OutcomeView, Doubt]
) -> Markup:
    """Return a doubt, with what another calculation gives for the first outcomes that have it."""
    listed = list(doubts.items())[:_MOST_ALTERNATIVES_LISTED]
    alternatives = [_alternative(outcome, doubt) for outcome, doubt in listed]
    _, first_doubt = listed[0]
    return study.say(
        f"doubt_{code.replace('-', '_')}",
        alternative=study.listing(alternatives),
        ratio=numbers.significant(first_doubt.ratio, 2) if first_doubt.ratio else "",
    )


def _alternative(outcome: OutcomeView, doubt: Doubt) -> Markup:
    """Return the size, the power or the detectable effect that the other calculation gives."""
    power = "" if doubt.power is None else outcome.study.in_words(numbers.power(doubt.power))
    if doubt.sample_size:
        name = "alternative_size_and_power" if power else "alternative_size"
        return outcome.say(name, size=numbers.count(doubt.sample_size), power=power)
    if power:
        return outcome.say("alternative_power", power=power)
    if doubt.detectable_effect is not None:
        effect = outcome.with_unit(outcome.computed(doubt.detectable_effect))
        return outcome.say("alternative_effect", effect=effect)
    return outcome.say("no_alternative")


def shortage(
    study: StudyView, code: str, outcomes: Sequence[OutcomeView], for_outcomes: Markup
) -> Markup:
    """Return what these outcomes have too few of, such as "fewer than 10 events for stroke"."""
    name = SHORTAGES[code]
    analyses = {outcome.figures.analysis for outcome in outcomes}
    if code == "few-events" and len(analyses) == 1:
        name = _FEW_EVENTS_BY_ANALYSIS.get(analyses.pop(), name)
    return study.say(name, for_outcomes=for_outcomes)


def bias_sentences(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[Markup]:
    """Yield the effect that strata would show if there were none, for the first outcome with one.

    A bias that was measured in a pilot comes before the model's. A confounding coefficient, unlike
    a confounding ratio, does not say which way the model's bias runs.
    """
    for outcome in sorted(_lead_first(study, outcomes), key=_lacks_large_pilot_bias):
        measured = outcome.figures.pilot_bias
        if measured is not None:
            yield outcome.say(
                "large_bias_in_pilot" if measured.exceeds_level else "bias_in_pilot",
                bias=outcome.with_unit(outcome.computed(measured.effect)),
                error=numbers.simulated(measured.type_i_error, outcome.figures.hypothesis.level),
            )
            return
        if outcome.figures.residual_bias is not None:
            bias = outcome.with_unit(outcome.computed(outcome.figures.residual_bias))
            name = "bias_in_strata" if outcome.is_confounded else "bias_in_strata_either_way"
            yield outcome.say(name, bias=bias)
            yield study.say("bias_only_if_smooth")
            return


def _lacks_large_pilot_bias(outcome: OutcomeView) -> bool:
    """Return whether no pilot showed a bias that matters. Outcomes with one then sort first."""
    measured = outcome.figures.pilot_bias
    return measured is None or not measured.exceeds_level
