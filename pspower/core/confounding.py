"""A risk or hazard that varies with the score: its logit, or its log, is a + slope U.

The slope is set by the confounding ratio, which is the ratio that the groups would show if nobody
were treated. It is NaN where no slope gives that ratio.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from pspower.core import Floats, Value
from pspower.core.score_laws.score_grid import ScoreGrid

_MAX_NEWTON_STEPS = 60
_STEEPEST = 5.0  # a ratio of 150 for each SD of the logit


def risks_at_nodes(score_grid: ScoreGrid, slope: Value, mean: Value) -> Floats:
    return _fitted(score_grid, slope, mean)[1]


def intercept_of(score_grid: ScoreGrid, slope: Value, mean: Value) -> Floats:
    """The one at which the risks have this mean in the target population."""
    return _fitted(score_grid, slope, mean)[0]


def _fitted(
    score_grid: ScoreGrid, slope: Value, mean: Value, start: Floats | None = None
) -> tuple[Floats, Floats]:
    """That intercept, and the risks at the nodes."""
    odds_against, wanted = np.exp(-np.asarray(slope)[..., None] * score_grid.u), special.logit(mean)
    intercept = (
        wanted - slope * np.vecdot(score_grid.target, score_grid.u) if start is None else start
    )
    for _ in range(_MAX_NEWTON_STEPS):
        risks = 1 / (1 + np.exp(-intercept)[..., None] * odds_against)
        found = np.vecdot(score_grid.target, risks)
        growth = np.vecdot(score_grid.target, risks * (1 - risks)) / (found * (1 - found))
        step = np.clip((wanted - special.logit(found)) / growth, -3, 3)
        if not (np.abs(step) > 1e-12).any():
            break
        intercept = intercept + step
    return intercept, risks


def slope_of_risk(score_grid: ScoreGrid, ratio: Value, risk_control: Value) -> Floats:
    last = None

    def untreated(slope: Floats) -> tuple[Floats, Floats]:
        nonlocal last
        start = None if last is None else last[0] - last[1] * (slope - last[2])
        intercept, risks = _fitted(score_grid, slope, risk_control, start)
        spread = risks * (1 - risks)
        # The intercept falls as the slope rises, so as to keep the mean.
        center = np.vecdot(score_grid.target, spread * score_grid.u) / np.vecdot(
            score_grid.target, spread
        )
        last = intercept, center, slope
        return risks, spread * (score_grid.u - center[..., None])

    return _slope(score_grid, ratio, untreated)


def slope_of_hazard(score_grid: ScoreGrid, ratio: Value) -> Floats:
    def untreated(slope: Floats) -> tuple[Floats, Floats]:
        hazards = np.exp(slope[..., None] * score_grid.u)
        return hazards, hazards * score_grid.u

    return _slope(score_grid, ratio, untreated)


def relative_rates(score_grid: ScoreGrid, slope: Value) -> Floats:
    """Each node's rate over the target population's."""
    rates = np.exp(np.asarray(slope)[..., None] * score_grid.u)
    return rates / np.vecdot(score_grid.target, rates)[..., None]


def shares_at_nodes(score_grid: ScoreGrid, slope: Value, share: Value) -> Floats:
    """Each node's share with an event, if everyone is followed until the target's is this."""
    hazards = np.exp(np.asarray(slope)[..., None] * score_grid.u)
    cumulative = -np.log1p(-np.minimum(share, 1 - 1e-9))[..., None]
    return 1 - survival_at_nodes(score_grid.target, hazards, cumulative)[..., 0, :]


def _slope(
    score_grid: ScoreGrid, ratio: Value, untreated: Callable[[Floats], tuple[Floats, Floats]]
) -> Floats:
    """Newton's method. `untreated` gives the means at the nodes, and their derivatives."""
    slope = np.zeros(np.broadcast_shapes(np.shape(ratio), score_grid.u.shape[:-1]))
    for _ in range(_MAX_NEWTON_STEPS):
        means, changes = untreated(slope)
        treated, control = (
            np.vecdot(score_grid.treated, means),
            np.vecdot(score_grid.control, means),
        )
        error = np.log(ratio * control / treated)
        growth = np.vecdot(score_grid.treated, changes) / treated
        growth -= np.vecdot(score_grid.control, changes) / control
        is_met = np.abs(error) < 1e-12
        slope = slope + np.where(is_met, 0.0, np.clip(error / growth, -1, 1))
        slope = np.where(np.abs(slope) > _STEEPEST, np.nan, slope)
        if (is_met | np.isnan(slope)).all():
            break
    return np.where(is_met, slope, np.nan)


def cumulative_hazard(target: Floats, hazards: Floats, clock: Floats) -> Floats:
    """In the target population, when a node's own is its hazard times `clock`.

    `target` and `hazards` have the nodes on their last axis, and `clock` its readings.
    """
    own = clock[..., None] * hazards[..., None, :]
    failed = np.vecdot(-np.expm1(-own), target[..., None, :])
    surviving = np.vecdot(np.exp(-own), target[..., None, :])
    with np.errstate(all="ignore"):
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(surviving))


def survival_at_nodes(target: Floats, hazards: Floats, cumulative: Floats) -> Floats:
    """Each node's survival at the times when the target population's is exp(-cumulative).

    So the hazard varies with the score, and yet the marginal law stays exactly the one stated.
    The result has the times on its last axis but one, and the nodes on its last.
    """
    cumulative = np.clip(cumulative, 1e-200, 25)
    clock = cumulative / np.vecdot(target, hazards)[..., None]  # too early, by Jensen's inequality
    for _ in range(_MAX_NEWTON_STEPS):
        reached = cumulative_hazard(target, hazards, clock)
        survival = np.exp(-clock[..., None] * hazards[..., None, :])
        hazard = np.vecdot(survival, (target * hazards)[..., None, :]) * np.exp(reached)
        step = np.log(cumulative / reached) * reached / (clock * hazard)
        clock = clock * np.exp(step)
        if not (np.abs(step) > 1e-7).any():
            break
    return np.exp(-clock[..., None] * hazards[..., None, :])
