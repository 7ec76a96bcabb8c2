"""Make a study from a result of `power_ps` or `power_cox`, so that it can become a section.

A result may be a grid of scenarios. One row, the *base case*, gives the study's design and outcome,
and the values in the other rows give its sensitivity lists. A call knows no names or sources, so
the user may add those as *wording*: a part of a study file.

`r_compat/saved.py` uses the same steps for a result that was saved in R.
"""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pspower.calculator.result import PowerResult
from pspower.calculator.solution import Solution
from pspower.design import catalog
from pspower.design.keys.durations import TIMES
from pspower.design.keys.parameter import KeyValues
from pspower.design.keys.ranges import NumberRange
from pspower.errors import InputError, PSpowerWarning
from pspower.formatting import listing
from pspower.inputs import validation
from pspower.messages import phrases
from pspower.study import schema
from pspower.study.fields import MAX_LIST
from pspower.study.loading import StudyError, Wording, validate_study
from pspower.study.reading import syntax
from pspower.study.reading.origin import Origin

# The contents of a study file, or of one of its tables, not yet validated.
_Tables: TypeAlias = dict[str, Any]

_LARGEST_LOG_HAZARD_RATIO = 700  # A little further on, exp overflows.
# A study file takes these two times as plain years, and every other with its unit.
_PLAIN_TIMES = ("time_at_risk_treated", "time_at_risk_control")


class ResultRows(NamedTuple):
    """The rows of a result, each as the arguments of the call that gives that row alone.

    Attributes
    ----------
    name
        What to call the result in a message, such as its file's name.
    outcome_type
        The `type` of its outcome in a study file.
    base_case
        The row that the study states.
    rows
        Rows that between them have every value of every argument.
    files
        The files that the result was read from.
    """

    name: str
    outcome_type: str
    base_case: KeyValues
    rows: Iterable[KeyValues]
    files: tuple[Path, ...] = ()


def study_from_result(
    result: PowerResult, row: int | None, wording: Wording | None
) -> schema.Study:
    """Return the study that states a result. `load_study` explains `row` and `wording`."""
    solution, name = result._solution, "The result"
    index = base_case_index(name, len(result), row)
    base_case = _arguments_as_typed(solution, index)
    if base_case.pop("relative_follow_up", None):  # A study states d1 beside d0 in its place.
        base_case |= solution.row(index, ["d1"])
    rows = [_arguments_as_typed(solution, other) for other in _rows_along_axes(solution.grid.shape)]
    outcome_type = solution.answer.scenario.outcome.traits.name
    return study_from_rows(ResultRows(name, outcome_type, base_case, rows), wording)


def base_case_index(name: str, row_count: int, row: int | None) -> int:
    """Return the index of the row with this number, which counts from 1.

    None means the first row, with a warning if the result, which is called `name`, has others.
    """
    if row is not None:
        allowed = NumberRange(1, row_count, "[]", whole=True)
        return int(validation.validate_number("row", row, allowed)) - 1
    if row_count > 1:
        _warn(
            f"{name} has {row_count:,} rows. Row 1 is the base case; choose another with row "
            "(in a command, --row)."
        )
    return 0


def study_from_rows(result_rows: ResultRows, wording: Wording | None) -> schema.Study:
    """Return the study that states the base case, and that varies what the other rows vary."""
    values = _study_values(result_rows.base_case, result_rows.outcome_type)
    tables = _tables_stating(values, result_rows.outcome_type)
    if "event_rate_treated" in values and "hazard_ratio" not in values:
        _warn(
            "In a study, the treated group's share with an event moves with the hazard ratio, so "
            "the detectable ratio differs from the result's. With d0 alone, they agree."
        )

    files = result_rows.files
    if wording is not None:
        if isinstance(wording, str | os.PathLike):
            files = (*files, Path(wording).absolute())
            words = syntax.read_file(Path(wording))
        else:
            words = wording
        syntax.validate_extent(words, "The wording")
        tables = _merge_wording(tables, words, key_path="")
    _complete_outcome(tables["outcomes"][0])

    name, origin = "The result's study", Origin(files=files)
    study = validate_study(tables, name, origin)
    unvaried_keys = []
    for key, listed in _sensitivity_lists(result_rows).items():
        # A list in the wording takes the place of the result's.
        with_list = tables | {"sensitivity": {key: listed} | tables["sensitivity"]}
        try:
            study = validate_study(with_list, name, origin)
        except StudyError:
            unvaried_keys.append(key)
        else:
            tables = with_list
    if unvaried_keys:
        _warn(f"The section does not vary {listing(unvaried_keys)}; it uses the base case's.")
    return study


def _warn(text: str) -> None:
    warnings.warn(text, PSpowerWarning, stacklevel=2)


# From a grid to the arguments of its rows.


def _rows_along_axes(shape: tuple[int, ...]) -> list[int]:
    """Return the indexes of a grid's rows that differ from its first in at most one argument."""
    rows = []
    for axis, length in enumerate(shape):
        stride = math.prod(shape[axis + 1 :])
        count = min(length, MAX_LIST + 1)  # One more than a list's limit shows that it is passed.
        rows += [stride * step for step in range(count)]
    return rows


