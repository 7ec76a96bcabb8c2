"""The table of the values that each comparison of a list states itself, with their sources."""

from markupsafe import Markup, escape

from pspower.design.keys.shared import GROUPS
from pspower.design.outcomes.totals import TOTALS
from pspower.report.view import inputs, numbers
from pspower.report.view.comparisons.rows import RowView
from pspower.report.view.elements import joined
from pspower.report.view.study import StudyView
from pspower.report.view.tables.labels import LabelColumns
from pspower.report.view.tables.table import Entry, Table

# Each of these has a column. A row's other values share one.
_COUNT_KEYS = (*GROUPS, *TOTALS)


def comparison_sources(study: StudyView) -> list[Markup]:
    """Return each source that the rows give for their own values, or the mark of a missing one."""
    stating = (row for row in study.comparisons.singles if row.own_values)
    return list(dict.fromkeys(_source(row) for row in stating))


def inputs_table(study: StudyView) -> Table | None:
    """Return the table of each row's own values, or None if no row states more than its labels."""
    rows, sources = study.comparisons.singles, comparison_sources(study)
    if not sources:
        return None
    labels = LabelColumns(study, rows)
    keys = {key for row in rows for key in row.own_values}
    count_keys = [key for key in _COUNT_KEYS if key in keys]
    has_others = bool(keys - set(_COUNT_KEYS))

    treated, control = study.group_headings
    headings: list[str | Entry] = [*labels.headings]
    headings += [
        study.say(f"heading_own_{key}", Treated=treated, Control=control) for key in count_keys
    ]
    if has_others:
        headings.append(Entry(study.say("heading_other_values"), "text"))
    if len(sources) > 1:
        headings.append(Entry(study.say("heading_source"), "text"))
    table = Table(study, "comparison-inputs", study.say("caption_comparison_inputs"), headings)

    for row in rows:
        cells = labels.start_row(table, row)
        cells += [_count(table, row, key) for key in count_keys]
        if has_others:
            cells.append(Entry(_other_values(row) or table.dash("not-stated"), "text"))
        if len(sources) > 1:
            source = _source(row) if row.own_values else table.dash("not-stated")
            cells.append(Entry(source, "text"))
        table.rows.append(cells)

    if any(row.figures.is_bound for row in rows):
        table.notes.append(study.say("masked_note"))
    if len(sources) == 1:
        table.notes.append(study.say("source_in_note", source=sources[0].removesuffix(".")))
    return table


def _source(row: RowView) -> Markup:
    source = row.stated.source if row.stated else None
    return escape(source) if source else row.study.say_cached("missing_source")


def _count(table: Table, row: RowView, key: str) -> str:
    """Return the cell with a row's group size, events or person-years, or a dash if it has none."""
    count = row.own_values.get(key)
    if count is None:
        is_masked = key in GROUPS and row.figures.reason == "masked-size"
        return table.dash("masked-size" if is_masked else "not-stated")
    sign = "<" if key == "total_events" and row.figures.is_bound else ""
    return sign + numbers.count(count)


def _other_values(row: RowView) -> Markup:
    """Return a row's values that have no column, each after its name."""
    phrases = []
    for key, value in row.own_values.items():
        if key in _COUNT_KEYS:
            continue
        if row.figures.outcome_index is None:  # `row.outcome` is a stand-in, with other units.
            label, text = inputs.plain_label(key), inputs.plain_value(value)
        else:
            label, text = inputs.label(row.outcome, key, row), inputs.value(row.outcome, key, value)
        phrases.append(row.study.term("labeled_value", label=label, value=text))
    return joined(phrases, "; ")
