"""How a pilot's own variance scales the formula, and how noisy the size that follows is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pspower.core import Floats
from pspower.pilot.estimate import sample_sizes
from pspower.pilot.summary import BootstrapEstimate, OutcomeSummary, PilotSummary
from pspower.planning.calculation import Calculation
from pspower.planning.derived_inputs import Filled
from pspower.study.schema import Design


@dataclass(frozen=True)
class PilotVariance:
    """For one continuous or binary outcome. `fills` are its values that the pilot supplied."""

    design: Design
    pilot: PilotSummary
    found: OutcomeSummary
    calculation: Calculation
    fills: dict[str, Filled]

    @property
    def variances(self) -> dict[str, dict[str, BootstrapEstimate]]:
        """By estimand and scores, standardized as the formula standardizes this outcome."""
        is_event = self.calculation.scenario.outcome.traits.is_event
        return self.found.risk_variances if is_event else self.found.variances

    def scales(self, propensity: str, assurance: float | None = None) -> dict[str, float]:
        return {
            estimand: self._scale(estimand, propensity)
            * (
                sample_sizes.assured_ratio(self._noise(estimand, propensity), assurance)
                if assurance
                else 1
            )
            for estimand, by_scores in self.variances.items()
            if propensity in by_scores
        }

    def error_scales(self, propensity: str) -> dict[str, float]:
        """An error for fixed weights is that for known scores, though the scores are estimated."""
        if (propensity, self.design.standard_error) != ("estimated", "fixed-weights"):
            return {}
        return {
            estimand: float(np.sqrt(by_scores["known"].value / by_scores["estimated"].value))
            for estimand, by_scores in self.variances.items()
            if by_scores.keys() >= {"known", "estimated"}
        }

    def interval(self, propensity: str) -> list[float]:
        """The scales at the ends of the size's 95% interval, if there was a bootstrap."""
        estimand = self.design.estimand
        ends = sample_sizes.percentile_interval(self._noise(estimand, propensity))
        return [self._scale(estimand, propensity) * end for end in ends]

    def _scale(self, estimand: str, propensity: str) -> float:
        variance = self.variances[estimand][propensity].value
        return sample_sizes.variance_scale(
            self.pilot, self.found, variance, estimand, self.design.trim
        )

    def _noise(self, estimand: str, propensity: str) -> Floats:
        """Each resample's size over the pilot's."""
        ratios = np.array(self.variances[estimand][propensity].ratios)
        return ratios * self._nuisance_noise if ratios.size else ratios

    @cached_property
    def _nuisance_noise(self) -> Floats | float:
        """The part that is owed to an SD or a control risk taken from the same pilot."""
        if "sd" in self.fills:
            return np.array(self.found.sd_ratios or 1.0) ** 2
        has_target = self.calculation.effect_key or self.calculation.is_for_precision
        if "risk_control" not in self.fills or self.design.sample_size or not has_target:
            return 1.0
        risk, plain = self.found.control_risks[self.design.estimand], self.calculation.published()

        def required(value: float) -> float:
            changed = plain.replace_values(risk_control=min(max(value, 1e-6), 1 - 1e-6))
            answer = changed.sized()
            return answer.number(answer.unrounded_size) or np.nan

        ratios = np.array([required(risk.value * ratio) for ratio in risk.ratios or (1.0,)])
        return np.nan_to_num(ratios / required(risk.value), nan=1.0)
