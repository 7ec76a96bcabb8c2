"""The variance of an estimate that is pooled over databases, and the solver's answer for it.

The pooled estimate is a weighted mean of the databases' own. With weights w, sampling variances v
and a variance tau^2 of the true effects, its variance is sum(w^2 (v + tau^2)) / sum(w)^2. For the
weights 1 / (v + tau^2), that is 1 / sum(w).

A *contrast* is the effect on the scale of the test: a difference, or the log of a ratio. N is the
total size of all the databases. The pooled scenario may be a grid. The databases are laid along one
more axis, the last, so that they are computed together. A *design point* is the effect and the size
at which the solver arrived.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pspower.core import FloatOrArray, Floats
from pspower.core.statistic_laws import NORMAL, StatisticLaw, StudentLaw
from pspower.design import catalog, solver, stacking
from pspower.design.adjustments.interface import ByGroup
from pspower.design.answer import Answer
from pspower.design.finding import Finding
from pspower.design.goals import Effect, Goal, Power
from pspower.design.outcomes.formula import DesignPoint, Figures, Formula
from pspower.design.outcomes.outcome import Alternative
from pspower.design.pooling.rule import PoolingRule
from pspower.design.provenance import Provenance
from pspower.design.scenario import Scenario
from pspower.design.score_laws import ScoreLaw


class Member(NamedTuple):
    """One database as the solver takes it: its own scenario, and its share of the total size."""

    scenario: Scenario
    share: FloatOrArray


def solve_pooled(
    whole: Scenario, goal: Power | Effect, members: Sequence[Member], rule: PoolingRule
) -> Answer:
    """Return the answer for the pooled estimate. The databases fix the size, so no goal seeks it.

    `whole` gives what all the databases share: the effect, its measure and the hypothesis. A
    refusal or a caution applies to the pooled answer if it applies to any one database.
    """
    with np.errstate(all="ignore"):
        formula = PooledFormula(whole, members, goal.sample_size, rule)
        pooled = solver.solve_equation(whole, goal, formula)
    stack_answers = [solver.with_findings(stack.answer(pooled)) for stack in formula.stacks]
    return pooled._replace(
        refusals=_in_any_database(answer.refusals for answer in stack_answers),
        cautions=_in_any_database(answer.cautions for answer in stack_answers),
    )


class _DatabaseStack(NamedTuple):
    """Some databases that are computed together. They lie along the last axis of every array.

    `formula` is that of their stacked scenarios, and `sizes` has each database's total size.
    """

    formula: Formula[Any]
    sizes: Floats

    def sampling_variances(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return the variance of each database's own estimate, at the pool's true contrast."""
        return self.formula.variance(_with_database_axis(contrast)) / self.sizes

    def point(self, pooled: DesignPoint) -> DesignPoint:
        """Return the pool's design point, with each database's own size."""
        given = {name: getattr(pooled.goal, name) for name in pooled.goal.names()}
        goal = pooled.goal.with_values({name: _with_database_axis(given[name]) for name in given})
        contrast, variance = map(_with_database_axis, (pooled.contrast, pooled.variance))
        return DesignPoint(goal, contrast, variance, size=self.sizes, unrounded_size=self.sizes)

    def answer(self, pooled: Answer) -> Answer:
        """Return the pooled answer as these databases see it, from which to find its cautions."""
        point = self.point(pooled.point)
        return pooled._replace(
            scenario=self.formula.scenario, formula=self.formula, **point._asdict()
        )


