"""What strata at the score's quantiles make of a large study.

Within a stratum the groups are compared as they are, so an outcome that varies with the score
still differs a little between them.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from pspower.core import Floats, Value
from pspower.core.score_laws.score_grid import ScoreGrid, score_grid_between

TiltingFunction: TypeAlias = Callable[[Floats, Floats], Floats]

_REACH = 9.0
_PANELS = 12


class Strata(NamedTuple):
    """The strata are on the last axis. Where a grid mixes their numbers, the spare ones are empty.

    `members` has a row for each node of the masses, with a 1 for its stratum. `treated` and
    `control` are shares of all participants, and the `weights` sum to 1.
    """

    score_grid: ScoreGrid
    members: Floats
    treated: Floats
    control: Floats
    weights: Floats

    def means(self, treated: Floats, control: Floats) -> tuple[Floats, Floats]:
        """Of each group's values at the nodes, within each stratum."""
        first, second = (
            ratio_or_zero(np.vecmat(mass * values, self.members), np.vecmat(mass, self.members))
            for mass, values in (
                (self.score_grid.treated, treated),
                (self.score_grid.control, control),
            )
        )
        return first, second

    @property
    def costs(self) -> tuple[Floats, Floats]:
        """N times the variance that each stratum adds to a group's mean, if the outcome's is 1."""
        return ratio_or_zero(self.weights**2, self.treated), ratio_or_zero(
            self.weights**2, self.control
        )

    def spreads(
        self, deviations: Sequence[Floats], spreads: Sequence[Value]
    ) -> tuple[Floats, Floats]:
        """Each group's variance within strata, averaged as the strata count in its mean's.

        At the nodes, the outcome's mean is `deviations`, and its variance `spreads`.
        """
        means = self.means(*deviations)
        squares = self.means(*(s + d * d for s, d in zip(spreads, deviations, strict=True)))
        treated, control = (
            np.vecdot(cost, square - mean * mean) / cost.sum(axis=-1)
            for cost, square, mean in zip(self.costs, squares, means, strict=True)
        )
        return treated, control

    def imbalance(self, treated: Floats, control: Floats) -> Floats:
        """The difference that the strata leave between the groups' values at the nodes."""
        return np.vecdot(self.weights, np.subtract(*self.means(treated, control)))


def expected_strata(
    mu: Floats, sigma: Floats, r: Value, count: Value, h: TiltingFunction
) -> Strata:
    """A stratum's weight is the tilting function at its treated share."""
    count, numbers = np.asarray(count)[..., None], np.arange(int(np.max(count)))
    bounds = np.minimum(special.ndtri(np.minimum((numbers + 1) / count, 1)), _REACH)
    even = np.linspace(-_REACH, _REACH, _PANELS + 1) + 0 * count
    cuts = np.sort(np.concatenate([even, bounds[..., :-1]], axis=-1))
    score_grid = score_grid_between(cuts, mu, sigma, h)
    labels = (score_grid.u[..., None] > bounds[..., None, :]).sum(axis=-1)
    members = 1.0 * (labels[..., None] == numbers)
    treated = np.asarray(r)[..., None] * np.vecmat(score_grid.treated, members)
    control = (1 - np.asarray(r)[..., None]) * np.vecmat(score_grid.control, members)
    weights = tilted_sizes(h, treated, control)
    score_grid = score_grid._replace(u=np.broadcast_to(score_grid.u, score_grid.target.shape))
    return Strata(
        score_grid, members, treated, control, weights / weights.sum(axis=-1, keepdims=True)
    )


def tilted_sizes(h: TiltingFunction, treated: Floats, control: Floats) -> Floats:
    """Each stratum's size times the tilting function at its treated share."""
    size = treated + control
    return size * h(ratio_or_zero(treated, size), ratio_or_zero(control, size))


def ratio_or_zero(numerator: Floats, denominator: Floats) -> Floats:
    """Their ratio, which is 0 for a stratum with nobody in it."""
    return numerator / np.maximum(denominator, 1e-300)
