"""Size one row of a list as a study of its own, for its check and for the section's appendix.

A pooled row becomes a study with its databases' totals and mean values. Each database is described
relative to that study, so that a sensitivity table moves them all together.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pspower.design.keys.durations import Years
from pspower.design.keys.shared import GROUPS
from pspower.design.outcomes.totals import TIMES_AT_RISK, TOTALS
from pspower.design.pooling.pool import Database, Pool
from pspower.formatting import rounded, significant
from pspower.planning.calculation import INPUT_DIGITS, Calculation
from pspower.planning.comparisons.overlaps import with_overlaps
from pspower.planning.comparisons.records import ComparisonPlan
from pspower.planning.derived_inputs import least_set_limit
from pspower.planning.sizing import Sizing, size_study
from pspower.study.comparisons.rows import Comparison, list_comparisons
from pspower.study.comparisons.single_study import single_study
from pspower.study.database_table import FOLLOW_UPS
from pspower.study.schema import POOLING_KEYS, Study

# A pool's mean is given to this many significant digits, since a section prints it.
_DIGITS_OF_MEAN = 3


def study_of_row(study: Study, rows: Sequence[ComparisonPlan], position: int) -> Study:
    """Return the study of one row alone. `position` is its index in the plan's `rows`.

    The row must have an answer.
    """
    comparisons, row = list_comparisons(study), rows[position]
    if not row.is_pooled:
        comparison = comparisons[position]
        # Among [[databases]], the design's c-statistic is not that of any one of them.
        if study.databases and "c_statistic" not in comparison.values:
            [comparison] = with_overlaps(study, [comparison])
        return single_study(study, comparison)

    members = [comparisons[index] for index in row.pooled_rows]
    return study_of_pool(study, members, [rows[index] for index in row.pooled_rows])


def study_of_pool(
    study: Study, members: Sequence[Comparison], member_rows: Sequence[ComparisonPlan]
) -> Study:
    """Return the one study that stands for a pool, given its databases' comparisons and rows."""
    values = _pooled_values(study, members, member_rows)
    alone = single_study(study, members[0]._replace(values=values))
    changes = study.design.stated_values(*POOLING_KEYS)
    if alone.design.already_matched and "controls_per_treated" not in alone.design:
        # The pool's largest sets are those of the database with the most controls for its treated.
        lowest_r = min((row.n_treated or 0) / (row.sample_size or 1) for row in member_rows)
        changes["controls_per_treated"] = least_set_limit(lowest_r)
    return alone.model_copy(update={"design": alone.design.model_copy(update=changes)})


def size_row(study: Study, rows: Sequence[ComparisonPlan], position: int) -> Sizing:
    """Return the sizing of the row at `position` in the plan's `rows`. It must have an answer."""
    row = rows[position]
    sizing = size_study(study_of_row(study, rows, position), pilot=None)
    calculation = sizing.lead_calculation.with_increase_sought()
    if row.is_pooled:
        databases = tuple(
            _database_in_pool(rows[index], size_row(study, rows, index), calculation)
            for index in row.pooled_rows
        )
        calculation = calculation.with_pool(Pool(databases, study.design.pooling_rule))
    return replace(sizing, calculations=[calculation.with_direction_resolved(sizing.size)])


def _pooled_values(
    study: Study, members: Sequence[Comparison], rows: Sequence[ComparisonPlan]
) -> dict[str, Any]:
    """Return the values that stand for a pool: its totals, and the means of what else differs.

    They are under the keys of its first database. A mean is weighted by the databases' sizes. If
    some databases leave a key to the outcome's own value, that value stands for the pool.
    """
    sizes = [row.sample_size or 0 for row in rows]
    outcome = study.outcomes[members[0].outcome_index]
    values: dict[str, Any] = {}
    for key, first_value in members[0].values.items():
        stating = [index for index, member in enumerate(members) if key in member.values]
        some_use_outcome_value = key in outcome and len(stating) < len(members)
        if some_use_outcome_value and key not in TOTALS:
            continue
        stated = [members[index].values[key] for index in stating]
        weights = [sizes[index] for index in stating]
        if key in TOTALS:  # A database that states none is taken to be like those that do.
            values[key] = round(sum(stated) * sum(sizes) / sum(weights), INPUT_DIGITS)
        elif stated.count(first_value) == len(stated):
            values[key] = first_value
        else:
            values[key] = _mean(key, stated, weights)

    # The groups' sizes and the overlap come from the solved rows, however they were stated.
    for key in ("r", "sample_size"):
        values.pop(key, None)
    values |= {key: sum(getattr(row, key) for row in rows) for key in GROUPS}
    if any(member.values.keys() & {"phi", "c_statistic"} for member in members):
        values.pop("c_statistic", None)
        overlaps = [row.phi or 1.0 for row in rows]
        values["phi"] = rounded(np.average(overlaps, weights=sizes), INPUT_DIGITS)
    if "total_events" in values:
        values["total_events"] = round(values["total_events"])
    return values


def _mean(key: str, values: Sequence[Any], weights: Sequence[int]) -> Any:
    """Return the mean of numbers or lengths of time. Of other values, return the first."""
    if isinstance(values[0], float):
        return rounded(np.average(values, weights=weights), _DIGITS_OF_MEAN)
    if key == "mean_follow_up":
        years = [Years.read(key, text) for text in values]
        return f"{significant(np.average(years, weights=weights))} years"
    return values[0]


def _database_in_pool(row: ComparisonPlan, alone: Sizing, whole: Calculation) -> Database:
    """Return one database of a pool, described by how it differs from the whole pool.

    `row` and `alone` are the database's own row and sizing. Its baselines and follow-up become
    ratios to the pool's, and its overlap a shift from the pool's, so these move when the pool's are
    varied. Any other value of its own is fixed.
    """
    database_values, pool_values = alone.lead_calculation.scenario.stated(), whole.scenario.stated()
    roles = whole.scenario.outcome.roles
    # These get neither a ratio nor a fixed value. The effect is the pool's, and phi has its shift.
    skipped_keys = {*roles.effects, "direction", "phi"}
    if "event_rate_treated" not in alone.stated.outcomes[0]:
        skipped_keys.add("event_rate_treated")  # It follows from the effect and the baseline.

    ratios, fixed_values = {}, {"r": database_values["r"]}
    for key in (database_values.keys() | pool_values.keys()) - skipped_keys:
        is_baseline = key in (*roles.baselines, *FOLLOW_UPS, *TIMES_AT_RISK)
        if is_baseline and database_values.get(key) and pool_values.get(key):
            ratios[key] = float(database_values[key] / pool_values[key])
        elif database_values.get(key) != pool_values.get(key):
            # The value is read from the scenario's parts, which have defaults for unstated keys.
            scenario = alone.lead_calculation.scenario
            parts = (scenario.outcome, scenario.adjustment, scenario.setting)
            fixed_values[key] = next(getattr(part, key) for part in parts if key in part.names())
    return Database(
        name=row.database or "",
        size=alone.size,
        phi_shift=float(database_values["phi"] - pool_values["phi"]),
        baseline_ratios=ratios,
        fixed_values=fixed_values,
    )
