"""The rows that every estimate rests on: treatment, model terms and outcomes, as arrays."""

from dataclasses import dataclass

import numpy as np

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.estimators.logistic import fit_logistic
from pspower.formatting import listing
from pspower.pilot.cohort import time_units
from pspower.pilot.cohort.described_columns import ColumnsInUse
from pspower.pilot.cohort.design_matrix import DesignMatrix, design_matrix
from pspower.pilot.cohort.formula import Factor
from pspower.pilot.cohort.outcomes import Outcome, outcome_of
from pspower.pilot.cohort.preparation import Data, Inputs, Prepared, prepare, unused_columns
from pspower.pilot.cohort.roles import Roles, names_used, roles_of, uses_all_columns
from pspower.pilot.quality import duplicate_patients, sentinel_dates, unrecorded_outcomes
from pspower.pilot.quality.column_warnings import code_doubts, covariate_doubts
from pspower.pilot.specification import Specification
from pspower.pilot.summary import Missing, Step
from pspower.tables.columns import levels
from pspower.tables.columns.column import Column
from pspower.tables.data_file import DataFile

_SMALLEST_GROUP = 5


@dataclass(frozen=True)
class Cohort:
    """`model` and `coefficients` are None when the scores came with the data.

    `rows_read` are the patients once prepared, before any is dropped for a missing value.
    """

    files: tuple[DataFile, ...]
    steps: tuple[Step, ...]
    treatment: str
    treated: str
    z: Floats
    logits: Floats
    model: DesignMatrix | None
    coefficients: Floats | None
    outcomes: tuple[Outcome, ...]
    rows_read: int
    missing: tuple[Missing, ...]
    warnings: tuple[str, ...]
    doubted: tuple[str, ...]  # the columns that may hold codes for missing values
    lost_to_categories: int = 0  # the rows that missing = "level" would keep


def cohort_of(data: Data | Inputs, spec: Specification) -> Cohort:
    inputs = data if isinstance(data, Inputs) else Inputs(data)
    prepared = prepare(inputs, spec, names_used(spec), has_dot=uses_all_columns(spec))
    table, lookup = prepared.table, ColumnsInUse(prepared.table, prepared.whole, spec)
    roles = roles_of(table, spec)
    measured = {
        text: lookup(item) if isinstance(item, str) else item.column(lookup, len(table))
        for text, item in roles.measured.items()
    }
    covariates = {name: _covariate(lookup, name, roles) for name in roles.uses}
    scores = [lookup(spec.scores)] if spec.scores else []
    warnings = list(prepared.warnings)
    if not spec.patient_id:
        warnings += _repeats(inputs, prepared, lookup, roles, [*covariates.values(), *scores])
    warnings += _check_measures(prepared, lookup, roles, measured)
    z, treated = levels.treatment_of(lookup(roles.treatment), spec.treated)
    needed = (lookup(roles.treatment), *measured.values(), *covariates.values(), *scores)
    rows, missing = _complete_rows({column.name: column for column in needed}, z)
    categories = [name for name, column in covariates.items() if not roles.is_number(column)]
    others = {item.column for item in missing} - set(categories)
    lost_anyway = np.any([column.missing for column in needed if column.name in others], axis=0)
    lost_to_categories = int((~rows & ~lost_anyway).sum())
    z = z[rows]
    _check_groups(z, missing)

    outcomes = []
    warnings += lookup.warnings
    for wanted in spec.outcomes:
        column, time = measured[wanted.column], measured.get(wanted.follow_up or "")
        if time:
            time, doubts_of_unit = time_units.with_unit(time, table, wanted)
            warnings += doubts_of_unit
        has_codes = lookup.own_codes(column.name) is not None
        outcome, doubts = outcome_of(wanted, column, time, rows, has_codes=has_codes)
        outcomes.append(outcome)
        warnings += doubts
    events = {outcome.name for outcome in outcomes if outcome.event is not None}
    doubted = code_doubts(lookup, roles, events, rows)
    warnings += [*doubted.values(), *covariate_doubts(lookup, roles, rows)]
    model, coefficients = None, None
    if scores:
        logits = _logits(scores[0].checked().on(rows))
    else:
        model = design_matrix(roles.terms, lambda name: covariates[table.find(name)].on(rows), z)
        logits, coefficients = _fit(model, z)
        warnings += model.warnings
    return Cohort(
        files=prepared.files,
        steps=_steps(prepared, lookup, z.size),
        treatment=roles.treatment,
        treated=treated,
        z=z,
        logits=logits,
        model=model,
        coefficients=coefficients,
        outcomes=tuple(outcomes),
        rows_read=len(table),
        missing=missing,
        warnings=tuple(dict.fromkeys(warnings)),
        doubted=tuple(doubted),
        lost_to_categories=lost_to_categories,
    )


