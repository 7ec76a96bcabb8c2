"""Take out of a pilot the part of its associations that is owed to chance.

With p terms and n rows, the terms predict the treatment and the outcomes better in the pilot than
in its population. Each squared canonical correlation c between the two sides is brought down to its
adjusted value, 1 - (1 - c) (n - 1) / (n - p - 1), by blurring the terms along that canonical
variate. Every patient keeps their own treatment, outcomes and follow-up.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.core.score_laws.beta import overlap_from_scores
from pspower.estimators.logistic import expit, fit_logistic
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.cohort.outcomes import Outcome

_NEGLIGIBLE_BIAS = 0.001  # in phi; it moves a size by about 1%
# A phi of 1 would plan a trial, analyzed without weights. No small pilot shows that to be safe.
HIGHEST_OVERLAP = 0.999
# Each patient is copied until there are this many rows, so that the blur adds little noise.
_ROWS = 12_000
_TINY_VARIANCE = 1e-10  # of a combination of standardized rows


class Sample(NamedTuple):
    """`x` has a row for each coefficient, the intercept first."""

    x: Floats
    z: Floats
    outcomes: tuple[Outcome, ...]


class _Variates(NamedTuple):
    """The canonical variates of the terms, one a row, each with mean 0 and variance 1.

    `loadings` are the terms' covariances with them, and `real` is the share of each squared
    canonical correlation that is not owed to chance.
    """

    values: Floats
    loadings: Floats
    real: Floats


def relative_bias(terms: int, n: int, r: float) -> float:
    """To first order, the share by which overfitting lowers phi."""
    return terms / (8 * n * r * (1 - r))


def needs_correction(cohort: Cohort) -> bool:
    if cohort.model is None:
        return False
    terms = len(cohort.model.x) - 1
    return relative_bias(terms, cohort.z.size, float(cohort.z.mean())) >= _NEGLIGIBLE_BIAS


def corrected_cohort(cohort: Cohort, seed: int) -> Cohort:
    """Blurred copies of the patients, with the scores fitted again; or a large pilot as it is."""
    if cohort.model is None or not needs_correction(cohort):
        return cohort
    pilot = Sample(cohort.model.x, cohort.z, cohort.outcomes)
    x, z, outcomes = blurred(pilot, _ROWS, np.random.default_rng(seed))
    # The fit is finite: whatever separated the copies would separate the pilot too.
    fit = fit_logistic(x[None], z[None])
    return replace(
        cohort,
        z=z,
        logits=fit.logits[0],
        model=cohort.model._replace(x=x),
        coefficients=fit.coefficients[0],
        outcomes=outcomes,
    )


def corrected_overlap(cohort: Cohort) -> float:
    """phi after a blur for the treatment alone, so that it depends on no outcome and no seed.

    Only the variate and the pilot's own logit are refitted. That comes close to a fit of every
    term, and is quick enough to do for every pilot.
    """
    r = float(cohort.z.mean())
    as_fitted = min(1.0, overlap_from_scores(expit(cohort.logits), r))
    if cohort.model is None or cohort.coefficients is None or not needs_correction(cohort):
        return as_fitted
    copies = _copies(cohort.z.size, _ROWS)
    variates = _variates(cohort.model.x, cohort.z, ())
    (shifts,) = _shifts(variates, _normal_quantiles(copies))
    variate = np.repeat(variates.values[0], copies) + shifts
    slope = cohort.coefficients @ variates.loadings[:, 0]
    logits = np.repeat(cohort.logits, copies) + slope * shifts
    x = np.array([np.ones(shifts.size), variate, logits])
    fit = fit_logistic(x[None], np.repeat(cohort.z, copies)[None])
    return max(as_fitted, min(overlap_from_scores(expit(fit.logits[0]), r), HIGHEST_OVERLAP))


def blurred(sample: Sample, rows: int, rng: np.random.Generator) -> Sample:
    """At least this many rows: each patient's copies, which differ only in their terms."""
    copies = _copies(sample.z.size, rows)
    variates = _variates(*sample)
    # A patient's copies take every quantile once, so the noise is unrelated to anything real.
    in_order = np.broadcast_to(_normal_quantiles(copies), (*variates.values.shape, copies))
    x = np.repeat(sample.x, copies, axis=1)
    shifts = _shifts(variates, rng.permuted(in_order, axis=2))
    for term, loadings in zip(x[1:], variates.loadings[1:], strict=True):
        term += loadings @ shifts
    patients = np.repeat(np.arange(sample.z.size), copies)
    return Sample(x, sample.z[patients], tuple(o.on(patients) for o in sample.outcomes))


def _copies(n: int, rows: int) -> int:
    return max(2, math.ceil(rows / n))


def _normal_quantiles(count: int) -> Floats:
    quantiles = special.ndtri((np.arange(count) + 0.5) / count)
    return quantiles / quantiles.std()


def _shifts(variates: _Variates, noise: Floats) -> Floats:
    """What turns each variate u into sqrt(real) u + sqrt(1 - real) noise, copy by copy."""
    real = variates.real[:, None, None]
    shifts = (np.sqrt(real) - 1) * variates.values[:, :, None] + np.sqrt(1 - real) * noise
    return shifts.reshape(len(shifts), -1)


def _variates(x: Floats, z: Floats, outcomes: Sequence[Outcome]) -> _Variates:
    n = z.size
    measured = [o.values for o in outcomes] + [o.time for o in outcomes if o.time is not None]
    # By chance the terms also predict an outcome differently in the two groups, which looks like
    # an effect that varies. The products with z take that out.
    responses = _uncorrelated(np.array([z, *measured, *(z * y for y in measured)]))
    terms = _uncorrelated(x)
    directions, correlations, _ = np.linalg.svd(terms @ responses.T / n, full_matrices=False)
    values = directions.T @ terms
    values[values @ z < 0] *= -1  # the signs of a decomposition differ between libraries
    found = np.maximum(correlations**2, _TINY_VARIANCE)
    adjusted = 1 - (1 - found) * (n - 1) / (n - len(terms) - 1)
    return _Variates(values, x @ values.T / n, np.clip(adjusted / found, 0, 1))


def _uncorrelated(rows: Floats) -> Floats:
    """Rows with mean 0, variance 1 and no correlation, which span what varies in these."""
    varying = rows[np.ptp(rows, axis=1) > 0]
    varying -= varying.mean(axis=1, keepdims=True)
    covariances = varying @ varying.T / rows.shape[1]
    spreads = np.sqrt(np.diag(covariances))
    variances, axes = np.linalg.eigh(covariances / np.outer(spreads, spreads))
    kept = variances > _TINY_VARIANCE
    return (axes[:, kept].T / np.sqrt(variances[kept])[:, None] / spreads) @ varying
