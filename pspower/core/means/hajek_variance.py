"""The variance of the Hajek estimator of a standardized effect (Theorem 2 and section 4)."""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.core.quadrature import logistic_moments, panel_moments
from pspower.core.score_laws.calibration import NormalLogit
from pspower.core.score_laws.tilting import Tilting


class VarianceTerms(NamedTuple):
    """What the variance needs from the score's law, whatever the outcome.

    In the paper's notation a_z is A_z(h) / (sigma^2 E[h]^2) and b_z is B_z(h) / E[h]^2.
    `spread` is the variance of (W - mu) / sigma in the population tilted by h.
    """

    a1: Floats
    a0: Floats
    b1: Floats
    b0: Floats
    mean_h: Floats
    spread: Floats


def hajek_variance(terms: VarianceTerms, rho2: Floats) -> tuple[Floats, Floats]:
    """The treated and the control group's parts of V: rho^2 a_z + (1 - rho^2) b_z."""
    return rho2 * terms.a1 + (1 - rho2) * terms.b1, rho2 * terms.a0 + (1 - rho2) * terms.b0


def gain_from_estimated_scores(
    terms: VarianceTerms, overlap_terms: VarianceTerms, rho2: Floats, r_squared: Floats
) -> Floats:
    """How much fitting the scores lowers V: [(R^2 - rho^2) + rho^2 v_h^2 / v_ow] / E[e (1 - e)]."""
    explained = r_squared - rho2 + rho2 * terms.spread**2 / overlap_terms.spread
    return explained / overlap_terms.mean_h


def ate_terms(law: NormalLogit) -> VarianceTerms:
    """Theorem 2, group by group (appendix A.7)."""
    variance = law.sigma**2
    odds_against, odds = np.exp(variance / 2 - law.mu), np.exp(variance / 2 + law.mu)
    one = np.ones_like(odds)
    a1, a0 = 1 + (1 + variance) * odds_against, 1 + (1 + variance) * odds
    return VarianceTerms(a1, a0, 1 + odds_against, 1 + odds, one, one)


def att_terms(law: NormalLogit) -> VarianceTerms:
    """h = e, so g1 = e and g0 = exp(W) - e, whose unbounded part has a closed form."""
    mu, sigma = law
    (e,) = logistic_moments(lambda w: [1 / (1 + np.exp(-w))], 1, mu, sigma)
    odds = np.exp(mu + sigma**2 / 2) * np.array([np.ones_like(mu), sigma, 1 + sigma**2])
    return _terms_from_moments(e, e, odds - e)


def atc_terms(law: NormalLogit) -> VarianceTerms:
    """The ATT with the groups exchanged."""
    mirror = att_terms(NormalLogit(-law.mu, law.sigma))
    return mirror._replace(a1=mirror.a0, a0=mirror.a1, b1=mirror.b0, b0=mirror.b1)


def ato_terms(law: NormalLogit) -> VarianceTerms:
    """h = e (1 - e), so g1 = h (1 - e), g0 = h e, and their sum is h."""

    def integrands(w: Floats) -> list[Floats]:
        odds_against = np.exp(-w)
        e = 1 / (1 + odds_against)
        h = odds_against * e * e
        return [h, h * e]

    h, g0 = logistic_moments(integrands, 2, *law)
    return _terms_from_moments(h, h - g0, g0)


def tilted_terms(law: NormalLogit, tilting: Tilting) -> VarianceTerms:
    """Any tilting function: g1 = h^2 / e and g0 = h^2 / (1 - e)."""

    def log_integrands(w: Floats) -> list[Floats]:
        log_h = tilting.log_h(w)
        log_g1 = 2 * log_h + np.logaddexp(0, -w)
        return [log_h, log_g1, log_g1 + w]

    h, g1, g0 = panel_moments(log_integrands, 3, law.mu, law.sigma, tilting.edges)
    return _terms_from_moments(h, g1, g0)


def _terms_from_moments(h: Floats, g1: Floats, g0: Floats) -> VarianceTerms:
    """Appendix A.9, from E[f U^k] for k = 0, 1, 2. Working in U keeps sigma = 0 finite."""
    zeta = h[1] / h[0]
    scale = h[0] * h[0]
    a1, a0 = ((g[2] - 2 * zeta * g[1] + zeta * zeta * g[0]) / scale for g in (g1, g0))
    return VarianceTerms(a1, a0, g1[0] / scale, g0[0] / scale, h[0], h[2] / h[0] - zeta * zeta)
