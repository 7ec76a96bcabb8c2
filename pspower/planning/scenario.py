"""One outcome under one set of assumptions, and the questions that a plan asks of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pspower.calculator import effects
from pspower.calculator.cox import solve_cox
from pspower.calculator.ps import solve_ps
from pspower.calculator.solution import Solution
from pspower.study.fields import years
from pspower.study.schema import AnyOutcome, Design, TimeToEventOutcome

_EFFECTS = (*effects.EFFECTS, "hazard_ratio")
_DIFFERENCE_KEYS = (
    *effects.EFFECTS,
    *("sd", "sd_treated", "sd_control", "risk_control", "binary_variance"),
    *("margin", "better", "ci_half_width", "rho2"),
)
_DURATIONS = ("median_control", "survival_time", "accrual", "follow_up")
_COX_NAMES = {"event_rate_treated": "d1", "event_rate_control": "d0"}


@dataclass(frozen=True)
class Scenario:
    """`values` has the study file's keys. A question with no answer has it in its solution.

    `scales` multiply the formula's variance, by estimand, so that it matches a pilot's.
    """

    type: str
    values: Mapping[str, Any]
    scales: Mapping[str, float] = field(default_factory=dict)

    @property
    def effect_key(self) -> str | None:
        return next((key for key in _EFFECTS if key in self.values), None)

    @property
    def is_for_precision(self) -> bool:
        return "ci_half_width" in self.values

    def but(self, **changes: Any) -> "Scenario":
        """The same with other values. Changing the controls' risk or rate keeps the effect."""
        old, values = self.values, {**self.values, **changes}
        if "risk_control" in changes and "risk_treated" in old:
            shifted = old["risk_treated"] + (changes["risk_control"] - old["risk_control"])
            # As a ratio, a risk outside 0 to 1 is a cell with no answer rather than bad input.
            values["risk_ratio"] = max(shifted / changes["risk_control"], 1e-300)
            del values["risk_treated"]
        if "event_rate_control" in changes and "event_rate_treated" not in changes:
            ratio = changes["event_rate_control"] / old["event_rate_control"]
            values["event_rate_treated"] = min(1.0, old["event_rate_treated"] * ratio)
        return replace(self, values=values)

    def randomized(self) -> "Scenario":
        """The plain comparison of two randomized groups, with no credit for covariates."""
        return self.published().but(phi=1.0, estimand="ATE")

    def published(self) -> "Scenario":
        """The same design without any extension of ours."""
        extensions = ("calibration", "propensity", "r_squared", "variance_scale")
        return Scenario(self.type, self._without(*extensions))

    def needing(self, sample_size: int) -> "Scenario":
        """The same with its variance scaled so that this size, found by simulation, is required."""
        scale = (sample_size - 0.1) / self.sized().scalar("sample_size_unrounded")
        return self.but(variance_scale=float(f"{scale:.{len(str(sample_size)) + 3}g}"))

    def sized(self) -> Solution:
        """The size that meets the target power or half-width."""
        return self._solve(self._without("power") if self.is_for_precision else self.values)

    def at(self, sample_size: Any) -> Solution:
        """Power and precision at this size. With no effect stated, precision under no effect."""
        values = self._without("power", "ci_half_width")
        if self.effect_key is None:
            null = {"continuous": "difference", "binary": "risk_ratio"}.get(
                self.type, "hazard_ratio"
            )
            values[null] = 0.0 if null == "difference" else 1.0
        return self._solve(values | {"sample_size": sample_size})

    def detectable(self, sample_size: int, direction: str | None = None) -> Solution:
        """The effect that has the target power at this size, on the side of the stated effect."""
        values = self._without(*_EFFECTS, "ci_half_width") | {"sample_size": sample_size}
        if "margin" not in values:
            values["direction"] = direction or self.direction
        return self._solve(values)

    @property
    def direction(self) -> str:
        key = self.effect_key
        if key is None and self.type == "time-to-event":  # the side that stated rates point to
            rates = [self.values.get(name, 0) for name in _COX_NAMES]
            return "increase" if rates[0] > rates[1] else "decrease"
        if key is None:
            return "increase"
        null = self.values["risk_control"] if key == "risk_treated" else int("ratio" in key)
        return "decrease" if self.values[key] < null else "increase"

    def _without(self, *keys: str) -> dict[str, Any]:
        return {key: value for key, value in self.values.items() if key not in keys}

    def _solve(self, values: Mapping[str, Any]) -> Solution:
        if self.scales:
            scale = self.scales[values["estimand"]] * values.get("variance_scale", 1)
            values = {**values, "variance_scale": float(f"{scale:.12g}")}
        if self.type == "time-to-event":
            return solve_cox(
                {
                    _COX_NAMES.get(key, key): years(key, value) if key in _DURATIONS else value
                    for key, value in values.items()
                }
            )
        trimmed = values["estimand"] == "trimmed"
        return solve_ps({key: value for key, value in values.items() if key != "trim" or trimmed})


def scenario_of(design: Design, outcome: AnyOutcome) -> Scenario:
    values = {
        key: getattr(design, key) for key in ("r", "phi", "estimand", "sig_level", "power", "test")
    }
    if design.comparisons > 1 and outcome.role != "secondary":
        values["comparisons"] = design.comparisons
    if isinstance(outcome, TimeToEventOutcome):
        keys = _COX_NAMES if outcome.event_rate_control is not None else outcome.MODEL
        return Scenario(outcome.type, values | outcome.given("hazard_ratio", *keys, "method"))
    values |= design.given("trim", "calibration") | {"rho2": 0.0} | outcome.given(*_DIFFERENCE_KEYS)
    if design.calibration == "pilot":
        values["calibration"] = "exact"  # which the pilot's variance then scales
    elif design.propensity == "estimated":
        values |= {"propensity": "estimated", "r_squared": outcome.r_squared}
    return Scenario(outcome.type, values)


def effect_of(solution: Solution) -> float | None:
    """The effect on the scale that a reader thinks in: a difference, or a hazard ratio."""
    name = next(
        key for key in ("hazard_ratio", "difference", "effect_size") if key in solution.columns
    )
    effect: float | None = solution.scalar(name)
    return effect
