"""CSV and TSV, in whatever encoding, separator and decimal mark they were saved."""

import csv
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import pandas as pd

from pspower.errors import InputError
from pspower.tables import column_names
from pspower.tables.read.encodings import encoding_of
from pspower.tables.read.lost_lines import Layout, Text, checked_rows, line_count, rows_of
from pspower.tables.read.sources import Source
from pspower.tables.table import (
    MAX_TITLE_ROWS,
    Request,
    Sheet,
    Table,
    check_cells,
    stored,
    table_of,
)

_SEPARATORS = ",;\t| "
_SAMPLE_LINES = 2000
_NO_NUMBER = ["", "NA", "."]
_LONGEST_LINE = 2**22
_SURELY_DECIMAL = r"[-+]?(?:0|\d{{4,}}|){0}\d+|[-+]?\d+{0}(?:\d{{1,2}}|\d{{4,}})"


def sheets(source: Source, request: Request) -> list[Sheet]:
    encoding, notes = encoding_of(source, request.encoding)
    text = Text(source, encoding)
    with _explained(text):
        sample = _sample(text)
        layout = _layout(sample, request.key, source.name)
    load = partial(_table, text, layout, sample[layout.lines_before_data :], notes, request)
    return [Sheet("", layout.header, load)]


def _table(
    text: Text, layout: Layout, sample: list[str], notes: list[str], request: Request
) -> Table:
    name = text.source.name
    with _explained(text):
        used = len(column_names.positions_of(request.wanted, layout.header))
        check_cells(line_count(text.source), used, name)
        header, skipped = checked_rows(text, layout)
        decimal = request.decimal or _decimal_mark(sample, layout)
        positions = column_names.positions_of(request.wanted, header)
        verbatim = column_names.positions_of(request.verbatim, header)
        frame = _parse(text, layout, positions, verbatim, len(header), decimal)
    if skipped:
        notes = [
            *notes,
            f"Line {skipped[0]:,} of {name} was taken for a note, not data, and left out.",
        ]
    frame = frame.iloc[: len(frame) - len(skipped)]
    columns = (stored(header[index], frame[index], decimal=decimal) for index in positions)
    return table_of(name, header, columns, warnings=tuple(notes))


@contextmanager
def _explained(text: Text) -> Iterator[None]:
    name = text.source.name
    try:
        yield
    except UnicodeError:
        raise InputError(
            f"{name} is not text in {text.encoding}. Give its encoding, or save it as UTF-8."
        ) from None
    except (csv.Error, pd.errors.ParserError) as error:
        raise InputError(
            f"Cannot read {name} as a table ({error}). Is a quote left open?"
        ) from None


def _sample(text: Text) -> list[str]:
    lines: list[str] = []
    with text.open() as file:
        while len(lines) < _SAMPLE_LINES and (line := file.readline(_LONGEST_LINE)):
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"Line {len(lines) + 1:,} of {text.source.name} is too long for a row of a "
                    f"table: the limit is {_LONGEST_LINE:,} characters."
                )
            lines.append(line)
    return lines


def _layout(sample: list[str], key: str, source: str) -> Layout:
    """The header is the first row with the key column's name in it, and another name."""
    others = []
    for separator in _SEPARATORS:
        reader = rows_of(sample[:MAX_TITLE_ROWS], separator)
        for row in reader:
            cells = [cell.strip().lstrip("\ufeff") for cell in row]
            if sum(map(bool, cells)) < 2:
                continue
            if column_names.plain(key) in map(column_names.plain, cells):
                return Layout(separator, cells, reader.line_num)
            others.append(cells if separator != " " else [])
    if not any(others):
        raise InputError(
            f"{source} holds no table with columns parted by commas, semicolons or tabs."
        )
    raise InputError(column_names.missing_column(key, max(others, key=len), source))


def _decimal_mark(lines: list[str], layout: Layout) -> str | None:
    """The mark that some value must be using. 1,234 and 1.234 do not tell."""
    cells = {cell.strip() for row in rows_of(lines, layout.separator) for cell in row}
    counts = {
        mark: sum(
            map(bool, map(re.compile(_SURELY_DECIMAL.format(re.escape(mark))).fullmatch, cells))
        )
        for mark in ".,"
    }
    if not any(counts.values()):
        return None
    return max(counts, key=counts.__getitem__)


def _parse(
    text: Text,
    layout: Layout,
    positions: list[int],
    verbatim: list[int],
    width: int,
    decimal: str | None,
) -> pd.DataFrame:
    """Plain numbers are parsed here, for speed. A column with anything else stays text."""

    def read(columns: list[int], **options: Any) -> pd.DataFrame:
        with text.open() as file:
            for _ in range(layout.lines_before_data):
                file.readline()
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                return pd.read_csv(
                    file,
                    sep=layout.separator,
                    header=None,
                    names=range(width),
                    index_col=False,
                    usecols=columns,
                    skipinitialspace=True,
                    keep_default_na=False,
                    **options,
                )

    mark = "," if decimal == "," != layout.separator else "."
    as_text = dict.fromkeys(verbatim, str)
    top = read(positions, decimal=mark, dtype=as_text, na_values=_NO_NUMBER, nrows=_SAMPLE_LINES)
    # Text keeps its empty cells and its NA, which may be a level.
    markers = {i: _NO_NUMBER for i in positions if i in verbatim or top[i].dtype.kind in "biuf"}
    frame = read(positions, decimal=mark, dtype=as_text, na_values=markers)

    def is_misread(index: int) -> bool:
        """pandas types a long file piece by piece, so a column can be part numbers, part text."""
        values = frame[index]
        return values.dtype == object or (values.dtype.kind not in "biuf" and values.hasnans)

    if again := [index for index in positions if index not in verbatim and is_misread(index)]:
        frame[again] = read(again, dtype=str)
    return frame
