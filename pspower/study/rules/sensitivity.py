"""The rules on the lists of values under [sensitivity]."""

from collections.abc import Collection, Iterator, Mapping, Sized

from pspower.design import catalog
from pspower.messages import phrases
from pspower.messages.message import Message, error
from pspower.study.keys import keys_with_values
from pspower.study.outcome_table import OutcomeTable
from pspower.study.schema import Study
from pspower.study.varied_keys import CONFOUNDING_KEYS, DESIGN_KEYS, can_vary

MAX_CELLS = 2000  # The limit on one sensitivity table.

_SETTLED_BY_MATCHING = ("phi", "r", "controls_per_treated", "confounding_ratio")


def sensitivity_problems(study: Study, primary: list[OutcomeTable]) -> Iterator[Message]:
    """Yield an error for each list that cannot be examined. `primary` are the primary outcomes."""
    lists = study.sensitivity.given(*type(study.sensitivity).model_fields)
    chosen_name = lists.pop("outcome", None)
    candidates = primary
    if chosen_name:
        names = [str(outcome.name) for outcome in primary]
        if chosen_name not in names:
            text = "No primary outcome has this name.{suggestion}"
            suggestion = phrases.suggestion(chosen_name, names)
            yield error("unknown-outcome", "outcome", text, suggestion=suggestion)
            return
        candidates = [primary[names.index(chosen_name)]]

    yield from _outcome_problems(lists, candidates, study)
    yield from _design_problems(lists, study)
    yield from _table_size_problems(lists)


def _outcome_problems(
    listed: Collection[str], candidates: list[OutcomeTable], study: Study
) -> Iterator[Message]:
    """Yield an error if the listed keys do not all belong to one of the candidate outcomes."""
    varied_by_outcome = [_keys_that_vary(outcome, listed, study) for outcome in candidates]
    idle = [key for key in listed if not any(key in varied for varied in varied_by_outcome)]
    for key in idle:
        text = (
            f"No primary outcome is stated in terms of `{key}`, so it cannot be varied. Use the "
            "same key here as in the outcome."
        )
        yield error("cannot-vary", key, text)

    n_fitting = varied_by_outcome.count(set(listed))
    # Lists that suit any outcome go to the one that sets the size, so they are never ambiguous.
    is_for_one_outcome = any(key not in (*DESIGN_KEYS, *CONFOUNDING_KEYS) for key in listed)
    is_ambiguous = is_for_one_outcome and n_fitting > 1
    if not idle and (n_fitting == 0 or is_ambiguous):
        text = "These lists must be for one primary outcome. Name it with `outcome`."
        yield error("missing-key", "outcome", text)

    all_have_ratio = all("confounding_ratio" in outcome for outcome in candidates)
    if "rho2" in listed and ("confounding_ratio" in listed or all_have_ratio):
        text = "`confounding_ratio` takes the place of `rho2`. Vary one of them."
        yield error("two-confoundings", "rho2", text)


def _keys_that_vary(outcome: OutcomeTable, listed: Collection[str], study: Study) -> set[str]:
    """Return those of the listed keys whose lists can vary this outcome."""
    keys = keys_with_values(outcome, study)
    return {
        key for key in listed if can_vary(outcome.type, keys, key, measure=outcome.measure_name)
    }


def _design_problems(listed: Collection[str], study: Study) -> Iterator[Message]:
    """Yield an error for each listed key that the design leaves no room to vary."""
    design = study.design
    for name, adjustment in catalog.ADJUSTMENTS.items():
        for key in adjustment.names():
            if key in listed and key not in design.chosen_adjustment.names():
                text = f'It can be varied only with `design.adjustment = "{name}"`.'
                yield error("needs-adjustment", key, text)
    for key in _SETTLED_BY_MATCHING:
        if key in listed and design.already_matched:
            text = f"`{key}` cannot be varied for groups that are already matched."
            yield error("not-with-already-matched", key, text)
    for key in ("r", "sample_size"):
        if key in listed and design.open_group:
            text = (
                f"To vary `{key}` would move the group that is fixed. State both groups for that."
            )
            yield error("not-with-open-group", key, text)
    if "sample_size" in listed and not study.size_key:
        text = "Sizes can be varied only when `design.sample_size` is fixed."
        yield error("needs-size", "sample_size", text)


def _table_size_problems(lists: Mapping[str, Sized | None]) -> Iterator[Message]:
    """Yield an error for each list that makes too large a table, with a row for each phi."""
    overlaps = lists.get("phi")
    n_rows = len(overlaps) if overlaps else 1
    for key, values in lists.items():
        if key in ("phi", "r") or values is None:
            continue
        n_cells = n_rows * len(values)
        if n_cells > MAX_CELLS:
            text = f"With `phi` this makes {n_cells:,} cells; a table's limit is {MAX_CELLS:,}."
            yield error("table-too-large", key, text)
