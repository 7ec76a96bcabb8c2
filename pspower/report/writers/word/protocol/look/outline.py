"""List a protocol's headings and captions, and decide where a passage's title stands among them."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from docx.document import Document
from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.report.writers.word.protocol.look.captions import Caption, read_caption
from pspower.report.writers.word.protocol.look.headings import (
    Heading,
    HeadingReader,
    enclosing_headings,
)
from pspower.report.writers.word.protocol.paragraphs import PARAGRAPH, TABLE, plain_text

_ABOUT_SIZE = re.compile(
    r"(sample|study)[\s-]+size|size of the (sample|study)|\bpower\b"
    r"|number of (participants|patients|subjects)",
    re.IGNORECASE,
)
# Word saves a text box twice. The second copy, in this element, is for older programs.
_FALLBACK = "{http://schemas.openxmlformats.org/markup-compatibility/2006}Fallback"


class TitlePosition(NamedTuple):
    """The heading level of a passage's title, and whether the protocol has that title already."""

    level: int
    is_protocols_own: bool = False


@dataclass(frozen=True)
class Outline:
    """A protocol's headings and captions in reading order, as seen from one place in it.

    Attributes
    ----------
    above, below
        Those before the place, and those after it.
    is_directly_under_heading
        Whether nothing but blank paragraphs lies between the last heading and the place.
    """

    above: list[Heading | Caption]
    below: list[Heading | Caption]
    is_directly_under_heading: bool

    @property
    def headings_above(self) -> list[Heading]:
        return [item for item in self.above if isinstance(item, Heading)]

    def section_title_position(self, our_title: str) -> TitlePosition:
        """Return where the title of a section here stands. `our_title` is the text of ours.

        The heading above serves as the title if it is about the study's size. Otherwise ours is a
        subheading of it.
        """
        if not self.headings_above:
            return TitlePosition(1)
        heading = self.headings_above[-1]
        if _is_about_size(heading, our_title):
            return TitlePosition(heading.level, is_protocols_own=True)
        return TitlePosition(heading.level + 1)

    def appendix_title_position(self, our_section_title: str) -> TitlePosition:
        """Return where the title of an appendix here stands.

        Directly under a heading, it is decided as the section's is. Elsewhere it is a subheading
        of the section on the study's size if this place is within that, and otherwise of level 1.
        """
        if self.is_directly_under_heading:
            return self.section_title_position(our_section_title)
        for heading in enclosing_headings(self.headings_above):
            if _is_about_size(heading, our_section_title):
                return TitlePosition(heading.level + 1)
        return TitlePosition(1)


def read_outline(document: Document, place: BaseOxmlElement | None = None) -> Outline:
    """Return the outline as seen from a paragraph or, with None, from the end of the document."""
    body = document.element.body
    reader = HeadingReader(document)
    duplicates = {copy for box in body.iter(_FALLBACK) for copy in box.iter(PARAGRAPH)}
    above: list[Heading | Caption] = []
    below: list[Heading | Caption] = []
    is_past_place = False
    for paragraph in body.iter(PARAGRAPH):
        if paragraph is place:
            is_past_place = True
        elif paragraph not in duplicates:
            item = read_caption(paragraph) or reader.read(paragraph)
            if item and is_past_place:
                below.append(item)
            elif item:
                above.append(item)

    previous = None if place is None else _previous_block(place)
    is_under_heading = (
        bool(above) and isinstance(above[-1], Heading) and above[-1].paragraph is previous
    )
    return Outline(above, below, is_under_heading)


def repeated_numbers(document: Document, our_paragraphs: set[BaseOxmlElement]) -> list[str]:
    """Return the numbers, such as "Table 3" or "heading 9.6", that both we and the protocol use."""
    paragraphs_by_number = defaultdict(set)
    for item in read_outline(document).above:
        if isinstance(item, Caption):
            paragraphs_by_number[" ".join(item.name.split())].add(item.paragraph)
        elif item.typed_number:
            paragraphs_by_number[f"heading {item.typed_number}"].add(item.paragraph)
    return [
        number
        for number, paragraphs in paragraphs_by_number.items()
        if paragraphs & our_paragraphs and paragraphs - our_paragraphs
    ]


def _is_about_size(heading: Heading, our_title: str) -> bool:
    """Return whether a heading ends in our own title, or has such words as "sample size"."""
    has_our_title = bool(our_title) and heading.text.strip().lower().endswith(our_title.lower())
    return has_our_title or bool(_ABOUT_SIZE.search(heading.text))


def _previous_block(place: BaseOxmlElement) -> BaseOxmlElement | None:
    """Return the table or the paragraph with text that comes before a paragraph, if any does."""
    for block in place.itersiblings(PARAGRAPH, TABLE, preceding=True):
        if block.tag != PARAGRAPH or plain_text(block):
            return block
    return None
