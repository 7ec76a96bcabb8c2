"""What a number may be, and the pieces of a message about one that is not."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pspower.errors import InputError
from pspower.formatting import exact

LARGEST_SIZE = 10**15


def as_percent(value: float) -> str:
    if not 1 < value < 100:
        return ""
    return f"For {value:g}%, write {exact(value / 100, 2)}."


def _share_hint(value: float) -> str:
    if value < 1:
        return ""
    ratio = f"for {value:g} treated to 1 control write {value / (value + 1):.3g}"
    return f"r is a share, not a ratio: {ratio}. {as_percent(value)}"


def _level_hint(value: float) -> str:
    if 0.5 < value < 1:
        return f"For {100 * value:g}% confidence, write {1 - value:.10g}."
    return "For 1%, write 0.01." if value == 1 else as_percent(value)


class Rule(NamedTuple):
    """A number's range. `brackets` says which ends belong to it, as in "(]"."""

    low: float = -math.inf
    high: float = math.inf
    brackets: str = "()"
    hint: Callable[[float], str] = lambda value: ""
    whole: bool = False

    @property
    def is_proportion(self) -> bool:
        return self.high <= 1

    def admits(self, value: float) -> bool:
        above = value >= self.low if self.brackets[0] == "[" else value > self.low
        below = value <= self.high if self.brackets[1] == "]" else value < self.high
        return above and below and not (self.whole and value % 1)

    def describe(self) -> str:
        if self.whole:
            return f"a whole number from {self.low:,} to {self.high:,}"
        if self.high == math.inf:
            if self.low == -math.inf:
                return "a finite number"
            return f"{'at least' if self.brackets[0] == '[' else 'above'} {self.low:g} and finite"
        return {
            "()": "between {:g} and {:g}",
            "(]": "above {:g} and at most {:g}",
            "[)": "at least {:g} and below {:g}",
            "[]": "from {:g} to {:g}",
        }[self.brackets].format(self.low, self.high)


PROBABILITY = Rule(0, 1, hint=as_percent)
FRACTION = Rule(0, 1, "[)", as_percent)
UP_TO_ONE = Rule(0, 1, "(]", as_percent)
POSITIVE = Rule(0)
NOT_NEGATIVE = Rule(0, brackets="[)")
SHARE = Rule(0, 1, hint=_share_hint)
LEVEL = Rule(0, 0.5, hint=_level_hint)


def whole(low: int, high: int, hint: str = "") -> Rule:
    return Rule(low, high, "[]", lambda value: hint, whole=True)


def items_of(name: str, value: object, limit: int = 10**7) -> list[object]:
    """One value, or each value of a flat sequence."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return [value.item()]
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        return [value]
    if isinstance(value, set | frozenset) or getattr(value, "ndim", 1) > 1:
        raise InputError(f"{name} must be one value or a flat, ordered sequence. Pass a list.")
    items = [item for _, item in zip(range(limit + 1), value, strict=False)]
    if not items:
        raise InputError(f"{name} is an empty list. Give at least one value.")
    return items
