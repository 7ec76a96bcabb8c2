"""Build the cohort that every estimate of a pilot rests on: treatment, scores and outcomes.

The cohort holds only the complete rows, which are those with a value in every column that the
analysis uses. All estimates therefore come from the same patients.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.formatting import listing
from pspower.pilot.cohort import propensity, time_units
from pspower.pilot.cohort.column_reader import ColumnReader
from pspower.pilot.cohort.design_matrix import DesignMatrix, build_design_matrix
from pspower.pilot.cohort.outcomes import PilotOutcome, build_outcome
from pspower.pilot.cohort.roles import (
    Roles,
    assign_roles,
    column_names_needed,
    source_columns,
    uses_all_columns,
)
from pspower.pilot.cohort.rows.preparation import (
    PilotSources,
    PreparedTable,
    TableSource,
    prepare_table,
    read_unused_columns,
)
from pspower.pilot.quality import (
    column_warnings,
    duplicate_patients,
    sentinel_dates,
    unrecorded_outcomes,
)
from pspower.pilot.specification import PilotSpecification
from pspower.pilot.summary import MissingCounts, PreparationStep
from pspower.tables.columns import levels
from pspower.tables.columns.column import Column
from pspower.tables.data_file import DataFile
from pspower.tables.expressions.expression import Expression

_MIN_GROUP_SIZE = 5
_MAX_COLUMNS_LISTED = 5


@dataclass(frozen=True)
class Cohort:
    """The n complete rows of a pilot as arrays, with a record of how they were obtained.

    Attributes:
        files: The name and fingerprint of each file that was read. A data frame has none.
        steps: The steps of preparation, in order. It is empty if the data were used as they came.
        treatment: The name of the treatment's column.
        treated: The level of that column that marks the treated.
        z: 1 for a treated patient and 0 for a control, shape (n,).
        logits: The logit of each patient's propensity score, shape (n,).
        model: The propensity model's design matrix, or None if the scores came with the data.
        coefficients: One fitted coefficient for each row of `model.x`, or None without a model.
        outcomes: The outcomes, in the order of the specification.
        rows_read: The number of patients after preparation, before incomplete rows were dropped.
        missing: The counts of missing values in each column that is used and has any.
        warnings: What the user should know about how the data were read.
        doubted: The names of the columns that may hold undeclared codes for missing values.
        lost_to_categories: The number of dropped rows that missing = "level" would keep.
        separating_terms: The terms for whose sake the model was fitted with a penalty, if any.
    """

    files: tuple[DataFile, ...]
    steps: tuple[PreparationStep, ...]
    treatment: str
    treated: str
    z: Floats
    logits: Floats
    model: DesignMatrix | None
    coefficients: Floats | None
    outcomes: tuple[PilotOutcome, ...]
    rows_read: int
    missing: tuple[MissingCounts, ...]
    warnings: tuple[str, ...]
    doubted: tuple[str, ...]
    lost_to_categories: int = 0
    separating_terms: tuple[str, ...] = ()


class _AnalysisColumns(NamedTuple):
    """The columns that the analysis uses besides the treatment, with the incomplete rows still in.

    Attributes:
        outcomes_and_times: Each outcome and follow-up time, by the text that the user gave for it.
        covariates: Each covariate, by its name in the file.
        scores: The user's own propensity scores, or None if a model is to be fitted.
    """

    outcomes_and_times: Mapping[str, Column]
    covariates: Mapping[str, Column]
    scores: Column | None

    @property
    def predictors(self) -> list[Column]:
        """The columns that predict the treatment: the covariates, or the user's scores."""
        predictors = list(self.covariates.values())
        if self.scores is not None:
            predictors.append(self.scores)
        return predictors


