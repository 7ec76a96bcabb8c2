"""Find what differs between two versions of a study. A list's members are matched by name."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pspower.inputs.comparison_lists import LABEL_KEYS
from pspower.report.amendment.assumptions import (
    GROUP_LABELS,
    LISTS,
    PILOT_COLUMN_KEYS,
    TableId,
    Tables,
)
from pspower.report.amendment.values import are_same, unstated_value
from pspower.report.amendment.versions import Version

NAMING_KEYS = ("name", "unit", *LABEL_KEYS)
_KEYS_OF_SETTINGS = ("layout", "main_table", "paper", "check")


@dataclass(frozen=True)
class Change:
    """One assumption that differs, or one outcome, database or comparison that came or went.

    Attributes
    ----------
    table, name
        Where it is: a table of the study file, such as "design" or "outcomes", and the name of the
        outcome, database or comparison. The name is empty for any other table.
    key
        The key that differs; None if the whole table was added or removed.
    old, new
        Its two values, stated or by default, or else None. For a whole table, one is a dictionary.
    """

    table: str
    name: str
    key: str | None
    old: Any
    new: Any
    table_id: TableId = field(repr=False)
    # Whether each version's file states the key or has the table.
    was_stated: bool = field(repr=False)
    is_stated: bool = field(repr=False)

    @property
    def is_only_spelling(self) -> bool:
        """Whether one version merely spells out the value that the other assumes."""
        return self.key is not None and are_same(self.key, self.old, self.new)


def find_changes(
    old: Version,
    new: Version,
    old_tables: Tables,
    new_tables: Tables,
    default_labels: dict[str, str],
) -> list[Change]:
    """Return every difference between two versions' assumptions, even those of spelling only.

    They are in the order of the tables. `default_labels` fill in what a comparison leaves out.
    """
    changes = []
    for table_id in _in_order([*old_tables, *new_tables]):
        old_values, new_values = old_tables.get(table_id), new_tables.get(table_id)
        if old_values == new_values:
            continue
        table, name = table_id.table, ""
        if table in LISTS:
            name = member_name(new_values or old_values or {}, default_labels)
        if old_values is None or new_values is None:
            was_stated, is_stated = old_values is not None, new_values is not None
            changes.append(
                Change(table, name, None, old_values, new_values, table_id, was_stated, is_stated)
            )
            continue
        for key in _differing_keys(old_values, new_values):
            if key in NAMING_KEYS and table in LISTS:
                continue
            was_stated, is_stated = key in old_values, key in new_values
            before = old_values[key] if was_stated else unstated_value(old, table_id, key)
            after = new_values[key] if is_stated else unstated_value(new, table_id, key)
            changes.append(Change(table, name, key, before, after, table_id, was_stated, is_stated))
    return changes


def with_changes(tables: Tables, changes: list[Change]) -> Tables:
    """Return a copy of some assumptions in which these changes have been made."""
    changed = dict(tables)
    for change in changes:
        if change.key is None and change.is_stated:
            changed[change.table_id] = change.new
        elif change.key is None:
            del changed[change.table_id]
        else:
            values = changed[change.table_id] | {change.key: change.new}
            if not change.is_stated:
                del values[change.key]
            changed[change.table_id] = values
    return changed


def member_name(values: dict[str, Any], default_labels: dict[str, str]) -> str:
    """Return an outcome's or a database's name, or a comparison's labels joined by commas.

    A comparison's groups are left out if they are the study's own, which `default_labels` has.
    """
    if "name" in values:
        return str(values["name"])
    has_usual_groups = all(values.get(key) == default_labels.get(key) for key in GROUP_LABELS)
    keys = [key for key in LABEL_KEYS if not (has_usual_groups and key in GROUP_LABELS)]
    return ", ".join(values[key] for key in keys if values.get(key))


def changed_asides(old: Tables, new: Tables) -> dict[str, tuple[str, ...]]:
    """Return the keys that differ but are no assumptions, under "wording", "sources" or "settings".

    A key is written as in "design.sources.phi", and only once for all the members of a list.
    """
    paths_by_kind: dict[str, dict[str, None]] = {}
    for table, key in _differing_asides(old, new):
        path = f"{table}.{key}" if key else table
        paths_by_kind.setdefault(_kind_of_aside(table, key), {})[path] = None
    return {kind: tuple(paths) for kind, paths in paths_by_kind.items()}


def _in_order(table_ids: list[TableId]) -> list[TableId]:
    """Return each id once: the design's, then each list's, then any other."""
    ranks = {table: rank for rank, table in enumerate(("design", *LISTS))}
    return sorted(dict.fromkeys(table_ids), key=lambda one: ranks.get(one.table, len(ranks)))


def _differing_keys(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [key for key in old | new if not are_same(key, old.get(key), new.get(key))]


def _differing_asides(old: Tables, new: Tables) -> Iterator[tuple[str, str]]:
    """Yield each table and key that differs. The key is empty if only one version has the table."""
    for table_id in old | new:
        if table_id in old and table_id in new:
            for key in _differing_keys(old[table_id], new[table_id]):
                yield table_id.table, key
        elif table_id.table not in LISTS:
            yield table_id.table, ""


def _kind_of_aside(table: str, key: str) -> str:
    """Return "settings", "sources" or "wording": the kind of a key that is no assumption."""
    if table in ("sensitivity", "simulation") or key in _KEYS_OF_SETTINGS:
        return "settings"
    if table in ("pilot", "counts") or key.startswith("source") or key in PILOT_COLUMN_KEYS:
        return "sources"
    return "wording"
