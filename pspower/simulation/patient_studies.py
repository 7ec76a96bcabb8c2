"""Studies that were drawn patient by patient are handed to an outcome's simulator in this form."""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.core.survival.event_times import EventTimes, ObservedTimes
from pspower.design.measures import Measure
from pspower.estimators import hajek
from pspower.simulation.populations.interface import Patients, Population


class AdjustedStudies(NamedTuple):
    """A batch of studies whose patients have their weights, but do not yet have outcomes.

    This implements `design.outcomes.simulator.PatientStudies`. Every array of patients has the
    shape (studies, patients).

    Attributes
    ----------
    population, patients
        Where the patients came from, and what was drawn.
    weights
        Each patient's weight under the adjustment, with any matched set or stratum.
    score_model
        The fitted model of the scores, or None if the standard error takes the weights as fixed.
    standard_error
        The name of the standard error that the analysis uses.
    """

    population: Population
    patients: Patients
    weights: hajek.Weights
    score_model: hajek.ScoreModel | None
    standard_error: str

    @property
    def z(self) -> Floats:
        """Each patient's group: 1 if treated, and 0 if a control."""
        return self.patients.z

    def residuals(self) -> Floats:
        """Return a continuous outcome without treatment: variance 1, and 0 mean in the target."""
        return self.population.residuals(self.patients)

    def events(self, uniform: Floats, risk_treated: float, risk_control: float) -> Floats:
        """Return outcomes of 0 or 1 that have these two risks in the target population."""
        return self.population.events(self.patients, uniform, risk_treated, risk_control)

    def relative_rates(self) -> Floats:
        """Return each patient's rate of events over the target population's."""
        return self.population.relative_rates(self.patients)

    def event_times(self, rng: np.random.Generator, law: EventTimes) -> ObservedTimes:
        """Return a function from a log hazard ratio to the patients' (time, event)."""
        return self.population.event_times(self.patients, rng, law)

    def contrast(self, y: Floats, measure: Measure) -> tuple[Floats, Floats]:
        """Return the contrast of the weighted means of `y`, and its squared standard error.

        Both have the shape (studies,). The contrast is a difference, or the log of a ratio.
        """
        estimates, influences = hajek.estimate_with_influences(
            self.weights, y, measure.link, measure.link_derivative
        )
        return estimates, self.variance(influences)

    def variance(self, influences: Floats) -> Floats:
        """Return each study's squared standard error, from its influences at fixed weights."""
        return hajek.variance(self.standard_error, self.weights, influences, self.score_model)
