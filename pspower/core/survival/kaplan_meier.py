"""The large-sample theory of a weighted Kaplan-Meier curve, summarized up to a horizon H.

Everything here is for one group, whose hazard lambda is constant in the target population. S(t) is
its survival, and G(t) its chance of being uncensored at time t. A summary of the curve changes by
g(t) for each unit of cumulative hazard that is added at t. One patient's influence on it is then

    X = integral from 0 to H of w(t) dM(t),        w = g / (S G),

where dM counts the patient's event, less lambda dt while the patient is at risk. X has mean 0 and

    Var X = integral from 0 to H of g^2 lambda / (S G) dt.

So the summary behaves as the weighted mean of an outcome with that variance. See "Risk at a time,
and restricted mean survival" in docs/methods.md.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import FloatOrArray, Floats
from pspower.core.blocks import in_blocks
from pspower.core.confounding import survival_at_nodes
from pspower.core.score_laws.score_grid import ScoreGrid
from pspower.core.survival.event_times import (
    EventTimes,
    cumulative_hazard_for_mean,
    event_probability,
)
from pspower.core.survival.follow_up_quadrature import FollowUpRule, rule_between

_SCENARIOS_IN_BLOCK = 4096
_SCENARIOS_IN_BLOCK_BY_SCORE = 32
_PANELS_DURING_ACCRUAL = 2


class CurveSummary(ABC):
    """One number that summarizes a survival curve up to the horizon."""

    @abstractmethod
    def value(self, hazard: FloatOrArray, horizon: FloatOrArray) -> Floats:
        """Return the summary of the curve that has this constant hazard."""

    @abstractmethod
    def hazard(self, value: FloatOrArray, horizon: FloatOrArray) -> Floats:
        """Return the constant hazard whose curve has this summary; NaN if there is none."""

    @abstractmethod
    def sensitivity(self, hazard: Floats, horizon: Floats, times: Floats) -> Floats:
        """Return g at these times: the summary's change for a unit of cumulative hazard there."""

    @abstractmethod
    def coefficients(self, durations: Floats) -> Floats:
        """Return the c for which the summary of a step curve is the sum of c times its levels.

        The curve starts at the level 1. `durations` says how long it stays at each of its levels
        before the horizon, along the last axis. The result has the same shape.
        """


class Risk(CurveSummary):
    """The risk of an event by the horizon, 1 - S(H). For it, g(t) = S(H)."""

    def value(self, hazard: FloatOrArray, horizon: FloatOrArray) -> Floats:
        """Return 1 - exp(-hazard H)."""
        return -np.expm1(-hazard * horizon)

    def hazard(self, value: FloatOrArray, horizon: FloatOrArray) -> Floats:
        """Return the hazard that has this risk by the horizon; NaN for a risk outside 0 to 1."""
        is_possible = (value > 0) & (value < 1)
        return -np.log1p(-np.where(is_possible, value, np.nan)) / horizon

    def sensitivity(self, hazard: Floats, horizon: Floats, times: Floats) -> Floats:
        """Return S(H) at every time, in the shape of `times`."""
        return np.broadcast_to(np.exp(-hazard * horizon), times.shape)

    def coefficients(self, durations: Floats) -> Floats:
        """Return 1 for the first level and -1 for the last, since the risk is their difference."""
        coefficients = np.zeros_like(durations)
        coefficients[..., 0] = 1
        coefficients[..., -1] = -1
        return coefficients


class RestrictedMean(CurveSummary):
    """The mean time free of the event up to the horizon, which is the area under the curve.

    For it, g(t) is minus the area from t to H.
    """

    def value(self, hazard: FloatOrArray, horizon: FloatOrArray) -> Floats:
        """Return (1 - exp(-hazard H)) / hazard, in the unit of the horizon."""
        return horizon * special.exprel(-hazard * horizon)

    def hazard(self, value: FloatOrArray, horizon: FloatOrArray) -> Floats:
        """Return the hazard that has this restricted mean; NaN for a mean outside 0 to H."""
        is_possible = (value > 0) & (value < horizon)
        mean_survival = np.where(is_possible, value / horizon, np.nan)
        return cumulative_hazard_for_mean(mean_survival) / horizon

    def sensitivity(self, hazard: Floats, horizon: Floats, times: Floats) -> Floats:
        """Return minus the area under the curve from each time to the horizon."""
        return -np.exp(-hazard * times) * self.value(hazard, horizon - times)

    def coefficients(self, durations: Floats) -> Floats:
        """Return the durations themselves, since the area is the sum of duration times level."""
        return durations


