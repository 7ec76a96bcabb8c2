"""The base class of the design's model of the patients, divided into a few cells.

When the scores are known, an analysis sees only a patient's group, weight, outcome and any matched
set or stratum. A *cell* is a set of patients in one group whom the analysis treats alike. A study
of any size is then a few counts, and each cell's outcomes can be drawn as a sum.

The model gives the outcome's law at each *node* of its score grid, which is the quadrature over
scores. A cell's law is an average over its nodes. Each adjustment has its own subclass, which says
what the cells are and how a study's counts are drawn.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from pspower.core import Floats
from pspower.core.means.count_bins import CountBins, count_bins
from pspower.core.survival.event_intervals import EventIntervals, event_intervals
from pspower.core.survival.event_times import EventTimes
from pspower.design.outcomes.simulator import CountedStudies
from pspower.simulation.populations.model import ModelPopulation


class PopulationCells(ABC):
    """A population in cells. This implements `design.outcomes.simulator.Cells`.

    Parameters
    ----------
    population
        The model that gives the outcome's law at each node.
    z
        1 for a cell of the treated and 0 for one of controls, of shape (cells,). The treated's
        cells come first.
    weight
        The weight of a patient in each cell, of shape (cells,). It is 0 in a cell that counts for
        nothing, such as that of the patients who are trimmed away.
    node_shares
        The share that each node has in each cell's means, of shape (cells, nodes). A row sums to 1,
        or to 0 if its cell has no weight.
    """

    # Below `Simulator.fewest_in_cells` times this factor, a study is drawn patient by patient,
    # since cells would be too coarse. Strata raise the factor, as each is analyzed by itself.
    least_size_factor = 1.0

    def __init__(
        self, population: ModelPopulation, z: Floats, weight: Floats, node_shares: Floats
    ) -> None:
        self.z = z
        self.weight = weight
        self._population = population
        self._node_shares = node_shares

    @abstractmethod
    def draw(
        self, rng: np.random.Generator, studies: int, n: int, is_jackknife: bool
    ) -> CountedStudies:
        """Draw this many studies of `n` patients each, and return them ready to be analyzed.

        The result's `counts` are the patients in each cell, of shape (studies, cells). Its methods
        analyze the outcomes that are then drawn for those cells. `is_jackknife` says whether they
        are to use the jackknife's standard error.
        """

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """Each cell's mean and variance of a standardized outcome without treatment."""
        node_means, variance_within_node = self._population.residuals_at_nodes()
        means = self._node_shares @ node_means
        variance_between_nodes = np.maximum(self._node_shares @ node_means**2 - means**2, 0)
        return means, variance_between_nodes + variance_within_node

    def risks(self, risk_treated: float, risk_control: float) -> Floats:
        """Return each cell's risk, when these are the two risks in the target population."""
        if_treated = self._node_shares @ self._population.risks_at_nodes(risk_treated)
        if_control = self._node_shares @ self._population.risks_at_nodes(risk_control)
        return np.clip(np.where(self.z == 1, if_treated, if_control), 0, 1)

    def count_law(self, mean_treated: float, mean_control: float, dispersion: float) -> CountBins:
        """Return the distribution of a count outcome in each cell, as arrays of (cells, bins).

        The means are a patient's expected numbers of events in the target population. A count with
        the mean m has the variance m + dispersion m^2.
        """
        rates = self._population.rates_at_nodes()
        treated_bins = count_bins(mean_treated * rates, dispersion, typical_mean=mean_control)
        control_bins = count_bins(mean_control * rates, dispersion, typical_mean=mean_control)
        chance, part_of_mean, part_of_mean_square = (
            self._by_group(self._node_shares @ if_treated, self._node_shares @ if_control)
            for if_treated, if_control in zip(treated_bins, control_bins, strict=True)
        )
        chance[self.weight == 0, 0] = 1  # These count for nothing, but need some law to be drawn.
        chance = chance / chance.sum(axis=1, keepdims=True)
        return CountBins(chance, part_of_mean, part_of_mean_square)

    def survival(self, cumulative_treated: Floats, cumulative_control: Floats) -> Floats:
        """Return each cell's chance of no event by each time, of shape (cells, times).

        The arguments are the two groups' cumulative hazards in the target population at
        those times, each of shape (times,). A cell with no weight has the survival of its group in
        the target population, exp(-cumulative hazard).
        """
        if_treated = self._survival_at(cumulative_treated)
        # Finding the nodes' survival is slow, so it is not done twice for the same hazards.
        are_alike = np.array_equal(cumulative_treated, cumulative_control)
        if_control = if_treated if are_alike else self._survival_at(cumulative_control)
        return self._by_group(if_treated, if_control)

    def event_intervals(self, law: EventTimes, log_ratio: float) -> EventIntervals:
        """Return each cell's chance of an event, and of loss, in each interval of a Cox model.

        `log_ratio` is the log of the marginal hazard ratio, that of the whole target population.
        """

        def survival_in_group(cumulative: Floats, z: int) -> tuple[Floats, Floats]:
            in_cells = self.survival(cumulative, cumulative)
            return in_cells[self.z == z], np.exp(-cumulative)

        return event_intervals(law, log_ratio, survival_in_group)

    def _survival_at(self, cumulative: Floats) -> Floats:
        """Return each cell's survival, as (cells, times), at these cumulative hazards."""
        in_cells = self._node_shares @ self._population.survival_at_nodes(cumulative).T
        in_cells[self.weight == 0] = np.exp(-cumulative)
        return in_cells

    def _by_group(self, if_treated: Floats, if_control: Floats) -> Floats:
        """Return each cell's row from the array of its own group. Both are (cells, columns)."""
        return np.where(self.z[:, None] == 1, if_treated, if_control)
