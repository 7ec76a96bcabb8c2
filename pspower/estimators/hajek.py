"""The weighted analysis itself: weights, the Hajek estimate, and its variances."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.estimators.logistic import expit, information


class Weights(NamedTuple):
    """Each patient's weight over the group's total, and d log(weight) / d logit.

    After matching, `sets` labels each patient's matched set, with -1 for none. After
    stratification, `strata` labels each patient's stratum.
    """

    treated: Floats
    control: Floats
    slope: Floats
    sets: np.ndarray | None = None
    strata: np.ndarray | None = None

    def means(self, y: Floats) -> tuple[Floats, Floats]:
        return np.vecdot(self.treated, y), np.vecdot(self.control, y)


def hajek_weights(
    tilt: Callable[[Floats], tuple[Floats, Floats | float]], logits: Floats, z: Floats
) -> Weights:
    """`tilt` gives h(e) and d log h / d logit. A group with no weight at all gives NaN.

    Patients are on the last axis.
    """
    e = expit(logits)
    h, slope = tilt(e)
    groups = (z * h / e, (1 - z) * h / (1 - e))
    with np.errstate(invalid="ignore"):
        treated, control = (w / w.sum(axis=-1, keepdims=True) for w in groups)
    return Weights(treated, control, slope - (z - e))


def influence(
    weights: Weights,
    y: Floats,
    link: Callable[[Floats], Floats] = lambda mean: mean,
    slope: Callable[[Floats], Floats | float] = lambda mean: 1.0,
) -> tuple[Floats, Floats]:
    """The means' contrast, and each patient's influence. Their squares sum to its variance."""
    mean1, mean0 = (mean[..., None] for mean in weights.means(y))
    parts = weights.treated * (slope(mean1) * (y - mean1))
    parts -= weights.control * (slope(mean0) * (y - mean0))
    return (link(mean1) - link(mean0))[..., 0], parts


class ScoreModel:
    """The fitted propensity model's part in the sandwich (the paper's appendix A.8)."""

    def __init__(self, x: Floats, z: Floats, logits: Floats) -> None:
        e = expit(logits)
        self._x, self._residuals = x, z - e
        self._spread = e * (1 - e)
        self._inverse = np.linalg.inv(information(x, e))

    def adjust(self, weights: Weights, parts: Floats) -> Floats:
        """To `parts`, the influences at fixed scores, add those through the coefficients."""
        gradient = np.matvec(self._x, parts * weights.slope)
        return parts + self._residuals * np.vecmat(np.matvec(self._inverse, gradient), self._x)

    def left_out(self, weights: Weights, parts: Floats) -> Floats:
        """How leaving each patient out would move the estimate through the coefficients.

        It takes one Newton step from the fit, with that patient's own part taken out of both the
        gradient and the information.
        """
        own = parts * weights.slope
        through_all = np.vecmat(np.matvec(self._inverse, np.matvec(self._x, own)), self._x)
        moved = through_all - self._reach * own
        return self._residuals * moved / (1 - self._reach * self._spread)

    @cached_property
    def _reach(self) -> Floats:
        """x' H^-1 x for each patient."""
        return np.einsum("stp,stp->sp", self._inverse @ self._x, self._x)


def variance(
    standard_error: str, weights: Weights, parts: Floats, model: ScoreModel | None
) -> Floats:
    """From the influences at fixed scores. `model` is None if the scores were not fitted."""
    if weights.sets is not None:
        by_set = (np.bincount(sets + 1, row) for sets, row in zip(weights.sets, parts, strict=True))
        return np.array([sums @ sums for sums in by_set])
    if weights.strata is not None:
        cells = 2 * weights.strata + (weights.treated > 0)
        return np.array([_within_cells(*study) for study in zip(cells, parts, strict=True)])
    if standard_error == "jackknife":
        moves = parts / (1 - weights.treated - weights.control)
        parts = moves + model.left_out(weights, parts) if model else moves
    elif standard_error == "sandwich":
        parts = model.adjust(weights, parts) if model else parts
    else:
        assert standard_error == "fixed-weights"
    return np.vecdot(parts, parts)


def _within_cells(cells: np.ndarray, parts: Floats) -> float:
    """The sum over the cells of their numbers times their sample variances."""
    counts, sums = np.maximum(np.bincount(cells), 2), np.bincount(cells, parts)
    return (np.bincount(cells, parts * parts) - sums * sums / counts) @ (counts / (counts - 1))
