"""A weighted Cox model with treatment as its only term, on many studies at once."""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats

_MAX_STEPS = 30


class CoxFit(NamedTuple):
    """The log hazard ratio. The influences' squares sum to the robust variance of Lin and Wei."""

    estimate: Floats
    influences: Floats
    information: Floats


def weighted_cox(time: Floats, event: Floats, z: Floats, w: Floats) -> CoxFit:
    """With Breslow's rule for ties.

    Each argument has one row a study. A study with no finite estimate gets NaN.
    """
    order = np.argsort(-time, axis=1)
    time, event, z, w = (np.take_along_axis(a, order, axis=1) for a in (time, event, z, w))
    first, last = _tie_bounds(time)
    treated, control = (
        np.take_along_axis(np.cumsum(w * g, axis=1), last, axis=1) for g in (z, 1 - z)
    )
    events, beta = w * event, np.zeros((len(time), 1))
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            at_risk = np.maximum(treated * np.exp(beta) + control, 1e-300)
            share = treated * np.exp(beta) / at_risk
            information = np.vecdot(events, share * (1 - share))
            step = np.vecdot(events, z - share) / information
            beta += np.clip(step, -1, 1)[:, None]
            if not (np.abs(step) > 1e-10).any():
                break

        def until_own_time(terms: Floats) -> Floats:
            return np.take_along_axis(np.cumsum(terms[:, ::-1], axis=1)[:, ::-1], first, axis=1)

        hazard = events / at_risk
        expected = np.exp(beta * z) * (z * until_own_time(hazard) - until_own_time(hazard * share))
        residuals = w * (event * (z - share) - expected)
        influences = np.empty_like(residuals)
        np.put_along_axis(influences, order, residuals / information[:, None], axis=1)
    return CoxFit(np.where(np.abs(step) <= 1e-10, beta[:, 0], np.nan), influences, information)


def _tie_bounds(time: Floats) -> tuple[np.ndarray, np.ndarray]:
    """For each sorted time, the first and the last position that has the same one."""
    positions, n = np.arange(time.shape[1]), time.shape[1]
    changes = time[:, 1:] != time[:, :-1]
    starts = np.where(np.pad(changes, ((0, 0), (1, 0))), positions, 0)
    ends = np.where(np.pad(changes, ((0, 0), (0, 1))), positions, n - 1)
    last = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    return np.maximum.accumulate(starts, axis=1), last
