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


def tick_labels(values: list[float]) -> list[str]:
    """Return a label for each value, all with the same decimals, or with exponents if too long."""
    decimals = max(formatting.full_decimal_places(value) for value in values)
    labels = [f"{value:.{decimals}f}" for value in values]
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
