"""Make the rows of `Plan.comparisons` for a study that lists its comparisons.

The comparisons are solved a block at a time, so that memory grows only with the finished rows. A
block never splits a *pool*: the comparisons that differ only in their database.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pspower.core import wald
from pspower.design.keys.ranges import LARGEST_SIZE
from pspower.design.pooling.pool import with_same_effect
from pspower.errors import NoAnswerError
from pspower.messages.message import Message, no_answer
from pspower.planning.calculation import Calculation
from pspower.planning.comparisons.counted_rows import kind_of_counts, with_counts_of
from pspower.planning.comparisons.grids import (
    RowFigures,
    SizedComparison,
    required_sizes,
    solve_rows,
)
from pspower.planning.comparisons.overlaps import with_overlaps
from pspower.planning.comparisons.records import ComparisonPlan
from pspower.planning.comparisons.row_study import study_of_pool
from pspower.planning.derived_inputs import complete_study, derive_inputs
from pspower.planning.solver_inputs import build_calculation
from pspower.progress import with_progress_bar
from pspower.study.comparisons.pools import group_for_pooling
from pspower.study.comparisons.rows import Comparison, Labels, list_comparisons
from pspower.study.comparisons.single_study import single_study
from pspower.study.schema import Study

_COMPARISONS_IN_BLOCK = 1000
_NEGLIGIBLE_EFFECT = 1e-15  # Effects that differ by less differ only by rounding.
_TOO_LARGE = no_answer(
    "too-large", ("phi",), "it would need too many participants. Check the effect and `phi`."
)


class SolvedRow(NamedTuple):
    """A row of the plan, with the solver's messages: why it has no answer, or why to doubt it."""

    plan: ComparisonPlan
    messages: tuple[Message, ...] = ()


def solve_table(study: Study, *, progress: bool = False) -> list[SolvedRow]:
    """Return a row for each comparison in its order, and then a row for each pool.

    A row's `outcome_index` counts among the study's own [[outcomes]].
    """
    comparisons = list_comparisons(study)
    blocks = list(_blocks(group_for_pooling(study, comparisons)))
    is_long = progress and len(blocks) > 1
    single_rows: dict[int, SolvedRow] = {}
    pooled_rows: list[SolvedRow] = []
    progress_bar = with_progress_bar(
        blocks, len(blocks), "Comparisons", shown=is_long, counts=False
    )
    for groups in progress_bar:
        block = _Block(study, comparisons, groups)
        single_rows |= block.single_rows
        pooled_rows += block.pooled_rows()
    return [single_rows[position] for position in range(len(comparisons))] + pooled_rows


def _blocks(groups: list[list[int]]) -> Iterator[list[list[int]]]:
    """Yield the groups of positions, in blocks of about `_COMPARISONS_IN_BLOCK` comparisons."""
    block: list[list[int]] = []
    size = 0
    for group in groups:
        block.append(group)
        size += len(group)
        if size >= _COMPARISONS_IN_BLOCK:
            yield block
            block, size = [], 0
    if block:
        yield block


