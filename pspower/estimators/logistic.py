"""Unpenalized logistic regression is fitted by Newton's method, to many samples at once.

The design matrices `x` have the shape (samples, terms, patients), with any intercept as a term.
"""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Mask

_MAX_NEWTON_STEPS = 50
_MAX_HALVINGS = 40
_PATIENTS_IN_BLOCK = 65_536  # so that a large pilot is not copied whole
_LARGEST_LOGIT = 36  # from about 37, a score rounds to 1
# A step that changes some patient's logit by more than this may overshoot, and is tried first.
_LONGEST_UNTRIED_STEP = 3
# Under separation, each step still changes some logits by about 1 when the deviance has settled.
_SEPARATING_STEP = 0.3
# This is added to the information only, so the solution is the same. It lets a resample that lacks
# one level of a factor still be fitted.
_DAMPING = 1e-13


class LogisticFit(NamedTuple):
    """A logistic model's fit to each sample.

    Attributes:
        coefficients: The estimates, of shape (samples, terms).
        logits: The fitted logits, of shape (samples, patients).
        last_step: The last Newton step in the coefficients, before any halving. Under separation,
            it is largest in the terms that separate the groups.
        converged: Whether the deviance had stopped falling, of shape (samples,).
        separated: Whether some scores were still heading for 0 or 1, of shape (samples,).
    """

    coefficients: Floats
    logits: Floats
    last_step: Floats
    converged: Mask
    separated: Mask


def expit(logits: Floats) -> Floats:
    """Return 1 / (1 + exp(-logit)), never exactly 0 or 1, and several times as fast as SciPy."""
    return 1 / (1 + np.exp(-np.clip(logits, -_LARGEST_LOGIT, _LARGEST_LOGIT)))


def information(x: Floats, e: Floats) -> Floats:
    """Return the information matrices, sum_i e_i (1 - e_i) x_i x_i', as (samples, terms, terms).

    `e` has the fitted probabilities, of shape (samples, patients).
    """
    _, terms, patients = x.shape
    root_weights = np.sqrt(e * (1 - e))[:, None, :]
    total = np.eye(terms) * _DAMPING * patients
    for start in range(0, patients, _PATIENTS_IN_BLOCK):
        block = slice(start, start + _PATIENTS_IN_BLOCK)
        weighted_x = x[:, :, block] * root_weights[:, :, block]
        total = total + weighted_x @ weighted_x.mT
    return total


def fit_logistic(
    x: Floats, z: Floats, start: Floats | None = None, tolerance: float = 1e-7
) -> LogisticFit:
    """Return the maximum-likelihood fit of z on x in each sample.

    Args:
        x: The design matrices, of shape (samples, terms, patients).
        z: The 0/1 responses, of shape (samples, patients).
        start: The first coefficients, of shape (terms,) or (samples, terms); or None for zeros.
        tolerance: A sample stops after a step that is predicted to lower its deviance by less than
            this. Under separation the deviance converges though the coefficients do not, as with
            R's glm.
    """
    samples, terms, _ = x.shape
    coefficients = np.zeros((samples, terms))
    if start is not None:
        coefficients += start
    logits = np.vecmat(coefficients, x)
    last_step = np.zeros((samples, terms))
    converged = np.zeros(samples, dtype=bool)
    separated = np.zeros(samples, dtype=bool)
    active = np.arange(samples)  # the samples still being fitted, whose rows x and z keep
    for _ in range(_MAX_NEWTON_STEPS):
        current_logits = logits[active]
        e = expit(current_logits)
        score = np.matvec(x, z - e)
        step = np.linalg.solve(information(x, e), score[:, :, None])[:, :, 0]

        logit_changes = np.vecmat(step, x)
        largest_change = np.abs(logit_changes).max(axis=1)
        fractions = np.ones(len(active))
        for row in np.flatnonzero(largest_change > _LONGEST_UNTRIED_STEP):
            fractions[row] = _safe_fraction(current_logits[row], logit_changes[row], z[row])
        coefficients[active] += fractions[:, None] * step
        logits[active] = current_logits + fractions[:, None] * logit_changes

        predicted_fall_in_deviance = np.vecdot(score, step)
        is_done = predicted_fall_in_deviance < tolerance
        last_step[active] = step
        converged[active] = is_done
        separated[active] = largest_change > _SEPARATING_STEP
        if is_done.all():
            break
        if is_done.any():
            active, x, z = active[~is_done], x[~is_done], z[~is_done]
    return LogisticFit(coefficients, logits, last_step, converged, separated)


def _safe_fraction(logits: Floats, logit_changes: Floats, z: Floats) -> float:
    """Return the first of 1, 1/2, 1/4, ... of one sample's step that does not raise its deviance.

    If none is found, the fraction is 0.
    """

    def half_deviance(fraction: float) -> float:
        # A patient adds log(1 + exp(w)), where w is the logit of the response not observed. This
        # form of it cannot overflow.
        w = (1 - 2 * z) * (logits + fraction * logit_changes)
        return float((np.maximum(w, 0) + np.log1p(np.exp(-np.abs(w)))).sum())

    before = half_deviance(0)
    for halvings in range(_MAX_HALVINGS):
        fraction = 0.5**halvings
        if half_deviance(fraction) <= before:
            return fraction
    return 0.0
