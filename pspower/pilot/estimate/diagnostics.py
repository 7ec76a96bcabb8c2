"""Describe how well a pilot meets the method's assumptions, in aggregates that identify nobody.

The published formula assumes that the logit of the propensity score is normal, and any weighted
analysis assumes that the weights balance the covariates.
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.estimators.hajek import Weights
from pspower.estimators.logistic import expit
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.estimate.design_inputs import CONSTANT_LOGIT_SD
from pspower.pilot.summary import Diagnostics, TermBalance

_HISTOGRAM_BINS = 20
_MOST_QQ_POINTS = 60
_FEWEST_PATIENTS_PER_POINT = 5  # so that no point of the Q-Q plot is one patient's score

# A departure from normality must be both this large and beyond chance.
_NOTABLE_SKEWNESS = 0.5
_NOTABLE_HEAVY_TAILS = 1  # excess kurtosis above 0
_NOTABLE_LIGHT_TAILS = 0.8  # excess kurtosis below 0
_STANDARD_ERRORS_BEYOND_CHANCE = 3
_FEWEST_DISTINCT_LOGITS = 20


def compute_diagnostics(cohort: Cohort, weights: Mapping[str, Weights]) -> Diagnostics:
    """Return the distribution of the scores, and the balance under each estimand's `weights`."""
    z, logits = cohort.z, cohort.logits
    n = z.size
    logits_vary = logits.std() > CONSTANT_LOGIT_SD
    standardized = (logits - logits.mean()) / logits.std() if logits_vary else np.zeros(n)
    squares = standardized * standardized  # products are much quicker than NumPy's powers
    skewness = float(np.mean(squares * standardized))
    # Equal logits have no shape, so they get the normal's kurtosis, as they do its skewness.
    excess_kurtosis = float(np.mean(squares * squares) - 3) if logits_vary else 0.0

    qq_points = min(_MOST_QQ_POINTS, n // _FEWEST_PATIENTS_PER_POINT)
    normal_quantiles = special.ndtri((np.arange(n) + 0.5) / n)
    return Diagnostics(
        density_treated=_score_histogram(logits[z == 1]),
        density_control=_score_histogram(logits[z == 0]),
        normal_quantiles=_consecutive_means(normal_quantiles, qq_points),
        logit_quantiles=_consecutive_means(np.sort(standardized), qq_points),
        skewness=skewness,
        excess_kurtosis=excess_kurtosis,
        departures=_departures_from_normality(logits, skewness, excess_kurtosis),
        balance=covariate_balance(cohort, weights),
    )


def _score_histogram(logits: Floats) -> tuple[float, ...]:
    """Return the density of the scores in equal bins from 0 to 1."""
    density, _ = np.histogram(expit(logits), _HISTOGRAM_BINS, range=(0, 1), density=True)
    return tuple(density.tolist())


def _consecutive_means(values: Floats, parts: int) -> tuple[float, ...]:
    """Split the values, in order, into nearly equal parts, and return the mean of each."""
    return tuple(float(part.mean()) for part in np.array_split(values, parts))


def _departures_from_normality(
    logits: Floats, skewness: float, excess_kurtosis: float
) -> tuple[str, ...]:
    """Return the codes of the ways in which the logits are clearly not normal."""
    n = logits.size
    # In a normal sample, the skewness has variance 6 / n and the kurtosis 24 / n.
    skewness_by_chance = _STANDARD_ERRORS_BEYOND_CHANCE * np.sqrt(6 / n)
    kurtosis_by_chance = _STANDARD_ERRORS_BEYOND_CHANCE * np.sqrt(24 / n)
    distinct_logits = np.unique(logits.round(8)).size  # equal covariates differ by rounding error

    departures = []
    if distinct_logits < min(_FEWEST_DISTINCT_LOGITS, n / 2):
        departures.append("few-values")
    if abs(skewness) > max(_NOTABLE_SKEWNESS, skewness_by_chance):
        departures.append("skewed")
    if excess_kurtosis > max(_NOTABLE_HEAVY_TAILS, kurtosis_by_chance):
        departures.append("heavy-tailed")
    if excess_kurtosis < -max(_NOTABLE_LIGHT_TAILS, kurtosis_by_chance):
        departures.append("light-tailed")
    return tuple(departures)


def covariate_balance(cohort: Cohort, weights: Mapping[str, Weights]) -> tuple[TermBalance, ...]:
    """Return each term's largest imbalance, unweighted and under each of the named `weights`.

    A term of the model may have several regressors, as a factor has one for each level. A
    regressor's imbalance is the absolute difference between the groups' means, over the unweighted
    pooled standard deviation sqrt((s1^2 + s0^2) / 2). The term reports the largest among its
    regressors, which need not be the same one before and after weighting.

    The most imbalanced term comes first. The result is empty if the scores came with the data.
    """
    if cohort.model is None:
        return ()
    x = cohort.model.x[1:]  # without the intercept
    labels = cohort.model.labels[1:]
    z = cohort.z

    equal_weights = np.array([z / z.sum(), (1 - z) / (1 - z).sum()])
    # Both of these have shape (coefficients, 2): the treated, then the controls. The squares are
    # taken a row at a time, so that a large design matrix is not copied.
    means = x @ equal_weights.T
    mean_squares = np.array([equal_weights @ (row * row) for row in x])
    pooled_sd = np.sqrt(np.mean(mean_squares - means**2, axis=1))
    before = np.abs(means[:, 0] - means[:, 1]) / pooled_sd
    after = {
        name: np.abs(x @ (weighting.treated - weighting.control)) / pooled_sd
        for name, weighting in weights.items()
    }

    balance = []
    term_by_row = np.array(labels)
    for term in dict.fromkeys(labels):  # a factor or a spline labels several rows of x
        in_term = term_by_row == term
        largest_after = {name: float(values[in_term].max()) for name, values in after.items()}
        balance.append(TermBalance(term, float(before[in_term].max()), largest_after))
    return tuple(sorted(balance, key=lambda row: -row.before))
