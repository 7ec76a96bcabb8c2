"""Draw event times, and analyze them with a weighted or stratified Cox model.

An *estimator* takes the true log hazard ratio, and returns each simulated study's estimate of it
and squared standard error. A *cell* is a set of patients in one group whom the analysis treats
alike, and who are drawn as one count.
"""

from functools import cache, cached_property

import numpy as np

from pspower.core import Floats
from pspower.core.survival.event_intervals import EventIntervals
from pspower.core.survival.event_times import EventTimes
from pspower.design.outcomes.simulator import (
    CellAnalysis,
    Cells,
    CountedStudies,
    Estimator,
    PatientStudies,
    Simulator,
)
from pspower.design.outcomes.survival.cox import CoxOutcome
from pspower.estimators.cox import stratified_cox, weighted_cox


class CoxSimulator(Simulator[CoxOutcome]):
    """Simulates a Cox model with a robust standard error, or for Schoenfeld a model-based one."""

    fewest_in_cells = 100  # Times in a few intervals are too coarse for the last few at risk.
    needs_pilot_column = False  # The model can give a pilot's patients their times.

    @cached_property
    def _law(self) -> EventTimes:
        """The law of the times. The null is drawn with the same entry and loss as the effect."""
        return self.outcome.baseline.event_times(self.planned_contrast, self.scenario.setting.r)

    @property
    def _is_model_based(self) -> bool:
        return bool(self.outcome.method == "schoenfeld")

    def unfit_for_pilot(self, *, has_column: bool, has_times: bool) -> str | None:
        """Return the name of a hazard ratio that a resampled pilot cannot be given, or None."""
        if self.scenario.is_conditional:  # A pilot's times can be given only a marginal ratio.
            return "A hazard ratio within strata"
        if self.scenario.setting.confounding_ratio is not None and not has_times:
            return "A hazard with a `confounding_ratio`"
        return None

    def on_patients(self, rng: np.random.Generator, studies: PatientStudies) -> Estimator:
        """Return the estimator that fits a Cox model to each study's exact times."""
        z, weights = studies.z, studies.weights
        observed_at = studies.event_times(rng, self._law)
        # Stabilized weights sum to each group's own size. In matched sets the groups weigh alike.
        treated_total = z.sum(axis=1, keepdims=True)
        control_total = z.shape[1] - treated_total if weights.sets is None else treated_total
        stabilized = weights.treated * treated_total + weights.control * control_total

        def estimate(log_ratio: float) -> tuple[Floats, Floats]:
            times, has_event = observed_at(log_ratio)
            if weights.strata is not None:
                solution = stratified_cox(times, has_event, z, weights.strata)
                return solution.estimate, 1 / solution.information
            fit = weighted_cox(times, has_event, z, stabilized)
            if self._is_model_based:
                return fit.estimate, 1 / fit.information
            return fit.estimate, studies.variance(fit.influences)

        return estimate

    def on_cells(self, cells: Cells) -> CellAnalysis:
        """Return the analysis that draws each cell's events and losses in intervals of time."""
        law = self._law

        @cache
        def intervals_at(log_ratio: float) -> EventIntervals:
            return cells.event_intervals(law, log_ratio)

        def analyze(rng: np.random.Generator, studies: CountedStudies) -> Estimator:
            def estimate(log_ratio: float) -> tuple[Floats, Floats]:
                chances, exposure = intervals_at(log_ratio)
                exits = rng.multinomial(studies.counts.astype(np.int64), chances).astype(float)
                estimates, robust, model_based = studies.cox(exits, exposure)
                return estimates, model_based if self._is_model_based else robust

            return estimate

        return analyze
