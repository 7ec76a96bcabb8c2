"""Find numbers that stand so far apart from a column's others that they may be missing codes.

Two searches are combined. One looks at the ends of the column for conventional codes, such as 999,
-9 or 0. The other looks for a heap at any value: several rows with one and the same extreme number.
A code that lies among the real values cannot be found.

The thresholds are rules of thumb, not tests with a level. The tests of this module show ordinary
variables that they must pass, and codes that they must find.

Throughout, `distinct` holds a column's different values in order, and `counts` holds the number of
rows with each. A function that looks at the first values is given the reversed arrays to look at
the last.
"""

import re
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pspower.core import Floats
from pspower.tables.columns.column import MAX_LEVELS_SHOWN

_Counts: TypeAlias = NDArray[np.intp]

# These are 9, 99, 997, 88, 777, 666, 99.9 and the like, with either sign, and -1 to -6.
_CONVENTIONAL_CODE = re.compile(r"-?(9+[5-8]?|8+|7+|666+|9+\.9+)|-[1-6]")
_MAX_CODES = 4  # different conventional codes at one end of a column

# A value is far from some others if the gap to them is more than this many times their range.
_FAR_IN_RANGES = 2

# The bulk of a column is what is left without the strays, which are a few values at either end.
_MAX_STRAYS = 8  # different values at one end
_MIN_VALUES_IN_BULK = 4
_SAMPLE_SIZE = 2000

# A nearer value is a code only if it has more rows than chance would give. See _is_heap.
_MIN_STEPS_TO_HEAP = 3
_MAX_HEAP_PROBABILITY = 0.002
_NEIGHBORS_FOR_STEP = 5  # the spacing of real values is judged from this many of them

_MIN_SDS_ABOVE_ZERO = 2.5  # see _starts_with_zero_code


def find_outlying_codes(values: Floats) -> list[float]:
    """Return, in increasing order, the values that may be missing codes. No value may be NaN."""
    return sorted({*_conventional_codes_at_ends(values), *_far_repeated_values(values)})


def is_conventional_code(value: float) -> bool:
    """Return whether a number is one that is commonly used for missing, such as 999 or -9."""
    # Seven digits, so that 99.9 is still recognized after being stored in single precision.
    return bool(_CONVENTIONAL_CODE.fullmatch(f"{value:.7g}"))


def _conventional_codes_at_ends(values: Floats) -> list[float]:
    """Return the conventional codes, and any 0, that stand apart below or above the real values."""
    lowest, highest = values.min(), values.max()
    if not (is_conventional_code(highest) or is_conventional_code(lowest) or lowest == 0):
        return []
    distinct, counts = np.unique(values, return_counts=True)
    # distinct[start:end] are the values that are still taken for real. Each search narrows them, so
    # that the codes which it finds cannot hide others from the next.
    start = _count_negative_codes(distinct, counts)
    end = distinct.size - _count_leading_codes(distinct[start:][::-1], counts[start:][::-1])
    start += _count_leading_codes(distinct[start:end], counts[start:end])
    if _starts_with_zero_code(distinct[start:end], counts[start:end]):
        start += 1
    return [*distinct[:start].tolist(), *distinct[end:].tolist()]


def _count_leading_codes(distinct: Floats, counts: _Counts) -> int:
    """Return how many of the first values are conventional codes that stand apart from the rest."""
    confirmed = 0
    max_candidates = min(_MAX_CODES, distinct.size - 2)  # the rest need two values for a range
    for candidates in range(1, max_candidates + 1):
        innermost_candidate = distinct[candidates - 1]
        if not is_conventional_code(innermost_candidate):
            break
        rest = distinct[candidates:]
        gap = abs(rest[0] - innermost_candidate)
        is_far = gap > _FAR_IN_RANGES * np.ptp(rest)
        if is_far or _is_heap(counts[confirmed:candidates], gap, rest):
            confirmed = candidates
    return confirmed


def _is_heap(candidate_counts: _Counts, gap: float, rest: Floats) -> bool:
    """Return whether too many rows share some values beyond a gap for them to be a real tail.

    `candidate_counts` are the rows at each of those values, and `rest` are the real values,
    starting with the nearest. The gap is measured in steps of the spacing between real values. In a
    tail, each value that the gap passes over would be at least as likely as the one beyond it. So a
    row repeats a candidate with probability at most 1 / steps, and k rows do with steps^-k.
    """
    step = np.abs(np.diff(rest[:_NEIGHBORS_FOR_STEP])).max()
    steps = gap / step
    if steps < _MIN_STEPS_TO_HEAP:
        return False
    repeats = float(candidate_counts.sum() - candidate_counts.size)
    return bool(steps**-repeats < _MAX_HEAP_PROBABILITY)


