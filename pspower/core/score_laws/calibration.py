"""Calibration finds the normal law of W = logit(e) from a treated share r and an overlap phi.

The published "beta" calibration goes through a Beta law of the score e, and so keeps r and phi only
roughly. The "exact" calibration keeps both. See "Exact calibration" in docs/methods.md.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.core.quadrature import logistic_moments
from pspower.core.score_laws.beta import logit_normal_from_beta

_MAX_NEWTON_STEPS = 60


class NormalLogit(NamedTuple):
    """The mean and SD of the normal law of logit(e), each with one value a scenario.

    The quadrature rules need both as 1-D arrays. In a trial, sigma is 0.
    """

    mu: Floats
    sigma: Floats


def beta_calibration(r: Floats, a: Floats, b: Floats) -> NormalLogit:
    """Return the published law: the logit-normal that is nearest to Beta(a, b).

    In a trial a and b are infinite, and everyone has the score r.
    """
    mu, sigma = logit_normal_from_beta(a, b)
    return NormalLogit(np.where(sigma == 0, special.logit(r), mu), sigma)


def exact_calibration(r: Floats, phi: Floats) -> NormalLogit:
    """Return the law with E[e] = r and E[sqrt(e (1 - e))] = phi sqrt(r (1 - r)).

    r and phi have the shape (scenarios,). mu is NaN where Newton's method does not converge.
    """
    # Solve as if the treated were the smaller group. Exchanging the groups only negates mu.
    smaller_share = np.minimum(r, 1 - r)
    # These starting values are exact for a rare treatment, and in the limit as phi nears 1.
    variance = np.abs(8 * np.log(phi))
    mu = special.logit(smaller_share) - (0.5 - smaller_share) * variance
    # With a smaller variance than this, they are already as accurate as the integrals.
    unsolved = np.flatnonzero(variance > 1e-6)
    for _ in range(_MAX_NEWTON_STEPS):
        if not unsolved.size:
            break
        mu_step, log_variance_step = _newton_step(
            mu[unsolved], variance[unsolved], smaller_share[unsolved], phi[unsolved]
        )
        mu[unsolved] += mu_step
        variance[unsolved] *= np.exp(log_variance_step)
        relative_change = np.abs(mu_step) / (1 + np.abs(mu[unsolved])) + np.abs(log_variance_step)
        has_converged = relative_change < 1e-6
        unsolved = unsolved[~has_converged]
    mu[unsolved] = np.nan
    return NormalLogit(np.where(r > 0.5, -mu, mu), np.sqrt(variance))


def _newton_step(mu: Floats, variance: Floats, r: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """Return Newton's steps in mu and in log(sigma^2), for the logarithms of the two equations.

    The derivatives of E[f(W)] in those two are E[f'(W)] and sigma^2 E[f''(W)] / 2. Write
    v = e (1 - e) and s = sqrt(v), which are the treatment's variance and SD at a score. Then

        for the share:    f = e,  f' = v,            f'' = v (1 - 2 e)
        for the overlap:  f = s,  f' = s (1/2 - e),  f'' = s (1/4 - 2 v).
    """

    def integrands(logits: Floats) -> list[Floats]:
        e = special.expit(logits)
        v = e * special.expit(-logits)
        s = np.sqrt(v)
        return [e, v, v * e, s, s * e, s * v]

    means = logistic_moments(integrands, 6, mu, np.sqrt(variance))[:, 0]
    mean_e, mean_v, mean_ve, mean_s, mean_se, mean_sv = means
    share_error = np.log(mean_e / r)
    overlap_error = np.log(mean_s / (phi * np.sqrt(r * (1 - r))))

    # The Jacobian: "x_by_y" is the derivative of the error in x with respect to y.
    share_by_mu = mean_v / mean_e
    share_by_log_var = variance * (mean_v / 2 - mean_ve) / mean_e
    overlap_by_mu = 0.5 - mean_se / mean_s
    overlap_by_log_var = variance * (1 / 8 - mean_sv / mean_s)

    # Cramer's rule solves for the steps.
    determinant = share_by_mu * overlap_by_log_var - share_by_log_var * overlap_by_mu
    mu_step = (share_by_log_var * overlap_error - overlap_by_log_var * share_error) / determinant
    log_variance_step = (overlap_by_mu * share_error - share_by_mu * overlap_error) / determinant
    damping = np.maximum(1, np.abs(log_variance_step))  # log(sigma^2) moves by at most 1
    return mu_step / damping, log_variance_step / damping
