"""Read a table from CSV or other delimited text, in any encoding, separator and decimal mark.

The separator, the header row and the decimal mark are detected from a sample, which is the first
lines of the file. `text_rows` then validates every row, and pandas reads the wanted columns.

The header row is found by the *key column*, one that the table is sure to have.
"""

import csv
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from pspower.errors import InputError
from pspower.tables import column_names
from pspower.tables.read.encodings import detect_encoding
from pspower.tables.read.limits import MAX_TITLE_ROWS, validate_cell_count
from pspower.tables.read.table_file import ListedTable, TableFile
from pspower.tables.read.text_rows import (
    TextFile,
    TextLayout,
    count_lines,
    split_rows,
    validate_rows,
)
from pspower.tables.table import DataTable, ReadRequest, build_table, stored_column

_SEPARATORS = (",", ";", "\t", "|", " ")  # in the order in which they are tried
_SAMPLE_LINES = 2000
_MAX_LINE_LENGTH = 2**22
_MISSING_NUMBER_SPELLINGS = ["", "NA", "."]


def list_tables(file: TableFile, request: ReadRequest) -> list[ListedTable]:
    """Return a list of the one table that a text file holds."""
    encoding, encoding_warnings = detect_encoding(file, request.encoding)
    text = TextFile(file, encoding)
    with _explaining_errors(text):
        sample = _read_sample(text)
        layout = _detect_layout(sample, request.key_column, file.name)
    data_sample = sample[layout.lines_before_data :]
    load = partial(_load_table, text, layout, data_sample, encoding_warnings, request)
    return [ListedTable("", layout.header, load)]


def _load_table(
    text: TextFile,
    layout: TextLayout,
    data_sample: list[str],
    encoding_warnings: list[str],
    request: ReadRequest,
) -> DataTable:
    """Return the wanted columns, without any footnotes. `data_sample` is the first data lines."""
    with _explaining_errors(text):
        column_count = len(column_names.matching_positions(request.wanted, layout.header))
        validate_cell_count(count_lines(text.file), column_count, text.name)
        header, footnote_lines = validate_rows(text, layout)
        layout = layout._replace(header=header)
        decimal = request.decimal or _detect_decimal_mark(data_sample, layout.separator)
        positions = column_names.matching_positions(request.wanted, header)
        verbatim_positions = column_names.matching_positions(request.verbatim, header)
        frame = _parse_columns(text, layout, positions, verbatim_positions, decimal)

    file_warnings = list(encoding_warnings)
    if footnote_lines:
        frame = frame.iloc[: len(frame) - len(footnote_lines)]
        file_warnings.append(
            f"Line {footnote_lines[0]:,} of {text.name} was taken for a note, not data, and left "
            "out."
        )
    columns = [
        stored_column(header[position], frame[position], decimal, is_typed=False)
        for position in positions
    ]
    return replace(build_table(text.name, header, columns), warnings=tuple(file_warnings))


@contextmanager
def _explaining_errors(text: TextFile) -> Iterator[None]:
    """Turn errors of decoding and parsing into an InputError with a remedy."""
    try:
        yield
    except UnicodeError:
        raise InputError(
            f"{text.name} is not text in {text.encoding}. Give its encoding, or save it as UTF-8."
        ) from None
    except (csv.Error, pd.errors.ParserError) as error:
        raise InputError(
            f"Cannot read {text.name} as a table ({error}). Is a quote left open?"
        ) from None


def _read_sample(text: TextFile) -> list[str]:
    """Return the first lines of the file. Raises InputError if one is too long to be a row."""
    lines: list[str] = []
    with text.open() as stream:
        while len(lines) < _SAMPLE_LINES:
            line = stream.readline(_MAX_LINE_LENGTH)
            if not line:
                break
            if len(line) == _MAX_LINE_LENGTH:
                raise InputError(
                    f"Line {len(lines) + 1:,} of {text.name} is too long for a row of a table: "
                    f"the limit is {_MAX_LINE_LENGTH:,} characters."
                )
            lines.append(line)
    return lines


