"""The inverse-variance mean of several estimates. One row a study, and one column a database."""

import numpy as np

from pspower.core import Floats


def pooled(estimates: Floats, variances: Floats, *, is_random: bool) -> tuple[Floats, Floats]:
    """The estimate and its variance. A database with no estimate is left out.

    With random effects, the variance between databases is that of DerSimonian and Laird.
    """
    is_usable = np.isfinite(estimates) & (variances > 1e-20)
    estimates = np.where(is_usable, estimates, 0.0)
    weights = 1 / np.where(is_usable, variances, np.inf)
    if is_random:
        total = weights.sum(axis=1)
        mean = np.vecdot(weights, estimates) / total
        excess = np.vecdot(weights, (estimates - mean[:, None]) ** 2) - is_usable.sum(axis=1) + 1
        between = np.fmax(excess / (total - np.vecdot(weights, weights) / total), 0)
        between = np.where(is_usable.sum(axis=1) > 1, between, 0)
        weights = weights / (1 + weights * between[:, None])
    total = weights.sum(axis=1)
    return np.vecdot(weights, estimates) / total, 1 / total
