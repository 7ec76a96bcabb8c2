"""A competing event ends the risk of the event that is studied.

Among the controls, both kinds of event have constant cause-specific hazards. See "Competing events"
in docs/methods.md.
"""

from itertools import pairwise

import numpy as np

from pspower.core import FloatOrArray, Floats
from pspower.core.quadrature import legendre_rule
from pspower.core.survival.event_times import NEARLY_ALL, EventTimes

_NODES_IN_PANEL = 48
_LAST_CUMULATIVE_HAZARD = 25.0  # by then everyone has had one event or the other, or been lost


def with_competing_event(
    law: EventTimes, competing_hazard: FloatOrArray, competing_ratio: FloatOrArray
) -> EventTimes:
    """Return the law with a competing event added to the losses, as a cause-specific model has it.

    The competing event's hazard is `competing_hazard` among the controls, and `competing_ratio`
    times that among the treated.
    """
    return law._replace(
        loss_treated=law.loss_treated + competing_hazard * competing_ratio,
        loss_control=law.loss_control + competing_hazard,
    )


def cause_specific_law(
    event_share: FloatOrArray, competing_share: FloatOrArray, competing_ratio: FloatOrArray
) -> EventTimes:
    """Return the cause-specific law under which these shares of the controls have each event first.

    Everyone has the same end of follow-up, and time is scaled so that the controls' hazard of the
    studied event is 1. `competing_ratio` is the hazard ratio of the competing event.
    """
    either_share = event_share + competing_share
    cumulative_hazard_of_either = -np.log1p(-np.minimum(either_share, NEARLY_ALL))
    end = cumulative_hazard_of_either * event_share / either_share
    law = EventTimes(hazard=1.0, loss_treated=0.0, loss_control=0.0, accrual=0.0, follow_up=end)
    return with_competing_event(law, competing_share / event_share, competing_ratio)


def fine_gray_event_shares(
    law: EventTimes, competing_hazard: FloatOrArray, log_ratio: FloatOrArray
) -> tuple[Floats, Floats]:
    """Return the treated's and controls' shares with an observed event, in Fine and Gray's model.

    `log_ratio` is the log of the subdistribution hazard ratio, HR. With theta the controls' hazard
    of the event and c that of the competing one, the groups' cumulative incidences are

        F_0(t) = theta (1 - exp(-(theta + c) t)) / (theta + c)        F_1 = 1 - (1 - F_0)^HR.

    Each share is the integral of dF times the chance of still being followed. Both groups are lost
    at the rate `law.loss_control`.
    """
    # Every input gets the grid's shape, and a last axis for the times.
    inputs = np.broadcast_arrays(np.exp(log_ratio), competing_hazard, *law)
    ratio, competing, *law_fields = (values[..., None] for values in inputs)
    law = EventTimes(*law_fields)

    either_hazard = law.hazard + competing
    slowest_exit = either_hazard * np.minimum(ratio, 1) + law.loss_control
    last_time = _LAST_CUMULATIVE_HAZARD / slowest_exit
    # There are two panels, because the chance of being followed has a kink at `follow_up`.
    cuts = [np.minimum(time, last_time) for time in (0, law.follow_up, law.follow_up + law.accrual)]
    nodes, weights = legendre_rule(_NODES_IN_PANEL)

    treated = control = np.zeros(inputs[0].shape)
    for start, end in pairwise(cuts):
        times = start + (end - start) * (nodes + 1) / 2
        followed = np.exp(-law.loss_control * times) * law.still_open(times)
        control_density = law.hazard * np.exp(-either_hazard * times)  # dF_0 / dt
        control_events = control_density * followed * (end - start) * weights / 2
        without_event = (competing + control_density) / either_hazard  # 1 - F_0
        treated_events = control_events * ratio * without_event ** (ratio - 1)
        control = control + control_events.sum(axis=-1)
        treated = treated + treated_events.sum(axis=-1)
    return np.minimum(treated, 1), np.minimum(control, 1)
