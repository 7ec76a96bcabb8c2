"""The model's patients in cells of nearly one weight, so that a study of any size is a few counts.

With known scores an analysis sees only a patient's group, weight and outcome.
"""

import math
from functools import cached_property

import numpy as np

from pspower.core import Floats
from pspower.core.means.count_bins import CountBins, count_bins
from pspower.core.survival.event_intervals import EventIntervals, event_intervals
from pspower.core.survival.event_times import EventTimes
from pspower.design.outcomes.simulator import CountedStudies
from pspower.estimators.counted_cells import CountedCells
from pspower.simulation.populations.model import ModelPopulation

# Giving a cell one weight hides this share of the variance, which is about 0.001 of the power.
_HIDDEN_VARIANCE = 0.003
_MOST_CELLS = 48  # in a group
_BINS = 400


class Cells:
    """`z`, `chance` and `weight` have one value a cell, the treated first."""

    size_factor = 1.0  # on the least size of a study that is drawn in cells

    def __init__(self, population: ModelPopulation) -> None:
        self._population, score_grid = population, population.score_grid
        groups = population.r * score_grid.treated, (1 - population.r) * score_grid.control
        members = [_members(group, score_grid.target) for group in groups]
        self.z = np.repeat([1.0, 0.0], [len(each) for each in members])
        chance = np.concatenate([each @ group for each, group in zip(members, groups, strict=True)])
        in_target = np.concatenate(members) * score_grid.target
        self.chance, self.weight = chance / chance.sum(), in_target.sum(axis=1) / chance
        # Means are the target population's, so that no confounding is left inside a cell.
        self._averaging = in_target / np.maximum(in_target.sum(axis=1, keepdims=True), 1e-300)

    def draw(
        self, rng: np.random.Generator, studies: int, n: int, is_jackknife: bool
    ) -> CountedStudies:
        counts = 1.0 * rng.multinomial(n, self.chance, size=studies)
        return CountedCells(counts, self.z, self.weight, is_jackknife)

    def risks(self, treated: float, control: float) -> Floats:
        by_group = (
            self._averaging @ self._population.risks_at_nodes(x) for x in (treated, control)
        )
        return np.clip(np.where(self.z == 1, *by_group), 0, 1)

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        at_nodes, noise = self._population.residuals_at_nodes()
        means = self._averaging @ at_nodes
        return means, np.maximum(self._averaging @ at_nodes**2 - means**2, 0) + noise

    def counts(self, treated: float, control: float, dispersion: float) -> CountBins:
        rates = self._population.rates_at_nodes()
        by_group = [count_bins(mean * rates, dispersion, control) for mean in (treated, control)]
        is_treated = (self.z == 1)[:, None]
        chance, first, second = (
            np.where(is_treated, self._averaging @ ours, self._averaging @ theirs)
            for ours, theirs in zip(*by_group, strict=True)
        )
        chance[self.weight == 0, 0] = 1  # they count for nothing
        return CountBins(chance / chance.sum(axis=1, keepdims=True), first, second)

    def event_intervals(self, law: EventTimes, log_ratio: float) -> EventIntervals:
        def survival(cumulative: Floats, z: int) -> tuple[Floats, Floats]:
            by_cell = self._averaging @ self._population.survival_at_nodes(cumulative).T
            by_cell[self.weight == 0] = np.exp(-cumulative)  # they count for nothing
            return by_cell[self.z == z], np.exp(-cumulative)

        return event_intervals(law, log_ratio, survival)


def _members(group: Floats, target: Floats) -> Floats:
    """Which nodes each of a group's cells has, as rows of 0 and 1.

    Cells are stretches of the log weight. They hide the least variance when their density goes as
    the cube root of what is at stake: here the variance, and the mean, that a stretch carries.
    """
    is_present = group > 1e-250
    has_weight = is_present & (target > 0)
    log_weight = np.log(target[has_weight] / group[has_weight])
    squares = target[has_weight] ** 2 / group[has_weight]
    stake = (squares / squares.sum() + target[has_weight]) / 2
    # The far tails carry nothing, and must not stretch the bins.
    order = np.argsort(log_weight)
    ends = np.interp([1e-7, 1 - 1e-7], np.cumsum(stake[order]), log_weight[order])
    span = max(ends[1] - ends[0], 1e-9)
    smoothed = min(_BINS, max(1, math.ceil(span / 0.05)))
    histogram, edges = np.histogram(log_weight, smoothed, (ends[0], ends[0] + span), weights=stake)
    effort = np.concatenate([[0], np.cumsum(np.cbrt(histogram * (span / smoothed) ** 2))])
    count = min(math.ceil(effort[-1] ** 1.5 / math.sqrt(12 * _HIDDEN_VARIANCE)), _MOST_CELLS)
    cuts = np.interp(np.linspace(0, effort[-1], count + 1)[1:-1], effort, edges)
    labels = np.where(is_present, -1, -2)
    labels[has_weight] = np.searchsorted(cuts, log_weight)
    return 1.0 * (labels == np.unique(labels[is_present])[:, None])
