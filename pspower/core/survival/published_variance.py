"""These are the published variances of a Cox model's log hazard ratio.

Each is V, which is N times the variance. r is the treated share, d1 and d0 are the shares of the
treated and of the controls with an observed event, and d = r d1 + (1 - r) d0.
"""

import numpy as np

from pspower.core import FloatOrArray, Floats


def robust_variance(
    log_ratio: FloatOrArray,
    r: FloatOrArray,
    d1: FloatOrArray,
    d0: FloatOrArray,
    k1: FloatOrArray,
    k0: FloatOrArray,
) -> Floats:
    """Return V for a weighted Cox model, as in Yang, Liu and Li (arXiv:2605.10088).

        V = (lambda + 1 / lambda)^2 [k1 r d1 / lambda^2 + k0 (1 - r) d0 lambda^2] / d^2

    Here lambda^2 = exp(log_ratio) r / (1 - r). k1 and k0 are the factors by which weighting
    multiplies the treated's and the controls' variance, and are 1 in a trial.
    """
    lambda_squared = np.exp(log_ratio) * r / (1 - r)
    treated = k1 * r * d1 / lambda_squared
    control = k0 * (1 - r) * d0 * lambda_squared
    multiplier = lambda_squared + 2 + 1 / lambda_squared
    return multiplier * (treated + control) / overall_event_rate(r, d1, d0) ** 2


def schoenfeld_variance(r: FloatOrArray, d1: FloatOrArray, d0: FloatOrArray) -> FloatOrArray:
    """Return Schoenfeld's V = 1 / (r (1 - r) d), which holds for a randomized trial only."""
    return 1 / (r * (1 - r) * overall_event_rate(r, d1, d0))


def overall_event_rate(r: FloatOrArray, d1: FloatOrArray, d0: FloatOrArray) -> FloatOrArray:
    """Return d, the share of all participants who have an observed event."""
    return r * d1 + (1 - r) * d0
