"""Replicates of a study in several databases."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pspower.core import Floats
from pspower.design.scenario import Scenario
from pspower.estimators.pooling import pool_estimates
from pspower.simulation.experiment import Drawing, Drawn, Experiment


@dataclass(frozen=True)
class PooledExperiment(Experiment):
    """Each of the `members` is the experiment in one database. The first gives the population."""

    members: tuple[Experiment, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, members: tuple[Experiment, ...]) -> Self:
        fits_scores = any(member.fits_scores for member in members)
        return cls(scenario, members[0].population, fits_scores, members=members)

    @property
    def confounding(self) -> None:
        """Each database is drawn in its own worse direction."""

    def drawing(self, n: int) -> tuple[Drawing, int]:
        pool = self.scenario.pool
        assert pool
        sizes = [max(round(database.share * n), 2) for database in pool.databases]
        ways = [member.drawing(size) for member, size in zip(self.members, sizes, strict=True)]

        def draw(rng: np.random.Generator, studies: int, n: int) -> Drawn:
            drawn = [way(rng, studies, size) for (way, _), size in zip(ways, sizes, strict=True)]
            usable = np.column_stack([each.usable for each in drawn])
            # A database's own true effect moves its estimate, and is taken to leave its variance.
            departures = pool.between_sd * rng.standard_normal(usable.shape)

            def estimator(contrast: float) -> tuple[Floats, Floats]:
                found = (each.estimator(contrast) for each in drawn)
                estimates, variances = map(np.column_stack, zip(*found, strict=True))
                estimates = np.where(usable, estimates + departures, np.nan)
                return pool_estimates(estimates, variances, is_random=pool.between_sd > 0)

            separated = np.any([each.separated for each in drawn], axis=0)
            return Drawn(usable.sum(axis=1) > 0, separated, estimator)

        return draw, min(batch for _, batch in ways)
