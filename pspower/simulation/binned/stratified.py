"""One cell for each group in each stratum. A stratified analysis tells no more apart."""

import numpy as np

from pspower.core import Floats
from pspower.core.strata import ratio_or_zero
from pspower.core.survival.event_intervals import EventIntervals, event_intervals_in_strata
from pspower.core.survival.event_times import EventTimes
from pspower.estimators.stratified import CountedStrata
from pspower.simulation.binned.weighted import Cells
from pspower.simulation.populations.model import ModelPopulation

_SIZE_FACTOR_OF_A_STRATUM = (
    0.4  # the part of a study's least size for cells that each stratum needs
)


class StratifiedCells(Cells):
    """The cells' means are those of the groups as they are, so some confounding is left."""

    def __init__(self, population: ModelPopulation, count: int) -> None:
        self._population, score_grid = population, population.score_grid
        self.size_factor = max(1.0, _SIZE_FACTOR_OF_A_STRATUM * count)
        groups = population.r * score_grid.treated, (1 - population.r) * score_grid.control
        members = _members(groups[0] + groups[1], count)
        at_nodes = np.vstack([members * group for group in groups])
        self.chance = at_nodes.sum(axis=1) / at_nodes.sum()
        self.z, self.weight = np.repeat([1.0, 0.0], count), 1.0 * (self.chance > 0)
        self._averaging = ratio_or_zero(at_nodes, at_nodes.sum(axis=1, keepdims=True))

    def draw(
        self, rng: np.random.Generator, studies: int, n: int, is_jackknife: bool
    ) -> CountedStrata:
        counts = 1.0 * rng.multinomial(n, self.chance, size=studies)
        return CountedStrata(counts, self.z, self._population.target.h)

    def event_intervals(self, law: EventTimes, log_ratio: float) -> EventIntervals:
        def survival(cumulative: Floats, z: int) -> Floats:
            at_nodes = self._population.survival_at_nodes(cumulative) ** np.exp(log_ratio * z)
            return self._averaging[self.z == z] @ at_nodes.T

        return event_intervals_in_strata(law, log_ratio, survival)


def _members(mass: Floats, count: int) -> Floats:
    """The part of each node that lies in each stratum."""
    ends, bounds = np.cumsum(mass) / mass.sum(), np.linspace(0, 1, count + 1)[:, None]
    bounds[[0, -1], 0] = -np.inf, np.inf  # so that the far tails, lost in rounding, have a stratum
    width = np.maximum(mass / mass.sum(), 1e-300)
    with np.errstate(over="ignore"):
        return -np.diff(np.clip((ends - bounds) / width, 0, 1), axis=0)
