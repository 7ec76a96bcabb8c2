"""How numbers and missing values are spelled in text."""

import datetime
import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np

from pspower.errors import InputError
from pspower.tables.columns.column import number_text

# As databases, R, Python, Stata, SAS and Excel write it. "None" is a level, and so is the genotype
# "null".
_MISSING = re.compile(
    r"|NA|\.[A-Za-z_]?|NULL|\\N|\((?:null|NULL)\)|\[NULL\]|<NA>|NaN|nan|NaT"
    r"|#(?:N/A|NULL!|DIV/0!|VALUE!|REF!|NUM!|NAME\?)"
)
LIKELY_MISSING = {"na", "n/a", "#n/a", "nan", "null", "<na>", "-", "?"}  # surely, among numbers
MAY_BE_LEVELS = ("NA", "NULL")  # North America, or a genotype
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '\u00a0\u202f])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_UNSEEN = re.compile("[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")  # and no document can hold most
_SYMBOL = re.compile(r"(?:^|(?<=^[-+−]))[$€£¥] ?| ?[%$€£¥]$")


class Numbers(NamedTuple):
    """`words` are the positions of the texts that are no number. All numbers had the `symbol`."""

    values: list[float]
    words: list[int]
    symbol: str = ""


def text_of(item: Any) -> str:
    if isinstance(item, bool | np.bool_):
        return "TRUE" if item else "FALSE"
    if isinstance(item, float | np.floating):
        return number_text(float(item))
    if isinstance(item, datetime.date):
        return item.isoformat()
    text = item.decode("latin-1") if isinstance(item, bytes) else str(item)
    text = _UNSEEN.sub("", text)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def plain_number(text: str) -> float | None:
    """A number as a user types one in an option."""
    return float(text) if _PLAIN.fullmatch(text) and "," not in text else None


def numbers_in(name: str, items: list[Any], texts: list[str], decimal: str | None) -> Numbers:
    """Each of a column's distinct values as a number, or as NaN."""
    known = [
        i for i, t in enumerate(texts) if not (is_missing(t) or t.casefold() in LIKELY_MISSING)
    ]
    symbol = _common_symbol([texts[i] for i in known])
    bare = {i: (_SYMBOL.sub("", texts[i]) if symbol else texts[i]).replace("−", "-") for i in known}
    decimal = decimal or _decimal_mark(list(bare.values()))
    values, words = [np.nan] * len(texts), []
    for i, text in bare.items():
        number = items[i] if isinstance(items[i], float) else _number(name, text, decimal)
        if number is None:
            words.append(i)
        else:
            values[i] = number
    return Numbers(values, words, symbol)


def _common_symbol(texts: list[str]) -> str:
    """Where only some numbers have a % or a $, the others may be on another scale."""
    symbols = set()
    for text in texts:
        if any(map(str.isdigit, text)):
            if not (found := _SYMBOL.search(text)):
                return ""
            symbols.add(found[0].strip())
    return symbols.pop() if len(symbols) == 1 else ""


def _decimal_mark(texts: list[str]) -> str | None:
    """Let the column's own values tell, where the file's did not."""
    sure = "".join(t for t in texts if _PLAIN.fullmatch(t) and not _GROUPED.fullmatch(t))
    if "," in sure:
        return ","
    return "." if "." in sure or "," not in "".join(texts) else None


def _number(name: str, text: str, decimal: str | None) -> float | None:
    grouped = _GROUPED.fullmatch(text)
    if grouped and _PLAIN.fullmatch(text):
        if decimal is None:
            raise InputError(
                f"{name} has values of the form 1{grouped[1]}234, and nothing shows whether "
                f'{grouped[1]!r} marks decimals or thousands. Give decimal, as "." or ",".'
            )
        grouped = None if grouped[1] == decimal else grouped
    if grouped:
        text = text.replace(grouped[1], "")
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None
