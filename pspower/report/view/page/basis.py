"""The second paragraph: the estimand, the analysis, the main inputs, and whose method it is."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from pspower.formatting import rounded
from pspower.report.view import inputs, numbers
from pspower.report.view.analysis import assumed_analysis, estimand_code
from pspower.report.view.elements import NOTHING, with_full_stop
from pspower.report.view.extensions import extensions, papers, takes_variance_from_pilot
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.page.baseline import baseline_phrases
from pspower.report.view.pooling import pooling_sentences
from pspower.report.view.study import StudyView


def basis_sentences(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[str]:
    """Yield the paragraph's sentences. `outcomes` are those for which the page gives a figure."""
    yield from estimand_and_analysis(study, outcomes)
    yield from pooling_sentences(study)
    yield design_inputs(study, list(_design_phrases(study)))
    outcome_phrases = list(baseline_phrases(study.lead))
    if outcome_phrases:
        yield study.lead.say("outcome_inputs", inputs=study.listing(outcome_phrases))
    yield from _events_under_confounding(study)
    yield from follow_up_in_sets(study, outcomes)
    yield from _pilot(study)
    yield method_sentence(study, outcomes)
    yield from _size_of_trial(study)
    if study.inputs.study.analysis:
        yield with_full_stop(study.inputs.study.analysis)


def _events_under_confounding(study: StudyView) -> Iterator[Markup]:
    """Yield that the events to be seen differ from the adjusted rate, if confounding is stated."""
    if not study.lead.is_confounded:
        return
    event_share = study.lead.figures.analyzed_event_share
    if event_share:
        share = numbers.significant(100 * event_share, 2) + "%"
        yield study.say("events_differ_by_confounding", share=share)
    elif study.lead.quantity == "rate":
        yield study.say("counts_differ_by_confounding")


def _size_of_trial(study: StudyView) -> Iterator[Markup]:
    """Yield the size that a randomized trial would need, if the adjustment makes ours larger."""
    plan = study.plan
    is_sized = plan.solved_for == "sample_size"
    is_costly = (
        plan.inflation_cause == "weighting" and plan.randomized_sample_size < plan.sample_size
    )
    if is_sized and is_costly and not study.has_perfect_overlap:
        cause = f"adjustment_{plan.adjustment}"
        if plan.retained:
            cause = f"trimming_and_{plan.adjustment}"
        trial_size = numbers.count(plan.randomized_sample_size)
        yield study.say("trial_would_need", trial_size=trial_size, adjustment=study.say(cause))


def estimand_and_analysis(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[str]:
    """Yield the estimand, and the analysis in the author's words if there are any, or else ours."""
    estimand = study.say(f"estimand_{estimand_code(study)}")
    description = study.inputs.study.adjustment_text
    if not description:
        analysis = assumed_analysis(study, outcomes)
        yield study.say("estimand_and_analysis", estimand=estimand, analysis=analysis)
        if study.is_yet_to_match and study.design_value("controls_per_treated") > 1:
            yield study.say("matching_order")
        return

    yield study.say("estimand_alone", estimand=estimand)
    if _is_whole_sentence(description):
        yield with_full_stop(description)
    else:
        yield study.say("authors_analysis", description=description.removesuffix("."))


def _is_whole_sentence(text: str) -> bool:
    """Return whether an author's text is a sentence, and not a phrase such as "overlap weights".

    A sentence opens with a capital. If it opens with an abbreviation, it must end in a stop.
    """
    first_word = text.split()[0]
    if first_word[0].islower() or first_word[0].isdigit():
        return False
    is_abbreviation = len(first_word) > 1 and first_word.isupper()
    return text == with_full_stop(text) or not is_abbreviation


def design_inputs(study: StudyView, phrases: Sequence[Markup]) -> Markup:
    """Return the sentence that lists the design's main inputs; nothing if there are none."""
    if not phrases:
        return NOTHING
    name = "design_inputs" if len(phrases) > 1 else "design_input"
    return study.say(name, inputs=study.listing(phrases))


def _design_phrases(study: StudyView) -> Iterator[Markup]:
    """Yield the treated share and the overlap, unless the design itself settles them."""
    design, plan = study.design, study.plan
    knows_groups = plan.databases or plan.solved_group or design.n_treated
    if not (knows_groups or study.has_perfect_overlap):
        yield study.say("treated_share", r=_treated_share(study))
    if study.has_perfect_overlap:
        return

    overlaps = [database.phi for database in plan.databases] or [plan.scores.phi]
    has_own_overlaps = any(table.phi or table.c_statistic for table in study.inputs.databases)
    yield overlap_phrase(study, overlaps, None if has_own_overlaps else design.c_statistic)


def _treated_share(study: StudyView) -> str:
    """Return the share treated as a percentage: to three digits if it was derived, not typed."""
    share, row = study.plan.scores.r, study.assumption("r")
    is_derived = row is not None and row.status == "derived"
    return numbers.percent(rounded(share, 3) if is_derived else share)


def overlap_phrase(
    study: StudyView, overlaps: Sequence[float], c_statistic: float | None
) -> Markup:
    """Return the range of these overlaps, after the one c-statistic that gave them, if one did."""
    low, high = (inputs.value(study.lead, "phi", phi) for phi in (min(overlaps), max(overlaps)))
    phi = study.range(low, high)
    if c_statistic:
        return study.say("c_statistic", c_statistic=numbers.exact(c_statistic, 2), phi=phi)
    if low == high:
        return study.say("overlap", phi=phi)
    return study.say("overlap_by_comparison" if study.is_list else "overlap_by_database", phi=phi)


def follow_up_in_sets(study: StudyView, outcomes: Sequence[OutcomeView]) -> Iterator[Markup]:
    """Yield what a Cox model within matched sets assumes of follow-up, on which its power turns."""
    hazards = [outcome for outcome in outcomes if outcome.quantity == "hazard"]
    if not (study.conditions_on_sets and hazards):
        return
    if any("equal-follow-up" in outcome.figures.cautions for outcome in hazards):
        yield study.say("equal_follow_up_in_sets")
    elif any(outcome.value("follow_up") for outcome in hazards):
        yield study.say("independent_follow_up_in_sets")
    else:
        yield study.say("exponential_follow_up_in_sets")


def _pilot(study: StudyView) -> Iterator[Markup]:
    """Yield what was taken from a pilot or from a table of scores, if anything was."""
    pilot = study.plan.pilot
    has_pilot_scores = pilot is not None and pilot.score_distribution is not None
    if study.has_observed_scores and not has_pilot_scores:
        yield study.say("scores_from_table")
    if pilot is None:
        return
    patients = numbers.count(pilot.n)
    if takes_variance_from_pilot(study.lead):
        yield study.say("variance_from_pilot", patients=patients)
        if study.design.assurance:
            yield study.say("assurance", assurance=numbers.percent(study.design.assurance))
    elif any(row.status == "pilot" for row in study.plan.assumptions):
        name = "scores_and_inputs_from_pilot" if has_pilot_scores else "inputs_from_pilot"
        yield study.say(name, patients=patients)
    elif has_pilot_scores:
        yield study.say("only_scores_from_pilot", patients=patients)


def method_sentence(study: StudyView, outcomes: Sequence[OutcomeView]) -> Markup:
    """Return whose method it is, and which parts of it are our extensions."""
    authors = study.listing([study.say(f"authors_{paper}") for paper in papers(outcomes)])
    used = extensions(study, outcomes)
    if not used:
        return study.say("published_method", authors=authors)
    name = "method_with_extension" if len(used) == 1 else "method_with_extensions"
    return study.say(name, authors=authors, extensions=study.listing(used))