def _repeats(
    inputs: Inputs, prepared: Prepared, lookup: ColumnsInUse, roles: Roles, covariates: list[Column]
) -> list[str]:
    table, spec, ids = lookup.table, lookup.spec, prepared.guessed_ids
    used = {*lookup.read, *ids}
    terms = [column.as_factor() if column.is_coded else column for column in covariates]
    return duplicate_patients.check(
        table,
        ids,
        lookup(roles.treatment),
        terms,
        lambda: unused_columns(inputs, spec, prepared, used),
    )


def _check_measures(
    prepared: Prepared, lookup: ColumnsInUse, roles: Roles, measured: dict[str, Column]
) -> list[str]:
    """Before any row is dropped as incomplete. It returns any warnings."""
    for item in roles.measured.values():
        if not isinstance(item, str):
            sentinel_dates.refuse_in(Factor(item.label, item.columns, item.value), lookup)
    warnings = []
    for wanted in lookup.spec.outcomes:
        item = roles.measured[wanted.column]
        parts = [item] if isinstance(item, str) else item.columns
        outcome = measured[wanted.column]
        warnings += unrecorded_outcomes.check(wanted, outcome, parts, lookup, prepared.unmatched)
    return warnings


def _covariate(lookup: ColumnsInUse, name: str, roles: Roles) -> Column:
    column = lookup(name)
    if lookup.spec.missing != "level" or roles.is_number(column):
        return column
    return (column if column.levels else column.as_factor()).with_missing_level()


def _complete_rows(columns: dict[str, Column], z: Floats) -> tuple[Mask, tuple[Missing, ...]]:
    rows, missing = np.ones(z.size, dtype=bool), []
    for name, column in columns.items():
        if (gap := column.missing).any():
            rows &= ~gap
            in_groups = (int((gap & (z == group)).sum()) for group in (1, 0))
            missing.append(Missing(name, int(gap.sum()), *in_groups))
    return rows, tuple(missing)


def _steps(prepared: Prepared, lookup: ColumnsInUse, complete: int) -> tuple[Step, ...]:
    """None for a file that was used as it came."""
    noted = {(step.action, step.name) for step in prepared.steps}
    steps = [*prepared.steps, *(s for s in lookup.steps if (s.action, s.name) not in noted)]
    if not lookup.spec.patient_id and {step.action for step in steps} <= {"read", "patients"}:
        return ()
    return (*steps, Step("complete", complete, affected=len(prepared.table) - complete))


def _check_groups(z: Floats, missing: tuple[Missing, ...]) -> None:
    treated, control = int(z.sum()), int((1 - z).sum())
    if min(treated, control) < _SMALLEST_GROUP:
        worst = sorted(missing, key=lambda item: -item.rows)[:5]
        gaps = listing([f"{item.column} ({item.rows:,} rows)" for item in worst])
        raise InputError(
            f"{treated} treated and {control} control rows are complete; each group needs at least "
            f"{_SMALLEST_GROUP}." + f" Values are missing in {gaps}." * bool(gaps)
        )


def _logits(scores: Column) -> Floats:
    e = scores.values
    if scores.levels is not None:
        raise InputError(f"{scores.name} must hold propensity scores, but it holds categories.")
    if (bad := (e <= 0) | (e >= 1)).any():
        raise InputError(
            f"{scores.name} must be strictly between 0 and 1, but {bad.sum():,} of its values are "
            "not. A score of 0 or 1 has no finite weight: correct the model, or leave out those "
            "rows."
        )
    return np.log(e) - np.log1p(-e)


def _fit(model: DesignMatrix, z: Floats) -> tuple[Floats, Floats]:
    start = np.eye(len(model.x))[0] * np.log(z.mean() / (1 - z.mean()))
    fit = fit_logistic(model.x[None], z[None], start)
    if fit.separated[0] or not fit.converged[0]:
        growth = np.abs(fit.last_step[0, 1:])
        culprits = [
            model.labels[1 + i] for i in np.argsort(-growth) if growth[i] > growth.max() / 10
        ]
        raise InputError(
            f"The propensity model has no finite fit: {listing(list(dict.fromkeys(culprits))[:8])} "
            "can predict some patients' treatment perfectly (separation). Use fewer terms, merge "
            "rare levels, or leave out those patients."
        )
    fit = fit_logistic(model.x[None], z[None], fit.coefficients, np.inf)  # one step more, to polish
    return fit.logits[0], fit.coefficients[0]
