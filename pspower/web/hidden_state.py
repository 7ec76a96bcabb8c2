"""What a study file has and the form has no field for. It travels in hidden values, as JSON."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pspower.design.catalog import OUTCOME_TYPES
from pspower.errors import InputError
from pspower.study import syntax
from pspower.study.databases import FOLLOW_UPS, is_baseline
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


def split_baselines(database: dict[str, Any], outcomes: list[dict[str, Any]]) -> dict[str, Any]:
    """Leave a database the first outcome's baseline, as a number, and return the others'."""
    first, others = outcomes[0], {}
    for key in ROW_BASELINES:
        if isinstance(database.get(key), dict):
            others[key] = database.pop(key)
            if first["name"] in others[key]:
                database[key] = others[key].pop(first["name"])
        elif key in database and not _is_firsts(key, outcomes):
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
            known = [str(outcome.get("name")) for outcome in outcomes[1:]]
            table = {name: by_name[name] for name in known if by_name.get(name) is not None}
            table |= {first: database[key]} if key in database else {}
            if table:
                database[key] = table
        elif outcomes[1:] and theirs is not None:
            database[key] = theirs


def _is_firsts(key: str, outcomes: list[dict[str, Any]]) -> bool:
    """It is also the first outcome's if that leaves it to the databases."""
    if any(_takes(outcome, key) for outcome in outcomes):
        return _takes(outcomes[0], key)
    kind = OUTCOME_TYPES[outcomes[0]["type"]]
    has_own = key not in FOLLOW_UPS and outcomes[0].keys() & set(kind.baselines)
    return is_baseline(kind.parameters, key) and not has_own


def _takes(outcome: Mapping[str, Any], key: str) -> bool:
    """A blinded total is for an outcome that has no baseline of its controls."""
    kind = OUTCOME_TYPES.get(str(outcome.get("type")))
    if kind is None or not is_baseline(kind.parameters, key):
        return False
    if key != "total_events":
        return key in outcome
    return outcome.keys() & kind.baselines <= {"event_rate_overall"}


def _table(text: str) -> dict[str, Any]:
    if not text:
        return {}
    try:
        given = syntax.parse_bytes(text.encode(errors="replace"), "carried.json")
    except InputError:
        raise InputError(_DAMAGED) from None
    return given if isinstance(given, dict) else {}
