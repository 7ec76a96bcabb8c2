"""The table in a worksheet: under its header row, whatever stands above or beside it."""

import warnings
from collections.abc import Iterable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pspower.errors import InputError
from pspower.tables import column_names
from pspower.tables.read.sources import Source
from pspower.tables.read.workbooks import Cell, Row, Rows, address, worksheets
from pspower.tables.table import (
    MAX_TITLE_ROWS,
    Request,
    Sheet,
    Stored,
    Table,
    check_cells,
    stored,
    table_of,
)


def sheets(source: Source, request: Request) -> list[Sheet]:
    found = []
    for name, rows in worksheets(source).items():
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of extensions
            top = _header_row(islice(rows(), MAX_TITLE_ROWS), request.key)
        load = partial(_table, source.name, name, rows, top, request)
        found.append(Sheet(name, list(_names(top).values()), load))
    return found


def _names(row: Row) -> dict[int, str]:
    cells = row.cells.items()
    return {
        column: str(cell.value).strip() for column, cell in cells if cell.value not in (None, "")
    }


def _header_row(rows: Iterable[Row], key: str) -> Row:
    """The first with the key column's name in it, and another name; or else the fullest."""
    fullest = Row(0, {}, False)
    for row in rows:
        header = list(_names(row).values())
        if len(header) > 1 and column_names.positions_of([key], header):
            return row
        if len(header) > len(_names(fullest)):
            fullest = row
    return fullest


def _table(source: str, sheet: str, rows: Rows, top: Row, request: Request) -> Table:
    places, header = list(_names(top)), list(_names(top).values())
    if not header:
        raise InputError(f"The sheet {sheet} of {source} is empty.")
    wanted = {places[i]: header[i] for i in column_names.positions_of(request.wanted, header)}
    numbers, hidden = [], []
    cells: dict[int, list[Cell | None]] = {place: [] for place in wanted}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for row in rows():
            if row.number > top.number and not wanted.keys().isdisjoint(row.cells):
                numbers.append(row.number)
                hidden.append(row.is_hidden)
                check_cells(len(numbers), len(wanted), source)
                for place, column in cells.items():
                    column.append(row.cells.get(place))
    columns = (
        _column(name, cells[place], place, numbers, request.decimal)
        for place, name in wanted.items()
    )
    return table_of(source, header, columns, hidden=np.array(hidden, dtype=bool))


def _column(
    name: str, cells: list[Cell | None], place: int, rows: list[int], decimal: str | None
) -> Stored:
    details: dict[str, Any] = {"decimal": decimal}
    formulas = {row: c.value for row, c in zip(rows, cells, strict=True) if c and c.is_formula}
    # A program that writes a formula saves no result, or 0 for every one.
    unsaved = [row for row, value in formulas.items() if value is None]
    if len(formulas) == len(rows) and all(repr(value) == "0" for value in formulas.values()):
        unsaved = list(formulas)
    if unsaved:
        details["refusal"] = (
            f"{name} holds formulas whose results were never saved, as in cell "
            f"{address(place, unsaved[0])}. Open the workbook in Excel, and save it."
        )
    details["is_percent"] = any(cell and cell.is_percent for cell in cells)
    values = pd.Series([cell.value if cell else None for cell in cells], dtype=object)
    if any(isinstance(value, str) for value in values):  # among text, an empty cell is text too
        values = values.where(values.notna(), "")
    return stored(name, values, **details)
