"""Gather the changes that belong together into *bundles*, each of which is made as one step."""

from pspower.report.amendment.assumptions import DESIGN
from pspower.report.amendment.changes import Change
from pspower.study.catalog_fields import ADJUSTMENT_KEYS
from pspower.study.comparisons.single_study import displaced_keys
from pspower.study.schema import Study

# With more changes than this among its databases or comparisons, a list is summarized.
MOST_CHANGES_LISTED = 10

# A change to one of these keys takes with it those of the others that came or went.
_COMPANIONS = {
    "adjustment": (*ADJUSTMENT_KEYS, "already_matched", "estimand", "standard_error"),
    "calibration": ("score_distribution",),
}


def bundle_changes(changes: list[Change], new_study: Study) -> list[list[Change]]:
    """Return the changes in bundles, in the order in which to try them.

    What is only spelled out comes first, and what is only left to its default comes last, since
    there neither can move a figure.
    """
    # Comparisons do not bear on each other, so one step shows the effect of each.
    whole_lists = ["comparisons"]
    if sum(change.table == "databases" for change in changes) > MOST_CHANGES_LISTED:
        whole_lists.append("databases")

    bundles: list[list[Change]] = []
    for change in changes:
        if change.table not in whole_lists:
            bundles = _with_change(bundles, change, new_study)
    bundles += [[change for change in changes if change.table == table] for table in whole_lists]

    spelled_out: list[Change] = []
    left_to_default: list[Change] = []
    substantive: list[list[Change]] = []
    for bundle in bundles:
        if not all(change.is_only_spelling for change in bundle):
            substantive.append(bundle)
        elif all(change.is_stated for change in bundle):
            spelled_out += bundle
        else:
            left_to_default += bundle
    return [bundle for bundle in (spelled_out, *substantive, left_to_default) if bundle]


def _with_change(bundles: list[list[Change]], change: Change, study: Study) -> list[list[Change]]:
    """Return the bundles with one more change, which joins all those that it belongs with."""
    related = [
        bundle
        for bundle in bundles
        if any(_entails(change, other, study) or _entails(other, change, study) for other in bundle)
    ]
    if not related:
        return [*bundles, [change]]
    merged = [other for bundle in related for other in bundle] + [change]
    result = [bundle for bundle in bundles if bundle not in related]
    result.insert(bundles.index(related[0]), merged)
    return result


def _entails(change: Change, other: Change, study: Study) -> bool:
    """Return whether `other` is part of `change`: a key that came or went because of it."""
    if change.table_id != other.table_id or change.key is None or other.key is None:
        return False
    if other.was_stated and other.is_stated:
        return change.key == "type"
    if change.key in ("type", "measure"):
        return True
    if change.table_id == DESIGN and other.key in _COMPANIONS.get(change.key, ()):
        return True
    # One key may have replaced another that says the same, as a c-statistic does an overlap.
    is_replacement = not change.was_stated and not other.is_stated
    displaced = (displaced_keys([change.key], outcome) for outcome in study.outcomes)
    return is_replacement and any(other.key in keys for keys in displaced)
