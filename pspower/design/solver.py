"""The one solver, for every outcome, adjustment and hypothesis.

It solves N = V (z_alpha + z_power)^2 / (contrast - null)^2 for whichever part the goal leaves open.
V is N times the variance of the estimate. It comes from the scenario's formula, and may depend on
the contrast.

A *contrast* is the effect on the scale of the test: a difference, or the log of a ratio. N is the
total size. A scenario's numbers may be arrays, which make a *grid* of scenarios. A *refusal* says
why some have no answer, and a *caution* why some answers are doubtful.
"""

from collections.abc import Iterator
from typing import Any, assert_never

import numpy as np

from pspower.core import FloatOrArray, wald
from pspower.core.detectable import detectable_distance
from pspower.design import catalog
from pspower.design.answer import Answer
from pspower.design.finding import Finding, applicable
from pspower.design.goals import Effect, Goal, Power, Precision, Size
from pspower.design.outcomes.formula import Formula
from pspower.design.scenario import Scenario
from pspower.messages.message import no_answer, warning

VERY_POOR_OVERLAP = 0.80
SMALL_GROUP = 30


def solve(scenario: Scenario, goal: Goal) -> Answer:
    """Return the answer for each scenario of a grid.

    This does not raise for a scenario that has no answer. It is named in the answer's `refusals`,
    so that the rest of the grid keeps its numbers.
    """
    return with_findings(solve_equation(scenario, goal, catalog.formula_for(scenario)))


def solve_equation(scenario: Scenario, goal: Goal, formula: Formula[Any]) -> Answer:
    """Return the numbers that this formula gives, without any refusals or cautions."""
    with np.errstate(all="ignore"):
        return _Equation(scenario, goal, formula).solve()


def with_findings(answer: Answer) -> Answer:
    """Return the answer with the refusals and the cautions that apply to it."""
    with np.errstate(all="ignore"):
        refusals = applicable(*_refusals(answer))
        cautions = applicable(*_cautions(answer))
    return answer._replace(refusals=refusals, cautions=cautions)


