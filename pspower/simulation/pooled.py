"""A study in several databases is simulated in each, and their estimates are then pooled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pspower.core import Floats
from pspower.design.scenario import Scenario
from pspower.estimators.pooling import pool_estimates
from pspower.simulation.experiment import Batch, Experiment, Sampler

_SMALLEST_DATABASE = 2


@dataclass(frozen=True)
class PooledExperiment(Experiment):
    """An experiment whose `members` are the experiments in each database alone.

    Only the members draw patients. Its own `population` is the first member's, and serves to tell
    what kind of population they all have.
    """

    members: tuple[Experiment, ...] = ()

    @classmethod
    def from_members(cls, scenario: Scenario, members: tuple[Experiment, ...]) -> Self:
        """Return the experiment of a scenario with a pool, given one for each of its databases."""
        fits_scores = any(member.fits_scores for member in members)
        return cls(scenario, members[0].population, fits_scores, members=members)

    @property
    def confounding(self) -> None:
        """None, since each database is drawn in its own less favorable direction."""
        return None

    def sampler(self, n: int) -> Sampler:
        """Return the way to draw studies of `n` in all, of whom each database has its share."""
        pool = self.scenario.pool
        assert pool is not None
        samplers = [
            member.sampler(max(round(database.share * n), _SMALLEST_DATABASE))
            for member, database in zip(self.members, pool.databases, strict=True)
        ]

        def draw(rng: np.random.Generator, studies: int) -> Batch:
            batches = [sampler.draw(rng, studies) for sampler in samplers]
            return _pool_batches(batches, pool.between_sd, rng)

        return Sampler(draw, min(sampler.batch_size for sampler in samplers))


def _pool_batches(batches: Sequence[Batch], between_sd: float, rng: np.random.Generator) -> Batch:
    """Return one batch of pooled studies, from a batch of the same studies in each database.

    `between_sd` is the SD of the databases' true contrasts. A database that cannot be analyzed is
    left out of its study's estimate.
    """
    is_usable = np.column_stack([batch.is_usable for batch in batches])  # (studies, databases)
    # A database's own true effect moves its estimate, and is taken to leave its variance.
    departures = between_sd * rng.standard_normal(is_usable.shape)

    def estimator(contrast: float) -> tuple[Floats, Floats]:
        results = [batch.estimator(contrast) for batch in batches]
        estimates = np.column_stack([estimate for estimate, _ in results])
        variances = np.column_stack([variance for _, variance in results])
        estimates = np.where(is_usable, estimates + departures, np.nan)
        return pool_estimates(estimates, variances, is_random=between_sd > 0)

    is_separated = np.any([batch.is_separated for batch in batches], axis=0)
    return Batch(np.any(is_usable, axis=1), is_separated, estimator)
