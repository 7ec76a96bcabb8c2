"""Write a figure in place of a marker such as `[[pspower sample_size]]`, and find it again later.

The figure takes the format of the marker's first character. The bookmark around it has the
figure's name and a serial number, as in "is_sample_size_2", because bookmarks' names are unique.
"""

import copy
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.report.writers.word.protocol import bookmarks
from pspower.report.writers.word.protocol.markers import Marker, marker_text
from pspower.report.writers.word.protocol.paragraphs import paragraph_around, text_nodes
from pspower.report.writers.word.xml import element, text_element

# More may follow: LibreOffice copies a header for each section, and adds "_Copy_1" to its
# bookmarks.
_BOOKMARK_NAME = re.compile(r"is_(?P<figure>[a-z_]+)_\d+")
_WORDS_KEPT = 3  # on each side of a figure, by which to find its place if its bookmark is lost


@dataclass(frozen=True)
class InlineFigure:
    """A figure that an earlier insertion wrote.

    Attributes
    ----------
    name, bookmark
        The name that its marker had, and the name of the bookmark around it.
    nodes
        The w:t elements of its text. There are none if somebody has deleted that.
    """

    name: str
    bookmark: str
    nodes: list[BaseOxmlElement]

    @property
    def text(self) -> str:
        """What a reader now sees."""
        return "".join(node.text or "" for node in self.nodes)

    @property
    def surroundings(self) -> tuple[str, str]:
        """The last few words before the figure in its paragraph, and the first few after it."""
        paragraph = paragraph_around(self.nodes[0]) if self.nodes else None
        if paragraph is None:
            return "", ""
        nodes = text_nodes(paragraph)
        start = nodes.index(self.nodes[0])
        before = "".join(node.text or "" for node in nodes[:start])
        after = "".join(node.text or "" for node in nodes[start + len(self.nodes) :])
        return " ".join(before.split()[-_WORDS_KEPT:]), " ".join(after.split()[:_WORDS_KEPT])


def find_inline_figures(stories: Iterable[BaseOxmlElement]) -> list[InlineFigure]:
    """Return the inline figures whose bookmarks are in these stories, in reading order.

    A story is the XML element of the body, of a header or a footer, or of the notes.
    """
    figures = []
    for bookmark, start in bookmarks.our_bookmarks(stories):
        match = _BOOKMARK_NAME.match(bookmark)
        if match:
            nodes = bookmarks.enclosed_text_nodes(start)
            figures.append(InlineFigure(match["figure"], match[0], nodes))
    return figures


def restore_markers(figures: Iterable[InlineFigure]) -> None:
    """Put each figure's marker back in place of its text."""
    for figure in figures:
        if figure.nodes:
            _replace_text(figure.nodes, marker_text(figure.name))


def fill_markers(markers: Sequence[Marker], texts: Mapping[str, str], ids: Iterator[int]) -> None:
    """Replace each marker by the text for its name, in a bookmark. `ids` are unused w:id values."""
    # Going backward leaves the earlier markers of a paragraph where they were found.
    for serial, marker in reversed(list(enumerate(markers, 1))):
        first, last = marker.pieces[0], marker.pieces[-1]
        text_after = _split_run(last.node, last.end, ids)
        figure = _split_run(first.node, first.start, ids)
        _replace_text([figure, *(piece.node for piece in marker.pieces[1:])], texts[marker.name])

        start, end = bookmarks.new_bookmark(f"is_{marker.name}_{serial}", next(ids))
        figure.getparent().addprevious(start)
        figure.getparent().addnext(end)
        for node in (first.node, text_after):
            if not node.text:
                _remove_text_node(node)


def _split_run(node: BaseOxmlElement, offset: int, ids: Iterator[int]) -> BaseOxmlElement:
    """Start a new run of the same format at `offset` in a w:t, and return the new run's w:t."""
    run = node.getparent()
    new_node = text_element("w:t", node.text[offset:])
    run_format = [copy.deepcopy(properties) for properties in run.findall(qn("w:rPr"))]
    new_run = element("w:r", *run_format, new_node, *node.itersiblings())
    for tracked_format in new_run.xpath("w:rPr/w:rPrChange"):
        tracked_format.set(bookmarks.ID, str(next(ids)))
    run.addnext(new_run)
    node.text = node.text[:offset]
    node.set(qn("xml:space"), "preserve")
    return new_node


def _replace_text(nodes: list[BaseOxmlElement], text: str) -> None:
    """Put the text into the first of these w:t elements, and delete the others."""
    nodes[0].text = text
    for node in nodes[1:]:
        _remove_text_node(node)


def _remove_text_node(node: BaseOxmlElement) -> None:
    """Delete a w:t element, and also its run if that then holds nothing."""
    run = node.getparent()
    run.remove(node)
    if all(child.tag == qn("w:rPr") for child in run):
        run.getparent().remove(run)
