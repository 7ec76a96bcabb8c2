"""The second paragraph for a list of comparisons: the analysis, the inputs and whose method it is.

An input is given here only if it holds for every comparison, or else as a range over them.
"""

from collections.abc import Iterator

from markupsafe import Markup

from pspower.design.outcomes.totals import PERSON_YEARS, TOTALS
from pspower.report.view import inputs, numbers
from pspower.report.view.elements import with_full_stop
from pspower.report.view.page import basis
from pspower.report.view.page.baseline import baseline_phrases
from pspower.report.view.pooling import pooling_sentences
from pspower.report.view.study import StudyView
from pspower.study.comparisons.rows import DESIGN_KEYS

_MOST_INPUTS_NAMED = 3


def list_basis_sentences(study: StudyView) -> Iterator[str]:
    """Yield the paragraph's sentences, in order."""
    yield from analysis_differs(study)
    yield from basis.estimand_and_analysis(study, study.outcomes_like_lead)
    yield from pooling_sentences(study)
    yield basis.design_inputs(study, list(_design_phrases(study)))
    yield from _baseline_of_lead(study)
    yield from _baselines_of_rows(study)
    yield from _totals(study)
    yield from basis.follow_up_in_sets(study, study.outcomes)
    if study.has_observed_scores:
        yield study.say("scores_from_table")
    yield basis.method_sentence(study, study.outcomes)
    if study.inputs.study.analysis:
        yield with_full_stop(study.inputs.study.analysis)


def analysis_differs(study: StudyView) -> Iterator[Markup]:
    """Yield that the analysis which is described is only the lead's, if others have their own."""
    if study.comparisons.analysis_differences and study.lead.row:
        yield study.say("analyses_differ", comparison=study.lead.row.plain_name)


def _design_phrases(study: StudyView) -> Iterator[Markup]:
    """Yield the treated share if no row has its own, and the overlap or its range."""
    comparisons, design = study.comparisons, study.stated.design
    own_keys = set(comparisons.own_keys)
    if design.r and not own_keys & {"r", "n_treated", "n_control"}:
        yield study.say("treated_share", r=numbers.percent(design.r))

    overlaps = [row.figures.phi or 1 for row in comparisons.answered_singles]
    if min(overlaps) < 1:
        has_own_overlaps = own_keys & {"phi", "c_statistic", "already_matched"}
        c_statistic = None if has_own_overlaps else design.c_statistic
        yield basis.overlap_phrase(study, overlaps, c_statistic)


def _own_baseline_keys(study: StudyView) -> list[str]:
    """Return the keys that rows state themselves, other than those of the design or the effect."""
    effect_keys = {key for table in study.stated.outcomes for key in table.outcome.roles.effects}
    other_keys = {*DESIGN_KEYS, *effect_keys}
    return [key for key in study.comparisons.own_keys if key not in other_keys]


def _baseline_of_lead(study: StudyView) -> Iterator[Markup]:
    """Yield what is assumed of the lead outcome, such as its risk, if all its rows assume that."""
    lead, baseline_keys = study.lead, set(_own_baseline_keys(study))
    rows = [row for row in study.comparisons.answered_singles if row.outcome is lead]
    if lead.value("total_events") or any(baseline_keys & row.own_values.keys() for row in rows):
        return
    phrases = list(baseline_phrases(lead))
    if phrases:
        yield lead.say("outcome_inputs", outcome=study.names([lead]), inputs=study.listing(phrases))


def _baselines_of_rows(study: StudyView) -> Iterator[Markup]:
    """Yield the names of the outcomes' inputs that rows state themselves, other than totals."""
    names: dict[Markup, None] = {}
    for key in _own_baseline_keys(study):
        if key not in TOTALS:
            row = next(row for row in study.comparisons.answered_singles if key in row.own_values)
            names[inputs.in_sentence(row.outcome, key)] = None
    if len(names) > _MOST_INPUTS_NAMED:
        yield study.say("many_own_inputs")
    elif names:
        yield study.say("own_inputs", inputs=study.listing(list(names)))


def _totals(study: StudyView) -> Iterator[Markup]:
    """Yield how the rows' totals of events and of person-years were used."""
    rows = study.comparisons.answered_singles
    if any(row.value("total_events") for row in rows):
        yield study.say("blinded_events")

    # Schoenfeld's formula takes no account of follow-up.
    with_own_time = [
        row
        for row in rows
        if any(row.value(key) for key in PERSON_YEARS) and row.value("method") != "schoenfeld"
    ]
    if with_own_time:
        yield study.say("own_follow_up" if with_own_time == rows else "own_follow_up_where_given")
