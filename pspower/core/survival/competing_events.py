"""An event that ends the risk of the one studied. Both have constant cause-specific hazards."""

from itertools import pairwise

import numpy as np

from pspower.core import Floats, Value
from pspower.core.quadrature import legendre_rule
from pspower.core.survival.event_times import NEARLY_ALL, EventTimes

_NODES = 48
_LAST_HAZARD = 25.0  # by then everyone has had one event or the other


def censored_by(law: EventTimes, rate: Value, ratio: Value) -> EventTimes:
    """For a cause-specific hazard, a competing event with this rate and ratio is a loss."""
    return law._replace(
        loss_treated=law.loss_treated + rate * ratio, loss_control=law.loss_control + rate
    )


def from_shares(own: Value, other: Value, ratio: Value) -> EventTimes:
    """One end of follow-up, by which these shares of the controls have had each event first."""
    end = -np.log1p(-np.minimum(own + other, NEARLY_ALL)) * own / (own + other)
    return censored_by(EventTimes(1.0, 0.0, 0.0, 0.0, end), other / own, ratio)


def incidences(law: EventTimes, rate: Value, log_ratio: Value) -> tuple[Floats, Floats]:
    """The groups' shares with an observed event, if the ratio is of subdistribution hazards.

    The controls' cumulative incidence F then gives the treated's, 1 - (1 - F)^ratio.
    """
    numbers = np.broadcast_arrays(np.exp(log_ratio), rate, *law)
    ratio, competing, *rest = (number[..., None] for number in numbers)
    own = EventTimes(*rest)
    leaving, (nodes, weights) = own.hazard + competing, legendre_rule(_NODES)
    last = _LAST_HAZARD / (leaving * np.minimum(ratio, 1) + own.loss_control)
    ends = [np.minimum(end, last) for end in (0, own.follow_up, own.follow_up + own.accrual)]
    treated = control = 0.0 * numbers[0]
    for start, end in pairwise(ends):
        times = start + (end - start) * (nodes + 1) / 2
        followed = np.exp(-own.loss_control * times) * own.still_open(times)
        density = own.hazard * np.exp(-leaving * times) * followed * (end - start) * weights / 2
        spared = (competing + own.hazard * np.exp(-leaving * times)) / leaving  # 1 - F
        control = control + density.sum(axis=-1)
        treated = treated + (density * ratio * spared ** (ratio - 1)).sum(axis=-1)
    return np.minimum(treated, 1), np.minimum(control, 1)
