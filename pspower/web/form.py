"""From a form's flat values to a Study. The form edits the first outcome."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pspower.design.catalog import PARAMETERS
from pspower.errors import InputError
from pspower.inputs.numerals import expand_range, validate_separators
from pspower.inputs.validation import validate_choice
from pspower.study.fields import Problem
from pspower.study.loading import StudyError, validate_study
from pspower.study.schema import TYPE_NAMES, Study
from pspower.study.sensitivity_rules import fits
from pspower.web import edits
from pspower.web.entries import Entries
from pspower.web.fields import QUESTIONS, Field, Kind
from pspower.web.hidden_state import carried_by, join_baselines
from pspower.web.switches import SWITCHES

MAX_LIST = 12  # so that no request can ask for a long document

_NAME = "The form"
_TABLES = ("design", "document", "study", "sensitivity")


def entries_of(values: Mapping[str, str]) -> Entries:
    """A request's values, with those that follow an edit moved."""
    entries = Entries(values)
    entries.values["type"] = validate_choice("type", values.get("type"), TYPE_NAMES)
    entries.values["question"] = validate_choice("question", values.get("question"), QUESTIONS)
    entries.values |= edits.moved_share(entries)
    return entries


def study_of(entries: Entries) -> Study:
    if problems := list(_unanswered(entries)):
        raise StudyError(_NAME, problems)
    data = _data(entries)
    try:
        return validate_study(data, _NAME)
    except StudyError as error:
        # A source may wait in the form while its value is blank.
        if not _drop_idle_sources(data, error):
            raise
    return validate_study(data, _NAME)


def _unanswered(entries: Entries) -> Iterator[Problem]:
    for switch in SWITCHES:
        if switch.name not in entries.values or switch.name not in entries.fields:
            continue
        answers = [option.value for option in switch.options]
        if entries[switch.name] not in answers and switch.name != "question":  # it has an older one
            yield switch.name, "Choose one of these."
        for name in entries.needed_by(switch.name) if switch.insists else ():
            if not entries[name]:
                yield name, f"{entries.fields[name].key} is missing."
    if entries["sizes"] == "databases" and len(entries.filled_rows()) < 2:
        yield "", "Fill in two databases or more. For one, choose counts of treated and controls."


def _data(entries: Entries) -> dict[str, Any]:
    carried, rows = carried_by(entries), entries.filled_rows()
    outcomes = [{"type": entries.kind}, *carried.outcomes]
    tables: dict[str, Any] = {name: {} for name in (*_TABLES, *rows)} | {entries.kind: outcomes[0]}
    changed = edits.changed_since_cited(entries)
    for name, field in entries.fields.items():
        if field.kind is Kind.SWITCH or not entries.counts(name):
            continue
        table, text = tables[field.table], entries[name]
        if field.kind in (Kind.NUMBER, Kind.LIST):
            _question_counts(field, text)
        if name in changed:
            text += edits.DOUBT
        if field.kind is Kind.SOURCE:
            table.setdefault("sources", {})[field.key] = text
        elif field.table != "sensitivity" or _can_vary(field, outcomes):
            is_list = field.kind is Kind.LIST or field.key == "trim"
            table[field.key] = _items(field, text) if is_list else text
    _add_sources(entries, "design", tables["design"], carried.design_sources)
    _add_sources(entries, entries.kind, outcomes[0], carried.outcome_sources)
    for row in rows:
        join_baselines(tables[row], entries[f"{row}.carried"], outcomes)
    data = {name: tables[name] for name in _TABLES} | {"databases": [tables[row] for row in rows]}
    return {"format": 1, "outcomes": outcomes} | {name: x for name, x in data.items() if x}


def _question_counts(field: Field, text: str) -> None:
    """A file's 900.000 gets only a warning, which the page could not show."""
    try:
        for count in re.findall(r"(?<![\d.])\d+\.000\b", text):
            validate_separators(field.key, count, PARAMETERS[field.key].rule, strict=True)
    except InputError as error:
        raise StudyError(_NAME, [(field.name, str(error))]) from None


def _can_vary(field: Field, outcomes: list[dict[str, Any]]) -> bool:
    """The outcome's own fields come first, so its keys are known by now."""
    return any(fits(str(each["type"]), each, field.key) for each in outcomes if "type" in each)


def _add_sources(
    entries: Entries, name: str, table: dict[str, Any], sources: dict[str, Any]
) -> None:
    """A source that was for a derived value is not for one that has since been typed."""
    for key, source in sources.items():
        field = entries.fields.get(f"{name}.sources.{key}")
        if not (field and field.beside and key in table and isinstance(source, str)):
            table.setdefault("sources", {}).setdefault(key, source)


def _drop_idle_sources(data: dict[str, Any], error: StudyError) -> bool:
    tables = {"design": data.get("design", {}), "outcomes[1]": data["outcomes"][0]}
    is_changed = False
    for place, _ in error.problems:
        name, _, key = place.partition(".sources.")
        table = tables.get(name, {})
        if key in table.get("sources", {}) and key not in table:
            del table["sources"][key]
            is_changed = True
            if not table["sources"]:
                del table["sources"]
    return is_changed


def _items(field: Field, text: str) -> list[str]:
    typed: list[str] = []
    for part in (part.strip() for part in re.split(r";|,\s", text)):
        # A comma between two runs of digits stays, so that the study's own check can name it.
        typed += [part] if re.fullmatch(r"-?\d+,\d+%?", part) else filter(None, part.split(","))
    items: list[str] = []
    try:
        for each in typed:
            items += expand_range(field.key, each)
            if len(items) > MAX_LIST:
                raise InputError(f"The calculator takes up to {MAX_LIST} values in a list.")
    except InputError as error:
        raise StudyError(_NAME, [(field.name, str(error))]) from None
    return items
