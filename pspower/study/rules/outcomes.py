"""The rules on one of the [[outcomes]] of a study file.

Some also hold for a call of `power_ps` or `power_cox`, and come from `design/rules/`. A few of
the others, such as the rule against an effect of nothing, refuse what the solver would refuse
later. They are here so that the author is told of them together with the study's other errors.

`key in table` is true if the file states that key, and `keys` also has those that a pilot or the
databases will supply. The marks in a message's text, such as <Leave it out>, are explained in
`messages.message`.
"""

from collections.abc import Collection, Iterator

from pspower.design import rules
from pspower.design.keys.shared import DESIGN, GROUPS, MARGINS
from pspower.design.outcomes.means.count import Count
from pspower.design.outcomes.outcome import Outcome
from pspower.messages.message import Message, error
from pspower.pilot import specification
from pspower.study.databases import valid_databases
from pspower.study.keys import keys_with_values, left_to_pilot
from pspower.study.outcome_table import OutcomeTable
from pspower.study.rules.design import stated_design
from pspower.study.rules.sources import source_problems
from pspower.study.schema import COLUMN_KEYS, Design, Study

TOO_MANY_EVENTS = error(
    "too-many-events",
    "total_events",
    "There must be fewer events than participants. Count first ones.",
)


def outcome_problems(table: OutcomeTable, study: Study) -> Iterator[Message]:
    """Yield an error for each rule that this outcome breaks, alone or beside the other tables."""
    design, keys = study.design, keys_with_values(table, study)
    values = table.stated_values(*table.keys_taken)
    valid_values = {key: value for key, value in values.items() if value is not None}
    outcome = table.outcome.with_values(valid_values)

    yield from source_problems(table, table.assumption_keys, keys)
    yield from design.chosen_adjustment.problems({"method": values.get("method")})
    yield from _confounding_problems(table, design)
    yield from _shared_problems(table, outcome, keys, study)
    if "total_events" in valid_values and outcome.traits.is_event:
        yield from _total_events_problems(valid_values["total_events"], study)
    yield from _aim_problems(table, outcome, keys, study)

    r_squared, rho2 = valid_values.get("r_squared", 1), valid_values.get("rho2", 0)
    if r_squared < rho2:
        text = "`r_squared` must be at least `rho2` ({rho2:g}), got {r_squared:g}."
        yield error("r-squared-below-rho2", "r_squared", text, rho2=rho2, r_squared=r_squared)

    has_weights = design.chosen_adjustment.is_weighting and design.phi != 1
    if values.get("method") == "schoenfeld" and has_weights:
        text = (
            "Schoenfeld's formula ignores the weights. It needs `design.phi = 1`, matching or "
            "stratification. <Leave out `method`>."
        )
        yield error("schoenfeld-observational", "method", text)
    yield from outcome.value_problems(values)
    yield from _column_problems(table, study)


def _shared_problems(
    table: OutcomeTable, outcome: Outcome, keys: set[str], study: Study
) -> Iterator[Message]:
    """Yield the errors that a call would raise for the same scenario."""
    stated = rules.StatedOutcome(
        outcome=outcome,
        measure=None if table.is_invalid("measure") else table.measure_name,
        keys=table.model_fields_set,
        supplied=keys - table.model_fields_set,
    )
    for message in rules.outcome_problems(stated, stated_design(study)):
        if message.keys[0] in DESIGN:
            # The design's value may be valid for the other outcomes, so the error is put at this
            # one.
            yield message._replace(keys=("type", *message.keys))
        else:
            yield message


def _confounding_problems(table: OutcomeTable, design: Design) -> Iterator[Message]:
    """Yield an error if the outcome conflicts with `already_matched` or a pilot's variance."""
    if not design.chosen_adjustment.is_weighting:
        if design.already_matched and "confounding_ratio" in table:
            text = "`confounding_ratio` describes the groups before matching. <Leave it out>."
            yield error("not-with-already-matched", "confounding_ratio", text)
    elif design.calibration == "pilot" and table.outcome.traits.takes_calibration:
        if "rho2" not in table.keys_taken:
            text = (
                f"A {table.type} outcome is sized for known scores, by formula, and not from a "
                "pilot's variance. <Leave out `design.calibration`>."
            )
            yield error("not-with-pilot-variance", "type", text)
        elif "confounding_ratio" in table:
            text = (
                "`confounding_ratio` holds for known scores, and a pilot's variance has its own. "
                "<Leave it out>, or <leave out `design.calibration`>."
            )
            yield error("not-with-pilot-variance", "confounding_ratio", text)


