"""The variances of survival estimators are integrals over the time since a patient's entry.

This module has their quadrature rule. It works on a block of scenarios, with one row for each.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.core.quadrature import legendre_rule, panel_rule
from pspower.core.survival.event_times import EventTimes

_NODES_IN_PANEL = 24
_LAST_CUMULATIVE_HAZARD = 22.0  # by then one group is gone, and nothing more is learned


class FollowUpRule(NamedTuple):
    """A Gauss-Legendre rule over follow-up.

    Attributes:
        times: The nodes, of shape (scenarios, times).
        weights: Each node's dt, times the chance that the study is still open then.
        cuts: The times that bound the panels, of shape (scenarios, panels + 1).
    """

    times: Floats
    weights: Floats
    cuts: Floats

    def running_integral(self, values: Floats) -> Floats:
        """Return the integral of `values` from time 0 to each node, with shape (scenarios, times).

        This is a plain integral in dt, without the chance that the study is open.
        """
        half_widths = np.diff(self.cuts)[..., None] / 2
        by_panel = values.reshape(len(values), -1, _NODES_IN_PANEL) * half_widths
        _, unit_weights = legendre_rule(_NODES_IN_PANEL)
        panel_totals = by_panel @ unit_weights
        before_panel = np.cumsum(panel_totals, axis=1) - panel_totals
        within_panel = by_panel @ _integration_matrix().T
        return (within_panel + before_panel[..., None]).reshape(values.shape)


def follow_up_rule(log_ratio: Floats, law: EventTimes) -> FollowUpRule:
    """Return the rule for a block. `log_ratio` and the law's fields have shape (scenarios, 1)."""
    cuts = [np.zeros_like(log_ratio), law.follow_up]
    if np.any(law.accrual):
        # The chance that the study is open starts to fall at `follow_up`, so a new panel begins.
        cuts.append(law.follow_up + law.accrual)
    hazard_treated, hazard_control = law.hazards(log_ratio)
    fastest_exit = np.maximum(hazard_treated + law.loss_treated, hazard_control + law.loss_control)
    shortened_cuts = np.minimum(np.hstack(cuts), _LAST_CUMULATIVE_HAZARD / fastest_exit)
    return rule_between(shortened_cuts, law)


def rule_between(cuts: Floats, law: EventTimes) -> FollowUpRule:
    """Return the rule with a panel between each two `cuts`, of shape (scenarios, panels + 1)."""
    times, weights = panel_rule(cuts, _NODES_IN_PANEL)
    return FollowUpRule(times, weights * law.still_open(times), cuts)


@cache
def _integration_matrix() -> Floats:
    """Return the matrix that takes values at a panel's nodes to integrals from -1 to each node.

    What is integrated is the polynomial through those values.
    """
    legendre = np.polynomial.legendre
    nodes, _ = legendre_rule(_NODES_IN_PANEL)
    to_coefficients = np.linalg.inv(legendre.legvander(nodes, _NODES_IN_PANEL - 1))
    return legendre.legval(nodes, legendre.legint(to_coefficients, lbnd=-1)).T
