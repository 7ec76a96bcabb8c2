"""Write a section into a protocol, step by step.

A *passage* is the section or its appendix, and an *inline figure* is a number in a sentence of the
user's. Each goes where the user typed a *marker*, such as `[[pspower]]`.

A later insertion first takes out all that the earlier one wrote. From there on it does just what a
first one does, and so it gives the same result.
"""

import warnings
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from docx.shared import Length

from pspower.errors import InputError, PSpowerWarning
from pspower.formatting import listing
from pspower.report.writers.rendering import Insertion, Rendering
from pspower.report.writers.word import custom_xml
from pspower.report.writers.word.protocol import bookmarks, inline_figures, replacement
from pspower.report.writers.word.protocol.file import ProtocolFile
from pspower.report.writers.word.protocol.look.headings import HeadingFormat, HeadingReader
from pspower.report.writers.word.protocol.look.outline import repeated_numbers
from pspower.report.writers.word.protocol.markers import (
    APPENDIX,
    SECTION,
    find_markers,
    marker_text,
)
from pspower.report.writers.word.protocol.paragraphs import PARAGRAPH, paragraphs_in, quoted
from pspower.report.writers.word.protocol.passages import Passage
from pspower.report.writers.word.protocol.record import Record, record_passage, store_record
from pspower.report.writers.word.protocol.survey import Survey, survey
from pspower.report.writers.word.protocol.writing import PassageWriter, text_width_at


class _Place(NamedTuple):
    """The place of a new passage, with what was read from the old one before its removal.

    `title_format` is None unless the marker was a heading. `text_width` is that of the page there.
    """

    gap: replacement.Gap
    title_format: HeadingFormat | None
    text_width: Length


def validate_protocol(path: Path, figure_names: Collection[str], *, overwrite_edits: bool) -> None:
    """Raise the InputError that an insertion would raise about markers or edits, if any."""
    survey(ProtocolFile(path), figure_names, overwrite_edits=overwrite_edits)


def render_into_protocol(rendering: Rendering, insertion: Insertion) -> bytes:
    """Return the protocol as a .docx file, with the section, the inline figures and the plan."""
    protocol = ProtocolFile(insertion.protocol)
    document = protocol.document
    old = survey(protocol, insertion.inline_figures, overwrite_edits=insertion.overwrite_edits)

    # Take out what an earlier insertion wrote.
    inline_figures.restore_markers(old.inline_figures)
    places, ids = _take_out_passages(protocol, old)
    for kind in (custom_xml.PLAN, custom_xml.TEXT_COPY, custom_xml.RECORD):
        custom_xml.remove(document, kind)

    # The markers are filled first, so that nothing in the section's own text is taken for one.
    writer = PassageWriter(protocol, rendering.document, rendering.draw, ids)
    _fill_inline_figures(protocol, insertion.inline_figures, ids)
    _write_passages(protocol, writer, places)

    custom_xml.store(document, custom_xml.PLAN, rendering.plan_json)
    custom_xml.store(document, custom_xml.TEXT_COPY, rendering.text_copy)
    store_record(document, _new_record(protocol, writer, places))
    _warn_of_lost_figures(protocol, old)
    _warn_of_repeated_numbers(protocol, writer)
    return protocol.to_bytes()


def _take_out_passages(
    protocol: ProtocolFile, old: Survey
) -> tuple[dict[str, _Place], Iterator[int]]:
    """Remove the old passages or their markers.

    Return their places by name, and the w:id values that are free for new bookmarks.
    """
    passages = [passage for passage in (old.section, old.appendix) if passage]
    title_formats = [_title_format(protocol, passage, old.record) for passage in passages]
    widths = [text_width_at(passage.blocks[0]) for passage in passages]
    bookmarks.remove_our_bookmarks(protocol.stories)
    # The ids are listed now, while the bookmarks that the user has in our passages are present.
    ids = protocol.unused_ids(".//@w:id")

    places = {}
    for passage, title_format, width in zip(passages, title_formats, widths, strict=True):
        # One of our bookmarks may have been a block of its own, and is then gone already.
        blocks = [block for block in passage.blocks if block.getparent() is not None]
        gap = replacement.take_out(protocol.document, blocks)
        places[passage.name] = _Place(gap, title_format, width)
    return places, ids


