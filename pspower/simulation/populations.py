"""Where simulated patients come from: the design's own model, or the pilot resampled."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from scipy import optimize, special

from pspower.core import Floats
from pspower.core.calibration import exact_calibration
from pspower.design.estimands import Estimand
from pspower.errors import InputError
from pspower.estimators import hajek
from pspower.estimators.logistic import expit

if TYPE_CHECKING:
    from pspower.pilot.cohort import Cohort

_NODES = np.linspace(-10, 10, 8001)


class Patients(NamedTuple):
    """One row a study. `x` is (studies, terms, patients); `base` is what outcomes are made from."""

    x: Floats | None
    z: Floats
    logits: Floats
    base: Floats


@dataclass(frozen=True)
class ModelPopulation:
    """Independent normal covariates. The first sets the score, and the second only the outcome.

    The score has exactly the r and phi given. A binary outcome is a normal one cut at a threshold,
    with its loadings raised so that the 0/1 outcome has the rho2 and R^2 given.
    """

    r: float
    phi: float
    rho2: float
    r_squared: float
    terms: int
    risk: float | None
    target: Estimand  # in whose population the planned effect, and the null, hold exactly

    def __post_init__(self) -> None:
        if sum(self._loadings**2) >= 1:
            raise InputError(
                f"No simulated binary outcome with a risk of {self.risk:g} can have "
                f"{self.r_squared:.3g} of its variance explained. Lower rho2 or r_squared."
            )
        if self.terms < 2 and self._loadings[1]:
            raise InputError(
                "To simulate an r_squared above rho2, design.terms must be at least 2."
            )

    @cached_property
    def coefficients(self) -> Floats:
        with np.errstate(all="ignore"):
            law = exact_calibration(np.array([self.r]), np.array([self.phi]))
        return np.pad(np.concatenate(law), (0, self.terms - 1))

    def draw(self, rng: np.random.Generator, studies: int, n: int) -> Patients:
        x = rng.standard_normal((studies, self.terms + 1, n))
        first, second = self._loadings
        base = np.sqrt(1 - first**2 - second**2) * x[:, 0] + first * x[:, 1]
        if second:
            base += second * x[:, 2]
        x[:, 0] = 1  # its draws have served as the outcome's noise
        logits = self.coefficients[0] + self.coefficients[1] * x[:, 1]
        return Patients(x, 1.0 * (rng.random((studies, n)) < expit(logits)), logits, base)

    def residuals(self, patients: Patients) -> Floats:
        return patients.base - self._loadings[0] * (self._target_mass @ _NODES)

    def events(self, patients: Patients, uniform: Floats, treated: float, control: float) -> Floats:
        known = self._thresholds
        for risk in {treated, control} - known.keys():
            known[risk] = optimize.brentq(lambda c, p=risk: self._risk_below(c) - p, -40, 40)
        return 1.0 * (patients.base < np.where(patients.z == 1, known[treated], known[control]))

    @cached_property
    def _thresholds(self) -> dict[float, float]:
        return {}

    def _risk_below(self, threshold: float) -> float:
        first = self._loadings[0]
        return float(
            self._target_mass @ special.ndtr((threshold - first * _NODES) / np.sqrt(1 - first**2))
        )

    @cached_property
    def _loadings(self) -> Floats:
        loadings = np.sqrt([self.rho2, max(self.r_squared - self.rho2, 0)])
        if self.risk is None:
            return loadings
        density = np.exp(-(special.ndtri(self.risk) ** 2) / 2) / np.sqrt(2 * np.pi)
        # An event is a value below the threshold, so the risk then rises with the score.
        return -loadings * np.sqrt(self.risk * (1 - self.risk)) / density

    @cached_property
    def _target_mass(self) -> Floats:
        e = expit(self.coefficients[0] + self.coefficients[1] * _NODES)
        mass = self.target.h(e, 1 - e) * np.exp(-(_NODES**2) / 2)
        return mass / mass.sum()


class PilotPopulation:
    """The pilot's rows, drawn with replacement. Its own effect is taken out first.

    The true scores are those fitted in the whole pilot.
    """

    def __init__(self, cohort: "Cohort", outcome: Floats | None, target: Estimand) -> None:
        self.coefficients = cohort.coefficients
        self.terms = len(cohort.model.x) - 1 if cohort.model else 0
        self._cohort = cohort
        self._y = np.zeros(cohort.z.size) if outcome is None else outcome
        weights = hajek.weights_of(target.tilt, cohort.logits, cohort.z)
        self._means = weights.means(self._y)
        self._sd = (self._y - np.where(cohort.z == 1, *self._means)).std(ddof=1)

    def draw(self, rng: np.random.Generator, studies: int, n: int) -> Patients:
        cohort = self._cohort
        rows = rng.integers(cohort.z.size, size=(studies, n))
        x = (
            None
            if cohort.model is None
            else np.stack([cohort.model.x.take(i, axis=1) for i in rows])
        )
        return Patients(x, cohort.z[rows], cohort.logits[rows], self._y[rows])

    def residuals(self, patients: Patients) -> Floats:
        return (patients.base - np.where(patients.z == 1, *self._means)) / self._sd

    def events(self, patients: Patients, uniform: Floats, treated: float, control: float) -> Floats:
        """Change just enough outcomes, at random, to bring each group to its planned risk."""
        y, is_treated = patients.base, patients.z == 1
        found, wanted = np.where(is_treated, *self._means), np.where(is_treated, treated, control)
        return 1.0 * np.where(
            y == 1, uniform * found < wanted, uniform * (1 - found) < wanted - found
        )


Population: TypeAlias = ModelPopulation | PilotPopulation
