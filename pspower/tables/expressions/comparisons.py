"""Comparisons and logic as in R: 1 for true, 0 for false, and NaN where a value is missing."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from pspower.core import Floats
from pspower.errors import InputError
from pspower.messages.phrases import shown, suggestion
from pspower.tables.columns import dates, levels, numeric_dates
from pspower.tables.columns.column import MAX_LEVELS_SHOWN, Column, equals
from pspower.tables.columns.spelling import is_missing, text_of

Operand = Column | str | float | bool


def compared(left: Operand, right: Operand, compare: Callable[..., Any], label: str) -> Floats:
    left, right = _beside(left, right), _beside(right, left)
    if compare in (operator.eq, operator.ne):
        column, other = (left, right) if isinstance(left, Column) else (right, left)
        if not isinstance(column, Column):
            raise InputError(f"{label} compares no column. Only a level goes in quotes.")
        same = equal(column, other, label)
        return same if compare is operator.eq else 1 - same
    ours, theirs = _numbers(left, right, label), _numbers(right, left, label)
    return np.where(np.isnan(ours) | np.isnan(theirs), np.nan, 1.0 * compare(ours, theirs))


def _beside(operand: Operand, other: Operand) -> Operand:
    """Beside a date, 20200131 is one too."""
    is_date = other.is_date if isinstance(other, Column) else dates.day_of(str(other)) is not None
    if is_date and isinstance(operand, Column) and not operand.levels:
        return numeric_dates.as_dates(operand).checked()
    return operand


def equal(left: Column, right: Operand, label: str) -> Floats:
    if isinstance(right, Column):
        if left.levels is None and right.levels is None:
            return _unless_missing(
                _numbers(left, right, label) == _numbers(right, left, label), left, right
            )
        ours, theirs = levels.merged(left), right.as_factor()
        positions = {level.casefold(): i for i, level in enumerate(ours.levels or ())}
        moved = theirs.by_level(positions.get(x.casefold(), -1) for x in theirs.levels or ())
        return _unless_missing(ours.values == moved, left, right)
    if (
        isinstance(right, str)
        and is_missing(text := text_of(right))
        and text not in (left.levels or ())
    ):
        return absent(left)  # as SAS writes is.na
    if isinstance(right, bool):
        return truth(left, label) if right else 1 - truth(left, label)
    if left.is_date or (not isinstance(right, str) and left.checked().levels is None):
        return _unless_missing(equals(left.values, float(_numbers(right, left, label))), left)
    factor = left.as_factor()
    if (level := levels.matching_level(factor, right)) is None:
        known = factor.levels or ()
        hint = suggestion(text_of(right), known) if len(known) <= 5 * MAX_LEVELS_SHOWN else ""
        raise InputError(
            f"In {label}, {text_of(right)} is not a level of {factor.name}, which has "
            f"{factor.described_levels()}.{hint}"
        )
    same = levels.indicator(
        factor, [x for x in factor.levels or () if x.casefold() == level.casefold()]
    )
    return same if left.empty is None else np.where(left.empty & left.missing, 0.0, same)


def among(left: Column, options: list[Operand], label: str) -> Floats:
    """R's %in%, which is never missing."""
    return 1.0 * np.any([equal(left, option, label) == 1 for option in options], axis=0)


def absent(column: Column) -> Floats:
    """A flag's empty cells count, though they were read as no."""
    return 1.0 * (column.missing | (column.values == column.blank))


def truth(column: Column, label: str) -> Floats:
    factor = levels.merged(column)
    if (pair := levels.yes_and_no(factor)) is None:
        raise InputError(
            f"In {label}, {column.name} is not true or false. Compare it with something, as in "
            'age >= 18 or PARAMCD == "OS".'
        )
    return levels.indicator(factor, [pair[0]])


def joined(parts: list[Floats], *, by_and: bool) -> Floats:
    """One false settles an "and", and one true an "or", whatever else is missing."""
    settling = 0.0 if by_and else 1.0
    stacked = np.array(np.broadcast_arrays(*parts))
    unsettled = np.where(np.isnan(stacked).any(axis=0), np.nan, 1 - settling)
    return np.where((stacked == settling).any(axis=0), settling, unsettled)


def _numbers(operand: Operand, other: Operand, label: str) -> Any:
    """On a scale that it shares with the other."""
    is_beside_date = isinstance(other, Column) and other.is_date
    if isinstance(operand, Column):
        if operand.checked().levels is not None:
            raise InputError(
                f"{label} needs numbers, but {operand.name} holds categories. Use == or %in%."
            )
        if isinstance(other, Column) and operand.unit and other.unit:
            return dates.in_unit(operand, "days").values
        if operand.is_date or not is_beside_date:
            return operand.values
    elif not is_beside_date and not isinstance(operand, str):
        return np.float64(operand)
    elif is_beside_date and isinstance(operand, str) and (day := dates.day_of(operand)) is not None:
        return np.float64(day)
    if is_beside_date:
        raise InputError(f'In {label}, compare a date with another, or with one like "2020-01-31".')
    raise InputError(f"In {label}, {shown(operand)} is in quotes, so it is not a number.")


def _unless_missing(result: Any, *columns: Column) -> Floats:
    return np.where(np.any([column.missing for column in columns], axis=0), np.nan, 1.0 * result)
