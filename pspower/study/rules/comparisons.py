"""The rules on a study that lists its comparisons, in [[comparisons]] or in a table of [counts].

Each comparison is validated as a study of its own. The rules here add what holds for the list as a
whole: its labels, its pools, and the tables that cannot go with it. A *pool* is the rows that
differ only in their database.

The marks in a message's text, such as <Leave it out>, are explained in `messages.message`.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

from pspower.design.keys.shared import GROUPS, MARGINS
from pspower.inputs.comparison_lists import MAX_COMPARISONS
from pspower.messages import phrases
from pspower.messages.message import Message, error
from pspower.study.comparisons.pools import group_for_pooling
from pspower.study.comparisons.rows import Comparison, Labels, list_comparisons
from pspower.study.comparisons.single_study import single_study
from pspower.study.rules.databases import pooling_rule_problems
from pspower.study.schema import POOLING_KEYS, Study

# Estimates can be pooled only if they are of one effect and are put to one test.
_SHARED_IN_POOL = (
    *MARGINS,
    *("better", "direction", "ci_half_width", "power", "sig_level", "test", "estimand"),
    *("adjustment", "already_matched", "standard_error", "method", "horizon"),
)


def comparison_problems(
    study: Study, single_study_problems: Callable[[Study], Iterable[Message]]
) -> Iterator[Message]:
    """Yield an error for each rule that a list of comparisons breaks.

    `single_study_problems` yields the errors of a study that has no list.
    """
    clashes = list(_clashing_tables(study))
    if clashes:
        yield from clashes
        return
    comparisons = list_comparisons(study)
    if not 1 <= len(comparisons) <= MAX_COMPARISONS:
        yield count_out_of_range(len(comparisons))
        return

    yield from _problems_as_single_studies(study, comparisons, single_study_problems)
    yield from _duplicate_problems(comparisons)
    yield from _unused_outcome_problems(study, comparisons)
    yield from _pool_problems(study, comparisons)


def count_out_of_range(number: int) -> Message:
    """Return the error for a list with this number of comparisons, which is beyond the limits."""
    text = f"Give from 1 to {MAX_COMPARISONS:,} comparisons, not {number:,}."
    return error("comparison-count", "comparisons", text)


def _clashing_tables(study: Study) -> Iterator[Message]:
    """Yield an error for each table or key that cannot go with a list of comparisons."""
    code = "not-with-comparisons"
    if "databases" in study:
        text = "Give each database as one of the comparisons, with its name as `database`."
        yield error(code, "databases", text)
    if study.pilot:
        text = "A pilot is of one comparison. Run `pspower pilot`, and state what it finds."
        yield error(code, "pilot", text)
    if study.design.use_checked_size:
        text = "Only some of the comparisons are checked. <Leave out `use_checked_size`>."
        yield error(code, "use_checked_size", text).within("design")
    if study.simulation and study.simulation.solve:
        text = "Only one comparison of each outcome is simulated. <Leave out `solve`>."
        yield error(code, "solve", text).within("simulation")


# Each comparison by itself.


def _problems_as_single_studies(
    study: Study,
    comparisons: Sequence[Comparison],
    single_study_problems: Callable[[Study], Iterable[Message]],
) -> Iterator[Message]:
    """Yield the errors of the comparisons as studies of their own, each for its first row only."""
    reported = set()
    for comparison in _representatives(comparisons):
        for message in single_study_problems(single_study(study, comparison)):
            error_identity = message.code, message.keys[:1], comparison.outcome_index
            if error_identity not in reported:
                reported.add(error_identity)
                yield _at_table_to_mend(message, comparison)


def _representatives(comparisons: Sequence[Comparison]) -> Iterator[Comparison]:
    """Yield those few comparisons whose validity shows that all of them are valid.

    The rules ask which keys a row states, which choices it makes, and whether its counts are in
    proportion. So among rows with the same keys and choices, only the first and those with the
    most extreme counts need to be tried.
    """
    kinds: dict[Hashable, list[Comparison]] = {}
    for comparison in comparisons:
        if comparison.reason is None:
            kinds.setdefault(_keys_and_choices(comparison), []).append(comparison)
    for rows in kinds.values():
        yield rows[0]
        if len(rows) > 1:
            yield min(rows, key=_treated_share)
            yield max(rows, key=_treated_share)
            yield max(rows, key=_event_share)


def _keys_and_choices(comparison: Comparison) -> Hashable:
    """Return what rows of one kind share: their outcome, their keys and their choices."""
    choices = [
        (key, value if isinstance(value, str | bool) else None)
        for key, value in comparison.values.items()
    ]
    return comparison.outcome_index, frozenset(choices)


def _stated_size(comparison: Comparison) -> float:
    """Return the total size that a row states itself, or 1 if it states none."""
    values = comparison.values
    return float(values.get("sample_size") or sum(values.get(key, 0) for key in GROUPS) or 1)


def _treated_share(comparison: Comparison) -> float:
    """Return the share treated that a row states itself, or 0 if it states none."""
    values = comparison.values
    return float(values.get("r") or values.get("n_treated", 0) / _stated_size(comparison))


def _event_share(comparison: Comparison) -> float:
    """Return a row's events for each participant, or the events themselves if it has no size."""
    return float(comparison.values.get("total_events", 0) / _stated_size(comparison))


