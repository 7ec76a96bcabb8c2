"""What a count over person-time gives a design: its rate and its dispersion."""

import numpy as np

from pspower.core import Floats
from pspower.estimators.hajek import Weights


def rate(weights: Floats, counts: Floats, time: Floats) -> float:
    return float(weights @ counts / (weights @ time))


def dispersion(counts: Floats, time: Floats, z: Floats, overlap: Weights) -> float:
    """The k with which the formula has the variance of a rate in these data.

    The formula gives everyone the mean follow-up, and a count of mean m the variance m + k m^2.
    A rate's variance rests on E[(y - rate x time)^2], so k is solved from that by moments. With
    negative binomial counts it is their own k times E[time^2] / E[time]^2: unequal follow-up is
    allowed for. As for an SD, the overlap-weighted effect is taken out, and the covariates are not.
    """
    treated, control = (rate(w, counts, time) for w in (overlap.treated, overlap.control))
    rates = np.where(z == 1, treated, control)
    rates *= counts.sum() / (rates @ time)
    excess = np.sum((counts - rates * time) ** 2 - counts)
    return max(float(excess / np.sum((rates * time.mean()) ** 2)), 0.0)
