"""Read a column's name, title and labels for signs that a level marks those without the event.

Files differ in whether 1 is the event or the censored time, and taking one for the other gives a
wrong size with no other symptom. So the wording is searched, as in "OS_CENS", "Alive at last
contact" or "Status (1=censored, 0=died)". A column's title is its variable label in SAS, SPSS or
Stata, and its name and title together are its headings.
"""

import re

import numpy as np

from pspower.tables.columns import levels
from pspower.tables.columns.column import MAX_LEVELS_SHOWN, Column

# The patterns in this group are matched to lowercase words, as _plain_words returns them.
_CENSORED = re.compile(r"cnsr|(?<!li)cens(?![eu])")  # but not "license" or "census"
_SURVIVING = re.compile(
    r"alive|\bsurviv(ed|ors?|ing)|^(is |still )?living( at\b| ?fl| status|$)|\bno event"
    r"|(event|disease|progression|relapse|recurrence) ?free(?! ?surv)"
)
_DEAD = re.compile(r"\b(dead|died|deceased)\b")
_EVENT = re.compile(r"(event|dead|died|death|deceased|fail|progress|relapse|recur)\w*( \w+)?")
_NOTHING_HAPPENED = re.compile(r"no|none|negative|completed?( \w+)?|ongoing")
# "Uncensored" and "not alive" mean the event.
_NEGATED = re.compile(r"\b(not? ?|non ?|un|no longer )(cens|alive|surviv|living)\w*")
# These phrases mention censoring or being alive only in passing, while they describe an event:
# "death, censored at five years", "death-censored graft loss", "discharged alive".
_PASSING_MENTION = re.compile(
    r"(?<=\w )cens\w* (at|for|by|on|after|when|if)\b|death ?censored ?(?=(allo)?graft)"
    r"|(discharg|extubat|born)\w* (home )?alive"
)

# A heading may hold a legend, which pairs each code with its meaning in either order:
# "1=died, 0=censored" or "died=1, censored=0".
_CODE = r"(?<![\w.])(\d|yes|no|y|n|true|false)(?![\w.])"
_MEANING = r"([^\W\d][^,;=:()\[\]\d]*)"
_CODE_THEN_MEANING = re.compile(
    rf"{_CODE} *(?:[=:]|-|\bif\b|\bfor\b) *['\"]?{_MEANING}", re.IGNORECASE
)
_MEANING_THEN_CODE = re.compile(rf"{_MEANING}= *{_CODE}", re.IGNORECASE)


def is_censoring_indicator(column: Column) -> bool:
    """Return whether a column's name or title speaks of censoring, and it has only a few values."""
    if not _any_means_no_event(_headings(column), has_time=False):
        return False
    return np.unique(column.values).size <= MAX_LEVELS_SHOWN


def may_mark_no_event(column: Column, factor: Column, level: str, *, has_time: bool) -> bool:
    """Return whether the wording suggests that the patients at this level did not have the event.

    `factor` is `column` as a factor, and `level` is one of its levels. What is said of the levels
    outweighs what is said of the column as a whole. `has_time` says that the outcome has a
    follow-up time. Only then does being alive suggest no event, since it is a proper binary
    outcome but cannot end a follow-up.
    """
    meanings = _level_meanings(column, factor, level)
    other_levels = [other for other in factor.levels or () if other != level]
    opposite_meanings = []
    if len(other_levels) == 1:
        opposite_meanings = _level_meanings(column, factor, other_levels[0])

    if _any_means_no_event(opposite_meanings, has_time=has_time):
        return False
    if _any_means_no_event(meanings, has_time=has_time):
        return True
    if any(_means_event(meaning) for meaning in meanings):
        return False

    # The remaining signs concern only the level that says yes, such as 1 in a column called CENS.
    yes_level, _ = levels.yes_and_no(factor) or (None, None)
    if level != yes_level:
        return False
    if has_time and any(_means_event(meaning) for meaning in opposite_meanings):
        return True
    return _any_means_no_event(_headings(column), has_time=has_time)


def has_level_for_no_event(factor: Column) -> bool:
    """Return whether some level says that nothing happened, as Completed or Alive does.

    A denial counts only beside what it denies: Non-responder does beside Responder, but
    Non-compliance is a reason like any other.
    """
    wordings = [_plain_words(level) for level in factor.levels or ()]
    denials = {f"{prefix} {words}" for prefix in ("no", "non", "not") for words in wordings}
    if any(words in denials or _NOTHING_HAPPENED.fullmatch(words) for words in wordings):
        return True
    return _any_means_no_event(wordings, has_time=True)


def _headings(column: Column) -> list[str]:
    """Return the texts that describe a column: its name and its title.

    The name of a derived column is an expression, such as `alive == 0`, and describes nothing.
    """
    if column.is_derived:
        return [column.title]
    return [column.name, column.title]


def _level_meanings(column: Column, factor: Column, level: str) -> list[str]:
    """Return the level's own label, and what any legend in the column's headings says it means."""
    spellings = {level.casefold(), factor.codes.get(level, level).casefold()}
    meanings = [level]
    for heading in _headings(column):
        meanings += [meaning for code, meaning in _legend(heading) if code.casefold() in spellings]
    return meanings


def _legend(heading: str) -> list[tuple[str, str]]:
    """Return the (code, meaning) pairs of a heading such as "Status (1=died, 0=censored)"."""
    pairs = _CODE_THEN_MEANING.findall(heading)
    if pairs:
        return pairs
    return [(code, meaning) for meaning, code in _MEANING_THEN_CODE.findall(heading)]


def _plain_words(text: str) -> str:
    """Return only the words of a text, in lowercase: "eventFree_2" becomes "event free"."""
    camel_case_split = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+", camel_case_split)).casefold()


def _any_means_no_event(texts: list[str], *, has_time: bool) -> bool:
    return any(_means_no_event(text, has_time=has_time) for text in texts)


def _means_no_event(text: str, *, has_time: bool) -> bool:
    """Return whether a text speaks of being censored or, for an outcome with a time, alive."""
    words = _NEGATED.sub("", _plain_words(text))
    words = _PASSING_MENTION.sub("", words)
    if _CENSORED.search(words):
        return True
    # "Dead or alive" names both states, and so says nothing about which one is meant.
    return has_time and bool(_SURVIVING.search(words)) and not _DEAD.search(words)


def _means_event(text: str) -> bool:
    """Return whether the whole of a text names an event, as "Died" or "Not censored" does."""
    words = _plain_words(text)
    if not (_EVENT.fullmatch(words) or _NEGATED.fullmatch(words)):
        return False
    return not _means_no_event(text, has_time=True)  # "Event free" starts like an event
