"""Decide which group of a table of counts is the treated one, and which are its comparators."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from pspower.counts.numbers import without_footnote_marks
from pspower.errors import InputError
from pspower.messages.message import Message, error, warning
from pspower.messages.phrases import shown

# The names that say only what role a group has, in the form that `comparable_name` gives them.
_TREATED_NAMES = ("treated", "treatment", "exposed", "target", "intervention")
_CONTROL_NAMES = ("control", "controls", "comparator", "comparison", "reference")
_UNTREATED_NAMES = ("untreated", "nottreated", "unexposed", "nonexposed", "notexposed")
_ROLE_BY_GENERIC_NAME = {
    **dict.fromkeys(_TREATED_NAMES, "treated"),
    **dict.fromkeys(_CONTROL_NAMES + _UNTREATED_NAMES, "control"),
}
_IGNORED_IN_NAMES = re.compile(r" (?:group|arm|cohort)$|[ _]|\.(?!\d)|-(?=\w)")


class Group(NamedTuple):
    """One group of patients.

    Attributes:
        label: Its name in the table, or "" if that says only its role, as "Treated" does.
        names: Every spelling that the table has for it. Empty if the table lacks the group.
    """

    label: str
    names: tuple[str, ...]


class Roles(NamedTuple):
    """The treated group, the groups that it is compared with, and a warning if that was guessed."""

    treated: Group
    comparators: list[Group]
    warnings: list[Message]


class StudyNames(NamedTuple):
    """What the study calls its two groups. None means that it gives no name."""

    treated: str | None
    control: str | None


def assign_roles(
    cell_by_name: Mapping[str, str], stated_roles: Mapping[str, str], study_names: StudyNames
) -> Roles:
    """Return the role of each group. Raises InputError if the only group has no known role.

    The treated group is the one that is called so, by the table or by `columns`; or else the one
    with the study's name for it; or else the first that is not known to be a control.

    Args:
        cell_by_name: Each group's name in the table, in order, and the cell where it first stands.
        stated_roles: "treated" or "control", for each name that the user's `columns` calls so.
        study_names: The names by which the study knows the groups.
    """
    groups = _groups_by_identity(list(cell_by_name), stated_roles)
    has_only_one_role = groups.keys() < {"treated", "control"}
    if has_only_one_role:  # as where only historical controls are counted
        absent = Group("", ())
        return Roles(groups.get("treated", absent), [groups.get("control", absent)], [])
    if len(groups) == 1:
        name, cell = next(iter(cell_by_name.items()))
        text = (
            "The only group with counts is {name}, in {cell}. Add those of its comparator, or say "
            'where they are, as with `columns = {{ n_control = "Unexposed" }}`.'
        )
        raise InputError(error("one-group", "columns", text, name=shown(name), cell=cell))

    for identity in ("treated", comparable_name(study_names.treated or "")):
        if identity in groups:
            treated = groups.pop(identity)
            return Roles(treated, list(groups.values()), [])

    controls = {"control", comparable_name(study_names.control or "")}
    candidates = [identity for identity in groups if identity not in controls] or list(groups)
    treated = groups.pop(candidates[0])
    if len(candidates) == 1:
        return Roles(treated, list(groups.values()), [])
    text = (
        "{name}, in {cell}, was taken for the treated group because it comes first. To say which "
        "group is treated, give its name as `study.treated`."
    )
    values = {"name": shown(treated.names[0]), "cell": cell_by_name[treated.names[0]]}
    guess = warning("treated-group-guessed", ("treated",), text, **values)
    return Roles(treated, list(groups.values()), [guess])


def comparable_name(name: str) -> str:
    """Return the form in which names are compared: without case, spaces or footnote marks.

    Signs are kept, so that HER2+ and HER2- stay apart.
    """
    plain_name = unicodedata.normalize("NFKC", without_footnote_marks(name))
    return _IGNORED_IN_NAMES.sub("", plain_name.casefold())


def _groups_by_identity(names: list[str], stated_roles: Mapping[str, str]) -> dict[str, Group]:
    """Return each group under its role if that is known, and otherwise its comparable name."""
    role_by_name = {comparable_name(name): role for name, role in stated_roles.items()}
    role_by_name = _ROLE_BY_GENERIC_NAME | role_by_name
    groups: dict[str, Group] = {}
    for name in names:
        comparable = comparable_name(name)
        identity = role_by_name.get(comparable, comparable)
        group = groups.get(identity, Group("", ()))
        own_label = "" if comparable in _ROLE_BY_GENERIC_NAME else name
        groups[identity] = Group(group.label or own_label, (*group.names, name))
    return groups
