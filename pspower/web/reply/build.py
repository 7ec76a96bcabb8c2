"""Build the reply to a form: the preview of its study, or the reasons why it has none.

A reply has its messages twice. Programs get them as the command line words them, with a study
file's keys. The page gets them as HTML, with its own labels.

The *check* is a quick simulation of the power, which the page asks for once the edits pause. A
*twin* is a hidden field that records the values for which another field was given, so that an edit
to those can be noticed (see `twins`).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import urlencode

from markupsafe import Markup, escape

from pspower.errors import InputError, PSpowerError
from pspower.messages.message import MessageLine, Place
from pspower.planning.assumptions import missing_sources
from pspower.report.preview import Preview, build_preview
from pspower.web import filling, reading, twins
from pspower.web.entries import Entries
from pspower.web.form import words
from pspower.web.form.switches import PASTED_COUNTS
from pspower.web.pasted_outcome import values_for_pasted_table
from pspower.web.reply import placement
from pspower.web.reply.notes import build_notes

_MISSING_SOURCES_WARNING = (
    "Fill in “Sources of the assumptions”, or the downloaded section will have placeholders."
)
_MISSING_TABLE_WARNING = Markup(
    "This study does not have the table that you chose. Change {} before you download a document."
)
_OUTDATED_SOURCE_NOTICE = Markup(
    '<span class="flag">The source was given for {earlier_value}: “{source}”. '
    "Downloads mark it as to be confirmed."
    '<br><button type="button" data-confirm="{name}">It still holds</button> '
    '<button type="button" data-replace="{name}">Replace it</button></span>'
)


@dataclass(frozen=True)
class Reply:
    """All that the server says to one state of the form. Each dictionary is by field name.

    Attributes
    ----------
    preview
        The answer and the short section. It is None if the form was refused, and in the empty reply
        that stands in for one which is still to be computed.
    plain_errors, plain_warnings
        The messages for programs. Errors that belong to no field are under the empty name.
    field_errors
        The error that stands under each field.
    blockers
        The errors again, each saying which field it is about, to stand in place of the answer.
    warnings
        The warnings that stand under the answer.
    notes
        The note that stands under each field.
    new_values
        Text for the script to put into fields: the twins, any new share of the treated with an
        event, and any outcome that replaces the example's to suit a pasted table.
    equivalents
        Text for hidden fields that state the same value in other terms. See `Notes`.
    first_missing_source
        The name of the first field or hidden outcome that lacks a source, or "" if none does.
    link
        With a pasted table, the address of the design with that table's rows in its place, so that
        it holds no group's own events. Otherwise it is "", and the script makes the link.
    """

    preview: Preview | None = None
    plain_errors: dict[str, str] = field(default_factory=dict)
    plain_warnings: list[str] = field(default_factory=list)
    field_errors: dict[str, Markup] = field(default_factory=dict)
    blockers: list[Markup] = field(default_factory=list)
    warnings: list[Markup] = field(default_factory=list)
    notes: dict[str, Markup] = field(default_factory=dict)
    new_values: dict[str, str] = field(default_factory=dict)
    equivalents: dict[str, str] = field(default_factory=dict)
    first_missing_source: str = ""
    link: str = ""

    @property
    def is_partial(self) -> bool:
        """Whether the preview's table and plots are still to come, with the check."""
        return self.preview is not None and self.preview.awaits_table

    @property
    def main_tables(self) -> dict[str, str]:
        """The label of each table that the study is known to have, by its name."""
        names = self.preview.main_tables if self.preview else []
        return {name: words.option_label("main_table", name) for name in names}

    @property
    def check_falls_short(self) -> bool:
        """Whether the check found too little power, or too many false positives."""
        if self.preview is None:
            return False
        plan = self.preview.plan
        check = plan.outcomes[plan.lead_outcome].check
        if check is None:
            return False
        return check.power_verdict == "below" or check.level_verdict == "above"

    def as_json(self, answer_html: str) -> dict[str, Any]:
        """Return the body of the response. `answer_html` is this reply in answer.html.

        Programs may read "errors", "html" and "warnings". "page" is for the page's script.
        """
        return {
            "errors": self.plain_errors,
            "html": self.preview.html if self.preview else "",
            "warnings": self.plain_warnings,
            "page": {
                "answer": answer_html,
                "errors": self.field_errors,
                "notes": self.notes,
                "values": self.new_values,
                "equivalents": self.equivalents,
                "unsourced": self.first_missing_source,
                "link": self.link,
                "tables": list(self.main_tables.items()),
                "partial": self.is_partial,
            },
        }


