"""SAS, Stata and SPSS files, with their labels and declared missing values."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pspower.errors import InputError
from pspower.files.text import known_encoding
from pspower.tables import column_names
from pspower.tables.read.encodings import guess_warning
from pspower.tables.read.sources import Source
from pspower.tables.table import Request, Sheet, Stored, Table, check_cells, stored, table_of

FUNCTIONS = {
    ".dta": "read_dta",
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
}
_GUESSES = (None, "cp1252", "iso-8859-1")  # None is the file's own word, or else UTF-8
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER |V8 ) HEADER RECORD!{7}")
_SAS_FORMAT = re.compile(  # those that come with SAS, for numbers and for text
    r"\$?(CHAR|F)?|BESTD?|BESTX|COMMAX?|DOLLARX?|EUROX?|NEGPAREN|NL\w+|NUMX|PERCENTN?|PVALUE|[DEZ]"
)
_RECORD = 80  # bytes, in a transport file


def sheets(source: Source, request: Request) -> list[Sheet]:
    members = _members(source) if source.suffix == ".xpt" else [source]
    found = []
    for member in members:
        (_, details), _ = _read(member, FUNCTIONS[source.suffix], request, metadataonly=True)
        name = str(details.table_name) if len(members) > 1 else ""
        found.append(Sheet(name, details.column_names, partial(_table, member, details, request)))
    return found


def _members(source: Source) -> list[Source]:
    """pyreadstat takes a transport file's second data set for more rows of its first."""
    starts, offset = [], 0
    with source.open() as file:
        while block := file.read(_RECORD * 2**16):
            if not offset and block.startswith(b"**COMPRESSED**"):
                raise InputError(
                    f"{source.name} was made by PROC CPORT, which only SAS reads. Save it with "
                    "the XPORT engine, or as .sas7bdat."
                )
            starts += [
                offset + m.start() for m in _MEMBER.finditer(block) if not m.start() % _RECORD
            ]
            offset += len(block)
    if len(starts) < 2:
        return [source]
    data, ends = source.read(), [*starts[1:], offset]
    return [
        replace(source, content=data[: starts[0]] + data[start:end])
        for start, end in zip(starts, ends, strict=True)
    ]


def _read(
    source: Source, function: str, request: Request, **options: Any
) -> tuple[Any, str | None]:
    """What pyreadstat returns, and the encoding if that had to be guessed."""
    library = source.library("pyreadstat")
    stated = request.encoding and known_encoding(request.encoding)
    for encoding in [_for_iconv(stated)] if stated else _GUESSES:
        file = str(source.content) if isinstance(source.content, Path) else source.open()
        try:
            result = getattr(library, function)(file, encoding=encoding, **options)
        except UnicodeDecodeError:
            continue
        except library.ReadstatError as error:
            if not re.search("encoding|character set|byte sequence", str(error)):
                raise
        else:
            return result, None if stated else encoding
    raise InputError(
        f"The text in {source.name} is not {stated or 'UTF-8'}. Give its encoding, such as "
        '"cp1252".'
    )


def _for_iconv(encoding: str) -> str:
    """Python's name for an encoding, as the C library under pyreadstat knows it."""
    return encoding.replace("iso8859", "iso-8859").replace("euc_", "euc-").removesuffix("-sig")


def _table(source: Source, details: Any, request: Request) -> Table:
    header = details.column_names
    wanted = [header[index] for index in column_names.positions_of(request.wanted, header)]
    if not wanted:
        return table_of(source.name, header, ())
    check_cells(details.number_rows or 0, len(wanted), source.name)
    read = partial(_read, source, FUNCTIONS[source.suffix], request)
    # Stata's and SAS's own missing values are no numbers, so only SPSS has any to declare.
    options = {"user_missing": True} if FUNCTIONS[source.suffix] == "read_sav" else {}
    refusals = {}
    try:
        (frame, details), guess = read(usecols=wanted, **options)
    except OverflowError:  # a date past the year 9999, which spoils only its own column
        (frame, details), guess = read(usecols=wanted, disable_datetime_conversion=True, **options)
        for name in wanted:
            try:
                frame[name] = read(usecols=[name], **options)[0][0][name]
            except OverflowError:
                refusals[name] = f"{name} in {source.name} holds an impossible date. Correct it."
    ranges = dict(details.missing_ranges)
    types = details.readstat_variable_types
    for name in [n for n in ranges if types[n] != "string" and frame[n].dtype.kind not in "iuf"]:
        frame[name] = read(usecols=[name])[0][0][name]  # a code that was turned into a date
        del ranges[name]
    own_formats = _own_formats(details) if source.suffix in (".sas7bdat", ".xpt") else {}
    catalog = _catalog(request) if own_formats else {}
    labels = {name: catalog[key] for name, key in own_formats.items() if key in catalog}
    labels |= details.variable_value_labels
    columns = [
        stored(
            name,
            frame[name],
            title=details.column_names_to_labels.get(name) or "",
            labels=labels.get(name, {}),
            declared=tuple((ends["lo"], ends["hi"]) for ends in ranges.get(name, ())),
            decimal=request.decimal,
            refusal=refusals.get(name),
            label_set=own_formats.get(name, "") if name not in labels else "",
        )
        for name in frame
    ]
    if guess:
        doubt = guess_warning(source, guess)
        columns = [replace(c, doubt=doubt) if _has_accents(c) else c for c in columns]
    return table_of(source.name, header, columns)


def _has_accents(column: Stored) -> bool:
    texts = () if column.values.dtype.kind in "iuf" else column.values.unique()
    return not all(str(text).isascii() for text in (*texts, *column.labels.values()))


def _own_formats(details: Any) -> dict[str, str]:
    """By column, the SAS formats that somebody defined, which is how SAS labels values."""
    formats = {name: _format_name(x or "") for name, x in details.original_variable_types.items()}
    return {name: key for name, key in formats.items() if not _SAS_FORMAT.fullmatch(key)}


def _catalog(request: Request) -> dict[str, dict[Any, str]]:
    """The labels of each format."""
    if request.catalog is None:
        return {}
    catalog = Source(str(request.catalog), ".sas7bcat", request.catalog)
    library = catalog.library("pyreadstat")
    try:
        (_, found), _ = _read(catalog, "read_sas7bcat", request)
    except (library.ReadstatError, library.PyreadstatError):
        raise InputError(
            f"Cannot read {catalog.name}: it is damaged, or is not a catalog of SAS formats."
        ) from None
    return {_format_name(name): labels for name, labels in found.value_labels.items()}


def _format_name(text: str) -> str:
    """Without its width: SEXF8. is the format SEXF."""
    return text.upper().rstrip("0123456789.")
