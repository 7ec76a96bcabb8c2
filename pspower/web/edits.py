"""What an edit would leave behind: a source given for another value, and the treated share.

The server keeps nothing, so each such field has a hidden twin, "as-of.NAME", with the values that
it was given for. The script blanks the twin when the field itself is edited, and the next reply
fills it in again.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from pspower.design.catalog import OUTCOME_TYPES
from pspower.design.keys.ranges import NumberRange
from pspower.errors import InputError
from pspower.formatting import rounded
from pspower.inputs.validation import read_number
from pspower.web.entries import Entries
from pspower.web.fields import Field, Kind, row_fields, text_of

DOUBT = " [given for an earlier value; to be confirmed]"
SHARE = "time-to-event.event_rate_treated"

_SHARE_FOLLOWS = ("hazard_ratio", "event_rate_control", "event_rate_treated")
_SEPARATOR = " | "
_ANY_SHARE = NumberRange(high=1)


def has_twin(field: Field) -> bool:
    return field.kind is Kind.SOURCE or field.key == "source" or field.name == SHARE


def twin_of(name: str) -> str:
    return f"as-of.{name}"


def blank_twins(entries: Entries) -> dict[str, str]:
    """The values for those that are still to be filled in."""
    return {
        twin_of(field.name): _SEPARATOR.join(_given_for(entries, field))
        for field in _followers(entries)
        if not entries[twin_of(field.name)]
    }


def changed_since_cited(entries: Entries) -> dict[str, str]:
    """The sources whose values have been edited, each with what it was given for."""
    changed = {}
    for field in _followers(entries):
        if field.name != SHARE and (before := entries[twin_of(field.name)]):
            now = _given_for(entries, field)
            if list(map(_meaning, before.split(_SEPARATOR))) != list(map(_meaning, now)):
                changed[field.name] = before
    return changed


def still_in_doubt(values: Mapping[str, str]) -> dict[str, str]:
    """The changes to a loaded study's values that flag again what was saved unconfirmed."""
    fields, changes = Entries(values).fields, dict[str, str]()
    for name, text in values.items():
        if text.endswith(DOUBT) and name in fields and has_twin(fields[name]):
            changes |= {name: text.removesuffix(DOUBT), twin_of(name): "an earlier value"}
    return changes


def moved_share(entries: Entries) -> dict[str, str]:
    """The treated share with an event, where the hazard ratio or the controls' share has moved."""
    if not (entries.counts(SHARE) and entries[twin_of(SHARE)]):
        return {}
    try:
        before = _numbers(entries[twin_of(SHARE)].split(_SEPARATOR))
        now = _numbers(_given_for(entries, entries.fields[SHARE]))
    except (InputError, ValueError):  # the study's own check will name what is wrong
        return {}
    share = before["event_rate_treated"]
    del now["event_rate_treated"]
    if not now.items() <= before.items():
        moved: Any = OUTCOME_TYPES[entries.kind].outcome().with_values(before).varied(now)
        share = rounded(moved.event_rate_treated, 4)
    return {SHARE: text_of(share)} if _meaning(entries[SHARE]) != share else {}


def _numbers(texts: list[str]) -> dict[str, float]:
    pairs = zip(_SHARE_FOLLOWS, texts, strict=True)
    return {key: read_number(key, text) for key, text in pairs}


def _followers(entries: Entries) -> Iterator[Field]:
    return (f for name, f in entries.fields.items() if has_twin(f) and entries.counts(name))


def _given_for(entries: Entries, field: Field) -> list[str]:
    def value(name: str, otherwise: str = "") -> str:
        return entries[name] if entries.counts(name) else otherwise

    if field.name == SHARE:  # with no hazard ratio, the shares are those under no effect
        ratio, *shares = (f"{field.table}.{key}" for key in _SHARE_FOLLOWS)
        return [value(ratio, "1"), *map(value, shares)]
    if field.kind is Kind.SOURCE:
        return [value(field.value_name, entries.fields[field.value_name].default)]
    numbers = (each.name for each in row_fields(field.table) if each.kind is Kind.NUMBER)
    return list(filter(None, map(value, numbers)))


def _meaning(text: str) -> float | str:
    """So that 30% is no change from 0.30."""
    try:
        return read_number("", text, _ANY_SHARE if text.endswith("%") else NumberRange())
    except InputError:
        return text
