"""Choose the rows of a table of counts with `where`, and refuse rows that cannot be told apart.

`where` is a condition in R's notation, as for a pilot. Besides the table's columns it may use
`row`, the number of the row. In a message here, {quoted} is the `where` that is advised, which
`narrowed_where` supplies.
"""

import itertools
import re
from collections.abc import Sequence
from functools import partial

import pandas as pd

from pspower.counts.body import CountsRow, name_rows
from pspower.counts.header import Header
from pspower.counts.headings import Quantity, names_a_code, names_an_estimate
from pspower.errors import InputError
from pspower.messages.message import error
from pspower.tables.column_names import spelling_in_header
from pspower.tables.columns.column import Column
from pspower.tables.columns.interpretation import interpret_column
from pspower.tables.columns.spelling import tidy_text
from pspower.tables.expressions.where import narrowed_where, rows_where, toml_string
from pspower.tables.table import stored_column

_MAX_ROWS_IN_ADVICE = 30
_MAX_ANALYSES_NAMED = 10


def select_rows(rows: list[CountsRow], header: Header, where: str) -> list[CountsRow]:
    """Return the rows in which a condition holds. Raises InputError if there are none."""
    column_named = partial(_column_for_condition, rows=rows, header=header)
    is_kept = rows_where(where, column_named, len(rows), header.source)
    return list(itertools.compress(rows, is_kept))


def validate_one_analysis(rows: list[CountsRow], header: Header, where: str | None) -> None:
    """Raise InputError if the rows are from several of OHDSI's analyses."""
    first_row_by_id: dict[str, int] = {}
    for row in rows:
        first_row_by_id.setdefault(row.labels.get("analysis_id", ""), row.number)
    if len(first_row_by_id) < 2:
        return
    named = list(first_row_by_id.items())[:_MAX_ANALYSES_NAMED]
    analyses = [f"{analysis_id} (from row {row})" for analysis_id, row in named]
    condition = _equality(header.names[header.labels["analysis_id"]], next(iter(first_row_by_id)))
    text = (
        "There are {count} analyses in {source}: {analyses}. Choose one, as with "
        "`where = {quoted}`."
    )
    values = {"source": header.source, "count": len(first_row_by_id)}
    values |= {"analyses": ", ".join(analyses), **narrowed_where(where, condition)}
    raise InputError(error("several-analyses", "where", text, **values))


def validate_distinct_labels(rows: list[CountsRow], header: Header, where: str | None) -> None:
    """Raise InputError if two rows have the same labels, with a `where` that keeps one of them."""
    repeats = _rows_with_same_labels(rows)
    if not repeats:
        return
    first, second = repeats[0]
    text = "In {source}, {rows} have the same labels, so they cannot be told apart. "
    values = {"source": header.source, "rows": name_rows([first.number, second.number])}

    column = _distinguishing_column(rows, first, second, header)
    if column is not None:
        name = header.names[column]
        text += (
            "They differ in {name}. Choose one, as with `where = {quoted}`, or say what that "
            "column holds, as with `columns = {{ {key} = {column} }}`."
        )
        free_keys = [key for key in ("database", "outcome") if key not in header.labels]
        suggested_key = free_keys[0] if free_keys else "subgroup"
        values |= {"name": name, "key": suggested_key, "column": toml_string(name)}
        values |= narrowed_where(where, _equality(name, tidy_text(first.cells[column])))
    elif len(repeats) <= _MAX_ROWS_IN_ADVICE:
        text += "Give each row its own labels, or keep only the first with `where = {quoted}`."
        later_rows = ", ".join(str(later.number) for _, later in repeats)
        values |= narrowed_where(where, f"!(row %in% c({later_rows}))")
    else:
        text += (
            "Give each row its own labels, or say which column has them, as with "
            '`columns = {{ database = "A" }}`.'
        )
    raise InputError(error("same-labels", "where", text, **values))


def _column_for_condition(name: str, rows: list[CountsRow], header: Header) -> Column:
    """Return the column that `where` calls `name`. Raises InputError if it shows the effect."""
    column_by_heading = {heading: column for column, heading in header.names.items()}
    key_by_column = {column: key for key, column in header.labels.items()}
    if name == "row":
        return interpret_column(stored_column(name, pd.Series([row.number for row in rows])))
    if name in header.labels and name not in column_by_heading:
        column = header.labels[name]
    else:
        heading = spelling_in_header(name, list(column_by_heading), header.source)
        column = column_by_heading[heading]

    if _shows_effect(column, header):
        text = "`where` cannot use {name}, because the plan must stay blind to the effect."
        raise InputError(error("unblinding", "where", text, name=name))
    values: Sequence[object]
    if column in key_by_column:
        values = [row.labels.get(key_by_column[column], "") for row in rows]
    elif column in header.counted:
        amounts = [row.amounts[column] for row in rows]
        values = [amount if isinstance(amount, int | float) else None for amount in amounts]
    else:
        values = [row.cells.get(column, "") for row in rows]
    return interpret_column(stored_column(name, pd.Series(values, dtype=object)))


def _shows_effect(column: int, header: Header) -> bool:
    """Return whether a column holds the events of one group, or an estimate of the effect."""
    counted = header.counted.get(column)
    if counted is None:
        return column in header.unread_columns and names_an_estimate(header.names[column])
    is_by_group = bool(counted.group) or header.has_row_per_group
    return counted.quantity is Quantity.EVENTS and is_by_group


def _rows_with_same_labels(rows: list[CountsRow]) -> list[tuple[CountsRow, CountsRow]]:
    """Return each row whose labels an earlier row has, as a pair with the earlier one first."""
    first_by_labels: dict[tuple[tuple[str, str], ...], CountsRow] = {}
    repeats = []
    for row in rows:
        first = first_by_labels.setdefault(tuple(row.labels.items()), row)
        if first is not row:
            repeats.append((first, row))
    return repeats


def _distinguishing_column(
    rows: list[CountsRow], first: CountsRow, second: CountsRow, header: Header
) -> int | None:
    """Return an unread column that tells two rows with the same labels apart, or None.

    Keeping only the rows that have `first`'s cell in that column must leave no labels repeated.
    Only words, ids and years are considered, since any other number could be an estimate.
    """
    for column in header.unread_columns:
        cell = first.cells.get(column)
        if cell is None or cell == second.cells.get(column) or _shows_effect(column, header):
            continue
        is_code = names_a_code(header.names[column])
        is_complete = all(column in row.cells for row in rows)
        is_quotable = not set(f"{cell}{header.names[column]}") & set('"`\\')
        if (is_code or str(cell)[0].isalpha()) and is_complete and is_quotable:
            sharing = [row for row in rows if row.cells[column] == cell]
            if not _rows_with_same_labels(sharing):
                return column
    return None


def _equality(name: str, value: str) -> str:
    """Return the condition, in R's notation, that the column called `name` has this value."""
    column = name if name.isidentifier() else f"`{name}`"
    is_plain_number = re.fullmatch(r"(0|[1-9][0-9]*)(\.0)?", value)
    return f"{column} == {value}" if is_plain_number else f'{column} == "{value}"'
