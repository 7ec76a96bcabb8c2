"""Compare two versions of a study, and gather all that an amendment says of them."""

from dataclasses import dataclass

from pspower.report.amendment.answers import Answers, Figures, lead_at_size
from pspower.report.amendment.assumptions import assumptions_of, find_default_labels
from pspower.report.amendment.changes import Change, changed_asides, find_changes
from pspower.report.amendment.lines import Line, lines_of, lines_without_figures, total_lines
from pspower.report.amendment.sources import find_kept_sources
from pspower.report.amendment.steps import Route
from pspower.report.amendment.versions import Version


@dataclass(frozen=True)
class Contents:
    """What differs between two versions of a study, before it is put into words.

    Attributes
    ----------
    old, new
        The two versions.
    lines, totals
        A line for each cause of a difference, and the lines for all of them together.
    other_changes
        The keys that differ but are no assumptions, under "wording", "sources" or "settings".
    kept_sources
        The changed values that cite the same source in both versions, by that source.
    at_old_size
        What the new lead outcome would have at the old size; None unless a new size is needed.
    comparisons_in_both, comparisons_moved
        How many comparisons both versions list, and of how many the figures differ.
    """

    old: Version
    new: Version
    lines: tuple[Line, ...]
    other_changes: dict[str, tuple[str, ...]]
    kept_sources: dict[str, list[Change]]
    totals: tuple[Line, ...] = ()
    at_old_size: Figures | None = None
    comparisons_in_both: int = 0
    comparisons_moved: int = 0


def compare_versions(old: Version, new: Version, *, progress: bool) -> Contents:
    """Return what differs. It has figures only if both versions could be planned."""
    default_labels = find_default_labels(old.study, new.study)
    has_plans = old.plan is not None and new.plan is not None
    before = assumptions_of(old, default_labels, has_estimates=has_plans)
    after = assumptions_of(new, default_labels, has_estimates=has_plans)
    changes = find_changes(old, new, before.tables, after.tables, default_labels)
    other_changes = changed_asides(before.asides, after.asides)
    kept_sources = find_kept_sources(changes, before, after)
    if not has_plans:
        return Contents(
            old, new, tuple(lines_without_figures(changes)), other_changes, kept_sources
        )

    route = Route(old, new, default_labels, progress=progress)
    steps = route.steps(before.tables, after.tables, changes)
    if not steps:
        return Contents(old, new, (), other_changes, kept_sources)
    start, end = route.start, route.end
    return Contents(
        old,
        new,
        lines=tuple(line for step in steps for line in lines_of(step)),
        other_changes=other_changes,
        kept_sources=kept_sources,
        totals=tuple(total_lines(start, end)),
        at_old_size=_at_old_size(new, start, end),
        comparisons_in_both=len(start.by_id.keys() & end.by_id.keys()) if end.is_list else 0,
        comparisons_moved=len(end.moved_since(start)) if end.is_list else 0,
    )


def _at_old_size(new: Version, start: Answers, end: Answers) -> Figures | None:
    """Return the new lead outcome's figures at the old size; None unless a new size is needed."""
    if start.is_list or end.is_list or not new.plan or new.plan.solved_for != "sample_size":
        return None
    old_size = start.lead.sample_size
    if not old_size or old_size == end.lead.sample_size:
        return None
    return lead_at_size(new, old_size)
