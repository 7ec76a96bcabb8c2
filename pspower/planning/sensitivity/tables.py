"""What happens to size, power and precision when the assumptions are wrong."""

import math
from typing import Any

import numpy as np

from pspower.core import wald
from pspower.design import catalog
from pspower.design.answer import Answer
from pspower.design.finding import APPROXIMATION_DOUBTS
from pspower.design.open_group import trusted_power
from pspower.errors import NoAnswerError
from pspower.planning.calculation import Calculation
from pspower.planning.corrections import Correction
from pspower.planning.open_group import fixed_group, other_group
from pspower.planning.records import Curve, Pivot, Sensitivity, SensitivityCell
from pspower.planning.sizing import Sizing

_POWER_SLACK = 0.10
_MAX_CURVES = 5
_CURVE_POINTS = 60
_LOWEST_OVERLAP_SEARCHED = 500  # thousandths


class Analysis:
    """One outcome of a sized study, and the values to try."""

    def __init__(self, sizing: Sizing, outcome: int, ranges: dict[str, list[Any]]) -> None:
        self.sizing, self.outcome, self.ranges = sizing, outcome, ranges
        self.calculation, self.sample_size = sizing.calculations[outcome], sizing.size
        self.attrition = sizing.study.design.attrition

    def run(self, *, brief: bool = False) -> Sensitivity:
        """A brief analysis has the first table and the curves, and no more."""
        floor, lowest = round(max(self.calculation.power - _POWER_SLACK, 0.05), 10), None
        if self._shortfall == "power" and self.ranges["phi"] != [1] and not brief:
            lowest = self._lowest_overlap(floor)
        is_doubtful = lowest is not None and self._is_doubtful_at(lowest)
        tables, curves = self._tables(brief), self._curves()
        return Sensitivity(
            self.outcome, tables, floor, lowest, is_doubtful, self._shortfall, curves
        )

    @property
    def _shortfall(self) -> str:
        """What suffers at the planned size when assumptions fail."""
        has_power = self.calculation.effect_key and not self.calculation.is_for_precision
        return "power" if has_power else "ci_half_width"

    def _tables(self, brief: bool) -> dict[str, Pivot]:
        effect, traits = self.calculation.effect_key, self.calculation.scenario.outcome.roles
        nuisance = next((key for key in traits.baselines if self._base(key) is not None), None)
        if not self.sizing.sized:
            main = "power" if effect else "detectable_effect"
            wanted = {
                "effect": (effect, main),
                "size": ("sample_size", main),
                "rho2": ("rho2", "detectable_effect"),
                "nuisance": (nuisance, main),
                **{name: (key, main) for name, key in traits.further_tables},
            }
            if self.sizing.open_design and not brief:
                wanted = {"group": (effect, "open_group"), **wanted}
            measures = ["detectable_effect", "ci_half_width"]
            if effect:
                measures.insert(0, "power")
        else:
            target = "ci_half_width" if self.calculation.is_for_precision else effect
            wanted = {
                "effect": (target, "sample_size"),
                "rho2": ("rho2", "sample_size"),
                "nuisance": (nuisance, "sample_size"),
                **{name: (key, "sample_size") for name, key in traits.further_tables},
                "shortfall": (effect if self._shortfall == "power" else "rho2", self._shortfall),
            }
            measures = ["sample_size", self._shortfall]
            if self.attrition:
                measures.insert(1, "enrollment")
        pairs = [(n, key, m) for n, (key, m) in wanted.items() if key and key in self.ranges]
        tables = {name: self._two_way(key, m) for name, key, m in pairs[: 1 if brief else None]}
        own = self.calculation.scenario.adjustment.names()
        one_way = (
            () if brief else ("confounding_ratio", "r", "estimand", *own, "between_database_sd")
        )
        is_biased = self.calculation.at(self.sample_size).residual_bias is not None
        shown = measures
        if is_biased:  # there is no room for the half-width
            shown = [m for m in measures if m != "ci_half_width" or m == self._shortfall]
            shown += ["residual_bias", "biased_power"] if "power" in shown else ["residual_bias"]
        return tables | {key: self._one_way(key, shown) for key in one_way if key in self.ranges}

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
        return self.sample_size if key == "sample_size" else self.calculation.value(key)

    def _position(self, key: str) -> int:
        """The first, if the base case is not in the table."""
        values, base = self.ranges[key], self._base(key)
        return values.index(base) if base in values else 0

    def _cell(self, measure: str, at: dict[str, Any]) -> SensitivityCell:
        changes = {key: value for key, value in at.items() if value != self._base(key)}
        is_base, (row, column) = not changes, (*at.values(), None)[:2]
        if reason := self._unsupported(changes.get("estimand")):
            return SensitivityCell(row, column, measure, None, reason, False, False)
        size = changes.pop("sample_size", self.sample_size)
        # A key with a list of its own does not follow another key's changes.
        listed = (key for _, key in self.calculation.scenario.outcome.roles.further_tables)
        held = {key: self._base(key) for key in listed if key in self.ranges}
        calculation = self.calculation.replace_values(**held | changes)
        answer, value = self._measure(calculation, measure, size)
        reason = answer.refusals[0].code if answer.refusals else None
        if measure == "open_group":
            reason = None if value else reason or "ceiling"
        # A one-sided test is planned for one direction, and cannot find the opposite effect.
        is_directed = calculation.is_superiority and calculation.scenario.hypothesis.sides == 1
        if is_directed and not reason and calculation.direction != self.calculation.direction:
            value, reason = None, "opposite-direction"
        if not reason and (reason := self._impossibility(calculation, answer, measure)):
            value = None
        doubtful = any(caution.code in APPROXIMATION_DOUBTS for caution in answer.cautions)
        return SensitivityCell(
            row, column, measure, value, reason, doubtful and not reason, is_base
        )

    def _impossibility(self, calculation: Calculation, answer: Answer, measure: str) -> str | None:
        sizing, scenario = self.sizing, answer.scenario
        is_too_wide = not scenario.outcome.is_possible(float(answer.half_width), scenario.measure)
        if (
            measure == "ci_half_width"
            and is_too_wide
            and Correction.POSSIBLE_INTERVALS in sizing.corrections
        ):
            return "uninformative"
        if (
            not sizing.is_searched(self.outcome)
            or Correction.SCALED_CELLS not in sizing.corrections
        ):
            return None
        # The scaling to a simulated size carries over only while it does not beat a trial that
        # takes the same credit for the covariates, or at least no further than the simulation did.
        credit = sizing.r_squared(self.outcome) or self._base("rho2") or 0.0
        least = 1 - credit if sizing.counts_on_fitting(self.outcome) else 1.0
        least = min(least, self.calculation.inflation(self.sample_size))
        return "beats-trial" if calculation.inflation(self.sample_size) < least - 1e-9 else None

    def _unsupported(self, estimand: str | None) -> str | None:
        if estimand is None:
            return None
        if estimand not in catalog.estimands_for(self.calculation.scenario):
            return "no-formula"
        scales = self.calculation.pilot_scales
        return "empty-population" if scales and estimand not in scales else None

    def _measure(self, calculation: Calculation, measure: str, size: int) -> tuple[Answer, Any]:
        if measure == "detectable_effect":
            answer = calculation.detectable(size)
            return answer, answer.effect
        if measure == "open_group":
            return calculation.at(size), self._open_group(calculation)
        if measure == "residual_bias":
            answer = calculation.at(size)
            return answer, answer.number(answer.residual_bias)
        if measure == "biased_power":
            answer = calculation.at(size)
            return answer, None if answer.refusals else answer.power_with_bias()
        if measure in ("power", "ci_half_width"):
            answer = calculation.at(size)
            return answer, answer.number(answer.power if measure == "power" else answer.half_width)
        answer = calculation.sized()
        required = answer.whole(answer.size)
        if measure == "enrollment" and required:
            return answer, wald.enrollment(required, self.attrition)
        return answer, required

    def _open_group(self, calculation: Calculation) -> int | None:
        assert self.sizing.open_design
        try:
            return other_group(self.sizing.open_design, [calculation])
        except NoAnswerError:
            return None

    def _is_doubtful_at(self, phi: float) -> bool:
        cell = self._cell("power", {"phi": phi})
        return cell.doubtful or cell.value is None

    def _lowest_overlap(self, floor: float) -> float | None:
        """Search down from the assumed overlap, or up from it if power is already too low.

        The search stops at the first failure, because power need not be monotone in phi where
        the Beta approximation breaks down.
        """
        steps = np.arange(_LOWEST_OVERLAP_SEARCHED, 1001) / 1000
        phi = self._base("phi")
        steps = np.union1d(steps, [phi])
        answer = self.calculation.replace_values(phi=steps).at(self.sample_size)
        enough = np.asarray(answer.power) >= floor
        for refusal in answer.refusals:
            enough &= np.logical_not(refusal.mask)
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
        if self.sizing.open_design:
            return tuple(filter(None, map(self._curve_of_one_group, overlaps)))
        curves = []
        for phi in overlaps:
            answer = self.calculation.replace_values(phi=phi).at(sizes)
            if not answer.refusals:
                values = answer.power if self._shortfall == "power" else answer.half_width
                curves.append(Curve(phi, tuple(sizes), tuple(np.asarray(values).tolist())))
        return tuple(curves)

    def _curve_of_one_group(self, phi: float) -> Curve | None:
        """The fixed group stays as it is."""
        assert self.sizing.open_design
        group = fixed_group(self.sizing.open_design)
        planned = self.sample_size - group.size
        others = np.union1d(np.linspace(2, 3 * planned, _CURVE_POINTS).round(), [planned])
        r, totals = group.with_other(others)
        powers = trusted_power(self.calculation.replace_values(phi=phi, r=r).at(totals))
        sizes = np.asarray(totals)[powers > 0].astype(int).tolist()
        return Curve(phi, tuple(sizes), tuple(powers[powers > 0].tolist())) if sizes else None
