"""The figures of each database alone, in a study whose [[databases]] are all pooled.

They are worked out once, as rows of `Plan.comparisons`. `Plan.databases` holds the same figures by
database. A *baseline* is an outcome's risk, rate or follow-up without treatment.
"""

from collections.abc import Sequence
from dataclasses import replace

from pspower.planning import study_figures
from pspower.planning.calculation import Calculation
from pspower.planning.comparisons.grids import SizedComparison, solve_rows
from pspower.planning.comparisons.records import ComparisonPlan
from pspower.planning.comparisons.table import SolvedRow, labeled_pooled_row, row_with_figures
from pspower.planning.records import DatabaseOutcome, DatabasePlan, OutcomePlan
from pspower.planning.sizing import Sizing
from pspower.study.comparisons.rows import Labels
from pspower.study.database_table import FOLLOW_UPS, DatabaseTable
from pspower.study.outcome_table import OutcomeTable


def database_rows(sizing: Sizing, outcomes: Sequence[OutcomePlan]) -> list[SolvedRow]:
    """Return a row for each database and outcome, and then each outcome's pooled row.

    There are none if the study has no [[databases]]. `outcomes` are the pooled figures.
    """
    study = sizing.study
    if not study.databases:
        return []
    members_by_outcome = [calculation.members() for calculation in sizing.calculations]
    labeled_rows, cases = [], []
    for database_index, database in enumerate(study.databases):
        for index, members in enumerate(members_by_outcome):
            labels = _labels(sizing, index)._replace(database=database.name)
            labeled_rows.append(ComparisonPlan(*labels, outcome_index=index, is_in_pool=True))
            cases.append([SizedComparison(members[database_index], database.size)])
    figures = solve_rows(cases, study.design.pooling_rule)
    rows = list(map(row_with_figures, labeled_rows, cases, figures))
    for index, outcome in enumerate(outcomes):
        rows.append(SolvedRow(_pooled_row(sizing, index, outcome)))
    return rows


def _labels(sizing: Sizing, index: int) -> Labels:
    """Return the labels of the outcome at `index`, with no subgroup or database."""
    names = sizing.study.study
    return Labels(names.treated, names.control, None, None, sizing.study.outcomes[index].name)


def _pooled_row(sizing: Sizing, index: int, outcome: OutcomePlan) -> ComparisonPlan:
    """Return the pooled figures of the outcome at `index`, as a row."""
    study = sizing.study
    n_treated, n_control = study_figures.expected_groups(sizing)
    matched = (None, None) if study.design.already_matched else study_figures.matched_groups(sizing)
    # The databases' rows come first: every outcome of one database, and then those of the next.
    database_row_count = len(study.databases) * len(study.outcomes)
    return replace(
        labeled_pooled_row(_labels(sizing, index), index),
        pooled_rows=tuple(range(index, database_row_count, len(study.outcomes))),
        n_treated=n_treated,
        n_control=n_control,
        sample_size=sizing.size,
        matched_treated=matched[0],
        matched_control=matched[1],
        expected_events=outcome.expected_events,
        effect=outcome.effect,
        power=outcome.power,
        direction=outcome.hypothesis.direction,
        detectable_effect=outcome.detectable_effect,
        detectable_opposite=outcome.detectable_opposite,
        ci_half_width=outcome.ci_half_width,
        sig_level=outcome.sig_level,
        reason="no-events" if outcome.is_ratio and outcome.expected_events == 0 else None,
        cautions=outcome.cautions,
        check=outcome.check,
    )


def plan_databases(sizing: Sizing, rows: Sequence[SolvedRow]) -> tuple[DatabasePlan, ...]:
    """Return the figures of each database, with its own baselines.

    `rows` are those that `database_rows` returned.
    """
    study, outcome_count = sizing.study, len(sizing.calculations)
    members_by_outcome = [calculation.members() for calculation in sizing.calculations]
    plans = []
    for database_index, database in enumerate(study.databases):
        start = database_index * outcome_count
        own_rows = [row.plan for row in rows[start : start + outcome_count]]
        outcomes = tuple(
            _outcome_in_database(row, members[database_index], database, table)
            for row, members, table in zip(
                own_rows, members_by_outcome, study.outcomes, strict=True
            )
        )
        any_row = own_rows[0]  # The overlap and the matching are the same for all the outcomes.
        assert any_row.phi is not None
        plans.append(
            DatabasePlan(
                name=database.name,
                n_treated=database.n_treated,
                n_control=database.n_control,
                phi=any_row.phi,
                matched_treated=any_row.matched_treated,
                matched_control=any_row.matched_control,
                source=database.source,
                outcomes=outcomes,
            )
        )
    return tuple(plans)


def _outcome_in_database(
    row: ComparisonPlan, calculation: Calculation, database: DatabaseTable, outcome: OutcomeTable
) -> DatabaseOutcome:
    """Return one outcome's figures in one database, whose row and calculation these are."""
    baseline_keys = calculation.scenario.outcome.roles.baselines
    baseline_key = next((key for key in baseline_keys if calculation.value(key)), None)
    database_values = database.baselines(outcome)
    follow_up = next((database_values[key] for key in FOLLOW_UPS if key in database_values), None)
    assert row.ci_half_width is not None  # A study is refused if a database in its pool has none.
    return DatabaseOutcome(
        baseline_key=baseline_key,
        baseline=calculation.value(baseline_key) if baseline_key else None,
        follow_up=follow_up,
        expected_events=row.expected_events,
        power=row.power if calculation.has_effect else None,
        detectable_effect=row.detectable_effect,
        detectable_opposite=row.detectable_opposite if calculation.is_either_side_sought else None,
        ci_half_width=row.ci_half_width,
    )
