"""The normal law of the logit score that a treated share r and an overlap phi imply."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.core.quadrature import logistic_moments
from pspower.core.score_laws.beta import logit_normal_from_beta

_MAX_NEWTON_STEPS = 60


class NormalLogit(NamedTuple):
    """W = logit(e) is normal with this mean and SD. Both are 1-D, one value a scenario."""

    mu: Floats
    sigma: Floats


def beta_calibration(r: Floats, a: Floats, b: Floats) -> NormalLogit:
    """The paper's law: the logit-normal nearest to Beta(a, b), a point mass in a trial."""
    mu, sigma = logit_normal_from_beta(a, b)
    return NormalLogit(np.where(sigma == 0, special.logit(r), mu), sigma)


def exact_calibration(r: Floats, phi: Floats) -> NormalLogit:
    """The law with E[e] = r and E[sqrt(e (1 - e))] = phi sqrt(r (1 - r)), by Newton's method."""
    share = np.minimum(r, 1 - r)
    variance = np.abs(8 * np.log(phi))  # exact for a rare treatment, and as phi nears 1
    mu = special.logit(share) - (0.5 - share) * variance
    # Nearer to 1 than this, the starting values are as accurate as the integrals.
    active = np.flatnonzero(variance > 1e-6)
    for _ in range(_MAX_NEWTON_STEPS):
        if not active.size:
            break
        move, growth = _newton_step(mu[active], variance[active], share[active], phi[active])
        mu[active] += move
        variance[active] *= np.exp(growth)
        active = active[~(np.abs(move) / (1 + np.abs(mu[active])) + np.abs(growth) < 1e-6)]
    mu[active] = np.nan
    return NormalLogit(np.where(r > 0.5, -mu, mu), np.sqrt(variance))


def _newton_step(mu: Floats, variance: Floats, r: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """Steps in mu and log sigma^2. The derivatives are E[f'(W)] and sigma^2 E[f''(W)] / 2."""

    def integrands(w: Floats) -> list[Floats]:
        e = special.expit(w)
        h = e * special.expit(-w)
        root = np.sqrt(h)
        return [e, h, h * e, root, root * e, root * h]

    e, h, he, root, root_e, root_h = logistic_moments(integrands, 6, mu, np.sqrt(variance))[:, 0]
    share_error = np.log(e / r)
    overlap_error = np.log(root / (phi * np.sqrt(r * (1 - r))))
    share_by_mu, share_by_spread = h / e, variance * (h / 2 - he) / e
    overlap_by_mu, overlap_by_spread = 0.5 - root_e / root, variance * (1 / 8 - root_h / root)
    determinant = share_by_mu * overlap_by_spread - share_by_spread * overlap_by_mu
    move = (share_by_spread * overlap_error - overlap_by_spread * share_error) / determinant
    growth = (overlap_by_mu * share_error - share_by_mu * overlap_error) / determinant
    damping = np.maximum(1, np.abs(growth))
    return move / damping, growth / damping


def exact_calibration_on_grid(r: Floats, phi: Floats) -> NormalLogit:
    """The same, in the shape to which r and phi broadcast."""
    r, phi = np.broadcast_arrays(r, phi)
    return NormalLogit(*(x.reshape(r.shape) for x in exact_calibration(r.ravel(), phi.ravel())))
