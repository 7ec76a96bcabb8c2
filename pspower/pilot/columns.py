"""What a column holds: numbers or levels. The same rules serve every file format."""

import datetime
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pspower.core import Floats, Mask
from pspower.design.rules import shown, suggestion
from pspower.errors import InputError
from pspower.formatting import listing
from pspower.pilot.table import Table

_MISSING = {"", "NA", "."}  # "None" is a level
_MISSING_NUMBER = {"na", "n/a", "#n/a", "nan", "null", "<na>", "-", "?"}
_YES_NO = (
    {"1": 1, "0": 0},
    {"true": 1, "false": 0},
    {"yes": 1, "no": 0},
    {"y": 1, "n": 0},
    {"t": 1, "f": 0},
)
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '\u00a0\u202f])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_MAX_LEVELS_SHOWN = 10
_LONGEST_CODE = 8
_MISSING_CODE = re.compile(r"-?(9+[78]?|88+|77+)|-[1-8]")


@dataclass(frozen=True)
class Column:
    """Numbers, or for a factor the index of each row's level. NaN is missing."""

    name: str
    values: Floats
    levels: tuple[str, ...] | None = None
    codes: Mapping[str, float] = field(default_factory=dict)

    @property
    def missing(self) -> Mask:
        return np.isnan(self.values)

    def on(self, rows: Mask) -> "Column":
        """These rows, and only the levels that occur in them."""
        values = self.values if rows.all() else self.values[rows]
        if self.levels is None:
            return replace(self, values=values)
        used, index = np.unique(values, return_inverse=True)
        return replace(self, values=1.0 * index, levels=tuple(self.levels[int(i)] for i in used))

    def as_factor(self) -> "Column":
        if self.levels is not None:
            return self
        used = np.unique(self.values[~self.missing])
        index = np.where(self.missing, np.nan, np.searchsorted(used, self.values))
        return Column(self.name, index, tuple(f"{value:.15g}" for value in used))

    def as_codes(self) -> "Column":
        """A labelled scale as the numbers that it was stored as."""
        numbers = np.array(
            [*(self.codes[level] for level in self.levels or ()), np.nan], dtype=float
        )
        return Column(self.name, numbers[np.nan_to_num(self.values, nan=-1).astype(int)])

    def with_missing_level(self) -> "Column":
        if self.levels is None:
            return self
        filled = np.nan_to_num(self.values, nan=len(self.levels))
        return replace(self, values=filled, levels=(*self.levels, "(missing)"))


def column_of(table: Table, name: str) -> Column:
    name = table.find(name)
    series = table.column(name)
    if series.dtype.kind in "biuf":
        values = series.to_numpy(dtype=float, na_value=np.nan)
        if series.dtype.kind == "b":
            return Column(name, values, ("FALSE", "TRUE"))
        return _finite(Column(name, values))
    index, distinct = pd.factorize(series)
    if any(isinstance(item, datetime.date | datetime.timedelta) for item in distinct[:100]):
        raise InputError(f"{name} holds dates. Turn it into a number, such as a year or an age.")
    texts = [_text(item) for item in distinct]
    numbers = (
        None
        if series.dtype == "category"
        else _numbers(name, distinct, texts, index, table.decimal)
    )
    if numbers is not None:
        return _finite(Column(name, np.array([*numbers, np.nan])[index]))
    levels = sorted(set(texts) - _MISSING)
    position = {level: float(number) for number, level in enumerate(levels)}
    values = np.array([*(position.get(text, np.nan) for text in texts), np.nan])[index]
    return Column(name, values, tuple(levels), table.codes.get(name, {}))


