"""The rows that every estimate rests on: treatment, model terms and outcomes, as arrays."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.estimators.logistic import fit_logistic
from pspower.formatting import listing
from pspower.pilot import formula, reading
from pspower.pilot.columns import Column, column_of, indicator, suspect_code
from pspower.pilot.design_matrix import DesignMatrix, design_matrix
from pspower.pilot.specification import OutcomeColumn, Specification
from pspower.pilot.summary import Missing
from pspower.pilot.table import Request, Table, table_of

_SMALLEST_GROUP = 5


class Outcome(NamedTuple):
    """`event` is the level counted as 1, or None for a continuous outcome."""

    name: str
    values: Floats
    event: str | None
    time: Floats | None

    def on(self, rows: np.ndarray) -> "Outcome":
        time = None if self.time is None else self.time[rows]
        return self._replace(values=self.values[rows], time=time)


@dataclass(frozen=True)
class Cohort:
    """`model` and `coefficients` are None when the scores came with the data."""

    sha256: str | None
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


def cohort_of(data: "pd.DataFrame | str | os.PathLike[str]", spec: Specification) -> Cohort:
    outcome_names = [name for o in spec.outcomes for name in (o.column, o.time) if name]
    has_dot = formula.uses_all_columns(spec.formula or "")
    terms = [] if has_dot else _terms(spec, [])
    wanted = (spec.treatment, *outcome_names, *_columns_in(terms), *filter(None, [spec.scores]))
    request = Request(
        spec.treatment, None if has_dot else wanted, spec.sheet, spec.encoding, spec.decimal
    )
    if isinstance(data, pd.DataFrame):
        sha256, table = None, table_of(data, "The data frame", request)
    else:
        sha256, table = reading.fingerprint(Path(data)), reading.read_table(Path(data), request)
    roles = [table.find(name) for name in (spec.treatment, *outcome_names)]
    if has_dot:
        terms = _terms(spec, [name for name in table.header if name and name not in roles])
    covariates = list(dict.fromkeys(map(table.find, _columns_in(terms))))
    _check_roles(table, spec, roles, covariates)

    columns = {name: column_of(table, name) for name in (*roles, *covariates)}
    if spec.scores:
        columns[table.find(spec.scores)] = column_of(table, spec.scores)
    # A row with nothing in it is a blank line, not a patient.
    present = ~np.logical_and.reduce([column.missing for column in columns.values()])
    if spec.missing == "level":
        as_numbers = {
            table.find(name)
            for term in terms
            for f in term
            if not f.is_categorical
            for name in f.columns
        }
        for name in covariates:
            whole = columns[name] if name in as_numbers else columns[name].as_factor()
            columns[name] = whole.with_missing_level()
    z, treated = indicator(columns[roles[0]], spec.treated, "treated")
    gaps = {name: column.missing & present for name, column in columns.items()}
    missing = tuple(
        Missing(name, int(gap.sum()), int((gap & (z == 1)).sum()), int((gap & (z == 0)).sum()))
        for name, gap in gaps.items()
        if gap.any()
    )
    rows = present & ~np.logical_or.reduce(list(gaps.values()))
    z = z[rows]
    _check_groups(z, missing)

    def column(name: str) -> Column:
        return columns[table.find(name)].on(rows)

    outcomes = tuple(
        _outcome(o, columns[table.find(o.column)], rows, column(o.time) if o.time else None)
        for o in spec.outcomes
    )
    model = None if spec.scores else design_matrix(terms, column, z)
    logits, coefficients = _fit(model, z) if model else (_logits(column(spec.scores or "")), None)
    warnings = (
        *table.warnings,
        *_spelling_warnings(columns, covariates),
        *filter(
            None, (suspect_code(n, c.values[rows]) for n, c in columns.items() if not c.levels)
        ),
        *(model.warnings if model else ()),
    )
    return Cohort(
        sha256,
        roles[0],
        treated,
        z,
        logits,
        model,
        coefficients,
        outcomes,
        int(present.sum()),
        missing,
        warnings,
    )


def _terms(spec: Specification, others: list[str]) -> list[formula.Term]:
    if spec.formula:
        return formula.terms_of_formula(spec.formula, others)
    return formula.terms_of_list(spec.covariates or ())


def _columns_in(terms: list[formula.Term]) -> list[str]:
    return [name for term in terms for factor in term for name in factor.columns]


def _check_roles(
    table: Table, spec: Specification, roles: list[str], covariates: list[str]
) -> None:
    response = formula.response_of(spec.formula or "")
    if response and table.find(response) != roles[0]:
        raise InputError(f"The formula models {response}, but the treatment is {roles[0]}.")
    if roles[0] in roles[1:]:
        raise InputError(
            f"{roles[0]} is both the treatment and an outcome. Choose another outcome."
        )
    for name in covariates:
        if name in roles:
            role = "the treatment" if name == roles[0] else "an outcome"
            raise InputError(f"{name} is {role}, so it cannot be a covariate too. Leave it out.")


def _check_groups(z: Floats, missing: tuple[Missing, ...]) -> None:
    treated, control = int(z.sum()), int((1 - z).sum())
    if min(treated, control) < _SMALLEST_GROUP:
        worst = sorted(missing, key=lambda item: -item.rows)[:5]
        gaps = listing([f"{item.column} ({item.rows:,} rows)" for item in worst])
        raise InputError(
            f"{treated} treated and {control} control rows are complete; each group needs at least "
            f"{_SMALLEST_GROUP}." + f" Values are missing in {gaps}." * bool(gaps)
        )


def _spelling_warnings(columns: dict[str, Column], covariates: list[str]) -> list[str]:
    return [
        f"{name} has levels that differ only in letter case. They were kept apart."
        for name in covariates
        if (levels := columns[name].levels) and len(set(map(str.casefold, levels))) < len(levels)
    ]


def _outcome(wanted: OutcomeColumn, whole: Column, rows: Mask, time: Column | None) -> Outcome:
    if whole.codes and len(whole.levels or ()) > 2 and not wanted.is_event:
        whole = whole.as_codes()
    values, event = whole.values[rows], None
    if np.ptp(values) == 0:
        raise InputError(
            f"The outcome {whole.name} is the same in every complete row, so it has no variance."
            + f" It is empty in {whole.missing.sum():,} rows; if that means no event, fill them in."
            * bool(whole.missing.any())
        )
    has_two_values = np.isin(values, (values.min(), values.max())).all()
    if wanted.is_event or wanted.event is not None or time or whole.levels or has_two_values:
        flags, event = indicator(whole, wanted.event, "event")
        values = flags[rows]
    if time and (time.levels or time.values.min() < 0):
        raise InputError(f"{time.name} must hold follow-up times: numbers, and none below 0.")
    return Outcome(whole.name, values, event, time.values if time else None)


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
