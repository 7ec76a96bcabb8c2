"""Read the table in each worksheet of an Excel workbook.

A table is what stands under its header row, whatever is above or beside it. The cells come from
the module `workbooks`. Rows and columns are numbered from 1, as in Excel.

The header row is found by the *key column*, one that the table is sure to have.
"""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from pspower.errors import InputError
from pspower.tables import column_names
from pspower.tables.read.limits import MAX_TITLE_ROWS, validate_cell_count
from pspower.tables.read.table_file import ListedTable, TableFile
from pspower.tables.read.workbooks import (
    RowReader,
    WorksheetCell,
    WorksheetRow,
    cell_address,
    open_worksheets,
)
from pspower.tables.table import DataTable, ReadRequest, StoredColumn, build_table, stored_column


def list_tables(file: TableFile, request: ReadRequest) -> list[ListedTable]:
    """Return one table for each worksheet, under the sheet's name."""
    tables = []
    for sheet_name, read_rows in open_worksheets(file).items():
        with _ignoring_openpyxl_warnings():
            header_row = _find_header_row(islice(read_rows(), MAX_TITLE_ROWS), request.key_column)
        header = list(_names_by_column(header_row).values())
        load = partial(_load_table, file.name, sheet_name, read_rows, header_row, request)
        tables.append(ListedTable(sheet_name, header, load))
    return tables


def _ignoring_openpyxl_warnings() -> "warnings.catch_warnings[None]":
    """Return a context that hides openpyxl's warnings about features of Excel that it lacks."""
    return warnings.catch_warnings(action="ignore", category=UserWarning)


def _names_by_column(row: WorksheetRow) -> dict[int, str]:
    """Return the text of each cell of a row that is not empty, by column number."""
    return {
        column_number: str(cell.value).strip()
        for column_number, cell in row.cells.items()
        if cell.value not in (None, "")
    }


def _find_header_row(rows: Iterable[WorksheetRow], key: str) -> WorksheetRow:
    """Return the first row that has the name of the key column and at least one other name.

    Failing that, return the row with the most cells, which has none if the sheet is empty.
    """
    fullest_row = WorksheetRow(number=0, cells={}, is_hidden=False)
    for row in rows:
        names = list(_names_by_column(row).values())
        if len(names) > 1 and column_names.matching_positions([key], names):
            return row
        if len(names) > len(_names_by_column(fullest_row)):
            fullest_row = row
    return fullest_row


def _load_table(
    source: str,
    sheet_name: str,
    read_rows: RowReader,
    header_row: WorksheetRow,
    request: ReadRequest,
) -> DataTable:
    """Return the wanted columns of a worksheet, without the rows in which all of them are empty."""
    names = _names_by_column(header_row)
    if not names:
        raise InputError(f"The sheet {sheet_name} of {source} is empty.")
    column_numbers, header = list(names), list(names.values())
    cells_by_column: dict[int, list[WorksheetCell | None]] = {
        column_numbers[position]: []
        for position in column_names.matching_positions(request.wanted, header)
    }

    row_numbers = []
    is_hidden = []
    with _ignoring_openpyxl_warnings():
        for row in read_rows():
            if row.number <= header_row.number or cells_by_column.keys().isdisjoint(row.cells):
                continue
            row_numbers.append(row.number)
            is_hidden.append(row.is_hidden)
            validate_cell_count(len(row_numbers), len(cells_by_column), source)
            for column_number, cells in cells_by_column.items():
                cells.append(row.cells.get(column_number))

    columns = [
        _build_column(names[column_number], cells, column_number, row_numbers, request.decimal)
        for column_number, cells in cells_by_column.items()
    ]
    return replace(
        build_table(source, header, columns), hidden_rows=np.array(is_hidden, dtype=bool)
    )


def _build_column(
    name: str,
    cells: list[WorksheetCell | None],
    column_number: int,
    row_numbers: list[int],
    decimal: str | None,
) -> StoredColumn:
    """Return a stored column from its cell in each of the rows. None is an empty cell."""
    values = pd.Series([cell.value if cell else None for cell in cells], dtype=object)
    if any(isinstance(value, str) for value in values):  # among text, an empty cell is text too
        values = values.where(values.notna(), "")

    pending_error = None
    unsaved_rows = _rows_with_unsaved_formulas(cells, row_numbers)
    if unsaved_rows:
        pending_error = (
            f"{name} holds formulas whose results were never saved, as in cell "
            f"{cell_address(column_number, unsaved_rows[0])}. Open the workbook in Excel, and save "
            "it."
        )
    is_percent = any(cell.is_percent for cell in cells if cell)
    return replace(
        stored_column(name, values, decimal), pending_error=pending_error, is_percent=is_percent
    )


def _rows_with_unsaved_formulas(
    cells: list[WorksheetCell | None], row_numbers: list[int]
) -> list[int]:
    """Return the numbers of the rows in which a column has a formula that was never calculated.

    A program that writes formulas without calculating them saves no result, or 0 for every one.
    """
    result_by_row = {
        row_number: cell.value
        for row_number, cell in zip(row_numbers, cells, strict=True)
        if cell and cell.is_formula
    }
    all_are_formulas = len(result_by_row) == len(row_numbers)
    # Only the integer 0 is that placeholder: FALSE and 0.0 equal it, but are real results.
    if all_are_formulas and all(repr(result) == "0" for result in result_by_row.values()):
        return row_numbers
    return [row_number for row_number, result in result_by_row.items() if result is None]