class _Block:
    """Some of a study's comparisons, which are solved together as soon as the block is made.

    `comparisons` are all of the study's, and a *position* is an index among them. `groups` has the
    positions in this block: one group for each pool, and one for each comparison that is in none.
    Every dictionary here is by position. A *case* is a comparison whose size is known.
    """

    def __init__(
        self, study: Study, comparisons: Sequence[Comparison], groups: list[list[int]]
    ) -> None:
        self._study, self._comparisons = study, comparisons
        self._pools = [group for group in groups if len(group) > 1]
        # These are the comparisons with any c-statistic converted to phi, which is done only once.
        self._with_phi: dict[int, Comparison] = {}
        self._cases: dict[int, SizedComparison] = {}
        self._refusals: dict[int, Message] = {}
        self._solved_for_size: set[int] = set()

        positions = [position for group in groups for position in group]
        self._prepare([position for position in positions if not comparisons[position].reason])
        solved = solve_rows([[case] for case in self._cases.values()], study.design.pooling_rule)
        self._solved = dict(zip(self._cases, solved, strict=True))
        self.single_rows = {
            position: self._single_row(position, is_in_pool=len(group) > 1)
            for group in groups
            for position in group
        }

    def _prepare(self, positions: list[int]) -> None:
        """Put each of these comparisons in `_cases`, or else its refusal in `_refusals`.

        A comparison that differs from an earlier one only in its counts is of that one's *kind*,
        and reuses its calculation. Any other is made into a study of its own, which is slower. The
        sizes that are not stated are found last, all at once.
        """
        comparisons = [self._comparisons[position] for position in positions]
        without_size: dict[int, Calculation] = {}
        self._with_phi = dict(zip(positions, with_overlaps(self._study, comparisons), strict=True))
        first_of_kind: dict[Hashable, Calculation] = {}
        for position, comparison in self._with_phi.items():
            kind = kind_of_counts(self._study, comparison)
            if kind in first_of_kind:
                calculation, total = with_counts_of(comparison, first_of_kind[kind])
                self._cases[position] = SizedComparison(calculation, total)
                continue
            stated = single_study(self._study, comparison)
            try:
                study = complete_study(stated, derive_inputs(stated, pilot=None))
            except NoAnswerError as refusal:
                # One group is fixed, and no size of the other will do.
                self._refusals[position] = refusal.messages[0]
                continue
            calculation = build_calculation(study.design, study.outcomes[0], study.observed_scores)
            if kind is not None:
                first_of_kind[kind] = calculation
            if study.design.sample_size:
                self._cases[position] = SizedComparison(calculation, study.design.sample_size)
            else:
                without_size[position] = calculation
            # If only one group is fixed, the other's size was found with the derived inputs.
            if stated.design.open_group_key or not study.design.sample_size:
                self._solved_for_size.add(position)

        self._find_sizes(without_size)

    def _find_sizes(self, calculations: dict[int, Calculation]) -> None:
        """Make a case of each calculation at the size that it requires, or else a refusal."""
        needed = required_sizes(list(calculations.values()))
        for position, (size, refusal) in zip(calculations, needed, strict=True):
            if size is None or size > LARGEST_SIZE:
                self._refusals[position] = refusal or _TOO_LARGE
            else:
                self._cases[position] = SizedComparison(calculations[position], size)

    def _single_row(self, position: int, *, is_in_pool: bool) -> SolvedRow:
        """Return the row of one comparison: its figures, or else the reason why it has none."""
        comparison = self._comparisons[position]
        n_treated, n_control = map(comparison.values.get, ("n_treated", "n_control"))
        labeled_row = ComparisonPlan(
            *comparison.labels,
            outcome_index=comparison.outcome_index,
            is_in_pool=is_in_pool,
            n_treated=n_treated,
            n_control=n_control,
            sample_size=None if n_treated is None or n_control is None else n_treated + n_control,
            is_bound=comparison.is_masked,
        )
        if comparison.reason:
            events = 0 if comparison.values.get("total_events") == 0 else None
            return SolvedRow(replace(labeled_row, reason=comparison.reason, expected_events=events))
        if position in self._refusals:
            refusal = self._refusals[position]
            return SolvedRow(replace(labeled_row, reason=refusal.code), (refusal,))

        case = self._cases[position]
        required_size = case.size if position in self._solved_for_size else None
        labeled_row = replace(labeled_row, required_sample_size=required_size)
        return row_with_figures(labeled_row, [case], self._solved[position])

    def pooled_rows(self) -> list[SolvedRow]:
        """Return the row of each pool, from those of its databases that have something to add."""
        usable = [
            [position for position in pool if self._adds_to_pool(position)] for pool in self._pools
        ]
        cases_by_pool = [self._cases_to_pool(pool) for pool in usable if len(pool) > 1]
        figures = solve_rows(cases_by_pool, self._study.design.pooling_rule)
        solved_pools = zip(cases_by_pool, figures, strict=True)

        rows = []
        for pool, positions in zip(self._pools, usable, strict=True):
            first = self._comparisons[pool[0]]
            labeled_row = labeled_pooled_row(first.labels, first.outcome_index)
            if len(positions) < 2:
                rows.append(SolvedRow(replace(labeled_row, reason="too-few-databases")))
                continue
            members = [self.single_rows[position].plan for position in positions]
            labeled_row = replace(
                labeled_row,
                pooled_rows=tuple(positions),
                is_bound=any(row.is_bound for row in members),
            )
            row = row_with_figures(labeled_row, *next(solved_pools))
            # Its cautions are its databases', each of which is warned of already.
            rows.append(row if row.plan.reason else SolvedRow(row.plan))
        return rows

    def _cases_to_pool(self, positions: list[int]) -> list[SizedComparison]:
        """Return the cases of a pool's databases, the first of which has the pool's effect.

        The solver applies the first case's effect to them all, on the scale of the test. But one
        risk ratio, say, is another difference in risks in each database. The pool's effect is then
        that of its databases taken together, whichever of them comes first.
        """
        cases = [self._cases[position] for position in positions]
        effects = [self._solved[position].effect or 0 for position in positions]
        if math.isclose(min(effects), max(effects), abs_tol=_NEGLIGIBLE_EFFECT):
            return cases

        members = [self._with_phi[position] for position in positions]
        rows = [self.single_rows[position].plan for position in positions]
        stated = study_of_pool(self._study, members, rows)
        study = complete_study(stated, derive_inputs(stated, pilot=None))
        whole = build_calculation(study.design, study.outcomes[0], study.observed_scores)
        return [_with_effect_of(whole, cases[0]), *cases[1:]]

    def _adds_to_pool(self, position: int) -> bool:
        """Return whether a comparison has an answer, and so enters its pool."""
        return position in self._solved and self._solved[position].refusal is None


