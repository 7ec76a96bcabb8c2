"""Cox models with treatment as their only term, on many studies at once.

Each array has one row a study. Ties are by Breslow's rule. An estimate that is not finite is NaN.
"""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats

_MAX_STEPS = 30
_TOLERANCE = 1e-10


class CoxFit(NamedTuple):
    """The log hazard ratio. The influences' squares sum to the robust variance of Lin and Wei."""

    estimate: Floats
    influences: Floats
    information: Floats


class ScoreSolution(NamedTuple):
    """At each risk set, `share` is the treated's part of the hazard, and `hazard` the controls'."""

    estimate: Floats
    information: Floats
    share: Floats
    hazard: Floats


def solve_score(
    treated: Floats, control: Floats, treated_events: Floats, control_events: Floats
) -> ScoreSolution:
    """From the weight at risk in each group, and its events, with one column a risk set."""
    events, beta = treated_events + control_events, np.zeros((len(treated), 1))
    observed = treated_events.sum(axis=1)
    has_both = (observed > 0) & (control_events.sum(axis=1) > 0)
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            raised = treated * np.exp(beta)
            at_risk = np.maximum(raised + control, 1e-300)
            share = raised / at_risk
            information = np.vecdot(events, share * (1 - share))
            step = (observed - np.vecdot(events, share)) / information
            beta += np.clip(step, -1, 1)[:, None]
            if not ((np.abs(step) > _TOLERANCE) & has_both).any():
                break
    estimate = np.where(has_both & (np.abs(step) <= _TOLERANCE), beta[:, 0], np.nan)
    return ScoreSolution(estimate, information, share, events / at_risk)


def weighted_cox(time: Floats, event: Floats, z: Floats, w: Floats) -> CoxFit:
    order = np.argsort(-time, axis=1)
    time, event, z, w = (np.take_along_axis(a, order, axis=1) for a in (time, event, z, w))
    first, last = _runs(time[:, 1:] != time[:, :-1])
    treated, control = (
        np.take_along_axis(np.cumsum(w * g, axis=1), last, axis=1) for g in (z, 1 - z)
    )
    beta, information, share, hazard = solve_score(
        treated, control, w * event * z, w * event * (1 - z)
    )

    def until_own_time(terms: Floats) -> Floats:
        return np.take_along_axis(np.cumsum(terms[:, ::-1], axis=1)[:, ::-1], first, axis=1)

    with np.errstate(all="ignore"):
        expected = z * until_own_time(hazard) - until_own_time(hazard * share)
        residuals = w * (event * (z - share) - np.exp(beta[:, None] * z) * expected)
        influences = np.empty_like(residuals)
        np.put_along_axis(influences, order, residuals / information[:, None], axis=1)
    return CoxFit(beta, influences, information)


def stratified_cox(time: Floats, event: Floats, z: Floats, strata: np.ndarray) -> ScoreSolution:
    """Each stratum has its own baseline hazard."""
    order = np.lexsort((-time, strata), axis=1)
    time, event, z, strata = (
        np.take_along_axis(a, order, axis=1) for a in (time, event, z, strata)
    )
    is_new = strata[:, 1:] != strata[:, :-1]
    start, last = _runs(is_new)[0], _runs(is_new | (time[:, 1:] != time[:, :-1]))[1]
    running = np.cumsum(z, axis=1)
    before = np.take_along_axis(running - z, start, axis=1)
    treated = np.take_along_axis(running, last, axis=1) - before
    return solve_score(treated, last - start + 1 - treated, event * z, event * (1 - z))


def time_at_risk(fates: Floats, exposure: Floats) -> Floats:
    """In each interval, from counts of the events in each, the losses in each, and the rest.

    `exposure` is the mean part of an interval for which one who leaves in it is at risk.
    """
    count = exposure.shape[-1]
    leaving = fates[..., :count] + fates[..., count:-1]
    staying = np.cumsum(leaving[..., ::-1], axis=-1)[..., ::-1] - leaving + fates[..., -1:]
    return staying + exposure * leaving


def _runs(changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each position, the first and the last of its run. `changes` is between neighbors."""
    n = changes.shape[1] + 1
    starts = np.where(np.pad(changes, ((0, 0), (1, 0))), np.arange(n), 0)
    ends = np.where(np.pad(changes, ((0, 0), (0, 1))), np.arange(n), n - 1)
    last = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    return np.maximum.accumulate(starts, axis=1), last
