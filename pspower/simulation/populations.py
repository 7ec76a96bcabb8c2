"""Where simulated patients come from, and the design's own model of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy import optimize, special

from pspower.core import Floats
from pspower.core.calibration import exact_calibration
from pspower.core.event_times import EventTimes, Observed
from pspower.design.estimands import Estimand
from pspower.errors import InputError
from pspower.estimators.logistic import expit

_NODES = np.linspace(-10, 10, 8001)


class Patients(NamedTuple):
    """One row a study. `x` is (studies, terms, patients); `base` is what outcomes are made from."""

    x: Floats | None
    z: Floats
    logits: Floats
    base: Floats


class Population(Protocol):
    """Its methods after `draw` are those of `design.outcomes.Studies`, for these patients."""

    @property
    def terms(self) -> int: ...
    @property
    def coefficients(self) -> Floats | None: ...
    @property
    def confounding(self) -> str | None: ...

    def draw(self, rng: np.random.Generator, studies: int, n: int) -> Patients: ...
    def residuals(self, patients: Patients) -> Floats: ...
    def events(
        self, patients: Patients, uniform: Floats, treated: float, control: float
    ) -> Floats: ...
    def event_times(
        self, patients: Patients, rng: np.random.Generator, law: EventTimes
    ) -> Observed: ...


@dataclass(frozen=True)
class ModelPopulation:
    """Independent normal covariates. The first sets the score, and the second only the outcome.

    The score has exactly the r and phi given. A binary outcome is a normal one cut at a threshold,
    with its loadings raised so that the 0/1 outcome has the rho2 and R^2 given. `risks` are its
    planned ones, with and without treatment.
    """

    r: float
    phi: float
    rho2: float
    r_squared: float
    terms: int
    risks: tuple[float, float] | None
    target: Estimand  # in whose population the planned effect, and the null, hold exactly

    def __post_init__(self) -> None:
        if self.risks and sum(self._strengths**2) >= 1:
            raise InputError(
                f"No simulated binary outcome with a risk of {self.risks[1]:g} can have "
                f"{self.r_squared:.3g} of its variance explained. Lower rho2 or r_squared."
            )
        if self.terms < 2 and self._strengths[1]:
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
            known[risk] = self._threshold(risk, self._loadings[0])
        is_below = patients.base < np.where(patients.z == 1, known[treated], known[control])
        return 1.0 * (is_below != self._is_common)

    def event_times(
        self, patients: Patients, rng: np.random.Generator, law: EventTimes
    ) -> Observed:
        return law.observed(rng, patients.z, rng.standard_exponential(patients.z.shape))

    @property
    def confounding(self) -> str | None:
        """Whether a binary outcome's risk "rises" or "falls" with the score, if it does either."""
        if self.risks is None or not self._loadings[0] or not self.coefficients[1]:
            return None
        return "rises" if (self._loadings[0] < 0) != self._is_common else "falls"

    @cached_property
    def _is_common(self) -> bool:
        """The rarer level is the one that is drawn, so the coding cannot change the draws."""
        return self.risks is not None and self.risks[::-1] > (0.5, 0.5)

    @cached_property
    def _thresholds(self) -> dict[float, float]:
        return {}

    def _threshold(self, risk: float, loading: float) -> float:
        rarer = 1 - risk if self._is_common else risk
        return optimize.brentq(lambda c: self._target_mass @ _below(c, loading) - rarer, -40, 40)

    @cached_property
    def _strengths(self) -> Floats:
        strengths = np.sqrt([self.rho2, max(self.r_squared - self.rho2, 0)])
        if self.risks is None:
            return strengths
        risk = self.risks[1]
        density = np.exp(-(special.ndtri(risk) ** 2) / 2) / np.sqrt(2 * np.pi)
        return strengths * np.sqrt(risk * (1 - risk)) / density

    @cached_property
    def _loadings(self) -> Floats:
        """rho2 has no sign, yet for a binary outcome the sign matters. We take the worse."""
        if self.risks is None:
            return self._strengths
        rising, falling = (
            self._variance(sign * self._strengths[0], self.risks) for sign in (-1, 1)
        )
        return self._strengths * (1 if falling > rising * (1 + 1e-9) else -1)

    def _variance(self, loading: float, risks: tuple[float, float]) -> float:
        """In proportion to that of the estimated difference, with known scores."""
        e = expit(self.coefficients[0] + self.coefficients[1] * _NODES)
        mass, total = self._target_mass, 0.0
        for risk, chance in zip(risks, (e, 1 - e), strict=True):
            means = _below(self._threshold(risk, loading), loading)
            mean = mass @ means
            squares = means * (1 - 2 * mean) + mean**2
            total += float((mass * self.target.h(e, 1 - e) / chance) @ squares)
        return total

    @cached_property
    def _target_mass(self) -> Floats:
        e = expit(self.coefficients[0] + self.coefficients[1] * _NODES)
        mass = self.target.h(e, 1 - e) * np.exp(-(_NODES**2) / 2)
        return mass / mass.sum()


def _below(threshold: float, loading: float) -> Floats:
    """At each node of the score, the chance that the normal outcome is below the threshold."""
    return special.ndtr((threshold - loading * _NODES) / np.sqrt(1 - loading**2))
