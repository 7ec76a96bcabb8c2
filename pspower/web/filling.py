"""Filling the form in: from a Study, and with examples in the fields that a design does not use."""

import json
from collections.abc import Mapping
from typing import Any

from pspower.design.catalog import OUTCOME_TYPES
from pspower.errors import InputError
from pspower.inputs.validation import validate_choice
from pspower.study.schema import Study
from pspower.web import edits
from pspower.web.entries import Entries
from pspower.web.fields import Field, Kind, text_of
from pspower.web.hidden_state import split_baselines

_FIRST = {"type": "binary", "question": "size", "design.r": "0.5", "design.phi": "0.9"}
_OUTCOMES = {
    "binary.name": "readmission within 30 days",
    "binary.risk_control": "0.20",
    "binary.risk_treated": "0.15",
    "continuous.name": "systolic blood pressure",
    "continuous.unit": "mmHg",
    "continuous.difference": "-3",
    "continuous.sd": "15",
    "time-to-event.name": "stroke or death",
    "time-to-event.hazard_ratio": "0.75",
    "time-to-event.event_rate_control": "0.30",
    "count.name": "exacerbations",
    "count.rate_control": "0.4",
    "count.rate_ratio": "0.8",
    "count.follow_up": "2 years",
    "design.sample_size": "2000",
}
# So that a choice leads to an answer at once. Each goes only into a field that is hidden.
_WAITING = {
    **_FIRST,
    **_OUTCOMES,
    "design.n_treated": "2000",
    "design.n_control": "4000",
    "count.better": "lower",
    "time-to-event.better": "lower",
    "time-to-event.rate_control": "0.05",
    "time-to-event.mean_follow_up": "2 years",
}
_WAITING_ROWS = {
    "databases.1.name": "Database A",
    "databases.1.n_treated": "1000",
    "databases.1.n_control": "3000",
    "databases.2.name": "Database B",
    "databases.2.n_treated": "500",
    "databases.2.n_control": "1000",
}


def example() -> dict[str, str]:
    """The design that the page opens with."""
    return _FIRST | _OUTCOMES


def completed(values: Mapping[str, str]) -> dict[str, str]:
    """A design as it was sent, with every switch set, and examples waiting where it has none."""
    entries = Entries(values)
    if not entries.rows:
        entries = Entries(entries.values | _WAITING_ROWS)
    for name, field in entries.fields.items():
        if field.kind is Kind.CHOICE:
            entries.values[name] = _spelled(field, entries[name])
    answers = {
        name: _answer(entries, field)
        for name, field in entries.fields.items()
        if field.kind is Kind.SWITCH
    }
    entries.values |= answers
    hidden = {k: x for k, x in _WAITING.items() if not (entries[k] or entries.shows(k))}
    return entries.values | hidden


def _spelled(field: Field, text: str) -> str:
    """A choice as its menu has it, if it is one."""
    try:
        return validate_choice(field.key, text, tuple(option.value for option in field.options))
    except InputError:
        return text


def _answer(entries: Entries, switch: Field) -> str:
    if entries[switch.name] in (option.value for option in switch.options):
        return entries[switch.name]
    if switch.name == "type":
        return _spelled(switch, entries.kind)
    if switch.name == "overlaps":
        is_shared = entries["design.phi"] or entries["design.c_statistic"]
        return "own" if _in_rows(entries, "phi", "c_statistic") and not is_shared else "shared"
    if switch.name == "time-to-event.baseline":
        for key in ("total_events", "rate_control"):
            if _in_rows(entries, key):
                return key
    for option in switch.options:
        needs = [name for name in option.needs if switch.table or entries.shows(name)]
        if any(entries[name] for name in needs):
            return option.value
    return switch.default


def _in_rows(entries: Entries, *keys: str) -> bool:
    return any(entries[f"{row}.{key}"] for row in entries.rows for key in keys)


def values_of(study: Study) -> dict[str, str]:
    if study.pilot or study.simulation:
        raise InputError(
            "This study has a [pilot] or [simulation] table. The calculator reads no data file and "
            "runs no simulation; use `pspower report` for it."
        )
    data = study.model_dump(mode="json", exclude_unset=True, exclude={"format"})
    first, *others = data.pop("outcomes")
    kind = first.pop("type")
    has_effect = any(key in first for key in OUTCOME_TYPES[kind].effects)
    is_open = not study.size_key or study.design.open_group
    question = "size" if is_open else "power" if has_effect else "effect"
    values = {"type": kind, "question": question}
    for number, database in enumerate(data.pop("databases", []), 1):
        data[f"databases.{number}"] = database
        if of_others := split_baselines(database, [first | {"type": kind}, *others]):
            database["carried"] = json.dumps(of_others)
    for name, table in ({kind: first} | data).items():
        values |= {f"{name}.sources.{key}": x for key, x in table.pop("sources", {}).items()}
        values |= {f"{name}.{key}": text_of(x) for key, x in table.items()}
    entries = Entries(completed(values))
    carried: dict[str, Any] = {"outcomes": others} if others else {}
    for name in [name for name in values if ".sources." in name and not entries.counts(name)]:
        table, _, key = name.partition(".sources.")
        carried.setdefault("design" if table == "design" else "sources", {})[key] = values.pop(name)
    values |= edits.still_in_doubt(values)
    return values | ({"carried": json.dumps(carried)} if carried else {})
