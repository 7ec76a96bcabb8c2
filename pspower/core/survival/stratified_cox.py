"""This is the large-study limit of a Cox model that is stratified on the propensity score.

Its hazard ratio is conditional: it compares participants with the same score. In stratum j, let
f_j(t) be the density of observed events, f_1j(t) the treated's part of it, and p_j(t) the treated's
share of the risk set when each of them counts as many times as the hazard ratio. For each
participant, the partial likelihood then has

    the score        sum_j integral(f_1j - p_j f_j)
    the information  sum_j integral(p_j (1 - p_j) f_j).

See "Stratification" in docs/methods.md.

A *score grid* stands for the scores' distribution by masses at some *nodes* of their logit. `law`
is the distribution of the event and censoring times.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import FloatOrArray, Floats
from pspower.core.blocks import in_blocks
from pspower.core.confounding import (
    baseline_hazard_rate,
    cumulative_baseline,
    survival_from_baseline,
)
from pspower.core.strata import Strata, ratio_or_zero
from pspower.core.survival.event_times import EventTimes
from pspower.core.survival.follow_up_quadrature import follow_up_rule

# A block has about this many strata, or with confounding nodes, in all of its scenarios together.
# Each has a value at every time, and so few of those stay in the processor's cache.
_STRATA_IN_BLOCK = 1024
_NODES_IN_BLOCK = 4096
_MAX_NEWTON_STEPS = 30


class _RiskSets(NamedTuple):
    """The expected risk sets, as shares of all participants, of shape (scenarios, strata, times).

    The events are those that a node of the quadrature over time stands for. The shares at risk
    ignore the study's end, which takes the same fraction from both groups.
    """

    treated_at_risk: Floats
    treated_events: Floats
    control_at_risk: Floats
    control_events: Floats

    def score_and_information(self, log_ratio: Floats) -> tuple[Floats, Floats]:
        """Return the score and information, as (scenarios,), at a log ratio of (scenarios, 1)."""
        treated_hazard = self.treated_at_risk * np.exp(log_ratio)[..., None]
        p = ratio_or_zero(treated_hazard, treated_hazard + self.control_at_risk)
        expected_treated_events = (self.treated_events + self.control_events) * p
        score = (self.treated_events - expected_treated_events).sum(axis=(1, 2))
        information = (expected_treated_events * (1 - p)).sum(axis=(1, 2))
        return score, information


def stratified_variance(
    log_ratio: FloatOrArray, law: EventTimes, strata: Strata, slope: FloatOrArray | None
) -> Floats:
    """Return N times the variance of the estimated log hazard ratio, which is 1 / information.

    `slope` is that of the log hazard in the standardized logit of the propensity score, or None if
    the hazard does not vary with it.
    """

    def inverse_information(risk_sets: _RiskSets, true_log_ratio: Floats) -> Floats:
        _, information = risk_sets.score_and_information(true_log_ratio)
        return 1 / information

    return _from_risk_sets(inverse_information, log_ratio, law, strata, slope)


def stratified_limit(
    log_ratio: FloatOrArray, law: EventTimes, strata: Strata, slope: FloatOrArray | None
) -> Floats:
    """Return the value to which the estimate tends, when the true log hazard ratio is `log_ratio`.

    The two differ by the confounding that is left within strata. `slope` is that of the log hazard
    in the standardized logit of the propensity score, or None if the hazard does not vary with it.
    """

    def root_of_score(risk_sets: _RiskSets, true_log_ratio: Floats) -> Floats:
        root = true_log_ratio
        for _ in range(_MAX_NEWTON_STEPS):
            score, information = risk_sets.score_and_information(root)
            step = (score / information)[:, None]
            root = root + np.clip(step, -1, 1)
            if not (np.abs(step) > 1e-10).any():
                break
        return root[:, 0]

    return _from_risk_sets(root_of_score, log_ratio, law, strata, slope)


def _from_risk_sets(
    summarize: Callable[[_RiskSets, Floats], Floats],
    log_ratio: FloatOrArray,
    law: EventTimes,
    strata: Strata,
    slope: FloatOrArray | None,
) -> Floats:
    """Return `summarize(risk_sets, log_ratio)` for every scenario, working a block at a time."""
    build_risk_sets: Callable[..., _RiskSets]
    if slope is None:
        build_risk_sets = _unconfounded_risk_sets
        block_size = 1 + _STRATA_IN_BLOCK // strata.treated.shape[-1]
        tables = [strata.treated, strata.control]
    else:
        score_grid = strata.score_grid
        build_risk_sets = _confounded_risk_sets
        block_size = 1 + _NODES_IN_BLOCK // score_grid.u.shape[-1]
        relative_hazards = np.exp(np.asarray(slope)[..., None] * score_grid.u)
        treated, control = strata.shares_at_nodes
        tables = [relative_hazards, score_grid.target, treated, control, _strata_of_panels(strata)]

    def summarize_block(block_numbers: list[Floats], block_tables: list[Floats]) -> Floats:
        block_log_ratio, *law_fields = block_numbers
        risk_sets = build_risk_sets(block_log_ratio, EventTimes(*law_fields), *block_tables)
        return summarize(risk_sets, block_log_ratio)

    return in_blocks(summarize_block, [log_ratio, *law], tables, block_size)


def _strata_of_panels(strata: Strata) -> Floats:
    """Return the number of the stratum that each panel lies in, with shape (..., panels).

    The *panels* are the longest equal runs of nodes that never cross a stratum's bound. It is much
    quicker to sum over a panel first than to give every node a weight in every stratum.
    """
    stratum_of_node = strata.members.argmax(axis=-1)
    *_, last_before_bounds = np.nonzero(np.diff(stratum_of_node))
    nodes_in_panel = np.gcd.reduce(last_before_bounds + 1, initial=stratum_of_node.shape[-1])
    return stratum_of_node[..., ::nodes_in_panel].astype(float)


def _unconfounded_risk_sets(
    log_ratio: Floats, law: EventTimes, treated: Floats, control: Floats
) -> _RiskSets:
    """Return a block's risk sets, when every stratum has the same hazards.

    `treated` and `control` are shares of all participants, of shape (scenarios, strata).
    """
    rule = follow_up_rule(log_ratio, law)

    def at_risk_and_events(
        shares: Floats, hazard: FloatOrArray, loss: FloatOrArray
    ) -> tuple[Floats, Floats]:
        at_risk = shares[..., None] * np.exp(-(hazard + loss) * rule.times)[:, None]
        return at_risk, at_risk * (hazard * rule.weights)[:, None]

    hazard_treated, hazard_control = law.hazards(log_ratio)
    return _RiskSets(
        *at_risk_and_events(treated, hazard_treated, law.loss_treated),
        *at_risk_and_events(control, hazard_control, law.loss_control),
    )


def _confounded_risk_sets(
    log_ratio: Floats,
    law: EventTimes,
    relative_hazards: Floats,
    target: Floats,
    treated: Floats,
    control: Floats,
    stratum_of_panel: Floats,
) -> _RiskSets:
    """Return a block's risk sets, when the hazard varies with the propensity score.

    `stratum_of_panel` is from `_strata_of_panels`. The four arguments before it have the shape
    (scenarios, nodes). `target` has shares of the target population, and `treated` and `control`
    have shares of all participants.
    """
    rule = follow_up_rule(log_ratio, law)
    scenarios, panels = stratum_of_panel.shape
    stratum_numbers = np.arange(stratum_of_panel.max() + 1)[:, None]
    members = (stratum_numbers == stratum_of_panel[:, None]).astype(float)

    baseline = cumulative_baseline(target, relative_hazards, law.hazard * rule.times)
    untreated_survival = survival_from_baseline(baseline, relative_hazards)
    baseline_hazard = baseline_hazard_rate(target, relative_hazards, untreated_survival, law.hazard)

    def at_risk_and_events(
        shares: Floats, survival: Floats, hazard: Floats, loss: FloatOrArray
    ) -> tuple[Floats, Floats]:
        """Return one group's two arrays of `_RiskSets`, from its (scenarios, times, nodes)."""
        # The survivors are summed in two ways at once: as they are, and by their relative hazards.
        weights = np.stack([shares, shares * relative_hazards], axis=-1)
        weights_in_panels = weights.reshape(scenarios, panels, -1, 2)
        survival_in_panels = survival.mT.reshape(scenarios, panels, -1, rule.times.shape[-1])
        panel_sums = weights_in_panels.mT @ survival_in_panels  # (scenarios, panels, 2, times)
        survivors = members @ panel_sums[:, :, 0]
        survivors_by_hazard = members @ panel_sums[:, :, 1]

        not_lost = np.exp(-loss * rule.times)
        at_risk = survivors * not_lost[:, None]
        return at_risk, survivors_by_hazard * (not_lost * hazard * rule.weights)[:, None]

    ratio = np.exp(log_ratio)
    treated_survival = survival_from_baseline(ratio * baseline, relative_hazards)
    return _RiskSets(
        *at_risk_and_events(treated, treated_survival, ratio * baseline_hazard, law.loss_treated),
        *at_risk_and_events(control, untreated_survival, baseline_hazard, law.loss_control),
    )
