"""Replace the opening example's outcome with one that suits a pasted table of counts.

The new outcome is the one that `pspower init --counts` would write. It is no longer the example, so
this happens only once, and the user may then choose any type of outcome.
"""

from collections.abc import Mapping

from pspower.design.catalog import OUTCOME_TYPES
from pspower.design.goals import Effect
from pspower.errors import InputError
from pspower.study.comparisons.rows import DESIGN_KEYS
from pspower.web import filling
from pspower.web.conversions.study_text import TableData, parse_columns
from pspower.web.entries import Entries
from pspower.web.form.switches import PASTED_COUNTS
from pspower.web.outcomes import belongs_to_an_outcome


def values_for_pasted_table(values: Mapping[str, str]) -> dict[str, str]:
    """Return the new text of each field that changes when the example's outcome is replaced.

    The result is empty if no table is pasted, if the table cannot be read, or if the user has
    edited the outcome or added another.
    """
    entries = Entries(values)
    if not (entries.is_used(PASTED_COUNTS) and _has_untouched_outcome(entries)):
        return {}
    try:
        outcome = _outcome_for_table(entries)
    except InputError:  # Reading the study will name what is wrong.
        return {}

    stated = filling.values_from_outcome(outcome)
    # The name is to stay if the user goes on to choose another type.
    stated |= {f"{type_name}.name": outcome["name"] for type_name in OUTCOME_TYPES}
    replaced = filling.complete_values(entries.outcomes.shared | stated)
    if stated["question"] == Effect.name:  # The table has sizes, and so can answer either question.
        replaced["question"] = entries["question"]
    return {
        name: replaced.get(name, "")
        for name in entries.fields
        if belongs_to_an_outcome(name) and replaced.get(name, "") != entries[name]
    }


def _has_untouched_outcome(entries: Entries) -> bool:
    """Return whether the only outcome is the opening example's, even in its hidden fields."""
    example = Entries(filling.complete_values(filling.opening_example()))
    # The page itself sets the question, and restates the example's effect in the other effects.
    effects = [
        f"{example.outcome_type}.{key}" for key in OUTCOME_TYPES[example.outcome_type].effects
    ]
    set_by_page = {"question", *(name for name in effects if not example[name])}
    names = [name for name in entries.fields if belongs_to_an_outcome(name)]
    is_edited = any(entries[name] != example[name] for name in names if name not in set_by_page)
    return len(entries.outcomes.by_outcome) == 1 and not is_edited


def _outcome_for_table(entries: Entries) -> TableData:
    """Return the outcome for the pasted table, as a study file states it, or raise InputError."""
    # pandas takes a while to load, and most studies have no table to read.
    from pspower.counts.reading import read_pasted_counts
    from pspower.study.starting.counts_starter import starting_outcome

    columns = entries["counts.columns"]
    counts = read_pasted_counts(
        entries[PASTED_COUNTS],
        where=entries["counts.where"] or None,
        columns=parse_columns(columns) if columns else None,
        treated=entries["study.treated"] or None,
        control=entries["study.control"] or None,
        other_keys=DESIGN_KEYS,
    )
    return starting_outcome(counts)
