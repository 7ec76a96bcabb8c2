"""Event times grouped into a few intervals, so that they can be drawn as counts."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.core.event_times import EventTimes

_LAST_HAZARD = 6.0  # by then a group is all but gone
_HAZARD_IN_INTERVAL = 0.4
_MOST_INTERVALS = 8
_STEPS = 16  # in an interval


class Fates(NamedTuple):
    """For each cell, the chance of an event in each interval, of loss in each, and of neither.

    `exposure` is, for each group, the mean part of an interval for which one who leaves is at risk.
    """

    chances: Floats
    exposure: Floats


def fates_of(
    law: EventTimes, log_ratio: float, survival: Callable[[Floats, int], tuple[Floats, Floats]]
) -> Fates:
    """`survival` takes cumulative hazards and a group, and gives each cell's and the group's."""
    hazards = law.hazard * np.exp(log_ratio), law.hazard
    losses = law.loss_treated, law.loss_control
    times = _times(law, max(np.add(hazards, losses)), max(hazards), losses[0] - losses[1])
    chances, exposures = [], []
    for z, hazard, loss in zip((1, 0), hazards, losses, strict=True):
        middles = (times[1:] + times[:-1]) / 2
        staying, midway = (np.exp(-loss * t) * law.still_open(t) for t in (times, middles))
        free = np.vstack(survival(hazard * times, z))  # the group's is the last row
        events = (-np.diff(free) * midway).reshape(len(free), -1, _STEPS).sum(axis=2)
        present = (free * staying)[:, ::_STEPS]
        leaving = -np.diff(present)
        chances.append(np.hstack([events, np.maximum(leaving - events, 0), present[:, -1:]])[:-1])
        # The time at risk is that at which the hazard comes out exactly as stated.
        at_risk = events[-1] / hazard / np.diff(times[::_STEPS])
        exposures.append(np.clip((at_risk - present[-1, 1:]) / leaving[-1], 0, 1))
    chance = np.vstack(chances)
    return Fates(chance / chance.sum(axis=1, keepdims=True), np.nan_to_num(exposures, nan=0.5))


def _times(
    law: EventTimes, fastest_exit: float, fastest_event: float, unequal_loss: float
) -> Floats:
    """Steps of time, in as few intervals as keep the risk sets steady within each."""
    end = min(law.follow_up + law.accrual, _LAST_HAZARD / fastest_exit)
    change = (fastest_event + abs(unequal_loss)) * end
    count = min(max(math.ceil(change / _HAZARD_IN_INTERVAL), 1), _MOST_INTERVALS)
    # Later intervals hold fewer people, and can be longer.
    reach = np.linspace(0, 1, count * _STEPS + 1) * np.expm1(-fastest_exit * end / 3)
    return np.minimum(-3 * np.log1p(reach) / fastest_exit, end)
