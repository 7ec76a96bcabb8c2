"""A pilot's own times and censoring, with its hazard ratio replaced by another.

The controls stay as they are. A treated patient keeps their rank on the treated's survival curve,
and has the event when S0(t)^HR falls to that rank, where S0 is the controls' curve. Every curve is
Kaplan and Meier's, weighted to the target population, so that is where the hazard ratio holds.
"""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.core.survival.event_times import ObservedTimes
from pspower.estimators.hajek import Weights


class _Curve(NamedTuple):
    """`levels` starts at 1, and then has the curve's value from each of the `times` on."""

    times: Floats
    levels: Floats

    def before(self, time: Floats) -> Floats:
        return self.levels[np.searchsorted(self.times, time, "left")]

    def at(self, time: Floats) -> Floats:
        return self.levels[np.searchsorted(self.times, time, "right")]

    def time_of(self, level: Floats) -> Floats:
        """When the curve first falls to this level; inf if it never does."""
        return np.append(self.times, np.inf)[np.searchsorted(-self.levels[1:], -level, "left")]


class FollowUp:
    def __init__(self, time: Floats, event: Floats, z: Floats, weights: Weights) -> None:
        self._time, self._event, self._z = time, event, z
        self._end = time.max()
        self._control, _ = _curves(time, event, weights.control)
        treated, self._uncensored = _curves(time, event, weights.treated)
        # A patient's rank lies in the step of their event, or anywhere below the curve if censored.
        self._lowest_rank = np.where(event == 1, treated.at(time), 0.0)
        self._highest_rank = np.where(event == 1, treated.before(time), treated.at(time))
        self._still_followed = self._uncensored.before(time)

    def observed(self, rows: np.ndarray, rng: np.random.Generator) -> ObservedTimes:
        """For these rows of the pilot. What it did not see is drawn from the treated's curves:
        the rank of a censored patient, and when one with an event would have been censored.
        """
        time, event, is_treated = self._time[rows], self._event[rows], self._z[rows] == 1
        ranks = rng.uniform(self._lowest_rank[rows], self._highest_rank[rows])
        later = self._uncensored.time_of(self._still_followed[rows] * rng.random(rows.shape))
        censored = np.where(event == 1, np.minimum(later, self._end), time)

        def under(log_ratio: float) -> tuple[Floats, Floats]:
            moved = self._control.time_of(ranks ** np.exp(-log_ratio))
            return (
                np.where(is_treated, np.minimum(moved, censored), time),
                np.where(is_treated, moved <= censored, event),
            )

        return under


def _curves(time: Floats, event: Floats, weights: Floats) -> tuple[_Curve, _Curve]:
    """The chance of no event yet, and of no censoring yet. At a tie, the event comes first."""
    counted = weights > 0
    times, position = np.unique(time[counted], return_inverse=True)
    events = np.bincount(position, (weights * event)[counted]).astype(float)
    censorings = np.bincount(position, (weights * (1 - event))[counted]).astype(float)
    from_here_on = np.cumsum((events + censorings)[::-1])[::-1]
    beyond = np.append(from_here_on[1:], 0.0)
    return (
        _product_limit(times, events, beyond + censorings),
        _product_limit(times, censorings, beyond),
    )


def _product_limit(times: Floats, leaving: Floats, staying: Floats) -> _Curve:
    steps = leaving > 0
    kept = staying[steps] / (staying[steps] + leaving[steps])
    return _Curve(times[steps], np.append(1.0, np.cumprod(kept)))
