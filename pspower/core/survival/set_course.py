"""A matched set's follow-up is reduced to a few chances, so that simulation can draw it as counts.

A Cox model that is stratified by set needs only the events that happen while the treated patient
and m controls are at risk, for each m. A set starts with all of its controls. At each m it either
ends, or loses a control and moves on to m - 1. Each move is drawn with its mean chance over time
and over the sets, which gives every count its exact mean. The arrays here describe one scenario.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import TINY, Floats, Integers
from pspower.core.matching import binomial_chances
from pspower.core.survival.event_intervals import as_probabilities
from pspower.core.survival.event_times import EventTimes

_TIME_STEPS = 512
_LAST_CUMULATIVE_HAZARD = 12.0  # by then one group is gone, and nothing more is learned


class SetCourse(NamedTuple):
    """The law of what happens in a matched set. Each array has a row for each m, from 1.

    Attributes:
        size_shares: The share of the sets that start with m controls.
        moves: The chances of what happens next in a set that has m controls at risk. The four
            columns are the treated patient's event, a control's event, a control's censoring, and
            the end of the treated patient's follow-up.
    """

    size_shares: Floats
    moves: Floats

    def draw(self, rng: np.random.Generator, set_counts: Integers) -> tuple[Floats, Floats]:
        """Return the treated's and the controls' events at each m, as arrays of (studies, m).

        `set_counts` is the number of matched sets in each study.
        """
        starting = rng.multinomial(set_counts, self.size_shares)
        treated_events, control_events = np.zeros(starting.shape), np.zeros(starting.shape)
        moving_on = np.zeros_like(set_counts)
        for row in reversed(range(len(self.moves))):
            moves = rng.multinomial(starting[:, row] + moving_on, self.moves[row])
            with_treated_event, with_control_event, with_control_censored, _ = moves.T
            treated_events[:, row], control_events[:, row] = with_treated_event, with_control_event
            moving_on = with_control_event + with_control_censored
        return treated_events, control_events


def set_course(
    law: EventTimes,
    log_ratio: float,
    sizes: Integers,
    shares: Floats,
    untreated_survival: Callable[[Floats], Floats],
) -> SetCourse:
    """Return the course of a set that is drawn at random from several kinds of set.

    Let Q_m(t) be the chance that a set has its treated patient and just m controls at risk. With
    Lambda and C a control's cumulative hazards of the event and of censoring, a set is expected to
    have at each m

        treated events     HR integral(Q_m dLambda)
        control events     m  integral(Q_m dLambda)
        censored controls  m  integral(Q_m dC).

    Each is divided by the chance of ever having m controls at risk, to give a row of `moves`.

    Args:
        law: The law of event and censoring times.
        log_ratio: The log hazard ratio among people who have the same score.
        sizes: The number of controls in each kind of set, of shape (kinds,).
        shares: Each kind's share of the sets, likewise.
        untreated_survival: Takes the controls' cumulative hazards at some times, and returns each
            kind's chance of no event by then without treatment, of shape (kinds, times).
    """
    bounds = _step_bounds(law, log_ratio)
    hazard_ratio = np.exp(log_ratio)
    # These are cumulative hazards at the bounds. The end of the study is a hazard of censoring.
    event_hazard = -np.log(np.maximum(untreated_survival(law.hazard * bounds), TINY))
    study_end_hazard = -np.log(np.maximum(law.still_open(bounds), TINY))
    treated_censoring_hazard = law.loss_treated * bounds + study_end_hazard
    control_censoring_hazard = law.loss_control * bounds + study_end_hazard
    treated_at_risk = np.exp(-_at_midpoints(hazard_ratio * event_hazard + treated_censoring_hazard))
    control_at_risk = np.exp(-_at_midpoints(event_hazard + control_censoring_hazard))

    # These are integral(Q_m dLambda) and integral(Q_m dC), for each m.
    event_integrals, censoring_integrals = np.zeros(sizes.max()), np.zeros(sizes.max())
    for kind, size in enumerate(sizes):
        chances_of_m = binomial_chances(size, control_at_risk[kind])[:, 1:]
        sets_at_m = shares[kind] * treated_at_risk[kind, :, None] * chances_of_m  # (steps, size)
        event_integrals[:size] += np.diff(event_hazard[kind]) @ sets_at_m
        censoring_integrals[:size] += np.diff(control_censoring_hazard) @ sets_at_m

    m = np.arange(1, sizes.max() + 1)
    treated_event = hazard_ratio * event_integrals
    control_event, control_censored = m * event_integrals, m * censoring_integrals
    size_shares = np.bincount(sizes - 1, shares)
    moving_on = control_event + control_censored
    # A set has m controls if it starts with them, or moves on from m + 1.
    reaching = size_shares + np.append(moving_on[1:], 0)
    ending = reaching - treated_event - moving_on
    moves = np.column_stack([treated_event, control_event, control_censored, ending])
    # Each row sums to `reaching`, so to scale it to a sum of 1 is to divide it by that chance.
    return SetCourse(size_shares / size_shares.sum(), as_probabilities(moves))


def _step_bounds(law: EventTimes, log_ratio: float) -> Floats:
    """Return the times that bound the steps. The first are short, as large sets change fast."""
    hazard_treated, hazard_control = law.hazards(log_ratio)
    fastest_exit = np.maximum(hazard_treated + law.loss_treated, hazard_control + law.loss_control)
    end = np.minimum(law.follow_up + law.accrual, _LAST_CUMULATIVE_HAZARD / fastest_exit)
    return end * np.linspace(0, 1, _TIME_STEPS + 1) ** 2


def _at_midpoints(at_bounds: Floats) -> Floats:
    """Return the mean of each two neighbors along the last axis."""
    return (at_bounds[..., 1:] + at_bounds[..., :-1]) / 2
