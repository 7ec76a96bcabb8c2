"""What a stored column holds. The same rules serve every file format."""

import datetime
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pspower.errors import InputError
from pspower.formatting import counted
from pspower.messages.phrases import shown
from pspower.tables.columns import dates
from pspower.tables.columns.column import FEWEST_TO_QUOTE, MAX_LEVELS_SHOWN, Column, level_names
from pspower.tables.columns.spelling import LIKELY_MISSING, Numbers, is_missing, numbers_in, text_of
from pspower.tables.table import Kind, Stored

_LONGEST_CODE = 12
_MOST_CLASSES = 5  # as in 0, 1, 2, 3, 4 and 5+
_LIMIT = re.compile(r"[<>≤≥]=? ?[\d.,]+")
_CLASS = re.compile(r"\d+ ?(\+|or more|-\d+|[A-Za-z]\d?)|[<>≤≥]=? ?\d+")


def column_of(stored: Stored) -> Column:
    is_numbers = stored.kind in (Kind.NUMBER, Kind.DATE, Kind.DURATION)
    if is_numbers:
        values = stored.values.to_numpy(dtype=float, na_value=np.nan)
        column = Column(stored.name, values, is_date=stored.kind is Kind.DATE, unit=stored.unit)
    else:
        column = _of_texts(stored)
    if (infinite := np.isinf(column.values)).any():
        raise InputError(
            f"{column.name} is infinite in data row {_row(stored, infinite):,}. Correct it."
        )
    if stored.kind is Kind.NUMBER and stored.labels:
        column = _labelled(column, stored)
    elif stored.kind is Kind.NUMBER and stored.label_set and _may_be_codes(column):
        doubt = (
            f"{column.name} was used as a number, but has the SAS format {stored.label_set}, so "
            "its values may be codes. Give the catalog that holds their labels, or write "
            f"factor({column.name}) or as.numeric({column.name})."
        )
        column = replace(column, doubt=doubt)
    return replace(column, title=stored.title, is_percent=stored.is_percent)


def _may_be_codes(column: Column) -> bool:
    used = np.unique(column.values[~column.missing])
    return 2 < used.size <= 2 * MAX_LEVELS_SHOWN and not (used % 1).any()


def _row(stored: Stored, where: Any) -> int:
    """The first such row, counted in the file."""
    return int(stored.values.index[where.argmax()]) + 1


def _labelled(column: Column, stored: Stored) -> Column:
    """Labels on some values only, or on bands of them, leave the column a number."""
    labels = {
        float(code): text_of(label)
        for code, label in stored.labels.items()
        if isinstance(code, int | float | np.number)
    }
    used = [labels.get(value) for value in np.unique(column.values[~column.missing])]
    return replace(column, labels=labels, is_coded=all(used) and len(set(used)) == len(used))


def _of_texts(stored: Stored) -> Column:
    try:
        index, distinct = pd.factorize(stored.values)
    except TypeError:
        raise InputError(f"{stored.name} holds lists, not one value a row.") from None
    items = list(distinct)
    texts = [text_of(item) for item in items]
    if stored.kind is Kind.CATEGORY or stored.labels:
        return _factor(stored, texts, index)
    known = [t for t in texts if not (is_missing(t) or t.casefold() in LIKELY_MISSING)]
    try:
        if dates.look_like_dates(known):
            days = dict(zip(known, dates.days_of(stored.name, known), strict=True))
            values = np.array([*(days.get(text, np.nan) for text in texts), np.nan])
            return Column(stored.name, values[index], is_date=True)
        if any(isinstance(item, datetime.time) for item in items[:100]):
            raise InputError(f"{stored.name} holds times of day. Turn it into a number.")
        numbers = numbers_in(stored.name, items, texts, stored.decimal)
    except InputError as error:
        return replace(_factor(stored, texts, index), refusal=str(error))
    if not numbers.words:
        return Column(
            stored.name, np.array([*numbers.values, np.nan])[index], symbol=numbers.symbol
        )
    return _with_strays(_factor(stored, texts, index), stored, numbers, texts, index)


def _factor(stored: Stored, texts: list[str], index: Any) -> Column:
    labels = {text_of(code): text_of(label) for code, label in stored.labels.items()}
    codes = sorted({text for text in texts if text in stored.kept_words or not is_missing(text)})
    position = {code: float(number) for number, code in enumerate(codes)}
    values = np.array([*(position.get(text, np.nan) for text in texts), np.nan])[index]
    levels = level_names(codes, [labels.get(code) for code in codes])
    stored_as = dict(zip(levels, codes, strict=True)) if labels else {}
    return Column(stored.name, values, levels, codes=stored_as)


def _with_strays(
    factor: Column, stored: Stored, numbers: Numbers, texts: list[str], index: Any
) -> Column:
    """Categories that are mostly numbers may be numbers with a stray word among them."""
    parsed = {number for number in numbers.values if number == number}
    words = list(dict.fromkeys(texts[i] for i in numbers.words))
    has_fractions = any(number % 1 for number in parsed)
    are_classes = len(parsed) <= _MOST_CLASSES and all(map(_CLASS.fullmatch, words))
    if len(parsed) <= len(words) or (are_classes and not has_fractions):
        return factor
    word, name = words[0], factor.name
    rows = np.isin(index, [i for i in numbers.words if texts[i] == word])
    is_limit = bool(_LIMIT.fullmatch(word))
    is_code = rows.sum() >= FEWEST_TO_QUOTE and not any(map(str.isdigit, word))
    quoted = shown(word) if len(word) <= _LONGEST_CODE and (is_limit or is_code) else "text"
    found = f"{name} holds numbers, but also {quoted} in data row {_row(stored, rows):,}"
    if (others := np.isin(index, numbers.words).sum() - 1) > 0:
        found += f", and text in {counted(int(others), 'other row')}"
    remedy = "If that means missing, give it in missing_codes"
    if is_limit:
        remedy = "A result beyond a limit is not missing, so replace it with a number"
    remedy += f". For categories, write factor({name})."
    if is_limit or has_fractions or len(parsed) > MAX_LEVELS_SHOWN:
        return replace(factor, refusal=f"{found}. {remedy}")
    return replace(factor, doubt=f"{found}, so it was taken for categories. {remedy}")
