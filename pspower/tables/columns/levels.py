"""Which level of a category is meant: the one named, or the one that its coding calls yes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.messages.phrases import shown, suggestion
from pspower.tables.columns.column import MAX_LEVELS_SHOWN, Column, number_text
from pspower.tables.columns.spelling import plain_number, text_of
from pspower.tables.expressions.r_notation import written

NONE = "(none)"  # the level of empty cells, where they mean that nothing happened
_NO_FOR_YES = {"1": "0", "TRUE": "FALSE", "yes": "no", "Y": "N", "T": "F", "X": "blank"}
_PAIRS = {yes.casefold(): no for yes, no in _NO_FOR_YES.items()}


def merged(column: Column) -> Column:
    """As a factor, in which levels that differ only in letter case are one."""
    factor = column.as_factor()
    first: dict[str, str] = {}
    for level in factor.levels or ():
        first.setdefault(level.casefold(), level)
    position = {key: float(number) for number, key in enumerate(first)}
    values = factor.by_level([position[level.casefold()] for level in factor.levels or ()])
    return replace(factor, values=values, levels=tuple(first.values()), blank=None)


def level_named(factor: Column, chosen: object, argument: str) -> str:
    """By its name or by the code that it was stored as."""
    if (level := matching_level(factor, chosen)) is None:
        levels = factor.levels or ()
        hint = suggestion(text_of(chosen), levels) if len(levels) <= 5 * MAX_LEVELS_SHOWN else ""
        raise InputError(
            f"{argument} is {shown(chosen)}, but {factor.name} has "
            f"{factor.described_levels()}.{hint}"
        )
    return level


def matching_level(factor: Column, chosen: object) -> str | None:
    text = text_of(chosen)
    if text in (factor.levels or ()):
        return text
    number = plain_number(text)
    keys = [text.casefold(), *([] if number is None else [number_text(number)])]
    names = {factor.codes.get(level, level).casefold(): level for level in factor.levels or ()}
    names |= {level.casefold(): level for level in factor.levels or ()}
    return next((names[key] for key in keys if key in names), None)


def yes_and_no(factor: Column) -> tuple[str | None, str | None] | None:
    """Its two levels, where its names or its codes say which is yes. Sort order never does."""
    levels = factor.levels or ()
    for spellings in (levels, [factor.codes.get(level, level) for level in levels]):
        found = dict(zip(map(str.casefold, spellings), levels, strict=True))
        for yes, no in _PAIRS.items():
            if found.keys() <= {yes, no.casefold()}:
                return found.get(yes), found.get(no.casefold())
    return None


def indicator(factor: Column, chosen: Iterable[str | None]) -> Floats:
    """1 for the chosen levels, and 0 for the others."""
    chosen = set(chosen)
    return factor.by_level([float(level in chosen) for level in factor.levels or ()])


def treatment_of(column: Column, chosen: object) -> tuple[Floats, str]:
    """1 for the treated and 0 for the controls, and the treated level's name."""
    factor, name = merged(column), column.name
    levels = factor.levels or ()
    if len(levels) != 2:
        remedy = "Recode it, or keep the two groups to compare with where"
        if 2 < len(levels) <= MAX_LEVELS_SHOWN:
            remedy = (
                f"Keep the two to compare with where, such as {written(name)} %in% "
                f'c("{levels[0]}", "{levels[1]}"), or give one that means missing in missing_codes'
            )
        raise InputError(
            f"{name} must have two levels, but has {factor.described_levels()}. {remedy}."
        )
    if chosen is not None:
        treated = level_named(factor, chosen, "treated")
    elif (pair := yes_and_no(factor)) and pair[0]:
        treated = pair[0]
    else:
        raise InputError(
            f"{name} has {factor.described_levels()}. Say which one is meant with treated."
        )
    return indicator(factor, [treated]), treated


def only_yes(column: Column) -> str | None:
    """The one value of a column that is otherwise empty, if that value says yes."""
    known = column.values[~column.missing]
    if not 0 < known.size < column.values.size or column.is_date or column.unit:
        return None
    if column.levels is None and np.ptp(known):
        return None
    pair = yes_and_no(factor) if len((factor := merged(column)).levels or ()) == 1 else None
    return pair[0] if pair else None


def with_blanks_as_no(column: Column, blanks: Mask) -> Column:
    """No is 0 for a count, and for reasons a level of its own. A date is simply absent."""
    if column.is_date:
        return column
    factor, known = merged(column.checked()), column.values[~column.missing]
    pair = yes_and_no(factor)
    if pair is None and (column.levels or column.is_coded):
        pair = (None, NONE)
        factor = replace(factor, levels=(*(factor.levels or ()), NONE))
    elif pair is None and not (column.labels or (known < 0).any() or (known % 1).any()):
        pair = (None, "0")
    elif pair is None:
        raise InputError(
            f"{column.name} is among the flags, so it must hold yes or no, categories, counts or "
            f"dates, but it has {factor.described_levels()}."
        )
    if column.levels is None and not column.labels:
        return replace(column, values=np.where(blanks, 0.0, column.values), blank=0.0)
    (yes, no), levels, codes = pair, factor.levels or (), dict(factor.codes)
    if no is None:
        no = _PAIRS.get((yes or "").casefold(), "no")
        levels, codes[no] = (*levels, no), _PAIRS.get(codes.get(yes or "", "1").casefold(), "0")
    blank = float(levels.index(no))
    values = np.where(blanks, blank, factor.values)
    return replace(factor, values=values, levels=levels, codes=codes, blank=blank)
