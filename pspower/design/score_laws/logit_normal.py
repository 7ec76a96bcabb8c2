"""The two laws under which the logit of the propensity score is taken to be normal.

Each finds the logit's mean and SD from the treated share r and the overlap coefficient phi.

A *grid* is many scenarios, held as arrays. A *score grid* is something else: a law made discrete,
as masses at some *nodes* of the standardized logit. h(e) is an estimand's tilting function.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from pspower.core import FloatOrArray, Floats
from pspower.core.means import hajek_variance
from pspower.core.means.hajek_variance import VarianceTerms
from pspower.core.quadrature import panel_moments
from pspower.core.score_laws.beta import beta_from_overlap, score_densities
from pspower.core.score_laws.calibration import NormalLogit, beta_calibration, exact_calibration
from pspower.core.score_laws.score_grid import (
    USUAL_PANELS,
    ScoreGrid,
    build_score_grid,
)
from pspower.core.score_laws.tilting import Tilting, TiltingFunction
from pspower.core.score_laws.trimming import KeptLogits
from pspower.core.strata import Strata, expected_strata
from pspower.design.choices import by_choice, distinct
from pspower.design.estimands import Estimand
from pspower.design.finding import MaskOrBool
from pspower.design.keys.parameter import ChoiceOrArray
from pspower.design.provenance import Provenance
from pspower.design.score_laws.interface import ScoreLaw

_LARGEST_LOGIT = 700  # The exponential of a larger one overflows.


class LogitNormalLaw(ScoreLaw):
    """A law under which the logit of the score is normal, with a mean and SD set by r and phi."""

    def __init__(self, r: FloatOrArray, phi: FloatOrArray) -> None:
        super().__init__(r, phi)
        self._shape = np.broadcast_shapes(self.r.shape, self.phi.shape)

    @abstractmethod
    def _calibrate(self) -> NormalLogit:
        """Return the logit's mean and SD as flat arrays, with one value for each (r, phi)."""

    @cached_property
    def _flat_logit(self) -> NormalLogit:
        return self._calibrate()

    @cached_property
    def logit_moments(self) -> NormalLogit:
        """The logit's mean and SD, in the shape to which r and phi broadcast."""
        mean, sd = self._flat_logit
        return NormalLogit(mean.reshape(self._shape), sd.reshape(self._shape))

    def _flat(self, values: FloatOrArray) -> Floats:
        """Return r, phi or a bound as a flat array, with one value for each (r, phi)."""
        if np.shape(values) != self._shape:
            values = np.broadcast_to(values, self._shape)
        return np.ravel(values)

    def variance_terms(self, target: Estimand | Tilting) -> VarianceTerms:
        """Return the terms of the Hajek variance, each in the shape of r and phi together."""
        if isinstance(target, Estimand) and target.shortcut and self.kept is None:
            terms = target.shortcut(self._flat_logit)
        else:
            tilting = target.tilting if isinstance(target, Estimand) else target
            kept = None if self.kept is None else KeptLogits(*map(self._flat, self.kept))
            terms = hajek_variance.tilted_terms(self._flat_logit, tilting, kept)
        return VarianceTerms(*np.array(terms).reshape(-1, *self._shape))

    def score_grid(
        self, h: TiltingFunction, edges: Sequence[float] = (), panels: int = USUAL_PANELS
    ) -> ScoreGrid:
        mean, sd = self.logit_moments
        return build_score_grid(mean, sd, h, edges, self.kept, panels)

    def standardized_logits(self, normal_draws: Floats) -> Floats:
        return normal_draws

    def strata(self, count: FloatOrArray, h: TiltingFunction) -> Strata:
        mean, sd = self.logit_moments
        return expected_strata(mean, sd, self.r, count, h, self.kept)

    def shares_within(self, low: float, high: float) -> tuple[float, float]:
        if self.phi == 1:  # Everybody's score is r.
            return (1.0, 1.0) if low <= self.r <= high else (0.0, 0.0)
        with np.errstate(all="ignore"):
            return self._shares_within(low, high)

    def _shares_within(self, low: float, high: float) -> tuple[float, float]:
        """Return what `shares_within` does, for a scenario that is not a trial."""
        lowest, highest = np.clip(special.logit([low, high]), -_LARGEST_LOGIT, _LARGEST_LOGIT)

        def log_integrands(logits: Floats) -> list[Floats]:
            log_inside = np.where((logits >= lowest) & (logits <= highest), 0.0, -np.inf)
            return [log_inside + special.log_expit(logits), log_inside + special.log_expit(-logits)]

        moments = panel_moments(log_integrands, 2, *self._flat_logit, (lowest, highest))
        treated, control = moments[:, 0, 0]  # These are shares of the whole population.
        return min(1.0, float(treated / self.r)), min(1.0, float(control / (1 - self.r)))

    def densities(self, scores: Floats) -> tuple[Floats, Floats]:
        mean, sd = self.logit_moments
        standardized = (special.logit(scores) - mean) / sd
        logit_density = np.exp(-standardized * standardized / 2) / (sd * np.sqrt(2 * np.pi))
        return logit_density / ((1 - scores) * self.r), logit_density / (scores * (1 - self.r))


