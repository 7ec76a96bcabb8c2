"""Two models say how a binary outcome's risk varies with the propensity score.

`ThresholdRisks` serves an outcome that is described by rho2 and R^2, and `LogisticRisks` one that
has a confounding ratio. Either can be set to give any risk in the target population. U is the
standardized logit of the score, and a score grid's nodes are values of U.
"""

import numpy as np
from scipy import special

from pspower.core import TINY, Floats, confounding
from pspower.core.score_laws.score_grid import ScoreGrid
from pspower.estimators.logistic import expit

_FARTHEST_THRESHOLD = 40  # The normal law has nothing beyond it, in double precision.


class ThresholdRisks:
    """A binary outcome that says whether a standard normal latent variable is below a threshold.

    Being below it always stands for the rarer of the outcome's two levels, so that the draws do not
    depend on which level is coded as 1.

    Parameters
    ----------
    score_grid
        The nodes, and the populations' shares at them.
    loading
        The latent variable's correlation with U.
    is_common
        Whether the event is the commoner level, and so lies above the threshold.
    """

    def __init__(self, score_grid: ScoreGrid, loading: float, is_common: bool) -> None:
        self._score_grid = score_grid
        self._loading = loading
        self._is_common = is_common
        self._thresholds: dict[float, float] = {}

    def events(self, z: Floats, latent: Floats, risk_treated: float, risk_control: float) -> Floats:
        """Return each patient's outcome, 0 or 1, when these are the target population's risks."""
        thresholds = np.where(z == 1, self._threshold(risk_treated), self._threshold(risk_control))
        is_below = latent < thresholds
        has_event = ~is_below if self._is_common else is_below
        return has_event.astype(float)

    def risks_at_nodes(self, risk: float) -> Floats:
        """Return the risk at each node, when this is the risk in the target population."""
        chances_below = self._chances_below(self._threshold(risk))
        return 1 - chances_below if self._is_common else chances_below

    def weighted_mean_variance(self, risk: float, group_shares: Floats) -> float:
        """Return N times the variance of one group's weighted mean outcome, with known scores.

        `risk` is the group's risk in the target population, and `group_shares` is the share of all
        patients who are in that group and at each node. The result is E[w^2 (Y - risk)^2], where w
        is the weight in the group and 0 outside it.
        """
        target = self._score_grid.target
        # Y and 1 - Y have the same variance, so the rarer level can stand for the outcome.
        chances = self._chances_below(self._threshold(risk))
        mean = target @ chances
        squared_deviations = chances * (1 - 2 * mean) + mean**2
        return float((target**2 / np.maximum(group_shares, TINY)) @ squared_deviations)

    def _threshold(self, risk: float) -> float:
        """Return the threshold that gives this risk in the target population."""
        if risk not in self._thresholds:
            rarer_share = 1 - risk if self._is_common else risk
            self._thresholds[risk] = self._solve_threshold(rarer_share)
        return self._thresholds[risk]

    def _solve_threshold(self, share_below: float) -> float:
        if not self._loading:
            return special.ndtri(share_below)
        from scipy import optimize  # It takes a while to load.

        def excess(threshold: float) -> Floats:
            return self._score_grid.target @ self._chances_below(threshold) - share_below

        return optimize.brentq(excess, -_FARTHEST_THRESHOLD, _FARTHEST_THRESHOLD)

    def _chances_below(self, threshold: float) -> Floats:
        """Return the chance, at each node, that the latent variable is below the threshold."""
        sd_at_node = np.sqrt(1 - self._loading**2)
        return special.ndtr((threshold - self._loading * self._score_grid.u) / sd_at_node)


def latent_correlations(correlations: Floats, risk: float) -> Floats:
    """Return the latent variable's correlations that give a 0/1 outcome these, at this risk.

    Cutting a normal variable at the threshold t multiplies its correlation with another normal
    variable by density(t) / sqrt(risk (1 - risk)). This undoes that, so a result may exceed 1.
    """
    density = np.exp(-(special.ndtri(risk) ** 2) / 2) / np.sqrt(2 * np.pi)
    return correlations * np.sqrt(risk * (1 - risk)) / density


class LogisticRisks:
    """A binary outcome with logit(risk) = intercept + slope U. Treatment moves the intercept."""

    def __init__(self, score_grid: ScoreGrid, slope: float) -> None:
        self._score_grid = score_grid
        self._slope = slope
        self._intercepts: dict[float, float] = {}

    def events(
        self, z: Floats, u: Floats, uniform: Floats, risk_treated: float, risk_control: float
    ) -> Floats:
        """Return each patient's outcome, 0 or 1, when these are the target population's risks.

        `z`, `u` and `uniform` are each patient's group, U, and random number from 0 to 1.
        """
        intercepts = np.where(z == 1, self._intercept(risk_treated), self._intercept(risk_control))
        return (uniform < expit(intercepts + self._slope * u)).astype(float)

    def risks_at_nodes(self, risk: float) -> Floats:
        """Return the risk at each node, when this is the risk in the target population."""
        return special.expit(self._intercept(risk) + self._slope * self._score_grid.u)

    def _intercept(self, risk: float) -> float:
        """Return the intercept that gives this risk in the target population."""
        if risk not in self._intercepts:
            intercept = confounding.risk_intercept(self._score_grid, self._slope, risk)
            self._intercepts[risk] = float(intercept)
        return self._intercepts[risk]