def build_reply(values: Mapping[str, str], *, checked: bool = False) -> Reply:
    """Return the reply to a form's values. With `checked`, the power is checked by simulation."""
    new_outcome = values_for_pasted_table(values)
    reply = _reply_as_entered(dict(values.items()) | new_outcome, checked=checked)
    return replace(reply, new_values=new_outcome | reply.new_values)


def _reply_as_entered(values: Mapping[str, str], *, checked: bool) -> Reply:
    """Return the preview of the study that these values state, or the reasons why it has none."""
    try:
        entries = reading.read_entries(values)
        study = reading.read_study(entries)
        preview = build_preview(study, checked=checked)
    except PSpowerError as error:
        return build_refusal(values, error)

    # The plan's warning lists the missing sources as keys. The page has a reminder of its own.
    plan_warnings = [line for line in preview.plan.warnings if not _is_about_missing_sources(line)]
    missing_paths = missing_sources(preview.plan.assumptions, study)
    plain_warnings = [*plan_warnings, _MISSING_SOURCES_WARNING] if missing_paths else plan_warnings
    missing_names = (placement.link_target_at(path, entries) for path in missing_paths)

    notes = build_notes(entries, study, preview.plan)
    notes_html = {name: escape(text) for name, text in notes.texts.items()}
    warnings_html = placement.list_warnings(plan_warnings, entries)
    source_notices = _outdated_source_notices(entries)
    for name, notice in source_notices.items():
        notes_html[name] = notes_html.get(name, Markup()) + notice
    if source_notices:
        links = Markup("; ").join(placement.link_to_field(name, entries) for name in source_notices)
        warnings_html.append(Markup("Changed since its source was given: {}.").format(links))

    # A main table that the study lacks stops a document, but not the answer.
    field_errors = {}
    if preview.missing_table:
        field_errors = placement.place_errors(InputError(preview.missing_table), entries).by_field
        link = placement.link_to_field("document.main_table", entries)
        warnings_html.append(_MISSING_TABLE_WARNING.format(link))
        plain_warnings = [*plain_warnings, str(preview.missing_table)]

    link_to_rows = ""
    if entries.is_used(PASTED_COUNTS):
        link_to_rows = f"/?{urlencode(filling.values_from_study(study))}"
        table_warnings = [line for line in plan_warnings if _is_about_counts(line)]
        for warning in placement.list_warnings(table_warnings, entries):
            notes_html[PASTED_COUNTS] += Markup('<span class="flag">{}</span>').format(warning)

    # `entries` already has the new share, so the change is found from the request's own values.
    updated_share = twins.updated_treated_event_share(Entries(values))
    return Reply(
        preview=preview,
        plain_warnings=plain_warnings,
        field_errors=field_errors,
        warnings=warnings_html,
        notes=notes_html,
        new_values=twins.values_for_blank_twins(entries) | updated_share,
        equivalents=notes.equivalents,
        first_missing_source=next((name for name in missing_names if name), ""),
        link=link_to_rows,
    )


def build_refusal(values: Mapping[str, str], error: PSpowerError) -> Reply:
    """Return the reply to a form's values that raised this error."""
    entries = Entries(values)
    placed = placement.place_errors(error, entries)
    return Reply(
        plain_errors=placement.plain_errors(error, entries),
        field_errors=placed.by_field,
        blockers=placed.blockers,
    )


def _is_about_missing_sources(line: str) -> bool:
    return isinstance(line, MessageLine) and line.message.code == "missing-source"


def _is_about_counts(line: str) -> bool:
    return isinstance(line, MessageLine) and line.message.places == (Place("counts"),)


def _outdated_source_notices(entries: Entries) -> dict[str, Markup]:
    """Return a notice for each source whose value was edited, by the field that it stands under.

    That field is the edited value's. A database has one source for all its numbers, so its notice
    stands under the source itself.
    """
    notices = {}
    for source_name, earlier_value in twins.outdated_sources(entries).items():
        field_name = entries.fields[source_name].value_name
        is_database_source = field_name == source_name
        notices[field_name] = _OUTDATED_SOURCE_NOTICE.format(
            earlier_value="other figures" if is_database_source else earlier_value,
            source=entries[source_name],
            name=source_name,
        )
    return notices
