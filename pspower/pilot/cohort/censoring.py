"""Whether a column's name, title or labels say that a level marks those without the event."""

import re

import numpy as np

from pspower.tables.columns import levels
from pspower.tables.columns.column import MAX_LEVELS_SHOWN, Column

_CENSORED = re.compile(r"cnsr|(?<!li)cens(?![eu])")
_SURVIVING = re.compile(
    r"alive|\bsurviv(ed|ors?|ing)|^(is |still )?living( at\b| ?fl| status|$)|\bno event"
    r"|(event|disease|progression|relapse|recurrence) ?free(?! ?surv)"
)
_DEAD = re.compile(r"\b(dead|died|deceased)\b")
_EVENT = re.compile(r"(event|dead|died|death|deceased|fail|progress|relapse|recur)\w*( \w+)?")
_NONE = re.compile(r"no|none|negative|completed?( \w+)?|ongoing")
_NEGATED = re.compile(r"\b(not? ?|non ?|un|no longer )(cens|alive|surviv|living)\w*")
# These name an event, or say where its follow-up ends.
_ASIDE = re.compile(
    r"(?<=\w )cens\w* (at|for|by|on|after|when|if)\b|death ?censored ?(?=(allo)?graft)"
    r"|(discharg|extubat|born)\w* (home )?alive"
)
_CODE = r"(?<![\w.])(\d|yes|no|y|n|true|false)(?![\w.])"
_MEANING = r"([^\W\d][^,;=:()\[\]\d]*)"
_KEYS = (  # 1=died, 0=censored; and died=1, censored=0
    re.compile(rf"{_CODE} *(?:[=:]|-|\bif\b|\bfor\b) *['\"]?{_MEANING}", re.IGNORECASE),
    re.compile(rf"{_MEANING}= *{_CODE}", re.IGNORECASE),
)


def is_flag(column: Column) -> bool:
    """Its name or its title says that it marks censoring, and so not the event."""
    is_said = any(_says_none(text, is_timed=False) for text in _headings(column))
    return is_said and np.unique(column.values).size <= MAX_LEVELS_SHOWN


def may_mark_no_event(column: Column, factor: Column, level: str, *, is_timed: bool) -> bool:
    """What is said of the levels outweighs what is said of the column.

    Being alive is an outcome like any other, but not one that ends a follow-up.
    """
    own = _meanings(column, factor, level)
    others = [x for x in factor.levels or () if x != level]
    opposite = _meanings(column, factor, others[0]) if len(others) == 1 else []
    if any(_says_none(text, is_timed=is_timed) for text in opposite):
        return False
    if any(_says_none(text, is_timed=is_timed) for text in own):
        return True
    if any(map(_says_event, own)) or level != (levels.yes_and_no(factor) or [None])[0]:
        return False
    if is_timed and any(map(_says_event, opposite)):
        return True
    return any(_says_none(text, is_timed=is_timed) for text in _headings(column))


def has_level_for_none(factor: Column) -> bool:
    """Such as Completed or Alive; or Non-responder beside Responder, but not Non-compliance."""
    known = [_words(level) for level in factor.levels or ()]
    denials = {f"{no} {words}" for no in ("no", "non", "not") for words in known}
    return any(w in denials or _NONE.fullmatch(w) or _says_none(w, is_timed=True) for w in known)


def _headings(column: Column) -> list[str]:
    """An expression's text, such as `alive == 0`, describes nothing."""
    return [column.title] if column.is_derived else [column.name, column.title]


def _meanings(column: Column, factor: Column, level: str) -> list[str]:
    """The level's own label, and what a key such as "1=died, 0=censored" gives for it."""
    spellings = {level.casefold(), factor.codes.get(level, level).casefold()}
    found = [level]
    for heading in _headings(column):
        keyed = _KEYS[0].findall(heading) or [(c, m) for m, c in _KEYS[1].findall(heading)]
        found += [meaning for code, meaning in keyed if code.casefold() in spellings]
    return found


def _words(text: str) -> str:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+", parted)).casefold()


def _says_none(text: str, *, is_timed: bool) -> bool:
    words = _ASIDE.sub("", _NEGATED.sub("", _words(text)))
    is_survival = is_timed and _SURVIVING.search(words) and not _DEAD.search(words)
    return bool(_CENSORED.search(words) or is_survival)


def _says_event(text: str) -> bool:
    words = _words(text)
    is_said = _EVENT.fullmatch(words) or _NEGATED.fullmatch(words)
    return bool(is_said) and not _says_none(text, is_timed=True)
