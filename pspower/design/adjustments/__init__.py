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
    """What each group's variance is multiplied by, with what there is to say about that."""

    treated: Value
    control: Value
    refusals: tuple[Finding, ...] = ()
    cautions: tuple[Finding, ...] = ()

    def scaled(self, scale: Value) -> "Factors":
        if scale is None:
            return self
        return self._replace(treated=self.treated * scale, control=self.control * scale)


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
