"""Whether every line of a text file is a row of its table."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TextIO

from pspower.errors import InputError
from pspower.tables.read.sources import Source


class Text(NamedTuple):
    source: Source
    encoding: str

    def open(self) -> TextIO:
        return io.TextIOWrapper(self.source.open(), self.encoding)


class Layout(NamedTuple):
    separator: str
    header: list[str]
    lines_before_data: int


def rows_of(lines: Any, separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def line_count(source: Source) -> int:
    feeds = returns = 0
    with source.open() as file:
        while block := file.read(2**22):
            feeds += block.count(b"\n")
            returns += 0 if feeds else block.count(b"\r")
    return feeds or returns


def _is_regular(text: Text, layout: Layout) -> bool:
    """With no quotes, counting the separators will do, and is several times quicker."""
    separator, count, is_empty = layout.separator, len(layout.header) - 1, True
    with text.open() as file:
        for line in itertools.islice(file, layout.lines_before_data, None):
            if line.count(separator) != count or '"' in line:
                return False
            is_empty = is_empty and not line.replace(separator, "").strip()
    return separator != " " and not is_empty


def checked_rows(text: Text, layout: Layout) -> tuple[list[str], list[int]]:
    """The header that fits every row, and the numbers of any note lines below the last one.

    pandas would pad a short row and cut a long one, and so shift values between columns unseen.
    """
    name, header, width = text.source.name, layout.header, 0
    if _is_regular(text, layout):
        return header, []
    notes: list[int] = []
    for line, row in _data_rows(text, layout):
        if not width:
            width = _width(header, row)
        if len(row) == 1 and not re.fullmatch(r"[\d.,\s]*", row[0]):
            notes.append(line)
        elif notes or (len(row) != width and not _only_blank_ends(row, header, width)):
            line, count = (notes[0], 1) if notes else (line, len(row))
            raise InputError(
                f"Line {line:,} of {name} has {count} field{'s' * (count > 1)}, but the header has "
                f"{len(header)}. Is the line cut short, or is there a separator or a decimal comma "
                "in a value that is not in quotes?"
            )
    if not width:
        raise InputError(f"{name} has a header but no rows.")
    return [""] * (width - len(header)) + header, notes


def _data_rows(text: Text, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    with text.open() as file:
        reader = rows_of(itertools.islice(file, layout.lines_before_data, None), layout.separator)
        for row in reader:
            if any(map(str.strip, row)):
                yield layout.lines_before_data + reader.line_num, row


def _width(header: list[str], first: list[str]) -> int:
    """R's write.table gives its row names a field but no name."""
    return len(header) + (len(first) == len(header) + 1 and bool(first[-1].strip()))


def _only_blank_ends(row: list[str], header: list[str], width: int) -> bool:
    """A spreadsheet may end the rows, or the header, with separators."""
    return width == len(header) and not any(map(str.strip, row[width:] + header[len(row) :]))
