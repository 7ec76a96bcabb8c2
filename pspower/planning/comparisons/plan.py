"""Plan a study that lists its comparisons.

Every comparison gets a row. The plan's other figures are of single rows: each outcome's are those
of its *lead*, which is its first result that has an answer, and the study's own are those of the
first primary outcome's lead. A *result* is a pooled row, or a row that is in no pool.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pspower.errors import InputError, NoAnswerError
from pspower.messages.message import Message, MessageLine, error, no_answer
from pspower.planning import advice
from pspower.planning.assembly import assemble_plan, stated_values_and_fingerprint
from pspower.planning.assumptions import common_assumptions
from pspower.planning.comparisons.advice import row_warnings
from pspower.planning.comparisons.checks import check_cost, rows_to_check
from pspower.planning.comparisons.records import ComparisonPlan, is_result
from pspower.planning.comparisons.row_study import size_row, study_of_row
from pspower.planning.comparisons.table import solve_table
from pspower.planning.derived_inputs import complete_study, derive_inputs
from pspower.planning.evidence.budget import FEWEST_CHECKS_WITH_PROGRESS, MOST_DATABASES_SEARCHED
from pspower.planning.evidence.checks import check_outcome, reason_passed_over
from pspower.planning.outcome_figures import plan_outcome
from pspower.planning.records import OutcomePlan, Plan
from pspower.planning.sizing import Sizing
from pspower.progress import with_progress_bar
from pspower.simulation.check import Check
from pspower.simulation.result import Simulation
from pspower.study.comparisons.rows import list_comparisons
from pspower.study.rules.sensitivity import sensitivity_problems
from pspower.study.schema import Study


class ListPlanner:
    """A study whose comparisons have been solved, ready to be checked and made into a plan.

    A row's *position* is its index in `rows`. A NoAnswerError is raised if no row has an answer.

    Attributes
    ----------
    rows
        The plan's rows so far: one for each comparison, and then one for each pool.
    leads
        The position of each outcome's lead, by the outcome's index in the study. An outcome none
        of whose rows has an answer is left out.
    main_outcome
        The index of the outcome whose lead gives the study's own figures.
    """

    def __init__(self, study: Study, *, progress: bool = False) -> None:
        self.study, self._progress = study, progress
        self._table = solve_table(study, progress=progress)
        self.rows = [row.plan for row in self._table]
        self.leads = _find_leads(self.rows)
        if not self.leads:
            raise NoAnswerError(self._why_no_answer())
        self.main_outcome = self._choose_main_outcome()
        self._sizings: dict[int, Sizing] = {}

    def sizing(self, position: int) -> Sizing:
        """Return the sizing of one row as a study of its own, whose one outcome has the index 0."""
        if position not in self._sizings:
            self._sizings[position] = size_row(self.study, self.rows, position)
        return self._sizings[position]

    def lead_sizing(self, index: int) -> Sizing:
        """Return the sizing of the lead of the outcome at `index`, or raise if it has none."""
        if index not in self.leads:
            message = no_answer(
                "no-comparison", ("name",), "none of its comparisons has an answer."
            )
            raise NoAnswerError(message.within("outcomes", index + 1))
        return self.sizing(self.leads[index])

    # The evidence.

    def run_simulations(self) -> tuple[Simulation, ...]:
        """Simulate the lead of each primary outcome, if the study has a [simulation] table."""
        settings = self.study.simulation
        if settings is None:
            return ()
        # This is imported late, since the optimizer that it uses takes a while to load.
        from pspower.planning.evidence.simulations import simulate_outcome

        return tuple(
            simulate_outcome(
                self.sizing(position),
                cohort=None,
                index=0,
                settings=settings,
                progress=self._progress,
            )
            for index, position in self.leads.items()
            if self.study.outcomes[index].role != "secondary"
        )

    def run_checks(self) -> tuple[Check | None, ...]:
        """Return the check of each row; None for a row that is not among those checked."""
        main_lead = self.leads[self.main_outcome]
        other_leads = [position for position in self.leads.values() if position != main_lead]
        leads = [main_lead, *other_leads]
        positions = rows_to_check(self.study, self.rows, leads)
        costs = {position: check_cost(self.rows[position]) for position in positions}
        is_long = self._progress and sum(costs.values()) >= FEWEST_CHECKS_WITH_PROGRESS
        checks: list[Check | None] = [None] * len(self.rows)
        for position in with_progress_bar(positions, len(positions), "Checking", shown=is_long):
            # To search for the size that has the target power is slow, so few rows get a search.
            searching = position in leads and costs[position] <= MOST_DATABASES_SEARCHED
            checks[position] = check_outcome(self.sizing(position), 0, searching=searching)
        return tuple(checks)

    # The plan.

    def assemble(
        self,
        simulations: Sequence[Simulation],
        checks: Sequence[Check | None],
        *,
        brief: bool = False,
    ) -> Plan:
        """Return the plan. `checks` has an entry for each row, or is empty if none was checked.

        A `brief` plan, for a preview, has one sensitivity table and no comparison of methods.
        """
        main_position = self.leads[self.main_outcome]
        main_sizing = self._with_sensitivity_lists(self.sizing(main_position))
        main_plan = assemble_plan(main_sizing, checks=(), brief=brief)

        # Outcomes with no answer are left out of the plan, so the others' indexes may move up.
        plan_index_of = {
            study_index: plan_index for plan_index, study_index in enumerate(self.leads)
        }
        rows = tuple(
            _finished_row(row, plan_index_of, checks[position] if checks else None)
            for position, row in enumerate(self.rows)
        )
        outcomes = tuple(self._plan_outcome(index, simulations, checks) for index in self.leads)
        main_index = plan_index_of[self.main_outcome]
        assumptions = common_assumptions(
            self.study, plan_index_of, main_plan.assumptions, main_index
        )
        stated_values, fingerprint = stated_values_and_fingerprint(self.study)
        plan = replace(
            main_plan,
            study=stated_values,
            fingerprint=fingerprint,
            simulations=tuple(simulations),
            outcomes=outcomes,
            lead_outcome=main_index,
            comparisons=rows,
            lead_comparisons=tuple(self.leads.values()),
            familywise_error_bound=_familywise_error_bound(rows, outcomes),
            assumptions=assumptions,
            sensitivity=replace(main_plan.sensitivity, outcome=main_index),
        )
        return replace(plan, warnings=tuple(dict.fromkeys(self._warnings(plan))))

    def _plan_outcome(
        self, index: int, simulations: Sequence[Simulation], checks: Sequence[Check | None]
    ) -> OutcomePlan:
        """Return the figures of the study's outcome at `index`, which are those of its lead."""
        position = self.leads[index]
        sizing = replace(self.sizing(position), simulations=simulations)
        check = checks[position] if checks else None
        unchecked = None
        if checks and check is None:
            unchecked = reason_passed_over(sizing, 0)
        figures = plan_outcome(sizing, 0, check, unchecked)
        return replace(figures, role=self.study.outcomes[index].role)

    def _with_sensitivity_lists(self, sizing: Sizing) -> Sizing:
        """Return the main row's sizing with the study's [sensitivity], if that can vary the row."""
        lists = self.study.sensitivity.without(["outcome"])
        study = sizing.stated.model_copy(update={"sensitivity": lists})
        problems = list(sensitivity_problems(study, list(study.outcomes)))
        if "between_database_sd" in lists and not sizing.is_pooled:
            text = "The comparison that is examined is not pooled. <Leave it out>."
            problems.append(error("needs-databases", "between_database_sd", text))
        if "r" in lists and sizing.is_pooled:
            text = "The databases set the treated share, so it cannot be varied."
            problems.append(error("not-with-databases", "r", text))
        if problems:
            raise InputError(*(message.within("sensitivity") for message in problems))
        return replace(sizing, study=sizing.study.model_copy(update={"sensitivity": lists}))

    def _warnings(self, plan: Plan) -> Iterator[str]:
        """Yield a finished plan's warnings: of its simulations, counts, rows and sources."""
        for simulation in plan.simulations:
            yield from simulation.warnings
        checked_rows = [
            row._replace(plan=finished)
            for row, finished in zip(self._table, plan.comparisons, strict=True)
        ]
        messages = [message.within("counts") for message in self.study._counts_notes.warnings]
        messages += row_warnings(checked_rows)
        messages += advice.unknown_bias_warnings(self.study, plan.outcomes)
        if any(row.is_pooled for row in plan.comparisons):
            messages += advice.unstated_pooling_warnings(self.study)
        leads = [self.sizing(position).lead_calculation for position in self.leads.values()]
        messages += advice.pooled_difference_warnings(leads)
        messages += advice.missing_source_warnings(plan.assumptions, self.study)
        yield from map(MessageLine.of, messages)

    # The outcome that stands for the study.

    def _choose_main_outcome(self) -> int:
        """Return the outcome that [sensitivity] names, or else the first primary one."""
        outcomes, wanted = self.study.outcomes, self.study.sensitivity.outcome
        if wanted is None:
            primary = [index for index in self.leads if outcomes[index].role != "secondary"]
            return (primary or list(self.leads))[0]
        for index in self.leads:
            if outcomes[index].name == wanted:
                return index
        text = "`outcome` must name one of the [[outcomes]] that has an answer, not {wanted!r}."
        raise InputError(
            error("unknown-outcome", "outcome", text, wanted=wanted).within("sensitivity")
        )

    def _why_no_answer(self) -> Message:
        """Return the error of a study in which no row has an answer, with one row's reason."""
        # The table has its pooled rows last, and they are left out here.
        for comparison, row in zip(list_comparisons(self.study), self._table, strict=False):
            if row.messages:
                refusal = row.messages[0]
                text = "No comparison has an answer. In {location}, " + refusal.text
                values = {**refusal.values, "location": str(comparison.location)}
                return refusal._replace(text=text, values=values)
        if any(row.reason == "masked-difference" for row in self.rows):
            text = (
                "No comparison has an answer. A masked number of events gives a bound on a ratio, "
                "but none on a difference. Give the outcome a `measure` that is a ratio."
            )
        else:
            text = (
                "No comparison has an answer. Each has no events, no follow-up, an empty group, or "
                "a masked count that gives no bound."
            )
        return no_answer("no-comparison", ("comparisons",), text)


