"""Round values to mark an axis with.

They are those that Matplotlib would choose. Its locators cannot be used without importing it.
"""

import math
from collections.abc import Iterable

from pspower import formatting

_STEPS = (1, 2, 2.5, 5, 10)
_COUNT_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_SLACK = 1e-9  # so that rounding error does not cost an axis its last tick
_LONGEST_LABEL = 9


def round_values(low: float, high: float, most_steps: int) -> list[float]:
    least = (high - low) / most_steps
    return _multiples(_steps_from(least, _STEPS)[0], low, high)


def round_counts(high: int, most_steps: int) -> list[float]:
    """Whole numbers, from 0."""
    steps = _steps_from(max(1, high / most_steps), _COUNT_STEPS)
    return _multiples(next(step for step in steps if step == round(step)), 0, high)


def labels_of(values: list[float]) -> list[str]:
    """With the same decimals for all, or with exponents if that leaves no room for the figure."""
    places = max(formatting.decimals_of(value) for value in values)
    labels = [f"{value:.{places}f}" for value in values]
    if max(map(len, labels)) > _LONGEST_LABEL:
        return [f"{value:g}".replace("-", "−") for value in values]
    return labels


def _steps_from(least: float, leading_digits: Iterable[float]) -> list[float]:
    unit = 10.0 ** math.floor(math.log10(least))
    return [digits * unit for digits in leading_digits if digits * unit >= least * (1 - _SLACK)]


def _multiples(step: float, low: float, high: float) -> list[float]:
    first, last = math.ceil(low / step - _SLACK), math.floor(high / step + _SLACK)
    return [step * index for index in range(first, last + 1)]
