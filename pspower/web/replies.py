"""The answer to a form: for a program in the study file's terms, and for the page in its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup, escape

from pspower.errors import PSpowerError
from pspower.planning.assumptions import missing_sources
from pspower.report.preview import Preview, build_preview
from pspower.web import edits, form, messages
from pspower.web.entries import Entries
from pspower.web.notes import notes_of

_NO_SOURCES = (
    "Fill in “Sources of the assumptions”, or the downloaded section will have placeholders."
)
_CHANGED = Markup(
    '<span class="flag">The source was given for {}: “{}”. Downloads mark it as to be confirmed.'
    '<br><button type="button" data-confirm="{name}">It still holds</button> '
    '<button type="button" data-replace="{name}">Replace it</button></span>'
)


@dataclass
class Reply:
    """`errors`, `notes` and `values` are by field; the empty name is the whole form's."""

    shown: Preview | None = None
    stated_errors: dict[str, str] = field(default_factory=dict)
    stated_warnings: list[str] = field(default_factory=list)
    errors: dict[str, Markup] = field(default_factory=dict)
    blockers: list[Markup] = field(default_factory=list)  # each error again, with its place
    warnings: list[Markup] = field(default_factory=list)
    notes: dict[str, Markup] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)  # for the script to put into fields
    equivalents: dict[str, str] = field(default_factory=dict)
    unsourced: str = ""  # the first field in which a source is missing

    def as_json(self, answer: str) -> dict[str, Any]:
        """The first three keys are the first release's, which programs may read."""
        return {
            "errors": self.stated_errors,
            "html": self.shown.html if self.shown else "",
            "warnings": self.stated_warnings,
            "page": {
                "answer": answer,
                "errors": self.errors,
                "notes": self.notes,
                "values": self.values,
                "equivalents": self.equivalents,
                "unsourced": self.unsourced,
                "partial": bool(self.shown and self.shown.awaits_table),
            },
        }


def reply_to(values: Mapping[str, str], *, checked: bool = False) -> Reply:
    try:
        entries = form.entries_of(values)
        study = form.study_of(entries)
        shown = build_preview(study, checked=checked)
    except PSpowerError as error:
        return refusal(values, error)
    plan = shown.plan
    missing = missing_sources(plan.assumptions, study)
    warnings = list(plan.warnings[:-1] if missing else plan.warnings)  # that one is last
    unsourced = (messages.field_name(key, entries) for key in missing)
    notes = notes_of(entries, study, plan)
    reply = Reply(
        shown,
        stated_warnings=[*warnings, _NO_SOURCES] if missing else warnings,
        warnings=messages.shown_messages(warnings, entries),
        notes={name: escape(text) for name, text in notes.texts.items()},
        values=edits.blank_twins(entries) | edits.moved_share(Entries(values)),
        equivalents=notes.equivalents,
        unsourced=next((name for name in unsourced if name in entries.fields), ""),
    )
    _flag_sources(reply, entries)
    return reply


def refusal(values: Mapping[str, str], error: PSpowerError) -> Reply:
    entries = Entries(values)
    errors = messages.errors_of(error, entries)
    stated = dict(reversed(errors))  # each field's first
    if general := [text.removeprefix("outcomes[1]: ") for name, text in errors if not name]:
        stated[""] = "\n".join(general)
    beside, blockers = messages.shown_errors(errors, entries)
    return Reply(stated_errors=stated, errors=beside, blockers=blockers)


def _flag_sources(reply: Reply, entries: Entries) -> None:
    links = []
    for name, before in edits.changed_since_cited(entries).items():
        value = entries.fields[name].value_name  # a database's source is its own
        flag = _CHANGED.format(
            "other figures" if value == name else before, entries[name], name=name
        )
        reply.notes[value] = reply.notes.get(value, "") + flag
        links.append(messages.link_to(value, entries))
    if links:
        text = Markup("Changed since its source was given: {}.")
        reply.warnings.append(text.format(Markup("; ").join(links)))
