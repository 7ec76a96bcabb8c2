"""Our variance of a weighted Cox model's log hazard ratio, integrated over the follow-up.

The published one holds the risk sets as they are at the start. docs/methods.md derives this one.
"""

from functools import cache

import numpy as np

from pspower.core import Floats, Value
from pspower.core.confounding import survival_at_nodes
from pspower.core.event_times import EventTimes
from pspower.core.masses import Masses
from pspower.core.quadrature import legendre_rule

_NODES = 24
_LAST_HAZARD = 22.0  # by then one group is gone, and nothing more is learned
_BLOCK = 8192  # scenarios at a time
_BLOCK_WITH_MASSES = 64


def integrated_variance(
    log_ratio: Value,
    r: Value,
    law: EventTimes,
    costs: tuple[Value, Value],
    confounding: tuple[Masses, Value] | None = None,
) -> Floats:
    """V = integral of [k1 f1 (1 - p)^2 + k0 f0 p^2] over (integral of p (1 - p) (f1 + f0))^2.

    f is a group's share times its density of observed events, p = f1 / (f1 + f0), and the `costs`
    k are what weighting costs each group. `confounding` has the slope of the log hazard.
    """
    numbers = [log_ratio, r, *costs, *law, *([confounding[1]] if confounding else [])]
    masses = confounding[0] if confounding else ()
    shape = np.broadcast_shapes(*map(np.shape, numbers), *(mass.shape[:-1] for mass in masses))
    columns = [np.broadcast_to(number, shape).reshape(-1, 1) for number in numbers]
    columns += [np.broadcast_to(m, (*shape, m.shape[-1])).reshape(-1, m.shape[-1]) for m in masses]
    variance, step = np.empty(len(columns[0])), _BLOCK_WITH_MASSES if confounding else _BLOCK
    for start in range(0, len(variance), step):
        t, share, k1, k0, *rest = (column[start : start + step] for column in columns)
        own = (Masses(*rest[6:]), rest[5]) if confounding else None
        variance[start : start + step] = _block(t, share, EventTimes(*rest[:5]), (k1, k0), own)
    return variance.reshape(shape)


def _block(
    log_ratio: Floats,
    r: Floats,
    law: EventTimes,
    costs: tuple[Floats, Floats],
    confounding: tuple[Masses, Floats] | None,
) -> Floats:
    """One row a scenario, and one column a time."""
    hazards = law.hazard * np.exp(log_ratio), law.hazard
    exits = hazards[0] + law.loss_treated, hazards[1] + law.loss_control
    cuts = [0 * r, law.follow_up, *([law.follow_up + law.accrual] if law.accrual.any() else [])]
    ends = np.minimum(np.hstack(cuts), _LAST_HAZARD / np.maximum(*exits))
    nodes, weights = legendre_rule(_NODES)
    half = np.diff(ends)[..., None] / 2
    times = (ends[:, :-1, None] + half * (nodes + 1)).reshape(len(r), -1)
    steps = (half * weights).reshape(times.shape) * law.still_open(times)
    f1 = r * hazards[0] * np.exp(-exits[0] * times)
    f0 = (1 - r) * hazards[1] * np.exp(-exits[1] * times)
    others = f0 / (f1 + f0), f1 / (f1 + f0)  # 1 - p and p: an event's residual, but for its sign
    spreads = [residual * residual for residual in others]
    if confounding:
        masses, slope = confounding
        for z, (residual, hazard) in enumerate(zip(others, hazards, strict=True)):
            events, at_risk = _loads(masses, masses.squares[z], slope, hazard * times)
            expected = hazard * _running_integral(residual, half)
            spreads[z] = residual * (residual * events - 2 * expected * (events - at_risk))
    score_variance = np.vecdot(steps, costs[0] * f1 * spreads[0] + costs[1] * f0 * spreads[1])
    return score_variance / np.vecdot(steps, f1 * others[0]) ** 2


def _loads(
    masses: Masses, squares: Floats, slope: Floats, cumulative: Floats
) -> tuple[Floats, Floats]:
    """The squared weights of those with an event, and of those at risk, over what they would be."""
    hazards = np.exp(slope * masses.u)
    survival = survival_at_nodes(masses.target, hazards, cumulative)

    def load(of: Value) -> Floats:
        return np.matvec(survival, squares * of) / np.matvec(survival, masses.target * of)

    return load(hazards), load(1.0)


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
