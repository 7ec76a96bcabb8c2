"""CSV and TSV, in whatever encoding, separator and decimal mark they were saved."""

import codecs
import csv
import itertools
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pspower.errors import InputError
from pspower.files.text import marked_encoding
from pspower.pilot import names
from pspower.pilot.table import Request, Table

_SEPARATORS = ",;\t| "
_SAMPLE_LINES = 2000
_MAX_TITLE_LINES = 50
_SURELY_DECIMAL = r"[-+]?(?:0|\d{{4,}}|){0}\d+|[-+]?\d+{0}(?:\d{{1,2}}|\d{{4,}})"


class _Layout(NamedTuple):
    separator: str
    header: list[str]
    lines_before_data: int


def read_delimited(path: Path, request: Request) -> Table:
    encoding, notes = _encoding(path, request.encoding)
    try:
        with path.open(encoding=encoding) as file:
            sample = list(itertools.islice(file, _SAMPLE_LINES))
        layout = _layout(sample, request.key, str(path))
        header, skipped = _checked_rows(path, encoding, layout)
        decimal = request.decimal or _decimal_mark(sample[layout.lines_before_data :], layout)
        positions = names.positions_of(request.wanted, header)
        frame = _parse(path, encoding, layout, positions, len(header), decimal)
    except UnicodeError:
        raise InputError(
            f"{path} is not text in {encoding}. Give its encoding, or save it as UTF-8."
        ) from None
    except (csv.Error, pd.errors.ParserError) as error:
        raise InputError(
            f"Cannot read {path} as a table ({error}). Is a quote left open?"
        ) from None
    if skipped:
        notes.append(f"Line {skipped[0]:,} of {path} was taken for a note, not data, and left out.")
    frame = frame.drop(index=frame.index[len(frame) - len(skipped) :])
    frame = frame.set_axis([header[index] for index in positions], axis=1)
    return Table(str(path), header, frame, decimal, warnings=tuple(notes))


def _encoding(path: Path, stated: str | None) -> tuple[str, list[str]]:
    if stated:
        try:
            name = codecs.lookup(stated).name
            b"".decode(name) or "".encode(name)
        except LookupError:
            raise InputError(
                f'encoding {stated!r} is not known. Try "utf-8" or "cp1252".'
            ) from None
        return "utf-8-sig" if name == "utf-8" else name, []
    with path.open("rb") as file:
        if marked := marked_encoding(head := file.read(2**20)):
            return marked, []
        if b"\0" in head or head.startswith(b"PK\x03\x04"):
            raise InputError(f"{path} is not a text file. Give it the ending of its real format.")
        decoder = codecs.getincrementaldecoder("utf-8")()
        for block in itertools.chain([head], iter(lambda: file.read(2**20), b"")):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                guess = _code_page(block)
                return guess, [
                    f"{path} is not UTF-8 and was read as {guess}. If its letters look wrong, "
                    "give its encoding."
                ]
    return "utf-8", []


def _code_page(block: bytes) -> str:
    """Western text has lone accented letters; for runs of other bytes, ask the detector."""
    if re.search(rb"[\x80-\xff]{4}", block):
        import charset_normalizer

        usual = ["cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
        lines = block[: block.rfind(b"\n")].split(b"\n")
        text = b"\n".join(line for line in lines if not line.isascii())
        if best := charset_normalizer.from_bytes(text, cp_isolation=usual).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", block) else "cp1252"


def _rows(lines: Any, separator: str, *, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _layout(sample: list[str], key: str, source: str) -> _Layout:
    """The header is the first row with the key column's name in it, and another name."""
    others = []
    for separator in _SEPARATORS:
        reader = _rows(sample[:_MAX_TITLE_LINES], separator)
        for row in reader:
            cells = [cell.strip().lstrip("\ufeff") for cell in row]
            if sum(map(bool, cells)) < 2:
                continue
            if names.plain(key) in map(names.plain, cells):
                return _Layout(separator, cells, reader.line_num)
            others.append(cells if separator != " " else [])
    if not any(others):
        raise InputError(
            f"{source} holds no table with columns parted by commas, semicolons or tabs."
        )
    raise InputError(names.missing_column(key, max(others, key=len), source))


def _checked_rows(path: Path, encoding: str, layout: _Layout) -> tuple[list[str], list[int]]:
    """The header that fits every row, and the numbers of any note lines below the last one.

    pandas would pad a short row and cut a long one, and so shift values between columns unseen.
    """
    header, width = layout.header, 0
    notes: list[int] = []
    for line, row in _data_rows(path, encoding, layout):
        if not width:
            width = _width(header, row)
        if len(row) == 1 and not re.fullmatch(r"[\d.,\s]*", row[0]):
            notes.append(line)
        elif notes or (len(row) != width and not _only_blank_ends(row, header, width)):
            line, count = (notes[0], 1) if notes else (line, len(row))
            raise InputError(
                f"Line {line:,} of {path} has {count} field{'s' * (count > 1)}, but the header has "
                f"{len(header)}. Is the line cut short, or is there a separator or a decimal comma "
                "in a value that is not in quotes?"
            )
    if not width:
        raise InputError(f"{path} has a header but no rows.")
    return [""] * (width - len(header)) + header, notes


def _data_rows(path: Path, encoding: str, layout: _Layout) -> Iterator[tuple[int, list[str]]]:
    with path.open(encoding=encoding) as file:
        reader = _rows(itertools.islice(file, layout.lines_before_data, None), layout.separator)
        for row in reader:
            if any(map(str.strip, row)):
                yield layout.lines_before_data + reader.line_num, row


def _width(header: list[str], first: list[str]) -> int:
    """R's write.table gives its row names a field but no name."""
    return len(header) + (len(first) == len(header) + 1 and bool(first[-1].strip()))


def _only_blank_ends(row: list[str], header: list[str], width: int) -> bool:
    """A spreadsheet may end the rows, or the header, with separators."""
    return width == len(header) and not any(map(str.strip, row[width:] + header[len(row) :]))


def _decimal_mark(lines: list[str], layout: _Layout) -> str | None:
    """The mark that some value must be using. 1,234 and 1.234 do not tell."""
    cells = {cell.strip() for row in _rows(lines, layout.separator) for cell in row}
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
    path: Path,
    encoding: str,
    layout: _Layout,
    positions: list[int],
    width: int,
    decimal: str | None,
) -> pd.DataFrame:
    """Plain numbers are parsed here, for speed. A column with anything else stays text."""

    def read(columns: list[int], **options: Any) -> pd.DataFrame:
        with path.open(encoding=encoding) as file:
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
                    na_values=["", "NA", "."],
                    **options,
                )

    frame = read(positions, decimal="," if decimal == "," != layout.separator else ".")
    # pandas types a long file piece by piece, so such a column can be part numbers, part text.
    if mixed := [index for index in positions if frame[index].dtype == object]:
        frame[mixed] = read(mixed, dtype=str)
    return frame
