"""What the formulas of all outcomes that are compared by their means have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pspower.core import FloatOrArray
from pspower.design.adjustments.interface import ByGroup, MomentsByScore
from pspower.design.finding import Finding
from pspower.design.goals import Goal
from pspower.design.hypotheses import Superiority
from pspower.design.outcomes.formula import (
    DesignPoint,
    Figures,
    Formula,
    OutcomeT,
    unreachable_confounding,
)
from pspower.design.provenance import Provenance
from pspower.design.score_laws import ScoreLaw, score_law


class MeanFormula(Formula[OutcomeT]):
    """The variance of a contrast of two adjusted means: S1^2 V1 + S0^2 V0.

    The outcome gives S1^2 and S0^2, its variances on the scale of the test. The adjustment gives V1
    and V0. With a confounding ratio the outcome's mean and variance change with the score, so the
    outcome gives them node by node, and a variance counts most where its group's weights are large.
    """

    # The formula's name under weighting without a confounding ratio.
    plain_name = "published"
    is_standardized = True
    compares_means = True

    @abstractmethod
    def outcome_variances(self, contrast: FloatOrArray) -> ByGroup:
        """Return S1^2 and S0^2, if `contrast` is the true one."""

    def moments_by_score(self, contrast: FloatOrArray) -> MomentsByScore | None:
        """Return the outcome's moments at each node; None without a confounding ratio."""
        return None

    @property
    def confounding_slope(self) -> FloatOrArray | None:
        """The outcome's slope over the score that gives the confounding ratio; None without one."""
        return None

    @property
    def name(self) -> str:
        if self.setting.confounding_ratio is not None:
            return "confounded"
        adjustment = self.scenario.adjustment
        return self.plain_name if adjustment.is_weighting else adjustment.name

    def provenance(self, goal: Goal) -> Provenance:
        """Return PUBLISHED for a difference. The paper has no ratios."""
        return Provenance.published_if(not self.measure.is_ratio)

    @cached_property
    def law(self) -> ScoreLaw:
        setting = self.setting
        calibration = self.scenario.adjustment.implied.get("calibration", setting.calibration)
        return score_law(calibration, setting.r, setting.phi)

    def _unscaled_variance(self, contrast: FloatOrArray) -> FloatOrArray:
        if moments := self.moments_by_score(contrast):
            return self.sample.mean_variance_by_score(moments)
        return self.sample.mean_variance(self.outcome_variances(contrast))

    @property
    def group_variances(self) -> ByGroup | None:
        treated, control = self.sample.variance_factors
        return ByGroup(self._with_variance_scale(treated), self._with_variance_scale(control))

    def bias(self, contrast: FloatOrArray) -> FloatOrArray:
        if moments := self.moments_by_score(contrast):
            return self.sample.mean_bias(*moments.deviations)
        # The outcome is linear in the standardized logit, with a slope of rho times its SD.
        treated, control = self.outcome_variances(contrast)
        slope_from_rho2 = np.sqrt(self.setting.rho2 * (treated + control) / 2)
        nodes = self.sample.score_grid.u
        return slope_from_rho2 * self.sample.mean_bias(nodes, nodes)

    def design_refusals(self) -> Iterator[Finding]:
        yield from super().design_refusals()
        if self.confounding_slope is not None:
            yield unreachable_confounding(self.sample, self.confounding_slope)

    def figures(self, point: DesignPoint) -> Figures:
        """Return the effect standardized by the one SD with which R would give the same size."""
        treated, control = self.sample.variance_factors
        standardized_variance = self._with_variance_scale(treated) + self._with_variance_scale(
            control
        )
        sd = np.sqrt(point.variance / standardized_variance)
        figures = Figures(effect_size=point.contrast / sd, variance=standardized_variance)
        hypothesis = self.scenario.hypothesis
        if isinstance(hypothesis, Superiority):
            return figures
        distance = hypothesis.distances(point.contrast, self.measure).near
        return figures._replace(equivalent_effect_size=distance / sd)
