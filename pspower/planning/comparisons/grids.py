"""Solve many comparisons at once, by stacking those that are alike into one grid.

Scenarios are *alike* if they differ only in their numbers. The rows of a table of counts usually
all are, so the solver is called a few times however many rows there are.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pspower.core import FloatOrArray
from pspower.design import stacking
from pspower.design.answer import Answer
from pspower.design.finding import Finding
from pspower.design.goals import Effect, Goal, Power
from pspower.design.pooling.formula import Member, solve_pooled
from pspower.design.pooling.rule import PoolingRule
from pspower.design.scenario import Scenario
from pspower.design.solver import solve
from pspower.messages.message import Message
from pspower.planning.calculation import Calculation, opposite_direction

# For a ratio, an interval with a greater half-width on the log scale has few events behind it.
_WIDEST_PRECISE_INTERVAL = 0.4


class SizedComparison:
    """One comparison of two groups at a known total size, ready to be solved with others.

    Attributes
    ----------
    calculation, size, r
        Its outcome and design, its size in both groups together, and the share who are treated.
    direction
        The side of its stated effect, or that on which one is sought: "increase" or "decrease".
    with_effect
        The scenario that gives its power. If no effect is stated, it has the null effect.
    without_effect
        The scenario that gives its detectable effect, which it leaves open.
    kind
        What it must share with other comparisons for them all to go into one grid.
    """

    def __init__(self, calculation: Calculation, size: int) -> None:
        self.calculation, self.size = calculation, size
        self.r = float(calculation.scenario.setting.r)
        self.direction = calculation.direction
        self.with_effect = calculation.scenario_with_some_effect()
        self.without_effect = calculation.scenario_without_effect(self.direction)
        self.kind = stacking.kind_of(self.with_effect), stacking.kind_of(self.without_effect)


@dataclass(frozen=True, slots=True)
class RowFigures:
    """The solver's figures for one comparison or pool. `ComparisonPlan` explains them.

    `refusal` says why it has no answer, and is None if it has one. `cautions` say why to doubt it.
    """

    refusal: Message | None
    cautions: tuple[Message, ...]
    events: float | None
    matched_treated: float | None
    matched_control: float | None
    effect: float | None
    power: float | None
    half_width: float | None
    detectable_effect: float | None
    detectable_opposite: float | None


class RequiredSize(NamedTuple):
    """The total size that a comparison needs; or None, with the reason why no size will do."""

    size: int | None
    refusal: Message | None


def required_sizes(calculations: Sequence[Calculation]) -> list[RequiredSize]:
    """Return the total size that each calculation needs to meet its target power or half-width."""
    kinds = [
        (stacking.kind_of(calculation.scenario), calculation.is_for_precision)
        for calculation in calculations
    ]
    results: dict[int, RequiredSize] = {}
    for positions in stacking.positions_by_kind(kinds):
        alike = [calculations[position] for position in positions]
        goal = stacking.stack_parts([calculation.size_goal for calculation in alike])
        answer = solve(stacking.stack([calculation.scenario for calculation in alike]), goal)
        sizes = _per_row(answer.size, len(alike))
        refusals = _messages_per_row(answer.refusals, len(alike))
        for position, size, messages in zip(positions, sizes, refusals, strict=True):
            if messages or size is None:
                results[position] = RequiredSize(None, messages[0])
            else:
                results[position] = RequiredSize(int(size), None)
    return [results[position] for position in range(len(calculations))]


def solve_rows(rows: Sequence[Sequence[SizedComparison]], rule: PoolingRule) -> list[RowFigures]:
    """Return the figures of each row. A row is one comparison, or several that `rule` pools."""
    kinds = [tuple(case.kind for case in row) for row in rows]
    results: dict[int, RowFigures] = {}
    for positions in stacking.positions_by_kind(kinds):
        grid = _Grid([rows[position] for position in positions], rule)
        results.update(zip(positions, grid.solved_rows(), strict=True))
    return [results[position] for position in range(len(rows))]


class _Grid:
    """Some rows that are solved together, because their comparisons are alike one for one.

    A *case* is one comparison of a row. A row that is not pooled has only one.
    """

    def __init__(self, rows: Sequence[Sequence[SizedComparison]], rule: PoolingRule) -> None:
        self._rows, self._rule, self._count = rows, rule, len(rows)
        # A row's first case gives what all of its cases share, such as the effect and the power.
        self._first_cases = [row[0] for row in rows]
        # Each column holds one case of every row. Rows that are not pooled make one column.
        self._columns: list[tuple[SizedComparison, ...]] = list(zip(*rows, strict=True))
        self._sizes = [np.array([case.size for case in column], float) for column in self._columns]
        self._totals = np.sum(self._sizes, axis=0)

    def solved_rows(self) -> Iterator[RowFigures]:
        """Yield the figures of each row, in order."""
        scenarios = [
            stacking.stack([case.with_effect for case in column]) for column in self._columns
        ]
        answer = self._solve(scenarios, Power(self._totals))
        matched_treated, matched_control = answer.matched or (None, None)
        with np.errstate(all="ignore"):
            effects = answer.formula.effect(answer.contrast)
        figures = {
            "events": answer.events,
            "matched_treated": matched_treated,
            "matched_control": matched_control,
            "effect": effects,
            "power": answer.power,
            "half_width": answer.half_width,
        }
        columns = {name: _per_row(figure, self._count) for name, figure in figures.items()}
        detectable = self._detectable_effects(answer.half_width)
        refusals = _messages_per_row(answer.refusals, self._count)
        cautions = _messages_per_row(answer.cautions, self._count)

        for row in range(self._count):
            detectable_effect, detectable_opposite = detectable[row]
            yield RowFigures(
                refusal=refusals[row][0] if refusals[row] else None,
                cautions=cautions[row],
                detectable_effect=detectable_effect,
                detectable_opposite=detectable_opposite,
                **{name: column[row] for name, column in columns.items()},
            )

    def _detectable_effects(
        self, half_widths: FloatOrArray
    ) -> dict[int, tuple[float | None, float | None]]:
        """Return each row's detectable effects, on its own side and on the other, by its position.

        `half_widths` are those of the rows' confidence intervals. A row with few events needs a
        long search, in which every row of its grid takes part. So such rows get their own grid.
        """
        is_precise = np.broadcast_to(half_widths, self._count) <= _WIDEST_PRECISE_INTERVAL
        effects: dict[int, tuple[float | None, float | None]] = {}
        for positions in stacking.positions_by_kind(is_precise.tolist()):
            part = _Grid([self._rows[position] for position in positions], self._rule)
            on_both_sides = zip(*part._search_both_sides(), strict=True)
            effects.update(zip(positions, on_both_sides, strict=True))
        return effects

    def _search_both_sides(self) -> tuple[list[float | None], list[float | None]]:
        """Return two lists of the rows' detectable effects: on their own side, and on the other."""
        scenarios = [
            stacking.stack([case.without_effect for case in column]) for column in self._columns
        ]
        first = self._first_cases[0]
        effects = self._detectable_on_side(scenarios, first.direction)
        if not first.calculation.is_superiority:
            return effects, [None] * self._count
        if first.calculation.scenario.outcome.traits.is_symmetric:
            return effects, [None if effect is None else -effect for effect in effects]
        return effects, self._detectable_on_side(scenarios, opposite_direction(first.direction))

    def _detectable_on_side(self, scenarios: list[Scenario], direction: str) -> list[float | None]:
        """Return each row's detectable effect in a direction, or None where there is none.

        `scenarios` has a grid for each column, with the effect left open.
        """
        change = {"direction": direction}
        directed = [
            scenario._replace(hypothesis=scenario.hypothesis.with_values(change))
            for scenario in scenarios
        ]
        powers = np.array([case.calculation.power for case in self._first_cases])
        answer = self._solve(directed, Effect(powers, self._totals))
        with np.errstate(all="ignore"):
            effects = np.broadcast_to(answer.formula.effect(answer.contrast), self._count)
        for refusal in answer.refusals:
            effects = np.where(refusal.mask, np.nan, effects)
        return _per_row(effects, self._count)

    def _solve(self, scenarios: list[Scenario], goal: Goal) -> Answer:
        """Return the answer for the one grid of single rows, or for a grid for each database."""
        if len(scenarios) == 1:
            return solve(scenarios[0], goal)
        assert isinstance(goal, Power | Effect)
        shares = [sizes / self._totals for sizes in self._sizes]
        return solve_pooled(scenarios[0], goal, list(map(Member, scenarios, shares)), self._rule)


def _per_row(figure: FloatOrArray | None, count: int) -> list[float | None]:
    """Return a grid's figure as a list with an entry for each row, and None where there is none."""
    values = np.broadcast_to(np.nan if figure is None else figure, count).tolist()
    return [value if math.isfinite(value) else None for value in values]


def _messages_per_row(findings: Sequence[Finding], count: int) -> list[tuple[Message, ...]]:
    """Return, for each row of a grid, the messages of the findings that apply to it."""
    messages: list[tuple[Message, ...]] = [()] * count
    for finding in findings:
        for row in np.flatnonzero(np.broadcast_to(finding.mask, count)).tolist():
            messages[row] += (finding.message,)
    return messages
