"""A risk or hazard that varies with the score: its logit, or its log, is a + slope U.

The slope is set by the confounding ratio, which is the ratio that the groups would show if nobody
were treated. It is NaN where no slope gives that ratio.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from pspower.core import Floats, Value
from pspower.core.masses import Masses

_MAX_NEWTON_STEPS = 60
_STEEPEST = 5.0  # a ratio of 150 for each SD of the logit


def risks_at_nodes(masses: Masses, slope: Value, mean: Value) -> Floats:
    intercept = intercept_of(masses, slope, mean)
    return special.expit(intercept[..., None] + np.asarray(slope)[..., None] * masses.u)


def intercept_of(masses: Masses, slope: Value, mean: Value) -> Floats:
    """The one at which the risks have this mean in the target population."""
    tilt, wanted = np.asarray(slope)[..., None] * masses.u, special.logit(mean)
    intercept = wanted - np.vecdot(masses.target, tilt)
    for _ in range(_MAX_NEWTON_STEPS):
        risks = special.expit(intercept[..., None] + tilt)
        found = np.vecdot(masses.target, risks)
        growth = np.vecdot(masses.target, risks * (1 - risks)) / (found * (1 - found))
        step = np.clip((wanted - special.logit(found)) / growth, -3, 3)
        intercept = intercept + step
        if not (np.abs(step) > 1e-8).any():
            break
    return intercept


def slope_of_risk(masses: Masses, ratio: Value, risk_control: Value) -> Floats:
    def untreated(slope: Floats) -> tuple[Floats, Floats]:
        risks = risks_at_nodes(masses, slope, risk_control)
        spread = risks * (1 - risks)
        # The intercept falls as the slope rises, so as to keep the mean.
        center = np.vecdot(masses.target, spread * masses.u) / np.vecdot(masses.target, spread)
        return risks, spread * (masses.u - center[..., None])

    return _slope(masses, ratio, untreated)


def slope_of_hazard(masses: Masses, ratio: Value) -> Floats:
    def untreated(slope: Floats) -> tuple[Floats, Floats]:
        hazards = np.exp(slope[..., None] * masses.u)
        return hazards, hazards * masses.u

    return _slope(masses, ratio, untreated)


def relative_rates(masses: Masses, slope: Value) -> Floats:
    """Each node's rate over the target population's."""
    rates = np.exp(np.asarray(slope)[..., None] * masses.u)
    return rates / np.vecdot(masses.target, rates)[..., None]


def _slope(
    masses: Masses, ratio: Value, untreated: Callable[[Floats], tuple[Floats, Floats]]
) -> Floats:
    """Newton's method. `untreated` gives the means at the nodes, and their derivatives."""
    slope = np.zeros(np.broadcast_shapes(np.shape(ratio), masses.u.shape[:-1]))
    for _ in range(_MAX_NEWTON_STEPS):
        means, changes = untreated(slope)
        treated, control = np.vecdot(masses.treated, means), np.vecdot(masses.control, means)
        error = np.log(ratio * control / treated)
        growth = np.vecdot(masses.treated, changes) / treated
        growth -= np.vecdot(masses.control, changes) / control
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
