"""Find the sources that are still cited for a changed value, and so may no longer hold."""

from collections.abc import Iterable

from pspower.formatting import listing
from pspower.report.amendment.assumptions import Assumptions, TableId
from pspower.report.amendment.changes import Change

_COUNTS = TableId("counts")
_MOST_VALUES_NAMED = 3


def find_kept_sources(
    changes: Iterable[Change], old: Assumptions, new: Assumptions
) -> dict[str, list[Change]]:
    """Return the changed values that cite the same source in both versions, by that source.

    A pilot's new estimate is left out, since it does come from the pilot that is cited.
    """
    changes_by_source: dict[str, list[Change]] = {}
    for change in changes:
        if change.key is None or change.is_only_spelling:
            continue
        if (change.table_id, change.key) in new.estimated:
            continue
        source = _cited_source(new, change)
        if source and source == _cited_source(old, change):
            changes_by_source.setdefault(source, []).append(change)
    return changes_by_source


def kept_source_warning(source: str, changes: list[Change]) -> str:
    """Return the warning that asks the author whether a source holds for these changed values."""
    names = [_value_name(change) for change in changes[:_MOST_VALUES_NAMED]]
    if len(changes) > _MOST_VALUES_NAMED:
        names.append(f"{len(changes) - _MOST_VALUES_NAMED:,} more")
    new_values = "the new value" if len(changes) == 1 else "the new values"
    return (
        f'{listing(names)} changed, but the source is still "{source}". '
        f"Confirm that it supports {new_values}, or cite another."
    )


def _cited_source(assumptions: Assumptions, change: Change) -> str | None:
    """Return the source that one version cites for a changed key; None if it cites none.

    A database or a comparison has one source for all its values, and so has a table of counts.
    """
    asides = assumptions.asides.get(change.table_id, {})
    if change.table_id in assumptions.rows_of_counts:
        asides = assumptions.asides[_COUNTS] | asides
    source: str | None = asides.get(f"sources.{change.key}") or asides.get("source")
    return source


def _value_name(change: Change) -> str:
    """Return a changed key as the study file has it, with any outcome, database or comparison."""
    return f'`{change.key}` for "{change.name}"' if change.name else f"`{change.key}`"