def _detect_layout(sample: list[str], key: str, source: str) -> TextLayout:
    """Return the separator and the header row, trying each separator in turn.

    The header is the first row that has the name of the key column and at least one other name.
    Raises InputError, which calls the file `source`, if there is no such row.
    """
    widest_row: list[str] = []  # the likeliest header if none has the key, for the message
    for separator in _SEPARATORS:
        for line, fields in split_rows(sample[:MAX_TITLE_ROWS], separator):
            names = [field.strip().lstrip("\ufeff") for field in fields]
            if len([name for name in names if name]) < 2:
                continue
            if column_names.matching_positions([key], names):
                return TextLayout(separator, names, lines_before_data=line)
            if separator != " " and len(names) > len(widest_row):  # spaces split any sentence
                widest_row = names
    if not widest_row:
        raise InputError(
            f"{source} holds no table with columns parted by commas, semicolons or tabs."
        )
    message = column_names.missing_column_message(key, widest_row, source)
    raise column_names.MissingColumnError(message)


def _detect_decimal_mark(lines: list[str], separator: str) -> str | None:
    """Return the decimal mark that more values surely use, or None if no value shows one."""
    values = {field.strip() for _, fields in split_rows(lines, separator) for field in fields}
    points = _count_sure_decimals(values, ".")
    commas = _count_sure_decimals(values, ",")
    if points == commas == 0:
        return None
    return "," if commas > points else "."


def _count_sure_decimals(values: set[str], mark: str) -> int:
    """Return the number of values in which `mark` cannot be separating thousands, as in 1,234."""
    mark = re.escape(mark)
    no_thousands_before = rf"(?:0|\d{{4,}}|){mark}\d+"  # 0,123 or 1234,567 or ,123
    not_three_digits_after = rf"\d+{mark}(?:\d{{1,2}}|\d{{4,}})"  # 1,23 or 1,2345
    pattern = re.compile(rf"[-+]?(?:{no_thousands_before}|{not_three_digits_after})")
    return sum(1 for value in values if pattern.fullmatch(value))


def _parse_columns(
    text: TextFile,
    layout: TextLayout,
    positions: list[int],
    verbatim_positions: list[int],
    decimal: str | None,
) -> pd.DataFrame:
    """Return the columns at `positions`, in a frame whose column labels are those positions.

    pandas parses a column of plain numbers, for speed. A column with anything else in it stays
    text, to be interpreted later, and so do those at `verbatim_positions`.
    """
    has_decimal_comma = decimal == "," and layout.separator != ","
    read_wanted = partial(
        _read_csv,
        text,
        layout,
        positions,
        decimal="," if has_decimal_comma else ".",
        dtype=dict.fromkeys(verbatim_positions, str),
    )
    # A first look shows which columns are text. These keep their empty cells and their NA, which
    # may be a level.
    first_rows = read_wanted(na_values=_MISSING_NUMBER_SPELLINGS, nrows=_SAMPLE_LINES)
    missing_spellings = {
        position: _MISSING_NUMBER_SPELLINGS
        for position in positions
        if position in verbatim_positions or _was_parsed(first_rows[position])
    }
    frame = read_wanted(na_values=missing_spellings)

    partly_parsed = [
        position
        for position in positions
        if position not in verbatim_positions and _was_partly_parsed(frame[position])
    ]
    if partly_parsed:
        frame[partly_parsed] = _read_csv(text, layout, partly_parsed, dtype=str)
    return frame


def _was_parsed(values: "pd.Series[Any]") -> bool:
    """Return whether pandas read a column as numbers or booleans, and not as text."""
    return values.dtype.kind in "biuf"


def _was_partly_parsed(values: "pd.Series[Any]") -> bool:
    """Return whether a column of text may have had some of its cells read as numbers or missing.

    pandas types a long file piece by piece, so this happens where the first text comes late.
    """
    return values.dtype == object or (not _was_parsed(values) and values.hasnans)


def _read_csv(
    text: TextFile, layout: TextLayout, positions: list[int], **pandas_options: Any
) -> pd.DataFrame:
    """Return what `pandas.read_csv` makes of the data rows of the columns at these positions."""
    with text.open() as stream:
        for _ in range(layout.lines_before_data):
            stream.readline()
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            return pd.read_csv(
                stream,
                sep=layout.separator,
                header=None,
                names=range(len(layout.header)),
                index_col=False,
                usecols=positions,
                skipinitialspace=True,
                keep_default_na=False,
                **pandas_options,
            )
