"""The pilot as a population to simulate from."""

import numpy as np

from pspower.core import Floats
from pspower.core.survival.event_times import EventTimes, ObservedTimes
from pspower.design.estimands import Estimand
from pspower.estimators import hajek
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.resampling.follow_up import FollowUp
from pspower.simulation.populations.interface import Patients


class PilotPopulation:
    """The pilot's rows, drawn with replacement. Its own effect is taken out first.

    The true scores are those fitted in the whole pilot. With `time`, `outcome` says whose time ends
    in an event, and the patients keep these times; a drawn patient's `base` is then their row.
    """

    confounding = None  # it is the pilot's own

    def __init__(
        self, cohort: Cohort, outcome: Floats | None, target: Estimand, time: Floats | None = None
    ) -> None:
        self.coefficients = cohort.coefficients
        self.terms = len(cohort.model.x) - 1 if cohort.model else 0
        self._cohort = cohort
        self._y = np.zeros(cohort.z.size) if outcome is None else outcome
        weights = hajek.hajek_weights(target.tilt, cohort.logits, cohort.z)
        self._means = weights.means(self._y)
        self._sd = (self._y - np.where(cohort.z == 1, *self._means)).std(ddof=1)
        self._follow_up = None if time is None else FollowUp(time, self._y, cohort.z, weights)

    def draw(self, rng: np.random.Generator, studies: int, n: int) -> Patients:
        cohort = self._cohort
        rows = rng.integers(cohort.z.size, size=(studies, n))
        x = (
            None
            if cohort.model is None
            else np.stack([cohort.model.x.take(i, axis=1) for i in rows])
        )
        base = rows.astype(float) if self._follow_up else self._y[rows]
        return Patients(x, cohort.z[rows], cohort.logits[rows], base)

    def residuals(self, patients: Patients) -> Floats:
        return (patients.base - np.where(patients.z == 1, *self._means)) / self._sd

    def relative_rates(self, patients: Patients) -> Floats:
        return np.ones_like(patients.z)  # counts are drawn from the model

    def events(self, patients: Patients, uniform: Floats, treated: float, control: float) -> Floats:
        """Change just enough outcomes, at random, to bring each group to its planned risk."""
        y, is_treated = patients.base, patients.z == 1
        found, wanted = np.where(is_treated, *self._means), np.where(is_treated, treated, control)
        return 1.0 * np.where(
            y == 1, uniform * found < wanted, uniform * (1 - found) < wanted - found
        )

    def event_times(
        self, patients: Patients, rng: np.random.Generator, law: EventTimes
    ) -> ObservedTimes:
        if self._follow_up:
            return self._follow_up.observed(patients.base.astype(int), rng)
        return law.observed(rng, patients.z, rng.standard_exponential(patients.z.shape))
