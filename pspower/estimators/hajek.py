"""The weighted analysis itself: weights, the Hajek estimate, and its sandwich variance."""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.estimators.logistic import expit, information


class Weights(NamedTuple):
    """Each patient's weight over the group's total, and d log(weight) / d logit."""

    treated: Floats
    control: Floats
    slope: Floats

    def means(self, y: Floats) -> tuple[Floats, Floats]:
        return np.vecdot(self.treated, y), np.vecdot(self.control, y)


def tilt(estimand: str, e: Floats, trim: tuple[float, float]) -> tuple[Floats, Floats | float]:
    """h(e), and d log h / d logit. Trimming's bounds are taken as fixed."""
    match estimand:
        case "ATT":
            return e, 1 - e
        case "ATC":
            return 1 - e, -e
        case "ATO":
            return e * (1 - e), 1 - 2 * e
        case "ATM":
            return np.minimum(e, 1 - e), (e < 0.5) - e
        case "ATEN":
            h = -e * np.log(e) - (1 - e) * np.log1p(-e)
            return h, (np.log1p(-e) - np.log(e)) * e * (1 - e) / h
        case "trimmed":
            return 1.0 * ((e >= trim[0]) & (e <= trim[1])), 0.0
    return np.ones_like(e), 0.0


def weights_of(estimand: str, logits: Floats, z: Floats, trim: tuple[float, float]) -> Weights:
    """Patients are on the last axis. A group with no weight at all gives NaN."""
    e = expit(logits)
    h, slope = tilt(estimand, e, trim)
    groups = (z * h / e, (1 - z) * h / (1 - e))
    with np.errstate(invalid="ignore"):
        treated, control = (w / w.sum(axis=-1, keepdims=True) for w in groups)
    return Weights(treated, control, slope - (z - e))


def influence(weights: Weights, y: Floats) -> tuple[Floats, Floats]:
    """The estimate, and each patient's influence on it. Their squares sum to its variance."""
    mean1, mean0 = weights.means(y)
    parts = weights.treated * (y - mean1[..., None]) - weights.control * (y - mean0[..., None])
    return mean1 - mean0, parts


class ScoreModel:
    """The fitted propensity model's part in the sandwich (the paper's appendix A.8)."""

    def __init__(self, x: Floats, z: Floats, logits: Floats) -> None:
        e = expit(logits)
        self._x, self._residuals = x, z - e
        self._inverse = np.linalg.inv(information(x, e))

    def adjust(self, weights: Weights, parts: Floats) -> Floats:
        """To `parts`, the influences at fixed scores, add those through the coefficients."""
        gradient = np.matvec(self._x, parts * weights.slope)
        return parts + self._residuals * np.vecmat(np.matvec(self._inverse, gradient), self._x)
