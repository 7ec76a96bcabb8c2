"""What a study file has and the form has no field for. It travels in hidden values, as JSON."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pspower.design.catalog import OUTCOMES
from pspower.errors import InputError
from pspower.study import syntax
from pspower.study.databases import is_baseline
from pspower.web.entries import Entries
from pspower.web.switches import ROW_BASELINES

_DAMAGED = "The link is damaged. Load the study file again."


class Carried(NamedTuple):
    """The outcomes after the first; and the sources of values that are derived, not typed."""

    outcomes: list[dict[str, Any]]
    design_sources: dict[str, Any]
    outcome_sources: dict[str, Any]


def carried_by(entries: Entries) -> Carried:
    """Only three keys are taken, so that no request can add a table of its own."""
    match {"sources": {}, "design": {}, "outcomes": []} | _table(entries["carried"]):
        case {"sources": dict(sources), "design": dict(design), "outcomes": list(outcomes)} if all(
            isinstance(outcome, dict) for outcome in outcomes
        ):
            return Carried([] if entries["others"] == "drop" else outcomes, design, sources)
    raise InputError(_DAMAGED)


def other_outcomes(entries: Entries) -> list[str]:
    """Their names, even while they are left out."""
    try:
        outcomes = _table(entries["carried"]).get("outcomes")
    except InputError:
        return []
    listed = outcomes if isinstance(outcomes, list) else []
    return [str(outcome.get("name", "")) for outcome in listed if isinstance(outcome, dict)]


def split_baselines(database: dict[str, Any], first: Mapping[str, Any]) -> dict[str, Any]:
    """Leave a database the first outcome's baseline, as a number, and return the others'."""
    others = {}
    for key in ROW_BASELINES:
        if isinstance(database.get(key), dict):
            others[key] = database.pop(key)
            if first["name"] in others[key]:
                database[key] = others[key].pop(first["name"])
        elif key in database and not _takes(first, key):
            others[key] = database.pop(key)
    return others


def join_baselines(database: dict[str, Any], text: str, outcomes: list[dict[str, Any]]) -> None:
    """The reverse. A baseline that several outcomes state goes under their names."""
    carried, first = _table(text), " ".join(outcomes[0].get("name", "").split())
    for key in ROW_BASELINES:
        names = [str(outcome.get("name")) for outcome in outcomes[1:] if _takes(outcome, key)]
        theirs = carried.get(key)
        if isinstance(theirs, dict) or (names and _takes(outcomes[0], key)):
            by_name = theirs if isinstance(theirs, dict) else dict.fromkeys(names, theirs)
            table = {name: by_name[name] for name in names if by_name.get(name) is not None}
            table |= {first: database[key]} if key in database else {}
            if table:
                database[key] = table
        elif names and theirs is not None:
            database[key] = theirs


def _takes(outcome: Mapping[str, Any], key: str) -> bool:
    """A blinded total is for an outcome that has no baseline of its controls."""
    kind = OUTCOMES.get(str(outcome.get("type")))
    if kind is None or not is_baseline(kind.parameters(), key):
        return False
    if key != "total_events":
        return key in outcome
    return outcome.keys() & kind.traits.nuisances <= {"event_rate_overall"}


def _table(text: str) -> dict[str, Any]:
    if not text:
        return {}
    try:
        given = syntax.parse_bytes(text.encode(errors="replace"), "carried.json")
    except InputError:
        raise InputError(_DAMAGED) from None
    return given if isinstance(given, dict) else {}
