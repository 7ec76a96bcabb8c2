"""Run replicates of a study, and count what happens."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pspower.core import Floats, Mask
from pspower.core.survival.event_times import EventTimes, ObservedTimes
from pspower.design import catalog
from pspower.design.measures import Measure
from pspower.design.outcomes.simulator import CellAnalysis, Estimator, Simulator
from pspower.design.scenario import Scenario
from pspower.errors import InputError
from pspower.estimators import hajek
from pspower.estimators.logistic import fit_logistic
from pspower.parallel import ordered_map
from pspower.progress import with_progress_bar
from pspower.simulation.binned.choice import cells_for
from pspower.simulation.binned.weighted import Cells
from pspower.simulation.populations.interface import Patients, Population
from pspower.simulation.populations.model import ModelPopulation

MAX_VALUES = 50_000_000  # patients times terms, in one replicate
_BATCH_VALUES = 300_000  # enough to hide Python's overhead, and few enough for the cache
_LARGEST_BATCH = 100
_BATCH_IN_CELLS = 1000
_LARGEST_STATISTIC = 1e6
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

    def relative_rates(self) -> Floats:
        return self.population.relative_rates(self.patients)

    def contrast(self, y: Floats, measure: Measure) -> tuple[Floats, Floats]:
        estimate, parts = hajek.estimate_with_influences(
            self.weights, y, measure.link, measure.slope
        )
        return estimate, self.variance(parts)

    def event_times(self, rng: np.random.Generator, law: EventTimes) -> ObservedTimes:
        return self.population.event_times(self.patients, rng, law)

    def variance(self, influences: Floats) -> Floats:
        return hajek.variance(self.standard_error, self.weights, influences, self.model)


class Drawn(NamedTuple):
    """A batch of studies: which can be analyzed, which were separated, and their analysis."""

    usable: Mask
    separated: Mask
    estimator: Estimator


Drawing: TypeAlias = Callable[[np.random.Generator, int, int], Drawn]  # so many, of this size


@dataclass(frozen=True)
class Experiment:
    """The scenario's analysis, on studies drawn from the population.

    With the model's own scores, they are drawn as counts in cells unless `by_patient` is set.
    """

    scenario: Scenario
    population: Population
    fits_scores: bool
    by_patient: bool = False

    @property
    def is_against_effect(self) -> bool:
        """Whether the analysis leaves a bias, whose direction we chose."""
        return isinstance(self.population, ModelPopulation) and self.population.rises is not None

    @property
    def confounding(self) -> str | None:
        """The direction in which the outcome was drawn, where that is the worse one."""
        is_worse = self.scenario.adjustment.is_published or self.is_against_effect
        return self.population.confounding if is_worse else None

    def run(
        self,
        n: int,
        replicates: int,
        seed: tuple[int, int],
        workers: int | None = None,
        progress: bool = False,
        *,
        with_null: bool = True,
    ) -> Tally:
        """Each batch has its own random stream, and its size depends on the design alone."""
        draw, size = self.drawing(n)

        def batch(start: int) -> Tally:
            rng = np.random.default_rng([*seed, start])
            with np.errstate(all="ignore"):
                return self._tally(draw(rng, min(size, replicates - start), n), with_null)

        starts = range(0, replicates, size)
        tallies = ordered_map(batch, starts, workers)
        total = np.zeros(len(Tally._fields), dtype=int)
        label = f"Simulating N = {n:,}"
        for tally in with_progress_bar(tallies, len(starts), label, shown=progress, counts=False):
            total += tally
        return Tally(*total.tolist())

    def drawing(self, n: int) -> tuple[Drawing, int]:
        """How studies of this size are drawn, and how many at a time."""
        values = n * (self.population.terms + 4)
        if self._cells and n >= self._cells[0].size_factor * self._simulator.fewest_in_cells:
            return self._in_cells, _BATCH_IN_CELLS
        if values <= MAX_VALUES:
            return self._patients, min(max(_BATCH_VALUES // values, 1), _LARGEST_BATCH)
        remedy = 'simulate with propensity = "known"'
        if self.by_patient:
            remedy = "rely on the section's check"
        raise InputError(
            f"A study of {n:,} with {self.population.terms} terms is too large to simulate: "
            f"the limit is about {MAX_VALUES:,} values. Check the effect and the overlap, or "
            f"{remedy}, which has no limit."
        )

    @cached_property
    def _simulator(self) -> Simulator[Any]:
        return catalog.simulator_for(self.scenario)

    @cached_property
    def _cells(self) -> tuple[Cells, CellAnalysis] | None:
        if self.by_patient or self.fits_scores:
            return None
        if not isinstance(self.population, ModelPopulation):
            return None
        with np.errstate(all="ignore"):
            cells = cells_for(self.scenario.adjustment, self.population)
            return cells, self._simulator.on_cells(cells)

    def _in_cells(self, rng: np.random.Generator, studies: int, n: int) -> Drawn:
        assert self._cells
        cells, simulator = self._cells
        counted = cells.draw(rng, studies, n, self.scenario.standard_error == "jackknife")
        usable = np.minimum(counted.counts @ cells.z, counted.counts @ (1 - cells.z)) > 1
        return Drawn(usable, np.zeros(studies, dtype=bool), simulator(rng, counted))

    def _patients(self, rng: np.random.Generator, studies: int, n: int) -> Drawn:
        scenario, patients = self.scenario, self.population.draw(rng, studies, n)
        x, z, logits, model = patients.x, patients.z, patients.logits, None
        usable = np.minimum(z.sum(axis=1), n - z.sum(axis=1)) > 1
        separated = np.zeros(studies, dtype=bool)
        if self.fits_scores and x is not None:
            fit = fit_logistic(x, z, self.population.coefficients, _FIT_TOLERANCE)
            logits, separated = fit.logits, fit.separated
            usable &= fit.converged & ~(separated & ((logits > 0) == z).all(axis=1))
            if scenario.standard_error in ("sandwich", "jackknife"):
                model = hajek.ScoreModel(x, z, logits)
        estimand = scenario.setting.named_estimand
        weights = scenario.adjustment.weights(estimand, logits, z)
        drawn = _Studies(self.population, patients, z, weights, model, scenario.standard_error)
        return Drawn(usable, separated, self._simulator.on_patients(rng, drawn))

    def _tally(self, drawn: Drawn, with_null: bool) -> Tally:
        scenario, hypothesis = self.scenario, self.scenario.hypothesis

        def statistic(contrast: float) -> Floats:
            estimate, variance = drawn.estimator(contrast)
            z = hypothesis.statistic(estimate, np.sqrt(variance), scenario.measure)
            # Where each group's outcomes are all alike, the variance is 0 but for rounding error.
            return np.where(drawn.usable & (np.abs(z) < _LARGEST_STATISTIC), z, np.nan)

        planned = statistic(self._simulator.planned_contrast)
        null = statistic(float(scenario.null)) if with_null else np.zeros_like(planned)
        failed = np.isnan(planned) | np.isnan(null)
        found = planned > hypothesis.z_alpha
        falsely = (np.abs(null) if hypothesis.sides == 2 else null) > hypothesis.z_alpha
        flags = found, falsely, failed, drawn.separated & ~failed
        return Tally(planned.size, *(int(each.sum()) for each in flags))
