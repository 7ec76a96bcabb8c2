"""The design's own model of the patients."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from pspower.core import Floats, confounding
from pspower.core.score_laws.calibration import exact_calibration
from pspower.core.score_laws.score_grid import ScoreGrid, build_score_grid
from pspower.core.survival.event_times import EventTimes, ObservedTimes
from pspower.design import catalog
from pspower.design.estimands import Estimand
from pspower.design.scenario import Scenario
from pspower.errors import InputError
from pspower.estimators.logistic import expit
from pspower.simulation.populations.interface import Patients

_PANELS = 128
_LOG_CLOCK = np.linspace(-45, 45, 901)


@dataclass(frozen=True)
class ModelPopulation:
    """Independent normal covariates. The first sets the score, and the second only the outcome.

    The score has exactly the r and phi given. `risks` are a binary outcome's planned ones, with and
    without treatment. It is a normal outcome cut at a threshold, with its loadings raised so that
    the 0/1 outcome has the rho2 and R^2 given. With a confounding ratio, the logit of its risk, or
    the log of a rate or hazard, is instead linear in that of the score.

    An analysis within strata leaves some confounding, so `rises` says whether an outcome with a
    rho2 rises with the score; and its hazard ratio `is_conditional` on the score.
    """

    r: float
    phi: float
    rho2: float
    r_squared: float
    terms: int
    risks: tuple[float, float] | None
    target: Estimand  # in whose population the planned effect, and the null, hold exactly
    confounding_ratio: float | None = None
    rises: bool | None = None
    is_conditional: bool = False

    @classmethod
    def of(cls, scenario: Scenario, r_squared: float = 0.0, terms: int = 1) -> Self:
        """What confounding the strata leave works against the effect, unless its side is stated."""
        setting, in_strata = scenario.setting, scenario.adjustment.leaves_bias
        return cls(
            r=float(setting.r),
            phi=float(setting.phi),
            rho2=float(setting.rho2),
            r_squared=max(r_squared, float(setting.rho2)),
            terms=terms,
            risks=catalog.simulator_for(scenario).risks,
            target=setting.named_estimand,
            confounding_ratio=None
            if setting.confounding_ratio is None
            else float(setting.confounding_ratio),
            rises=scenario.hypothesis.sign < 0 if in_strata and setting.rho2 else None,
            is_conditional=scenario.is_conditional,
        )

    def __post_init__(self) -> None:
        if self.confounding_ratio is not None:
            if np.isnan(self._slope):
                raise InputError(
                    f"Groups with an overlap of {self.phi:g} cannot have a confounding_ratio of "
                    f"{self.confounding_ratio:g}. Give one nearer to 1."
                )
        elif self.risks and sum(self._strengths**2) >= 1:
            raise InputError(
                f"No simulated binary outcome with a risk of {self.risks[1]:g} can have "
                f"{self.r_squared:.3g} of its variance explained. Lower rho2 or r_squared."
            )
        elif self.terms < 2 and self._strengths[1]:
            raise InputError(
                "To simulate an r_squared above rho2, design.terms must be at least 2."
            )

    @cached_property
    def coefficients(self) -> Floats:
        with np.errstate(all="ignore"):
            law = exact_calibration(np.array([self.r]), np.array([self.phi]))
        return np.pad(np.concatenate(law), (0, self.terms - 1))

    @cached_property
    def score_grid(self) -> ScoreGrid:
        mu, sigma = self.coefficients[:2]
        return build_score_grid(mu, sigma, self.target.h, self.target.edges, _PANELS)

    @property
    def logits(self) -> Floats:
        """At the nodes of `masses`."""
        return self.coefficients[0] + self.coefficients[1] * self.score_grid.u

    @property
    def confounding(self) -> str | None:
        """Whether the outcome "rises" or "falls" with the score, if we chose."""
        if self.rises is not None:
            return "rises" if self.rises else "falls"
        if self.risks is None or not self._loadings[0] or self.phi == 1:
            return None
        return "rises" if (self._loadings[0] < 0) != self._is_common else "falls"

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
        return patients.base - self._loadings[0] * (self.score_grid.target @ self.score_grid.u)

    def events(self, patients: Patients, uniform: Floats, treated: float, control: float) -> Floats:
        cuts = np.where(patients.z == 1, self._cut(treated), self._cut(control))
        if self.confounding_ratio is None:
            return 1.0 * ((patients.base < cuts) != self._is_common)
        return 1.0 * (uniform < expit(cuts + self._slope * _first_covariate(patients)))

    def event_times(
        self, patients: Patients, rng: np.random.Generator, law: EventTimes
    ) -> ObservedTimes:
        times = rng.standard_exponential(patients.z.shape)
        if not self._slope:
            return law.draw_censoring(rng, patients.z, times)

        def in_target(times: Floats) -> Floats:
            """From each patient's own clock to that of the target population."""
            own = np.log(times) - self._slope * _first_covariate(patients)
            return np.exp(np.interp(own, _LOG_CLOCK, self._log_cumulative_hazard))

        if self.is_conditional:
            return law.draw_censoring(rng, patients.z, times, in_target)
        return law.draw_censoring(rng, patients.z, in_target(times))

    def relative_rates(self, patients: Patients) -> Floats:
        return np.exp(self._slope * _first_covariate(patients)) / (
            self.score_grid.target @ self._hazards
        )

    # The same model at the nodes of `masses`, from which cells of patients are drawn.

    def residuals_at_nodes(self) -> tuple[Floats, float]:
        """The standardized outcome's means, and its variance about them."""
        u, first = self.score_grid.u, self._loadings[0]
        return first * (u - self.score_grid.target @ u), 1 - first**2

    def risks_at_nodes(self, risk: float) -> Floats:
        if self.confounding_ratio is not None:
            return special.expit(self._cut(risk) + self._slope * self.score_grid.u)
        rarer = self._below(self._cut(risk), self._loadings[0])
        return 1 - rarer if self._is_common else rarer

    def rates_at_nodes(self) -> Floats:
        return confounding.relative_rates(self.score_grid, self._slope)

    def survival_at_nodes(self, cumulative: Floats) -> Floats:
        """One row for each of these cumulative hazards of the target population."""
        if not self._slope:
            return np.exp(-cumulative)[:, None] + 0 * self.score_grid.u
        return confounding.survival_at_nodes(self.score_grid.target, self._hazards, cumulative)

    @cached_property
    def _slope(self) -> float:
        if self.confounding_ratio is None:
            return 0.0
        with np.errstate(all="ignore"):
            if self.risks is None:
                return float(confounding.slope_of_hazard(self.score_grid, self.confounding_ratio))
            ratio, risk = self.confounding_ratio, self.risks[1]
            return float(confounding.slope_of_risk(self.score_grid, ratio, risk))

    @property
    def _hazards(self) -> Floats:
        return np.exp(self._slope * self.score_grid.u)

    @cached_property
    def _log_cumulative_hazard(self) -> Floats:
        clock = np.exp(_LOG_CLOCK)
        reached = confounding.cumulative_hazard(self.score_grid.target, self._hazards, clock)
        return np.log(np.minimum(reached, 1e3))

    @cached_property
    def _is_common(self) -> bool:
        """The rarer level is the one that is drawn, so the coding cannot change the draws."""
        return self.risks is not None and self.risks[::-1] > (0.5, 0.5)

    @cached_property
    def _cuts(self) -> dict[float, float]:
        return {}

    def _cut(self, risk: float) -> float:
        """The threshold, or with a confounding ratio the intercept, that gives this risk."""
        if risk not in self._cuts:
            if self.confounding_ratio is None:
                self._cuts[risk] = self._threshold(risk, self._loadings[0])
            else:
                self._cuts[risk] = float(
                    confounding.risk_intercept(self.score_grid, self._slope, risk)
                )
        return self._cuts[risk]

    def _threshold(self, risk: float, loading: float) -> float:
        rarer = 1 - risk if self._is_common else risk
        if not loading:
            return special.ndtri(rarer)
        from scipy import optimize  # it takes a while to load

        mass = self.score_grid.target
        return optimize.brentq(lambda cut: mass @ self._below(cut, loading) - rarer, -40, 40)

    def _below(self, threshold: float, loading: float) -> Floats:
        return special.ndtr((threshold - loading * self.score_grid.u) / np.sqrt(1 - loading**2))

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
        if self.confounding_ratio is not None:
            return np.zeros(2)
        if self.rises is not None:
            is_mirrored = self.risks is not None and not self._is_common  # it is the lower tail
            return self._strengths * (1 if self.rises != is_mirrored else -1)
        if self.risks is None:
            return self._strengths
        rising, falling = (self._variance(k * self._strengths[0], self.risks) for k in (-1, 1))
        return self._strengths * (1 if falling > rising * (1 + 1e-9) else -1)

    def _variance(self, loading: float, risks: tuple[float, float]) -> float:
        """Of the estimated difference with known scores, times N."""
        score_grid, total = self.score_grid, 0.0
        groups = self.r * score_grid.treated, (1 - self.r) * score_grid.control
        for risk, group in zip(risks, groups, strict=True):
            means = self._below(self._threshold(risk, loading), loading)
            mean = score_grid.target @ means
            squares = means * (1 - 2 * mean) + mean**2
            total += float((score_grid.target**2 / np.maximum(group, 1e-300)) @ squares)
        return total


def _first_covariate(patients: Patients) -> Floats:
    assert patients.x is not None
    return patients.x[:, 1]
