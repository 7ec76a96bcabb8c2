"""One outcome of a study, and the questions that a plan asks the solver about it.

A `Calculation` is the solver's scenario together with the study's targets. Its methods either ask a
question (`at_required_size`, `at_size`, `detectable`), or return a changed copy to ask the same
questions of. `solver_inputs.py` builds one from a study's tables.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pspower.core import FloatOrArray
from pspower.design import catalog, stacking
from pspower.design.answer import Answer
from pspower.design.finding import Finding, applicable
from pspower.design.goals import Effect, Goal, Power, Precision, Size
from pspower.design.hypotheses import NonInferiority, Superiority
from pspower.design.keys.durations import Years
from pspower.design.pooling.formula import solve_pooled
from pspower.design.pooling.pool import Pool
from pspower.design.scenario import Scenario
from pspower.design.score_laws import BetaLaw
from pspower.design.setting import Setting
from pspower.design.solver import solve
from pspower.formatting import rounded
from pspower.messages.message import no_answer

# A computed input is rounded to this many significant digits, so that the call which a section
# prints has the very number that was used, without the noise of its last bits.
INPUT_DIGITS = 12

# The keys by which we extend the published formula, each with the value that turns it off.
WITHOUT_EXTENSIONS = {
    key: getattr(Setting(), key)
    for key in (
        "calibration",
        "score_distribution",
        "propensity",
        "r_squared",
        "variance_scale",
        "standard_error_scale",
    )
}


@dataclass(frozen=True)
class Calculation:
    """One outcome under one design, with the power or the precision that the study aims at.

    Attributes
    ----------
    scenario
        What the solver needs to know of the outcome and the design.
    power
        The target power.
    ci_half_width
        The target half-width of the confidence interval; None if the study is sized for power.
    pilot_scales
        By estimand, the factor that makes the formula's variance match a pilot's. It is empty
        unless `calibration = "pilot"`.
    pilot_error_scales
        By estimand, the standard error that the test uses over the true one, as a pilot found it.
    sought_direction
        The side on which an effect is sought when none is stated, once `with_direction_resolved`
        has settled it: "increase" or "decrease".
    stated_direction
        The `direction` that the outcome states, or else the design; None if neither does. The side
        of a stated effect, or of a one-sided margin, comes before it.
    pool
        The databases over which the estimate is pooled; None if it is not pooled.
    """

    scenario: Scenario
    power: float
    ci_half_width: float | None = None
    pilot_scales: Mapping[str, float] = field(default_factory=dict)
    pilot_error_scales: Mapping[str, float] = field(default_factory=dict)
    sought_direction: str | None = None
    stated_direction: str | None = None
    pool: Pool | None = None
    # A search for a detectable effect is costly, and a plan asks for each several times. So the
    # answers are kept here, by their size and direction. A changed copy starts with none.
    _detectable_answers: dict[tuple[float, str], Answer] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    # What it states.

    @property
    def effect_key(self) -> str | None:
        """The key under which the effect is stated; None if it is not stated."""
        return self.scenario.outcome.effect_key

    @property
    def has_effect(self) -> bool:
        """Whether an effect is stated that the test could find: one other than the null."""
        if self.effect_key is None:
            return False
        return not (self.is_superiority and self.scenario.outcome.is_null(self.effect_key))

    @property
    def is_for_precision(self) -> bool:
        """Whether the target is the half-width of a confidence interval, and not a power."""
        return self.ci_half_width is not None

    @property
    def is_superiority(self) -> bool:
        return isinstance(self.scenario.hypothesis, Superiority)

    @property
    def allows_for_covariates(self) -> bool:
        """Whether its variance rests on a rho2, an r_squared, a pilot or a simulation."""
        setting = self.scenario.setting
        return bool(
            setting.rho2 or setting.r_squared or setting.variance_scale or self.pilot_scales
        )

    @property
    def direction(self) -> str:
        """The side of the stated effect, or that on which one is sought: increase or decrease.

        A one-sided margin settles it, and otherwise an effect other than the null. Without either
        it is `stated_direction`, or else `sought_direction`, or else the outcome's usual side.
        """
        outcome, hypothesis = self.scenario.outcome, self.scenario.hypothesis
        if isinstance(hypothesis, NonInferiority):
            return "increase" if hypothesis.sign > 0 else "decrease"
        effect_has_side = self.effect_key is not None and not outcome.is_null(self.effect_key)
        if self.stated_direction and not effect_has_side:
            return self.stated_direction
        if self.sought_direction and not self.has_effect:
            return self.sought_direction
        if self.effect_key is None:
            return outcome.default_direction
        with np.errstate(all="ignore"):
            contrast = self.scenario.contrast
        assert contrast is not None  # An effect is stated.
        return "decrease" if contrast < 0 else "increase"

    @property
    def is_either_side_sought(self) -> bool:
        """Whether its test is two-sided, and the study leaves open which side is of interest."""
        is_side_settled = self.has_effect or self.stated_direction is not None
        return self.scenario.hypothesis.sides == 2 and not is_side_settled

    def value(self, key: str) -> Any:
        """Return a key's value as a study file writes it, or None if it has none.

        Its type is the key's own. A key of the outcome or the adjustment falls back on its default.
        """
        scenario = self.scenario
        if key == "power":
            return self.power
        if key == "between_database_sd" and self.pool:
            return float(self.pool.rule.between_sd)
        value = self.ci_half_width if key == "ci_half_width" else scenario.stated().get(key)
        if value is None:
            value = self._unstated_value(key)
        if isinstance(value, Years):
            return value.text
        return float(value) if isinstance(value, float) else value  # Not NumPy's own float.

    def _unstated_value(self, key: str) -> Any:
        """Return the value that the formula assumes for a key that is not stated, or None."""
        if key == "confounding_ratio":
            formula = catalog.formula_for(self.scenario)
            if formula.implies_confounding_ratio_of_one:
                return 1.0
        parameters = self.scenario.outcome.parameters() | self.scenario.adjustment.parameters()
        return parameters[key].default if key in parameters else None

    # The law of the scores.

    @property
    def takes_calibration(self) -> bool:
        """Whether the design's `calibration` and `propensity`, and a pilot's variance, apply."""
        return self.scenario.outcome.traits.takes_calibration

    @property
    def law_name(self) -> str:
        """The name of the law of the scores that its formula assumes: beta, exact or scores."""
        return catalog.formula_for(self.scenario).law.name

    @property
    def uses_exact_law(self) -> bool:
        """Whether its law of the scores has exactly the stated r and phi, unlike the Beta law."""
        return self.law_name != BetaLaw.name

    @property
    def exact_law_choice(self) -> dict[str, str]:
        """The key and the value by which a study chooses the exact law for this outcome.

        Where the design's `calibration` does not apply, the law comes with the outcome's `method`.
        """
        return {"calibration": "exact"} if self.takes_calibration else {"method": "integrated"}

    # Changed copies.

    def replace_values(self, **changes: Any) -> "Calculation":
        """Return a copy with other values, each written as in a study file."""
        half_width = changes.pop("ci_half_width", self.ci_half_width)
        power = changes.pop("power", self.power)
        if changes.get("confounding_ratio") is not None:
            changes["rho2"] = Setting().rho2  # The ratio takes its place.
        scenario = self.scenario.replace_values(**self.scenario.outcome.values_for_solver(changes))
        pool = self.pool.varied(changes) if self.pool else None
        return replace(self, scenario=scenario, power=power, ci_half_width=half_width, pool=pool)

    def with_pool(self, pool: Pool | None) -> "Calculation":
        """Return a copy that pools these databases, or for None one that has no databases."""
        return replace(self, pool=pool)

    def members(self) -> list["Calculation"]:
        """Return the calculation of each database alone; an empty list if there are none."""
        members = self.pool.members(self.scenario) if self.pool else []
        return [replace(self, scenario=member.scenario, pool=None) for member in members]

    @property
    def database_sizes(self) -> list[int]:
        """The total size of each of its databases; an empty list if there are none."""
        return [database.size for database in self.pool.databases] if self.pool else []

    def with_exact_law(self) -> "Calculation":
        """Return a copy whose formula gives the scores the exact law, and not the Beta law."""
        return self.replace_values(**self.exact_law_choice)

    def published(self) -> "Calculation":
        """Return a copy without our extensions: calibration, estimated scores and any scaling."""
        scenario = self.scenario.replace_values(**WITHOUT_EXTENSIONS)
        return replace(self, scenario=scenario, pilot_scales={}, pilot_error_scales={})

    def unscaled(self) -> "Calculation":
        """Return a copy with the formula's own variance, and not a simulation's or a pilot's."""
        scenario = self.scenario.replace_values(variance_scale=None)
        return replace(self, scenario=scenario, pilot_scales={}, pilot_error_scales={})

    def randomized(self) -> "Calculation":
        """Return the plain comparison of two randomized groups, with no credit for covariates."""
        trial = self.published().replace_values(phi=1.0, estimand="ATE", confounding_ratio=None)
        scenario = trial.scenario._replace(adjustment=catalog.DEFAULT_ADJUSTMENT)
        return replace(trial, scenario=scenario)

    def scaled_to_size(self, sample_size: int) -> "Calculation":
        """Return a copy whose variance is scaled so that it requires exactly this size.

        That is how a size found by simulation is carried into the other figures of the same design.
        """
        # Aim just under the size, which the solver rounds up. With three digits more than the size
        # has, rounding the scale cannot use up that tenth.
        scale = (sample_size - 0.1) / float(self.at_required_size().unrounded_size)
        digits = len(str(sample_size)) + 3
        return self.replace_values(variance_scale=rounded(scale, digits))

    def with_increase_sought(self) -> "Calculation":
        """Return a copy that seeks an increase, unless the study itself settles the side.

        The section for a list of comparisons leads with the increase, which a safety study asks
        for. So that is the side on which a row is checked and examined.
        """
        if not self.is_either_side_sought:
            return self
        return replace(self, sought_direction="increase").replace_values(direction="increase")

    def with_direction_resolved(self, sample_size: int) -> "Calculation":
        """Return a copy that seeks an effect on one side throughout, if it states no effect.

        A stated direction is kept. Otherwise the side is the usual one, unless at this size a
        two-sided test can detect nothing there, and can detect something on the other.
        """
        if self.has_effect or self.stated_direction:
            return self
        direction = self.direction
        if self.scenario.hypothesis.sides == 2 and self.detectable(sample_size).refusals:
            other_direction = opposite_direction(direction)
            if not self.detectable(sample_size, other_direction).refusals:
                direction = other_direction
        resolved = replace(self, sought_direction=direction).replace_values(direction=direction)
        resolved._detectable_answers.update(self._detectable_answers)  # Each names its own side.
        return resolved

    # What the solver is given.

    @property
    def size_goal(self) -> Size | Precision:
        """The goal of finding the size that meets the target power, or the target half-width."""
        return Size(self.power) if self.ci_half_width is None else Precision(self.ci_half_width)

    def scenario_with_some_effect(self) -> Scenario:
        """Return the scenario with its stated effect, or if it states none, with no effect."""
        scenario = self.scenario
        if self.effect_key is not None:
            return scenario
        key = scenario.outcome.relative_effect_key
        no_effect = scenario.outcome.effect_as(key, 0.0, scenario.measure)
        return scenario.replace_values(**{key: np.float64(no_effect)})

    def scenario_without_effect(self, direction: str) -> Scenario:
        """Return the scenario with its effect left open, to be sought on this side."""
        unstated_effects = dict.fromkeys(self.scenario.outcome.roles.effects)
        return self.scenario.replace_values(**unstated_effects, direction=direction)

    # The questions. An answer that does not exist has `refusals`: nothing here raises.

    def at_required_size(self) -> Answer:
        """Return the answer at the size that meets the target power or half-width."""
        return self._solve(self.scenario, self.size_goal)

    def at_size(self, sample_size: FloatOrArray) -> Answer:
        """Return the power and precision at this total size, or at each of an array of sizes.

        If no effect is stated, they are those under no effect.
        """
        return self._solve(self.scenario_with_some_effect(), Power(np.float64(sample_size)))

    def in_each_database(self) -> list[Answer]:
        """Return one answer for each database alone, at its own size; none if it has none."""
        members = zip(self.members(), self.database_sizes, strict=True)
        return [member.at_size(size) for member, size in members]

    def in_database_grids(self) -> list[Answer]:
        """Return the figures of `in_each_database`, with databases that are alike in one answer.

        This is much quicker, and serves a caller that only sums over the databases.
        """
        scenarios = [member.scenario_with_some_effect() for member in self.members()]
        all_sizes = np.array(self.database_sizes, dtype=float)
        answers = []
        for positions in stacking.positions_by_kind(map(stacking.kind_of, scenarios)):
            grid = stacking.stack([scenarios[position] for position in positions])
            answers.append(solve(grid, Power(all_sizes[positions])))
        return answers

    def detectable(self, sample_size: FloatOrArray, direction: str | None = None) -> Answer:
        """Return the answer at the effect that has the target power at this size.

        The effect is sought in `direction`, or by default in the calculation's own.
        """
        direction = direction or self.direction
        goal = Effect(self.power, np.float64(sample_size))
        if np.ndim(sample_size) > 0:
            return self._solve(self.scenario_without_effect(direction), goal)
        size_and_side = float(sample_size), direction
        if size_and_side not in self._detectable_answers:
            scenario = self.scenario_without_effect(direction)
            self._detectable_answers[size_and_side] = self._solve(scenario, goal)
        return self._detectable_answers[size_and_side]

    def reported_detectable(
        self, sample_size: FloatOrArray, direction: str | None = None
    ) -> Answer:
        """Return the answer of `detectable`, refused if it is a ratio and no event is expected.

        The formula can find a ratio even then, but one so large that it tells a reader nothing.
        """
        answer = self.detectable(sample_size, direction)
        has_few_events = any(caution.code == "few-events" for caution in answer.cautions)
        if not (self.scenario.measure.is_ratio and has_few_events):
            return answer
        text = "no event is expected, so no ratio can be detected."
        message = no_answer("no-events", ("sample_size",), text)
        refusal = Finding(self.at_size(sample_size).events == 0, message)
        return answer._replace(refusals=(*applicable(refusal), *answer.refusals))

    def opposite_effect(self, sample_size: int, detectable_effect: float | None) -> float | None:
        """Return the detectable effect on the other side of no effect; None if there is none.

        `detectable_effect` is that in its own direction, which spares a symmetric outcome a search.
        """
        if detectable_effect is not None and self.scenario.outcome.traits.is_symmetric:
            return -detectable_effect
        return self.reported_detectable(sample_size, opposite_direction(self.direction)).effect

    def inflation(self, sample_size: int) -> float:
        """Return its estimate's variance over that of a randomized trial of the same size."""
        return float(
            self.at_size(sample_size).variance / self.randomized().at_size(sample_size).variance
        )

    def _solve(self, scenario: Scenario, goal: Goal) -> Answer:
        # A pilot's scales are applied last, since a sensitivity table may change the estimand.
        estimand = str(scenario.setting.estimand)
        if self.pilot_scales:
            scale = self.pilot_scales[estimand] * float(scenario.setting.variance_scale or 1)
            scenario = scenario.replace_values(variance_scale=rounded(scale, INPUT_DIGITS))
        error_scale = self.pilot_error_scales.get(estimand)
        if error_scale:
            error_scale = rounded(error_scale, INPUT_DIGITS)
            scenario = scenario.replace_values(standard_error_scale=error_scale)
        if self.pool is None:
            return solve(scenario, goal)
        assert isinstance(goal, Power | Effect)  # The databases fix the size.
        return solve_pooled(scenario, goal, self.pool.members(scenario), self.pool.rule)


def opposite_direction(direction: str) -> str:
    return "increase" if direction == "decrease" else "decrease"