def _find_leads(rows: Sequence[ComparisonPlan]) -> dict[int, int]:
    """Return the position of each outcome's lead, by the outcome's index, in the outcomes' order.

    It is the result whose first row comes first, but any exact figure is preferred to a bound. If
    no result of an outcome has an answer, one database of a pool stands in.
    """

    def preference(position: int) -> tuple[bool, bool, int]:
        """Return a key by which the better lead sorts first."""
        row = rows[position]
        first_position = row.pooled_rows[0] if row.is_pooled else position
        return not is_result(row), row.is_bound, first_position

    answered: dict[int, list[int]] = {}
    for position, row in enumerate(rows):
        if not row.reason and row.outcome_index is not None:
            answered.setdefault(row.outcome_index, []).append(position)
    return {index: min(answered[index], key=preference) for index in sorted(answered)}


def _finished_row(
    row: ComparisonPlan, plan_index_of: Mapping[int, int], check: Check | None
) -> ComparisonPlan:
    """Return a row with its check, and with its outcome counted among the plan's outcomes.

    `plan_index_of` gives an outcome's index in the plan, by its index in the study.
    """
    assert row.outcome_index is not None  # Only a finished row can lack one.
    outcome_index = plan_index_of.get(row.outcome_index)
    if check is None and outcome_index == row.outcome_index:
        return row
    return replace(row, outcome_index=outcome_index, check=check)