class PooledFormula(Formula[Any]):
    """The formula of a pooled estimate at one total size.

    It takes its variance, bias and counts from the databases. Its name, its law of the scores and
    the scales of its figures are those of the formula for the whole comparison.
    """

    def __init__(
        self, whole: Scenario, members: Sequence[Member], size: FloatOrArray, rule: PoolingRule
    ) -> None:
        super().__init__(whole.outcome, whole)
        self._whole = catalog.formula_for(whole)
        self._size, self._rule, self._database_count = size, rule, len(members)
        self.stacks = list(_stack_databases(members, size))
        self.is_standardized = self._whole.is_standardized
        self.compares_means = self._whole.compares_means

    @property
    def name(self) -> str:
        return self._whole.name

    def provenance(self, goal: Goal) -> Provenance:
        return Provenance.EXTENSION

    @property
    def law(self) -> ScoreLaw:
        return self._whole.law

    def effect(self, contrast: FloatOrArray) -> FloatOrArray:
        return self._whole.effect(contrast)

    def alternatives(self) -> Iterator[Alternative]:
        return self._whole.alternatives()

    # The variance, and the test.

    def variance(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return N times the pooled estimate's variance.

        Any `variance_scale` is already in each database's own variance, so it is not applied again.
        """
        return self._model_variance(contrast)

    def _model_variance(self, contrast: FloatOrArray) -> FloatOrArray:
        variances = self._sampling_variances(contrast)
        weights = self._rule.weight(variances)
        spread = np.sum(weights**2 * (variances + self._rule.between_sd**2), axis=-1)
        return self._size * spread / np.sum(weights, axis=-1) ** 2

    @property
    def error_ratio(self) -> FloatOrArray:
        """The test's standard error over the true one.

        Fixed-effect pooling ignores any variation between the databases, and so understates it.
        """
        if self._rule.method != "fixed" or not self._rule.between_sd:
            return self._whole.error_ratio
        claimed_variance = self._size / np.sum(self._planned_weights, axis=-1)
        true_variance = self.variance(self._planned_contrast)
        return self._whole.error_ratio * np.sqrt(claimed_variance / true_variance)

    def null_error_ratio(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return the standard error of a test that assumes no effect, over the true one.

        It is the mean of the databases' own ratios, weighted as their estimates are.
        """
        return self._weighted_mean(
            lambda stack: stack.formula.null_error_ratio(_with_database_axis(contrast))
        )

    @property
    def statistic_law(self) -> StatisticLaw:
        """Student's t for the test of Hartung and Knapp, and otherwise the normal law."""
        if self._rule.method == "hartung-knapp":
            return StudentLaw(degrees_of_freedom=self._database_count - 1)
        return NORMAL

    def bias(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return the mean of the databases' biases, weighted as their estimates are."""
        return self._weighted_mean(lambda stack: stack.formula.bias(_with_database_axis(contrast)))

    def _weighted_mean(self, compute: Callable[[_DatabaseStack], FloatOrArray]) -> FloatOrArray:
        """Return the mean over the databases of some value, weighted as their estimates are."""
        values = self._by_database(compute)
        if np.all(values == values[..., :1]):  # This spares working out the weights.
            return values[..., 0][()]  # The empty index turns a 0-d array into a number.
        weights = self._planned_weights
        return np.sum(weights * values, axis=-1) / np.sum(weights, axis=-1)

    @property
    def _planned_contrast(self) -> FloatOrArray:
        """The stated effect on the scale of the test, or the null value if none is stated."""
        stated = self.scenario.contrast
        return self.scenario.null if stated is None else stated

    @cached_property
    def _planned_weights(self) -> FloatOrArray:
        """Each database's weight at the planned contrast, along the last axis."""
        return self._rule.weight(self._sampling_variances(self._planned_contrast))

    def _sampling_variances(self, contrast: FloatOrArray) -> Floats:
        """Return the variance of each database's own estimate, along the last axis."""
        return self._by_database(lambda stack: stack.sampling_variances(contrast))

    # The counts.

    def figures(self, point: DesignPoint) -> Figures:
        """Return the figures of the whole comparison, with the events of all its databases."""
        figures = self._whole.figures(point)
        return figures if figures.events is None else figures._replace(events=self.events(point))

    def events(self, point: DesignPoint) -> FloatOrArray | None:
        """Return the sum of the databases' expected events; None if the outcome has no events."""
        total: FloatOrArray = 0.0
        for stack in self.stacks:
            events = stack.formula.events(stack.point(point))
            if events is None:
                return None
            total = total + np.sum(events, axis=-1)
        return total

    def matched(self, size: FloatOrArray) -> ByGroup | None:
        """Return the sums of the databases' matched treated and controls; None without matching."""
        treated: FloatOrArray = 0.0
        control: FloatOrArray = 0.0
        for stack in self.stacks:
            matched = stack.formula.matched(stack.sizes)
            if matched is None:
                return None
            treated = treated + np.sum(matched.treated, axis=-1)
            control = control + np.sum(matched.control, axis=-1)
        return ByGroup(treated, control)

    def _by_database(self, compute: Callable[[_DatabaseStack], FloatOrArray]) -> Floats:
        """Return one value for each database along the last axis, computing a stack at a time."""
        # A value that a stack's databases share is repeated for each of them.
        parts = [np.broadcast_arrays(compute(stack), stack.sizes)[0] for stack in self.stacks]
        grid_shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
        full_parts = [np.broadcast_to(part, (*grid_shape, part.shape[-1])) for part in parts]
        return np.concatenate(full_parts, axis=-1)


def _stack_databases(members: Sequence[Member], size: FloatOrArray) -> Iterator[_DatabaseStack]:
    """Yield the databases in stacks, each of those whose scenarios differ only in numbers."""
    kinds = [stacking.kind_of(member.scenario) for member in members]
    for positions in stacking.positions_by_kind(kinds):
        scenario = stacking.stack([members[position].scenario for position in positions])
        sizes = stacking.stack_numbers([members[position].share * size for position in positions])
        yield _DatabaseStack(catalog.formula_for(scenario), sizes)


def _with_database_axis(value: FloatOrArray) -> Floats:
    """Return a value of the pool with a last axis, so that it broadcasts over the databases."""
    return np.asarray(value)[..., np.newaxis]


def _in_any_database(findings_by_stack: Iterable[Iterable[Finding]]) -> tuple[Finding, ...]:
    """Return the databases' findings, each masked to the pools in which any database has it."""
    return tuple(
        finding._replace(mask=np.atleast_1d(finding.mask).any(axis=-1))
        for findings in findings_by_stack
        for finding in findings
    )