def _title_format(protocol: ProtocolFile, passage: Passage, record: Record) -> HeadingFormat | None:
    """Return the format that a passage's marker has or had, or None if it was no heading."""
    written = record.passages.get(passage.name)
    if not passage.is_marker and not (written and written.marker_was_heading):
        return None
    heading = HeadingReader(protocol.document).read(paragraphs_in(passage.blocks)[0])
    return heading.format if heading else None


def _fill_inline_figures(
    protocol: ProtocolFile, texts: Mapping[str, str | None], ids: Iterator[int]
) -> None:
    """Fill every marker that is left. A text of None means that the study has no such figure."""
    available = {name: text for name, text in texts.items() if text is not None}
    markers = [marker for story in protocol.stories for marker in find_markers(story)]
    for marker in markers:
        if marker.name not in available:
            raise InputError(
                f"{protocol.name} has a place for {marker_text(marker.name)}, but this study has "
                f"no such figure. Delete it there, or use one of {listing(list(available))}."
            )
    inline_figures.fill_markers(markers, available, ids)


def _write_passages(
    protocol: ProtocolFile, writer: PassageWriter, places: dict[str, _Place]
) -> None:
    """Fill each gap. They are taken in reading order, since numbers go on from those above."""
    names_by_placeholder = {place.gap.placeholder: name for name, place in places.items()}
    paragraphs = protocol.body.iter(PARAGRAPH)
    names = [names_by_placeholder[item] for item in paragraphs if item in names_by_placeholder]
    for name in names:
        gap, title_format, width = places[name]
        blocks = writer.write(name, gap.placeholder, title_format, width)
        if name == SECTION and APPENDIX not in places and writer.has_appendix:
            blocks = blocks + writer.write(APPENDIX, gap.placeholder, None, width)
        replacement.close_gap(gap, blocks)
    writer.link_cross_references()


def _new_record(protocol: ProtocolFile, writer: PassageWriter, places: dict[str, _Place]) -> Record:
    """Return the record of this insertion: the passages and inline figures as they now stand."""
    passages = {}
    for name, blocks in writer.written.items():
        was_heading = name in places and places[name].title_format is not None
        passages[name] = record_passage(blocks, marker_was_heading=was_heading)
    figures = inline_figures.find_inline_figures(protocol.stories)
    return Record(
        passages,
        inline_figures={figure.bookmark: figure.text for figure in figures},
        surroundings={figure.bookmark: figure.surroundings for figure in figures},
    )


def _warn_of_lost_figures(protocol: ProtocolFile, old: Survey) -> None:
    """Warn of inline figures whose bookmarks are gone, as they are after typing over one."""
    present = {figure.bookmark for figure in old.inline_figures}
    lost = [text for name, text in old.record.inline_figures.items() if name not in present]
    if lost:
        warnings.warn(
            f"In {protocol.name}, somebody has deleted or typed over "
            f"{listing([quoted(text) for text in lost])}, which pspower wrote in place of a "
            "marker. If the figure is still there, type its marker again, or it will not be kept "
            "in step.",
            PSpowerWarning,
            stacklevel=2,
        )


def _warn_of_repeated_numbers(protocol: ProtocolFile, writer: PassageWriter) -> None:
    """Warn if a caption or a heading of ours has the same number as one of the user's."""
    repeated = repeated_numbers(protocol.document, set(paragraphs_in(writer.written_blocks)))
    if repeated:
        warnings.warn(
            f"The document now has {listing(repeated)} twice, because pspower does not change your "
            "own numbers. In Word, press Ctrl+A and then F9 to update them. Numbers that were "
            "typed must be changed by hand.",
            PSpowerWarning,
            stacklevel=2,
        )
