"""How the analysis allows for the propensity score. Each kind has a file here."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Mask, Value
from pspower.core.masses import Masses
from pspower.design.estimands import Estimand
from pspower.design.finding import Finding
from pspower.design.parameter import Part
from pspower.design.scenario import Setting
from pspower.estimators.hajek import Weights


class Factors(NamedTuple):
    """What each group's variance is multiplied by, with what there is to say about that.

    `error_ratio` is the test's standard error over the estimate's true one. With a
    confounding ratio, `confounding` has the scores' masses and the outcome's slope over them.
    """

    treated: Value
    control: Value
    refusals: tuple[Finding, ...] = ()
    cautions: tuple[Finding, ...] = ()
    error_ratio: Value = 1.0
    confounding: tuple[Masses, Value] | None = None

    def confounded(self, masses: Masses, slope: Value) -> "Factors":
        unreachable = Finding(
            "unreachable-confounding",
            np.isnan(slope) & ~np.isnan(masses.target.sum(axis=-1)),
            ("confounding_ratio", "phi", "risk_control"),
            "groups that overlap this well cannot differ that much in their risk. Give a "
            "confounding_ratio nearer to 1, or a lower phi.",
        )
        return self._replace(refusals=(*self.refusals, unreachable), confounding=(masses, slope))

    def where(self, mask: Mask, other: "Factors") -> "Factors":
        """These in the scenarios of the mask, and the other's elsewhere."""

        def joined(own: Iterable[Finding], others: Iterable[Finding]) -> tuple[Finding, ...]:
            here = (item._replace(mask=item.mask & mask) for item in own)
            return *here, *(item._replace(mask=item.mask & ~mask) for item in others)

        return Factors(
            np.where(mask, self.treated, other.treated),
            np.where(mask, self.control, other.control),
            joined(self.refusals, other.refusals),
            joined(self.cautions, other.cautions),
        )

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

    @property
    def is_weighting(self) -> bool:
        """Whether it is the published method's: R, a pilot's variance and cells know no other."""
        return self.name == "weighting"

    @abstractmethod
    def mean_factors(self, setting: Setting) -> Factors:
        """N times the variance of each group's standardized mean; 1/r and 1/(1 - r) in a trial."""

    @abstractmethod
    def design_effects(self, setting: Setting) -> Factors:
        """The cost to each group in a Cox model, which is 1 in a trial."""

    @abstractmethod
    def masses(self, setting: Setting) -> Masses:
        """The groups and the target population over the score, for a confounding ratio."""

    @abstractmethod
    def weights(self, estimand: Estimand, logits: Floats, z: Floats) -> Weights:
        """On data: who is kept, and with what weight. Patients are on the last axis."""