def _at_table_to_mend(message: Message, comparison: Comparison) -> Message:
    """Return an error of a comparison's own study, at the table in which the author can mend it."""
    if message.keys and message.keys[0] in comparison.values:
        return comparison.location.locate(message)
    places = tuple(
        place._replace(number=comparison.outcome_index + 1) if place.table == "outcomes" else place
        for place in message.places
    )
    values = {**message.values, "location": str(comparison.location)}
    return message._replace(text="For {location}: " + message.text, values=values, places=places)


# The list as a whole.


def _duplicate_problems(comparisons: Sequence[Comparison]) -> Iterator[Message]:
    """Yield an error for the first comparison that has the labels of an earlier one."""
    earlier: dict[Labels, Comparison] = {}
    for comparison in comparisons:
        first = earlier.setdefault(comparison.labels, comparison)
        if first is not comparison:
            text = (
                "It has the same labels as {first}. Tell them apart by `treated`, `control`, "
                "`subgroup`, `database` or `outcome`."
            )
            message = error("duplicate-name", "subgroup", text, first=str(first.location))
            yield comparison.location.locate(message)
            return


def _unused_outcome_problems(study: Study, comparisons: Sequence[Comparison]) -> Iterator[Message]:
    """Yield an error for each of the [[outcomes]] that no comparison is for."""
    used = {comparison.outcome_index for comparison in comparisons}
    for index, outcome in enumerate(study.outcomes):
        if index not in used:
            names = list(dict.fromkeys(comparison.labels.outcome for comparison in comparisons))
            text = "No comparison is for {name}. Give it a row, or leave it out.{suggestion}"
            name, suggestion = phrases.shown(outcome.name), phrases.suggestion(outcome.name, names)
            message = error("unused-outcome", "name", text, name=name, suggestion=suggestion)
            yield message.within("outcomes", index + 1)


def _pool_problems(study: Study, comparisons: Sequence[Comparison]) -> Iterator[Message]:
    """Yield the errors of the rule for pooling, and of the first pool whose rows disagree."""
    yield from pooling_rule_problems(study)
    pools = [group for group in group_for_pooling(study, comparisons) if len(group) > 1]
    if not pools and study.design.pooling != "none":
        for key in study.design.stated_values(*POOLING_KEYS):
            text = (
                "Nothing is pooled: no rows with sizes differ only in `database`. <Leave it out>."
            )
            yield error("needs-databases", key, text).within("design")
    for pool in pools:
        problem = _difference_in_pool(study, [comparisons[position] for position in pool])
        if problem:
            yield problem
            return


def _difference_in_pool(study: Study, pool: Sequence[Comparison]) -> Message | None:
    """Return an error if the rows of a pool differ in their effect or their test, or else None."""
    rows = [comparison for comparison in pool if comparison.reason is None]
    if not rows:
        return None
    first, outcome = rows[0], study.outcomes[rows[0].outcome_index]
    shared_keys = [*outcome.outcome.roles.effects, *_SHARED_IN_POOL]
    if any("risk_treated" in row.values for row in rows):  # The effect is then in both risks.
        shared_keys.append("risk_control")
    for key in shared_keys:
        common = getattr(outcome, key, None) or getattr(study.design, key, None)
        for row in rows[1:]:
            if row.values.get(key, common) != first.values.get(key, common):
                text = (
                    "This row is pooled with {first}, so they must have the same `{key}`. Give "
                    'them the same, or <set `design.pooling = "none"`>.'
                )
                message = error("differs-in-pool", key, text, key=key, first=str(first.location))
                return row.location.locate(message)
    return None
