"""Where each error and warning stands on the page."""

import re
from collections.abc import Iterable

from markupsafe import Markup

from pspower.errors import PSpowerError
from pspower.formatting import listing
from pspower.study.loading import StudyError
from pspower.web.entries import Entries
from pspower.web.fields import FieldKind
from pspower.web.reply.translation import LINK, Translator


def field_name_at(key: str, entries: Entries) -> str:
    """Of a place in a study file, such as "databases[2].phi"."""
    name = re.sub(r"\[\d+\]$", "", key.replace("outcomes[1]", entries.outcome_type))
    return re.sub(r"^databases\[(\d+)\]", lambda at: entries.used_rows()[int(at[1]) - 1], name)


def errors_of(error: PSpowerError, entries: Entries) -> list[tuple[str, str]]:
    """The library's own messages, each after its field's name, which is empty if it has none."""
    errors = []
    for key, message in error.problems if isinstance(error, StudyError) else [("", str(error))]:
        if (name := field_name_at(key, entries)) in entries.fields:
            errors.append((name, message))
        else:
            errors.append(("", f"{key}: {message}" if key else message))
    return errors


def shown_errors(
    errors: list[tuple[str, str]], entries: Entries
) -> tuple[dict[str, Markup], list[Markup]]:
    """Each field's first, to stand beside it; and all of them, to stand in for the answer."""
    translator, beside, general = Translator(entries), dict[str, Markup](), []
    for name, message in errors:
        field = entries.fields.get(_in_sight(name, entries))
        if field is None:
            general.append(message)
        elif not entries[field.name] and not field.default:
            beside.setdefault(
                field.name, Markup("Choose one." if field.options else "Fill this in.")
            )
        else:
            beside.setdefault(field.name, translator.message(message, field)[1])
    listed = [_with_place(name, text, entries) for name, text in beside.items()]
    unplaced = list_messages(general, entries)
    for text in unplaced:  # it also stands beside the first field that it names
        if named := re.search(r'<a href="#([^"]+)">', text):
            beside.setdefault(named[1], text)
    return beside, listed + unplaced


def list_messages(messages: Iterable[str], entries: Entries) -> list[Markup]:
    """What holds for several databases or outcomes is said once."""
    translator, owners = Translator(entries), dict[Markup, list[str]]()
    for message in messages:
        owner, text = translator.message(message)
        owners.setdefault(text, []).extend([owner] if owner else [])
    return [
        Markup("{}: {}").format(listing(names), text) if names else text
        for text, names in owners.items()
    ]


def link_to_field(name: str, entries: Entries) -> Markup:
    """It says whose field it is, where the label alone does not."""
    field = entries.fields[name]
    label = field.label
    if field.table in entries.rows:
        database = (
            entries[f"{field.table}.name"] or f"Database {entries.rows.index(field.table) + 1}"
        )
        label = database if field.key == "source" else f"{label} in {database}"
    elif field.kind is FieldKind.SOURCE:
        label = f"The source of “{label}”"
    elif field.kind is FieldKind.LIST:
        label = f"Each value examined for “{label}”"
    return LINK.format(name, label)


def _with_place(name: str, text: Markup, entries: Entries) -> Markup:
    opening = Markup("“{}” ").format(entries.fields[name].label)
    if text.startswith(opening):
        return Markup("{} {}").format(link_to_field(name, entries), text[len(opening) :])
    return Markup("{}: {}").format(link_to_field(name, entries), text)


def _in_sight(name: str, entries: Entries) -> str:
    """A hidden value is missed only because what was chosen in its place is blank."""
    if not name or entries.applies(name):
        return name
    needed = (
        each for rule in entries.rules_hiding(name) for each in entries.needed_by(rule.controller)
    )
    return next((each for each in needed if not entries[each]), "")
