"""The cells of an Excel workbook, row by row. Only cells that hold something cost anything."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib import import_module
from typing import Any, NamedTuple

from pspower.errors import InputError
from pspower.files.packed import check_members
from pspower.tables.read.sources import MAX_UNPACKED_BYTES, Source

_OLD_FORMAT = b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


class Cell(NamedTuple):
    """A formula's `value` is its result as last saved, and None if none was."""

    value: Any
    is_formula: bool = False
    is_percent: bool = False


class Row(NamedTuple):
    number: int
    cells: dict[int, Cell]  # by column, from 1
    is_hidden: bool


Rows = Callable[[], Iterator[Row]]


def worksheets(source: Source) -> dict[str, Rows]:
    """The format is told from the file, since the two endings are often mixed up."""
    data = source.read()
    if data.startswith(_OLD_FORMAT) and _ENCRYPTED in data:
        raise _protected(source)
    if data.startswith(b"PK") or not (source.suffix == ".xls" or data.startswith(_OLD_FORMAT)):
        return _of_xlsx(data, source)
    if data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        raise InputError(
            f"{source.name} is a web page or XML, whatever its ending. Open it in Excel, and save "
            "it as .xlsx."
        )
    return _of_xls(data, source)


def _protected(source: Source) -> InputError:
    return InputError(f"{source.name} is protected by a password. Save a copy without one.")


def _of_xlsx(data: bytes, source: Source) -> dict[str, Rows]:
    openpyxl = import_module("openpyxl")
    check_members(zipfile.ZipFile(io.BytesIO(data)).infolist(), source.name, MAX_UNPACKED_BYTES)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of styles it lacks
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    return {sheet.title: partial(_xlsx_rows, book, sheet) for sheet in book.worksheets}


def _xlsx_rows(book: Any, sheet: Any) -> Iterator[Row]:
    """openpyxl's own rows would fill in every empty cell, and not say which rows are hidden."""
    reader = import_module("openpyxl.worksheet._reader")
    styled = partial(import_module("openpyxl.cell.read_only").ReadOnlyCell, sheet, 1, 1, None)

    @cache
    def is_percent(style: int) -> bool:
        is_defined = style < len(book._cell_styles)  # some programs write no styles
        return is_defined and _is_percent(styled(style_id=style).number_format)

    class Parser(reader.WorkSheetParser):  # type: ignore[misc, name-defined]
        def parse_cell(self, element: Any) -> tuple[int, Cell | None]:
            found = super().parse_cell(element)
            value, is_formula = found["value"], element.find(reader.FORMULA_TAG) is not None
            if found["data_type"] == "e" or (value is None and found["data_type"] == "str"):
                value = ""  # an error, or a formula whose result is empty text
            if value is None and not is_formula:
                return found["column"], None
            return found["column"], Cell(value, is_formula, is_percent(found["style_id"] or 0))

    formats = (book._date_formats, book._timedelta_formats)
    with sheet._get_source() as file:
        parser = Parser(file, sheet._shared_strings, True, book.epoch, *formats)
        for number, cells in parser.parse():
            looks = parser.row_dimensions.pop(str(number), {})
            filled = {column: cell for column, cell in cells if cell}
            yield Row(number, filled, looks.get("hidden") in ("1", "true"))


def _of_xls(data: bytes, source: Source) -> dict[str, Rows]:
    xlrd = source.library("xlrd")
    options = {"formatting_info": True, "ragged_rows": True, "logfile": io.StringIO()}
    try:
        book = xlrd.open_workbook(file_contents=data, **options)
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise _protected(source) from None
        raise
    return {sheet.name: partial(_xls_rows, xlrd, book, sheet) for sheet in book.sheets()}


def _xls_rows(xlrd: Any, book: Any, sheet: Any) -> Iterator[Row]:
    def converted(cell: Any) -> Cell:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = ""
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return Cell(value, is_percent=bool(style) and _is_percent(style.format_str))

    for index in range(sheet.nrows):
        cells = {
            i: converted(cell) for i, cell in enumerate(sheet.row(index), 1) if cell.value != ""
        }
        looks = sheet.rowinfo_map.get(index)
        yield Row(index + 1, cells, bool(looks and looks.hidden))


def address(column: int, row: int) -> str:
    return f"{import_module('openpyxl.utils').get_column_letter(column)}{row}"


def _is_percent(number_format: str | None) -> bool:
    """A per cent sign in quotes, or after a backslash, is only a letter."""
    return bool(number_format and number_format.split(";")[0].replace("\\%", "").endswith("%"))
