"""Choose round values at which to mark an axis, and label them.

The values are those that Matplotlib's `MaxNLocator` would choose. They are computed here because
using that class would mean importing Matplotlib, which is slow.
"""

import math
from collections.abc import Iterable

from pspower import formatting

# The step between two ticks is one of these numbers times a power of ten.
_VALUE_MANTISSAS = (1, 2, 2.5, 5, 10)
_COUNT_MANTISSAS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
# The values to mark within each power of ten on a logarithmic axis, from the densest choice.
_RATIO_MANTISSAS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3))
_NEARLY_LINEAR_SPREAD = 4  # up to this ratio of its ends, a logarithmic axis takes even steps
_TOLERANCE = 1e-9  # so that rounding error does not cost an axis its last tick
_MAX_LABEL_LENGTH = 9  # characters; longer labels would leave little room for the plot


def round_values(low: float, high: float, max_steps: int) -> list[float]:
    """Return evenly spaced round values in [low, high], with at most `max_steps` steps."""
    steps = _round_steps((high - low) / max_steps, _VALUE_MANTISSAS)
    return _multiples_between(steps[0], low, high)


def round_counts(high: int, max_steps: int) -> list[float]:
    """Return evenly spaced round whole numbers in [0, high], with at most `max_steps` steps."""
    steps = _round_steps(max(1, high / max_steps), _COUNT_MANTISSAS)
    whole_steps = [step for step in steps if step == round(step)]
    return _multiples_between(whole_steps[0], 0, high)


def round_ratios(low: float, high: float, max_steps: int) -> list[float]:
    """Return round values for a logarithmic axis from `low` to `high`, which has 1 between them."""
    if high / low <= _NEARLY_LINEAR_SPREAD:
        return round_values(low, high, max_steps)
    exponents = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for mantissas in _RATIO_MANTISSAS:
        candidates = [mantissa * 10.0**exponent for exponent in exponents for mantissa in mantissas]
        ratios = [ratio for ratio in candidates if low <= ratio <= high]
        if len(ratios) <= max_steps + 1:
            return ratios
    decades_per_step = math.ceil(math.log10(high / low) / max_steps)
    marked_exponents = _multiples_between(decades_per_step, math.log10(low), math.log10(high))
    return [10.0**exponent for exponent in marked_exponents]


def tick_labels(values: list[float]) -> list[str]:
    """Return a label for each value, all with the same decimals, or with exponents if too long."""
    decimals = max(formatting.full_decimal_places(value) for value in values)
    labels = [f"{value:.{decimals}f}".replace("-", "−") for value in values]
    if max(map(len, labels)) > _MAX_LABEL_LENGTH:
        return [f"{value:g}".replace("-", "−") for value in values]
    return labels


def _round_steps(min_step: float, mantissas: Iterable[float]) -> list[float]:
    """Return the round steps from `min_step` up to the next power of ten, smallest first."""
    power_of_ten = 10.0 ** math.floor(math.log10(min_step))
    steps = [mantissa * power_of_ten for mantissa in mantissas]
    return [step for step in steps if step >= min_step * (1 - _TOLERANCE)]


def _multiples_between(step: float, low: float, high: float) -> list[float]:
    first = math.ceil(low / step - _TOLERANCE)
    last = math.floor(high / step + _TOLERANCE)
    return [step * index for index in range(first, last + 1)]
