"""Estimate the rate and the dispersion of events that were counted over person-time.

Every array has shape (patients,).
"""

import numpy as np

from pspower.core import Floats
from pspower.estimators.hajek import Weights


def weighted_rate(weights: Floats, counts: Floats, time: Floats) -> float:
    """Return the events per unit of time, sum(w y) / sum(w t)."""
    return float(weights @ counts / (weights @ time))


def dispersion(counts: Floats, time: Floats, z: Floats, overlap_weights: Weights) -> float:
    """Return the dispersion k with which the sample-size formula has these data's variance.

    The formula gives everyone the mean follow-up, and a count of mean m the variance m + k m^2.
    The variance of a rate rests on E[(y - rate t)^2], so k is solved from that by moments:

        k = sum((y - rate t)^2 - y) / sum((rate mean(t))^2), or 0 if that is negative.

    For negative binomial counts this is their own k times E[t^2] / E[t]^2, which allows for unequal
    follow-up. As for a standard deviation, the overlap-weighted effect of treatment is taken out,
    and the covariates are not.
    """
    treated_rate = weighted_rate(overlap_weights.treated, counts, time)
    control_rate = weighted_rate(overlap_weights.control, counts, time)
    rates = np.where(z == 1, treated_rate, control_rate)
    # The rates keep their ratio, but must predict the events of the unweighted sample.
    rates *= counts.sum() / (rates @ time)
    excess_over_poisson = np.sum((counts - rates * time) ** 2 - counts)
    squared_means = np.sum((rates * time.mean()) ** 2)
    return max(float(excess_over_poisson / squared_means), 0.0)
