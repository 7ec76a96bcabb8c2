"""Find the markers, such as `[[pspower]]`, that a user has typed into a protocol."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.report.writers.word.protocol.paragraphs import (
    PARAGRAPH,
    TEXT,
    paragraph_around,
    text_nodes,
)
from pspower.report.writers.word.xml import find_fields

SECTION = "section"
APPENDIX = "appendix"
PASSAGES = (SECTION, APPENDIX)

_MARKER = re.compile(r"\[\[\s*pspower(?![a-z])[\s:_-]*([^\[\]]*)\]\]", re.IGNORECASE)


class Piece(NamedTuple):
    """The part of a marker that lies in one w:t element: `node.text[start:end]`."""

    node: BaseOxmlElement
    start: int
    end: int


@dataclass(frozen=True)
class Marker:
    """One marker in a protocol.

    Attributes
    ----------
    name
        One of `PASSAGES`, or else the name of an inline figure, which has not been validated.
    text
        The marker as it was typed.
    paragraph
        The paragraph that holds it.
    pieces
        Where its characters are. Word often splits a marker, as around a word that it underlines.
    """

    name: str
    text: str
    paragraph: BaseOxmlElement
    pieces: tuple[Piece, ...]


def marker_text(name: str) -> str:
    """Return the marker for a passage or an inline figure, as a user would type it."""
    return "[[pspower]]" if name == SECTION else f"[[pspower {name}]]"


def find_markers(story: BaseOxmlElement) -> list[Marker]:
    """Return the markers in the body, a header, a footer or the notes, in reading order.

    The copy of a marker that a field shows, as in a table of contents, is left out.
    """
    in_fields = {node for field in find_fields(story) for node in field.result_nodes}
    bracket_nodes = [node for node in story.iter(TEXT) if "[" in (node.text or "")]
    candidates = {paragraph_around(node) for node in bracket_nodes}
    markers: list[Marker] = []
    for paragraph in story.iter(PARAGRAPH):
        if paragraph in candidates:
            nodes = [node for node in text_nodes(paragraph) if node.text and node not in in_fields]
            markers += _markers_in(paragraph, nodes)
    return markers


def _markers_in(paragraph: BaseOxmlElement, nodes: list[BaseOxmlElement]) -> Iterator[Marker]:
    for match in _MARKER.finditer("".join(node.text for node in nodes)):
        name = re.sub(r"[\s-]+", "_", match[1].strip().lower()) or SECTION
        yield Marker(name, match[0], paragraph, tuple(_pieces(nodes, *match.span())))


def _pieces(nodes: list[BaseOxmlElement], start: int, end: int) -> Iterator[Piece]:
    """Yield where the characters from `start` to `end` of the nodes' joined text are."""
    offset = 0
    for node in nodes:
        piece = Piece(node, max(start - offset, 0), min(end - offset, len(node.text)))
        if piece.start < piece.end:
            yield piece
        offset += len(node.text)
