"""Draw the patients of simulated studies from a pilot's rows, with replacement.

Patients keep their covariates, treatment and outcome, so the confounding is the pilot's own. The
pilot's treatment effect is taken out, so that the simulation can put in the planned one.
"""

import numpy as np

from pspower.core import Floats
from pspower.core.survival.event_times import EventTimes, ObservedTimes
from pspower.design.estimands import Estimand
from pspower.estimators import hajek
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.resampling.follow_up import PilotFollowUp
from pspower.simulation.populations.interface import Patients


class PilotPopulation:
    """A simulation's `Population` that consists of the rows of a pilot.

    The scores fitted in the whole cohort count as the true ones. The methods that take `Patients`
    return arrays of shape (studies, patients).

    Args:
        cohort: The rows to draw from.
        outcome: Each row's outcome, or None if the pilot does not have it.
        target: The estimand, in whose population the pilot's own effect is measured.
        time: Each row's follow-up, if the patients are to keep their own times. `outcome` is then
            1 where the follow-up ended in an event.
    """

    confounding = None  # no model of confounding is imposed on the pilot's own

    def __init__(
        self, cohort: Cohort, outcome: Floats | None, target: Estimand, time: Floats | None = None
    ) -> None:
        self.coefficients = cohort.coefficients
        self.terms = len(cohort.model.x) - 1 if cohort.model else 0
        self._cohort = cohort
        self._y = np.zeros(cohort.z.size) if outcome is None else outcome
        weights = hajek.hajek_weights(target.tilt, cohort.logits, cohort.z)
        self._treated_mean, self._control_mean = weights.means(self._y)
        self._residual_sd = (self._y - self._group_mean(cohort.z)).std(ddof=1)
        self._follow_up = None if time is None else PilotFollowUp(time, self._y, cohort.z, weights)

    def draw(self, rng: np.random.Generator, studies: int, n: int) -> Patients:
        """Return `n` patients for each of the `studies`.

        A patient's `outcome_source` is their outcome in the pilot. If they keep their own times, it
        is instead their row in the pilot, by which `event_times` looks those up.
        """
        cohort = self._cohort
        rows = rng.integers(cohort.z.size, size=(studies, n))
        x = None
        if cohort.model is not None:
            x = np.stack([cohort.model.x.take(study_rows, axis=1) for study_rows in rows])
        outcome_source = rows.astype(float) if self._follow_up else self._y[rows]
        return Patients(x, cohort.z[rows], cohort.logits[rows], outcome_source)

    def residuals(self, patients: Patients) -> Floats:
        """Return each outcome less its group's weighted mean, in standard deviations."""
        return (patients.outcome_source - self._group_mean(patients.z)) / self._residual_sd

    def relative_rates(self, patients: Patients) -> Floats:
        """Return 1 for everyone, since counts are drawn from the model and not from a pilot."""
        return np.ones_like(patients.z)

    def events(
        self, patients: Patients, uniform: Floats, risk_treated: float, risk_control: float
    ) -> Floats:
        """Return 0/1 outcomes that have these weighted risks in the two groups.

        Just enough of the pilot's outcomes are changed, as the draws in `uniform` decide. To lower
        a risk from p to q, an event is kept with the chance q / p. To raise it, a patient without
        an event is given one with the chance (q - p) / (1 - p).
        """
        pilot_risk = self._group_mean(patients.z)
        planned_risk = np.where(patients.z == 1, risk_treated, risk_control)
        keeps_event = uniform * pilot_risk < planned_risk
        gains_event = uniform * (1 - pilot_risk) < planned_risk - pilot_risk
        return np.where(patients.outcome_source == 1, keeps_event, gains_event).astype(float)

    def event_times(
        self, patients: Patients, rng: np.random.Generator, law: EventTimes
    ) -> ObservedTimes:
        """Return a function from a log hazard ratio to the patients' (time, event).

        The times come from the pilot's own if it has any. Otherwise they are drawn from `law`,
        and are unrelated to the covariates.
        """
        if self._follow_up:
            return self._follow_up.draw_times(patients.outcome_source.astype(int), rng)
        return law.draw_censoring(rng, patients.z, rng.standard_exponential(patients.z.shape))

    def _group_mean(self, z: Floats) -> Floats:
        """Return, for each patient, the weighted mean outcome of their group in the pilot."""
        return np.where(z == 1, self._treated_mean, self._control_mean)
