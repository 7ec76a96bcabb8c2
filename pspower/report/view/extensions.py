"""Say whose method a calculation is, and name each way in which it goes beyond the papers.

The page and the appendix both disclose our extensions, from the one list that is made here.
"""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from pspower.report.view.outcome import OutcomeView
from pspower.report.view.study import StudyView


def papers(outcomes: Sequence[OutcomeView]) -> list[str]:
    """Return the papers that these outcomes rest on, of "means", "schoenfeld" and "survival"."""
    return sorted({_paper(outcome) for outcome in outcomes})


def _paper(outcome: OutcomeView) -> str:
    if outcome.figures.formula == "schoenfeld":
        return "schoenfeld"
    return "survival" if outcome.quantity == "hazard" else "means"


def extensions(study: StudyView, outcomes: Sequence[OutcomeView]) -> list[Markup]:
    """Return a phrase for each extension that any of these outcomes uses."""
    codes = dict.fromkeys(code for outcome in outcomes for code in _extension_codes(outcome))
    extended = [outcome for outcome in outcomes if outcome.figures.is_extended]
    if not codes and any(outcome.figures.formula != "schoenfeld" for outcome in extended):
        codes = {"other": None}
    return [study.say(f"extension_{code}") for code in codes]


def takes_variance_from_pilot(outcome: OutcomeView) -> bool:
    return outcome.study.design.calibration == "pilot" and outcome.figures.type != "time-to-event"


def _extension_codes(outcome: OutcomeView) -> Iterator[str]:
    study, figures = outcome.study, outcome.figures
    is_weighting = study.plan.adjustment == "weighting"
    # Schoenfeld's formula is used as it stands. Only the prediction of who will match is ours.
    is_as_published = figures.formula == "schoenfeld" and not study.is_yet_to_match
    if not (is_weighting or is_as_published):
        yield study.plan.adjustment
    elif study.design.trim_scale == "preference":
        yield "preference"
    if study.comparisons.analysis_differences:
        adjustments = {row.value("adjustment") for row in study.comparisons.answered_singles}
        yield from sorted(adjustments - {"weighting", None})
    if study.comparisons.is_pooled:
        yield "pooling"

    if figures.analysis in ("count", "kaplan-meier"):
        yield figures.analysis.replace("-", "_")
    elif figures.analysis == "binary" and figures.is_ratio:
        yield "ratio"
    if outcome.is_confounded:
        yield "confounding"
    if figures.formula == "integrated" and is_weighting:
        yield "integrated"
    if outcome.uses_fine_gray:
        yield "fine_gray"

    has_choice_of_law = is_weighting and figures.type != "time-to-event" and not study.is_trial
    if takes_variance_from_pilot(outcome):
        yield "pilot"
    elif has_choice_of_law and study.design.calibration == "exact":
        yield "exact"
    elif study.has_observed_scores:
        yield "observed"
    if figures.counts_on_fitting:
        yield "estimated"
