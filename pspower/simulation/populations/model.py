"""The design's own model of the patients has exactly the study's r, phi, rho2 and R^2.

The covariates are independent. The first is U, the standardized logit of the score, which is normal
unless the scores were observed. The rest are standard normal: the second bears only on the outcome,
and any others are noise for the fitted model to carry. A patient also has a standardized *latent
variable*,

    a U + b (second covariate) + sqrt(1 - a^2 - b^2) (noise),

whose *loadings* a and b give the outcome its rho2 and R^2. It is a continuous outcome as it is, and
is cut at a threshold for a binary one. With a confounding ratio it is not used: the logit of a risk
(see `risks`), or the log of a rate or hazard (see `hazards`), is instead linear in U.

The methods that end in `_at_nodes` give the same model at the nodes of the score grid, which is the
quadrature over scores. Cells of patients are drawn from those.

`ModelPopulation` says what r, phi, rho2, R^2 and the confounding ratio are.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from pspower.core import Floats, confounding
from pspower.core.score_laws.score_grid import ScoreGrid
from pspower.core.score_laws.trimming import KeptLogits
from pspower.core.survival.event_times import EventTimes, ObservedTimes
from pspower.design import catalog
from pspower.design.estimands import Estimand
from pspower.design.scenario import Scenario
from pspower.design.score_distribution import ScoreDistribution
from pspower.design.score_laws import ScoreLaw, score_law
from pspower.errors import InputError, NoAnswerError
from pspower.estimators.logistic import expit
from pspower.messages.message import error, no_answer
from pspower.simulation.populations.hazards import LogLinearHazards
from pspower.simulation.populations.interface import Patients
from pspower.simulation.populations.risks import LogisticRisks, ThresholdRisks, latent_correlations

_PANELS = 128  # in the score grid: more than a formula needs, since cells are made of whole nodes
_ROUNDING_ERROR = 1e-9  # Two variances that are closer than this, relatively, count as equal.


@dataclass(frozen=True)
class ModelPopulation:
    """A `Population` that is drawn from the design's own model.

    It raises `InputError` if no outcome can have the values given.

    Attributes
    ----------
    r, phi
        The treated share, and the overlap coefficient.
    rho2, r_squared
        The shares of the outcome's variance that the score explains, and that all covariates do.
    terms
        The number of covariates.
    risks
        A binary outcome's planned risks with and without treatment; None for any other outcome.
    target
        The estimand, in whose target population the planned effect and the null hold exactly.
    confounding_ratio
        The treated's mean risk, rate or hazard over the controls', if nobody were treated. It is
        None if the outcome is described by rho2.
    rises
        Whether an outcome with a rho2 rises with the score. It is set for an analysis that leaves
        some confounding, whose bias depends on it. If it is None, a binary outcome goes the way
        that has the larger variance, and for other outcomes the way does not matter.
    is_conditional
        Whether a hazard ratio is that among people with the same score, and not the marginal one.
    kept
        The logits of the score that are kept before matching or strata; None if nobody is trimmed
        first. Everybody is drawn, but the target population has only those who are kept.
    score_distribution
        The table of observed scores, whose shape the logit then has; None if the logit is normal.
    """

    r: float
    phi: float
    rho2: float
    r_squared: float
    terms: int
    risks: tuple[float, float] | None
    target: Estimand
    confounding_ratio: float | None = None
    rises: bool | None = None
    is_conditional: bool = False
    kept: KeptLogits | None = None
    score_distribution: ScoreDistribution | None = None

    @classmethod
    def from_scenario(cls, scenario: Scenario, r_squared: float = 0.0, terms: int = 1) -> Self:
        """Return the model of a single scenario. `r_squared` is raised to at least its rho2."""
        setting = scenario.setting
        rises = None
        if scenario.adjustment.leaves_bias and setting.rho2:
            # A rho2 has no sign. The treated have the higher scores, so this opposes the effect.
            rises = scenario.hypothesis.sign < 0
        ratio = setting.confounding_ratio
        return cls(
            r=float(setting.r),
            phi=float(setting.phi),
            rho2=float(setting.rho2),
            r_squared=max(r_squared, float(setting.rho2)),
            terms=terms,
            risks=catalog.simulator_for(scenario).risks,
            target=setting.named_estimand,
            confounding_ratio=None if ratio is None else float(ratio),
            rises=rises,
            is_conditional=scenario.is_conditional,
            kept=scenario.adjustment.prior_trimming(setting),
            score_distribution=setting.score_distribution,
        )

    def __post_init__(self) -> None:
        if self.confounding_ratio is None:
            self._validate_loadings()
        elif np.isnan(self._confounding_slope):
            raise InputError(
                error(
                    "unreachable-confounding-ratio",
                    "confounding_ratio",
                    "Groups with an overlap of {phi:g} cannot have a `confounding_ratio` of "
                    "{ratio:g}. Give one nearer to 1.",
                    phi=self.phi,
                    ratio=self.confounding_ratio,
                )
            )

    def _validate_loadings(self) -> None:
        on_score, on_second_covariate = self._unsigned_loadings
        if self.risks is not None and on_score**2 + on_second_covariate**2 >= 1:
            raise InputError(
                error(
                    "unreachable-explained-variance",
                    "r_squared" if self.r_squared > self.rho2 else "rho2",
                    "No simulated binary outcome with a risk of {risk:g} can have {share:.3g} of "
                    "its variance explained. Lower `rho2` or `r_squared`.",
                    risk=self.risks[1],
                    share=self.r_squared,
                )
            )
        if on_second_covariate and self.terms < 2:
            raise InputError(
                error(
                    "too-few-terms",
                    "terms",
                    "To simulate an `r_squared` above `rho2`, `design.terms` must be at least 2.",
                )
            )

    # The scores.

    @cached_property
    def law(self) -> ScoreLaw:
        """The law of the scores, which has exactly r and phi, with any trimming."""
        law = score_law("exact", self.r, self.phi, self.score_distribution)
        return law if self.kept is None else law.trimmed(self.kept)

    @cached_property
    def coefficients(self) -> Floats:
        """The true propensity model's coefficients: the logit's mean, its SD, and then zeros."""
        with np.errstate(all="ignore"):
            return np.concatenate([self.law.logit_moments, np.zeros(self.terms - 1)])

    @cached_property
    def score_grid(self) -> ScoreGrid:
        """The nodes in U, and the shares of each group and of the target population at them.

        It raises `NoAnswerError` if trimming leaves nobody. A search can reach such a study even if
        the planned one is sound: in a trial everyone's score is r, which moves with a group's size.
        """
        mu = self.coefficients[0]
        with np.errstate(invalid="ignore"):  # An empty target population has the shares 0 / 0.
            score_grid = self.law.score_grid(self.target.h, self.target.edges, _PANELS)
        if np.isfinite(mu) and np.isnan(score_grid.target).all():
            raise NoAnswerError(
                no_answer(
                    "nobody-to-simulate",
                    ("trim", "r"),
                    "With `r = {r:g}` and `phi = {phi:g}`, nobody's score is within the bounds of "
                    "`trim`, so there is nobody to simulate. Widen the bounds.",
                    r=self.r,
                    phi=self.phi,
                )
            )
        return score_grid

    @property
    def logits(self) -> Floats:
        """The logit of the score at each node of the score grid."""
        return self._logits_at(self.score_grid.u)

    def group_shares_at_nodes(self) -> tuple[Floats, Floats]:
        """Return the shares of all patients who are treated, and who are controls, at each node."""
        return self.r * self.score_grid.treated, (1 - self.r) * self.score_grid.control

    def _logits_at(self, u: Floats) -> Floats:
        mu, sigma = self.coefficients[:2]
        return mu + sigma * u

    # Patients and their outcomes. Each array has the shape (studies, patients).

    def draw(self, rng: np.random.Generator, studies: int, n: int) -> Patients:
        """Return `n` patients for each study. Their `outcome_source` is the latent variable."""
        # The first row of each study serves as the outcome's noise, and then becomes the intercept.
        x = rng.standard_normal((studies, self.terms + 1, n))
        x[:, 1] = self.law.standardized_logits(x[:, 1])
        noise, u = x[:, 0], x[:, 1]
        on_score, on_second_covariate = self._loadings
        latent = np.sqrt(1 - on_score**2 - on_second_covariate**2) * noise + on_score * u
        if on_second_covariate:
            latent += on_second_covariate * x[:, 2]
        x[:, 0] = 1
        logits = self._logits_at(u)
        is_treated = rng.random((studies, n)) < expit(logits)
        return Patients(x, is_treated.astype(float), logits, latent)

    def residuals(self, patients: Patients) -> Floats:
        """Return a continuous outcome without treatment: variance 1, and 0 mean in the target."""
        return patients.outcome_source - self._loadings[0] * (
            self.score_grid.target @ self.score_grid.u
        )

    def events(
        self, patients: Patients, uniform: Floats, risk_treated: float, risk_control: float
    ) -> Floats:
        """Return outcomes of 0 or 1 that have these two risks in the target population.

        `uniform` has a random number for each patient. It is used only with a confounding ratio.
        """
        model = self._risk_model
        if isinstance(model, ThresholdRisks):
            return model.events(patients.z, patients.outcome_source, risk_treated, risk_control)
        return model.events(
            patients.z, _standardized_logits(patients), uniform, risk_treated, risk_control
        )

    def relative_rates(self, patients: Patients) -> Floats:
        """Return each patient's rate of events over the target population's."""
        return self._hazard_model.relative_rates(_standardized_logits(patients))

    def event_times(
        self, patients: Patients, rng: np.random.Generator, law: EventTimes
    ) -> ObservedTimes:
        """Return a function from a log hazard ratio to the patients' (time, event).

        The times have this `law` in the target population.
        """
        # A patient's own cumulative hazard at their event is standard exponential.
        cumulative = rng.standard_exponential(patients.z.shape)
        if not self._confounding_slope:
            return law.draw_censoring(rng, patients.z, cumulative)
        to_marginal = partial(
            self._hazard_model.marginal_cumulative_hazards, u=_standardized_logits(patients)
        )
        # A conditional ratio acts on each patient's own hazard, and a marginal one on the target's.
        if self.is_conditional:
            return law.draw_censoring(rng, patients.z, cumulative, to_marginal)
        return law.draw_censoring(rng, patients.z, to_marginal(cumulative))

    # The outcomes at the nodes of the score grid.

    def residuals_at_nodes(self) -> tuple[Floats, float]:
        """Return a standardized outcome's mean at each node, and its variance within a node."""
        u, on_score = self.score_grid.u, self._loadings[0]
        return on_score * (u - self.score_grid.target @ u), 1 - on_score**2

    def risks_at_nodes(self, risk: float) -> Floats:
        """Return the risk at each node, when this is the risk in the target population."""
        return self._risk_model.risks_at_nodes(risk)

    def rates_at_nodes(self) -> Floats:
        """Return the rate of events at each node, over the target population's."""
        return self._hazard_model.rates_at_nodes()

    def survival_at_nodes(self, cumulative: Floats) -> Floats:
        """Return each node's chance of no event by each time, of shape (times, nodes).

        `cumulative` is the target population's cumulative hazard at those times.
        """
        return self._hazard_model.survival_at_nodes(cumulative)

    # How the outcome varies with the score.

    @property
    def has_imposed_direction(self) -> bool:
        """Whether `rises` sets the outcome's direction, because the analysis leaves a bias."""
        return self.rises is not None

    @property
    def confounding(self) -> str | None:
        """The outcome's direction with the score, "rises" or "falls"; None if none was chosen."""
        if self.has_imposed_direction:
            return "rises" if self.rises else "falls"
        on_score = self._loadings[0]
        if self.risks is None or on_score == 0 or self.phi == 1:
            return None  # The direction makes no difference to the estimate's variance.
        return "rises" if np.sign(on_score) == self._sign_for_rising else "falls"

    @cached_property
    def _risk_model(self) -> ThresholdRisks | LogisticRisks:
        if self.confounding_ratio is None:
            return ThresholdRisks(self.score_grid, self._loadings[0], self._is_event_common)
        return LogisticRisks(self.score_grid, self._confounding_slope)

    @cached_property
    def _hazard_model(self) -> LogLinearHazards:
        return LogLinearHazards(self.score_grid, self._confounding_slope)

    @cached_property
    def _confounding_slope(self) -> float:
        """The slope in U of the logit of the risk, or of the log of the rate or hazard.

        It is 0 without a confounding ratio, and NaN if no slope gives that ratio.
        """
        ratio = self.confounding_ratio
        if ratio is None:
            return 0.0
        with np.errstate(all="ignore"):
            if self.risks is None:
                return float(confounding.slope_of_hazard(self.score_grid, ratio))
            _, risk_control = self.risks
            return float(confounding.slope_of_risk(self.score_grid, ratio, risk_control))

    @property
    def _is_event_common(self) -> bool:
        """Whether a binary outcome's event is its commoner level. The treated break a tie."""
        if self.risks is None:
            return False
        risk_treated, risk_control = self.risks
        return risk_control > 0.5 or (risk_control == 0.5 and risk_treated > 0.5)

    @property
    def _sign_for_rising(self) -> int:
        """The sign of the loadings with which the outcome rises with the score."""
        is_event_in_lower_tail = self.risks is not None and not self._is_event_common
        return -1 if is_event_in_lower_tail else 1

    @cached_property
    def _unsigned_loadings(self) -> Floats:
        """The sizes of the latent variable's loadings on U and on the second covariate."""
        correlations = np.sqrt([self.rho2, max(self.r_squared - self.rho2, 0)])
        if self.risks is None:
            return correlations
        _, risk_control = self.risks
        return latent_correlations(correlations, risk_control)

    @cached_property
    def _loadings(self) -> Floats:
        """The latent variable's loadings on U and on the second covariate."""
        if self.confounding_ratio is not None:
            return np.zeros(2)
        if self.has_imposed_direction:
            sign = self._sign_for_rising if self.rises else -self._sign_for_rising
        elif self.risks is not None:
            sign = self._sign_with_larger_variance(self.risks)
        else:
            sign = 1
        return self._unsigned_loadings * sign

    def _sign_with_larger_variance(self, risks: tuple[float, float]) -> int:
        """Return the sign of the loadings that makes the weighted difference in risks less precise.

        A rho2 has no sign, yet a binary outcome's variance depends on whether its events fall among
        the heavily weighted patients.
        """
        risk_treated, risk_control = risks
        treated, control = self.group_shares_at_nodes()

        def variance(sign: int) -> float:
            loading = sign * self._unsigned_loadings[0]
            model = ThresholdRisks(self.score_grid, loading, self._is_event_common)
            of_treated = model.weighted_mean_variance(risk_treated, treated)
            return of_treated + model.weighted_mean_variance(risk_control, control)

        return 1 if variance(1) > variance(-1) * (1 + _ROUNDING_ERROR) else -1


def _standardized_logits(patients: Patients) -> Floats:
    """Return U for patients who were drawn from the model. It is their first covariate."""
    assert patients.x is not None
    return patients.x[:, 1]
