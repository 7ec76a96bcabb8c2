"""The overlap coefficient and the Beta law of the propensity score (Proposition 1)."""

import numpy as np
from scipy import special

from pspower.core import Floats

# From here on the log-gamma difference has lost more digits than its series has.
_SERIES_FROM = 20.0
_MAX_NEWTON_STEPS = 30


def overlap_from_beta(a: Floats, b: Floats) -> Floats:
    """Proposition 1(i): phi = G(a) G(b), with G(x) = Gamma(x + 1/2) / (sqrt(x) Gamma(x))."""
    with np.errstate(all="ignore"):
        return np.exp(-_overlap_loss(a)[0] - _overlap_loss(b)[0])


def overlap_from_scores(scores: Floats, r: float) -> float:
    """Appendix B.3: phi = mean sqrt(e (1 - e)) / sqrt(r (1 - r))."""
    return float(np.sqrt(scores * (1 - scores)).mean() / np.sqrt(r * (1 - r)))


def beta_from_overlap(r: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """Proposition 1(iii): the Beta shapes (a, b) with mean r and overlap phi; inf at phi = 1."""
    with np.errstate(all="ignore"):
        target = -np.log(phi)
        size = _approximate_size(r, target)
        for _ in range(_MAX_NEWTON_STEPS):
            # The loss is nearly a power of a + b, so Newton's method runs on log-log axes.
            loss_a, slope_a = _overlap_loss(r * size)
            loss_b, slope_b = _overlap_loss((1 - r) * size)
            loss = loss_a + loss_b
            step = np.log(loss / target) * loss / (slope_a + slope_b)
            size = size * np.exp(step)
            # Convergence is quadratic: a step of 1e-6 leaves an error below 1e-12.
            if not (abs(step) > 1e-6).any():
                break
        size = np.where(phi == 1, np.inf, size)
        return r * size, (1 - r) * size


def logit_normal_from_beta(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The mean and SD of the logit score: psi(a) - psi(b) and sqrt(psi'(a) + psi'(b))."""
    return special.psi(a) - special.psi(b), np.sqrt(special.zeta(2, a) + special.zeta(2, b))


def score_densities(e: Floats, a: float, b: float) -> tuple[Floats, Floats]:
    """The score's density among the treated, Beta(a + 1, b), and controls, Beta(a, b + 1)."""
    density = np.exp((a - 1) * np.log(e) + (b - 1) * np.log1p(-e) - special.betaln(a, b))
    return density * e * (a + b) / a, density * (1 - e) * (a + b) / b


def _overlap_loss(x: Floats) -> tuple[Floats, Floats]:
    """-log G(x), and minus its derivative with respect to log x."""
    loss = 0.5 * np.log(x) + special.gammaln(x) - special.gammaln(x + 0.5)
    slope = x * (special.psi(x + 0.5) - special.psi(x)) - 0.5
    large = x >= _SERIES_FROM
    if not large.any():
        return loss, slope
    y = 1 / (x * x)
    series = 1 / 8 - y * (1 / 192 - y * (1 / 640 - y * (17 / 14336 - y * 31 / 18432)))
    series_slope = 1 / 8 - y * (1 / 64 - y * (1 / 128 - y * 17 / 2048))
    return np.where(large, series / x, loss), np.where(large, series_slope / x, slope)


def _approximate_size(r: Floats, loss: Floats) -> Floats:
    """a + b to about 1%.

    G(x)^2 = x / (x + t), where t falls from 1/pi at 0 to 1/4 at infinity. Holding t fixed for
    each shape makes Proposition 1 a quadratic in 1 / (a + b).
    """
    excess = np.expm1(2 * loss)
    size = 0.27 / (r * (1 - r) * excess)
    for _ in range(2):
        p = (0.25 + 1 / (32 * r * size + 14.64)) / r
        q = (0.25 + 1 / (32 * (1 - r) * size + 14.64)) / (1 - r)
        size = (p + q + np.sqrt((p + q) ** 2 + 4 * p * q * excess)) / (2 * excess)
    return size
