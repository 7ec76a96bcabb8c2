"""The table that stands for many comparisons, with the range of their figures in each row.

It is of the *results*: the pooled comparisons, and those that are in no pool. They are grouped by a
*label*, such as "outcome" or "database". A *claim* is a set of results that answer one question.
"""

from collections.abc import Sequence
from itertools import pairwise

from markupsafe import Markup

from pspower.planning.comparisons.labels import LABELS_IN_ORDER
from pspower.report.view import numbers
from pspower.report.view.comparisons import quantities
from pspower.report.view.comparisons.claims import Claim, claims
from pspower.report.view.comparisons.rows import RowView
from pspower.report.view.elements import joined
from pspower.report.view.outcome import SIDES
from pspower.report.view.study import StudyView
from pspower.report.view.tables.detectable import abbreviations, labeled_effect
from pspower.report.view.tables.labels import label_text
from pspower.report.view.tables.table import Table

_MOST_GROUPS = 20
# If no label has few enough values, the results are grouped by their events. These are the fewest
# events in each band.
_EVENT_BANDS = (1000, 100, 30, 10, 0)
# The kinds of claim that each column holds, by the name of its heading.
_CLAIM_COLUMNS = {
    "size_needed": ("size", "precision"),
    "power": ("power",),
    "detectable_decrease": ("decrease",),
    "detectable_increase": ("increase",),
}


def summary_table(study: StudyView, label: str | None = None) -> Table:
    """Return a row for each value of `label`, or for each of a few groups that suit the study."""
    results = study.comparisons.results
    name = "outcomes" if label == "outcome" else "summary"
    label = label or _label_with_few_values(results)
    groups = _by_label(results, label) if label else _by_events(study, results)

    all_kinds = {claim.kind for claim in claims(results)}
    claim_columns = {key: kinds for key, kinds in _CLAIM_COLUMNS.items() if all_kinds & set(kinds)}
    range_columns = {}
    if "size_needed" not in claim_columns:
        range_columns["participants"] = quantities.PARTICIPANTS
    if label and quantities.EVENTS.ends(results):
        range_columns["events"] = quantities.EVENTS
    has_unanswered = _count_without_figures(results) > 0

    count_columns = ["comparisons", "unanswered"] if has_unanswered else ["comparisons"]
    columns = (label or "events", *count_columns, *range_columns, *claim_columns)
    headings = [study.say(f"heading_{key}") for key in columns]
    table = Table(study, name, study.say("caption_summary"), headings)
    for group, rows in groups.items():
        answered = [row for row in rows if row.has_answer]
        cells: list[str] = [group, numbers.count(len(rows))]
        if has_unanswered:
            cells.append(numbers.count(_count_without_figures(rows)))
        for quantity in range_columns.values():
            ends = quantity.ends(answered)
            cells.append(study.range(*ends) if ends else table.dash("none-in-group"))
        for kinds in claim_columns.values():
            texts = [_range(claim) for claim in claims(rows) if claim.kind in kinds]
            cells.append(joined(texts, "; ") or table.dash("none-in-group"))
        table.rows.append(cells)

    if all_kinds & set(SIDES):
        table.notes += abbreviations(study.outcomes)
        table.notes.append(study.say("detectable_with", target_power=study.target_power))
    if any(row.figures.is_bound for row in study.comparisons.answered):
        table.notes.append(study.say("bounds_note"))
    return table


def _count_without_figures(rows: Sequence[RowView]) -> int:
    """Return how many rows have no answer, or can detect no effect on the side that is given."""
    return len(rows) - sum(len(claim.rows) for claim in claims(rows) if claim.has_figures)


def _range(claim: Claim) -> Markup:
    """Return the range of a claim's figures for a cell, such as "HR 1.21 to 4.10"."""
    figures = claim.outcome.study.range(*claim.ends)
    if claim.kind not in SIDES:
        return figures
    is_ratio = claim.outcome.figures.is_ratio
    return labeled_effect(claim.outcome, figures) if is_ratio else claim.outcome.with_unit(figures)


def _label_with_few_values(rows: Sequence[RowView]) -> str | None:
    """Return the first label that divides the rows into a few groups, or None if none does."""
    for label in LABELS_IN_ORDER:
        if 1 < len({getattr(row.figures, label) for row in rows}) <= _MOST_GROUPS:
            return label
    return None


def _by_label(rows: Sequence[RowView], label: str) -> dict[Markup, list[RowView]]:
    """Return the rows that have each value of a label, by that value as the table shows it."""
    groups: dict[Markup, list[RowView]] = {}
    for row in rows:
        groups.setdefault(label_text(row, label), []).append(row)
    return groups


def _by_events(study: StudyView, rows: Sequence[RowView]) -> dict[Markup, list[RowView]]:
    """Return the rows in bands of their expected events, from the most, and then the other rows."""
    names = {_EVENT_BANDS[0]: study.say("ratio_or_more", ratio=numbers.count(_EVENT_BANDS[0]))}
    for above, lowest in pairwise(_EVENT_BANDS):
        names[lowest] = study.range(numbers.count(lowest), numbers.count(above - 1))
    masked, not_events, unanswered = map(study.say, ("band_masked", "band_other", "band_none"))

    groups: dict[Markup, list[RowView]] = {
        name: [] for name in (*names.values(), masked, not_events, unanswered)
    }
    for row in rows:
        events = row.figures.expected_events
        if not row.has_answer:
            groups[unanswered].append(row)
        elif row.figures.is_bound:
            groups[masked].append(row)
        elif events is None:
            groups[not_events].append(row)
        else:
            groups[names[max(lowest for lowest in names if lowest <= events)]].append(row)
    return {name: members for name, members in groups.items() if members}
