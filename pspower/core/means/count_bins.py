"""Counts with variance m + k m^2, grouped into a few bins so that they can be drawn as tallies."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats

_STANDARD_SCORES = np.array([-2, -1.2, -0.6, 0, 0.6, 1.2, 2, 3, 4.5, 7, 11])


class CountBins(NamedTuple):
    """Along the last axis: each bin's chance, and its part of the mean and of the mean square."""

    chance: Floats
    first: Floats
    second: Floats


def count_bins(means: Floats, dispersion: float, typical: float) -> CountBins:
    """For each of these means. The bins suit the `typical` one; 0, 1 and 2 are each their own."""
    spread = np.sqrt(typical + dispersion * typical**2)
    tops = np.unique([0, 1, 2, *np.maximum(np.floor(typical + spread * _STANDARD_SCORES), 0)])
    m = means[:, None]

    def chances(shift: int) -> Floats:
        """Of the law that weights each count y by y (y - 1) ..., with `shift` factors."""
        limit = np.maximum(tops - shift, 0) + 1
        if dispersion < 1e-9:
            below = special.gammaincc(limit, m)
        else:
            below = special.betainc(1 / dispersion + shift, limit, 1 / (1 + dispersion * m))
        return np.maximum(np.diff(np.where(tops >= shift, below, 0), prepend=0, append=1), 0)

    first = m * chances(1)
    return CountBins(chances(0), first, first + m * m * (1 + dispersion) * chances(2))
