"""What the outcomes that are compared by their means have in common."""

from abc import abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Value
from pspower.design.adjustments import Factors
from pspower.design.hypotheses import Superiority
from pspower.design.keys.shared import AIMS
from pspower.design.measures import Measure
from pspower.design.outcomes import Figures, Outcome, Problem
from pspower.design.scenario import Answer, Scenario
from pspower.formatting import listing

SHARED = (*AIMS, "rho2", "r_squared")


class AtNodes(NamedTuple):
    """On the scale of the link, each group's mean less the target's, and its variance."""

    deviations: list[Floats]
    spreads: list[Floats]


@dataclass(frozen=True)
class MeanOutcome(Outcome):
    """The variance is S1^2 V1 + S0^2 V0, with each S on the scale of the measure's link."""

    @abstractmethod
    def spreads(self, scenario: Scenario, contrast: Value) -> tuple[Value, Value]:
        """S1^2 and S0^2, if this is the true contrast."""

    def at_nodes(self, scenario: Scenario, factors: Factors, contrast: Value) -> AtNodes:
        """For an outcome that takes a confounding ratio."""
        raise NotImplementedError

    @property
    def is_mean(self) -> bool:
        return True

    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Problem]:
        effects = [key for key in self.traits.effects if key in keys]
        if len(effects) > 1:
            yield effects[1], f"{listing(effects)} each state the effect. Give one."
        if "confounding_ratio" in keys and "rho2" in keys:
            yield "rho2", "confounding_ratio takes the place of rho2. Give one of them."

    def factors(self, scenario: Scenario) -> Factors:
        return scenario.adjustment.mean_factors(scenario.setting)

    def variance(self, scenario: Scenario, factors: Factors, contrast: Value) -> Value:
        if factors.confounding:  # a variance then counts where its group's weights are large
            return factors.over_nodes(*self.at_nodes(scenario, factors, contrast))
        treated, control = self.spreads(scenario, contrast)
        variance = treated * factors.treated + control * factors.control
        if factors.sets:
            variance = variance + factors.unshared * (np.sqrt(treated) - np.sqrt(control)) ** 2
        return variance

    def bias_in_strata(self, scenario: Scenario, factors: Factors, contrast: Value) -> Value:
        assert factors.strata
        if factors.confounding:
            return factors.strata.imbalance(*self.at_nodes(scenario, factors, contrast).deviations)
        u, (treated, control) = factors.strata.score_grid.u, self.spreads(scenario, contrast)
        slope = np.sqrt(scenario.setting.rho2 * (treated + control) / 2)
        return slope * factors.strata.imbalance(u, u)

    def figures(self, answer: Answer) -> Figures:
        """The effect is standardized by the one SD that gives the same size."""
        scenario, standardized = answer.scenario, answer.factors.treated + answer.factors.control
        with np.errstate(all="ignore"):
            sd = np.sqrt(answer.variance / standardized)
            effect = scenario.measure.effect(answer.contrast)
            figures = Figures(effect, answer.contrast / sd, standardized)
            if not isinstance(scenario.hypothesis, Superiority):
                distance, _ = scenario.hypothesis.distances(answer.contrast, scenario.measure)
                figures = figures._replace(equivalent_effect_size=distance / sd)
        return self.on_own_scale(figures, answer.contrast, scenario.measure)

    def on_own_scale(self, figures: Figures, contrast: Value, measure: Measure) -> Figures:
        return figures
