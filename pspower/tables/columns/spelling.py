"""Recognize numbers and missing values in text, however a program or a person spelled them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pspower.errors import InputError
from pspower.tables.columns.column import number_text

# A missing value as databases, R, Python, Stata, SAS and Excel write it, or no text at all. Case
# matters, and "None" is not here, because "None" and the genotype "null" are usually levels.
_MISSING = re.compile(
    r"|NA|\.[A-Za-z_]?|NULL|\\N|\((?:null|NULL)\)|\[NULL\]|<NA>|NaN|nan|NaT"
    r"|#(?:N/A|NULL!|DIV/0!|VALUE!|REF!|NUM!|NAME\?)"
)
# In any case, these mean missing among numbers or dates. Among categories they may be levels.
LIKELY_MISSING = {"na", "n/a", "#n/a", "nan", "null", "<na>", "-", "?"}
# Spellings of missing that the user can have read as levels: North America, and a genotype.
MAY_BE_LEVELS = ("NA", "NULL")

# A number with a decimal point or comma, and nothing between its thousands: -1.5, 1,5 or 2e3.
_UNGROUPED_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
# A number with its thousands set apart: 1,234.5 or 1.234.567 or 1 234,5. Both patterns match 1,234.
_GROUPED_NUMBER = re.compile(
    r"[-+]?[1-9]\d{0,2}"
    r"(?P<separator>[., '\u00a0\u202f])\d{3}((?P=separator)\d{3})*"
    r"(?!(?P=separator))([.,]\d+)?"
)
# A currency sign at the start or after a plus or minus, or a currency or percent sign at the end.
_SYMBOL = re.compile(r"(?:^|(?<=^[-+−]))[$€£¥] ?| ?[%$€£¥]$")
# Control and zero-width characters, most of which no document can hold.
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")


class ParsedNumbers(NamedTuple):
    """The result of reading a list of texts as numbers.

    Attributes:
        numbers: The number for each text, or NaN if it is missing or is a word.
        word_positions: The positions of the words: the texts that are neither numbers nor missing.
        symbol: A sign that was removed from every number, such as % or $. Otherwise "".
    """

    numbers: list[float]
    word_positions: list[int]
    symbol: str


def tidy_text(item: object) -> str:
    """Return any value as the tidied text by which values are compared and levels are named.

    Booleans are TRUE and FALSE, as in R, 1.0 is "1", and dates are in ISO form. Text loses its
    invisible characters and extra spaces, and has its accents composed.
    """
    if isinstance(item, bool | np.bool_):
        return "TRUE" if item else "FALSE"
    if isinstance(item, float | np.floating):
        return number_text(float(item))
    if isinstance(item, datetime.date):
        return item.isoformat()
    text = item.decode("latin-1") if isinstance(item, bytes) else str(item)
    text = _INVISIBLE.sub("", text)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def is_missing(text: str) -> bool:
    """Return whether text is empty or is a program's spelling of a missing value, such as NA."""
    return bool(_MISSING.fullmatch(text))


def is_missing_among_numbers(text: str) -> bool:
    """Return whether text means missing in a column of numbers or dates, as "?" and "n/a" do."""
    return bool(_MISSING.fullmatch(text)) or text.casefold() in LIKELY_MISSING


def parse_plain_number(text: str) -> float | None:
    """Return the number in text such as "-1.5" or "2e3", or None if it is anything else.

    This is for what a user types in an option, so commas and symbols are not accepted.
    """
    if _UNGROUPED_NUMBER.fullmatch(text) and "," not in text:
        return float(text)
    return None


def parse_numbers(
    column_name: str, values: list[object], texts: list[str], decimal: str | None
) -> ParsedNumbers:
    """Read the distinct values of a column as numbers.

    Args:
        column_name: The name of the column, for messages.
        values: The values as they are stored. A float among them is taken as it is.
        texts: The same values as tidied text.
        decimal: The decimal mark, "." or ",", or None to detect it from the texts.

    Raises:
        InputError: A value such as 1,234 could be read in two ways.
    """
    text_by_position = {
        position: text.replace("−", "-")  # a typographic minus sign
        for position, text in enumerate(texts)
        if not is_missing_among_numbers(text)
    }
    symbol = _common_symbol(text_by_position.values())
    if symbol:
        text_by_position = {
            position: _SYMBOL.sub("", text) for position, text in text_by_position.items()
        }
    decimal = decimal or _detect_decimal_mark(list(text_by_position.values()))

    numbers = [np.nan] * len(texts)
    word_positions = []
    for position, text in text_by_position.items():
        value = values[position]
        number = value if isinstance(value, float) else _parse_number(column_name, text, decimal)
        if number is None:
            word_positions.append(position)
        else:
            numbers[position] = number
    return ParsedNumbers(numbers, word_positions, symbol)


def _common_symbol(texts: Iterable[str]) -> str:
    """Return the percent or currency sign that every text with a digit has, or "" if none does.

    Where only some numbers have the sign, the others may be on another scale.
    """
    symbols = set()
    for text in texts:
        if any(map(str.isdigit, text)):
            match = _SYMBOL.search(text)
            if match is None:
                return ""
            symbols.add(match[0].strip())
    return symbols.pop() if len(symbols) == 1 else ""


def _detect_decimal_mark(texts: list[str]) -> str | None:
    """Return a column's decimal mark, or None if it has commas whose meaning nothing shows."""
    unambiguous_numbers = "".join(
        text
        for text in texts
        if _UNGROUPED_NUMBER.fullmatch(text) and not _GROUPED_NUMBER.fullmatch(text)
    )
    if "," in unambiguous_numbers:
        return ","
    if "." in unambiguous_numbers:
        return "."
    has_commas = "," in "".join(texts)
    return None if has_commas else "."


def _parse_number(column_name: str, text: str, decimal: str | None) -> float | None:
    """Return the number that a text spells, or None if it spells none.

    Raises InputError for a text such as 1,234 if the decimal mark is None, which means unknown.
    """
    grouped = _GROUPED_NUMBER.fullmatch(text)
    if grouped:
        separator = grouped["separator"]
        could_mark_decimals = bool(_UNGROUPED_NUMBER.fullmatch(text))
        if could_mark_decimals and decimal is None:
            raise InputError(
                f"{column_name} has values of the form 1{separator}234, and nothing shows whether "
                f'{separator!r} marks decimals or thousands. Give decimal, as "." or ",".'
            )
        marks_decimals = could_mark_decimals and separator == decimal
        if not marks_decimals:
            text = text.replace(separator, "")
    if not _UNGROUPED_NUMBER.fullmatch(text):
        return None
    return float(text.replace(",", "."))
