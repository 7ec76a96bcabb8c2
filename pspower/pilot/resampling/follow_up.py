"""Simulate times to event that keep a pilot's own times and censoring, under a new hazard ratio.

Let S0 and S1 be the survival curves of the controls and the treated. The controls stay as they are.
A treated patient whose event came at T has the rank S1(T), and under the hazard ratio HR has the
event when S0(t)^HR falls to that rank. So patients keep their order of prognosis.

Every curve is a Kaplan-Meier curve weighted to the target population, so that is the population in
which the hazard ratio holds. See "A pilot's event times" in docs/methods.md.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspower.core import Floats
from pspower.core.survival.event_times import ObservedTimes
from pspower.estimators.hajek import Weights


class _KaplanMeierCurve(NamedTuple):
    """A step function that falls from 1.

    Attributes:
        times: The times of the steps, in increasing order; shape (steps,).
        levels: 1, and then the curve's value from each of the `times` on; shape (steps + 1,).
    """

    times: Floats
    levels: Floats

    def just_before(self, time: Floats) -> Floats:
        """Return the curve's value before any step at `time`."""
        return self.levels[np.searchsorted(self.times, time, "left")]

    def at(self, time: Floats) -> Floats:
        """Return the curve's value after any step at `time`."""
        return self.levels[np.searchsorted(self.times, time, "right")]

    def time_to_reach(self, level: Floats) -> Floats:
        """Return the first time at which the curve is at or below `level`; inf if it never is."""
        # The signs are reversed because searchsorted needs an increasing array.
        step = np.searchsorted(-self.levels[1:], -level, "left")
        return np.append(self.times, np.inf)[step]


class PilotFollowUp:
    """A pilot's times to event, ready to be resampled under any hazard ratio.

    `time`, `event` (1 for an event, 0 if censored) and `z` (1 if treated) have shape (patients,).
    `weights` are those of the target population.
    """

    def __init__(self, time: Floats, event: Floats, z: Floats, weights: Weights) -> None:
        self._time = time
        self._event = event
        self._z = z
        self._end_of_follow_up = time.max()
        self._control_survival, _ = _survival_and_censoring(time, event, weights.control)
        treated_survival, self._treated_censoring = _survival_and_censoring(
            time, event, weights.treated
        )
        # A patient's rank lies within the curve's step at their event, or, if they were censored,
        # anywhere below the curve at that time.
        survival = treated_survival.at(time)
        self._lowest_rank = np.where(event == 1, survival, 0.0)
        self._highest_rank = np.where(event == 1, treated_survival.just_before(time), survival)
        self._chance_still_followed = self._treated_censoring.just_before(time)

    def draw_times(self, rows: NDArray[np.integer], rng: np.random.Generator) -> ObservedTimes:
        """Return a function from a log hazard ratio to the (time, event) of these rows.

        `rows` indexes the pilot's patients, and the times and events have its shape. What the
        pilot did not see is drawn here, once for all hazard ratios: each patient's exact rank, and
        the time at which a patient with an event would have been censored.
        """
        time = self._time[rows]
        event = self._event[rows]
        is_treated = self._z[rows] == 1
        ranks = rng.uniform(self._lowest_rank[rows], self._highest_rank[rows])
        # A level below the censoring curve at the event gives a censoring time beyond the event.
        censoring_level = self._chance_still_followed[rows] * rng.random(rows.shape)
        unseen_censoring = np.minimum(
            self._treated_censoring.time_to_reach(censoring_level), self._end_of_follow_up
        )
        censoring_time = np.where(event == 1, unseen_censoring, time)

        def observed_times(log_hazard_ratio: float) -> tuple[Floats, Floats]:
            # S0(t)^HR falls to the rank when S0(t) falls to rank^(1 / HR).
            event_time = self._control_survival.time_to_reach(ranks ** np.exp(-log_hazard_ratio))
            return (
                np.where(is_treated, np.minimum(event_time, censoring_time), time),
                np.where(is_treated, event_time <= censoring_time, event),
            )

        return observed_times


def _survival_and_censoring(
    time: Floats, event: Floats, weights: Floats
) -> tuple[_KaplanMeierCurve, _KaplanMeierCurve]:
    """Return one group's weighted curves for having no event yet, and for not being censored yet.

    `weights` is 0 outside the group. At a tie, events come before censorings.
    """
    in_group = weights > 0
    times, time_index = np.unique(time[in_group], return_inverse=True)
    events = np.bincount(time_index, (weights * event)[in_group]).astype(float)
    censorings = np.bincount(time_index, (weights * (1 - event))[in_group]).astype(float)
    at_risk = np.cumsum((events + censorings)[::-1])[::-1]
    followed_longer = np.append(at_risk[1:], 0.0)
    survival = _product_limit(times, leaving=events, staying=followed_longer + censorings)
    censoring = _product_limit(times, leaving=censorings, staying=followed_longer)
    return survival, censoring


def _product_limit(times: Floats, leaving: Floats, staying: Floats) -> _KaplanMeierCurve:
    """Return the curve that each of the `times` multiplies by staying / (staying + leaving)."""
    is_step = leaving > 0
    share_staying = staying[is_step] / (staying[is_step] + leaving[is_step])
    return _KaplanMeierCurve(times[is_step], np.append(1.0, np.cumprod(share_staying)))
