"""Dates that stand for none, such as 9999-12-31, and whether they reach a result."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.formatting import counted, listing
from pspower.pilot.cohort.described_columns import ColumnsInUse
from pspower.pilot.cohort.formula import Factor
from pspower.tables.columns import dates, numeric_dates
from pspower.tables.columns.column import FEWEST_TO_QUOTE, Column

_EARLIEST, _LATEST = (np.datetime64(day).astype(float) for day in ("1900-01-02", "2090-01-01"))
_WIDE_GAP = 10 * dates.DAYS_IN["years"]
_MOST = 4  # different ones, at either end
_FEWEST_DATES = 10  # from which to tell what is far


def refuse_in(expression: Factor, lookup: ColumnsInUse) -> None:
    """One that the expression cuts off, as pmin may, does no harm."""
    for column, rows in _found(expression, lookup):
        if _reaches(expression, lookup, column, rows):
            cut = f' If a follow-up is still open, cut it off: pmin({column.name}, "2020-12-31").'
            raise InputError(
                f"{_described(column, rows)}, and {expression.label} would take that for a real "
                f"date. {_remedy(column)}{cut * bool(column.values[rows].max() >= _LATEST)}"
            )


def doubts_in(expression: Factor, lookup: ColumnsInUse) -> Iterator[str]:
    for column, rows in _found(expression, lookup):
        if _reaches(expression, lookup, column, rows):
            yield f"{_described(column, rows)}, which was used as a real date. {_remedy(column)}"


def _found(expression: Factor, lookup: ColumnsInUse) -> Iterator[tuple[Column, Mask]]:
    for name in expression.columns:
        column = numeric_dates.as_dates(lookup(name))
        is_open = column.is_date and not column.refusal and lookup.own_codes(column.name) != ()
        if is_open and (rows := _placeholders(np.floor(column.values))).any():
            yield column, rows


def _placeholders(days: Floats) -> Mask:
    """Those outside living memory, and the few that lie decades from all the others."""
    rows = (days < _EARLIEST) | (days >= _LATEST)
    rest = np.unique(days[~rows & ~np.isnan(days)])
    for _ in range(2):  # each end in turn
        for count in range(min(_MOST, rest.size - _FEWEST_DATES), 0, -1):
            bulk = np.ptp(rest[count : rest.size - 1])
            if abs(rest[count] - rest[count - 1]) > max(_WIDE_GAP, bulk):
                rows |= np.isin(days, rest[:count])
                rest = rest[count:]
                break
        rest = rest[::-1]
    return rows


def _reaches(expression: Factor, lookup: ColumnsInUse, column: Column, rows: Mask) -> bool:
    """Whether the result would differ if they were a day later, or were missing."""

    def result(shift: float) -> Floats:
        moved = replace(column, values=np.where(rows, column.values + shift, column.values))
        value = expression.evaluate(lambda n: moved if lookup(n).name == column.name else lookup(n))
        return np.atleast_2d(value.values if isinstance(value, Column) else value)[:, rows]

    stated = result(0)
    return any((np.abs(result(shift) - stated) > 0).any() for shift in (1, np.nan))


def _described(column: Column, rows: Mask) -> str:
    """A date that few have, and that anyone might, may be one patient's own."""
    days, counts = np.unique(np.floor(column.values[rows]), return_counts=True)
    is_shown = (counts >= FEWEST_TO_QUOTE) | (days < _EARLIEST) | (days >= _LATEST)
    shown = [str(np.datetime64(int(day), "D")) for day in days[is_shown][:_MOST]]
    shown += ["a date far from the others"] * (len(shown) < days.size)
    return f"{column.name} is {listing(shown, 'or')} in {counted(int(rows.sum()), 'row')}"


def _remedy(column: Column) -> str:
    return (
        f"If it means missing, give it in missing_codes; if it is real, give {column.name} an "
        "empty list there."
    )
