"""Event times grouped into a few intervals, so that they can be drawn as counts."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.core.survival.event_times import EventTimes

_LAST_HAZARD = 6.0  # by then a group is all but gone
_HAZARD_IN_INTERVAL = 0.4
_MOST_INTERVALS = 8
_STEPS = 16  # in an interval


class EventIntervals(NamedTuple):
    """For each cell, the chance of an event in each interval, of loss in each, and of neither.

    `exposure` is the mean part of an interval for which one who leaves in it is at risk. It has a
    row for each group, or in strata for each cell.
    """

    chances: Floats
    exposure: Floats


def event_intervals(
    law: EventTimes, log_ratio: float, survival: Callable[[Floats, int], tuple[Floats, Floats]]
) -> EventIntervals:
    """`survival` takes cumulative hazards and a group, and gives each cell's and the group's."""
    hazards, times = (law.hazard * np.exp(log_ratio), law.hazard), _times(law, log_ratio)
    chances, exposures = [], []
    for z, hazard in zip((1, 0), hazards, strict=True):
        free = np.vstack(survival(hazard * times, z))  # the group's is the last row
        chance, present = _course(law, z, times, free)
        # The time at risk is that at which the hazard comes out exactly as stated.
        at_risk = chance[-1, : len(times) // _STEPS] / hazard / np.diff(times[::_STEPS])
        chances.append(chance[:-1])
        exposures.append(_exposure(at_risk, present[-1]))
    return EventIntervals(_normalized(np.vstack(chances)), np.vstack(exposures))


def event_intervals_in_strata(
    law: EventTimes, log_ratio: float, survival: Callable[[Floats, int], Floats]
) -> EventIntervals:
    """`survival` takes the controls' cumulative hazards and a group, and gives each cell's."""
    times, chances, exposures = _times(law, log_ratio), [], []
    for z in (1, 0):
        chance, present = _course(law, z, times, survival(law.hazard * times, z))
        areas = (present[:, 1:] + present[:, :-1]) / 2 * np.diff(times)
        chances.append(chance)
        exposures.append(_exposure(_by_interval(areas) / np.diff(times[::_STEPS]), present))
    return EventIntervals(_normalized(np.vstack(chances)), np.vstack(exposures))


def _course(law: EventTimes, z: int, times: Floats, free: Floats) -> tuple[Floats, Floats]:
    """Each cell's fates, and its share still followed at each step, from that free of events."""
    loss, middles = law.loss_treated if z else law.loss_control, (times[1:] + times[:-1]) / 2
    staying, midway = (np.exp(-loss * t) * law.still_open(t) for t in (times, middles))
    events, present = _by_interval(-np.diff(free) * midway), free * staying
    losses = np.maximum(-np.diff(present[:, ::_STEPS]) - events, 0)
    return np.hstack([events, losses, present[:, -1:]]), present


def _exposure(at_risk: Floats, present: Floats) -> Floats:
    present = present[..., ::_STEPS]
    return np.nan_to_num(np.clip((at_risk - present[..., 1:]) / -np.diff(present), 0, 1), nan=0.5)


def _by_interval(steps: Floats) -> Floats:
    return steps.reshape(len(steps), -1, _STEPS).sum(axis=2)


def _normalized(chances: Floats) -> Floats:
    """A cell that nobody can be in still needs chances to draw from."""
    chances = np.maximum(chances, 0) + 1e-300
    return chances / chances.sum(axis=1, keepdims=True)


def _times(law: EventTimes, log_ratio: float) -> Floats:
    """Steps of time, in as few intervals as keep the risk sets steady within each."""
    hazards = law.hazard * np.exp(log_ratio), law.hazard
    fastest_exit = max(np.add(hazards, (law.loss_treated, law.loss_control)))
    end = min(law.follow_up + law.accrual, _LAST_HAZARD / fastest_exit)
    change = (max(hazards) + abs(law.loss_treated - law.loss_control)) * end
    count = min(max(math.ceil(change / _HAZARD_IN_INTERVAL), 1), _MOST_INTERVALS)
    # Later intervals hold fewer people, and can be longer.
    reach = np.linspace(0, 1, count * _STEPS + 1) * np.expm1(-fastest_exit * end / 3)
    return np.minimum(-3 * np.log1p(reach) / fastest_exit, end)
