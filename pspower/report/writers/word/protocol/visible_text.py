"""Read what a reader now sees where pspower wrote in a Word file, to compare it with the plan.

The file may be a section of its own, or a protocol that the section was written into. It is read as
it would be with all tracked changes accepted.
"""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.errors import InputError
from pspower.report.writers.word import custom_xml
from pspower.report.writers.word.protocol.file import ProtocolFile
from pspower.report.writers.word.protocol.inline_figures import find_inline_figures
from pspower.report.writers.word.protocol.paragraphs import (
    paragraph_around,
    paragraphs_in,
    plain_text,
)
from pspower.report.writers.word.protocol.passages import find_written_passage
from pspower.report.writers.word.protocol.record import Record, read_record

_ROW, _CELL = qn("w:tr"), qn("w:tc")
# What was typed over an inline figure is taken to be at most this many characters longer than it.
_MOST_CHARACTERS_ADDED = 20


class VisibleFigure(NamedTuple):
    """A figure that was written in place of a marker such as `[[pspower sample_size]]`.

    Attributes
    ----------
    written, shown
        Its text then and now. `shown` is empty if its place can no longer be found.
    sentence
        The paragraph that it is in; or if it cannot be found, the words that were around it.
    """

    written: str
    shown: str
    sentence: str


class VisibleText(NamedTuple):
    """Our text in a Word file.

    Attributes
    ----------
    text_rows
        The cells of each row of a table, and each other paragraph as a row of one cell. Equations
        are left out, and so is a protocol's own text, unless ours can no longer be told from it.
    inline_figures
        The figures in a protocol's own sentences.
    packed_copy
        The file's `Rendering.text_copy`, which is empty if it has none.
    """

    text_rows: list[tuple[str, ...]]
    inline_figures: list[VisibleFigure]
    packed_copy: str


def read_visible_text(path: Path) -> VisibleText:
    """Return our text as a .docx file now shows it, and the hidden copy of what was written."""
    protocol = ProtocolFile(path)
    record = read_record(protocol.document)
    return VisibleText(
        text_rows=list(_text_rows_in(_our_blocks(protocol, record))),
        inline_figures=list(_visible_figures(protocol, record)),
        packed_copy=custom_xml.stored_text(protocol.document, custom_xml.TEXT_COPY) or "",
    )


def _our_blocks(protocol: ProtocolFile, record: Record) -> list[BaseOxmlElement]:
    """Return the blocks between our bookmarks, or the whole body if any bookmark is amiss."""
    try:
        passages = [find_written_passage(protocol, name) for name in record.passages]
    except InputError:  # Somebody has made a copy of a passage.
        passages = []
    intact = [passage for passage in passages if passage]
    if not intact or len(intact) < len(passages):
        return [protocol.body]
    return [block for passage in intact for block in passage.blocks]


def _text_rows_in(blocks: list[BaseOxmlElement]) -> Iterator[tuple[str, ...]]:
    """Yield the text of each row's cells, and of each paragraph that is in no table."""
    for row, paragraphs in itertools.groupby(paragraphs_in(blocks), _row_around):
        if row is None:
            yield from ((plain_text(paragraph),) for paragraph in paragraphs)
        else:
            cells = itertools.groupby(paragraphs, _cell_around)
            yield tuple(" ".join(map(plain_text, in_cell)) for _, in_cell in cells)


def _row_around(paragraph: BaseOxmlElement) -> BaseOxmlElement | None:
    return next(paragraph.iterancestors(_ROW), None)


def _cell_around(paragraph: BaseOxmlElement) -> BaseOxmlElement | None:
    return next(paragraph.iterancestors(_CELL), None)


def _visible_figures(protocol: ProtocolFile, record: Record) -> Iterator[VisibleFigure]:
    """Yield each inline figure that the last insertion wrote, with what stands in its place now.

    Typing over a figure may remove its bookmark, or put the new digits just outside it. So the
    figure is sought first by the words around it, and then by its bookmark.
    """
    bookmarked = [figure for figure in find_inline_figures(protocol.stories) if figure.nodes]
    for bookmark, written in record.inline_figures.items():
        before, after = record.surroundings.get(bookmark, ("", ""))
        # LibreOffice copies a header for each section, so a bookmark may have several figures.
        figures = [figure for figure in bookmarked if figure.bookmark == bookmark]
        for figure in figures:
            paragraph = paragraph_around(figure.nodes[0])
            assert paragraph is not None
            text = plain_text(paragraph)
            by_words = _figure_between(before, after, written, [text])
            yield by_words or VisibleFigure(written, figure.text, text)
        if not figures:
            texts = [plain_text(paragraph) for paragraph in paragraphs_in(protocol.stories)]
            by_words = _figure_between(before, after, written, texts) if before or after else None
            yield by_words or VisibleFigure(written, "", f"{before} {written} {after}".strip())


def _figure_between(
    before: str, after: str, written: str, texts: list[str]
) -> VisibleFigure | None:
    """Return the figure between these words, or None unless just one place in `texts` has them.

    An empty `before` or `after` stands for the start or the end of a paragraph.
    """
    longest = len(written) + _MOST_CHARACTERS_ADDED
    start, end = re.escape(before) or "^", re.escape(after) or "$"
    pattern = re.compile(f"{start}(.{{1,{longest}}}?){end}")
    matches = [match for text in texts for match in pattern.finditer(text)]
    if len(matches) != 1:
        return None
    return VisibleFigure(written, matches[0][1].strip(), matches[0].string)
