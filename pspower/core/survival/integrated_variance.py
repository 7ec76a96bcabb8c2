"""Our variance of a weighted Cox model's log hazard ratio, integrated over the follow-up.

The published one holds the risk sets as they are at the start. docs/methods.md derives this one.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Value
from pspower.core.blocks import in_blocks
from pspower.core.confounding import survival_at_nodes
from pspower.core.quadrature import legendre_rule
from pspower.core.score_laws.score_grid import ScoreGrid, variance_over_grid
from pspower.core.survival.event_times import EventTimes

_NODES = 24
_LAST_HAZARD = 22.0  # by then one group is gone, and nothing more is learned
_BLOCK = 8192  # scenarios at a time
_BLOCK_WITH_MASSES = 64


class _Confounding(NamedTuple):
    slope: Floats
    score_grid: ScoreGrid
    reciprocal: Floats | None = None


def integrated_variance(
    log_ratio: Value,
    r: Value,
    law: EventTimes,
    costs: tuple[Value, Value],
    confounding: tuple[ScoreGrid, Value] | None = None,
    reciprocal: Floats | None = None,
) -> Floats:
    """V = integral of [k1 f1 (1 - p)^2 + k0 f0 p^2] over (integral of p (1 - p) (f1 + f0))^2.

    f is a group's share times its density of observed events, p = f1 / (f1 + f0), and the `costs`
    k are what weighting costs each group. `confounding` has the slope of the log hazard, and
    `reciprocal` is that of matched sets.
    """
    numbers = [log_ratio, r, *costs, *law, *([confounding[1]] if confounding else [])]
    score_grid = list(confounding[0]) if confounding else []
    if confounding and reciprocal is not None:
        score_grid.append(reciprocal)

    def block(t: Floats, share: Floats, k1: Floats, k0: Floats, *rest: Floats) -> Floats:
        own = _Confounding(rest[5], ScoreGrid(*rest[6:10]), *rest[10:]) if confounding else None
        return _block(t, share, EventTimes(*rest[:5]), (k1, k0), own)

    return in_blocks(block, numbers, score_grid, _BLOCK_WITH_MASSES if confounding else _BLOCK)


def follow_up_nodes(log_ratio: Floats, law: EventTimes) -> tuple[Floats, Floats, Floats]:
    """Times; their steps, times the chance that the study is open; and the panels' half-widths.

    One row a scenario.
    """
    exits = law.hazard * np.exp(log_ratio) + law.loss_treated, law.hazard + law.loss_control
    later = [law.follow_up + law.accrual] if law.accrual.any() else []
    ends = np.hstack([0 * log_ratio, law.follow_up, *later])
    ends = np.minimum(ends, _LAST_HAZARD / np.maximum(*exits))
    nodes, weights = legendre_rule(_NODES)
    half = np.diff(ends)[..., None] / 2
    times = (ends[:, :-1, None] + half * (nodes + 1)).reshape(len(ends), -1)
    return times, (half * weights).reshape(times.shape) * law.still_open(times), half


def _block(
    log_ratio: Floats,
    r: Floats,
    law: EventTimes,
    costs: tuple[Floats, Floats],
    confounding: _Confounding | None,
) -> Floats:
    """One row a scenario, and one column a time."""
    hazards = law.hazard * np.exp(log_ratio), law.hazard
    exits = hazards[0] + law.loss_treated, hazards[1] + law.loss_control
    times, steps, half = follow_up_nodes(log_ratio, law)
    f1 = r * hazards[0] * np.exp(-exits[0] * times)
    f0 = (1 - r) * hazards[1] * np.exp(-exits[1] * times)
    others = f0 / (f1 + f0), f1 / (f1 + f0)  # 1 - p and p: an event's residual, but for its sign
    information = np.vecdot(steps, f1 * others[0])
    if not confounding:
        parts = costs[0] * f1 * others[0] ** 2 + costs[1] * f0 * others[1] ** 2
        return np.vecdot(steps, parts) / information**2
    deviations, spreads = [], []
    for share, density, residual, hazard in zip((r, 1 - r), (f1, f0), others, hazards, strict=True):
        expected = hazard * _running_integral(residual, half)
        mean, square = _moments(
            confounding, hazard * times, steps * density * residual, residual, expected
        )
        deviations.append(mean)
        spreads.append(share * square - mean * mean)
    factors = (costs[0] / r)[:, 0], (costs[1] / (1 - r))[:, 0]
    score_grid, reciprocal = confounding.score_grid, confounding.reciprocal
    return variance_over_grid(score_grid, factors, deviations, spreads, reciprocal) / information**2


def _moments(
    confounding: _Confounding,
    cumulative: Floats,
    measure: Floats,
    residual: Floats,
    expected: Floats,
) -> tuple[Floats, Floats]:
    """At each node, the mean and the mean square of a patient's score residual.

    Both are times the group's share, which is in `measure`.
    """
    target, hazards = (
        confounding.score_grid.target,
        np.exp(confounding.slope * confounding.score_grid.u),
    )
    survival = survival_at_nodes(target, hazards, cumulative)
    per_event = measure / np.matvec(survival, target * hazards)
    per_survivor = measure / np.matvec(survival, target)

    def integral(of_events: Value, of_survivors: Value) -> Floats:
        events = hazards * np.vecmat(per_event * of_events, survival)
        return events + np.vecmat(per_survivor * of_survivors, survival)

    return integral(1.0, -1.0), integral(residual - 2 * expected, 2 * expected)


def _running_integral(values: Floats, half: Floats) -> Floats:
    """From time 0 to each node."""
    panels = values.reshape(len(values), -1, _NODES) * half
    totals = panels @ legendre_rule(_NODES)[1]
    before = np.cumsum(totals, axis=1) - totals
    return (panels @ _integration_matrix().T + before[..., None]).reshape(values.shape)


@cache
def _integration_matrix() -> Floats:
    """From values at the nodes to the integral of their polynomial, from -1 to each node."""
    legendre, nodes = np.polynomial.legendre, legendre_rule(_NODES)[0]
    coefficients = np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
    return legendre.legval(nodes, legendre.legint(coefficients, lbnd=-1)).T
