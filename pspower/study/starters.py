"""The text of a study file to start from: a blank one, or one that rests on a pilot."""

import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from pspower.design.catalog import OUTCOME_TYPES, PARAMETERS
from pspower.errors import InputError
from pspower.inputs.validation import validate_choice, validate_number
from pspower.pilot.specification import PilotSpecification
from pspower.study.examples import FOLDER
from pspower.study.pilot_table import PilotTable

if TYPE_CHECKING:
    from pspower.pilot.cohort.preparation import PilotSources
    from pspower.pilot.result import Pilot

_HEAD = """\
# A pspower study file that rests on pilot data. The treated share, the overlap and the outcome's
# variability are estimated from the pilot each time; a value that you add here wins.
format = 1

[document]
# title = "Title of the study"

[study]
# These phrases go into sentences as they stand, so start them in lower case.
# population = "eligible adults"
# treated = "the new treatment"
# control = "usual care"
"""
_DESIGN_HINTS = """\
# attrition = 0.10
# calibration = "pilot"       # take the variance from the data, in place of the published formula
"""
_NAME_HINT = """\
# Name the outcome as it should read in "The primary outcome is ...", such as "overall survival".
"""
# Columns that say how an outcome is stored, and not what it is.
_NAMELESS = re.compile(r"AVALC?|P?CHG|.*CNSR.*|.*CENS(OR\w*)?|STATUS|EVENT", re.IGNORECASE)
_TAIL = """
# [simulation]                # remove the # to check the power by simulation,
# solve = true                # and here too, to plan for the size that simulation finds
"""


def starter_study(outcome: str = "continuous") -> str:
    """The text of a commented TOML study file that runs as it is.

    Parameters
    ----------
    outcome
        "continuous", "binary" or "time-to-event".

    Examples
    --------
    >>> 'type = "binary"' in starter_study("binary")
    True
    """
    kinds = tuple(kind for kind in OUTCOME_TYPES if (FOLDER / f"starter-{kind}.toml").exists())
    kind = validate_choice("outcome", outcome, kinds)
    names = ("starter.toml", f"starter-{kind}.toml")
    return "\n".join((FOLDER / name).read_text(encoding="utf-8") for name in names)


def pilot_study(pilot: "Pilot", folder: str | os.PathLike[str] = ".", **values: Any) -> str:
    """The text of a TOML study file with this pilot as its `[pilot]` table.

    The file corrects for overfitting, unless the scores came with the data.

    Parameters
    ----------
    pilot
        From `fit_pilot` on a file.
    folder
        Where the study file will be saved; the data file's path is written relative to it.
    **values
        The effect to detect (`effect_size`, `difference`, `risk_treated`, `risk_ratio`,
        `odds_ratio`, `hazard_ratio` or `rate_ratio`), and any of `estimand`, `power`, `sig_level`
        and `test`.
        The effect is never taken from the pilot: without one, the file has a line to fill in.
    """
    if pilot._files is None:
        raise InputError(
            "A study file needs the pilot in a file. Save the data frame, and fit that."
        )
    design = {key: PARAMETERS[key].default for key in ("estimand", "power", "sig_level", "test")}
    for key in design.keys() & values.keys():
        check = validate_choice if isinstance(design[key], str) else validate_number
        design[key] = check(key, values.pop(key))
    outcome = _outcome(pilot, values)
    usual = (
        OUTCOME_TYPES[outcome["type"]].outcome().relative_effect_key
        if "column" in outcome
        else "effect_size"
    )
    effect = next(iter(values), usual)
    hint = "" if values else f"# {effect} = ...   # yours to give: the smallest that matters\n"
    if outcome["type"] != "continuous":
        hint += _confounding_hint(pilot)
    return (
        f"{_HEAD}\n{tomli_w.dumps({'pilot': _table(pilot, pilot._files, Path(folder))})}"
        f"\n[design]\n{tomli_w.dumps(design)}{_DESIGN_HINTS}"
        f"\n[[outcomes]]\n{_NAME_HINT}{tomli_w.dumps(outcome)}{hint}"
        f'\n[outcomes.sources]\n# {effect} = "Why this effect matters"\n{_TAIL}'
    )


def _confounding_hint(pilot: "Pilot") -> str:
    """A line to take or leave: a small pilot's ratio is too noisy to use unasked."""
    if not pilot.confounding_ratio:
        return ""
    note = "the pilot's estimate"
    if interval := pilot.intervals.get("confounding_ratio"):
        note += f" (95% interval {interval[0]:.3g} to {interval[1]:.3g})"
    return f"# confounding_ratio = {pilot.confounding_ratio:.3g}   # {note}\n"


def _relative(name: Any, folder: Path) -> str:
    file = Path(name)
    try:
        return Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def _table(pilot: "Pilot", files: "PilotSources", folder: Path) -> dict[str, Any]:
    paths: dict[str, Any] = {"file": _relative(files.data, folder)}
    if files.join:
        paths["join"] = [_relative(file, folder) for file in files.join]
    if files.catalog:
        paths["catalog"] = _relative(files.catalog, folder)
    spec, defaults = asdict(pilot._specification), asdict(PilotSpecification(""))
    stated = {k: v for k, v in spec.items() if k in PilotTable.model_fields and v != defaults[k]}
    if pilot._summary.terms:
        stated["overfitting"] = "correct"
    names = {"treatment": pilot._summary.treatment, "treated": pilot._summary.treated}
    return paths | names | stated | names


def _outcome(pilot: "Pilot", effect: dict[str, Any]) -> dict[str, Any]:
    outcome: dict[str, Any] = {"name": "the study outcome", "type": "continuous"}
    kinds = ["continuous"]
    for found, wanted in zip(pilot._summary.outcomes, pilot._specification.outcomes, strict=True):
        columns = {
            "name": "[name the outcome]" if _NAMELESS.fullmatch(found.column) else found.column,
            "column": found.column,
            "event": None if wanted.censored and wanted.event is None else found.event,
            "censored": wanted.censored or None,
            "time": wanted.time,
            "person_time": wanted.person_time,
            "time_unit": wanted.time_unit,
        }
        outcome |= {key: value for key, value in columns.items() if value is not None}
        if wanted.person_time:
            kinds = ["count"]
        elif found.event is not None:
            kinds = ["time-to-event"] if wanted.time else ["binary", "time-to-event", "continuous"]
    fitting = [kind for kind in kinds if effect.keys() <= set(OUTCOME_TYPES[kind].effects)]
    if len(effect) > 1 or not fitting or ("difference" in effect and "column" not in outcome):
        usable = (
            [key for kind in kinds for key in OUTCOME_TYPES[kind].effects]
            if "column" in outcome
            else ["effect_size"]
        )
        raise InputError(
            f"Give one effect, not {', '.join(effect)}. This pilot takes {', '.join(usable)}."
        )
    return (
        outcome | {"type": fitting[0]} | {key: validate_number(key, x) for key, x in effect.items()}
    )
