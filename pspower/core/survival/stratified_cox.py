"""A Cox model that is stratified on the score, in a large study. docs/methods.md derives this.

Its hazard ratio compares participants with the same score.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Value
from pspower.core.blocks import in_blocks
from pspower.core.confounding import survival_at_nodes
from pspower.core.strata import Strata, ratio_or_zero
from pspower.core.survival.event_times import EventTimes
from pspower.core.survival.integrated_variance import follow_up_nodes

_BLOCK = 1024  # scenarios at a time
_BLOCK_WITH_SLOPE = 32
_MAX_NEWTON_STEPS = 30


class _Course(NamedTuple):
    """One row a scenario; then the times, and the strata. Events are those of a step of time."""

    treated_at_risk: Floats
    control_at_risk: Floats
    treated_events: Floats
    control_events: Floats

    def score(self, log_ratio: Floats) -> tuple[Floats, Floats]:
        """The partial likelihood's score and information for each participant."""
        treated = self.treated_at_risk * np.exp(log_ratio)[..., None]
        share = ratio_or_zero(treated, treated + self.control_at_risk)
        events = self.treated_events + self.control_events
        terms = self.treated_events - events * share, events * share * (1 - share)
        score, information = (term.sum(axis=(1, 2)) for term in terms)
        return score, information


def stratified_variance(log_ratio: Value, law: EventTimes, strata: Strata, slope: Value) -> Floats:
    """N times the variance. `slope` is that of the log hazard over the score, or None."""
    return _for_each(lambda course, at: 1 / course.score(at)[1], log_ratio, law, strata, slope)


def stratified_limit(log_ratio: Value, law: EventTimes, strata: Strata, slope: Value) -> Floats:
    """The log hazard ratio that the model tends to if this is the true one."""

    def limit(course: _Course, at: Floats) -> Floats:
        for _ in range(_MAX_NEWTON_STEPS):
            step = np.divide(*course.score(at))[:, None]
            at = at + np.clip(step, -1, 1)
            if not (np.abs(step) > 1e-10).any():
                break
        return at[:, 0]

    return _for_each(limit, log_ratio, law, strata, slope)


def _for_each(
    compute: Callable[[_Course, Floats], Floats],
    log_ratio: Value,
    law: EventTimes,
    strata: Strata,
    slope: Value,
) -> Floats:
    def plain(at: Floats, *rest: Floats) -> Floats:
        return compute(_course(at, EventTimes(*rest[:5]), *rest[5:]), at)

    def confounded(at: Floats, *rest: Floats) -> Floats:
        return compute(_confounded_course(at, EventTimes(*rest[:5]), *rest[5:]), at)

    if slope is None:
        return in_blocks(plain, [log_ratio, *law], [strata.treated, strata.control], _BLOCK)
    score_grid, r = strata.score_grid, strata.treated.sum(axis=-1, keepdims=True)
    tables = [
        np.exp(np.asarray(slope)[..., None] * score_grid.u),
        score_grid.target,
        r * score_grid.treated,
        (1 - r) * score_grid.control,
        1.0 * strata.members.argmax(axis=-1),
    ]
    return in_blocks(confounded, [log_ratio, *law], tables, _BLOCK_WITH_SLOPE)


def _course(log_ratio: Floats, law: EventTimes, treated: Floats, control: Floats) -> _Course:
    times, steps, _ = follow_up_nodes(log_ratio, law)
    at_risk, events = [], []
    hazards, losses = (law.hazard * np.exp(log_ratio), law.hazard), law[1:3]
    for shares, hazard, loss in zip((treated, control), hazards, losses, strict=True):
        at_risk.append(np.exp(-(hazard + loss) * times)[..., None] * shares[:, None])
        events.append(at_risk[-1] * (hazard * steps)[..., None])
    return _Course(*at_risk, *events)


def _confounded_course(
    log_ratio: Floats,
    law: EventTimes,
    hazards: Floats,
    target: Floats,
    treated: Floats,
    control: Floats,
    labels: Floats,
) -> _Course:
    """All but the first two arguments are at the nodes. `hazards` are relative ones."""
    times, steps, _ = follow_up_nodes(log_ratio, law)
    members = 1.0 * (labels[..., None] == np.arange(labels.max() + 1))
    untreated = survival_at_nodes(target, hazards, law.hazard * times)
    # The controls' hazard in the target population is the stated one at every time.
    baseline = law.hazard * np.matvec(untreated, target) / np.matvec(untreated, target * hazards)
    at_risk, events = [], []
    ratios, losses = (np.exp(log_ratio), np.ones_like(log_ratio)), law[1:3]
    for shares, ratio, loss in zip((treated, control), ratios, losses, strict=True):
        present = untreated ** ratio[..., None] * np.exp(-loss * times)[..., None] * shares[:, None]
        at_risk.append(present @ members)
        events.append(
            (present * hazards[:, None]) @ members * (ratio * baseline * steps)[..., None]
        )
    return _Course(*at_risk, *events)
