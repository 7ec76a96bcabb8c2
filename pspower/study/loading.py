"""Load a study, reporting all that is wrong with it at once."""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pspower.design import catalog
from pspower.design.keys import ranges
from pspower.errors import InputError
from pspower.inputs import validation
from pspower.inputs.numerals import expand_range
from pspower.inputs.other_names import keys_meant_by, suggest_keys
from pspower.messages import phrases
from pspower.study import consistency, schema, syntax
from pspower.study.databases import DatabaseTable
from pspower.study.draft import draft_of
from pspower.study.fields import StudyTable
from pspower.study.schema import Origin, Study

StudySource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Study

_MAX_PROBLEMS_SHOWN = 50


class StudyError(InputError):
    """An invalid study. `problems` pairs each key with what is wrong with it."""

    def __init__(self, name: str, problems: list[tuple[str, str]]) -> None:
        super().__init__(name, problems)
        self.name, self.problems = name, problems

    def __str__(self) -> str:
        count = len(self.problems)
        lines = [f"  {key}: {message}" for key, message in self.problems[:_MAX_PROBLEMS_SHOWN]]
        more = [f"  ... and {count - len(lines)} more."] if count > len(lines) else []
        return "\n".join([f"{self.name} has {count} error{'s' * (count > 1)}:", *lines, *more])


def load_study(source: StudySource) -> Study:
    """Read and check a study.

    Parameters
    ----------
    source
        The path of a TOML, YAML or JSON study file, or a dictionary of the same structure.

    Raises
    ------
    InputError
        Listing every error, each with its key.
    """
    if isinstance(source, Study):
        return source
    if isinstance(source, Mapping):
        return validate_study(dict(source), "The study")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A study must be a path or a dictionary, got {phrases.shown(source)}.")
    path = Path(source).absolute()
    return validate_study(syntax.read_file(Path(source)), str(source), Origin(path.parent, (path,)))


def with_document(study: Study, *, layout: str | None, heading: str | None) -> Study:
    """The study in another layout, or under a template's heading in place of its own."""
    if layout is None and heading is None:
        return study
    document = study.document.model_dump(exclude_unset=True)
    if layout is not None:
        document["layout"] = validation.validate_choice("layout", layout, schema.LAYOUTS)
    if heading is not None:
        document["heading"] = validation.validate_choice("heading", heading, schema.HEADINGS)
        document |= {"section_number": None, "section_title": None}
    return study.model_copy(update={"document": schema.Document.model_validate(document)})


def validate_study(
    data: object, name: str, origin: Origin | None = None, *, own_rules: bool = True
) -> Study:
    """Without `own_rules`, a sensitivity list need not follow its outcome's narrower rule."""
    if not isinstance(data, dict) or not data:
        raise InputError(
            f"{name} holds no study. `pspower init study.toml` writes one to start from."
        )
    is_plan = "fingerprint" in data and isinstance(data.get("study"), dict)
    stated = data["study"] if is_plan else data
    syntax.validate_extent(stated, name)
    data = _normalized(stated, name)
    problems, study = [], None
    try:
        study = Study.model_validate(data, context=_list_rules(data) if own_rules else None)
    except ValidationError as error:
        problems = [_explain(details) for details in error.errors()]
    checked = study or draft_of(data)
    reported = {key for key, _ in problems}
    problems += [problem for problem in consistency.problems(checked) if problem[0] not in reported]
    if problems or study is None:
        raise StudyError(name, problems)
    study._origin = origin or Origin()
    return study


def _normalized(data: dict[str, Any], name: str) -> dict[str, Any]:
    """Settle the two keys that decide how the others are read: `format` and each `type`.

    And write out the ranges.
    """
    data = {key: value for key, value in data.items() if key != "$schema"}
    version = str(data.get("format")).strip().removesuffix(".0")
    if version.isdecimal() and len(version) < 9 and int(version) > schema.FORMAT:
        raise InputError(f"{name} has format {version}, from a later pspower. Upgrade to open it.")
    if "format" in data:
        data["format"] = schema.FORMAT if version == str(schema.FORMAT) else version
    if isinstance(data.get("outcomes"), list | tuple):
        data["outcomes"] = [dict(o) if isinstance(o, dict) else o for o in data["outcomes"]]
        for outcome in data["outcomes"]:
            with contextlib.suppress(InputError, TypeError, KeyError):
                outcome["type"] = validation.validate_choice(
                    "type", outcome["type"], schema.TYPE_NAMES
                )
    if isinstance(lists := data.get("sensitivity"), dict):
        data["sensitivity"] = {key: _as_list(key, value) for key, value in lists.items()}
    return data


