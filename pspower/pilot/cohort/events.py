"""Which rows of an outcome's column are events, and which are censored."""

from typing import NamedTuple

from pspower.core import Floats
from pspower.errors import InputError
from pspower.pilot.cohort import censoring
from pspower.pilot.quality import missing_codes
from pspower.pilot.specification import OutcomeColumn
from pspower.tables import column_names
from pspower.tables.columns import levels
from pspower.tables.columns.column import MAX_LEVELS_SHOWN, Column
from pspower.tables.columns.spelling import text_of

_MOST_LEVELS = 2 * MAX_LEVELS_SHOWN
_ADAM = "In CDISC ADaM files, CNSR is 0 for an event, and 1 or more for a censored time."


class Events(NamedTuple):
    """`flags` is 1 at the `chosen` levels of the `factor`. `censored` are those known to be so."""

    flags: Floats
    factor: Column
    chosen: tuple[str, ...]
    censored: tuple[str, ...]
    warnings: tuple[str, ...]


def events_of(column: Column, wanted: OutcomeColumn, *, has_codes: bool) -> Events:
    """`has_codes`: the user has said which of its values mean missing."""
    factor = levels.merged(column.checked())
    known = factor.levels or ()
    if len(known) > _MOST_LEVELS:
        raise InputError(_which_level(column, factor, wanted))
    censored = _censored_levels(factor, wanted)
    doubt = None
    if wanted.event is not None:
        chosen = [levels.level_named(factor, wanted.event, "event")]
        doubt = None if censored else _against_its_name(column, factor, chosen[0], wanted)
    elif censored:
        chosen = [level for level in known if level not in (*censored, levels.NONE)]
    elif _is_adam(factor):
        chosen = [levels.level_named(factor, 0, "event")]
        doubt = f"{factor.name} = 0 was taken for the event. {_ADAM} To confirm, give event = 0."
    else:
        chosen = [_implied_event(column, factor, wanted)]
    _check_choice(factor, chosen, censored)
    if not has_codes:
        named = (*censored, *(chosen if wanted.event is not None else ()))
        missing_codes.refuse_unknown_levels(
            factor, [level for level in known if level not in named]
        )
    if _is_adam(factor):
        censored = [level for level in known if level not in chosen]
    flags = levels.indicator(factor, chosen)
    return Events(flags, factor, tuple(chosen), tuple(censored), (doubt,) if doubt else ())


def _censored_levels(factor: Column, wanted: OutcomeColumn) -> list[str]:
    """A list of codes may have some that these rows lack, but a word that they lack is mistyped."""
    codes = [level for level in wanted.censored if text_of(level).isdecimal()]
    absent = [code for code in codes if levels.matching_level(factor, code) is None]
    present = [level for level in wanted.censored if level not in absent] or absent
    return [levels.level_named(factor, level, "censored") for level in present]


def _check_choice(factor: Column, chosen: list[str], censored: list[str]) -> None:
    if not chosen:
        raise InputError(f"Every level of {factor.name} is censored, so it has no event.")
    if chosen[0] in censored:
        raise InputError(f"{chosen[0]} of {factor.name} is both the event and censored.")
    if len(chosen) > 1 and _is_adam(factor):
        raise InputError(
            f"{factor.name} has {factor.described_levels()}, so censored leaves more than one as "
            f"an event. {_ADAM} Give event = 0."
        )


def _is_adam(factor: Column) -> bool:
    codes = (factor.codes.get(level, level) for level in factor.levels or ())
    return column_names.plain(factor.name) == "cnsr" and all(map(str.isdecimal, codes))


def _against_its_name(
    column: Column, factor: Column, event: str, wanted: OutcomeColumn
) -> str | None:
    """A study file that an earlier release wrote names 1 as the event, having assumed it."""
    if _is_adam(factor) and factor.codes.get(event, event) != "0":
        raise InputError(
            f"event is {event}, but that looks reversed. {_ADAM} Give event = 0; or, if this file "
            "is coded the other way, give censored = 0 too."
        )
    if not censoring.may_mark_no_event(column, factor, event, is_timed=bool(wanted.time)):
        return None
    others = ", ".join(level for level in factor.levels or () if level != event)
    return (
        f"{factor.name} = {event} was taken for the event, as stated, though it seems to mark "
        f"those without one. To confirm, give censored = {others}."
    )


def _implied_event(column: Column, factor: Column, wanted: OutcomeColumn) -> str:
    yes, _ = levels.yes_and_no(factor) or (None, None)
    if yes is None:
        raise InputError(_which_level(column, factor, wanted))
    if censoring.may_mark_no_event(column, factor, yes, is_timed=bool(wanted.time)):
        raise InputError(
            f"{factor.name} may mark those without the event, and files differ in how they code "
            f"that. It has {factor.described_levels()}. Name the level that is censored with "
            "censored."
        )
    return yes


def _which_level(column: Column, factor: Column, wanted: OutcomeColumn) -> str:
    described = factor.described_levels()
    if len(factor.levels or ()) == 2:
        return f"{factor.name} has {described}. Say which one is meant with event."
    if column.levels and column.doubt and not wanted.is_event and not wanted.time:
        return column.doubt
    remedies = ["name the one that is the event with event"]
    if wanted.time:
        remedies += ["name the censored ones with censored", "for a count, give person_time"]
    remedies.append("give one that means missing in missing_codes")
    if len(factor.levels or ()) > _MOST_LEVELS:
        remedies = ["recode it as an event or none, or as numbers"]
        remedies += ["for a count, give person_time in place of time"] if wanted.time else []
    remedy = "; or ".join(remedies)
    return (
        f"{factor.name} must have two levels, but has {described}. {remedy[0].upper()}{remedy[1:]}."
    )
