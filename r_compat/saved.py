"""Make a study from a result of PSpower that was saved in R, as an .rds file.

The file is parsed and never run, and R is not needed. A saved result may be a grid of scenarios.
One row, the base case, gives the study's design and outcome, and the values in all rows give its
sensitivity lists. R knows no names or sources, so the user may add those as "wording".
"""

import math
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pspower.design.keys import ranges
from pspower.errors import InputError, PSpowerWarning
from pspower.files.r_data import read_r_file
from pspower.inputs import validation
from pspower.messages import phrases
from pspower.r_compat.judge import judge_call
from pspower.r_compat.r_tables import SETTINGS, RTable, table_rows
from pspower.study.fields import MAX_LIST
from pspower.study.loading import validate_study
from pspower.study.reading import syntax
from pspower.study.schema import Origin, Study

MAX_BYTES = 16 * 1024 * 1024  # of the file, unpacked
_MAX_DIFFERENCES_SHOWN = 5
_LARGEST_LOG_HAZARD_RATIO = 700  # a little further on, exp overflows
_NOT_A_RESULT = (
    "is not a result of power_ps or power_cox from PSpower 2.0.0. Save one whole object, not its "
    "$result or a list of them: saveRDS(power_ps(...), file)"
)


@dataclass(frozen=True)
class _SavedResult:
    """What a study needs of an object that R's `power_ps` or `power_cox` returned.

    Attributes
    ----------
    function
        "power_ps" or "power_cox".
    rows
        The rows of R's table: each scenario's inputs, and its sample size or power. NA is None.
    settings
        The three arguments that all rows share: "sig_level", "test", and "power" or "sample_size".
    rho2_is_default
        Whether the call in R left rho2 out.
    """

    function: str
    rows: list[dict[str, Any]]
    settings: dict[str, Any]
    rho2_is_default: bool


def study_from_rds(
    path: str | os.PathLike[str],
    *,
    row: int | None = None,
    wording: str | os.PathLike[str] | Mapping[str, Any] | None = None,
) -> Study:
    """Turn a `power_ps` or `power_cox` object, saved with R's `saveRDS`, into a study.

    Its grid becomes the sensitivity lists. Every row is recomputed, with a warning where the
    saved number differs.

    Parameters
    ----------
    path
        The .rds file.
    row
        The base case, counted from 1 as R prints it. By default the first, with a warning.
    wording
        Part of a study file, as a path or a dictionary: the title, the names, the sources, the
        attrition. It cannot change a number that the saved result has.
    """
    saved = _read_result(Path(path))
    base_case = _choose_base_case(saved, row)
    if any(scenario["estimand"] == "custom" for scenario in saved.rows):
        raise InputError(
            f"{path} was computed with an R function as estimand, which cannot be run from here. "
            'In a study file, estimand may be "ATM", "ATEN" or "trimmed".'
        )

    messages = []
    if row is None and len(saved.rows) > 1:
        messages.append(
            f"{path} has {len(saved.rows):,} rows. "
            "Row 1 is the base case; choose another with --row."
        )
    messages += _describe_differences(saved)
    for name in ("study_type", "method"):
        if len({scenario.get(name) for scenario in saved.rows}) > 1:
            messages.append(f"The section does not vary {name}; it uses the base row’s.")
    study_data = _study_data(saved, base_case)
    if messages:
        warnings.warn("\n".join(messages), PSpowerWarning, stacklevel=2)

    input_files = [Path(path).absolute()]
    if wording is not None:
        wording_data: object = wording
        if not isinstance(wording, Mapping):
            wording_data = syntax.read_file(Path(wording))
            input_files.append(Path(wording).absolute())
        syntax.validate_extent(wording_data, "The wording")
        study_data = _merge_wording(study_data, wording_data, key_path="")
    study_data["outcomes"][0].setdefault("name", "the study outcome")
    return validate_study(study_data, f"The study from {path}", Origin(files=tuple(input_files)))


def _read_result(path: Path) -> _SavedResult:
    """Return the result saved in a file, or raise `InputError` if the file holds something else."""
    r_object = read_r_file(path, MAX_BYTES)
    not_a_result = InputError(f"{path} {_NOT_A_RESULT}")
    # The file may hold any R object, and one of another shape fails somewhere in these lookups.
    try:
        frame = r_object["result"]
        row_count = len(frame)
        table: RTable = {
            name: [_nan_to_none(value) for value in frame[name].tolist()] for name in frame
        }
        settings = {
            str(name): vector.tolist()[0]
            for name, vector in r_object["settings"].items()
            if name in SETTINGS and vector is not None
        }
        solved_for = r_object["calculation"][0]
        has_columns = {"effect_size", "r", "phi", "estimand", solved_for} <= table.keys()
        has_settings = len(settings) == len(SETTINGS) - 1  # all but the one that was solved for
        if not (row_count > 0 and has_columns and has_settings):
            raise not_a_result
        rho2_is_default = bool(r_object.get("rho2_is_default", [False])[0])
    except (KeyError, TypeError, AttributeError, IndexError):
        raise not_a_result from None
    function = "power_cox" if "d1" in table else "power_ps"
    return _SavedResult(function, table_rows(table), settings, rho2_is_default)


def _nan_to_none(value: object) -> object:
    """Return None for NaN, which is how R's NA is read, and any other value as it is."""
    return None if value != value else value  # only NaN differs from itself


