"""The Hajek estimator contrasts the groups' weighted means. This module has it and its variances.

With e the propensity score and h the estimand's tilting function, the treated have the weight h / e
and the controls h / (1 - e). A patient's "influence" is that patient's term in the estimate's
error, to first order, so the squared influences sum to its variance.

Patients are on the last axis of every array, and an axis before that runs over studies.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from pspower.core import FloatOrArray, Floats, Integers
from pspower.estimators.logistic import expit, information

# The function that puts a mean on the scale of the test, such as the log, and its derivative.
Link: TypeAlias = Callable[[Floats], Floats]
LinkDerivative: TypeAlias = Callable[[Floats], FloatOrArray]


class Weights(NamedTuple):
    """The patients' weights, from weighting, matching or stratification, of shape (..., patients).

    Attributes:
        treated: The treated's weights, which sum to 1, and 0 for each control.
        control: The controls' weights, which sum to 1, and 0 for each of the treated.
        log_weight_slope: d log(weight) / d logit(e), before the weights are normalized. It is 0
            for matching and stratification.
        sets: After matching, the number of each patient's set, or -1 if unmatched. Otherwise None.
        strata: After stratification, the number of each patient's stratum. Otherwise None.
    """

    treated: Floats
    control: Floats
    log_weight_slope: Floats
    sets: Integers | None = None
    strata: Integers | None = None

    def means(self, y: Floats) -> tuple[Floats, Floats]:
        """Return the treated's and the controls' weighted means of y, in each study."""
        return np.vecdot(self.treated, y), np.vecdot(self.control, y)


def hajek_weights(
    tilt: Callable[[Floats], tuple[Floats, FloatOrArray]], logits: Floats, z: Floats
) -> Weights:
    """Return an estimand's normalized weights. They are NaN in a group with no weight at all.

    `tilt` takes the scores e, and returns h(e) and d log(h) / d logit(e).
    """
    e = expit(logits)
    h, log_h_slope = tilt(e)
    treated = z * h / e
    control = (1 - z) * h / (1 - e)
    with np.errstate(invalid="ignore"):
        treated = treated / treated.sum(axis=-1, keepdims=True)
        control = control / control.sum(axis=-1, keepdims=True)
    # The log of a weight's denominator, e or 1 - e, has the derivative z - e.
    return Weights(treated, control, log_weight_slope=log_h_slope - (z - e))


def estimate_with_influences(
    weights: Weights,
    y: Floats,
    link: Link = lambda mean: mean,
    link_derivative: LinkDerivative = lambda mean: 1.0,
) -> tuple[Floats, Floats]:
    """Return link(treated's mean) - link(controls' mean), and each patient's influence on it.

    The influences take the weights as fixed. Each is weight link'(mean) (y - mean), with the mean
    of the patient's own group, and with the opposite sign for a control.
    """
    mean_treated, mean_control = (mean[..., None] for mean in weights.means(y))
    influences = weights.treated * (link_derivative(mean_treated) * (y - mean_treated))
    influences -= weights.control * (link_derivative(mean_control) * (y - mean_control))
    estimate = link(mean_treated) - link(mean_control)
    return estimate[..., 0], influences


class ScoreModel:
    """A fitted logistic propensity model, for the variances that allow for its being fitted.

    `x` has the shape (studies, terms, patients), and `z` and the fitted `logits` have the shape
    (studies, patients). The methods follow appendix A.8 of Liu, Yang and Li, and "Standard errors"
    in docs/methods.md, where

        I_i  is patient i's influence at fixed weights
        s_i  is d log(weight) / d logit(e)
        H    is the model's information matrix
        g    is sum_i I_i s_i x_i, the estimate's gradient in the model's coefficients.
    """

    def __init__(self, x: Floats, z: Floats, logits: Floats) -> None:
        e = expit(logits)
        self._x = x
        self._residuals = z - e
        self._treatment_variances = e * (1 - e)
        self._inverse_information = np.linalg.inv(information(x, e))

    def sandwich_influences(self, weights: Weights, influences: Floats) -> Floats:
        """Return the sandwich's influences, I_i + (z_i - e_i) x_i' H^-1 g, from the I_i."""
        return influences + self._residuals * self._through_coefficients(
            influences * weights.log_weight_slope
        )

    def jackknife_changes(self, weights: Weights, influences: Floats) -> Floats:
        """Return how much each patient moves the estimate by way of the model's coefficients.

        The model is refitted without the patient by one Newton step, with that patient's part taken
        out of both g and H. With q_i = x_i' H^-1 x_i, the change is

            (z_i - e_i) (x_i' H^-1 g - q_i I_i s_i) / (1 - q_i e_i (1 - e_i)).
        """
        gradient_terms = influences * weights.log_weight_slope
        through_everyone = self._through_coefficients(gradient_terms)
        through_others = through_everyone - self._logit_variances * gradient_terms
        leverages = self._logit_variances * self._treatment_variances
        return self._residuals * through_others / (1 - leverages)

    def _through_coefficients(self, gradient_terms: Floats) -> Floats:
        """Return x_i' H^-1 g for each patient, from each patient's I_i s_i."""
        gradient = np.matvec(self._x, gradient_terms)
        return np.vecmat(np.matvec(self._inverse_information, gradient), self._x)

    @cached_property
    def _logit_variances(self) -> Floats:
        """The variance of each patient's fitted logit, q_i = x_i' H^-1 x_i."""
        return np.einsum("stp,stp->sp", self._inverse_information @ self._x, self._x)


def variance(
    standard_error: str, weights: Weights, influences: Floats, model: ScoreModel | None
) -> Floats:
    """Return the estimate's variance in each study.

    Args:
        standard_error: "jackknife", "sandwich" or "fixed-weights". It is ignored after matching or
            stratification, each of which has one variance.
        weights: The patients' weights.
        influences: The patients' influences at fixed weights, of shape (studies, patients).
        model: The fitted propensity model, or None if the scores are known.
    """
    if weights.sets is not None:
        studies = zip(weights.sets, influences, strict=True)
        return np.array([_variance_between_sets(*study) for study in studies])
    if weights.strata is not None:
        cells = 2 * weights.strata + (weights.treated > 0)  # a cell is one group in one stratum
        studies = zip(cells, influences, strict=True)
        return np.array([_variance_within_cells(*study) for study in studies])

    if standard_error == "jackknife":
        # Leaving out a patient of weight w raises the rest of that group's weights by 1 / (1 - w).
        changes = influences / (1 - weights.treated - weights.control)
        if model is not None:
            changes = changes + model.jackknife_changes(weights, influences)
        return np.vecdot(changes, changes)
    assert standard_error in ("sandwich", "fixed-weights")
    if standard_error == "sandwich" and model is not None:
        influences = model.sandwich_influences(weights, influences)
    return np.vecdot(influences, influences)


def _variance_between_sets(sets: Integers, influences: Floats) -> float:
    """Return one study's cluster-robust variance: the sum of its sets' squared total influences."""
    totals = np.bincount(sets + 1, influences)  # the unmatched, at -1, have no influence
    return float(totals @ totals)


def _variance_within_cells(cells: Integers, influences: Floats) -> float:
    """Return one study's sum, over the cells, of count times the influences' sample variance."""
    counts = np.maximum(np.bincount(cells), 2)  # a smaller cell has no weight, and so adds 0
    sums = np.bincount(cells, influences)
    squared_deviations = np.bincount(cells, influences * influences) - sums * sums / counts
    return float(squared_deviations @ (counts / (counts - 1)))
