"""How a time-to-event outcome is drawn and analyzed."""

from functools import cache

import numpy as np

from pspower.core import Floats
from pspower.core.survival.event_intervals import EventIntervals
from pspower.core.survival.event_times import EventTimes
from pspower.design.outcomes.drawing import (
    Cells,
    CellSimulator,
    Counts,
    Estimator,
    Simulator,
    Studies,
)
from pspower.estimators.cox import stratified_cox, weighted_cox


def cox_on_patients(law: EventTimes, *, is_model_based: bool) -> Simulator:
    def estimator(rng: np.random.Generator, studies: Studies) -> Estimator:
        z, weights, observed = studies.z, studies.weights, studies.event_times(rng, law)
        treated = z.sum(axis=1, keepdims=True)
        control = z.shape[1] - treated if weights.sets is None else treated
        stabilized = weights.treated * treated + weights.control * control

        def estimate(log_ratio: float) -> tuple[Floats, Floats]:
            if weights.strata is not None:
                root = stratified_cox(*observed(log_ratio), z, weights.strata)
                return root.estimate, 1 / root.information
            fit = weighted_cox(*observed(log_ratio), z, stabilized)
            variance = 1 / fit.information if is_model_based else studies.variance(fit.influences)
            return fit.estimate, variance

        return estimate

    return estimator


def cox_on_cells(law: EventTimes, cells: Cells, *, is_model_based: bool) -> CellSimulator:
    @cache
    def fates(log_ratio: float) -> EventIntervals:
        return cells.fates(law, log_ratio)

    def estimator(rng: np.random.Generator, studies: Counts) -> Estimator:
        def estimate(log_ratio: float) -> tuple[Floats, Floats]:
            chances, exposure = fates(float(log_ratio))
            drawn = 1.0 * rng.multinomial(studies.counts.astype(np.int64), chances)
            found, robust, model_based = studies.cox(drawn, exposure)
            return found, model_based if is_model_based else robust

        return estimate

    return estimator
