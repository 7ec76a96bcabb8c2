"""Draw event times, and compare the groups' weighted Kaplan-Meier curves at a horizon.

A *contrast* is the effect on the scale of the test: a difference, or the log of a ratio. A *cell*
is a set of patients in one group whom the analysis treats alike, and who are drawn as one count. A
patient's *ending* is an event or censoring in one interval of time, or reaching the horizon.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from pspower.core import TINY, Floats
from pspower.core.survival.event_intervals import STEPS_IN_INTERVAL, as_probabilities, censor_cells
from pspower.core.survival.kaplan_meier import CurveSummary, GroupCourse, RestrictedMean
from pspower.design.hypotheses import Superiority
from pspower.design.outcomes.simulator import (
    CellAnalysis,
    Cells,
    CountedStudies,
    Estimator,
    PatientStudies,
    Simulator,
)
from pspower.design.outcomes.survival.horizon import HorizonOutcome, RiskAtHorizon
from pspower.estimators.kaplan_meier import pseudo_values, pseudo_values_by_ending

# In cells, time is cut into equal intervals. A risk needs them only to tell who is censored when,
# so it has one for each such step in the log of the share who are uncensored. An area needs them
# to tell when the events happen, and with eight it keeps all but about 0.4% of its variance.
_CENSORING_IN_INTERVAL = 0.15
_FEWEST_INTERVALS_FOR_AREA = 8
_HAZARD_IN_INTERVAL_FOR_AREA = 0.2
_MOST_INTERVALS = 24


class _LifeTable(NamedTuple):
    """How one group's counts in intervals are analyzed. See `pseudo_values_by_ending`."""

    missed_by_censored: Floats
    coefficients: Floats


class KaplanMeierSimulator(Simulator[HorizonOutcome]):
    """Simulates a Wald test of two curves' risks or restricted means, by their pseudo-values."""

    fewest_in_cells = 100  # Times in a few intervals are too coarse for the last few at risk.
    needs_pilot_column = False  # The model can give a pilot's patients their times.

    def _treated_hazard(self, contrast: float) -> float:
        return float(self.outcome.treated_hazard(contrast, self.measure))

    def can_draw(self, contrast: float) -> bool:
        """Return whether some hazard of the treated gives this contrast."""
        return super().can_draw(contrast) and not math.isnan(self._treated_hazard(contrast))

    def unfit_for_pilot(self, *, has_column: bool, has_times: bool) -> str | None:
        """Return the name of an effect that a resampled pilot cannot be given, or None."""
        if self.scenario.setting.confounding_ratio is not None and not has_times:
            return "A hazard with a `confounding_ratio`"
        # A pilot's curve is not exponential, so the hazard ratio that puts the model's restricted
        # mean at the margin would not put the pilot's there.
        has_margin = not isinstance(self.scenario.hypothesis, Superiority)
        if has_times and has_margin and not isinstance(self.outcome, RiskAtHorizon):
            return "A restricted mean with a margin"
        return None

    def on_patients(self, rng: np.random.Generator, studies: PatientStudies) -> Estimator:
        """Return the estimator that contrasts the weighted means of the patients' pseudo-values."""
        outcome, weights = self.outcome, studies.weights
        observed_at = studies.event_times(rng, outcome.course(outcome.control_hazard).law)

        def estimate(contrast: float) -> tuple[Floats, Floats]:
            log_ratio = math.log(self._treated_hazard(contrast) / outcome.control_hazard)
            times, has_event = observed_at(log_ratio)
            treated, control = (
                pseudo_values(outcome.summary, float(outcome.horizon), times, has_event, in_group)
                for in_group in (weights.treated, weights.control)
            )
            return studies.contrast(np.where(studies.z == 1, treated, control), self.measure)

        return estimate

    def on_cells(self, cells: Cells) -> CellAnalysis:
        """Return the analysis that draws each cell's endings, and uses a life table for them."""
        outcome = self.outcome

        @cache
        def model_at(contrast: float) -> tuple[Floats, _LifeTable, _LifeTable]:
            """Return the chances of each cell's endings, and the two groups' life tables."""
            treated = outcome.course(self._treated_hazard(contrast))
            control = outcome.course(outcome.control_hazard)
            steps = STEPS_IN_INTERVAL * self._interval_count(treated, control)
            times = np.linspace(0, outcome.horizon, steps + 1)
            survival = cells.survival(treated.hazard * times, control.hazard * times)
            chances, _ = censor_cells(control.law, 0, times, survival)  # Both are censored alike.
            return (
                as_probabilities(chances),
                _life_table(outcome.summary, treated, times),
                _life_table(outcome.summary, control, times),
            )

        def analyze(rng: np.random.Generator, studies: CountedStudies) -> Estimator:
            weights = studies.patient_weights()

            def estimate(contrast: float) -> tuple[Floats, Floats]:
                chances, treated_table, control_table = model_at(contrast)
                endings = rng.multinomial(studies.counts.astype(np.int64), chances).astype(float)
                sums, squares = np.empty_like(weights), np.empty_like(weights)
                for in_group, table in (
                    (cells.z == 1, treated_table),
                    (cells.z == 0, control_table),
                ):
                    group_endings = endings[:, in_group]
                    weighted = np.vecmat(weights[:, in_group], group_endings)
                    values = pseudo_values_by_ending(weighted, *table)
                    sums[:, in_group] = np.matvec(group_endings, values)
                    squares[:, in_group] = np.matvec(group_endings, values * values)
                return studies.contrast(
                    sums, squares, self.measure.link, self.measure.link_derivative
                )

            return estimate

        return analyze

    def _interval_count(self, treated: GroupCourse, control: GroupCourse) -> int:
        """Return the fewest intervals up to the horizon that keep the estimate's variance."""
        censoring = control.loss * control.horizon - np.log(control.share_with_full_follow_up)
        count = max(1, math.ceil(censoring / _CENSORING_IN_INTERVAL))
        if not isinstance(self.outcome, RiskAtHorizon):
            cumulative_hazard = np.maximum(treated.hazard, control.hazard) * control.horizon
            for_area = math.ceil(cumulative_hazard / _HAZARD_IN_INTERVAL_FOR_AREA)
            count = max(count, for_area, _FEWEST_INTERVALS_FOR_AREA)
        return min(count, _MOST_INTERVALS)


def _life_table(summary: CurveSummary, course: GroupCourse, times: Floats) -> _LifeTable:
    """Return the life table that gives this group's true summary when its counts are as expected.

    A real analysis has exact times. Grouping them must not add a bias that it would not have.
    """
    survival = np.exp(-course.hazard * times)
    chances, followed = censor_cells(course.law, 0, times, survival[None])
    events, censored = np.hsplit(chances[0, :-1], 2)
    at_start = followed[0, :-1:STEPS_IN_INTERVAL]
    width = course.horizon / events.size
    risk_in_interval = -np.expm1(-course.hazard * width)
    missed = np.clip((at_start - events / risk_in_interval) / np.maximum(censored, TINY), 0, 1)

    # Within an interval, the curve is taken to keep its first level for as long as those who have
    # the event in it last on average.
    area = RestrictedMean().value(course.hazard, width)
    at_first_level = (area - width * (1 - risk_in_interval)) / risk_in_interval
    durations = np.zeros(events.size + 1)
    durations[:-1] += at_first_level
    durations[1:] += width - at_first_level
    return _LifeTable(missed, summary.coefficients(durations))
