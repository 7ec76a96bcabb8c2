"""A study from a result that was saved in R. The file is parsed, never run, and R is not needed."""

import math
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pspower.design.keys import ranges
from pspower.errors import InputError, PSpowerWarning
from pspower.files.r_data import read_r_file
from pspower.inputs import validation
from pspower.messages import phrases
from pspower.r_compat import judge
from pspower.r_compat.bridge import Columns, rows_of
from pspower.study import syntax
from pspower.study.fields import MAX_LIST
from pspower.study.loading import validate_study
from pspower.study.schema import Origin, Study

MAX_BYTES = 16 * 1024 * 1024
_MAX_WARNINGS = 5
_KEYS = {"effect_size": "hazard_ratio", "d1": "event_rate_treated", "d0": "event_rate_control"}
_NOT_A_RESULT = (
    "is not a result of power_ps or power_cox from PSpower 2.0.0. Save one whole object, not its "
    "$result or a list of them: saveRDS(power_ps(...), file)"
)


Row = dict[str, Any]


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
    function, columns, settings, defaulted = _read(Path(path))
    rows = rows_of(columns)
    number = validation.validate_number(
        "row", row or int(row is None), ranges.Rule(1, len(rows), "[]", whole=True)
    )
    base = rows[int(number) - 1]
    if "custom" in columns["estimand"]:
        raise InputError(
            f"{path} was computed with an R function as estimand, which cannot be run from here. "
            'In a study file, estimand may be "ATM", "ATEN" or "trimmed".'
        )
    messages = _differences(function, rows, settings)
    if row is None and len(rows) > 1:
        messages.insert(
            0, f"{path} has {len(rows):,} rows. Row 1 is the base case; choose another with --row."
        )
    stated = _study(function, base, rows, settings, defaulted)
    for name in ("study_type", "method"):
        if len(set(columns.get(name, ()))) > 1:
            messages.append(f"The section does not vary {name}; it uses the base row’s.")
    if messages:
        warnings.warn("\n".join(messages), PSpowerWarning, stacklevel=2)
    files = [Path(path).absolute()]
    if wording is not None:
        words: object = wording
        if not isinstance(wording, Mapping):
            words = syntax.read_file(Path(wording))
            files.append(Path(wording).absolute())
        syntax.validate_extent(words, "The wording")
        stated = _merged(stated, words, "")
    for outcome in stated["outcomes"][:1]:
        outcome.setdefault("name", "the study outcome")
    return validate_study(stated, f"The study from {path}", Origin(files=tuple(files)))


def _read(path: Path) -> tuple[str, Columns, Row, bool]:
    saved = read_r_file(path, MAX_BYTES)
    try:
        frame = saved["result"]
        columns = {name: [None if v != v else v for v in frame[name].tolist()] for name in frame}
        settings = {
            str(name): value.tolist()[0]
            for name, value in saved["settings"].items()
            if value is not None and name in ("sig_level", "power", "sample_size", "test")
        }
        function = "power_cox" if "d1" in columns else "power_ps"
        names = {"effect_size", "r", "phi", "estimand", saved["calculation"][0]}
        if not (len(frame) and names <= columns.keys() and len(settings) == 3):
            raise KeyError(names)
        return function, columns, settings, bool(saved.get("rho2_is_default", [False])[0])
    except (KeyError, TypeError, AttributeError, IndexError):
        raise InputError(f"{path} {_NOT_A_RESULT}") from None


def _differences(function: str, rows: list[Row], settings: Row) -> list[str]:
    quantity = "power" if "sample_size" in settings else "sample_size"
    messages = []
    for number, row in enumerate(rows, 1):
        arguments = {k: v for k, v in row.items() if v is not None and k != quantity} | settings
        columns = {name: [value] for name, value in row.items()}
        for verdict in judge.judge_call(function, arguments, columns, ""):
            if verdict.verdict != "agree" or (verdict.difference and quantity == "sample_size"):
                ours = "has no answer" if verdict.python is None else f"is {verdict.python:.6g}"
                reason = verdict.reason or "No known difference from R explains this."
                messages.append(
                    f"Row {number}: the saved {quantity} is {row[quantity] or 0:.6g}, but "
                    f"recomputed it {ours}. {reason}"
                )
        if len(messages) > _MAX_WARNINGS:
            return [
                *messages[:-1],
                f"Rows from {number} on differ too. The section uses our numbers.",
            ]
    return messages


def _study(function: str, base: Row, rows: list[Row], settings: Row, rho2_is_default: bool) -> Row:
    def stated(row: Row) -> Row:
        if function == "power_ps":
            return {name: row[name] for name in ("effect_size", "rho2", "r", "phi", "estimand")}
        values = {_KEYS.get(name, name): row[name] for name in (*_KEYS, "r", "phi", "estimand")}
        # 12 digits undo the rounding of log(0.75), and move no size.
        values["hazard_ratio"] = float(f"{math.exp(min(row['effect_size'], 700)):.12g}")
        return values | ({"phi": 1.0} if row["study_type"] == "rct" else {})

    outcome, everything = stated(base), [stated(row) for row in rows]
    lists = {key: list(dict.fromkeys(row[key] for row in everything)) for key in outcome}
    if crowded := [key for key, values in lists.items() if len(values) > MAX_LIST]:
        raise InputError(
            f"The saved grid has over {MAX_LIST} values of {crowded[0]}: too many to tabulate."
        )
    design = {key: outcome.pop(key) for key in ("r", "phi", "estimand")} | settings
    if function == "power_ps":
        outcome = {"type": "continuous"} | outcome
        if rho2_is_default:
            del outcome["rho2"]
    else:
        outcome |= {"type": "time-to-event"}
        outcome |= {"method": "schoenfeld"} if base["method"] == "schoenfeld" else {}
    sensitivity = {key: values for key, values in lists.items() if len(values) > 1}
    return {"format": 1, "design": design, "outcomes": [outcome], "sensitivity": sensitivity}


def _merged(saved: Any, words: Any, key: str) -> Any:
    if isinstance(saved, dict) and isinstance(words, Mapping):
        shared = {k: _merged(saved[k], words[k], f"{key}.{k}") for k in saved.keys() & words.keys()}
        return saved | dict(words) | shared
    if key == ".outcomes" and isinstance(words, list) and words:
        return [_merged(saved[0], words[0], ".outcomes[1]"), *words[1:]]
    if key.startswith(".sensitivity") or str(saved).lower() == str(words).lower():
        return words
    raise InputError(
        f"The wording gives {key[1:] or 'itself'} as {phrases.shown(words)}, but the saved result "
        f"has {phrases.shown(saved)}. Leave it out of the wording."
    )
