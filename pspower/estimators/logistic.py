"""Unpenalized logistic regression by Newton's method, on many samples at once."""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Mask

_MAX_STEPS = 50
_BLOCK = 65_536  # patients at a time, so that a large pilot is not copied whole
# Added to the information only, so the solution is the same. It lets a resample that lacks a
# level still be fitted.
_DAMPING = 1e-13


class Fit(NamedTuple):
    """One row a sample. `separated` says that some scores were still heading for 0 or 1."""

    coefficients: Floats
    logits: Floats
    last_step: Floats
    converged: Mask
    separated: Mask


def expit(logits: Floats) -> Floats:
    """Several times as quick as SciPy's, and never exactly 0 or 1."""
    return 1 / (1 + np.exp(-np.clip(logits, -36, 36)))


def information(x: Floats, e: Floats) -> Floats:
    """X' diag(e (1 - e)) X, for x of shape (samples, terms, patients)."""
    root = np.sqrt(e * (1 - e))[:, None, :]
    total = np.eye(x.shape[1]) * _DAMPING * x.shape[2]
    for start in range(0, x.shape[2], _BLOCK):
        part = x[:, :, start : start + _BLOCK] * root[:, :, start : start + _BLOCK]
        total = total + part @ part.mT
    return total


def fit_logistic(x: Floats, z: Floats, start: Floats | None = None, tolerance: float = 1e-7) -> Fit:
    """x is (samples, terms, patients) and z (samples, patients).

    A sample stops after a step that lowers its deviance by less than `tolerance`. Under
    separation the deviance converges though the coefficients do not, as with R's glm.
    """
    count, terms, _ = x.shape
    beta = np.zeros((count, terms)) + (0 if start is None else start)
    logits, last_step = np.vecmat(beta, x), np.zeros((count, terms))
    converged, separated = np.zeros((2, count), dtype=bool)
    active = np.arange(count)
    for _ in range(_MAX_STEPS):
        current = logits[active]
        e = expit(current)
        score = np.matvec(x, z - e)
        step = np.linalg.solve(information(x, e), score[:, :, None])[:, :, 0]
        change = np.vecmat(step, x)
        largest = np.abs(change).max(axis=1)
        scale = np.ones(len(active))
        for row in np.flatnonzero(largest > 3):
            scale[row] = _safe_fraction(current[row], change[row], z[row])
        beta[active] += scale[:, None] * step
        logits[active] = current + scale[:, None] * change
        last_step[active], separated[active] = step, largest > 0.3
        converged[active] = done = np.vecdot(score, step) < tolerance
        if done.all():
            break
        if done.any():
            active, x, z = active[~done], x[~done], z[~done]
    return Fit(beta, logits, last_step, converged, separated)


def _safe_fraction(logits: Floats, change: Floats, z: Floats) -> float:
    """Halve a long step until it lowers the deviance."""

    def deviance(fraction: float) -> float:
        signed = (1 - 2 * z) * (logits + fraction * change)
        return float((np.maximum(signed, 0) + np.log1p(np.exp(-np.abs(signed)))).sum())

    before = deviance(0)
    return next((0.5**k for k in range(40) if deviance(0.5**k) <= before), 0.0)
