"""A population is where simulated patients come from.

There are two: the design's own model (`model.ModelPopulation`), and a pilot's rows
(`pspower.pilot.resampling.population.PilotPopulation`). The "target population" is another thing:
it is the one to which the estimand refers, and in which the planned effect holds.
"""

from typing import NamedTuple, Protocol

import numpy as np

from pspower.core import Floats
from pspower.core.survival.event_times import EventTimes, ObservedTimes


class Patients(NamedTuple):
    """The patients of a batch of studies, before they are given outcomes.

    Attributes
    ----------
    x
        The propensity model's design, of shape (studies, 1 + terms, patients), with the intercept
        first. It is None if the scores came without a model, and so cannot be refitted.
    z
        1 for the treated and 0 for the controls, of shape (studies, patients).
    logits
        The logits of the true scores, in the same shape.
    outcome_source
        What the population will make each patient's outcome from, in the same shape. Only the
        population that drew it knows its meaning.
    """

    x: Floats | None
    z: Floats
    logits: Floats
    outcome_source: Floats


class Population(Protocol):
    """A source of patients and of their outcomes, which have the shape (studies, patients)."""

    @property
    def terms(self) -> int:
        """The number of terms in the propensity model, apart from the intercept."""

    @property
    def coefficients(self) -> Floats | None:
        """The true propensity model's coefficients, intercept first; None if there is no model."""

    @property
    def confounding(self) -> str | None:
        """The outcome's direction with the score, "rises" or "falls"; None if none was chosen."""

    def draw(self, rng: np.random.Generator, studies: int, n: int) -> Patients:
        """Return `n` patients for each of the `studies`."""

    def residuals(self, patients: Patients) -> Floats:
        """Return a continuous outcome without treatment: variance 1, and 0 mean in the target."""

    def relative_rates(self, patients: Patients) -> Floats:
        """Return each patient's rate of events over the target population's."""

    def events(
        self, patients: Patients, uniform: Floats, risk_treated: float, risk_control: float
    ) -> Floats:
        """Return outcomes of 0 or 1 that have these two risks in the target population.

        `uniform` has one random number from 0 to 1 for each patient.
        """

    def event_times(
        self, patients: Patients, rng: np.random.Generator, law: EventTimes
    ) -> ObservedTimes:
        """Return a function from a log hazard ratio to the patients' (time, event).

        The times have this `law` in the target population, unless they are a pilot's own.
        """