def _total_events_problems(total_events: int, study: Study) -> Iterator[Message]:
    """Yield an error if the total size is known, and is no more than the number of events."""
    if study.design.open_group_key:  # One group is still to be solved for, so the total is unknown.
        return
    sizes = list(study.design.stated_values("sample_size", *GROUPS).values())
    for database in valid_databases(study):
        sizes += database.stated_values(*GROUPS).values()
    if sizes and None not in sizes and total_events >= sum(sizes):
        yield TOO_MANY_EVENTS


def _aim_problems(
    table: OutcomeTable, outcome: Outcome, keys: Collection[str], study: Study
) -> Iterator[Message]:
    """Yield an error if an outcome lacks the effect that it needs, or has an unused target.

    An effect is needed to size a study for power, or to test against a margin. A target half-width
    is unused if the outcome is secondary and the size is solved for.
    """
    is_primary = table.role != "secondary"
    is_size_sought = not study.size_key or study.design.open_group_key is not None
    is_sized_for_power = is_primary and is_size_sought and "ci_half_width" not in keys
    has_margin = any(key in keys for key in MARGINS)

    has_effect = any(key in keys for key in outcome.roles.effects)
    if not has_effect and (has_margin or is_sized_for_power):
        usual_key = outcome.roles.effects[0]
        if has_margin:
            meaning = "the true effect that is set against the margin"
        else:
            meaning = "the effect that the study assumes"
        text = f"The effect is missing. Give `{usual_key}`, {meaning}."
        yield error("missing-key", usual_key, text)

    if "ci_half_width" in keys and not is_primary and not study.size_key:
        text = "`ci_half_width` sets the size, but this outcome is secondary. <Leave it out>."
        yield error("not-for-secondary", "ci_half_width", text)

    effect_key = outcome.effect_key
    if is_sized_for_power and not has_margin and effect_key and outcome.is_null(effect_key):
        text = (
            "`{key} = {effect:g}` is no effect, and no sample size can detect that. Give the "
            "smallest effect that matters."
        )
        effect = getattr(outcome, effect_key)
        yield error("no-effect", effect_key, text, key=effect_key, effect=effect)


def _column_problems(table: OutcomeTable, study: Study) -> Iterator[Message]:
    """Yield the errors in how an outcome names its column in the pilot, or fails to."""
    design, pilot = study.design, study.pilot
    if "column" not in table:
        for key in table.stated_values(*COLUMN_KEYS):
            text = f"`{key}` describes the outcome in the pilot. Give its `column` too."
            yield error("needs-column", key, text)
        if pilot and design.calibration == "pilot" and table.outcome.traits.takes_calibration:
            text = '`calibration = "pilot"` needs the column of this outcome in the pilot.'
            yield error("missing-key", "column", text)
        return

    yield from _column_key_problems(table)
    if pilot is None:
        text = "`column` names a column of the pilot file. Add a [pilot] table."
        yield error("needs-pilot", "column", text)
        return
    needs_r_squared = design.propensity == "estimated" and "r_squared" in left_to_pilot(table)
    if needs_r_squared and "scores" in pilot:
        text = "A pilot without covariates cannot estimate `r_squared`. Give it."
        yield error("missing-key", "r_squared", text)


def _column_key_problems(table: OutcomeTable) -> Iterator[Message]:
    """Yield an error for each key about the pilot's column that is missing or does not apply."""
    is_count = isinstance(table.outcome, Count)
    if is_count and "person_time" not in table:
        text = "A count from the pilot needs `person_time`, the time it was counted in."
        yield error("missing-key", "person_time", text)
    elif "person_time" in table and not is_count:
        text = f"`person_time` is for a count, and this outcome is {table.type}."
        yield error("not-for-type", "person_time", text)
    else:
        for key, reason in specification.outcome_problems(table.model_fields_set):
            yield error("column-keys", key, "{reason}", reason=reason)
