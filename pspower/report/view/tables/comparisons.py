"""The table with a row for each comparison: its groups, its events, and what it can show.

It serves a study of pooled [[databases]] and a list of comparisons alike. A *result* is a pooled
row, or a row that is in no pool. A *bound* is a row that rests on a masked count.
"""

from collections.abc import Callable, Iterator, Sequence

from markupsafe import Markup

from pspower.report.view import numbers
from pspower.report.view.comparisons import quantities
from pspower.report.view.comparisons.rows import RowView
from pspower.report.view.study import StudyView
from pspower.report.view.tables.detectable import DetectableColumns, abbreviations, labeled_effect
from pspower.report.view.tables.labels import LabelColumns
from pspower.report.view.tables.table import Table, emphasized

# More comparisons than this are left to a spreadsheet.
MOST_COMPARISONS_PRINTED = 1000


def is_printable(study: StudyView) -> bool:
    """Return whether the study has few enough comparisons for a table to give them all."""
    return len(study.comparisons.singles) <= MOST_COMPARISONS_PRINTED


def comparisons_table(study: StudyView) -> Table:
    """Return the table of every row, with each pooled row after its databases."""
    is_of_one_outcome = not study.is_list and len(study.outcomes) == 1
    name = "databases-1" if is_of_one_outcome else "comparisons"  # Users ask for it by this name.
    table = _empty_table(study, name, "comparisons" if study.is_list else "databases")
    return _filled(table, study.comparisons.rows)


def results_table(study: StudyView) -> Table:
    """Return the table of the results alone, without the databases that are pooled in them."""
    return _filled(_empty_table(study, "pooled", "pooled"), study.comparisons.results)


def _empty_table(study: StudyView, name: str, subject: str) -> Table:
    """Return a table that has only its name and its caption.

    `subject` is what the caption says that the rows are: "comparisons", "databases" or "pooled".
    """
    rows = study.comparisons.rows
    if any(row.is_sized for row in rows):
        return Table(study, name, study.say("caption_sizes_needed"), ())
    if not any(row.sides for row in rows):
        caption = f"caption_{subject}_power_alone"
    elif any(row.has_effect for row in rows):
        caption = f"caption_{subject}_with_power"
    else:
        caption = f"caption_{subject}"
    return Table(study, name, study.say(caption, target_power=study.target_power), ())


def _filled(table: Table, rows: Sequence[RowView]) -> Table:
    """Give an empty table these rows, with the columns and the notes that they need."""
    study = table.study
    labels = LabelColumns(study, rows)
    answered = [row for row in rows if row.has_answer] or rows
    shows_matched = _shows_matched(answered)
    columns = _figure_columns(answered)
    # Where a size was found for an effect, that effect is the detectable one.
    detectable = DetectableColumns((row.outcome, row.sides) for row in answered if not row.is_sized)

    groups = study.group_headings
    if shows_matched:
        groups = tuple(study.say("heading_matched", group=group) for group in groups)
    table.headings = [*labels.headings, *groups, *(study.say(f"heading_{key}") for key in columns)]
    detectable.add_headings(table)

    has_databases_too = any(row.figures.is_in_pool for row in rows)
    for row in rows:
        cells = labels.start_row(table, row)
        cells += _groups(table, row, shows_matched=shows_matched)
        for text_of, usual_reason in columns.values():
            cells.append(text_of(row) or table.dash(row.figures.reason or usual_reason))
        cells += _detectable_cells(table, detectable, row)
        is_total = row.figures.is_pooled and has_databases_too
        table.rows.append(emphasized(cells) if is_total else cells)

    if "effect" in columns or (detectable.sides and not detectable.have_one_measure):
        table.notes += abbreviations(study.outcomes)
    table.notes += _notes(study, rows, shows_matched=shows_matched)
    return table


def _figure_columns(
    rows: Sequence[RowView],
) -> dict[str, tuple[Callable[[RowView], str | None], str]]:
    """Return the columns that these rows need after their groups, by the name of the heading.

    Each has the function that writes a row's figure, and the usual reason why a row has none.
    """
    columns: dict[str, tuple[Callable[[RowView], str | None], str]] = {}
    if any(row.is_sized for row in rows):
        columns["size_needed"] = quantities.SIZE_NEEDED.text, "fixed-size"
    if any(row.figures.expected_events is not None for row in rows):
        columns["events"] = quantities.EVENTS.text, "not-events"
    effects = {_effect(row) for row in rows}
    if len(effects) > 1 or any(row.has_margin and row.study.is_list for row in rows):
        columns["effect"] = _effect, "no-stated-effect"  # Otherwise the text gives the one effect.
    if any(row.has_effect and not row.is_sized for row in rows):
        columns["power"] = quantities.POWER.text, "no-stated-effect"
    return columns


def _effect(row: RowView) -> Markup | None:
    """Return the effect that a row assumes, with any margin; None if it assumes none."""
    outcome = row.outcome
    if row.effect_figure is None:
        return None
    effect = labeled_effect(outcome, row.effect_figure)
    margin = row.value("margin") or row.value("equivalence_margin")
    if margin is None:
        return effect
    return outcome.say("effect_with_margin", effect=effect, margin=outcome.stated(margin))


def _shows_matched(rows: Sequence[RowView]) -> bool:
    """Return whether to show the groups after matching, as when all rows match at a given size."""
    return all(row.is_matched and not row.is_sized for row in rows)


def _groups(table: Table, row: RowView, *, shows_matched: bool) -> list[str]:
    """Return the cells with a row's numbers of treated and of controls."""
    figures = row.figures
    sizes = (figures.n_treated, figures.n_control)
    if shows_matched and row.is_yet_to_match:
        sizes = (figures.matched_treated, figures.matched_control)
    return [
        table.dash(figures.reason or "masked-size") if size is None else numbers.count(size)
        for size in sizes
    ]


def _detectable_cells(table: Table, columns: DetectableColumns, row: RowView) -> list[Markup]:
    """Return a row's detectable effect on each side that has a column, or a dash that says why."""
    if row.figures.reason:
        return [table.dash(row.figures.reason) for _ in columns.sides]
    figures = {side: quantities.detectable(side).text(row) for side in row.sides}
    events = row.figures.expected_events
    if events and row.figures.is_bound:
        events -= 1  # A count that is masked as "<11" is at most 10.
    return columns.cells(table, row.outcome, figures, events)


def _notes(study: StudyView, rows: Sequence[RowView], *, shows_matched: bool) -> Iterator[Markup]:
    if any(row.figures.is_bound and row.has_answer for row in rows):
        yield study.say("bounds_note")
    if any(row.is_trimmed or row.is_yet_to_match for row in rows) and not shows_matched:
        yield study.say("sizes_before_selection")
    in_pools = [row for row in study.comparisons.singles if row.figures.is_in_pool]
    if study.is_list and not all(row.has_answer for row in in_pools):
        yield study.say("left_out_of_pool")

    if any(row.figures.is_in_pool for row in rows):
        are_singles_checked = any(row.figures.check for row in study.comparisons.singles)
        if any(outcome.simulated for outcome in study.outcomes) and not are_singles_checked:
            yield study.say("databases_by_formula")
        if study.pooling_rule.between_sd:
            yield study.say("databases_own_effect")
