"""What happens to size, power and precision when the assumptions are wrong."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pspower.calculator.solution import Solution
from pspower.calculator.weighting import APPROXIMATION_DOUBTS
from pspower.core import wald
from pspower.planning.plan import Cell, Curve, Pivot, Sensitivity
from pspower.planning.ranges import nuisance_key
from pspower.planning.scenario import Scenario, effect_of

_POWER_SLACK = 0.10
_MAX_CURVES = 5
_CURVE_POINTS = 60
_LOWEST_OVERLAP_SEARCHED = 500  # thousandths


@dataclass(frozen=True)
class Analysis:
    """The examined outcome, the planned size, and the values to try."""

    scenario: Scenario
    sample_size: int
    is_fixed: bool
    attrition: float
    ranges: dict[str, list[Any]]

    def run(self, outcome: int, *, brief: bool = False) -> Sensitivity:
        """A brief analysis has the first table and the curves, and no more."""
        floor = round(max(self.scenario.values["power"] - _POWER_SLACK, 0.05), 10)
        has_power = self._shortfall == "power"
        lowest = (
            self._lowest_overlap(floor)
            if has_power and self.ranges["phi"] != [1] and not brief
            else None
        )
        return Sensitivity(
            outcome, self._tables(brief), floor, lowest, self._shortfall, self._curves()
        )

    @property
    def _shortfall(self) -> str:
        """What suffers at the planned size when assumptions fail."""
        has_power = self.scenario.effect_key and not self.scenario.is_for_precision
        return "power" if has_power else "ci_half_width"

    def _tables(self, brief: bool) -> dict[str, Pivot]:
        effect, nuisance = self.scenario.effect_key, nuisance_key(self.scenario)
        if self.is_fixed:
            main = "power" if effect else "detectable_effect"
            wanted = {
                "effect": (effect, main),
                "size": ("sample_size", main),
                "rho2": ("rho2", "detectable_effect"),
                "nuisance": (nuisance, main),
                "treated-rate": ("event_rate_treated", main),
            }
            measures = ["power"] * bool(effect) + ["detectable_effect", "ci_half_width"]
        else:
            target = "ci_half_width" if self.scenario.is_for_precision else effect
            wanted = {
                "effect": (target, "sample_size"),
                "rho2": ("rho2", "sample_size"),
                "nuisance": (nuisance, "sample_size"),
                "treated-rate": ("event_rate_treated", "sample_size"),
                "shortfall": (effect if self._shortfall == "power" else "rho2", self._shortfall),
            }
            measures = ["sample_size", *["enrollment"] * bool(self.attrition), self._shortfall]
        pairs = [(n, key, m) for n, (key, m) in wanted.items() if key and key in self.ranges]
        tables = {name: self._two_way(key, m) for name, key, m in pairs[: 1 if brief else None]}
        one_way = () if brief else ("r", "estimand")
        return tables | {key: self._one_way(key, measures) for key in one_way if key in self.ranges}

    def _two_way(self, key: str, measure: str) -> Pivot:
        cells = tuple(
            tuple(self._cell(measure, {"phi": phi, key: value}) for value in self.ranges[key])
            for phi in self.ranges["phi"]
        )
        return Pivot("phi", key, cells, self._position("phi"), self._position(key))

    def _one_way(self, key: str, measures: list[str]) -> Pivot:
        cells = tuple(
            tuple(self._cell(measure, {key: value}) for measure in measures)
            for value in self.ranges[key]
        )
        return Pivot(key, None, cells, self._position(key), 0)

    def _base(self, key: str) -> Any:
        return self.sample_size if key == "sample_size" else self.scenario.values[key]

    def _position(self, key: str) -> int:
        return self.ranges[key].index(self._base(key))

    def _cell(self, measure: str, at: dict[str, Any]) -> Cell:
        changes = {key: value for key, value in at.items() if value != self._base(key)}
        row, column = (*at.values(), None)[:2]
        if self.scenario.type == "time-to-event" and at.get("estimand") in (
            "ATM",
            "ATEN",
            "trimmed",
        ):
            return Cell(row, column, measure, None, "no-formula", False, False)
        if (
            self.scenario.scales
            and at.get("estimand", self._base("estimand")) not in self.scenario.scales
        ):
            return Cell(row, column, measure, None, "empty-population", False, False)
        size = changes.get("sample_size", self.sample_size)
        held = {key: self._base(key) for key in self.ranges.keys() & {"event_rate_treated"}}
        scenario = self.scenario.but(
            **held | {k: v for k, v in changes.items() if k != "sample_size"}
        )
        solution, value = self._measure(scenario, measure, size)
        reason = solution.refusals[0].code if solution.refusals else None
        # A one-sided test is planned for one direction, and cannot find the opposite effect.
        directed = scenario.values["test"] == "one-sided" and "margin" not in scenario.values
        if directed and not reason and scenario.direction != self.scenario.direction:
            value, reason = None, "opposite-direction"
        doubtful = any(caution.code in APPROXIMATION_DOUBTS for caution in solution.cautions)
        return Cell(row, column, measure, value, reason, doubtful and not reason, not changes)

    def _measure(self, scenario: Scenario, measure: str, size: int) -> tuple[Solution, Any]:
        if measure == "detectable_effect":
            solution = scenario.detectable(size)
            return solution, effect_of(solution)
        if measure in ("power", "ci_half_width"):
            solution = scenario.at(size)
            return solution, solution.scalar(_COLUMNS[measure])
        solution = scenario.sized()
        required = solution.scalar("sample_size")
        if measure == "enrollment" and required:
            return solution, wald.enrollment(required, self.attrition)
        return solution, required

    def _lowest_overlap(self, floor: float) -> float | None:
        """Search down from the assumed overlap, or up from it if power is already too low.

        The search stops at the first failure, because power need not be monotone in phi where
        the Beta approximation breaks down.
        """
        steps = np.arange(_LOWEST_OVERLAP_SEARCHED, 1001) / 1000
        phi = self.scenario.values["phi"]
        steps = np.union1d(steps, [phi])
        enough = self.scenario.but(phi=steps).at(self.sample_size).column("power") >= floor
        start = int(np.searchsorted(steps, phi))
        if not enough[start]:
            return float(steps[start + enough[start:].argmax()]) if enough[start:].any() else None
        failures = np.flatnonzero(~enough[:start])
        return float(steps[failures[-1] + 1 if failures.size else 0])

    def _curves(self) -> tuple[Curve, ...]:
        overlaps = self.ranges["phi"]
        if len(overlaps) > _MAX_CURVES:
            picks = np.linspace(0, len(overlaps) - 1, _MAX_CURVES - 1).round().astype(int)
            overlaps = sorted({overlaps[index] for index in picks} | {self._base("phi")})
        first = 0.01 if self._shortfall == "power" else 0.15
        last = min(2 * self.sample_size, 10**15)
        steps = np.linspace(math.sqrt(first / 2), 1, _CURVE_POINTS) ** 2 * last
        sizes = sorted({max(2, round(size)) for size in steps.tolist()} | {self.sample_size})
        curves = []
        for phi in overlaps:
            solution = self.scenario.but(phi=phi).at(sizes)
            if not solution.refusals:
                values = solution.column(_COLUMNS[self._shortfall])
                curves.append(Curve(phi, tuple(sizes), tuple(values.tolist())))
        return tuple(curves)


_COLUMNS = {"power": "power", "ci_half_width": "achieved_half_width"}
