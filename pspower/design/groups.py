"""With one group's size fixed: how many the other needs, and the most power that any number gives.

The overlap stays as stated, since it describes the two populations and not their sizes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Value
from pspower.design.scenario import Answer

_MOST_TIMES = 100  # the fixed group's size; by then the power has all but stopped rising
_MOST_STEPS, _FEWEST_STEPS = 200, 16
_VALUES = 20_000  # scenarios at a time


class OneGroup(NamedTuple):
    """`key` is that of the group whose `size` is fixed."""

    key: str
    size: Value

    @property
    def other_key(self) -> str:
        return "n_control" if self.key == "n_treated" else "n_treated"

    @property
    def names(self) -> tuple[str, str]:
        """The fixed group's, and the other's."""
        return ("treated", "controls") if self.key == "n_treated" else ("controls", "treated")

    def with_other(self, other: Value) -> tuple[Value, Value]:
        """The treated share, and the total."""
        total = self.size + other
        return (self.size if self.key == "n_treated" else other) / total, total

    def candidates(self, shape: tuple[int, ...] = ()) -> Floats:
        """Sizes of the other group, on an axis before those of a grid of this shape."""
        steps = min(max(_VALUES // math.prod(shape), _FEWEST_STEPS), _MOST_STEPS)
        return np.geomspace(2, np.broadcast_to(_MOST_TIMES * self.size, shape), steps).round()

    def solve(
        self, power_of: Callable[[Floats], Floats], target: Value, shape: tuple[int, ...] = ()
    ) -> tuple[Floats, Floats]:
        """The fewest with the target power, or NaN; and the ceiling on the power."""
        sizes = self.candidates(shape)
        powers = power_of(sizes)
        ceiling = powers.max(axis=0)
        while True:
            first = (powers >= target).argmax(axis=0)[None]
            low, high = (np.take_along_axis(sizes, at, 0)[0] for at in ((first - 1).clip(0), first))
            if (high - low <= 1).all():
                return np.where(ceiling >= target, high, np.nan), ceiling
            sizes = np.linspace(low, high, len(sizes)).round()
            powers = power_of(sizes)


def trusted_power(answer: Answer) -> Floats:
    """A power that the formula has no right to state counts as none."""
    power = answer.power
    beats_trial = [caution for caution in answer.cautions if caution.code == "below-trial"]
    for finding in (*answer.refusals, *beats_trial):
        power = np.where(finding.mask, 0.0, power)
    return power