def _familywise_error_bound(
    rows: Sequence[ComparisonPlan], outcomes: Sequence[OutcomePlan]
) -> float:
    """Return Bonferroni's bound on the chance of any false claim among the primary results."""
    total = 0.0
    for row in rows:
        if row.reason or row.outcome_index is None or not is_result(row):
            continue
        if outcomes[row.outcome_index].role != "secondary":
            total += row.sig_level or 0
    return min(1.0, round(total, 12))  # Three times 0.05 should be saved as 0.15.


def has_one_size(plan: Plan) -> bool:
    """Return whether a plan's own size and figures are the whole study's, and not just one row's.

    They are, unless it lists several results, or its only result rests on a masked count.
    """
    if not plan.lead_comparisons:
        return True
    results = [row for row in plan.comparisons if is_result(row)]
    return len(results) == 1 and not (results[0].is_bound or results[0].reason)


def described_study(study: Study, plan: Plan) -> Study:
    """Return the study that a plan's own figures are of, with every derived input written in.

    For a list of comparisons it has each outcome as its lead states it, and the main lead's design.
    """
    if not plan.lead_comparisons:
        return complete_study(study, derive_inputs(study, plan.pilot))
    completed = []
    for position in plan.lead_comparisons:
        alone = study_of_row(study, plan.comparisons, position)
        completed.append(complete_study(alone, derive_inputs(alone, pilot=None)))
    outcomes = tuple(
        alone.outcomes[0].model_copy(update={"role": figures.role})
        for alone, figures in zip(completed, plan.outcomes, strict=True)
    )
    tables = {"outcomes": outcomes, "sensitivity": study.sensitivity}
    return completed[plan.lead_outcome].model_copy(update=tables)
