"""Find all that an insertion will replace in a protocol, and refuse if somebody's work is in it.

A *passage* is the section or its appendix. It is *written* if an earlier insertion left it there,
and *marked* if the user has typed a marker for it, such as `[[pspower]]`.
"""

from collections.abc import Collection
from dataclasses import dataclass

from pspower.errors import InputError
from pspower.formatting import listing
from pspower.messages.phrases import suggestion
from pspower.report.writers.word.protocol import passages
from pspower.report.writers.word.protocol.edits import refuse_edits
from pspower.report.writers.word.protocol.file import ProtocolFile
from pspower.report.writers.word.protocol.inline_figures import InlineFigure, find_inline_figures
from pspower.report.writers.word.protocol.markers import (
    APPENDIX,
    PASSAGES,
    SECTION,
    Marker,
    find_markers,
    marker_text,
)
from pspower.report.writers.word.protocol.paragraphs import paragraphs_in, plain_text
from pspower.report.writers.word.protocol.passages import Passage
from pspower.report.writers.word.protocol.record import Record, read_record


@dataclass(frozen=True)
class Survey:
    """What an insertion will replace.

    Attributes
    ----------
    section
        The place of the section. If an earlier insertion put the appendix straight after the
        section, for want of a marker, these blocks hold both.
    appendix
        The appendix's own place, or None if it is to follow the section.
    inline_figures
        The inline figures that an earlier insertion wrote.
    record
        The record of that insertion, which is empty if there was none.
    """

    section: Passage
    appendix: Passage | None
    inline_figures: list[InlineFigure]
    record: Record


def survey(
    protocol: ProtocolFile, figure_names: Collection[str], *, overwrite_edits: bool
) -> Survey:
    """Return what an insertion will replace, without changing anything.

    Raise an InputError if a marker is missing, doubled or misplaced, if its name is not among
    `figure_names`, or, unless `overwrite_edits` is set, if something of ours has been edited.
    """
    record = read_record(protocol.document)
    figures = find_inline_figures(protocol.stories)
    written = {name: passages.find_written_passage(protocol, name) for name in PASSAGES}
    markers = _users_markers(protocol, written, figures, record)
    _validate_names(protocol, markers, figure_names)

    marked = {name: passages.find_marked_passage(protocol, name, markers) for name in PASSAGES}
    for name in PASSAGES:
        if marked[name] and _is_emptied(written[name]):
            written[name] = None
        elif not marked[name] and not written[name]:
            passages.refuse_broken_passage(protocol, name)

    section = _written_or_marked(protocol, written[SECTION], marked[SECTION])
    if section is None:
        raise InputError(
            f"{protocol.name} has no marker, so nothing was written. Type {marker_text(SECTION)} "
            "as a paragraph of its own, where the section should go."
        )
    old_appendix = written[APPENDIX]
    if old_appendix and _is_at_default_place(old_appendix, section, record):
        section = Passage(SECTION, section.blocks + old_appendix.blocks, section.is_marker)
        old_appendix = None
    appendix = _written_or_marked(protocol, old_appendix, marked[APPENDIX])

    if not overwrite_edits:
        replaced = [passage for passage in [*written.values(), *marked.values()] if passage]
        refuse_edits(protocol.name, replaced, figures, record)
    return Survey(section, appendix, figures, record)


def _users_markers(
    protocol: ProtocolFile,
    written: dict[str, Passage | None],
    figures: list[InlineFigure],
    record: Record,
) -> list[Marker]:
    """Return the markers, less any look-alike in our own text, such as in an outcome's name."""
    our_blocks = [block for passage in written.values() if passage for block in passage.blocks]
    our_paragraphs = set(paragraphs_in(our_blocks))
    our_texts = [text for passage in record.passages.values() for text in passage.paragraphs]
    our_nodes = {node for figure in figures for node in figure.nodes}

    def is_ours(marker: Marker) -> bool:
        if marker.paragraph in our_paragraphs:
            return any(marker.text in text for text in our_texts)
        return marker.pieces[0].node in our_nodes

    markers = [marker for story in protocol.stories for marker in find_markers(story)]
    return [marker for marker in markers if not is_ours(marker)]


def _validate_names(
    protocol: ProtocolFile, markers: list[Marker], figure_names: Collection[str]
) -> None:
    """Raise an InputError for a marker that names neither a passage nor an inline figure."""
    known_names = [APPENDIX, *figure_names]
    for marker in markers:
        if marker.name not in (SECTION, *known_names):
            raise InputError(
                f"{protocol.name} has the marker {marker.text}, whose name is unknown."
                f"{suggestion(marker.name, known_names)} The names are {listing(known_names)}."
            )


def _is_emptied(passage: Passage | None) -> bool:
    """Return whether a user has deleted a passage's text, but not its hidden bookmarks."""
    if passage is None:
        return False
    texts = {plain_text(paragraph).lower() for paragraph in paragraphs_in(passage.blocks)}
    return texts <= {"", marker_text(passage.name)}


def _written_or_marked(
    protocol: ProtocolFile, written: Passage | None, marked: Passage | None
) -> Passage | None:
    """Return the written passage or the marker, whichever exists. Raise InputError if both do."""
    if written and marked:
        raise InputError(
            f"{protocol.name} has both the {written.name} that pspower wrote and the marker "
            f"{marker_text(written.name)}. Delete the marker or, to move the {written.name} there, "
            f"delete the old {written.name}."
        )
    return written or marked


def _is_at_default_place(appendix: Passage, section: Passage, record: Record) -> bool:
    """Return whether an old appendix is just where it would be without a marker of its own."""
    has_own_title_style = (
        APPENDIX in record.passages and record.passages[APPENDIX].marker_was_heading
    )
    return appendix.directly_follows(section) and not has_own_title_style
