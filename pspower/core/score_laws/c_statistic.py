"""From a propensity model's c-statistic to the overlap coefficient, for a normal logit."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from pspower.core import Floats

# The trapezoid rule in U, fine enough for the widest law allowed (sigma is about 10 at c = 0.99).
_STEP = 0.05
_NODES = _STEP * np.arange(-240, 241)
_WEIGHTS = _STEP * np.exp(-_NODES * _NODES / 2) / np.sqrt(2 * np.pi)
_RANKS = special.erf(_NODES / np.sqrt(2))  # 2 Phi(U) - 1
_BLOCK = 256
_MAX_NEWTON_STEPS = 60


def overlap_from_c_statistic(r: Floats, c: Floats) -> Floats:
    """phi of the logit-normal law with E[e] = r whose area under the ROC curve is c.

    By Gini's mean difference, c = 1/2 + E[e (2 Phi(U) - 1)] / (2 r (1 - r)).
    """
    share, c = np.broadcast_arrays(np.minimum(r, 1 - r), c)
    phi = np.ones(c.size)
    rows = np.flatnonzero(c.ravel() > 0.5 + 1e-9)
    for start in range(0, rows.size, _BLOCK):
        block = rows[start : start + _BLOCK]
        phi[block] = _solve(share.ravel()[block], c.ravel()[block])
    return np.minimum(phi, 1.0).reshape(c.shape)


def c_statistics(r: float, overlaps: Sequence[float], largest: float) -> list[float]:
    """The other way, by interpolation, and up to the `largest`.

    The root of -log(phi) is nearly linear in the probit of c, and exactly so for a rare treatment.
    """
    probits = np.linspace(0, special.ndtri(largest), 24)
    known = overlap_from_c_statistic(np.array(r), special.ndtr(probits))
    found = np.interp(np.sqrt(-np.log(overlaps)), np.sqrt(-np.log(known)), probits)
    return special.ndtr(found).round(6).tolist()


def _solve(r: Floats, c: Floats) -> Floats:
    """Newton's method in mu and log sigma, from the values that hold for a rare treatment."""
    sigma = np.sqrt(2) * special.ndtri(c)
    mu = special.logit(r) - (0.5 - r) * sigma**2
    for _ in range(_MAX_NEWTON_STEPS):
        e = special.expit(mu[:, None] + sigma[:, None] * _NODES)
        tests = np.array([_WEIGHTS, _WEIGHTS * _RANKS]).T
        moments, slope = e @ tests, e * (1 - e)
        by_mu, by_spread = slope @ tests, sigma[:, None] * ((slope * _NODES) @ tests)
        error = np.log(moments / np.array([r, (2 * c - 1) * r * (1 - r)]).T)
        jacobian = np.stack([by_mu, by_spread], axis=2) / moments[:, :, None]
        move, growth = -np.linalg.solve(jacobian, error[:, :, None])[:, :, 0].T
        damping = np.maximum(1, 2 * np.abs(growth))
        mu, sigma = mu + move / damping, sigma * np.exp(growth / damping)
        if np.abs(error).max() < 1e-7:
            break
    w = mu[:, None] + sigma[:, None] * _NODES
    return (0.5 / np.cosh(w / 2)) @ _WEIGHTS / np.sqrt(r * (1 - r))