def _with_effect_of(whole: Calculation, case: SizedComparison) -> SizedComparison:
    """Return one database's comparison with the effect, and so the direction, of its whole pool."""
    scenario = with_same_effect(case.calculation.scenario, whole.scenario)
    if case.direction != whole.direction:
        scenario = scenario.replace_values(direction=whole.direction)
    return SizedComparison(replace(case.calculation, scenario=scenario), case.size)


def labeled_pooled_row(labels: Labels, outcome_index: int) -> ComparisonPlan:
    """Return a pooled row with no figures, from the labels of any one of its databases."""
    return ComparisonPlan(*labels._replace(database=None), outcome_index, is_pooled=True)


def row_with_figures(
    labeled_row: ComparisonPlan, cases: Sequence[SizedComparison], solved: RowFigures
) -> SolvedRow:
    """Return a row that has only its labels so far, with its sizes and figures filled in.

    `cases` has its one comparison, or those that it pools. `solved` is the solver's answer.
    """
    groups = [wald.expected_groups(case.size, case.r) for case in cases]
    n_treated, n_control = map(sum, zip(*groups, strict=True))
    calculation = cases[0].calculation
    scenario = calculation.scenario
    sized = replace(
        labeled_row,
        n_treated=n_treated,
        n_control=n_control,
        sample_size=n_treated + n_control,
        phi=None if labeled_row.is_pooled else float(scenario.setting.phi),
    )
    if solved.refusal:
        return SolvedRow(replace(sized, reason=solved.refusal.code), (solved.refusal,))

    # Groups that are matched already have phi = 1 and lose nobody, so they need no matched counts.
    is_yet_to_match = scenario.setting.phi < 1
    states_effect = calculation.effect_key is not None
    # With no events the formula still finds a ratio, but one too large to mean anything.
    has_no_ratio = scenario.measure.is_ratio and solved.events == 0
    row = replace(
        sized,
        matched_treated=_int_or_none(solved.matched_treated) if is_yet_to_match else None,
        matched_control=_int_or_none(solved.matched_control) if is_yet_to_match else None,
        expected_events=_int_or_none(solved.events),
        effect=solved.effect if states_effect else None,
        power=solved.power if states_effect else None,
        direction=cases[0].direction,
        detectable_effect=None if has_no_ratio else solved.detectable_effect,
        detectable_opposite=None if has_no_ratio else solved.detectable_opposite,
        ci_half_width=solved.half_width,
        sig_level=float(scenario.hypothesis.level),
        reason="no-events" if has_no_ratio else None,
        cautions=tuple(dict.fromkeys(caution.code for caution in solved.cautions)),
    )
    return SolvedRow(row, solved.cautions)


def _int_or_none(count: float | None) -> int | None:
    return None if count is None else int(count)
