"""Write what each line of an amendment is about: the assumptions that changed, or another cause.

A *line* is one entry of an amendment: a cause, with the figures before and after it. A *table* is
one of the study file, such as [design]. A *member* is one outcome, database or comparison.
"""

from collections.abc import Iterator
from typing import NamedTuple

from markupsafe import Markup

from pspower.report.amendment.bundles import MOST_CHANGES_LISTED
from pspower.report.amendment.changes import NAMING_KEYS, Change
from pspower.report.amendment.lines import Line
from pspower.report.view import numbers
from pspower.report.view.amendment.words import Words
from pspower.report.view.elements import NOTHING, joined, spaced

ACTIONS = ("changed", "added", "removed")
_MOST_NAMES = 3
_LONG_LISTS = ("databases", "comparisons")


class Item(NamedTuple):
    """One thing that changed.

    Attributes
    ----------
    text
        The change as it stands alone, such as "Attrition: 5% → 10%" or "Added the outcome
        “stroke”".
    action
        One of `ACTIONS`; or empty if the cause is no assumption.
    phrase
        The object of that action in a sentence, such as "attrition from 5% to 10%".
    """

    text: Markup
    action: str = ""
    phrase: Markup = NOTHING


def items_of(words: Words, line: Line) -> list[Item]:
    """Return what a line is about. Many changes to a list are counted, and a few of them named."""
    if not line.changes:
        return [Item(words.say(f"amendment_cause_{line.cause.replace('-', '_')}"))]
    summarized = [table for table in _LONG_LISTS if _is_long(line, table)]
    items = [_item(words, change) for change in line.changes if change.table not in summarized]
    for table in summarized:
        changes = [change for change in line.changes if change.table == table]
        items += _summaries(words, table, changes)
    return items


def _is_long(line: Line, table: str) -> bool:
    """Return whether a line has too many changes among the databases or comparisons to list."""
    changes = [change for change in line.changes if change.table == table]
    members = {change.table_id for change in changes}
    return len(changes) > MOST_CHANGES_LISTED and len(members) > 1


def _action(change: Change) -> str:
    """Return whether a change's table was "changed", "added" or "removed"."""
    if change.key is not None:
        return "changed"
    return "added" if change.is_stated else "removed"


def _item(words: Words, change: Change) -> Item:
    """Return the item for one change, with its old and new values."""
    if change.key is None:
        return _member_item(words, change)
    heading, subject = words.label(change, change.key), words.in_sentence(change, change.key)
    if change.name and (change.table != "outcomes" or words.has_several_answers):
        heading = words.say("amendment_for", what=heading, name=change.name)
        subject = words.say("amendment_for", what=subject, name=change.name)
    elif change.table == "pilot":
        heading = words.say("amendment_pilot_setting", key=heading)

    old, new = words.old_and_new(change)
    values = words.say("amendment_arrow", old=old, new=new)
    if words.is_from_pilot(change):
        values = words.say("amendment_from_pilot", value=values)
    text = words.say("amendment_labeled", label=heading, value=values)
    # A value in words, such as "Not stated", is written for a table and would not fit a sentence.
    if old[:1].isalpha() or new[:1].isalpha():
        return Item(text, "changed", subject)
    return Item(text, "changed", words.say("amendment_from_to", subject=subject, old=old, new=new))


def _member_item(words: Words, change: Change) -> Item:
    """Return the item for a table that was added or removed. An added one's values are given."""
    kind, action = words.say(f"amendment_one_of_{change.table}"), _action(change)
    name = words.say("amendment_quoted", name=change.name) if change.name else NOTHING
    member = words.say("amendment_the_member", kind=kind, name=spaced(name))
    text = words.say(f"amendment_{action}", members=member)
    if action == "removed" or change.table == "pilot":
        return Item(text, action, member)

    values = []
    for key, stated in change.new.items():
        if key not in NAMING_KEYS:
            value = words.value(change, key, stated, words.contents.new)
            values.append(
                words.say("amendment_labeled", label=words.label(change, key), value=value)
            )
    if values:
        text = words.say("amendment_with_details", what=text, details=joined(values, "; "))
    return Item(text, action, member)


def _summaries(words: Words, table: str, changes: list[Change]) -> Iterator[Item]:
    """Yield an item each for the members of a list that were changed, added and removed."""
    for action in ACTIONS:
        with_action = [change for change in changes if _action(change) == action]
        names = list({change.table_id: change.name for change in with_action}.values())
        if not names:
            continue
        noun = words.say(f"amendment_{'one' if len(names) == 1 else 'many'}_of_{table}")
        members = words.say("amendment_counted", number=numbers.count(len(names)), noun=noun)
        change_by_key = {change.key: change for change in with_action if change.key}
        subjects = words.listing(
            [words.in_sentence(change, key) for key, change in change_by_key.items()]
        )
        text = words.say(f"amendment_{action}", members=members, subjects=subjects)
        text = words.say("amendment_with_details", what=text, details=_examples(words, names))
        if action == "changed":
            members = words.say("amendment_assumptions_of", members=members)
        yield Item(text, action, members)


def _examples(words: Words, names: list[str]) -> Markup:
    """Return a few names in quotation marks, after "such as" if there are more."""
    quoted = [words.say("amendment_quoted", name=name) for name in names[:_MOST_NAMES]]
    if len(names) <= _MOST_NAMES:
        return words.listing(quoted)
    return words.say("amendment_such_as", examples=words.listing(quoted))
