"""One outcome of a study, and the questions that a plan asks of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pspower.design import catalog
from pspower.design.answer import Answer
from pspower.design.goals import Effect, Goal, Power, Precision, Size
from pspower.design.hypotheses import NonInferiority, Superiority
from pspower.design.keys.durations import Years
from pspower.design.keys.parameter import SourceNeed, Style
from pspower.design.keys.shared import DESIGN
from pspower.design.outcomes.outcome import Outcome
from pspower.design.pool import Pool
from pspower.design.scenario import Scenario
from pspower.design.setting import Setting
from pspower.design.solver import solve
from pspower.formatting import rounded
from pspower.planning.corrections import Corrections, as_of
from pspower.study.schema import ADJUSTMENT_KEYS, Design, OutcomeTable

_NO_EXTENSION = {
    key: getattr(Setting(), key)
    for key in ("calibration", "propensity", "r_squared", "variance_scale", "standard_error_scale")
}
_FOR_EVERY_OUTCOME = [key for key in Setting.names() if key in DESIGN and key not in _NO_EXTENSION]


@dataclass(frozen=True)
class Calculation:
    """By estimand, `pilot_scales` multiply the formula's variance so that it matches a pilot's,
    and `pilot_error_scales` are the test's standard error there over the true one.
    """

    scenario: Scenario
    power: float
    ci_half_width: float | None = None
    pilot_scales: Mapping[str, float] = field(default_factory=dict)
    pilot_error_scales: Mapping[str, float] = field(default_factory=dict)
    sought: str | None = None  # the direction, where no effect gives one

    @property
    def effect_key(self) -> str | None:
        return self.scenario.outcome.effect_key

    @property
    def has_effect(self) -> bool:
        """Whether an effect is stated that the test could find: one other than the null."""
        key = self.effect_key
        return key is not None and not (self.is_superiority and self.scenario.outcome.is_null(key))

    @property
    def is_for_precision(self) -> bool:
        return self.ci_half_width is not None

    @property
    def is_superiority(self) -> bool:
        return isinstance(self.scenario.hypothesis, Superiority)

    @property
    def is_unconfounded(self) -> bool:
        """Whether a confounding ratio of 1 would give this very answer."""
        return catalog.formula_for(self.scenario).is_unconfounded

    @property
    def is_plain(self) -> bool:
        """Whether nothing else speaks for confounding: no rho2, credit, pilot or simulation."""
        setting = self.scenario.setting
        return not (
            setting.rho2 or setting.r_squared or setting.variance_scale or self.pilot_scales
        )

    @property
    def direction(self) -> str:
        """Of the stated effect, or the one in which an effect is sought."""
        outcome = self.scenario.outcome
        if isinstance(self.scenario.hypothesis, NonInferiority):
            return "increase" if self.scenario.hypothesis.sign > 0 else "decrease"
        if self.sought and not self.has_effect:
            return self.sought
        if self.effect_key is None:
            return outcome.default_direction
        with np.errstate(all="ignore"):
            contrast: Any = outcome.contrast(self.scenario.measure)
        return "decrease" if contrast < 0 else "increase"

    def value(self, key: str) -> Any:
        """As a study file writes it; None if it has none."""
        if key == "between_database_sd" and self.scenario.pool:
            return float(self.scenario.pool.between_sd)
        value = (self.scenario.stated() | {"ci_half_width": self.ci_half_width}).get(key)
        if key == "confounding_ratio" and value is None and self.is_unconfounded:
            return 1.0
        own = self.scenario.outcome.parameters() | self.scenario.adjustment.parameters()
        if value is None and key in own:
            value = own[key].default
        if isinstance(value, Years):
            return value.text
        return float(value) if isinstance(value, float) else value

    def replace_values(self, **changes: Any) -> "Calculation":
        """The same with other values, as a study file writes them."""
        half_width = changes.pop("ci_half_width", self.ci_half_width)
        if changes.get("confounding_ratio") is not None:
            changes["rho2"] = Setting().rho2
        scenario = self.scenario.replace_values(**_for_solver(self.scenario.outcome, changes))
        return replace(self, scenario=scenario, ci_half_width=half_width)

    def pooling(self, pool: Pool | None) -> "Calculation":
        return replace(self, scenario=self.scenario._replace(pool=pool))

    def members(self) -> list["Calculation"]:
        """Each of its databases alone, if it has any."""
        return [replace(self, scenario=scenario) for scenario in self.scenario.members()]

    def published(self) -> "Calculation":
        """The same design without any extension of ours."""
        return replace(
            self,
            scenario=self.scenario.replace_values(**_NO_EXTENSION),
            pilot_scales={},
            pilot_error_scales={},
        )

    def randomized(self) -> "Calculation":
        """The plain comparison of two randomized groups, with no credit for covariates."""
        trial = self.published().replace_values(phi=1.0, estimand="ATE", confounding_ratio=None)
        weighting = catalog.DEFAULT_ADJUSTMENT
        return replace(trial, scenario=trial.scenario._replace(adjustment=weighting))

    def scaled_to_size(self, sample_size: int) -> "Calculation":
        """The same with its variance scaled so that this size, found by simulation, is required."""
        scale = (sample_size - 0.1) / float(self.sized().unrounded_size)
        return self.replace_values(variance_scale=rounded(scale, len(str(sample_size)) + 3))

    def with_direction_resolved(self, sample_size: int) -> "Calculation":
        """With no effect to go by, the same with its direction settled.

        A two-sided test may detect nothing in the usual direction, and something in the other.
        """
        if self.has_effect:
            return self
        direction = self.direction
        if self.scenario.hypothesis.sides == 2 and self.detectable(sample_size).refusals:
            other = opposite_of(direction)
            direction = direction if self.detectable(sample_size, other).refusals else other
        return replace(self, sought=direction).replace_values(direction=direction)

    def sized(self) -> Answer:
        """The size that meets the target power or half-width."""
        goal = Size(self.power) if self.ci_half_width is None else Precision(self.ci_half_width)
        return self._solve(self.scenario, goal)

    def at(self, sample_size: Any) -> Answer:
        """Power and precision at this size. With no effect stated, precision under no effect."""
        scenario = self.scenario
        if self.effect_key is None:
            key = scenario.outcome.relative_effect_key
            nothing = scenario.outcome.effect_as(key, 0.0, scenario.measure)
            scenario = scenario.replace_values(**{key: np.float64(nothing)})
        return self._solve(scenario, Power(np.float64(sample_size)))

    def detectable(self, sample_size: int, direction: str | None = None) -> Answer:
        """The effect that has the target power at this size, by default in its own direction."""
        changes = dict.fromkeys(self.scenario.outcome.roles.effects)
        scenario = self.scenario.replace_values(**changes, direction=direction or self.direction)
        return self._solve(scenario, Effect(self.power, np.float64(sample_size)))

    def inflation(self, sample_size: int) -> float:
        """Its variance over that of a randomized trial."""
        return float(self.at(sample_size).variance / self.randomized().at(sample_size).variance)

    def _solve(self, scenario: Scenario, goal: Goal) -> Answer:
        if self.pilot_scales:
            setting = scenario.setting
            scale = self.pilot_scales[str(setting.estimand)] * float(setting.variance_scale or 1)
            scenario = scenario.replace_values(variance_scale=rounded(scale, 12))
        if error_scale := self.pilot_error_scales.get(str(scenario.setting.estimand)):
            scenario = scenario.replace_values(standard_error_scale=rounded(error_scale, 12))
        return solve(scenario, goal)


def opposite_of(direction: str) -> str:
    return "increase" if direction == "decrease" else "decrease"


def calculation_of(design: Design, table: OutcomeTable, corrections: Corrections) -> Calculation:
    """The one place where a study's tables become a scenario. No value is left to a pilot."""
    values = {key: getattr(design, key) for key in ("r", "phi", "estimand", "sig_level", "test")}
    values |= design.given(*_FOR_EVERY_OUTCOME, *ADJUSTMENT_KEYS)
    values |= table.given(
        *(k for k, row in table.KEYS.items() if row.source is not SourceNeed.NONE)
    )
    if design.comparisons > 1 and table.role != "secondary":
        values["comparisons"] = design.comparisons
    r_squared = values.pop("r_squared", None)
    values |= {key: x for key, x in design.kind.implied.items() if key in table.KEYS}
    if table.kind.traits.takes_calibration:
        values |= design.given("calibration")
        if "rho2" in table.KEYS:
            values.setdefault("rho2", 0.0)
        if design.calibration == "pilot":
            values["calibration"] = "exact"  # which the pilot's variance then scales
        elif design.propensity == "estimated":
            values |= {"propensity": "estimated", "r_squared": r_squared}
    half_width, values = values.get("ci_half_width"), _for_solver(table.kind, values)
    scenario = catalog.scenario_of(as_of(corrections, table.kind).from_file(values), values)
    calculation = Calculation(scenario, design.power, half_width)
    return calculation.replace_values(direction=calculation.direction)


def _for_solver(kind: Outcome, values: Mapping[str, Any]) -> dict[str, Any]:
    """NumPy's numbers, which overflow to inf where Python's would raise; and times in years."""
    converted = dict(values)
    for key, value in values.items():
        if key in kind.parameters() and kind.parameters()[key].style is Style.DURATION:
            converted[key] = Years.read(key, value)
        elif isinstance(value, float):
            converted[key] = np.float64(value)
    return converted
