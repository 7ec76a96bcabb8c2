"""The published method gives the propensity score e a Beta(a, b) law (Proposition 1).

The treated share is then r = a / (a + b), and the overlap coefficient is

    phi = G(a) G(b),  where  G(x) = Gamma(x + 1/2) / (sqrt(x) Gamma(x)).

The sum a + b is called the concentration. It grows without bound as phi nears 1, as in a trial.

The propositions and appendices are those of Liu, Yang and Li (arXiv:2501.11181).
"""

import numpy as np
from scipy import special

from pspower.core import FloatOrArray, Floats

# From this shape on, the difference of log-gammas has lost more digits than its series has.
_SERIES_FROM = 20.0
_MAX_NEWTON_STEPS = 30


def overlap_from_beta(a: Floats, b: Floats) -> Floats:
    """Return the overlap coefficient phi of Beta(a, b) scores (Proposition 1(i))."""
    with np.errstate(all="ignore"):
        loss_a, _ = _overlap_loss(a)
        loss_b, _ = _overlap_loss(b)
        return np.exp(-loss_a - loss_b)


def overlap_from_scores(scores: Floats, r: float) -> float:
    """Return a sample's overlap, phi = mean(sqrt(e (1 - e))) / sqrt(r (1 - r)) (appendix B.3)."""
    return float(np.sqrt(scores * (1 - scores)).mean() / np.sqrt(r * (1 - r)))


def beta_from_overlap(r: FloatOrArray, phi: FloatOrArray) -> tuple[Floats, Floats]:
    """Return the Beta shapes (a, b) with the mean r and the overlap phi (Proposition 1(iii)).

    Both are infinite where phi is 1.
    """
    with np.errstate(all="ignore"):
        wanted_loss = -np.log(phi)
        concentration = _approximate_concentration(r, wanted_loss)
        # The loss, -log(phi), is nearly a power of a + b, so Newton's method runs on log-log axes.
        for _ in range(_MAX_NEWTON_STEPS):
            loss_a, decline_a = _overlap_loss(r * concentration)
            loss_b, decline_b = _overlap_loss((1 - r) * concentration)
            loss = loss_a + loss_b
            log_step = np.log(loss / wanted_loss) * loss / (decline_a + decline_b)
            concentration = concentration * np.exp(log_step)
            # Convergence is quadratic: a step of 1e-6 leaves an error below 1e-12.
            if not (abs(log_step) > 1e-6).any():
                break
        concentration = np.where(phi == 1, np.inf, concentration)
        return r * concentration, (1 - r) * concentration


def logit_normal_from_beta(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Return the mean and SD of logit(e): psi(a) - psi(b), and sqrt(psi'(a) + psi'(b)).

    psi is the digamma function, whose derivative is the Hurwitz function zeta(2, x).
    """
    mu = special.psi(a) - special.psi(b)
    sigma = np.sqrt(special.zeta(2, a) + special.zeta(2, b))
    return mu, sigma


def score_densities(e: Floats, a: float, b: float) -> tuple[Floats, Floats]:
    """Return the density at e among the treated, Beta(a + 1, b), and controls, Beta(a, b + 1)."""
    density = np.exp((a - 1) * np.log(e) + (b - 1) * np.log1p(-e) - special.betaln(a, b))
    return density * e * (a + b) / a, density * (1 - e) * (a + b) / b


def _overlap_loss(x: Floats) -> tuple[Floats, Floats]:
    """Return the shape x's part of -log(phi), which is -log G(x), and how fast that declines.

    The decline is minus the derivative with respect to log x.
    """
    loss = 0.5 * np.log(x) + special.gammaln(x) - special.gammaln(x + 0.5)
    decline = x * (special.psi(x + 0.5) - special.psi(x)) - 0.5
    is_large = x >= _SERIES_FROM
    if not is_large.any():
        return loss, decline
    # Stirling's series for each, times x.
    y = 1 / (x * x)
    loss_series = 1 / 8 - y * (1 / 192 - y * (1 / 640 - y * (17 / 14336 - y * 31 / 18432)))
    decline_series = 1 / 8 - y * (1 / 64 - y * (1 / 128 - y * 17 / 2048))
    return np.where(is_large, loss_series / x, loss), np.where(
        is_large, decline_series / x, decline
    )


def _approximate_concentration(r: FloatOrArray, loss: Floats) -> Floats:
    """Return s = a + b to about 1%, as a start for Newton's method. `loss` is -log(phi).

    G(x)^2 = x / (x + t), where t falls from 1/pi at x = 0 to 1/4 at infinity, and is near
    1/4 + 1 / (32 x + 14.64). With t held fixed for each shape, Proposition 1 is a quadratic:

        1 / phi^2 = (1 + p / s) (1 + q / s),  where  p = t(a) / r  and  q = t(b) / (1 - r).
    """
    excess = np.expm1(2 * loss)  # 1 / phi^2 - 1
    concentration = 0.27 / (r * (1 - r) * excess)  # with a middling t, and without the term in p q
    for _ in range(2):
        p = (0.25 + 1 / (32 * r * concentration + 14.64)) / r
        q = (0.25 + 1 / (32 * (1 - r) * concentration + 14.64)) / (1 - r)
        concentration = (p + q + np.sqrt((p + q) ** 2 + 4 * p * q * excess)) / (2 * excess)
    return concentration
