"""What every law of the propensity score provides.

A *law* is a distribution, here one with the treated share r and the overlap coefficient phi.

A *grid* is many scenarios, held as arrays. A *score grid* is something else: a law made discrete,
as masses at some *nodes* of the standardized logit. h(e) is an estimand's tilting function.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from pspower.core import FloatOrArray, Floats
from pspower.core.means.hajek_variance import VarianceTerms
from pspower.core.score_laws.score_grid import (
    USUAL_PANELS,
    ScoreGrid,
)
from pspower.core.score_laws.tilting import Tilting, TiltingFunction
from pspower.core.score_laws.trimming import KeptLogits
from pspower.core.strata import Strata
from pspower.design.estimands import Estimand
from pspower.design.finding import Finding, MaskOrBool
from pspower.design.provenance import Provenance


class ScoreLaw(ABC):
    """The law of the propensity score, in each scenario of a grid."""

    # The logits of the score that trimming keeps; None if nobody is trimmed.
    kept: KeptLogits | None = None
    # Whether it is a few bins, each with one score, and not a smooth density.
    is_binned = False

    def __init__(self, r: FloatOrArray, phi: FloatOrArray) -> None:
        self.r, self.phi = np.asarray(r), np.asarray(phi)

    @property
    @abstractmethod
    def name(self) -> str:
        """The value of `calibration` that chooses it."""

    @property
    @abstractmethod
    def provenance(self) -> Provenance:
        """Whose method it is."""

    @property
    def is_beyond_approximation(self) -> MaskOrBool:
        """Return a mask of the scenarios in which this law's approximation is unreliable."""
        return False

    def rests_on_end_bin(self, target: Estimand | Tilting) -> MaskOrBool:
        """Return a mask of the scenarios whose weighted variance may be hidden in a coarse tail."""
        return False

    def rests_on_few_people(self, target: Estimand | Tilting) -> MaskOrBool:
        """Return a mask of the scenarios in which a few observed weights set the variance."""
        return False

    def refusals(self) -> Iterator[Finding]:
        """Yield the reasons why no law of this kind has a scenario's r and phi."""
        return iter(())

    @property
    @abstractmethod
    def logit_moments(self) -> tuple[Floats, Floats]:
        """The logit's mean and SD, in the shape to which r and phi broadcast."""

    @abstractmethod
    def variance_terms(self, target: Estimand | Tilting) -> VarianceTerms:
        """Return the terms of the Hajek variance for a named estimand or a user's function."""

    @abstractmethod
    def score_grid(
        self, h: TiltingFunction, edges: Sequence[float] = (), panels: int = USUAL_PANELS
    ) -> ScoreGrid:
        """Return the two groups, and the population tilted by h, as masses at nodes of the score.

        `edges` are the logits at which the integrands have a kink or a jump. A smooth law is
        divided into this many `panels`, each with a few nodes.
        """

    def logits(self, score_grid: ScoreGrid) -> Floats:
        """Return the logit of the score at each node of one of this law's score grids."""
        mean, sd = self.logit_moments
        return mean[..., None] + sd[..., None] * score_grid.u

    @abstractmethod
    def strata(self, count: FloatOrArray, h: TiltingFunction) -> Strata:
        """Return `count` strata of equal size, weighted for the population tilted by h."""

    def trimmed(self, kept: KeptLogits) -> Self:
        """Return this law with nobody outside the logits `kept` in any target or stratum.

        Shares are still those of everybody, and a confounding ratio still compares the two whole
        groups. So a size counts the participants before trimming.
        """
        trimmed = copy.copy(self)
        trimmed.kept = kept
        return trimmed

    # The rest are for the law of a single scenario.

    @abstractmethod
    def shares_within(self, low: float, high: float) -> tuple[float, float]:
        """Return the shares of the treated and of the controls with a score in this range."""

    @abstractmethod
    def densities(self, scores: Floats) -> tuple[Floats, Floats]:
        """Return the score's density at these scores, among the treated and among the controls.

        phi must be below 1.
        """

    @abstractmethod
    def standardized_logits(self, normal_draws: Floats) -> Floats:
        """Return draws of the standardized logit, at the quantiles of standard normal draws."""
