"""State each pair of groups as a comparison, with the keys that a study file uses.

Here the events of the two groups are added up. No message quotes a cell, which may hold events.
"""

from typing import TypeAlias

from pspower.counts.body import CountsRow, name_rows, unsaved_formula_error
from pspower.counts.header import Header
from pspower.counts.headings import Quantity
from pspower.counts.numbers import Unreadable
from pspower.counts.pairs import GroupCounts, Pair
from pspower.errors import InputError
from pspower.inputs.comparison_lists import LABEL_KEYS
from pspower.inputs.masked_counts import MaskedCount, add_counts
from pspower.messages.message import error
from pspower.tables.read.grids import UNSAVED_FORMULA

# The keys and values of one comparison, as a [[comparisons]] table of a study file has them.
ComparisonValues: TypeAlias = dict[str, str | int | float]


def state_comparisons(pairs: list[Pair], header: Header) -> list[ComparisonValues]:
    """Return each pair's labels, counts and other values. A blank cell is left out.

    OHDSI's ids of cohorts become labels only where they are needed to keep comparisons apart.
    Otherwise the study's own names for its groups read better.
    """
    id_labels = [_labels_from_ids(pair.treated.row.labels) for pair in pairs]
    ids_differ = any(labels != id_labels[0] for labels in id_labels)
    comparisons = []
    for pair, from_ids in zip(pairs, id_labels, strict=True):
        labels = {"treated": pair.treated.label, "control": pair.control.label}
        if ids_differ:
            labels |= from_ids
        labels |= pair.treated.row.labels
        comparison: ComparisonValues = {key: labels[key] for key in LABEL_KEYS if labels.get(key)}
        comparisons.append(comparison | _counts(pair, header) | _other_values(pair, header))
    return comparisons


def name_rows_of(pair: Pair) -> str:
    """Return where a pair is in its table: "row 7", or "rows 7 and 8"."""
    return name_rows(sorted({pair.treated.row.number, pair.control.row.number}))


def _labels_from_ids(labels: dict[str, str]) -> dict[str, str]:
    """Return labels for the groups, such as "Target 101", from any of OHDSI's ids in a row."""
    pair_id = labels.get("target_comparator_id")
    target_id = labels.get("target_id", pair_id)
    comparator_id = labels.get("comparator_id", pair_id)
    from_ids = {}
    if target_id is not None:
        from_ids["treated"] = f"Target {target_id}"
    if comparator_id is not None:
        from_ids["control"] = f"Comparator {comparator_id}"
    return from_ids


def _counts(pair: Pair, header: Header) -> ComparisonValues:
    """Return a pair's sizes, events and person-years. A masked count is text, such as "<5"."""
    counts = {
        "n_treated": _amount(pair.treated, Quantity.PATIENTS, header),
        "n_control": _amount(pair.control, Quantity.PATIENTS, header),
        "total_events": _total_events(pair, header),
        "person_years_treated": _person_years(pair.treated, header),
        "person_years_control": _person_years(pair.control, header),
    }
    return {
        key: str(count) if isinstance(count, MaskedCount) else count
        for key, count in counts.items()
        if count is not None
    }


def _total_events(pair: Pair, header: Header) -> int | float | MaskedCount | None:
    """Return the events of both groups together, or None if the table does not give them.

    The groups' own counts come before a column of totals, which could reveal a masked count.
    """
    treated = _amount(pair.treated, Quantity.EVENTS, header)
    control = _amount(pair.control, Quantity.EVENTS, header)
    if isinstance(treated, int | MaskedCount) and isinstance(control, int | MaskedCount):
        return add_counts([treated, control])
    return _cell_amount(pair.treated.row, pair.total_events_column, header)


def _person_years(group_counts: GroupCounts, header: Header) -> float | None:
    """Return a group's person-time in years, or None if it is blank, masked or has no column."""
    time = _amount(group_counts, Quantity.PERSON_TIME, header)
    if not isinstance(time, int | float):
        return None
    return time / header.counted[group_counts.columns[Quantity.PERSON_TIME]].units_per_year


def _other_values(pair: Pair, header: Header) -> ComparisonValues:
    """Return the values of the other keys. If each group has a row, the two must agree."""
    values: ComparisonValues = {}
    for row in (pair.treated.row, pair.control.row):
        for key, value in row.other_values.items():
            if value == UNSAVED_FORMULA:
                raise unsaved_formula_error(header.cell(row.number, header.other_keys[key]))
            if values.setdefault(key, value) != value:
                text = "{key} in {cell} differs from that in row {row}. Give one for both groups."
                cell = header.cell(row.number, header.other_keys[key])
                details = {"key": key, "cell": cell, "row": pair.treated.row.number}
                raise InputError(error("groups-disagree", "file", text, **details))
    return values


def _amount(
    group_counts: GroupCounts, quantity: Quantity, header: Header
) -> int | float | MaskedCount | None:
    """Return a group's value of a quantity, or None if it is blank or has no column."""
    return _cell_amount(group_counts.row, group_counts.columns.get(quantity), header)


def _cell_amount(
    row: CountsRow, column: int | None, header: Header
) -> int | float | MaskedCount | None:
    """Return what a cell holds, or None if it is blank or `column` is None.

    A cell that could not be read raises InputError here, now that its value is needed.
    """
    if column is None:
        return None
    amount = row.amounts[column]
    if not isinstance(amount, Unreadable):
        return amount

    cell = header.cell(row.number, column)
    quantity = header.counted[column].quantity
    if row.cells[column] == UNSAVED_FORMULA:
        raise unsaved_formula_error(cell)
    if amount is Unreadable.TWO_READINGS:
        text = (
            "The point in {cell} could mark decimals or thousands. Write the {quantity} as a "
            "whole number, with no point."
        )
    elif quantity is Quantity.PERSON_TIME:
        text = "Cannot read the {quantity} in {cell}. Write one number, or leave the cell blank."
    else:
        text = (
            "Cannot read the {quantity} in {cell}. Write one whole number, or a masked count with "
            "its limit, such as {example}, or leave the cell blank."
        )
    values = {"cell": cell, "quantity": quantity, "example": MaskedCount(5)}
    raise InputError(error("unreadable-count", "file", text, **values))
