"""The law of observed event times: constant hazards of the event and of loss, and uniform entry."""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from scipy import special

from pspower.core import Floats, Value

_NEARLY_ALL = 1 - 1e-9

# From a log hazard ratio to each patient's time, and whether it ends in an event.
Observed: TypeAlias = Callable[[float], tuple[Floats, Floats]]


class EventTimes(NamedTuple):
    """`hazard` is the controls'. The study ends `follow_up` after the last entry."""

    hazard: Value
    loss_treated: Value
    loss_control: Value
    accrual: Value
    follow_up: Value

    @classmethod
    def from_rates(cls, hazard_ratio: float, d1: float, d0: float) -> Self:
        """One end of follow-up for all, and such loss in one group that both rates are met."""
        from scipy import optimize  # it takes a while to load

        hazards, rates = np.array([hazard_ratio, 1.0]), np.minimum([d1, d0], _NEARLY_ALL)
        end = (-np.log1p(-rates) / hazards).max()

        def loss(hazard: Floats, rate: float) -> float:
            def excess(loss: Floats) -> float:
                return float(event_probability(hazard, loss, 0 * end, end)) - rate

            return optimize.brentq(excess, 0, 2 * hazard / rate) if excess(0 * end) > 1e-12 else 0.0

        treated, control = map(loss, hazards, rates)
        return cls(1.0, treated, control, 0.0, float(end))

    def rates(self, log_ratio: Value) -> tuple[Floats, Floats]:
        """The shares of the treated and of the controls with an observed event."""
        times = self.accrual, self.follow_up
        return (
            event_probability(self.hazard * np.exp(log_ratio), self.loss_treated, *times),
            event_probability(self.hazard, self.loss_control, *times),
        )

    def observed(self, rng: np.random.Generator, z: Floats, unit_times: Floats) -> Observed:
        """Censor these event times, which are in units of each group's mean time."""
        with np.errstate(divide="ignore"):
            loss = np.where(z == 1, self.loss_treated, self.loss_control)
            lost = rng.standard_exponential(z.shape) / loss
        censored = np.minimum(lost, self.follow_up + self.accrual * rng.random(z.shape))

        def under(log_ratio: float) -> tuple[Floats, Floats]:
            times = unit_times / (self.hazard * np.exp(log_ratio * z))
            return np.minimum(times, censored), 1.0 * (times <= censored)

        return under


def share_at(d0: Value, ratio: Value) -> Floats:
    """1 - (1 - d0)^ratio: the share with an event at this multiple of the cumulative hazard."""
    with np.errstate(divide="ignore"):
        return -np.expm1(ratio * np.log1p(-d0))


def hazard_between(d1: Value, d0: Value) -> Floats:
    """The ratio of the cumulative hazards that give these shares."""
    return np.log1p(-np.minimum(d1, _NEARLY_ALL)) / np.log1p(-np.minimum(d0, _NEARLY_ALL))


def event_probability(hazard: Floats, loss: Floats, accrual: Floats, follow_up: Floats) -> Floats:
    exit_rate = hazard + loss
    spread = exit_rate * accrual
    # The log of the mean chance of outlasting the rest of accrual, by its series near 0.
    entry = np.where(spread < 1e-4, spread * (spread / 24 - 0.5), np.log(special.exprel(-spread)))
    return hazard / exit_rate * -np.expm1(entry - exit_rate * follow_up)