def _as_list(key: str, value: object) -> object:
    """A range, written out. A faulty one stays, to be reported under its key."""
    if key != "outcome" and isinstance(value, str) and ":" in value:
        with contextlib.suppress(InputError):
            return expand_range(key, value)
    return value


def _list_rules(data: dict[str, Any]) -> dict[str, ranges.NumberRange]:
    """The rule for listed half-widths is that of the outcome whose half-width they vary."""
    lists, outcomes = data.get("sensitivity"), data.get("outcomes")
    if not isinstance(lists, dict) or not isinstance(outcomes, list):
        return {}
    for outcome in outcomes:
        if isinstance(outcome, dict) and outcome.get("ci_half_width") is not None:
            table = schema.OUTCOME_TABLES.get(str(outcome.get("type")))
            is_named = str(lists.get("outcome") or outcome.get("name")) == str(outcome.get("name"))
            if is_named and table and "ci_half_width" in table.KEYS:
                measure = None
                with contextlib.suppress(InputError):
                    measure = validation.validate_choice("measure", outcome.get("measure"))
                keys = catalog.OUTCOME_TYPES[outcome["type"]].all_keys(measure)
                return {"ci_half_width": keys["ci_half_width"].rule}
    return {}


def _explain(details: ErrorDetails) -> tuple[str, str]:
    """A pydantic error as (key, our sentence). Outcomes and list items count from 1."""
    location, kind = list(details["loc"]), details["type"]
    table = _table_at(location[:-1])
    if location[0] == "outcomes" and len(location) > 2:
        del location[2]  # the outcome's type, which pydantic inserts
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)[1:]
    last = str(location[-1])
    if kind == "value_error":
        return key, str(details["ctx"]["error"])
    if kind == "extra_forbidden":
        return key[:100], _unknown_key(last, table)
    if key == "format":
        return key, f"The file must start with format = {schema.FORMAT}."
    if kind == "missing":
        description = table.model_fields[last].description
        return key, f"{last} is missing. {description or f'Add the {last} table.'}"
    if kind.startswith("union_tag"):
        given = details["input"].get("type") if isinstance(details["input"], dict) else None
        choices = ", ".join(schema.TYPE_NAMES)
        hint = phrases.suggestion(str(given), schema.TYPE_NAMES)
        return f"{key}.type", f"type must be one of {choices}, got {phrases.shown(given)}.{hint}"
    if key in ("outcomes", "databases"):
        return key, f"{key} must be a list of tables. In TOML, write [[{key}]] above each."
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return (
            key,
            f"This must be a table of keys and values, got {phrases.shown(details['input'])}.",
        )
    return key, details["msg"] + "."


def _table_at(location: list[int | str]) -> type[StudyTable]:
    if len(location) >= 3 and location[0] == "outcomes":
        return schema.OUTCOME_TABLES[str(location[2])]
    if location and location[0] == "databases":
        return DatabaseTable
    return schema.TABLES.get(str(location[0]), Study) if location else Study


def _unknown_key(key: str, table: type[StudyTable]) -> str:
    keys = table.model_fields
    if hint := suggest_keys(key, {name: name for name in keys}):
        return f"Unknown key. {hint}"
    if homes := _homes_of(key):
        return f"Unknown key here. It belongs in {homes}."
    if place := where_to_state(key):
        return f"Unknown key here; {place}."
    return "Unknown key." + (phrases.suggestion(key, keys) or f" The keys are {', '.join(keys)}.")


def where_to_state(word: str) -> str:
    """A clause on the key that a word may mean and on its table, or nothing."""
    for key in keys_meant_by(word):
        if key == "databases":
            return "each database is a [[databases]] table"
        if homes := _homes_of(key):
            return f"{key} belongs in {homes}"
    return ""


def _homes_of(key: str) -> str:
    homes = [f"[{name}]" for name, other in schema.TABLES.items() if key in other.model_fields]
    homes += [
        f"a {name} outcome" for name, o in schema.OUTCOME_TABLES.items() if key in o.model_fields
    ]
    return " or ".join(home for home in homes if home != "[sensitivity]")
