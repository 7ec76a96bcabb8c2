"""An observed law of the propensity score is a few bins, each with one score and a share of people.

The same bins serve a study with another treated share r, or another overlap phi:

- For another r, each group keeps its own distribution over the bins, and the groups are mixed anew.
  By Bayes' rule every logit then shifts by the change in logit(r). The overlap, the c-statistic and
  the preference scores stay as they were.
- For another phi, the logits are stretched or shrunk. That is done in the *balanced* population,
  which has equally many of each group, so it does not depend on r.

See "Observed scores" in docs/methods.md.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats

_MAX_NEWTON_STEPS = 60
_TOLERANCE = 1e-7  # Convergence is quadratic, so a step this small leaves no error.
_TRIAL_PHI = 1 - 1e-6  # Above this, the first guess at the stretch is as good as rounding allows.


class ScoreBins(NamedTuple):
    """The bins' logits of the score, in rising order, and their shares of everyone.

    Both have the shape (bins,). The shares are positive, and sum to 1.
    """

    logits: Floats
    shares: Floats

    @property
    def r(self) -> float:
        """The treated share, which is the mean score."""
        return float(self.shares @ special.expit(self.logits))

    @property
    def phi(self) -> float:
        """The overlap coefficient, E[sqrt(e (1 - e))] / sqrt(r (1 - r))."""
        treatment_sds = 0.5 / np.cosh(self.logits / 2)
        return min(1.0, float(self.shares @ treatment_sds / np.sqrt(self.r * (1 - self.r))))

    def balanced(self) -> "ScoreBins":
        """Return the bins of a population in which the same two groups are of equal size."""
        treated = self.shares * special.expit(self.logits) / self.r
        control = self.shares * special.expit(-self.logits) / (1 - self.r)
        return ScoreBins(self.logits - special.logit(self.r), (treated + control) / 2)


class CalibratedBins(NamedTuple):
    """Bins that have the treated share and the overlap of each scenario in a grid.

    Attributes:
        u: Each bin's standardized logit, of shape (..., bins).
        shares: Each bin's share of everyone, of shape (..., bins).
        mu, sigma: The mean and the SD of the logit, of shape (...). In a trial, sigma is 0.
    """

    u: Floats
    shares: Floats
    mu: Floats
    sigma: Floats

    @property
    def logits(self) -> Floats:
        """Each bin's logit of the score, of shape (..., bins)."""
        return self.mu[..., None] + self.sigma[..., None] * self.u


def bin_edges(scores: Floats) -> Floats:
    """Return the bounds of bins that have these rising scores, in the shape (bins + 1,).

    They lie halfway between neighboring scores, and as far again at each end, but within 0 and 1.
    """
    inner = (scores[1:] + scores[:-1]) / 2
    return np.clip([2 * scores[0] - inner[0], *inner, 2 * scores[-1] - inner[-1]], 0, 1)


def calibrate_bins(bins: ScoreBins, r: Floats, phi: Floats) -> CalibratedBins:
    """Return the bins of a study with the treated share r and the overlap phi.

    r and phi broadcast over a grid. The result is NaN where no stretch gives so low an overlap.
    """
    balanced = bins.balanced()
    shift, stretch = _stretch_to_overlap(balanced, phi)
    preference = special.expit(shift[..., None] + stretch[..., None] * balanced.logits)
    # In the balanced population, a share `preference` of a bin is treated, and each group is half.
    treated_share = r[..., None]
    mixed = treated_share * preference + (1 - treated_share) * (1 - preference)
    shares = 2 * balanced.shares * mixed

    # U is standardized before the stretch, so that it keeps its meaning in a trial.
    mean = shares @ balanced.logits
    deviations = balanced.logits - mean[..., None]
    sd = np.sqrt(np.vecdot(shares, deviations * deviations))
    mu = special.logit(r) + shift + stretch * mean
    return CalibratedBins(
        deviations / sd[..., None], shares, np.asarray(mu), np.asarray(stretch * sd)
    )


def _stretch_to_overlap(balanced: ScoreBins, phi: Floats) -> tuple[Floats, Floats]:
    """Return the a and b for which the logits a + b L give the overlap phi, in the shape of phi.

    L are the logits of a balanced population, which must stay balanced. With t and s for the tanh
    and the sech of half the new logit, Newton's method solves these in a and log(b):

        E[t] = 0        log(-log E[s]) = log(-log phi).

    The *loss* is -log of an overlap, and so is 0 in a trial. Both results are NaN where Newton's
    method finds no solution.
    """
    overlaps, position_of_phi = np.unique(phi, return_inverse=True)
    shares = balanced.shares
    center = shares @ balanced.logits
    centered = balanced.logits - center
    wanted_loss = np.abs(np.log(overlaps))

    # These starting values are exact in the limit as phi nears 1.
    stretch = np.sqrt(8 * wanted_loss / (shares @ centered**2))
    middle = np.zeros_like(stretch)  # the new logit at `center`
    unsolved = np.flatnonzero(overlaps < _TRIAL_PHI)
    for _ in range(_MAX_NEWTON_STEPS):
        if not unsolved.size:
            break
        spread = stretch[unsolved, None] * centered / 2
        half_logits = middle[unsolved, None] / 2 + spread
        t, s = np.tanh(half_logits), 1 / np.cosh(half_logits)
        overlap = s @ shares
        balance_error = t @ shares
        loss_error = np.log(-np.log(overlap) / wanted_loss[unsolved])

        # The Jacobian: "x_by_y" is the derivative of the error in x with respect to y.
        balance_by_half_logit = s * s
        loss_by_half_logit = s * t / (overlap * -np.log(overlap))[:, None]
        balance_by_middle = balance_by_half_logit @ shares / 2
        balance_by_log_b = (balance_by_half_logit * spread) @ shares
        loss_by_middle = loss_by_half_logit @ shares / 2
        loss_by_log_b = (loss_by_half_logit * spread) @ shares

        # Cramer's rule solves for the steps, of which neither may exceed 1.
        determinant = balance_by_middle * loss_by_log_b - balance_by_log_b * loss_by_middle
        middle_step = (balance_by_log_b * loss_error - loss_by_log_b * balance_error) / determinant
        log_step = (loss_by_middle * balance_error - balance_by_middle * loss_error) / determinant
        longer_step = np.maximum(np.abs(middle_step), np.abs(log_step))
        damping = np.maximum(1, longer_step)
        middle[unsolved] += middle_step / damping
        stretch[unsolved] *= np.exp(log_step / damping)
        has_converged = longer_step < _TOLERANCE
        unsolved = unsolved[~has_converged]
    stretch[unsolved] = np.nan
    shift = middle - stretch * center
    return shift[position_of_phi].reshape(phi.shape), stretch[position_of_phi].reshape(phi.shape)
