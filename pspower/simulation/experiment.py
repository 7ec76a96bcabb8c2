"""Run replicates of a study, and count what happens."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Value
from pspower.core.event_times import EventTimes, Observed
from pspower.design.estimands import estimand_named
from pspower.design.measures import Measure
from pspower.design.outcomes import Simulator
from pspower.design.scenario import Scenario
from pspower.errors import InputError
from pspower.estimators import hajek
from pspower.estimators.logistic import fit_logistic
from pspower.parallel import ordered_map
from pspower.progress import tracked
from pspower.simulation.populations import Patients, Population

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


class _Studies(NamedTuple):
    """Studies whose scores are settled. `model` is None if they were not fitted."""

    population: Population
    patients: Patients
    z: Floats
    weights: hajek.Weights
    model: hajek.ScoreModel | None
    standard_error: str

    def residuals(self) -> Floats:
        return self.population.residuals(self.patients)

    def events(self, uniform: Floats, treated: float, control: float) -> Floats:
        return self.population.events(self.patients, uniform, treated, control)

    def contrast(self, y: Floats, measure: Measure) -> tuple[Floats, Floats]:
        estimate, parts = hajek.influence(self.weights, y, measure.link, measure.slope)
        return estimate, self.variance(parts)

    def event_times(self, rng: np.random.Generator, law: EventTimes) -> Observed:
        return self.population.event_times(self.patients, rng, law)

    def variance(self, influences: Floats) -> Floats:
        return hajek.variance(self.standard_error, self.weights, influences, self.model)


@dataclass(frozen=True)
class Experiment:
    """The scenario's analysis, on studies drawn from the population."""

    scenario: Scenario
    population: Population
    fits_scores: bool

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
        simulator = self.scenario.outcome.simulator(self.scenario)

        def batch(start: int) -> Tally:
            rng = np.random.default_rng([*seed, start])
            with np.errstate(all="ignore"):
                return self._batch(simulator, rng, min(size, replicates - start), n)

        starts = range(0, replicates, size)
        tallies = ordered_map(batch, starts, workers)
        total = np.zeros(len(Tally._fields), dtype=int)
        for tally in tracked(
            tallies, len(starts), f"Simulating N = {n:,}", shown=progress, counts=False
        ):
            total += tally
        return Tally(*total.tolist())

    def _batch(self, simulator: Simulator, rng: np.random.Generator, studies: int, n: int) -> Tally:
        patients = self.population.draw(rng, studies, n)
        x, z, logits, model = patients.x, patients.z, patients.logits, None
        usable = np.minimum(z.sum(axis=1), n - z.sum(axis=1)) > 1
        separated = np.zeros(studies, dtype=bool)
        if self.fits_scores and x is not None:
            fit = fit_logistic(x, z, self.population.coefficients, _FIT_TOLERANCE)
            logits, separated = fit.logits, fit.separated
            usable &= fit.converged & ~(separated & ((logits > 0) == z).all(axis=1))
            if self.scenario.standard_error != "fixed-weights":
                model = hajek.ScoreModel(x, z, logits)
        scenario, hypothesis = self.scenario, self.scenario.hypothesis
        estimand = estimand_named(scenario.setting.estimand, scenario.setting.trim)
        weights = scenario.adjustment.weights(estimand, logits, z)
        estimator = simulator(
            rng, _Studies(self.population, patients, z, weights, model, scenario.standard_error)
        )

        def statistic(contrast: Value) -> Floats:
            estimate, variance = estimator(contrast)
            return hypothesis.sign * (estimate - scenario.null) / np.sqrt(variance)

        planned = statistic(scenario.outcome.contrast(scenario.measure))
        null = statistic(scenario.null)
        found, falsely = (usable & np.isfinite(each) for each in (planned, null))
        failed = ~(found & falsely)
        found &= planned > hypothesis.z_alpha
        falsely &= (np.abs(null) if hypothesis.sides == 2 else null) > hypothesis.z_alpha
        return Tally(
            studies, *(int(flags.sum()) for flags in (found, falsely, failed, separated & ~failed))
        )