class _Equation:
    """The size equation of one scenario, with what its goal gives."""

    def __init__(self, scenario: Scenario, goal: Goal, formula: Formula[Any]) -> None:
        self.scenario, self.goal, self.formula = scenario, goal, formula
        self.statistic_law = formula.statistic_law
        # The critical value in true standard errors, which the test's own may overstate.
        self.z_alpha = (
            self.statistic_law.critical_value(scenario.hypothesis.tail) * formula.error_ratio
        )

    def solve(self) -> Answer:
        """Return the answer's numbers, without its refusals and cautions."""
        scenario, goal = self.scenario, self.goal
        contrast = self._detectable(goal) if isinstance(goal, Effect) else scenario.contrast
        if contrast is None:  # Sizing for precision needs no effect.
            variance = self.formula.variance(0.0)
            contrast = np.full_like(self.z_alpha, np.nan)[()]
        else:
            variance = self.formula.variance(contrast)
        near, far = scenario.hypothesis.distances(contrast, scenario.measure)

        unrounded_size: FloatOrArray
        size: FloatOrArray
        match goal:
            case Size():
                z = self._required_z(contrast, goal.power)
                unrounded_size = wald.unrounded_size(variance, near, z)
                size = wald.round_up(unrounded_size)
            case Precision():
                unrounded_size = wald.unrounded_size(variance, goal.ci_half_width, self.z_alpha)
                size = wald.round_up(unrounded_size)
            case Power() | Effect():
                unrounded_size = size = goal.sample_size
            case _:
                assert_never(goal)

        z_alpha = self._z_alpha_at(np.nan_to_num(contrast))
        power = self._power(near, variance, size, z_alpha)
        if far is not None:  # Both of two one-sided tests must succeed.
            power = np.maximum(power + self._power(far, variance, size, z_alpha) - 1, 0)
        half_width = wald.half_width(variance, size, z_alpha)
        return Answer(
            scenario,
            goal,
            self.formula,
            contrast,
            variance,
            unrounded_size,
            size,
            power,
            half_width,
        )

    def _z_alpha_at(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return the critical value, in true standard errors, at this true contrast.

        It depends on the contrast only if the test's standard error assumes no effect, as
        McNemar's does.
        """
        return self.z_alpha * self.formula.null_error_ratio(contrast)

    def _power(
        self,
        distance: FloatOrArray,
        variance: FloatOrArray,
        size: FloatOrArray,
        z_alpha: FloatOrArray,
    ) -> FloatOrArray:
        """Return the chance of rejecting a null value that lies this far from the true contrast."""
        return self.statistic_law.power(np.abs(distance) * np.sqrt(size / variance), z_alpha)

    def _required_z(self, contrast: FloatOrArray, power: FloatOrArray) -> FloatOrArray:
        """Return how many standard errors the contrast must lie from the nearer null value."""
        near, far = self.scenario.hypothesis.distances(contrast, self.scenario.measure)
        if far is None:
            return self.statistic_law.required_effect(self._z_alpha_at(contrast), power)
        # The floor is for a contrast at a margin.
        times_as_far = far / np.maximum(near, 1e-9 * far)
        return self.statistic_law.required_effect(self.z_alpha, power, times_as_far)

    def _detectable(self, goal: Effect) -> FloatOrArray:
        """Return the contrast nearest to the null that has the goal's power; NaN if none has."""
        hypothesis, null = self.scenario.hypothesis, self.scenario.null
        usual_z = self.statistic_law.required_effect(self.z_alpha, goal.power)

        def effective_variance(distance: FloatOrArray) -> FloatOrArray:
            """Return the variance with which `usual_z` gives the right N, this far from the null.

            That is V (z / usual_z)^2. A second margin, or a standard error that assumes no effect,
            makes the required z differ from the usual one.
            """
            contrast = null + hypothesis.sign * distance
            z = self._required_z(contrast, goal.power)
            return self.formula.variance(contrast) * (z / usual_z) ** 2

        reach = hypothesis.reach(self.scenario.measure)
        distance = detectable_distance(effective_variance, goal.sample_size, usual_z, reach)
        return null + hypothesis.sign * distance


def _refusals(answer: Answer) -> Iterator[Finding]:
    """Yield every reason for having no answer, with the most telling first."""
    scenario, goal = answer.scenario, answer.goal
    roles = scenario.outcome.roles
    if isinstance(goal, Size | Effect):
        text = (
            "`power` must be above `sig_level`, which is what a test has when there is no effect. "
            "A usual target is 0.80."
        )
        message = no_answer("power-below-level", ("power", "sig_level"), text)
        yield Finding(goal.power <= scenario.hypothesis.sig_level, message)
    yield from answer.formula.sample.law_refusals()
    yield from answer.formula.design_refusals()
    yield from answer.formula.outcome_refusals(answer.point)
    yield from scenario.hypothesis.refusals(
        goal, answer.contrast, scenario.measure, roles.effect_inputs
    )
    if isinstance(goal, Effect):
        text = "no true effect has that power. Raise `sample_size` or lower power."
        message = no_answer("undetectable", ("sample_size", "power"), text)
        yield Finding(np.isnan(answer.contrast), message)

    # The last resort, so that inf or NaN is never given as an answer.
    product = answer.unrounded_size * answer.variance
    is_usable = (product > 0) & (product < np.inf)
    text = "the numbers are too large or too small to compute with. Check their units."
    keys = (*roles.effect_inputs, *roles.baselines, "ci_half_width", "phi")
    yield Finding(np.logical_not(is_usable), no_answer("out-of-range", keys, text))


def _cautions(answer: Answer) -> Iterator[Finding]:
    """Yield every reason to doubt the answer: first the outcome's, and then the design's."""
    yield from answer.formula.outcome_cautions(answer.point)
    yield from answer.scenario.hypothesis.cautions()
    yield from _general_cautions(answer)
    yield from answer.formula.design_cautions(answer.point)


def _general_cautions(answer: Answer) -> Iterator[Finding]:
    """Yield the doubts that apply whatever the outcome and the adjustment are."""
    text = (
        f"fewer than {SMALL_GROUP} participants are expected in the smaller group. The formula "
        "rests on large-sample theory, which fails in a study this small."
    )
    smaller_group = answer.size * np.minimum(*answer.formula.sample.analyzed_shares)
    yield Finding(smaller_group < SMALL_GROUP, warning("small-sample", ("sample_size",), text))

    setting = answer.scenario.setting
    text = (
        "overlap is very poor (below 0.80), so the result is highly sensitive to `phi`. "
        f"Narrow the eligibility criteria{setting.or_overlap_population}"
    )
    yield Finding(setting.phi < VERY_POOR_OVERLAP, warning("very-poor-overlap", ("phi",), text))

    if isinstance(answer.goal, Size | Effect):
        text = (
            "the study would more often miss the effect than find it. If this is beta, the "
            "type II error rate, give 1 - beta as the power."
        )
        yield Finding(answer.goal.power < 0.5, warning("low-power", ("power",), text))
