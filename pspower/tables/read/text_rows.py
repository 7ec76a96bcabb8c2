"""Split a delimited text file into rows, and make sure that each is as wide as the header.

pandas would pad a short row and cut a long one, and so shift values between columns unseen. The
rows are therefore validated here before pandas reads them. A field is one value of a row. A
footnote is a line of plain text below the last row, such as "Source: the registry".
"""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TextIO

from pspower.errors import InputError
from pspower.tables.read.table_file import TableFile

_BLOCK_BYTES = 2**22


class TextFile(NamedTuple):
    """A file together with the encoding to read it in."""

    file: TableFile
    encoding: str

    @property
    def name(self) -> str:
        return self.file.name

    def open(self) -> TextIO:
        return io.TextIOWrapper(self.file.open(), self.encoding)


class TextLayout(NamedTuple):
    """How a table is laid out in a text file.

    Attributes:
        separator: The character between fields.
        header: The names in the header row.
        lines_before_data: The number of lines taken by the header and any titles above it.
    """

    separator: str
    header: list[str]
    lines_before_data: int


def split_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row as the number of its last line, from 1, and its fields.

    A row takes several lines where a field in quotes holds a line break.
    """
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for fields in reader:
        yield reader.line_num, fields


def count_lines(file: TableFile) -> int:
    """Return the number of line feeds, or of carriage returns in a file that has none."""
    line_feeds = 0
    carriage_returns = 0
    with file.open() as stream:
        while block := stream.read(_BLOCK_BYTES):
            line_feeds += block.count(b"\n")
            if not line_feeds:
                carriage_returns += block.count(b"\r")
    return line_feeds or carriage_returns


def validate_rows(text: TextFile, layout: TextLayout) -> tuple[list[str], list[int]]:
    """Return the header that is as wide as the rows, and the line numbers of any footnotes.

    The header gains an empty first name if the rows begin with R's row names. Raises InputError if
    a row has the wrong number of fields, or if there are no rows.
    """
    header = layout.header
    if _separator_counts_match(text, layout):
        return header, []

    width = 0  # the number of fields that a row should have, known once the first is seen
    footnote_lines: list[int] = []
    with text.open() as stream:
        data_lines = itertools.islice(stream, layout.lines_before_data, None)
        for line_in_data, fields in split_rows(data_lines, layout.separator):
            if not any(map(str.strip, fields)):
                continue
            line = layout.lines_before_data + line_in_data
            if not width:
                width = _expected_width(header, fields)
            if len(fields) == 1 and not _could_be_number(fields[0]):
                footnote_lines.append(line)
            elif footnote_lines:  # a row follows, so that line was no footnote but a broken row
                raise _field_count_error(text.name, footnote_lines[0], 1, header)
            elif len(fields) != width and not _differs_only_by_blanks(fields, header, width):
                raise _field_count_error(text.name, line, len(fields), header)
    if not width:
        raise InputError(f"{text.name} has a header but no rows.")
    if width > len(header):
        header = ["", *header]
    return header, footnote_lines


def _separator_counts_match(text: TextFile, layout: TextLayout) -> bool:
    """Return whether there are rows, and each has as many separators as the header.

    Counting is several times quicker than splitting. It proves nothing if a line has quotes, or if
    the separator is a space, which may be repeated, so the result is then False.
    """
    separator = layout.separator
    expected_count = len(layout.header) - 1
    has_values = False
    with text.open() as stream:
        for line in itertools.islice(stream, layout.lines_before_data, None):
            if line.count(separator) != expected_count or '"' in line:
                return False
            if not has_values:
                has_values = bool(line.replace(separator, "").strip())
    return has_values and separator != " "


def _expected_width(header: list[str], first_row: list[str]) -> int:
    """Return the number of fields in a row. R's write.table adds an unnamed one for row names."""
    has_row_names = len(first_row) == len(header) + 1 and bool(first_row[-1].strip())
    return len(header) + 1 if has_row_names else len(header)


def _could_be_number(field: str) -> bool:
    return bool(re.fullmatch(r"[\d.,\s]*", field))


def _differs_only_by_blanks(fields: list[str], header: list[str], width: int) -> bool:
    """Return whether a row is longer or shorter than the header only by empty fields at the end.

    A spreadsheet may end the rows, or the header, with extra separators.
    """
    if width != len(header):
        return False
    surplus = fields[width:] + header[len(fields) :]
    return not any(map(str.strip, surplus))


def _field_count_error(source: str, line: int, field_count: int, header: list[str]) -> InputError:
    noun = "fields" if field_count > 1 else "field"
    return InputError(
        f"Line {line:,} of {source} has {field_count} {noun}, but the header has {len(header)}. "
        "Is the line cut short, or is there a separator or a decimal comma in a value that is not "
        "in quotes?"
    )
