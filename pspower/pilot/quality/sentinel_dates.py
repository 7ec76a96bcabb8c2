"""Look for sentinel dates, which stand for no date at all, such as 9999-12-31 or 1900-01-01.

A sentinel matters only if it changes the result of an expression: it does in `end - start`, but not
in `pmin(end, last_seen) - start`. It is then refused in an outcome or a follow-up time, and gives a
warning in a covariate. Dates are held as days since 1970-01-01.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.formatting import count_with_noun, listing
from pspower.pilot.cohort.column_reader import ColumnReader
from pspower.pilot.cohort.formula import Variable
from pspower.tables.columns import dates, numeric_dates
from pspower.tables.columns.column import MIN_ROWS_TO_QUOTE, Column
from pspower.tables.expressions.evaluation import ColumnLookup
from pspower.tables.expressions.expression import Expression, TermValue

# Returns an expression's values, given a function that returns a column by name.
_Evaluate: TypeAlias = Callable[[ColumnLookup], TermValue]

# A patient's date is plausible from the first of these days up to the day before the second.
_FIRST_PLAUSIBLE_DAY = np.datetime64("1900-01-02").astype(float)
_FIRST_FAR_FUTURE_DAY = np.datetime64("2090-01-01").astype(float)

# A plausible date, such as 1960-01-01, is a sentinel if it lies far enough from the others.
_MIN_GAP_IN_DAYS = 10 * dates.DAYS_IN["years"]
_MAX_SENTINELS = 4  # different dates at one end of a column
_MIN_REAL_DATES = 10  # different dates, from which to judge what is far

_MAX_DATES_LISTED = 4


def refuse_in_outcome(expression: Expression, reader: ColumnReader) -> None:
    """Raise an InputError if a sentinel date changes the expression of an outcome or its time."""
    for column, is_sentinel in _harmful_sentinels(expression.columns, expression.evaluate, reader):
        message = (
            f"{_describe(column, is_sentinel)}, and {expression.label} would take that for a real "
            f"date. {_remedy(column)}"
        )
        if column.values[is_sentinel].max() >= _FIRST_FAR_FUTURE_DAY:
            message += (
                f' If a follow-up is still open, cut it off: pmin({column.name}, "2020-12-31").'
            )
        raise InputError(message)


def variable_warnings(variable: Variable, reader: ColumnReader) -> list[str]:
    """Return a warning for each column whose sentinel dates change a variable of the model."""
    return [
        f"{_describe(column, is_sentinel)}, which was used as a real date. {_remedy(column)}"
        for column, is_sentinel in _harmful_sentinels(variable.columns, variable.evaluate, reader)
    ]


def _harmful_sentinels(
    names: Sequence[str], evaluate: _Evaluate, reader: ColumnReader
) -> Iterator[tuple[Column, Mask]]:
    """Yield each named column whose sentinel dates change an expression, and a mask of them."""
    for name in names:
        column = numeric_dates.as_dates(reader.column(name))
        # Dates that could not be read raise their own error, if they are used as dates.
        if not column.is_date or column.pending_error:
            continue
        if reader.declared_codes(column.name) == ():  # the user says that every date is real
            continue
        is_sentinel = _find_sentinels(np.floor(column.values))
        if is_sentinel.any() and _changes_result(evaluate, reader, column, is_sentinel):
            yield column, is_sentinel


def _is_implausible(days: Floats) -> Mask:
    return (days < _FIRST_PLAUSIBLE_DAY) | (days >= _FIRST_FAR_FUTURE_DAY)


def _find_sentinels(days: Floats) -> Mask:
    """Return a mask of the dates that no patient could have, or that lie far from all the rest."""
    is_implausible = _is_implausible(days)
    ascending = np.unique(days[~is_implausible & ~np.isnan(days)])
    early_sentinels = _leading_far_dates(ascending)
    descending = ascending[early_sentinels.size :][::-1]
    late_sentinels = _leading_far_dates(descending)
    return is_implausible | np.isin(days, np.append(early_sentinels, late_sentinels))


def _leading_far_dates(distinct_days: Floats) -> Floats:
    """Return the first few of some ordered dates, if a wide gap parts them from the rest.

    A gap is wide if it is more than ten years, and more than the range of the rest.
    """
    max_sentinels = min(_MAX_SENTINELS, distinct_days.size - _MIN_REAL_DATES)
    for count in range(max_sentinels, 0, -1):
        gap = abs(distinct_days[count] - distinct_days[count - 1])
        # The last date is left out of the range, since it may be a sentinel at the other end.
        range_of_rest = np.ptp(distinct_days[count:-1])
        if gap > max(_MIN_GAP_IN_DAYS, range_of_rest):
            return distinct_days[:count]
    return distinct_days[:0]


def _changes_result(
    evaluate: _Evaluate, reader: ColumnReader, column: Column, is_sentinel: Mask
) -> bool:
    """Return whether an expression would differ if the sentinels were a day later, or missing.

    The first change shows in `end - start`, and the second in `!is.na(end)`. A result that merely
    becomes missing does not count as different.
    """

    def result_with_shift(days: float) -> Floats:
        shifted_values = np.where(is_sentinel, column.values + days, column.values)
        shifted_column = replace(column, values=shifted_values)

        def get_column(name: str) -> Column:
            original = reader.column(name)
            return shifted_column if original.name == column.name else original

        result = evaluate(get_column)
        values = result.values if isinstance(result, Column) else result
        return np.atleast_2d(values)[:, is_sentinel]

    unshifted = result_with_shift(0)
    for days in (1, np.nan):
        change = np.abs(result_with_shift(days) - unshifted)
        if (change > 0).any():
            return True
    return False


def _describe(column: Column, is_sentinel: Mask) -> str:
    """Return a phrase such as "end is 9999-12-31 in 4 rows".

    A plausible date that only a few rows have may be a patient's own, and so is not quoted.
    """
    days, counts = np.unique(np.floor(column.values[is_sentinel]), return_counts=True)
    may_be_quoted = (counts >= MIN_ROWS_TO_QUOTE) | _is_implausible(days)
    quoted_days = days[may_be_quoted][:_MAX_DATES_LISTED]
    described = [str(np.datetime64(int(day), "D")) for day in quoted_days]
    if quoted_days.size < days.size:
        described.append("a date far from the others")
    rows = count_with_noun(int(is_sentinel.sum()), "row")
    return f"{column.name} is {listing(described, 'or')} in {rows}"


def _remedy(column: Column) -> str:
    return (
        f"If it means missing, give it in missing_codes; if it is real, give {column.name} an "
        "empty list there."
    )
