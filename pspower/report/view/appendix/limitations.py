"""The appendix's limitations. Each is listed only for a study that it applies to."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from pspower.calculator.overlap import overlap_label
from pspower.report.view import numbers
from pspower.report.view.doubts import doubt_sentences
from pspower.report.view.elements import bullets, joined, subsection
from pspower.report.view.extensions import extensions, takes_variance_from_pilot
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.page.confidence import exceeded_level, not_simulated
from pspower.report.view.study import StudyView

# Below this overlap, the paper rates it as poor or very poor.
_POOR_OVERLAP = 0.9
# A reader is told if less than this share of a pilot's patients have complete data.
_NOTABLY_INCOMPLETE = 0.9


def limitations_part(study: StudyView, on_page: Sequence[OutcomeView]) -> Markup:
    """Return the limitations, with the doubts about those outcomes that are not `on_page`."""
    is_adjusted = study.lead.figures.is_weighted
    items = [study.say("limit_random_error" if is_adjusted else "limit_random_error_unadjusted")]
    # Each of these functions yields the sentences of one item, or none.
    for item in (_adjustment, _databases, _scores, _pilot, _overlap, _mean_model):
        items.append(joined(item(study)))
    items += _outcome_models(study)
    # The page of a list gives the doubts about all of its comparisons.
    others = [each for each in study.outcomes if each not in on_page and not study.is_list]
    doubts = (exceeded_level, not_simulated, doubt_sentences)
    items.append(joined(sentence for doubt in doubts for sentence in doubt(study, others)))

    used = extensions(study, study.outcomes)
    if used:
        name = "limit_extension" if len(used) == 1 else "limit_extensions"
        items.append(study.say(name, extensions=study.listing(used)))
    return subsection(study.say("limitations_heading"), [bullets(items)])


def _adjustment(study: StudyView) -> Iterator[Markup]:
    shares = _matched_shares(study)
    if shares:
        ends = (numbers.whole_percent(share) for share in (min(shares), max(shares)))
        yield study.say("limit_matching", share=study.range(*ends))
    if study.plan.adjustment == "stratification":
        yield study.say("limit_strata")
        if any(each.figures.pilot_bias for each in study.outcomes):
            yield study.say("limit_strata_measured")
        unconfounded = [each for each in study.outcomes if each.figures.residual_bias is None]
        if unconfounded:
            for_outcomes = study.for_outcomes(unconfounded)
            yield study.say("limit_strata_unconfounded", for_outcomes=for_outcomes)


def _matched_shares(study: StudyView) -> list[float]:
    """Return the share of the treated who will be matched, in the study or in each comparison."""
    if not study.is_list:
        share = study.plan.matched_treated_share
        return [] if share is None else [share]
    rows = [row.figures for row in study.comparisons.answered]
    return [
        row.matched_treated / row.n_treated for row in rows if row.matched_treated and row.n_treated
    ]


def _databases(study: StudyView) -> Iterator[Markup]:
    if study.comparisons.is_pooled:
        yield study.say("limit_databases")


def _scores(study: StudyView) -> Iterator[Markup]:
    """Yield what the calculation leaves out about estimating the propensity scores."""
    figures = [outcome.figures for outcome in study.outcomes]
    if study.plan.is_searched:
        yield study.say("limit_searched")
    if study.design.already_matched or not any(outcome.is_weighted for outcome in figures):
        return
    simulation = study.lead.simulation
    if study.plan.is_searched and simulation and simulation.terms:
        return  # The search estimated the scores, as the study will.

    is_weighted_ate = study.design.estimand == "ATE" and study.plan.adjustment == "weighting"
    if any(outcome.counts_on_fitting for outcome in figures):
        yield study.say("limit_fitting_credit")
    elif is_weighted_ate and study.lead.figures.is_mean:
        yield study.say("limit_known_scores_ATE")
    else:
        yield study.say("limit_known_scores")
    if study.design.standard_error == "jackknife":
        yield study.say("limit_jackknife")


def _pilot(study: StudyView) -> Iterator[Markup]:
    pilot = study.plan.pilot
    if pilot is None:
        return
    yield study.say("limit_pilot")
    supplied = {row.key for row in study.plan.assumptions if row.status == "pilot"}
    if "event_rate_control" in supplied:
        yield study.say("limit_pilot_follow_up")
    if "foreign-scores" in pilot.cautions:
        yield study.say("limit_pilot_foreign_scores")
    if pilot.n < _NOTABLY_INCOMPLETE * pilot.rows_read:
        yield study.say("limit_pilot_missing")
    if "collapsed-weights" in pilot.cautions:
        yield study.say("limit_pilot_collapsed_weights")
    if "penalized" in pilot.cautions:
        yield study.say("limit_pilot_penalized")
    if "overfitted" in pilot.cautions:
        yield study.say("limit_pilot_overfitted")
    if pilot.overfitting == "corrected":
        yield study.say("limit_pilot_corrected")
    if takes_variance_from_pilot(study.lead):
        yield study.say("limit_pilot_extreme_weights")
    elif pilot.score_distribution:
        yield study.say("limit_pilot_tails")
    elif "not-normal" in pilot.cautions:
        yield study.say("limit_pilot_not_normal")


def _overlap(study: StudyView) -> Iterator[Markup]:
    phi = study.plan.scores.phi
    if study.is_list:
        phi = min(row.figures.phi or 1 for row in study.comparisons.answered_singles)
    if phi >= _POOR_OVERLAP:
        return
    if study.plan.adjustment == "stratification":
        name = "limit_overlap_strata"
    elif study.design.estimand in ("ATE", "ATT", "ATC"):
        name = "limit_overlap_weights"
    else:
        name = "limit_overlap_population"
    yield study.say(name, rating=overlap_label(phi))


def _mean_model(study: StudyView) -> Iterator[Markup]:
    """Yield what the published formula for means and risks assumes about the outcome."""
    lead, estimand = study.lead, study.design.estimand
    if study.has_perfect_overlap or study.plan.is_searched or takes_variance_from_pilot(lead):
        return
    if estimand in ("ATT", "ATC") and any(each.figures.is_mean for each in study.outcomes):
        yield study.say("limit_constant_effect")
    is_published = lead.figures.formula == "published" and not lead.figures.counts_on_fitting
    if estimand == "ATE" and is_published and lead.value("rho2") == 0:
        yield study.say("limit_no_confounding")
    binary = [outcome for outcome in study.outcomes if outcome.figures.type == "binary"]
    if any(outcome.figures.formula == "published" and outcome.value("rho2") for outcome in binary):
        yield study.say("limit_linear_risk")


def _outcome_models(study: StudyView) -> Iterator[Markup]:
    """Yield an item for each kind of outcome whose model may not hold."""
    analyses = {outcome.figures.analysis for outcome in study.outcomes}
    if "count" in analyses:
        yield study.say("limit_count")
    hazards = [outcome for outcome in study.outcomes if outcome.quantity == "hazard"]
    if hazards:
        sentences = [study.say("limit_cox")]
        is_weighted = study.plan.adjustment == "weighting" and not study.is_trial
        if is_weighted and not all(outcome.is_confounded for outcome in hazards):
            sentences.append(study.say("limit_cox_weights"))
        if any(outcome.uses_fine_gray for outcome in hazards):
            sentences.append(study.say("limit_fine_gray"))
        yield joined(sentences)
    if "kaplan-meier" in analyses:
        yield study.say("limit_kaplan_meier")
    if any(outcome.is_confounded for outcome in study.outcomes):
        yield study.say("limit_confounding_ratio")
