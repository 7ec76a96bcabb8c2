"""A group's weighted Kaplan-Meier curve, summarized up to a horizon, in many studies at once.

The summary is returned as *pseudo-values*: for each patient, the group's estimate plus that
patient's influence on it (the infinitesimal jackknife). Their weighted mean is the estimate itself,
and they vary as it does. So every standard error that serves a weighted mean serves this too:
the robust one, the sandwich, the jackknife, and those for matched sets and for strata.
"""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.core.strata import ratio_or_zero
from pspower.core.survival.kaplan_meier import CurveSummary


class _Curve(NamedTuple):
    """A product-limit curve, with what a patient's influence on its summary needs.

    Attributes:
        estimate: The summary, of shape (studies, 1).
        per_event: The influence of having the event at each step, of shape (studies, steps).
        per_exposure: The influence of being at risk at each step, of the same shape.
    """

    estimate: Floats
    per_event: Floats
    per_exposure: Floats


def pseudo_values(
    summary: CurveSummary, horizon: float, times: Floats, has_event: Floats, weights: Floats
) -> Floats:
    """Return each patient's pseudo-value for one group's curve, of shape (studies, patients).

    `times`, `has_event` (1 or 0) and `weights` have that shape too. The weights sum to 1 in the
    group and are 0 outside it. An event at the horizon counts. If nobody in the group is followed
    that long, the curve keeps its last level.
    """
    # Each patient is one step of the curve. At a tie the events come first, and taking them one
    # after another gives the same curve as taking them together.
    order = np.lexsort((-has_event, times), axis=1)
    times, has_event, weights = (
        np.take_along_axis(values, order, axis=1) for values in (times, has_event, weights)
    )
    is_counted_event = (has_event == 1) & (times <= horizon) & (weights > 0)
    at_risk = _sum_from_here_on(weights)
    durations = np.diff(np.minimum(times, horizon), prepend=0, append=horizon)
    curve = _product_limit(weights * is_counted_event, at_risk, summary.coefficients(durations))

    in_time_order = curve.estimate + curve.per_event * is_counted_event
    in_time_order += np.cumsum(curve.per_exposure, axis=1)
    values = np.empty_like(in_time_order)
    np.put_along_axis(values, order, in_time_order, axis=1)
    return values


def pseudo_values_by_ending(
    endings: Floats, missed_by_censored: Floats, coefficients: Floats
) -> Floats:
    """Return the pseudo-value of each way in which follow-up can end, when time is in intervals.

    This is the life-table form of the curve, for patients who are counted in cells.

    Args:
        endings: One group's share of the weight with an event in each interval, then censored in
            each, and last at risk at the horizon. Its shape is (studies, 2 * intervals + 1), as is
            that of the result.
        missed_by_censored: The part of each interval's risk that those censored in it miss.
        coefficients: The summary's coefficients for the curve's levels at the intervals' bounds.
    """
    events, censored = np.hsplit(endings[:, :-1], 2)
    at_start = _sum_from_here_on(events + censored) + endings[:, -1:]
    curve = _product_limit(events, at_start - missed_by_censored * censored, coefficients)

    exposure_so_far = np.cumsum(curve.per_exposure, axis=1)
    if_event = exposure_so_far + curve.per_event
    if_censored = exposure_so_far - missed_by_censored * curve.per_exposure
    if_at_risk = exposure_so_far[:, -1:]
    return curve.estimate + np.hstack([if_event, if_censored, if_at_risk])


def _product_limit(events: Floats, at_risk: Floats, coefficients: Floats) -> _Curve:
    """Return the curve that falls by the share `events` / `at_risk` at each step.

    Both are weights, of shape (studies, steps). `coefficients` has one more value than there are
    steps, the first being for the level 1 at which the curve starts.
    """
    hazards = np.minimum(ratio_or_zero(events, at_risk), 1)
    terms = coefficients[..., 1:] * np.cumprod(1 - hazards, axis=1)
    estimate = coefficients[..., :1] + terms.sum(axis=1, keepdims=True)
    # An event lowers all later levels by the same share, which is 1 over the weight that survives.
    survivors = at_risk - events
    per_event = np.where(survivors > 0, -ratio_or_zero(_sum_from_here_on(terms), survivors), 0.0)
    return _Curve(estimate, per_event, per_exposure=-hazards * per_event)


def _sum_from_here_on(values: Floats) -> Floats:
    """Return, at each position of each row, the sum of that value and all later ones."""
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
