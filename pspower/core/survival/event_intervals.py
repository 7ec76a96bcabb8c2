"""Follow-up is divided into a few intervals, so that simulation can draw event times as counts.

Simulated patients come in cells, each of which has members of one group whom the analysis treats
alike. A patient's follow-up has one of 2 k + 1 "endings", where k is the number of intervals:

    an event in interval 1, ..., k;  censoring in interval 1, ..., k;  still followed after them all

Their chances are integrated over finer steps of time. The arrays here describe one scenario.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import TINY, Floats
from pspower.core.survival.event_times import EventTimes

_LAST_CUMULATIVE_HAZARD = 6.0  # by then a group is all but gone
_CUMULATIVE_HAZARD_IN_INTERVAL = 0.4
_MOST_INTERVALS = 8
STEPS_IN_INTERVAL = 16


class EventIntervals(NamedTuple):
    """The law of how each cell's follow-up ends. The treated's rows come first.

    Attributes:
        chances: The chance of an event in each interval, then of censoring in each, and last of
            outlasting them all. The shape is (cells, 2 * intervals + 1).
        exposure: The mean fraction of an interval for which someone who leaves in it is at risk.
            The shape is (2, intervals), with a row for each group; or in strata (cells, intervals).
    """

    chances: Floats
    exposure: Floats


def event_intervals(
    law: EventTimes, log_ratio: float, survival: Callable[[Floats, int], tuple[Floats, Floats]]
) -> EventIntervals:
    """Return the cells' endings for a weighted or matched analysis, at this log hazard ratio.

    `survival` takes a group's cumulative hazards, of shape (times,), and the group (1 or 0). It
    returns the chance of no event by each time in each of that group's cells, of shape
    (cells, times), and in the weighted group as a whole, of shape (times,).
    """
    times = _step_times(law, log_ratio)
    widths = np.diff(times[::STEPS_IN_INTERVAL])
    hazard_treated, hazard_control = law.hazards(log_ratio)
    chances, exposures = [], []
    for z, hazard in ((1, hazard_treated), (0, hazard_control)):
        cell_survival, group_survival = survival(hazard * times, z)
        # The whole group is followed as if it were one more cell, in the last row.
        endings, at_risk = censor_cells(law, z, times, np.vstack([cell_survival, group_survival]))
        chances.append(endings[:-1])
        # Take the time at risk to be that at which the group's hazard comes out exactly as stated.
        group_events = endings[-1, : widths.size]
        exposures.append(_exposure(group_events / hazard / widths, at_risk[-1]))
    return EventIntervals(as_probabilities(np.vstack(chances)), np.vstack(exposures))


def event_intervals_in_strata(
    law: EventTimes, log_ratio: float, survival: Callable[[Floats, int], Floats]
) -> EventIntervals:
    """Return the cells' endings for a stratified analysis, at this log hazard ratio.

    `survival` takes the controls' cumulative hazards, of shape (times,), and a group (1 or 0). It
    returns the chance of no event by each time in that group's cells, of shape (cells, times).
    """
    times = _step_times(law, log_ratio)
    widths = np.diff(times[::STEPS_IN_INTERVAL])
    chances, exposures = [], []
    for z in (1, 0):
        endings, at_risk = censor_cells(law, z, times, survival(law.hazard * times, z))
        chances.append(endings)
        time_at_risk = (at_risk[:, 1:] + at_risk[:, :-1]) / 2 * np.diff(times)  # by trapezoids
        exposures.append(_exposure(_sum_by_interval(time_at_risk) / widths, at_risk))
    return EventIntervals(as_probabilities(np.vstack(chances)), np.vstack(exposures))


def _step_times(law: EventTimes, log_ratio: float) -> Floats:
    """Return the times that bound the steps, from 0, with shape (intervals * steps + 1,).

    There are as few intervals as keep the risk set nearly steady within each.
    """
    hazard_treated, hazard_control = law.hazards(log_ratio)
    fastest_exit = np.maximum(hazard_treated + law.loss_treated, hazard_control + law.loss_control)
    end = np.minimum(law.follow_up + law.accrual, _LAST_CUMULATIVE_HAZARD / fastest_exit)
    # Events change the makeup of the risk set, and so does loss, as far as it differs by group.
    unequal_loss = abs(law.loss_treated - law.loss_control)
    change = (np.maximum(hazard_treated, hazard_control) + unequal_loss) * end
    intervals = min(max(math.ceil(change / _CUMULATIVE_HAZARD_IN_INTERVAL), 1), _MOST_INTERVALS)
    # Later intervals hold fewer people, and can be longer. So the steps are equal in the cube root
    # of the share still at risk, exp(-fastest_exit t / 3).
    fractions = np.linspace(0, 1, intervals * STEPS_IN_INTERVAL + 1)
    cube_root_less_1 = fractions * np.expm1(-fastest_exit * end / 3)
    return np.minimum(-3 * np.log1p(cube_root_less_1) / fastest_exit, end)


def censor_cells(law: EventTimes, z: int, times: Floats, survival: Floats) -> tuple[Floats, Floats]:
    """Censor group z's cells, and return the chances of their endings and their shares at risk.

    `survival` is the chance of no event by each of the `times`, of shape (cells, times). The
    endings have the shape (cells, 2 * intervals + 1), and the shares at risk (cells, times).
    """
    loss = law.loss_treated if z == 1 else law.loss_control

    def uncensored(at: Floats) -> Floats:
        return np.exp(-loss * at) * law.still_open(at)

    midpoints = (times[1:] + times[:-1]) / 2
    events = _sum_by_interval(-np.diff(survival) * uncensored(midpoints))
    at_risk = survival * uncensored(times)
    leaving = -np.diff(at_risk[:, ::STEPS_IN_INTERVAL])
    censored = np.maximum(leaving - events, 0)
    return np.hstack([events, censored, at_risk[:, -1:]]), at_risk


def _exposure(mean_at_risk: Floats, at_risk: Floats) -> Floats:
    """Return the mean fraction of each interval for which those who leave in it are at risk.

    `mean_at_risk` is the share at risk averaged over each interval, of shape (..., intervals), and
    `at_risk` is that share at each step's time. The fraction is a half where nobody leaves.
    """
    at_bounds = at_risk[..., ::STEPS_IN_INTERVAL]
    staying, leaving = at_bounds[..., 1:], -np.diff(at_bounds)
    return np.nan_to_num(np.clip((mean_at_risk - staying) / leaving, 0, 1), nan=0.5)


def _sum_by_interval(by_step: Floats) -> Floats:
    """Sum an array of shape (cells, intervals * steps) to one of shape (cells, intervals)."""
    return by_step.reshape(len(by_step), -1, STEPS_IN_INTERVAL).sum(axis=2)


def as_probabilities(chances: Floats) -> Floats:
    """Return each row scaled to sum to 1, even that of a cell which nobody can be in."""
    chances = np.maximum(chances, 0) + TINY
    return chances / chances.sum(axis=1, keepdims=True)