def build_cohort(data: TableSource | PilotSources, spec: PilotSpecification) -> Cohort:
    """Return the cohort that `spec` describes in `data`, with its propensity scores.

    `data` is a data frame or a path, or a record that also names files to join or a SAS catalog.
    Data that cannot be used, or would probably be misread, raise an InputError.
    """
    inputs = data if isinstance(data, PilotSources) else PilotSources(data)
    prepared = prepare_table(
        inputs, spec, column_names_needed(spec), read_all_columns=uses_all_columns(spec)
    )
    roles = assign_roles(prepared.table, spec)
    reader = ColumnReader(prepared.table, prepared.unfiltered_table, spec)
    columns = _read_analysis_columns(reader, roles)

    # These screens come before incomplete rows are dropped, since that could hide what they seek.
    warnings = list(prepared.warnings)
    if not spec.patient_id:
        warnings += _screen_for_duplicates(inputs, prepared, reader, roles, columns)
    warnings += _screen_outcomes(prepared, reader, roles, columns)

    treatment = reader.column(roles.treatment)
    z_in_all_rows, treated_level = levels.treatment_indicator(treatment, spec.treated)
    required = [treatment, *columns.outcomes_and_times.values(), *columns.predictors]
    is_complete, missing = _find_complete_rows(required, z_in_all_rows)
    z = z_in_all_rows[is_complete]
    _validate_group_sizes(z, missing)
    warnings += reader.warnings

    outcomes, outcome_warnings = _build_outcomes(reader, roles, columns, is_complete)
    warnings += outcome_warnings
    event_columns = {outcome.name for outcome in outcomes if outcome.event is not None}
    code_warnings = column_warnings.missing_code_warnings(reader, roles, event_columns, is_complete)
    warnings += code_warnings.values()
    warnings += column_warnings.covariate_warnings(reader, roles, is_complete)

    def complete_covariate(name: str) -> Column:
        return columns.covariates[prepared.table.resolve_name(name)].select_rows(is_complete)

    separating_terms: tuple[str, ...] = ()
    if columns.scores is not None:
        model, coefficients = None, None
        logits = propensity.logits_of_scores(columns.scores.validated().select_rows(is_complete))
    else:
        may_penalize = spec.overfitting == "correct"
        model = build_design_matrix(roles.terms, complete_covariate, z, may_penalize=may_penalize)
        fit = propensity.fit_propensity_model(model, z, may_penalize=may_penalize)
        logits, coefficients, separating_terms = fit
        warnings += model.warnings

    return Cohort(
        files=prepared.files,
        steps=_all_steps(prepared, reader, complete_rows=z.size),
        treatment=roles.treatment,
        treated=treated_level,
        z=z,
        logits=logits,
        model=model,
        coefficients=coefficients,
        outcomes=tuple(outcomes),
        rows_read=len(prepared.table),
        missing=missing,
        warnings=tuple(dict.fromkeys(warnings)),
        doubted=tuple(code_warnings),
        separating_terms=separating_terms,
        lost_to_categories=_count_lost_to_categories(
            required, _categorical_covariates(columns, roles), missing, is_complete
        ),
    )


def _read_analysis_columns(reader: ColumnReader, roles: Roles) -> _AnalysisColumns:
    outcomes_and_times = {}
    for text, source in roles.outcomes_and_times.items():
        if isinstance(source, Expression):
            outcomes_and_times[text] = source.evaluate_column(reader.column, len(reader.table))
        else:
            outcomes_and_times[text] = reader.column(source)
    covariates = {name: _read_covariate(reader, roles, name) for name in roles.covariates}
    scores = reader.column(reader.spec.scores) if reader.spec.scores else None
    return _AnalysisColumns(outcomes_and_times, covariates, scores)


def _read_covariate(reader: ColumnReader, roles: Roles, name: str) -> Column:
    """Return a covariate. With missing = "level", a categorical one gains a level for its gaps."""
    column = reader.column(name)
    if reader.spec.missing != "level" or roles.is_used_as_number(column):
        return column
    factor = column if column.levels else column.as_factor()
    return factor.with_missing_level()


def _screen_for_duplicates(
    inputs: PilotSources,
    prepared: PreparedTable,
    reader: ColumnReader,
    roles: Roles,
    columns: _AnalysisColumns,
) -> list[str]:
    """Refuse rows that evidently repeat a patient, and return warnings of rows that may do so."""
    likely_ids = prepared.likely_ids
    used = {*reader.columns_read, *likely_ids.unique, *likely_ids.repeated}
    predictors = [
        column.as_factor() if column.is_coded else column for column in columns.predictors
    ]
    return duplicate_patients.screen(
        prepared.table,
        likely_ids,
        reader.column(roles.treatment),
        predictors,
        read_unused_columns=lambda: read_unused_columns(inputs, reader.spec, prepared, used),
    )


def _screen_outcomes(
    prepared: PreparedTable, reader: ColumnReader, roles: Roles, columns: _AnalysisColumns
) -> list[str]:
    """Refuse sentinel dates and unrecorded outcomes, and return warnings of the milder cases."""
    for source in roles.outcomes_and_times.values():
        if isinstance(source, Expression):
            sentinel_dates.refuse_in_outcome(source, reader)
    warnings = []
    for outcome_spec in reader.spec.outcomes:
        warnings += unrecorded_outcomes.screen(
            columns.outcomes_and_times[outcome_spec.column],
            source_columns(roles.outcomes_and_times[outcome_spec.column]),
            reader,
            prepared.rows_lost_in_join,
            is_count=bool(outcome_spec.person_time),
        )
    return warnings


