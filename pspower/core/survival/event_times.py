"""The law of observed event times: constant hazards of the event and of loss, and uniform entry."""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from scipy import special

from pspower.core import Floats, Value

NEARLY_ALL = 1 - 1e-9
_MAX_NEWTON_STEPS = 100

# From a log hazard ratio to each patient's time, and whether it ends in an event.
ObservedTimes: TypeAlias = Callable[[float], tuple[Floats, Floats]]


class EventTimes(NamedTuple):
    """`hazard` is the controls'. The study ends `follow_up` after the last entry."""

    hazard: Value
    loss_treated: Value
    loss_control: Value
    accrual: Value
    follow_up: Value

    @classmethod
    def from_rates(cls, hazard_ratio: Value, d1: Value, d0: Value) -> Self:
        """One end of follow-up for all, and such loss in one group that both shares are met."""
        d1, d0 = np.minimum(d1, NEARLY_ALL), np.minimum(d0, NEARLY_ALL)
        end = np.maximum(-np.log1p(-d1) / hazard_ratio, -np.log1p(-d0))
        return cls(1.0, _loss(hazard_ratio, end, d1), _loss(1.0, end, d0), 0.0, end)

    def still_open(self, times: Floats) -> Floats:
        """The chance that the study has not ended, at these times from a patient's entry."""
        left = (self.follow_up + self.accrual - times) / np.maximum(self.accrual, 1e-300)
        return np.where(times <= self.follow_up, 1.0, np.clip(left, 0, 1))

    def rates(self, log_ratio: Value) -> tuple[Floats, Floats]:
        """The shares of the treated and of the controls with an observed event."""
        times = self.accrual, self.follow_up
        return (
            event_probability(self.hazard * np.exp(log_ratio), self.loss_treated, *times),
            event_probability(self.hazard, self.loss_control, *times),
        )

    def observed(
        self,
        rng: np.random.Generator,
        z: Floats,
        unit_times: Floats,
        within: Callable[[Floats], Floats] | None = None,
    ) -> ObservedTimes:
        """Censor these event times, which are in units of each group's mean time.

        With `within`, they are on each patient's own clock, where the hazard ratio then holds, and
        it turns them into the target population's.
        """
        with np.errstate(divide="ignore"):
            loss = np.where(z == 1, self.loss_treated, self.loss_control)
            lost = rng.standard_exponential(z.shape) / loss
        censored = np.minimum(lost, self.follow_up + self.accrual * rng.random(z.shape))

        def under(log_ratio: float) -> tuple[Floats, Floats]:
            times = unit_times / np.exp(log_ratio * z)
            times = (within(times) if within else times) / self.hazard
            return np.minimum(times, censored), 1.0 * (times <= censored)

        return under


def _loss(hazard: Value, end: Value, share: Value) -> Floats:
    """The rate of loss at which this share has an event by `end`.

    With x the cumulative hazard of an event or loss, (1 - exp(-x)) / x = share / (hazard end).
    That is convex, and Newton's method starts to the left of the root.
    """
    least = hazard * end
    wanted = share / least
    x = np.maximum(least, 1 / wanted - 1)
    is_lossless = special.exprel(-least) <= wanted * (1 + 1e-12)
    for _ in range(0 if is_lossless.all() else 8):
        value = special.exprel(-x)
        slope = np.where(x < 1e-5, -0.5, (np.exp(-x) - value) / x)
        x = x - (value - wanted) / slope
    return np.where(is_lossless, 0.0, (x - least) / end)


def share_at_hazard_ratio(d0: Value, ratio: Value) -> Floats:
    """1 - (1 - d0)^ratio: the share with an event at this multiple of the cumulative hazard."""
    with np.errstate(divide="ignore"):
        return -np.expm1(ratio * np.log1p(-d0))


def control_share(overall: Value, r: Value, ratio: Value) -> Floats:
    """The controls' share with an event at which both groups together have this one.

    The log of the share without one is convex in the controls' cumulative hazard, so Newton's
    method rises to the root from 0.
    """
    wanted, hazard = np.log1p(-overall), 0.0 * (overall + r + ratio)
    for _ in range(_MAX_NEWTON_STEPS):
        treated, control = np.expm1(-ratio * hazard), np.expm1(-hazard)
        lost = r * treated + (1 - r) * control
        slope = (r * ratio * (1 + treated) + (1 - r) * (1 + control)) / (1 + lost)
        step = (np.log1p(lost) - wanted) / slope
        hazard = hazard + step
        if not np.any(step > 1e-14 * hazard):
            break
    return -np.expm1(-hazard)


def cumulative_hazard_ratio(d1: Value, d0: Value) -> Floats:
    """The ratio of the cumulative hazards that give these shares."""
    return np.log1p(-np.minimum(d1, NEARLY_ALL)) / np.log1p(-np.minimum(d0, NEARLY_ALL))


def event_probability(hazard: Floats, loss: Floats, accrual: Floats, follow_up: Floats) -> Floats:
    exit_rate = hazard + loss
    spread = exit_rate * accrual
    # The log of the mean chance of outlasting the rest of accrual, by its series near 0.
    entry = np.where(spread < 1e-4, spread * (spread / 24 - 0.5), np.log(special.exprel(-spread)))
    return hazard / exit_rate * -np.expm1(entry - exit_rate * follow_up)
