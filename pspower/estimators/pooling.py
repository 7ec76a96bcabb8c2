"""Several databases' estimates are pooled by their inverse-variance mean, as in a meta-analysis."""

import numpy as np

from pspower.core import Floats, Mask

_LEAST_VARIANCE = 1e-20  # a smaller one is 0 but for rounding, and would take all the weight


def pool_estimates(
    estimates: Floats, variances: Floats, *, is_random: bool
) -> tuple[Floats, Floats]:
    """Return each study's pooled estimate and its variance, both of shape (studies,).

    The arguments have the shape (studies, databases). A database with no estimate, or no variance,
    is left out. `is_random` chooses a random-effects model over a fixed-effect one.
    """
    is_usable = np.isfinite(estimates) & (variances > _LEAST_VARIANCE)
    estimates = np.where(is_usable, estimates, 0.0)
    weights = 1 / np.where(is_usable, variances, np.inf)
    if is_random:
        between = _variance_between_databases(estimates, weights, is_usable)
        weights = weights / (1 + weights * between[:, None])  # 1 / (variance + between)
    total_weight = weights.sum(axis=1)
    return np.vecdot(weights, estimates) / total_weight, 1 / total_weight


def _variance_between_databases(estimates: Floats, weights: Floats, is_usable: Mask) -> Floats:
    """Return DerSimonian and Laird's estimate of the variance of the true effects, for each study.

    With k usable databases, inverse variances w and Cochran's Q, it is

        max(0, (Q - (k - 1)) / (sum(w) - sum(w^2) / sum(w))),  or 0 if k is less than 2.
    """
    databases = is_usable.sum(axis=1)
    total_weight = weights.sum(axis=1)
    fixed_effect = np.vecdot(weights, estimates) / total_weight
    cochran_q = np.vecdot(weights, (estimates - fixed_effect[:, None]) ** 2)
    scale = total_weight - np.vecdot(weights, weights) / total_weight
    between = np.fmax((cochran_q - databases + 1) / scale, 0)
    return np.where(databases > 1, between, 0)
