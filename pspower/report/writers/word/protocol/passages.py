"""Find where the section and the appendix go: at a marker, or where they were written before.

Each of the two is a *passage*. A written one has an empty bookmark in its first paragraph and
another in its last. One bookmark around all of it would not do, because LibreOffice damages such a
bookmark when it saves.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.errors import InputError
from pspower.report.writers.word.protocol import bookmarks
from pspower.report.writers.word.protocol.file import ProtocolFile
from pspower.report.writers.word.protocol.markers import Marker, marker_text
from pspower.report.writers.word.protocol.paragraphs import (
    PARAGRAPH,
    TABLE,
    paragraph_around,
    paragraphs_in,
    plain_text,
    quoted,
)

_CONTAINERS_WITHOUT_ROOM = {
    qn("w:txbxContent"): "a text box",
    qn("w:tc"): "a table",
    qn("w:hdr"): "a header",
    qn("w:ftr"): "a footer",
    qn("w:footnote"): "a footnote",
    qn("w:endnote"): "an endnote",
}
_PICTURES_FIELDS_AND_EQUATIONS = (
    ".//w:drawing | .//w:pict | .//w:object | .//w:fldChar | .//w:fldSimple | .//m:oMath"
)


@dataclass(frozen=True)
class Passage:
    """The blocks that an insertion will replace.

    Attributes
    ----------
    name
        One of `markers.PASSAGES`.
    blocks
        The paragraph of the marker, or else all that an earlier insertion wrote.
    is_marker
        Whether `blocks` is the paragraph of the marker.
    """

    name: str
    blocks: list[BaseOxmlElement]
    is_marker: bool

    def directly_follows(self, other: "Passage") -> bool:
        """Return whether no paragraph or table lies between the other passage and this one."""
        return next(other.blocks[-1].itersiblings(PARAGRAPH, TABLE), None) is self.blocks[0]


def add_bookmarks(name: str, blocks: list[BaseOxmlElement], ids: Iterator[int]) -> None:
    """Mark the two ends of a new passage, whose first and last blocks must be paragraphs."""
    start, end = bookmarks.new_bookmark(f"{name}_start", next(ids))
    blocks[0].get_or_add_pPr().addnext(start)
    start.addnext(end)
    blocks[-1].extend(bookmarks.new_bookmark(f"{name}_end", next(ids)))


def find_written_passage(protocol: ProtocolFile, name: str) -> Passage | None:
    """Return the passage that was written before, or None unless both its ends are in order."""
    starts, ends = _boundary_bookmarks(protocol, name)
    if len(starts) > 1 or len(ends) > 1:
        raise InputError(
            f"{protocol.name} has more than one copy of the {name} that pspower wrote. Delete all "
            "but one."
        )
    if not starts or not ends:
        return None
    first, last = _block_of(starts[0]), _block_of(ends[0])
    siblings = list(first.getparent())
    if last not in siblings or siblings.index(last) < siblings.index(first):
        return None
    blocks = siblings[siblings.index(first) : siblings.index(last) + 1]
    return Passage(name, blocks, is_marker=False) if paragraphs_in(blocks) else None


def refuse_broken_passage(protocol: ProtocolFile, name: str) -> None:
    """Raise an InputError if a passage that was not found has left a bookmark behind."""
    if any(_boundary_bookmarks(protocol, name)):
        raise InputError(
            f"In {protocol.name}, the start or the end of the {name} that pspower wrote has been "
            f"deleted or moved, so nothing was written. Delete what is left of the {name}, and "
            f"type {marker_text(name)} in its place."
        )


def find_marked_passage(protocol: ProtocolFile, name: str, markers: list[Marker]) -> Passage | None:
    """Return the paragraph of the one marker with this name, or None if `markers` has none."""
    named = [marker for marker in markers if marker.name == name]
    for marker in named:
        _validate_place(protocol, marker)
    if len(named) > 1:
        raise InputError(
            f"{protocol.name} has {marker_text(name)} in {len(named)} places. Delete all but one."
        )
    return Passage(name, [named[0].paragraph], is_marker=True) if named else None


def _validate_place(protocol: ProtocolFile, marker: Marker) -> None:
    """Raise an InputError unless a passage's marker is a whole paragraph of the main text."""
    container = next(marker.paragraph.iterancestors(*_CONTAINERS_WITHOUT_ROOM), None)
    if container is not None:
        raise InputError(
            f"In {protocol.name}, {marker.text} is in {_CONTAINERS_WITHOUT_ROOM[container.tag]}. "
            "Move it to a paragraph of its own in the main text."
        )
    text = plain_text(marker.paragraph)
    has_other_text = text != " ".join(marker.text.split())
    if has_other_text or marker.paragraph.xpath(_PICTURES_FIELDS_AND_EQUATIONS):
        raise InputError(
            f"In {protocol.name}, {marker.text} shares its paragraph with other text, a picture or "
            f"a field: {quoted(text)}. Give it a paragraph of its own."
        )


def _boundary_bookmarks(
    protocol: ProtocolFile, name: str
) -> tuple[list[BaseOxmlElement], list[BaseOxmlElement]]:
    """Return the bookmarks at a passage's start, and those at its end. Each should be just one."""
    marks = bookmarks.our_bookmarks([protocol.body])
    starts = [mark for bookmark, mark in marks if bookmark == f"{name}_start"]
    ends = [mark for bookmark, mark in marks if bookmark == f"{name}_end"]
    return starts, ends


def _block_of(mark: BaseOxmlElement) -> BaseOxmlElement:
    """Return a bookmark's paragraph, or the bookmark if Word has moved it between paragraphs."""
    paragraph = paragraph_around(mark)
    return mark if paragraph is None else paragraph
