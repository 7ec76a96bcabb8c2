"""Between a form's flat values and a Study. The form edits the first outcome."""

import json
import re
from collections.abc import Mapping
from typing import Any

from pspower.design.catalog import OUTCOMES
from pspower.design.checks import check_choice
from pspower.design.shared_keys import GROUPS
from pspower.errors import InputError, PSpowerError
from pspower.study import syntax
from pspower.study.consistency import fits
from pspower.study.loading import StudyError, check_study
from pspower.study.schema import OUTCOME_TABLES, OUTCOME_TYPES, Design, Sourced, Study
from pspower.web.fields import FIELDS, QUESTIONS

MAX_LIST = 12  # so that no request can ask for a long document

_NAMES = {field.name for field in FIELDS}
_EXAMPLE = {
    "type": "binary",
    "question": "size",
    "design.r": "0.5",
    "design.phi": "0.9",
    "binary.name": "readmission within 30 days",
    "binary.risk_control": "0.20",
    "binary.risk_treated": "0.15",
    "continuous.name": "systolic blood pressure",
    "continuous.unit": "mmHg",
    "continuous.difference": "-3",
    "continuous.sd": "15",
    "time-to-event.name": "stroke or death",
    "time-to-event.hazard_ratio": "0.75",
    "time-to-event.event_rate_treated": "0.24",
    "time-to-event.event_rate_control": "0.30",
    "count.name": "exacerbations",
    "count.rate_control": "0.4",
    "count.rate_ratio": "0.8",
    "count.follow_up": "2 years",
    "design.sample_size": "2000",
}


def example() -> dict[str, str]:
    return dict(_EXAMPLE)


def with_examples(values: Mapping[str, str]) -> dict[str, str]:
    """A design as it was sent, with examples waiting in the fields that it does not use."""
    in_use = ("design", values.get("type"))
    waiting = {
        k: v
        for k, v in _EXAMPLE.items()
        if k.split(".")[0] not in in_use or k == "design.sample_size"
    }
    return waiting | {key: values[key] for key in values}


def study_of(values: Mapping[str, str]) -> Study:
    kind = check_choice("type", values.get("type"), OUTCOME_TYPES)
    question = check_choice("question", values.get("question"), QUESTIONS)
    data: dict[str, Any] = _carried(values.get("carried") or "{}")
    outcome = {"type": kind} | ({"sources": data.pop("sources")} if "sources" in data else {})
    tables = {kind: outcome} | {
        name: data.setdefault(name, {}) for name in ("design", "document", "study", "sensitivity")
    }
    others = data.get("outcomes", [])
    for field in FIELDS:
        text, table = values.get(field.name, "").strip(), tables.get(field.table)
        if not text or table is None or question not in field.questions:
            continue
        if field.is_source:
            table.setdefault("sources", {})[field.key] = text
        elif field.table != "sensitivity":
            table[field.key] = _items(field.name, text) if field.key == "trim" else text
        elif any(fits(str(o["type"]), o, field.key) for o in (outcome, *others) if "type" in o):
            table[field.key] = text if field.key == "outcome" else _items(field.name, text)
    # The sliders always send their values, so those give way.
    if tables["design"].get("already_matched") == "true":
        tables["design"].pop("phi", None)
    if any(key in tables["design"] for key in GROUPS):
        for key in ("r", "sample_size"):
            tables["design"].pop(key, None)
    elif question != "size" and "sample_size" not in tables["design"]:
        raise StudyError(
            "The form", [("design.sample_size", "sample_size is missing. Give the total.")]
        )
    _drop_idle_sources(tables["design"], Design)
    _drop_idle_sources(outcome, OUTCOME_TABLES[kind])
    stated = {name: table for name, table in data.items() if table}
    return check_study(stated | {"format": 1, "outcomes": [outcome, *others]}, "The form")


def values_of(study: Study) -> dict[str, str]:
    """What has no field (further outcomes, unusual sources) is carried in one hidden value."""
    if study.pilot or study.simulation:
        raise InputError(
            "This study has a [pilot] or [simulation] table. The calculator reads no data file and "
            "runs no simulation; use `pspower report` for it."
        )
    if study.databases:
        raise InputError("The calculator has no form for [[databases]]. Use `pspower report`.")
    data = study.model_dump(mode="json", exclude_unset=True, exclude={"format"})
    first = data["outcomes"].pop(0)
    kind = first.pop("type")
    has_effect = any(key in first for key in OUTCOMES[kind].traits.effects)
    is_open = not study.size_key or study.design.open_group
    question = "size" if is_open else "power" if has_effect else "effect"
    values, tables = {"type": kind, "question": question}, data | {kind: first}
    for field in FIELDS:
        table = tables.get(field.table, {})
        table = table.get("sources", {}) if field.is_source else table
        if field.key in table:
            value = table.pop(field.key)
            values[field.name] = ", ".join(
                map(_text, value if isinstance(value, list) else [value])
            )
    sources = {"sources": first.get("sources"), "design": data.get("design", {}).get("sources")}
    carried = {
        key: value for key, value in (sources | {"outcomes": data["outcomes"]}).items() if value
    }
    return values | ({"carried": json.dumps(carried)} if carried else {})


def errors_of(error: PSpowerError, values: Mapping[str, str]) -> dict[str, str]:
    """Messages by field. Those that belong to no field are under the empty name."""
    errors: dict[str, str] = {}
    for key, message in error.problems if isinstance(error, StudyError) else [("", str(error))]:
        name = re.sub(r"\[\d+\]$", "", key.replace("outcomes[1]", values.get("type", "")))
        if name not in _NAMES:
            name, message = (
                "",
                f"{key}: {message}" if key else message.removeprefix("outcomes[1]: "),
            )
        errors[name] = (
            errors.get(name, message) if name else f"{errors.get(name, '')}\n{message}".strip()
        )
    return errors


def _carried(text: str) -> dict[str, Any]:
    """Only these three keys are taken, so that no request can add a table of its own."""
    given = syntax.parse_bytes(text.encode(errors="replace"), "carried.json")
    match {"sources": {}, "design": {}, "outcomes": []} | (
        given if isinstance(given, dict) else {}
    ):
        case {"sources": dict(sources), "design": dict(design), "outcomes": list(outcomes)} if all(
            isinstance(outcome, dict) for outcome in outcomes
        ):
            data = {"outcomes": outcomes, "design": {"sources": design} if design else {}}
            return data | ({"sources": sources} if sources else {})
    raise InputError("The link is damaged. Load the study file again.")


def _drop_idle_sources(table: dict[str, Any], schema: type[Sourced]) -> None:
    """A source may wait in the form while its value is blank or hidden."""
    blank = {
        key for key, info in schema.model_fields.items() if info.default is None
    } - table.keys()
    if sources := {k: v for k, v in table.pop("sources", {}).items() if k not in blank}:
        table["sources"] = sources


def _items(name: str, text: str) -> list[str]:
    # A comma between two runs of digits stays, so that the study's own check can name it.
    parts = (part.strip() for part in re.split(r";|,\s", text))
    items = [
        item
        for part in parts
        for item in ([part] if re.fullmatch(r"-?\d+,\d+%?", part) else part.split(","))
        if item
    ]
    if len(items) > MAX_LIST:
        raise StudyError(
            "The form", [(name, f"The calculator takes up to {MAX_LIST} values in a list.")]
        )
    return items


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
