"""Solve for one group's size when the other's is fixed, as with historical controls.

The power does not rise without limit as the open group grows, so there is also a *ceiling*: the
most power that any size gives. The overlap stays as stated throughout, since it describes the two
populations and not their sizes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import FloatOrArray, Floats
from pspower.design.answer import Answer

_LARGEST_MULTIPLE = 100  # At this many times the fixed group, the power has all but stopped rising.
_MOST_STEPS, _FEWEST_STEPS = 200, 16
_SCENARIOS_AT_A_TIME = 20_000


class OneGroup(NamedTuple):
    """The group whose size is fixed. `key` is "n_treated" or "n_control"."""

    key: str
    size: FloatOrArray

    @property
    def other_key(self) -> str:
        """The key of the group that is solved for."""
        return "n_control" if self.key == "n_treated" else "n_treated"

    @property
    def names(self) -> tuple[str, str]:
        """What a message calls the fixed group, and what it calls the other."""
        return ("treated", "controls") if self.key == "n_treated" else ("controls", "treated")

    def with_other(self, other_size: FloatOrArray) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the treated share and the total size, when the other group has this size."""
        total = self.size + other_size
        treated = self.size if self.key == "n_treated" else other_size
        return treated / total, total

    def candidates(self, shape: tuple[int, ...] = ()) -> Floats:
        """Return rising sizes of the other group to try, as (sizes, *shape) for a grid's shape."""
        steps = _SCENARIOS_AT_A_TIME // math.prod(shape)
        steps = min(max(steps, _FEWEST_STEPS), _MOST_STEPS)
        largest = np.broadcast_to(_LARGEST_MULTIPLE * self.size, shape)
        return np.geomspace(2, largest, steps).round()

    def solve(
        self,
        power_of: Callable[[Floats], Floats],
        target: FloatOrArray,
        shape: tuple[int, ...] = (),
    ) -> tuple[Floats, Floats]:
        """Return the smallest size of the other group that has the target power, and the ceiling.

        `power_of` takes sizes shaped as `candidates` gives them. The size is NaN where the ceiling
        is below the target. The search tries many sizes at once, and then many more between the
        last that fell short and the first that did not.
        """
        sizes = self.candidates(shape)
        powers = power_of(sizes)
        ceiling = powers.max(axis=0)
        while True:
            first_enough = (powers >= target).argmax(axis=0)[None]
            low = np.take_along_axis(sizes, np.maximum(first_enough - 1, 0), axis=0)[0]
            high = np.take_along_axis(sizes, first_enough, axis=0)[0]
            if (high - low <= 1).all():
                return np.where(ceiling >= target, high, np.nan), ceiling
            sizes = np.linspace(low, high, len(sizes)).round()
            powers = power_of(sizes)


def trusted_power(answer: Answer) -> Floats:
    """Return the answer's power, with 0 where it is refused or would beat a randomized trial's."""
    power = np.asarray(answer.power)
    beats_trial = [caution for caution in answer.cautions if caution.code == "below-trial"]
    for finding in (*answer.refusals, *beats_trial):
        power = np.where(finding.mask, 0.0, power)
    return power