def _arguments_as_typed(solution: Solution, index: int) -> dict[str, Any]:
    """Return one row's arguments as plain values, and each time or rate with its unit."""
    arguments = {
        name: value.item() if isinstance(value, np.ndarray | np.generic) else value
        for name, value in solution.arguments_of_row(index).items()
    }
    # These are stated even if they are defaults, so that neither a study's own default test nor
    # the wording can replace them.
    arguments = solution.row(index, ["test", "sig_level", "estimand"]) | arguments

    # A plain time is in years in `power_ps`, or beside a yearly rate. Otherwise it has no unit.
    are_in_years = "rate_control" in arguments or solution.function == "power_ps"
    for name, value in arguments.items():
        # This is the text that the user typed for the value, such as "6 months", if there was one.
        text = solution.grid.texts.get(name, {}).get(value) if name in solution.grid else None
        if text and name not in _PLAIN_TIMES:
            arguments[name] = text
        elif name in TIMES and name not in _PLAIN_TIMES:
            if not are_in_years and value != 0:
                raise InputError(
                    "A section must say what unit its times are in. In the call, write each time "
                    f'with its unit, as in {name}="{value:g} months" or "{value:g} years".'
                )
            arguments[name] = f"{value:.15g} year" if value == 1 else f"{value:.15g} years"
    return arguments


# From a row's arguments to a study's tables.


def _study_values(arguments: KeyValues, outcome_type: str) -> dict[str, Any]:
    """Return a row's arguments under the keys that a study file has for them."""
    values = dict(arguments)
    if callable(values.get("estimand")):
        raise InputError(
            "A section cannot describe an estimand that is a function. In the call, name one, "
            'such as "ATM", "ATEN" or "trimmed".'
        )
    if values.pop("study_type", None) == "rct":
        values.pop("c_statistic", None)
        values["phi"] = 1.0
    if values.get("adjustment") == "matching" and values.get("phi") == 1:
        del values["phi"]
        values["already_matched"] = True

    if outcome_type == "time-to-event" and "effect_size" in values:
        hazard_ratio = math.exp(min(values.pop("effect_size"), _LARGEST_LOG_HAZARD_RATIO))
        # Twelve digits undo the rounding error of exp(log(0.75)), and change no size.
        values["hazard_ratio"] = float(f"{hazard_ratio:.12g}")
    if "d1" in values:
        values.setdefault("d0", values["d1"])  # As in R, it then holds for both groups.
    for key, parameter in catalog.OUTCOME_TYPES[outcome_type].parameters.items():
        if parameter.argument in values:
            values[key] = values.pop(parameter.argument)
    return values


def _tables_stating(values: KeyValues, outcome_type: str) -> _Tables:
    """Return the contents of a study file with each of these values in its own table."""
    design: _Tables = {}
    outcome: _Tables = {"type": outcome_type}
    tables = {"format": schema.FORMAT, "design": design, "outcomes": [outcome], "sensitivity": {}}
    for key, value in values.items():
        if key == "score_distribution":
            tables[key] = value.columns()
        elif key in schema.OUTCOME_TABLES[outcome_type].model_fields:
            outcome[key] = value
        elif key in schema.Design.model_fields:
            design[key] = value
        else:
            raise InputError(f"A study has no {key}. Leave it out of the call.")
    return tables


def _complete_outcome(outcome: _Tables) -> None:
    """Add to an outcome's table what a study needs, and neither the call nor the wording gave."""
    outcome.setdefault("name", "the study outcome")
    has_scale = outcome.keys() & {"effect_size", "sd", "sd_treated", "sd_control"}
    if outcome["type"] == "continuous" and not has_scale:
        outcome |= {"sd": 1, "unit": "standard deviations"}


def _sensitivity_lists(result_rows: ResultRows) -> dict[str, list[Any]]:
    """Return the distinct values of each key that varies, in the order of the rows."""
    values_by_key: dict[str, dict[Any, None]] = {}
    for arguments in result_rows.rows:
        for key, value in _study_values(arguments, result_rows.outcome_type).items():
            values_by_key.setdefault(key, {})[value] = None  # A dictionary keeps their order.
    for key, values in values_by_key.items():
        if len(values) > MAX_LIST:
            raise InputError(
                f"{result_rows.name} has over {MAX_LIST} values of {key}: too many to tabulate."
            )
    return {key: list(values) for key, values in values_by_key.items() if len(values) > 1}


def _merge_wording(stated: Any, wording: Any, key_path: str) -> Any:
    """Return a part of the study's tables with the same part of the wording merged into it.

    The wording may add keys and further outcomes. It may repeat a value of the result, but to
    contradict one raises `InputError`. `key_path` says where the two parts are, as in
    ".design.phi", and is empty for the whole study.
    """
    if isinstance(stated, dict) and isinstance(wording, Mapping):
        merged = stated | dict(wording)
        for key in stated.keys() & wording.keys():
            merged[key] = _merge_wording(stated[key], wording[key], f"{key_path}.{key}")
        return merged
    if key_path == ".outcomes" and isinstance(wording, list) and wording:
        first_outcome = _merge_wording(stated[0], wording[0], ".outcomes[1]")
        return [first_outcome, *wording[1:]]
    if stated == wording or str(stated).lower() == str(wording).lower():
        return wording
    place = key_path.removeprefix(".") or "itself"
    raise InputError(
        f"The wording gives {place} as {phrases.shown(wording)}, but the result has "
        f"{phrases.shown(stated)}. Leave it out of the wording."
    )
