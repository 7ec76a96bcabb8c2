"""Warn of likely oversights in a table of counts, which change a plan but do not stop it."""

from pspower.counts.body import CountsRow, name_rows
from pspower.counts.groups import comparable_name
from pspower.counts.header import Header
from pspower.counts.headings import Quantity, could_name_counts
from pspower.counts.numbers import looks_like_number
from pspower.counts.pairs import GroupCounts, Pair
from pspower.inputs.comparison_lists import LABEL_KEYS
from pspower.messages.message import Message, warning
from pspower.messages.phrases import shown

_ADVICE_ON_GAPS = {
    Quantity.PATIENTS: "If a number is the same as the one above it, repeat it.",
    Quantity.PERSON_TIME: "Give it for both groups or for neither.",
    Quantity.EVENTS: "Events are used only as the sum over both groups. Write 0 for none.",
}


def find_oversights(rows: list[CountsRow], pairs: list[Pair], header: Header) -> list[Message]:
    """Return warnings of gaps in the counts, columns that were not read, and labels misspelled."""
    return [
        *_gap_warnings(pairs, header),
        *_unread_column_warnings(pairs, header),
        *_spelling_warnings(rows, header),
    ]


def _gap_warnings(pairs: list[Pair], header: Header) -> list[Message]:
    """Return a warning for each quantity that some comparisons lack for one group."""
    warnings = []
    for quantity, advice in _ADVICE_ON_GAPS.items():
        rows = {row.number for pair in pairs if (row := _row_with_gap(pair, quantity))}
        if rows:
            text = "A group lacks its {quantity} in {rows} of {source}. " + advice
            named_rows = name_rows(sorted(rows))
            values = {"quantity": quantity, "rows": named_rows, "source": header.source}
            warnings.append(warning("gap-in-counts", ("file",), text, **values))
    return warnings


def _row_with_gap(pair: Pair, quantity: Quantity) -> CountsRow | None:
    """Return the row of a group that lacks a quantity which seems meant to be there, or None."""
    lacking = [
        group_counts
        for group_counts in (pair.treated, pair.control)
        if not _has_quantity(group_counts, quantity)
    ]
    if quantity is Quantity.EVENTS and pair.total_events_column is not None:
        return None
    if len(lacking) == 1:
        return lacking[0].row
    # A row may leave out both sizes to have them solved for, but then it would count nothing else.
    if lacking and quantity is Quantity.PATIENTS and quantity in pair.treated.columns:
        row = pair.treated.row
        return row if any(amount is not None for amount in row.amounts.values()) else None
    return None


def _has_quantity(group_counts: GroupCounts, quantity: Quantity) -> bool:
    column = group_counts.columns.get(quantity)
    return column is not None and group_counts.row.amounts[column] is not None


def _unread_column_warnings(pairs: list[Pair], header: Header) -> list[Message]:
    """Return a warning of the first unread column of numbers, if some quantity was not found."""
    first = pairs[0]
    found = {*first.treated.columns, *first.control.columns}
    if first.total_events_column is not None:
        found.add(Quantity.EVENTS)
    if found == set(Quantity) or header.is_from_ohdsi:
        return []

    of_no_group = [
        column
        for column, counted in header.counted.items()
        if counted.quantity not in found and not counted.group
    ]
    for column in sorted(header.unread_columns + of_no_group):
        name = header.names[column]
        if looks_like_number(first.treated.row.cells.get(column)) and could_name_counts(name):
            text = (
                "The column {name}, under {cell}, was not read. If it holds a group's patients, "
                "person-years or events, say so in `columns`."
            )
            cell = header.heading_cell(column)
            return [warning("column-not-read", ("columns",), text, name=shown(name), cell=cell)]
    return []


def _spelling_warnings(rows: list[CountsRow], header: Header) -> list[Message]:
    """Return a warning for each kind of label that has two spellings, such as Stroke and stroke."""
    warnings = []
    for key in LABEL_KEYS:
        distinct_labels = dict.fromkeys([row.labels.get(key) for row in rows])
        label_by_form: dict[str, str] = {}
        for label in filter(None, distinct_labels):
            earlier = label_by_form.setdefault(comparable_name(label), label)
            if earlier != label:
                text = (
                    "{label} in row {row} of {source} is not spelled like {earlier} above it, so "
                    "the two were kept apart. If they are the same, spell them alike."
                )
                first_row = next(row for row in rows if row.labels.get(key) == label)
                values = {"label": shown(label), "earlier": shown(earlier)}
                values |= {"row": str(first_row.number), "source": header.source}
                warnings.append(warning("label-spelled-twice", ("file",), text, **values))
                break
    return warnings
