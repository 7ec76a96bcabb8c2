"""A hazard, or a rate of events, may vary with the propensity score.

It is then proportional to exp(slope U), where U is the standardized logit of the score. Those at
high risk leave first, so a constant hazard for each patient would give the target population a
falling one. Time is therefore rescaled, so that the target population has exactly the stated law.
The "baseline" is the cumulative hazard of someone with U = 0.

A *node* of the score grid is one of the values of U over which we integrate.
"""

from functools import cached_property

import numpy as np

from pspower.core import Floats, confounding
from pspower.core.score_laws.score_grid import ScoreGrid

# The target population's cumulative hazard is tabulated at these logs of the baseline.
_LOG_BASELINES = np.linspace(-45, 45, 901)
_LARGEST_CUMULATIVE_HAZARD = 1e3  # stands in for infinity, where nobody survives


class LogLinearHazards:
    """Hazards or rates that are proportional to exp(slope U). With a slope of 0 they are alike."""

    def __init__(self, score_grid: ScoreGrid, slope: float) -> None:
        self._score_grid = score_grid
        self._slope = slope
        self._hazards_at_nodes = np.exp(slope * score_grid.u)

    def relative_rates(self, u: Floats) -> Floats:
        """Return the rates of patients with these values of U, over the target population's."""
        return np.exp(self._slope * u) / (self._score_grid.target @ self._hazards_at_nodes)

    def rates_at_nodes(self) -> Floats:
        """Return the rate at each node of the score grid, over the target population's."""
        return confounding.relative_rates(self._score_grid, self._slope)

    def survival_at_nodes(self, cumulative: Floats) -> Floats:
        """Return each node's chance of no event by each time, of shape (times, nodes).

        `cumulative` is the target population's cumulative hazard at those times.
        """
        if not self._slope:
            return np.repeat(np.exp(-cumulative)[:, None], self._score_grid.u.size, axis=1)
        target = self._score_grid.target
        return confounding.survival_at_nodes(target, self._hazards_at_nodes, cumulative)

    def marginal_cumulative_hazards(self, patient_cumulative: Floats, u: Floats) -> Floats:
        """Return the target population's cumulative hazard when each patient's reaches this one.

        `patient_cumulative` and `u` have one value for each patient, as does the result.
        """
        log_baselines = np.log(patient_cumulative) - self._slope * u
        return np.exp(np.interp(log_baselines, _LOG_BASELINES, self._log_marginal_table))

    @cached_property
    def _log_marginal_table(self) -> Floats:
        """The log of the target population's cumulative hazard at each of `_LOG_BASELINES`."""
        marginal = confounding.cumulative_hazard(
            self._score_grid.target, self._hazards_at_nodes, np.exp(_LOG_BASELINES)
        )
        return np.log(np.minimum(marginal, _LARGEST_CUMULATIVE_HAZARD))
