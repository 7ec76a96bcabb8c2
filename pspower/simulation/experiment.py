"""Run replicates of a study, and count what happens."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pspower.errors import InputError
from pspower.estimators import hajek
from pspower.estimators.logistic import fit_logistic
from pspower.parallel import ordered_map
from pspower.progress import tracked
from pspower.simulation.outcomes import Outcome, Weighted
from pspower.simulation.populations import Population, Target

MAX_CELLS = 50_000_000  # patients times terms, in one replicate
_BATCH_CELLS = 300_000  # enough to hide Python's overhead, and few enough for the cache
_LARGEST_BATCH = 100
_FIT_TOLERANCE = 1e-3  # of the deviance, before a last step that about squares it


class Tally(NamedTuple):
    """A failed replicate stays in the count, and rejects nothing."""

    replicates: int
    rejections: int
    false_rejections: int
    failed: int
    separated: int


@dataclass(frozen=True)
class Experiment:
    """The test rejects `null` on the side of `sign`, and if `two_sided` on the other too."""

    population: Population
    target: Target
    fits_scores: bool
    outcome: Outcome
    effect: float
    null: float
    sign: float
    z_alpha: float
    two_sided: bool

    def run(
        self,
        n: int,
        replicates: int,
        seed: tuple[int, int],
        workers: int | None = None,
        progress: bool = False,
    ) -> Tally:
        """Each batch has its own random stream, and its size depends on the design alone."""
        cells = n * (self.population.terms + 4)
        if cells > MAX_CELLS:
            raise InputError(
                f"A study of {n:,} with {self.population.terms} terms is too large to simulate: "
                f"the limit is about {MAX_CELLS:,} values. Check the effect and the overlap."
            )
        size = min(max(_BATCH_CELLS // cells, 1), _LARGEST_BATCH)

        def batch(start: int) -> Tally:
            rng = np.random.default_rng([*seed, start])
            with np.errstate(all="ignore"):
                return self._batch(rng, min(size, replicates - start), n)

        starts = range(0, replicates, size)
        tallies = ordered_map(batch, starts, workers)
        total = np.zeros(len(Tally._fields), dtype=int)
        for tally in tracked(
            tallies, len(starts), f"Simulating N = {n:,}", shown=progress, counts=False
        ):
            total += tally
        return Tally(*total.tolist())

    def _batch(self, rng: np.random.Generator, studies: int, n: int) -> Tally:
        patients = self.population.draw(rng, studies, n)
        x, z, logits, model = patients.x, patients.z, patients.logits, None
        usable = np.minimum(z.sum(axis=1), n - z.sum(axis=1)) > 1
        separated = np.zeros(studies, dtype=bool)
        if self.fits_scores and x is not None:
            fit = fit_logistic(x, z, self.population.coefficients, _FIT_TOLERANCE)
            logits, separated = fit.logits, fit.separated
            usable &= fit.converged & ~(separated & ((logits > 0) == z).all(axis=1))
            model = hajek.ScoreModel(x, z, logits)
        weights = hajek.weights_of(self.target.estimand, logits, z, self.target.trim)
        estimator = self.outcome.estimator(rng, Weighted(self.population, patients, weights, model))
        planned, null = (
            self.sign * (estimate - self.null) / np.sqrt(variance)
            for estimate, variance in map(estimator, (self.effect, self.null))
        )
        found, falsely = (usable & np.isfinite(statistic) for statistic in (planned, null))
        failed = ~(found & falsely)
        found &= planned > self.z_alpha
        falsely &= (np.abs(null) if self.two_sided else null) > self.z_alpha
        return Tally(
            studies, *(int(flags.sum()) for flags in (found, falsely, failed, separated & ~failed))
        )
