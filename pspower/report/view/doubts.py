"""Word the doubts about the formula's answer. Outcomes that share a doubt share its sentence."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from pspower.planning.records import Doubt
from pspower.report.view import numbers
from pspower.report.view.elements import NOTHING, spaced
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.study import StudyView

# The doubts that say only that there are too few, each with the phrase that says of what.
_SHORTAGES = {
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
    lead_first = sorted(outcomes, key=lambda outcome: outcome is not study.lead)
    doubts_by_code: dict[str, dict[OutcomeView, Doubt]] = {}
    for outcome in lead_first:
        for doubt in outcome.figures.doubts:
            doubts_by_code.setdefault(doubt.code, {})[outcome] = doubt

    for code, doubts in doubts_by_code.items():
        if code not in _SHORTAGES:
            yield _doubt_with_alternatives(study, code, doubts)
    shortages = [
        _shortage(study, code, list(doubts_by_code[code]))
        for code in _SHORTAGES
        if code in doubts_by_code
    ]
    if shortages:
        where = spaced(study.say("in_a_database")) if study.plan.databases else NOTHING
        yield study.say("too_few", in_a_database=where, shortages=study.listing(shortages))

    biased = [outcome for outcome in lead_first if outcome.figures.residual_bias is not None]
    if biased:
        yield _bias_in_strata(biased[0])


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


def _shortage(study: StudyView, code: str, outcomes: Sequence[OutcomeView]) -> Markup:
    name = _SHORTAGES[code]
    analyses = {outcome.figures.analysis for outcome in outcomes}
    if code == "few-events" and len(analyses) == 1:
        name = _FEW_EVENTS_BY_ANALYSIS.get(analyses.pop(), name)
    return study.say(name, for_outcomes=study.for_outcomes(outcomes))


def _bias_in_strata(outcome: OutcomeView) -> Markup:
    """Return the effect that the strata would show if there were none.

    A confounding coefficient, unlike a confounding ratio, does not say which way that bias runs.
    """
    assert outcome.figures.residual_bias is not None
    bias = outcome.with_unit(outcome.computed(outcome.figures.residual_bias))
    name = "bias_in_strata" if outcome.is_confounded else "bias_in_strata_either_way"
    return outcome.say(name, bias=bias)
