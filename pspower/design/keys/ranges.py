"""The ranges that numbers must lie in, with hints for the usual ways to miss them."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pspower.errors import InputError
from pspower.formatting import in_full
from pspower.messages.message import error

LARGEST_SIZE = 10**15


def as_percent(value: float) -> str:
    """Return a hint for a proportion that looks like a percentage, or "" if it does not."""
    if not 1 < value < 100:
        return ""
    return f"For {value:g}%, write {in_full(value / 100, 2)}."


def _treated_share_hint(value: float) -> str:
    """Return a hint for a treated share of 1 or more, which may be an allocation ratio."""
    if value < 1:
        return ""
    as_share = f"for {value:g} treated to 1 control write {value / (value + 1):.3g}"
    return f"`r` is a share, not a ratio: {as_share}. {as_percent(value)}"


def _level_hint(value: float) -> str:
    """Return a hint for a significance level that looks like a confidence level or a percentage."""
    if 0.5 < value < 1:
        return f"For {100 * value:g}% confidence, write {1 - value:.10g}."
    if value == 1:
        return "For 1%, write 0.01."
    return as_percent(value)


class NumberRange(NamedTuple):
    """The range of values that a number may have.

    Attributes
    ----------
    low, high
        The two ends.
    brackets
        Which ends belong to the range, in interval notation: "(]" admits `high` but not `low`.
    hint
        Given a value outside the range, it returns advice to add to the error, or "". The advice
        may mark keys as a `Message` does.
    whole
        Whether the number must be a whole one.
    """

    low: float = -math.inf
    high: float = math.inf
    brackets: str = "()"
    hint: Callable[[float], str] = lambda value: ""
    whole: bool = False

    @property
    def is_proportion(self) -> bool:
        """Whether a value may be typed as a percentage."""
        return self.high <= 1

    def admits(self, value: float) -> bool:
        """Return whether the value lies in the range. NaN never does."""
        is_high_enough = value >= self.low if self.brackets[0] == "[" else value > self.low
        is_low_enough = value <= self.high if self.brackets[1] == "]" else value < self.high
        if not (is_high_enough and is_low_enough):
            return False
        return not self.whole or value % 1 == 0

    def describe(self) -> str:
        """Return the range in words that complete "x must be ...", such as "between 0 and 1"."""
        if self.whole:
            return f"a whole number from {self.low:,} to {self.high:,}"
        if self.high == math.inf:
            if self.low == -math.inf:
                return "a finite number"
            relation = "at least" if self.brackets[0] == "[" else "above"
            return f"{relation} {self.low:g} and finite"
        wordings = {
            "()": "between {:g} and {:g}",
            "(]": "above {:g} and at most {:g}",
            "[)": "at least {:g} and below {:g}",
            "[]": "from {:g} to {:g}",
        }
        return wordings[self.brackets].format(self.low, self.high)


PROBABILITY = NumberRange(0, 1, hint=as_percent)
FRACTION = NumberRange(0, 1, "[)", as_percent)
UP_TO_ONE = NumberRange(0, 1, "(]", as_percent)
POSITIVE = NumberRange(0)
NOT_NEGATIVE = NumberRange(0, brackets="[)")
SHARE = NumberRange(0, 1, hint=_treated_share_hint)
LEVEL = NumberRange(0, 0.5, hint=_level_hint)


def whole(low: int, high: int, hint: str = "") -> NumberRange:
    """Return the range of the whole numbers from `low` to `high`, both included."""
    return NumberRange(low, high, "[]", lambda value: hint, whole=True)


def as_list(name: str, value: object, limit: int = 10**7) -> list[object]:
    """Return an argument's values as a list, whether it is one value or a flat sequence.

    At most `limit` + 1 values are read, so that an endless iterator cannot hang the call and the
    caller can still tell that there were too many.
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return [value.item()]
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        return [value]
    if isinstance(value, set | frozenset) or getattr(value, "ndim", 1) > 1:
        text = "`{key}` must be one value or a flat, ordered sequence. Pass a list."
        raise InputError(error("not-a-sequence", name, text, key=name))
    items = list(itertools.islice(value, limit + 1))
    if not items:
        text = "`{key}` is an empty list. Give at least one value."
        raise InputError(error("empty-list", name, text, key=name))
    return items