class BetaLaw(LogitNormalLaw):
    """The published law: the Beta law with mean r and overlap phi.

    As in the paper, variances are integrated over the logit-normal law that has the same mean and
    variance of the logit. That law does not quite give r and phi back. Densities and shares are
    those of the Beta law itself.
    """

    name = "beta"
    provenance = Provenance.PUBLISHED

    @cached_property
    def shapes(self) -> tuple[Floats, Floats]:
        """The Beta shapes (a, b). They are infinite in a trial."""
        return beta_from_overlap(self.r, self.phi)

    @property
    def is_beyond_approximation(self) -> MaskOrBool:
        """Whether a shape is below 1, so that the scores pile up at 0 or 1."""
        return np.minimum(*self.shapes) < 1

    def _calibrate(self) -> NormalLogit:
        """Return the mean and SD of the logit under the Beta law, as flat arrays."""
        a, b = self.shapes
        return beta_calibration(self._flat(self.r), a.ravel(), b.ravel())

    def _shares_within(self, low: float, high: float) -> tuple[float, float]:
        a, b = self.shapes  # The score is Beta(a + 1, b) if treated, and Beta(a, b + 1) if not.
        treated = np.diff(special.betainc(a + 1, b, [low, high]))
        control = np.diff(special.betainc(a, b + 1, [low, high]))
        return treated.item(), control.item()

    def densities(self, scores: Floats) -> tuple[Floats, Floats]:
        """Return the Beta densities at these scores, among the treated and among the controls."""
        a, b = self.shapes
        return score_densities(scores, a.item(), b.item())


class ExactLaw(LogitNormalLaw):
    """The logit-normal law whose treated share and overlap coefficient are exactly r and phi."""

    name = "exact"
    provenance = Provenance.EXTENSION

    def _calibrate(self) -> NormalLogit:
        """Return the logit's mean and SD that give r and phi back exactly, as flat arrays."""
        return exact_calibration(self._flat(self.r), self._flat(self.phi))


_LAWS: dict[str, type[BetaLaw | ExactLaw]] = {"beta": BetaLaw, "exact": ExactLaw}


class _SeveralLaws(LogitNormalLaw):
    """The laws of a grid that varies `calibration`. Each scenario has the logit of its own law."""

    name = "several"
    provenance = Provenance.MIXED

    def __init__(self, calibrations: ChoiceOrArray, r: FloatOrArray, phi: FloatOrArray) -> None:
        super().__init__(r, phi)
        self._shape = np.broadcast_shapes(self._shape, np.shape(calibrations))
        self._calibrations = calibrations
        self._laws = {name: _LAWS[name](r, phi) for name in distinct(calibrations)}

    @property
    def is_beyond_approximation(self) -> MaskOrBool:
        """A mask of the scenarios whose own law's approximation is unreliable."""
        mask: MaskOrBool = False
        for name, law in self._laws.items():
            mask = np.where(self._calibrations == name, law.is_beyond_approximation, mask)
        return mask

    def _calibrate(self) -> NormalLogit:
        mean, sd = by_choice(self._calibrations, lambda name: self._laws[name].logit_moments)
        return NormalLogit(self._flat(mean), self._flat(sd))


def logit_normal_law(calibration: ChoiceOrArray, r: FloatOrArray, phi: FloatOrArray) -> ScoreLaw:
    """Return the law that `calibration` names, "beta" or "exact", in each scenario of a grid."""
    names = distinct(calibration)
    if len(names) > 1:
        return _SeveralLaws(calibration, r, phi)
    return _LAWS[names[0]](r, phi)
