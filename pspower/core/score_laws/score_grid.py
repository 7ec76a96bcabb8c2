"""The law of the score as masses at nodes, for outcomes whose mean is not linear in it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats, Value
from pspower.core.quadrature import legendre_rule

_NODES_IN_PANEL = 8
_MOST_EDGES = 2


class ScoreGrid(NamedTuple):
    """Nodes `u` of the standardized logit are on the last axis, and each mass sums to 1 over it.

    `treated` and `control` are the two groups as they are, and `target` the estimand's population.
    """

    u: Floats
    treated: Floats
    control: Floats
    target: Floats

    @property
    def squares(self) -> tuple[Floats, Floats]:
        """Where each group's variance comes from: its mass times its squared weight."""
        treated, control = (
            np.where(group > 0, self.target**2 / np.maximum(group, 1e-300), 0.0)
            for group in (self.treated, self.control)
        )
        return _normalized(treated), _normalized(control)


def variance_over_grid(
    score_grid: ScoreGrid,
    factors: tuple[Value, Value],
    deviations: Sequence[Floats],
    spreads: Sequence[Floats],
    reciprocal: Floats | None = None,
) -> Floats:
    """N times a contrast's variance, from each group's factor and its outcome at the nodes.

    There the outcome's mean is `deviations` from the target's, and its variance is `spreads`. In
    matched sets, which have a `reciprocal`, a deviation that both groups share cancels.
    """
    if reciprocal is None:
        groups = zip(factors, score_grid.squares, deviations, spreads, strict=True)
        treated, control = (f * np.vecdot(mass, s + d * d) for f, mass, d, s in groups)
    else:
        unshared = deviations[0] - deviations[1]
        treated = factors[0] * np.vecdot(score_grid.target, spreads[0] + unshared * unshared)
        control = factors[1] * np.vecdot(_normalized(score_grid.target * reciprocal), spreads[1])
    return treated + control


def build_score_grid(
    mu: Floats,
    sigma: Floats,
    h: Callable[[Floats, Floats], Floats],
    edges: Sequence[float],
    panels: int = 16,
) -> ScoreGrid:
    """Gauss-Legendre panels, cut at the logits where h has a kink or a jump.

    The number of nodes is the same for every estimand, so that a grid can mix them.
    """
    reach = 8 + sigma[..., None]  # a weight of exp(W) moves the peak out by sigma
    padded = np.array([*edges, *[np.inf] * (_MOST_EDGES - len(edges))])
    with np.errstate(all="ignore"):
        own = np.clip(np.nan_to_num((padded - mu[..., None]) / sigma[..., None]), -reach, reach)
    cuts = np.sort(np.concatenate([reach * np.linspace(-1, 1, panels + 1), own], axis=-1))
    return score_grid_between(cuts, mu, sigma, h)


def score_grid_between(
    cuts: Floats, mu: Floats, sigma: Floats, h: Callable[[Floats, Floats], Floats]
) -> ScoreGrid:
    """With one panel between each two of these standardized logits."""
    mu, sigma = mu[..., None], sigma[..., None]
    nodes, weights = legendre_rule(_NODES_IN_PANEL)
    half = np.diff(cuts)[..., None] / 2
    u = (cuts[..., :-1, None] + half * (nodes + 1)).reshape(*cuts.shape[:-1], -1)
    density = (half * weights).reshape(u.shape) * np.exp(-u * u / 2)
    e, rest = special.expit(mu + sigma * u), special.expit(-mu - sigma * u)
    return ScoreGrid(u, *(_normalized(density * factor) for factor in (e, rest, h(e, rest))))


def _normalized(mass: Floats) -> Floats:
    return mass / mass.sum(axis=-1, keepdims=True)
