"""A binary outcome that is compared within matched sets, by McNemar's or Mantel-Haenszel's test.

A set is one treated patient and k controls. The test's statistic is the sum over the sets of
w (y_1 - mean y_0), with the weight w = k / (k + 1), over that sum's standard error under no effect.
For pairs, the size is Connor's (Biometrics 43:207, 1987). See "Conditional analysis of matched
sets" in docs/methods.md.

A *contrast* is the effect on the scale of the test: a difference, or the log of a ratio. N is the
total size before matching. A *node* is one of the points, in the standardized logit of the score,
over which we integrate.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pspower.core import FloatOrArray, Floats, confounding
from pspower.design.adjustments.matching import MatchedSample
from pspower.design.goals import Goal
from pspower.design.outcomes.means.binary import Binary, BinaryFormula, BinarySimulator
from pspower.design.outcomes.simulator import (
    CellAnalysis,
    Cells,
    CountedStudies,
    Estimator,
    MatchedSetCells,
    PatientStudies,
)
from pspower.design.provenance import Provenance
from pspower.design.scenario import Scenario
from pspower.estimators.mantel_haenszel import SetOutcomes, mantel_haenszel

# Below this log odds ratio, the two risks are too near for their difference to keep its digits.
_NEGLIGIBLE_LOG_ODDS_RATIO = 1e-6


def binary_formula(outcome: Binary, scenario: Scenario) -> BinaryFormula:
    """Return the formula of a test within matched sets if there is one, or else the usual one."""
    if scenario.adjustment.conditions_on_sets:
        return MantelHaenszelFormula(outcome, scenario)
    return BinaryFormula(outcome, scenario)


def binary_simulator(outcome: Binary, scenario: Scenario) -> BinarySimulator:
    """Return the simulator of a test within matched sets if there is one, or else the usual one."""
    if scenario.adjustment.conditions_on_sets:
        return MantelHaenszelSimulator(outcome, scenario)
    return BinarySimulator(outcome, scenario)


class _SetWeights(NamedTuple):
    """The matched sets at each node: their share of all sets, and their means of w and of w^2.

    Each array has the shape (..., nodes).
    """

    shares: Floats
    mean: Floats
    mean_square: Floats


class _SetTerm(NamedTuple):
    """The moments of one set's term in the statistic, w (y_1 - mean y_0).

    `tested_variance` is the mean of the variance that the test gives it, which assumes no effect.
    """

    mean: Floats
    variance: Floats
    tested_variance: Floats


class MantelHaenszelFormula(BinaryFormula):
    """The variance that gives the test's power. That power is the same whatever the measure."""

    def provenance(self, goal: Goal) -> Provenance:
        return Provenance.EXTENSION

    @cached_property
    def _set_weights(self) -> _SetWeights:
        """The sets' weights. If the risk does not vary with the score, all are at one node."""
        assert isinstance(self.sample, MatchedSample)
        shares, sizes = self.sample.score_grid.target, self.sample.set_sizes
        mean = sizes.mean_of(lambda size: size / (size + 1))
        mean_square = sizes.mean_of(lambda size: (size / (size + 1)) ** 2)
        if self.confounding_slope is not None:
            return _SetWeights(shares, mean, mean_square)
        mean, mean_square = np.vecdot(shares, mean), np.vecdot(shares, mean_square)
        return _SetWeights(np.ones(1), mean[..., None], mean_square[..., None])

    def _risks_at_nodes(self, mean_risk: FloatOrArray) -> Floats:
        """Return a group's risk at each node of `_set_weights`, given its mean over the sets."""
        if self.confounding_slope is None:
            return np.asarray(mean_risk)[..., None]
        return confounding.risks_at_nodes(self.sample.score_grid, self.confounding_slope, mean_risk)

    def _set_term(self, contrast: FloatOrArray) -> _SetTerm:
        """Return the moments of one set's term, if `contrast` is the true one.

        At a node, let d = p_1 - p_0 be the difference in risks, and v_z = (1 - rho2) p_z (1 - p_z).
        rho2 is the share of the outcome's variance that the score explains. With E a mean over the
        sets, and since w^2 / k = w - w^2,

            mean             E[w d]
            variance         E[w^2 (v_1 + d^2) + (w - w^2) v_0] - mean^2
            tested variance  E[(w - w^2) (v_1 + d^2) + w^2 v_0].
        """
        treated, control = (self._risks_at_nodes(risk) for risk in self._risks(contrast))
        difference = treated - control
        # The members of a set share a score, and so the part of the variance that it explains.
        unexplained = 1 - np.asarray(self.setting.rho2)[..., None]
        treated_variance = unexplained * treated * (1 - treated)
        control_variance = unexplained * control * (1 - control)
        treated_square = treated_variance + difference**2

        shares, w, w_squared = self._set_weights
        mean = np.vecdot(shares, w * difference)
        mean_square = w_squared * treated_square + (w - w_squared) * control_variance
        tested = (w - w_squared) * treated_square + w_squared * control_variance
        return _SetTerm(mean, np.vecdot(shares, mean_square) - mean**2, np.vecdot(shares, tested))

    @cached_property
    def _least_contrast(self) -> FloatOrArray:
        """The contrast, on the scale of the test, that has a negligible log odds ratio."""
        risk = self._risks(0.0).control
        return _NEGLIGIBLE_LOG_ODDS_RATIO * risk * (1 - risk) * self.measure.link_derivative(risk)

    def _model_variance(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return the V at which N contrast^2 / V is the statistic's squared mean over its variance.

        With the moments of one set's term, and m matched sets for each participant,

            V = variance (contrast / mean)^2 / m.

        With no effect this has 0 / 0 in it, so its value at a negligible contrast is taken.
        """
        contrast = np.where(np.abs(contrast) < self._least_contrast, self._least_contrast, contrast)
        term = self._set_term(contrast)
        sets_per_participant = self.sample.analyzed_shares.treated
        return term.variance * (contrast / term.mean) ** 2 / sets_per_participant

    def null_error_ratio(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return the test's standard error, which assumes no effect, over the true one."""
        term = self._set_term(contrast)
        return np.sqrt(term.tested_variance / term.variance)


class MantelHaenszelSimulator(BinarySimulator):
    """Draws outcomes of 0 or 1, and tests them within the matched sets."""

    def on_patients(self, rng: np.random.Generator, studies: PatientStudies) -> Estimator:
        """Return the estimator. Every contrast reuses each patient's one random number."""
        uniform = rng.random(studies.z.shape)
        sets = studies.weights.sets
        assert sets is not None

        def estimate(contrast: float) -> tuple[Floats, Floats]:
            outcomes = studies.events(uniform, *self._risks_at(contrast))
            by_set = SetOutcomes.from_patients(outcomes, studies.z, sets)
            return mantel_haenszel(by_set, self.measure.link_derivative)

        return estimate

    def on_cells(self, cells: Cells) -> CellAnalysis:
        """Return the analysis that draws how many sets have each pattern of outcomes."""
        assert isinstance(cells, MatchedSetCells)

        def analyze(rng: np.random.Generator, studies: CountedStudies) -> Estimator:
            # Each set has one treated patient, and `cells.z` is 1 in the cells of the treated.
            set_counts = (studies.counts @ cells.z).astype(np.int64)

            def estimate(contrast: float) -> tuple[Floats, Floats]:
                expected = cells.outcomes_of_one_set(*self._risks_at(contrast))
                counts = rng.multinomial(set_counts, expected.counts).astype(float)
                drawn = expected._replace(counts=counts)
                return mantel_haenszel(drawn, self.measure.link_derivative)

            return estimate

        return analyze
