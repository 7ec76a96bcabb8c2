"""Matched sets in cells of one size and nearly one score. Everyone who can be matched is."""

import numpy as np
from scipy import special

from pspower.core import Floats, matching
from pspower.estimators.counted_cells import CountedCells
from pspower.simulation.binned.weighted import Cells
from pspower.simulation.populations.model import ModelPopulation

# Sets of other sizes are drawn as a mixture of these, with the same mean of one over the size.
_SIZES = np.array([1.0, 2, 3, 4, 5, 6, 8, 12, 20, 40, 100])
# In standard deviations of the matched. They hide about 1% of the logit's variance.
_CUTS = np.sqrt(3) * special.ndtri(np.arange(1, 16) / 16)
_LEAST_SHARE = 1e-9


class MatchedCells(Cells):
    """`chance` has one value for each kind of set, and a last one for starting none."""

    def __init__(self, population: ModelPopulation, mean_sizes: Floats) -> None:
        """`mean_sizes` are the sets' numbers of controls at the population's nodes."""
        self._population, score_grid = population, population.score_grid
        # Each node's chance of each size, which is linear in the reciprocal between two sizes.
        reciprocal = matching.mean_reciprocal(mean_sizes)
        by_size = [np.interp(-reciprocal, -1 / _SIZES, row) for row in np.eye(_SIZES.size)]
        in_target = (np.array(by_size)[:, None] * _stretches(population)) * score_grid.target
        shares = in_target.sum(axis=-1)
        is_used = shares > _LEAST_SHARE
        self._sizes, shares = _SIZES[np.nonzero(is_used)[0]], shares[is_used]
        matched = matching.expected_sets(score_grid, population.logits, population.r, 1).treated
        self.chance = np.append(matched * shares / shares.sum(), 1 - matched)
        self.z = np.repeat([1.0, 0.0], shares.size)
        self.weight = np.append(np.ones(shares.size), 1 / self._sizes)
        self._averaging = np.tile(in_target[is_used] / shares[:, None], (2, 1))

    def draw(
        self, rng: np.random.Generator, studies: int, n: int, is_jackknife: bool
    ) -> CountedCells:
        sets = 1.0 * rng.multinomial(n, self.chance, size=studies)[:, :-1]
        counts = np.hstack([sets, sets * self._sizes])
        return CountedCells(counts, self.z, self.weight, is_jackknife, self._sizes)


def _stretches(population: ModelPopulation) -> Floats:
    """Which nodes each stretch of the score has. One is enough if the outcome ignores the score."""
    u, target = population.score_grid.u, population.score_grid.target
    if not population.rho2 and population.confounding_ratio is None:
        return np.ones((1, u.size))
    centered = u - target @ u
    labels = np.searchsorted(_CUTS, centered / np.sqrt(target @ centered**2))
    return 1.0 * (labels == np.arange(_CUTS.size + 1)[:, None])
