"""The public way from pilot data to design inputs."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, cast

import pandas as pd

from pspower.design.keys import ranges
from pspower.design.keys.parameter import given
from pspower.errors import InputError, PSpowerWarning
from pspower.inputs import validation
from pspower.messages import phrases
from pspower.pilot.cohort.assembly import cohort_of
from pspower.pilot.cohort.preparation import Data, Inputs
from pspower.pilot.estimate.analysis import summarize
from pspower.pilot.result import Pilot, pilot_of
from pspower.pilot.specification import (
    DEFAULT_BOOTSTRAP,
    DEFAULT_SEED,
    OVERFITTING,
    OutcomeColumn,
    Specification,
    check_time_unit,
    code_lists,
    join_problem,
    model_problem,
    outcome_problems,
)
from pspower.tables.columns.spelling import text_of


def fit_pilot(
    data: Data,
    treatment: str,
    treated: object = None,
    *,
    covariates: str | Iterable[str] | None = None,
    formula: str | None = None,
    scores: str | None = None,
    outcome: str | None = None,
    event: object = None,
    time: str | None = None,
    censored: object = None,
    person_time: str | None = None,
    time_unit: str | None = None,
    where: str | None = None,
    join: Data | Iterable[Data] | None = None,
    patient_id: str | Iterable[str] | None = None,
    missing_codes: Mapping[str, object] | Iterable[object] | None = None,
    flags: str | Iterable[str] | None = None,
    missing: str = "drop",
    overfitting: str = "ignore",
    bootstrap: int = DEFAULT_BOOTSTRAP,
    seed: int = DEFAULT_SEED,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    catalog: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Pilot:
    """Estimate the design inputs from patient-level data.

    The scores e come from an unpenalized logistic model, and phi is the mean of sqrt(e (1 - e))
    over sqrt(r (1 - r)). S, rho2 and R^2 are those of Y - Z x (the overlap-weighted effect).

    Parameters
    ----------
    data
        A data frame, or the path of a CSV, TSV, Excel, Stata, SAS, SPSS, R or Parquet file,
        packed or not.
    treatment, treated
        The treatment's column and its treated level. The level may be left out for 0/1,
        TRUE/FALSE and yes/no.
    covariates, formula, scores
        One of: the model's columns; an R-style formula; the column of your own scores.
    outcome, event, time
        The outcome's column; for a binary or time-to-event outcome, the level that is an event;
        and for the latter, the column of follow-up times. Any other level is then censored. The
        outcome and the time may be expressions, such as "AVAL - BASE" and "end - start + 1".
    censored
        The level or levels that mean no event. Without `event`, every other level is one.
    person_time, time_unit
        For a count: the time over which it was counted, in place of `time`. The unit of either is
        "days", "weeks", "months" or "years"; a time from dates is converted to it.
    where
        Keep the rows in which this holds, as in ``'PARAMCD == "OS" & SAFFL == "Y"'``.
    join, patient_id
        One or more files or data frames with more columns, and the column or columns that identify
        a patient. No patient may have two rows; "none" turns off that check.
    missing_codes
        The values that mean missing, by column, as in ``{"sbp": [888, 999]}``; or a list for every
        column. An empty list says that a column has none.
    flags
        Columns in which an empty cell means no, none or 0, as does a patient's absence from a
        joined file of such columns. One that is only Y or empty need not be named.
    missing
        "drop" uses complete rows only. "level" first makes a missing category a level of its own.
    overfitting
        "correct" takes overfitting out of rho2, R^2, the variances and the sample sizes, by a
        method of our own. `phi` and `phi_corrected` are the same either way.
    bootstrap, seed
        The number of resamples, each with the model refitted; 0 for no intervals.
    sheet, encoding, decimal
        Where a file leaves it open: the sheet or R object, the text encoding, the decimal mark.
    catalog
        The .sas7bcat file with a SAS file's labels.
    progress
        Show a progress bar on standard error.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=5000)
    >>> data = pd.DataFrame({"x": x, "z": x + rng.logistic(size=5000) > 0})
    >>> round(fit_pilot(data, "z", covariates=["x"], bootstrap=0).phi, 1)
    0.9
    """
    named = {"treatment": treatment, "formula": formula, "scores": scores, "outcome": outcome}
    more = {"time": time, "person_time": person_time, "where": where}
    for name, value in (named | more | {"sheet": sheet, "encoding": encoding}).items():
        if not (isinstance(value, str) or (value is None and name != "treatment")):
            raise InputError(f"{name} must be text, got {phrases.shown(value)}.")
    inputs = _inputs(data, join, catalog)
    if problem := model_problem(given(named | {"covariates": covariates})):
        raise InputError(problem)
    spec = Specification(
        treatment=treatment,
        treated=treated,
        covariates=_names("covariates", covariates),
        formula=formula,
        scores=scores,
        outcomes=_outcomes(
            outcome,
            given(
                {
                    "event": event,
                    "time": time,
                    "censored": censored,
                    "person_time": person_time,
                    "time_unit": time_unit,
                }
            ),
        ),
        missing=validation.validate_choice("missing", missing),
        overfitting=validation.validate_choice("overfitting", overfitting, OVERFITTING),
        sheet=sheet,
        encoding=encoding,
        decimal=None if decimal is None else validation.validate_decimal(decimal),
        bootstrap=int(validation.validate_number("bootstrap", bootstrap)),
        seed=int(validation.validate_number("seed", seed)),
        where=where,
        patient_id=_names("patient_id", patient_id),
        missing_codes=None if missing_codes is None else _codes(missing_codes),
        flags=_names("flags", flags),
    )
    if inputs.join and (problem := join_problem(spec.patient_id)):
        raise InputError(problem)
    summary = summarize(cohort_of(inputs, spec), spec, progress=progress)
    if summary.warnings:
        warnings.warn("\n".join(summary.warnings), PSpowerWarning, stacklevel=2)
    return pilot_of(summary, spec, _files(inputs))


def _inputs(data: Any, join: Any, catalog: Any) -> Inputs:
    others = (
        []
        if join is None
        else [join]
        if isinstance(join, pd.DataFrame)
        else ranges.items_of("join", join)
    )
    for name, item in (("data", data), *(("join", other) for other in others)):
        if not isinstance(item, pd.DataFrame | str | os.PathLike):
            raise InputError(
                f"{name} must be a pandas data frame or a path, got {type(item).__name__}."
            )
    if not isinstance(catalog, str | os.PathLike | None):
        raise InputError(f"catalog must be a path, got {type(catalog).__name__}.")
    return Inputs(data, cast(list[Data], others), catalog)


def _files(inputs: Inputs) -> Inputs | None:
    """The same by their full paths. A data frame is not kept, since it holds patients' values."""
    tables = (inputs.data, *inputs.join)
    paths = [Path(item).absolute() for item in tables if not isinstance(item, pd.DataFrame)]
    if len(paths) < len(tables):
        return None
    return Inputs(paths[0], paths[1:], Path(inputs.catalog).absolute() if inputs.catalog else None)


def _names(argument: str, value: object) -> tuple[str, ...] | None:
    return None if value is None else tuple(map(str, ranges.items_of(argument, value)))


def _codes(value: object) -> dict[str, tuple[str, ...]]:
    return {str(name): tuple(map(text_of, codes)) for name, codes in code_lists(value).items()}


def _outcomes(column: str | None, details: dict[str, Any]) -> tuple[OutcomeColumn, ...]:
    if column is None and details:
        raise InputError(
            f"{next(iter(details))} describes an outcome. Give outcome, its column, too."
        )
    for _, problem in outcome_problems(details):
        raise InputError(problem)
    if "censored" in details:
        details["censored"] = tuple(map(text_of, ranges.items_of("censored", details["censored"])))
    if "time_unit" in details:
        details["time_unit"] = check_time_unit(details["time_unit"])
    return (OutcomeColumn(column, **details),) if column else ()