def _count_negative_codes(distinct: Floats, counts: _Counts) -> int:
    """Return the number of negative values if they all seem to be codes, and otherwise 0.

    Surveys write -1, -8 and -9 right beside values that cannot be negative, so no gap is required.
    """
    negative, rest = distinct[distinct < 0], distinct[distinct >= 0]
    if not 0 < negative.size <= _MAX_CODES or rest.size < 2:
        return 0
    if not all(is_conventional_code(value) for value in negative):
        return 0
    # A coding such as -1, 0, 1 has almost no range without its negative value.
    if np.ptp(rest) <= 2:
        return 0
    # A scale such as -3 to 3 has several negative points. It stops short of the codes -7 to -9, and
    # reaches more than a tenth as far below 0 as above.
    lowest, highest = negative[0], rest[-1]
    if negative.size > 1 and -7 < lowest < -highest / 10:
        return 0
    if _tails_off_below_zero(distinct, counts):
        return 0
    return negative.size


def _tails_off_below_zero(distinct: Floats, counts: _Counts) -> bool:
    """Return whether whole numbers thin out smoothly through 0, as a change from baseline does."""
    is_negative = distinct < 0
    is_just_above = (distinct >= 0) & (distinct <= 4)
    if (distinct % 1).any() or not is_just_above.any():
        return False
    # Many rows at 0 show a floor, below which nothing is real.
    if counts[distinct == 0].sum() > counts.max() / 2:
        return False
    # A tail has no gap of more than two SDs on its way up to the first value that is not negative.
    sd = _standard_deviation(distinct[~is_negative], counts[~is_negative])
    widest_gap = np.diff(distinct[: is_negative.sum() + 1]).max()
    # Nor is any value in it more common than the first two from 0 up, give or take three rows.
    most_rows_allowed = counts[is_just_above][:2].max() + 3
    return bool(widest_gap <= 2 * sd and counts[is_negative].max() <= most_rows_allowed)


def _starts_with_zero_code(distinct: Floats, counts: _Counts) -> bool:
    """Return whether the lowest value is a 0 that lies far below a measurement's other values.

    A blood pressure of 0 does, and a cost of 0 does not. A column with few values is not judged.
    """
    if distinct[0] != 0 or distinct.size <= MAX_LEVELS_SHOWN:
        return False
    sd = _standard_deviation(distinct[1:], counts[1:])
    return bool(distinct[1] > _MIN_SDS_ABOVE_ZERO * sd)


def _standard_deviation(distinct: Floats, counts: _Counts) -> float:
    return float(np.sqrt(np.cov(distinct, fweights=counts)))


def _far_repeated_values(values: Floats) -> list[float]:
    """Return the values, conventional or not, that lie far outside the bulk and occur twice."""
    # Most columns lie within the fences of a small sample, which saves sorting all their values.
    stride = max(1, values.size // _SAMPLE_SIZE)
    low, high = _fences(np.unique(values[::stride]))
    if np.isfinite(high) and low <= values.min() and values.max() <= high:
        return []
    distinct, counts = np.unique(values, return_counts=True)
    low, high = _fences(distinct)
    is_far = (distinct < low) | (distinct > high)
    return distinct[is_far & (counts > 1)].tolist()


def _fences(distinct: Floats) -> tuple[float, float]:
    """Return the limits below and above which a value is far from the bulk.

    They are infinite if there are too few different values to tell.
    """
    if distinct.size <= _MIN_VALUES_IN_BULK:
        return -np.inf, np.inf
    # A tenth of the values at each end, up to a limit, are set aside even if no gap marks them.
    min_strays = min(_MAX_STRAYS, distinct.size // 10)
    without_highest = distinct[: distinct.size - min_strays]
    without_lowest = distinct[min_strays:]
    low_strays = max(min_strays, _count_leading_strays(without_highest))
    high_strays = max(min_strays, _count_leading_strays(without_lowest[::-1]))
    bulk_low, bulk_high = distinct[low_strays], distinct[-1 - high_strays]
    margin = _FAR_IN_RANGES * (bulk_high - bulk_low)
    if margin > 0:
        return bulk_low - margin, bulk_high + margin
    return -np.inf, np.inf


def _count_leading_strays(distinct: Floats) -> int:
    """Return how many of the first values are far from all the values that come after them."""
    max_strays = min(_MAX_STRAYS, distinct.size - _MIN_VALUES_IN_BULK, distinct.size // 2)
    for strays in range(max_strays, 0, -1):
        gap = abs(distinct[strays] - distinct[strays - 1])
        range_of_rest = abs(distinct[-1] - distinct[strays])
        if gap > _FAR_IN_RANGES * range_of_rest:
            return strays
    return 0