def indicator(column: Column, chosen: object, argument: str) -> tuple[Floats, str]:
    """1 for the chosen level and 0 for the other, and that level's name.

    With none chosen, only codings that say which level is "yes" are read; sort order never does.
    """
    factor = column.as_factor()
    spellings = factor.levels or ()
    keys = [level.casefold() for level in spellings]
    levels = dict(zip(reversed(keys), reversed(spellings), strict=True))
    if len(levels) != 2 and not (len(levels) == 1 and argument == "event"):
        remedy = (
            "Recode it as an event or none, or as numbers"
            if argument == "event"
            else "Recode it, or keep only the two groups to compare"
        )
        raise InputError(
            f"{column.name} must have two levels, but has {_levels(factor)}. {remedy}."
        )
    coded = {f"{column.codes.get(level, np.nan):.15g}": key for key, level in levels.items()}
    if chosen is None:
        for found in ({key: key for key in levels}, coded):
            for pair in _YES_NO:
                if found.keys() <= pair.keys():
                    chosen = next((found[key] for key in found if pair[key]), "")
            if chosen is not None:
                break
        else:
            raise InputError(
                f"{column.name} has {_levels(factor)}. Say which one is meant with {argument}."
            )
    key = _text(chosen).casefold()
    key = re.sub(r"^(\d+)\.0$", r"\1", key) if key not in levels else key
    key = key if key in levels else coded.get(key, key)
    if key not in levels and (len(levels) == 2 or chosen):
        raise InputError(
            f"{argument} is {shown(chosen)}, but {column.name} has {_levels(factor)}."
            + suggestion(key, spellings)
        )
    hits = np.array([*(float(other == key) for other in keys), np.nan])
    return hits[np.nan_to_num(factor.values, nan=-1).astype(int)], levels.get(key, "1")


def suspect_code(name: str, values: Floats) -> str | None:
    """A warning about a value such as 999 or -9 that lies far beyond all the others."""
    for end in (values.min(), values.max()):
        if _MISSING_CODE.fullmatch(f"{end:g}") and (rest := values[values != end]).size:
            is_far = np.abs(rest - end).min() > 2 * np.ptp(rest) > 0
            if is_far or (end < 0 <= rest.min() and np.ptp(rest) > 2):
                return (
                    f"{name} is {end:g} in {values.size - rest.size:,} rows, unlike its other "
                    "values. If that is a code for missing, empty those cells."
                )
    return None


def _levels(factor: Column) -> str:
    levels = factor.levels or ()
    if not 0 < len(levels) <= _MAX_LEVELS_SHOWN:  # more would be patients' own values
        return f"{len(levels):,} different values"
    counts = np.bincount(factor.values[~factor.missing].astype(int), minlength=len(levels))
    described = [f"{level} ({count:,} rows)" for level, count in zip(levels, counts, strict=True)]
    return f"the level{'s' * (len(levels) > 1)} {listing(described)}"


def _finite(column: Column) -> Column:
    if (infinite := np.isinf(column.values)).any():
        raise InputError(
            f"{column.name} is infinite in data row {infinite.argmax() + 1:,}. Correct it."
        )
    return column


def _text(item: Any) -> str:
    if isinstance(item, bool | np.bool_):
        return "TRUE" if item else "FALSE"
    if isinstance(item, float | np.floating):
        return f"{item:.15g}"
    text = item.decode("latin-1") if isinstance(item, bytes) else str(item)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def _numbers(
    name: str, items: Any, texts: list[str], index: Any, decimal: str | None
) -> list[float] | None:
    """Each distinct value as a number; None if the column is a factor."""
    numbers, words = [], []
    if decimal is None:  # let the column's own values tell, where the file's did not
        sure = "".join(
            text for text in texts if _PLAIN.fullmatch(text) and not _GROUPED.fullmatch(text)
        )
        decimal = "," if "," in sure else "." if "." in sure or "," not in "".join(texts) else None
    for item, text in zip(items, texts, strict=True):
        if text in _MISSING or text.casefold() in _MISSING_NUMBER:
            numbers.append(np.nan)
        elif isinstance(item, float):
            numbers.append(item)
        elif (number := _number(name, text.replace("−", "-"), decimal)) is None:
            words.append(text)
        else:
            numbers.append(number)
    if not words:
        return numbers
    parsed = [number for number in numbers if number == number]
    if len(parsed) > len(words) and (len(parsed) > _MAX_LEVELS_SHOWN or any(x % 1 for x in parsed)):
        row = (index == texts.index(words[0])).argmax() + 1
        word = shown(words[0]) if len(words[0]) <= _LONGEST_CODE else "text"  # not a patient's note
        raise InputError(
            f"{name} holds numbers, but also {word} in data row {row:,}. Replace that with a "
            "number, or leave the cell empty if it is missing."
        )
    return None


def _number(name: str, text: str, decimal: str | None) -> float | None:
    grouped = _GROUPED.fullmatch(text)
    if grouped and _PLAIN.fullmatch(text):
        if decimal is None:
            raise InputError(
                f"{name} has the value {text}, and nothing shows whether {grouped[1]!r} marks "
                'decimals or thousands. Give decimal, as "." or ",".'
            )
        grouped = None if grouped[1] == decimal else grouped
    if grouped:
        text = text.replace(grouped[1], "")
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None