def _find_complete_rows(
    required: Sequence[Column], z: Floats
) -> tuple[Mask, tuple[MissingCounts, ...]]:
    """Return a mask of the rows with a value in every column, and what each column is missing.

    `z` is 1 for the treated, 0 for the controls, and NaN where the treatment is missing.
    """
    # A column can have two roles, as a covariate that is also a follow-up time does.
    columns_by_name = {column.name: column for column in required}
    is_complete = np.ones(z.size, dtype=bool)
    missing = []
    for name, column in columns_by_name.items():
        is_missing = column.missing
        if is_missing.any():
            is_complete &= ~is_missing
            among_treated = int((is_missing & (z == 1)).sum())
            among_controls = int((is_missing & (z == 0)).sum())
            missing.append(
                MissingCounts(name, int(is_missing.sum()), among_treated, among_controls)
            )
    return is_complete, tuple(missing)


def _validate_group_sizes(z: Floats, missing: Sequence[MissingCounts]) -> None:
    """Refuse a group with too few complete rows, and name the columns that cost the most rows."""
    treated_rows = int(z.sum())
    control_rows = z.size - treated_rows
    if min(treated_rows, control_rows) >= _MIN_GROUP_SIZE:
        return
    message = (
        f"{treated_rows} treated and {control_rows} control rows are complete; each group needs at "
        f"least {_MIN_GROUP_SIZE}."
    )
    if missing:
        worst = sorted(missing, key=lambda counts: -counts.rows)[:_MAX_COLUMNS_LISTED]
        described = [f"{counts.column} ({counts.rows:,} rows)" for counts in worst]
        message += f" Values are missing in {listing(described)}."
    raise InputError(message)


def _build_outcomes(
    reader: ColumnReader, roles: Roles, columns: _AnalysisColumns, is_complete: Mask
) -> tuple[list[PilotOutcome], list[str]]:
    """Return each outcome of the specification on the complete rows, and any warnings."""
    outcomes = []
    warnings = []
    for outcome_spec in reader.spec.outcomes:
        column = columns.outcomes_and_times[outcome_spec.column]
        time = None
        if outcome_spec.follow_up:
            time, unit_warnings = time_units.follow_up_with_unit(
                roles.outcomes_and_times[outcome_spec.follow_up], reader, outcome_spec.time_unit
            )
            warnings += unit_warnings
        has_declared_codes = reader.declared_codes(column.name) is not None
        outcome, outcome_warnings = build_outcome(
            outcome_spec, column, time, is_complete, has_declared_codes=has_declared_codes
        )
        outcomes.append(outcome)
        warnings += outcome_warnings
        if outcome.event is None and outcome.time is None:  # It is a continuous outcome.
            source = roles.outcomes_and_times[outcome_spec.column]
            sources = [reader.column(name) for name in source_columns(source)]
            warnings += column_warnings.duration_in_days_warnings(column, sources)
    return outcomes, warnings


def _categorical_covariates(columns: _AnalysisColumns, roles: Roles) -> set[str]:
    return {
        name for name, column in columns.covariates.items() if not roles.is_used_as_number(column)
    }


def _count_lost_to_categories(
    required: Sequence[Column],
    categorical_covariates: set[str],
    missing: Sequence[MissingCounts],
    is_complete: Mask,
) -> int:
    """Return the number of rows that are incomplete only because a category is missing."""
    other_incomplete_columns = {counts.column for counts in missing} - categorical_covariates
    is_lost_to_categories = ~is_complete
    for column in required:
        if column.name in other_incomplete_columns:
            is_lost_to_categories &= ~column.missing
    return int(is_lost_to_categories.sum())


def _all_steps(
    prepared: PreparedTable, reader: ColumnReader, complete_rows: int
) -> tuple[PreparationStep, ...]:
    """Return every step from the files to the complete rows, for the report.

    The result is empty if one file was used as it came, and the user gave no `patient_id`.
    """
    # A column in the condition of `where` was read twice, and its steps are shown the first time.
    already_recorded = {(step.action, step.name) for step in prepared.steps}
    steps = list(prepared.steps)
    steps += [step for step in reader.steps if (step.action, step.name) not in already_recorded]
    actions = {step.action for step in steps}
    if not reader.spec.patient_id and actions <= {"read", "patients"}:
        return ()
    dropped_rows = len(prepared.table) - complete_rows
    return (*steps, PreparationStep("complete", complete_rows, affected=dropped_rows))
