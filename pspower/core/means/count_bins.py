"""A count outcome's values are grouped into a few bins, so that simulation can draw tallies.

A count Y with mean m has the variance m + k m^2, where k is the dispersion. It is negative
binomial, or Poisson if k is 0.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats

# The bins end at these numbers of SDs from a typical mean. The law has a long right tail.
_BIN_ENDS_IN_SDS = np.array([-2, -1.2, -0.6, 0, 0.6, 1.2, 2, 3, 4.5, 7, 11])
_LEAST_DISPERSION = 1e-9  # below it, the count is taken as Poisson


class CountBins(NamedTuple):
    """The law of a count Y, by bin. Each array has the shape (means, bins).

    Attributes:
        chance: P(Y in bin), which sums to 1 over the bins.
        part_of_mean: E[Y; Y in bin], which sums to E[Y].
        part_of_mean_square: E[Y^2; Y in bin], which sums to E[Y^2].
    """

    chance: Floats
    part_of_mean: Floats
    part_of_mean_square: Floats


def count_bins(means: Floats, dispersion: float, typical_mean: float) -> CountBins:
    """Return the binned law of a count with each of these means, which are a 1-D array.

    All share one set of bins, which suits `typical_mean`. The counts 0, 1 and 2 each have a bin to
    themselves, and the last bin has no upper end.
    """
    typical_sd = np.sqrt(typical_mean + dispersion * typical_mean**2)
    ends_around_mean = np.maximum(np.floor(typical_mean + typical_sd * _BIN_ENDS_IN_SDS), 0)
    bin_ends = np.unique([0, 1, 2, *ends_around_mean])
    m = means[:, None]

    def weighted_chances(order: int) -> Floats:
        """Return the bins' chances when each y is weighted by 1, y or y (y - 1), for order 0 to 2.

        Under that weighting, Y - order is again Poisson, or negative binomial with a size that is
        larger by `order`.
        """
        first_beyond_bin = np.maximum(bin_ends - order, 0) + 1
        if dispersion < _LEAST_DISPERSION:
            cumulative = special.gammaincc(first_beyond_bin, m)
        else:
            size, success_chance = 1 / dispersion + order, 1 / (1 + dispersion * m)
            cumulative = special.betainc(size, first_beyond_bin, success_chance)
        cumulative = np.where(bin_ends >= order, cumulative, 0)
        return np.maximum(np.diff(cumulative, prepend=0, append=1), 0)

    # Y^2 = Y + Y (Y - 1), where E[Y] = m and E[Y (Y - 1)] = m^2 (1 + k).
    part_of_mean = m * weighted_chances(1)
    part_of_factorial_moment = m * m * (1 + dispersion) * weighted_chances(2)
    return CountBins(weighted_chances(0), part_of_mean, part_of_mean + part_of_factorial_moment)
