"""Each type of outcome: how it is drawn under a given effect, and how it is then analyzed.

The effect is a difference or a log hazard ratio. The planned effect and the null share their
random numbers, and so one fit of the propensity model.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from scipy import optimize

from pspower.core import Floats
from pspower.core.survival import event_probability
from pspower.estimators import hajek
from pspower.estimators.cox import weighted_cox
from pspower.simulation.populations import Patients, Population

Estimator: TypeAlias = Callable[[float], tuple[Floats, Floats]]  # effect to estimates and variances


class Weighted(NamedTuple):
    """Studies whose scores are settled. `model` is None if they were not fitted."""

    population: Population
    patients: Patients
    weights: hajek.Weights
    model: hajek.ScoreModel | None

    def difference(self, y: Floats) -> tuple[Floats, Floats]:
        estimate, parts = hajek.influence(self.weights, y)
        if self.model:
            parts = self.model.adjust(self.weights, parts)
        return estimate, np.vecdot(parts, parts)


@dataclass(frozen=True)
class Continuous:
    sd_treated: float
    sd_control: float

    def estimator(self, rng: np.random.Generator, studies: Weighted) -> Estimator:
        spread = np.where(studies.patients.z == 1, self.sd_treated, self.sd_control)
        error, variance = studies.difference(
            spread * studies.population.residuals(studies.patients)
        )
        return lambda effect: (error + effect, variance)  # a shift moves the estimate and no more


@dataclass(frozen=True)
class Binary:
    risk_control: float

    def estimator(self, rng: np.random.Generator, studies: Weighted) -> Estimator:
        uniform, risk = rng.random(studies.patients.z.shape), self.risk_control
        return lambda effect: studies.difference(
            studies.population.events(studies.patients, uniform, risk + effect, risk)
        )


@dataclass(frozen=True)
class TimeToEvent:
    """Constant hazards, unrelated to the covariates. Entry is uniform over `accrual`."""

    hazard: float
    loss_treated: float
    loss_control: float
    accrual: float
    follow_up: float

    @classmethod
    def from_rates(cls, hazard_ratio: float, d1: float, d0: float) -> Self:
        """One end of follow-up for all, and such loss in one group that both rates are met."""
        hazards, rates = np.array([hazard_ratio, 1.0]), np.minimum([d1, d0], 1 - 1e-9)
        end = (-np.log1p(-rates) / hazards).max()

        def loss(hazard: Floats, rate: float) -> float:
            def excess(loss: Floats) -> float:
                return float(event_probability(hazard, loss, 0 * end, end)) - rate

            return optimize.brentq(excess, 0, 2 * hazard / rate) if excess(0 * end) > 1e-12 else 0.0

        treated, control = map(loss, hazards, rates)
        return cls(1.0, treated, control, 0.0, float(end))

    def estimator(self, rng: np.random.Generator, studies: Weighted) -> Estimator:
        z, weights = studies.patients.z, studies.weights
        unit_times, unit_losses = rng.standard_exponential((2, *z.shape))
        with np.errstate(divide="ignore"):
            lost = unit_losses / np.where(z == 1, self.loss_treated, self.loss_control)
        censored = np.minimum(lost, self.follow_up + self.accrual * rng.random(z.shape))
        share = z.mean(axis=1, keepdims=True)
        stabilized = weights.treated * share + weights.control * (1 - share)

        def estimate(effect: float) -> tuple[Floats, Floats]:
            times = unit_times / (self.hazard * np.exp(effect * z))
            return weighted_cox(
                np.minimum(times, censored), 1.0 * (times <= censored), z, stabilized
            )

        return estimate


Outcome: TypeAlias = Continuous | Binary | TimeToEvent
