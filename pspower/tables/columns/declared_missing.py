"""Values that stand for missing: those that the file declares, and those that the user does."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pspower.core import Mask
from pspower.tables.columns import dates
from pspower.tables.columns.column import equals
from pspower.tables.columns.spelling import plain_number, text_of
from pspower.tables.table import Kind, Stored


def declared_rows(stored: Stored) -> Mask:
    """By the file."""
    rows = np.zeros(len(stored.values), dtype=bool)
    for low, high in stored.declared:
        if isinstance(low, str):
            rows |= coded_rows(stored, [low])
        elif stored.kind is Kind.NUMBER:
            values = stored.values.to_numpy(dtype=float, na_value=np.nan)
            rows |= (low <= values) & (values <= high)
    return rows


def coded_rows(stored: Stored, codes: Iterable[str]) -> Mask:
    """By the user, who may give a value or its label, in any letter case."""
    wanted = {text_of(code).casefold() for code in codes}
    labelled = (c for c, label in stored.labels.items() if text_of(label).casefold() in wanted)
    wanted |= {text_of(code).casefold() for code in labelled}
    numbers = {number for text in wanted if (number := _value(text, stored.kind)) is not None}
    if stored.kind is Kind.NUMBER:  # a date may be held as 20200131
        numbers |= {
            float(t.replace("-", "")) for t in wanted if re.fullmatch(r"\d{4}-\d\d-\d\d", t)
        }
    if stored.kind in (Kind.NUMBER, Kind.DATE, Kind.DURATION):
        values = stored.values.to_numpy(dtype=float, na_value=np.nan)
        rows = np.zeros(values.size, dtype=bool)
        for number in numbers:
            is_a_day = stored.kind is Kind.DATE and not number % 1  # and so at any time of it
            rows |= equals(np.floor(values) if is_a_day else values, number)
        return rows
    days = {dates.day_of(text) for text in wanted} - {None}

    def is_code(item: Any) -> bool:
        text = text_of(item).casefold()
        number = plain_number(text.replace(",", ".") if stored.decimal == "," else text)
        day = dates.day_of(text) if days else None
        return (
            text in wanted
            or number in numbers
            or (day is not None and bool({day, day // 1} & days))
        )

    index, distinct = pd.factorize(stored.values)
    return np.array([*map(is_code, distinct), False])[index]


def _value(text: str, kind: Kind) -> float | None:
    return dates.day_of(text) if kind is Kind.DATE else plain_number(text)


def empty_rows(stored: Stored) -> Mask:
    """Those that hold empty text, which R, SAS and Stata all take for a value."""
    index, distinct = pd.factorize(stored.values)
    return np.array([*(not text_of(item) for item in distinct), False])[index]


def without(stored: Stored, rows: Mask) -> Stored:
    return replace(stored, values=stored.values.mask(rows)) if rows.any() else stored
