"""Read a table of observed propensity scores from a file, in any format that a pilot may have."""

from functools import partial
from pathlib import Path

import numpy as np

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.formatting import rounded
from pspower.inputs.score_distribution import SCALES, column_meant_by
from pspower.messages.message import error
from pspower.tables.column_names import MissingColumnError, normalize_name
from pspower.tables.columns.column import Column
from pspower.tables.columns.interpretation import interpret_column
from pspower.tables.expressions.where import narrowed_where, rows_where
from pspower.tables.read.any_format import read_table
from pspower.tables.table import DataTable, ReadRequest

_DIGITS = 9  # More would only lengthen the call that a section prints.


def read_score_file(
    path: Path, where: str | None = None, sheet: str | None = None
) -> dict[str, list[float]]:
    """Return the file's columns of scores and of people, under our names. They are not validated.

    `where` is a condition in R's notation that chooses the rows of one distribution, since OHDSI's
    export has one for each comparison and database.
    """
    table = _table_with_scores(path, sheet)
    is_kept = np.ones(len(table), dtype=bool)
    if where:
        is_kept = rows_where(where, partial(_column, table), len(table), table.source)
    arrays = {}
    for name in table.columns:
        our_name = column_meant_by(name)
        if our_name:
            arrays[our_name] = _numbers_in_column(table, name, is_kept)

    is_blank = np.all([np.isnan(values) for values in arrays.values()], axis=0)
    columns = {}
    for name, values in arrays.items():
        if np.isnan(values[~is_blank]).any():
            text = "{source} has an empty cell in its column of `{name}`. Give it a number."
            raise InputError(error("empty-cell", "file", text, source=table.source, name=name))
        columns[name] = [_shortened(value, name) for value in values[~is_blank].tolist()]

    scores = next(columns[scale] for scale in SCALES if scale in columns)
    if len(set(scores)) < len(scores):
        _validate_one_distribution(table, is_kept, where)
    return columns


def _table_with_scores(path: Path, sheet: str | None) -> DataTable:
    """Return the file's table that has a column of scores, on either scale."""
    for scale in SCALES:
        try:
            table = read_table(path, ReadRequest(key_column=scale, wanted=None, sheet=sheet))
        except MissingColumnError:  # Some readers refuse a table without its key column.
            continue
        if table.has_column(scale):
            return table
    text = "{source} has no column called score or preference_score. Rename the column of scores."
    raise InputError(error("no-score-column", "file", text, source=str(path)))


def _column(table: DataTable, name: str) -> Column:
    return interpret_column(table.column(name)).validated()


def _numbers_in_column(table: DataTable, name: str, is_kept: Mask) -> Floats:
    """Return a column's numbers in the rows that are kept, with NaN for an empty cell."""
    column = interpret_column(table.take_rows(np.flatnonzero(is_kept)).column(name))
    if column.levels is not None or column.is_date or column.pending_error:
        text = "In {source}, the column {name} must hold only numbers. Remove any text or total."
        raise InputError(error("not-numbers", "file", text, source=table.source, name=name))
    return column.values / 100 if column.symbol == "%" else column.values


def _shortened(value: float, name: str) -> float:
    """Return a value with fewer digits, unless it is a count, or a score close to 0 or 1."""
    if name in SCALES:
        return round(value, _DIGITS) if 0.001 < value < 0.999 else value
    return value if value.is_integer() else rounded(value, _DIGITS)


def _validate_one_distribution(table: DataTable, is_kept: Mask, where: str | None) -> None:
    """Raise an InputError if a column of ids, such as database_id, differs among the kept rows.

    The error advises a `where` that keeps the first row's distribution.
    """
    first_row = np.flatnonzero(is_kept)[0]
    clauses = []
    for name in table.columns:
        if not (normalize_name(name).endswith("id") and name.isidentifier()):
            continue
        column = _column(table, name)
        first = column.values[first_row]
        if np.isfinite(first) and (column.values[is_kept] != first).any():
            value = f'"{column.levels[int(first)]}"' if column.levels else f"{first:.17g}"
            clauses.append(f"{name} == {value}")
    if clauses:
        text = "{source} has several distributions. Choose one, as with `where = {quoted}`."
        values = {"source": table.source, **narrowed_where(where, " & ".join(clauses))}
        raise InputError(error("several-distributions", "where", text, **values))
