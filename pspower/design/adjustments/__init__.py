"""How the analysis allows for the propensity score. Each kind has a file here."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from pspower.core import Floats, Value
from pspower.design.estimands import Estimand
from pspower.design.finding import Finding
from pspower.design.parameter import Part
from pspower.design.scenario import Setting
from pspower.estimators.hajek import Weights


class Factors(NamedTuple):
    """What each group's variance is multiplied by, with what there is to say about that.

    `error_ratio` is the test's standard error over the estimate's true one.
    """

    treated: Value
    control: Value
    refusals: tuple[Finding, ...] = ()
    cautions: tuple[Finding, ...] = ()
    error_ratio: Value = 1.0

    def scaled(self, setting: Setting) -> "Factors":
        """To match a pilot or a simulation."""
        factors = self
        if (scale := setting.variance_scale) is not None:
            factors = factors._replace(treated=self.treated * scale, control=self.control * scale)
        if (scale := setting.standard_error_scale) is not None:
            factors = factors._replace(error_ratio=self.error_ratio * scale)
        return factors


@dataclass(frozen=True)
class Adjustment(Part, ABC):
    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def mean_factors(self, setting: Setting) -> Factors:
        """N times the variance of each group's standardized mean; 1/r and 1/(1 - r) in a trial."""

    @abstractmethod
    def design_effects(self, setting: Setting) -> Factors:
        """The cost to each group in a Cox model, which is 1 in a trial."""

    @abstractmethod
    def weights(self, estimand: Estimand, logits: Floats, z: Floats) -> Weights:
        """On data: who is kept, and with what weight. Patients are on the last axis."""