class GroupCourse(NamedTuple):
    """What happens to one group up to the horizon. All times are in any one unit.

    Attributes:
        hazard: Its hazard of the event.
        loss: Its hazard of loss to follow-up.
        accrual: The length of the period in which patients enter, evenly.
        follow_up: The time from the last entry to the end of the study.
        horizon: The time up to which the curve is summarized.
    """

    hazard: FloatOrArray
    loss: FloatOrArray
    accrual: FloatOrArray
    follow_up: FloatOrArray
    horizon: FloatOrArray

    @property
    def law(self) -> EventTimes:
        """The law of the observed times in which this is the control group."""
        return EventTimes(self.hazard, self.loss, self.loss, self.accrual, self.follow_up)

    @property
    def share_with_full_follow_up(self) -> Floats:
        """The share who enter early enough to reach the horizon before the study ends."""
        return self.law.still_open(np.asarray(self.horizon))

    @property
    def share_at_risk_at_horizon(self) -> Floats:
        """The share who are still followed, and free of the event, at the horizon: S(H) G(H)."""
        return np.exp(-(self.hazard + self.loss) * self.horizon) * self.share_with_full_follow_up

    @property
    def event_share(self) -> Floats:
        """The share with an event that is observed by the horizon."""
        # Those who enter too late to reach the horizon have follow-up that is uniform below it.
        shortest = np.minimum(self.follow_up, self.horizon)
        if_late = event_probability(self.hazard, self.loss, self.horizon - shortest, shortest)
        if_early = event_probability(self.hazard, self.loss, 0.0, self.horizon)
        share_early = self.share_with_full_follow_up
        return share_early * if_early + (1 - share_early) * if_late


class _Integrands(NamedTuple):
    """What the integrals over time share, for a block. Each array has shape (scenarios, times).

    Attributes:
        rule: The quadrature rule from 0 to the horizon.
        survival: S at its nodes.
        uncensored_dt: G dt at its nodes.
        w: g / (S G) at its nodes.
    """

    rule: FollowUpRule
    survival: Floats
    uncensored_dt: Floats
    w: Floats


def influence_variance(summary: CurveSummary, course: GroupCourse) -> Floats:
    """Return Var X for each scenario, when the hazard does not vary with the score."""

    def in_block(numbers: list[Floats], tables: list[Floats]) -> Floats:
        _, survival, uncensored_dt, w = _integrands(summary, *numbers)
        hazard = numbers[0]
        return np.vecdot(uncensored_dt, w * w * hazard * survival)

    return in_blocks(in_block, course, [], _SCENARIOS_IN_BLOCK)


def influence_moments_by_score(
    summary: CurveSummary, course: GroupCourse, score_grid: ScoreGrid, slope: FloatOrArray
) -> tuple[Floats, Floats]:
    """Return the mean and the variance of X at each node of the score, as (..., nodes).

    The log hazard rises by `slope` for each SD of the score's logit. At a node with the survival
    S_u and the density of events f_u, and with A(t) the integral of w lambda from 0 to t,

        E[X]   = integral of G w (f_u - lambda S_u) dt,
        E[X^2] = integral of G w (f_u (w - 2 A) + 2 A lambda S_u) dt.
    """

    def in_block(numbers: list[Floats], tables: list[Floats]) -> Floats:
        rule, survival, uncensored_dt, w = _integrands(summary, *numbers)
        hazard = numbers[0]
        target, relative_hazards = tables
        node_survival = survival_at_nodes(target, relative_hazards, hazard * rule.times)
        # f_u is S_u times the node's relative hazard times this, which gives the target's density.
        baseline_hazard = hazard * survival / np.matvec(node_survival, target * relative_hazards)
        accumulated = rule.running_integral(w * hazard)

        def integral(of_density: FloatOrArray, of_survival: FloatOrArray) -> Floats:
            """Return the integral of G w (f_u `of_density` + lambda S_u `of_survival`) dt."""
            from_events = np.vecmat(uncensored_dt * w * baseline_hazard * of_density, node_survival)
            from_risk = np.vecmat(uncensored_dt * w * hazard * of_survival, node_survival)
            return relative_hazards * from_events + from_risk

        mean = integral(1.0, -1.0)
        mean_square = integral(w - 2 * accumulated, 2 * accumulated)
        return np.stack([mean, mean_square - mean * mean], axis=1)

    tables = [score_grid.target, np.exp(np.asarray(slope)[..., None] * score_grid.u)]
    value_shape = (2, score_grid.u.shape[-1])
    moments = in_blocks(in_block, course, tables, _SCENARIOS_IN_BLOCK_BY_SCORE, value_shape)
    return moments[..., 0, :], moments[..., 1, :]


def _integrands(
    summary: CurveSummary,
    hazard: Floats,
    loss: Floats,
    accrual: Floats,
    follow_up: Floats,
    horizon: Floats,
) -> _Integrands:
    """Return the integrands of a block, from the fields of its course, each (scenarios, 1)."""
    course = GroupCourse(hazard, loss, accrual, follow_up, horizon)
    cuts = [np.zeros_like(horizon), np.minimum(follow_up, horizon)]
    if np.any(follow_up < horizon):
        # From `follow_up` on, G falls linearly toward 0, and so 1 / G may rise steeply. The panels
        # are cut so that G falls by the same factor in each.
        fractions = np.arange(1, _PANELS_DURING_ACCRUAL + 1) / _PANELS_DURING_ACCRUAL
        still_open = course.share_with_full_follow_up**fractions
        cuts.append(np.minimum(follow_up + accrual * (1 - still_open), horizon))
    rule = rule_between(np.hstack(cuts), course.law)
    survival, not_lost = np.exp(-hazard * rule.times), np.exp(-loss * rule.times)
    uncensored = not_lost * course.law.still_open(rule.times)
    w = summary.sensitivity(hazard, horizon, rule.times) / (survival * uncensored)
    return _Integrands(rule, survival, rule.weights * not_lost, w)
