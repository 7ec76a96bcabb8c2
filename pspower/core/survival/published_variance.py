"""The variance of a weighted Cox model's log hazard ratio (Yang, Liu and Li, arXiv:2605.10088)."""

import numpy as np

from pspower.core import Floats


def robust_variance(t: Floats, r: Floats, d1: Floats, d0: Floats, k1: Floats, k0: Floats) -> Floats:
    """(l1 + l0)^2 [k1 r l0^2 d1 + k0 (1 - r) l1^2 d0] / d^2.

    Here l1^2 = 1 / l0^2 = e^t r / (1 - r), and k1 and k0 are what weighting costs in each group;
    both are 1 in a trial.
    """
    l1_squared = np.exp(t) * r / (1 - r)
    groups = k1 * r * d1 / l1_squared + k0 * (1 - r) * d0 * l1_squared
    return (l1_squared + 2 + 1 / l1_squared) * groups / overall_event_rate(r, d1, d0) ** 2


def schoenfeld_variance(r: Floats, d1: Floats, d0: Floats) -> Floats:
    """1 / (r (1 - r) d), for a trial."""
    return 1 / (r * (1 - r) * overall_event_rate(r, d1, d0))


def overall_event_rate(r: Floats, d1: Floats, d0: Floats) -> Floats:
    return r * d1 + (1 - r) * d0