def _choose_base_case(saved: _SavedResult, row: int | None) -> dict[str, Any]:
    """Return the saved row with this number, counted from 1. None means the first."""
    if row is None:
        return saved.rows[0]
    allowed = ranges.NumberRange(1, len(saved.rows), "[]", whole=True)
    number = validation.validate_number("row", row or 0, allowed)  # an empty value is refused as 0
    return saved.rows[int(number) - 1]


def _describe_differences(saved: _SavedResult) -> list[str]:
    """Recompute the saved rows, and return a sentence for each of the first few that differ."""
    messages = []
    for number, row in enumerate(saved.rows, start=1):
        messages += _describe_row_differences(saved, row, number)
        if len(messages) > _MAX_DIFFERENCES_SHOWN:
            messages[-1] = f"Rows from {number} on differ too. The section uses our numbers."
            break
    return messages


def _describe_row_differences(saved: _SavedResult, row: dict[str, Any], number: int) -> list[str]:
    """Recompute one saved row, and return a sentence for each difference (usually none)."""
    quantity = "power" if "sample_size" in saved.settings else "sample_size"
    inputs = {name: value for name, value in row.items() if name != quantity and value is not None}
    one_row_table = {name: [value] for name, value in row.items()}
    messages = []
    for judgment in judge_call(saved.function, inputs | saved.settings, one_row_table, r_error=""):
        # A size within tolerance is still reported, since the section will print another number.
        is_another_size = quantity == "sample_size" and bool(judgment.difference)
        if judgment.verdict == "agree" and not is_another_size:
            continue
        our_value = judgment.python_value
        recomputed = "has no answer" if our_value is None else f"is {our_value:.6g}"
        reason = judgment.reason or "No known difference from R explains this."
        messages.append(
            f"Row {number}: the saved {quantity} is {row[quantity] or 0:.6g}, but "
            f"recomputed it {recomputed}. {reason}"
        )
    return messages


def _study_data(saved: _SavedResult, base_case: Mapping[str, Any]) -> dict[str, Any]:
    """Return the contents of a study file that states the saved result, not yet validated."""
    inputs = _inputs_as_study_keys(saved.function, base_case)
    sensitivity = _sensitivity_lists(saved)

    design_keys = ("r", "phi", "estimand")
    design = {key: inputs[key] for key in design_keys} | saved.settings
    outcome = {key: value for key, value in inputs.items() if key not in design_keys}
    if saved.function == "power_ps":
        outcome = {"type": "continuous", **outcome}
        if saved.rho2_is_default:
            del outcome["rho2"]  # so that the section calls it a default, and not an input
    else:
        outcome = {**outcome, "type": "time-to-event"}
        if base_case["method"] == "schoenfeld":
            outcome["method"] = "schoenfeld"
    return {"format": 1, "design": design, "outcomes": [outcome], "sensitivity": sensitivity}


def _inputs_as_study_keys(function: str, row: Mapping[str, Any]) -> dict[str, Any]:
    """Return the inputs in one of R's rows, under the keys that a study file has for them."""
    if function == "power_ps":
        return {name: row[name] for name in ("effect_size", "rho2", "r", "phi", "estimand")}
    hazard_ratio = math.exp(min(row["effect_size"], _LARGEST_LOG_HAZARD_RATIO))
    return {
        # 12 digits undo the rounding error of exp(log(0.75)), and change no size.
        "hazard_ratio": float(f"{hazard_ratio:.12g}"),
        "event_rate_treated": row["d1"],
        "event_rate_control": row["d0"],
        "r": row["r"],
        "phi": 1.0 if row["study_type"] == "rct" else row["phi"],
        "estimand": row["estimand"],
    }


def _sensitivity_lists(saved: _SavedResult) -> dict[str, list[Any]]:
    """Return the distinct values of each input that varies, in the order of R's rows."""
    scenarios = [_inputs_as_study_keys(saved.function, row) for row in saved.rows]
    lists = {}
    for key in scenarios[0]:
        distinct_values = list(dict.fromkeys(scenario[key] for scenario in scenarios))
        if len(distinct_values) > MAX_LIST:
            raise InputError(
                f"The saved grid has over {MAX_LIST} values of {key}: too many to tabulate."
            )
        if len(distinct_values) > 1:
            lists[key] = distinct_values
    return lists


def _merge_wording(saved: Any, wording: Any, key_path: str) -> Any:
    """Return a part of the study's data with the same part of the wording merged into it.

    The wording may add keys and further outcomes, and replace a sensitivity list. It may repeat a
    saved value, but to contradict one raises `InputError`. `key_path` says where the two parts
    are, as in ".design.phi", and is empty for the whole study.
    """
    if isinstance(saved, dict) and isinstance(wording, Mapping):
        merged = saved | dict(wording)
        for key in saved.keys() & wording.keys():
            merged[key] = _merge_wording(saved[key], wording[key], f"{key_path}.{key}")
        return merged
    if key_path == ".outcomes" and isinstance(wording, list) and wording:
        saved_outcome = _merge_wording(saved[0], wording[0], ".outcomes[1]")
        return [saved_outcome, *wording[1:]]
    if key_path.startswith(".sensitivity") or str(saved).lower() == str(wording).lower():
        return wording
    place = key_path.removeprefix(".") or "itself"
    raise InputError(
        f"The wording gives {place} as {phrases.shown(wording)}, but the saved result "
        f"has {phrases.shown(saved)}. Leave it out of the wording."
    )
