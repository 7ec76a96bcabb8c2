"""Take an old passage out of a protocol, and carry what the user attached to it over to the new.

A *passage* is the section or its appendix, and its *blocks* are its paragraphs and tables.

An *attachment* lies inside our text but is not ours. Word itself puts bookmarks on our headings
and captions, for a table of contents or a cross-reference, and either breaks without them. A user
may add comments, footnotes and breaks. LibreOffice moves a page or section break that follows our
last paragraph into that paragraph.
"""

import copy
import re
from dataclasses import dataclass
from difflib import SequenceMatcher

from docx.document import Document
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.report.writers.word.protocol import bookmarks
from pspower.report.writers.word.protocol.paragraphs import TABLE, TEXT, paragraphs_in
from pspower.report.writers.word.protocol.record import signature
from pspower.report.writers.word.xml import element, select

_RANGE_STARTS = {bookmarks.START, qn("w:commentRangeStart"), qn("w:permStart")}
_RANGE_ENDS = {bookmarks.END, qn("w:commentRangeEnd"), qn("w:permEnd")}
_REFERENCES = {qn("w:commentReference"), qn("w:footnoteReference"), qn("w:endnoteReference")}
_SECTION_BREAK = qn("w:sectPr")
_BREAK = qn("w:br")


@dataclass(frozen=True)
class _Attachment:
    """Something of the user's that was inside an old passage.

    Attributes
    ----------
    node
        Its XML element.
    paragraph_index
        Which of the passage's paragraphs it was in or after. Blank paragraphs are not counted.
    has_text_before, has_text_after
        Whether some of that paragraph's text came before it, and whether some came after it.
    """

    node: BaseOxmlElement
    paragraph_index: int
    has_text_before: bool
    has_text_after: bool


@dataclass(frozen=True)
class Gap:
    """The place that an old passage has left.

    Attributes
    ----------
    placeholder
        An empty paragraph that stands in its place.
    old_texts
        The `_text_without_numbers` of each of its paragraphs that was not blank.
    attachments
        What the user had attached to it, in reading order.
    """

    placeholder: BaseOxmlElement
    old_texts: list[str]
    attachments: list[_Attachment]


def take_out(document: Document, blocks: list[BaseOxmlElement]) -> Gap:
    """Delete these blocks and the images that only they showed, and return the gap that is left.

    Our own bookmarks must be gone already, or they would be taken for the user's.
    """
    old_texts = [_text_without_numbers(paragraph) for paragraph in _filled_paragraphs(blocks)]
    gap = Gap(element("w:p"), old_texts, _find_attachments(blocks))
    blocks[0].addprevious(gap.placeholder)
    linked_ids = set()
    for block in blocks:
        linked_ids.update(select(block, ".//@r:*[not(ancestor::w:sectPr)]"))
        block.getparent().remove(block)
    _drop_relationships(document, linked_ids - set(document.element.xpath("//@r:*")))
    return gap


def close_gap(gap: Gap, new_blocks: list[BaseOxmlElement]) -> None:
    """Put each attachment on the paragraph of the new passage that best matches its old one."""
    gap.placeholder.getparent().remove(gap.placeholder)
    paragraphs = _filled_paragraphs(new_blocks) or new_blocks
    new_indexes = _align(
        gap.old_texts, [_text_without_numbers(paragraph) for paragraph in paragraphs]
    )
    last_old_index = len(new_indexes) - 1

    following_breaks = []
    for attachment in gap.attachments:
        node = attachment.node
        paragraph = paragraphs[new_indexes[attachment.paragraph_index]]
        is_at_very_end = attachment.paragraph_index == last_old_index
        # What closed the old passage closes the new one too, even if that is longer.
        closing_paragraph = paragraphs[-1] if is_at_very_end else paragraph
        if node.tag in _RANGE_STARTS:
            paragraph.get_or_add_pPr().addnext(node)
        elif node.tag in _RANGE_ENDS:
            _place_range_end(attachment, closing_paragraph)
        elif node.tag in _REFERENCES:
            closing_paragraph.append(_in_own_run(node))
        elif node.tag == _BREAK and not attachment.has_text_before:
            _block_around(paragraph).addprevious(_in_own_paragraph(node))
        else:  # a page break after some text, or a section break
            block = new_blocks[-1] if is_at_very_end else _block_around(paragraph)
            following_breaks.append((block, node))
    for block, node in reversed(following_breaks):  # so that several keep their order
        block.addnext(_in_own_paragraph(node))


def _filled_paragraphs(blocks: list[BaseOxmlElement]) -> list[BaseOxmlElement]:
    """Return the paragraphs in these blocks that have text or a picture."""
    return [paragraph for paragraph in paragraphs_in(blocks) if signature(paragraph)]


def _text_without_numbers(paragraph: BaseOxmlElement) -> str:
    """Return a paragraph's text without its numbers, which a new insertion most often changes."""
    return re.sub(r"[\d,.]+", "", signature(paragraph))


def _find_attachments(blocks: list[BaseOxmlElement]) -> list[_Attachment]:
    """Return the user's bookmarks, comments, notes and breaks in these blocks, in reading order."""
    indexes = {paragraph: index for index, paragraph in enumerate(_filled_paragraphs(blocks))}
    nodes = [node for block in blocks for node in block.iter()]
    attachments = []
    index = 0  # of the last paragraph so far that is not blank
    n_texts = n_texts_passed = 0  # its w:t elements: in all, and so far
    for node in nodes:
        if node in indexes:
            index = indexes[node]
            n_texts = len(list(node.iter(TEXT)))
            n_texts_passed = 0
        elif node.tag == TEXT:
            n_texts_passed += 1
        elif _is_attachment(node):
            has_text_before, has_text_after = n_texts_passed > 0, n_texts_passed < n_texts
            attachments.append(_Attachment(node, index, has_text_before, has_text_after))
    return attachments


def _is_attachment(node: BaseOxmlElement) -> bool:
    if node.tag == _BREAK:
        return node.get(qn("w:type")) in ("page", "column")  # any other only ends a line
    if node.tag == _SECTION_BREAK:
        return node.getparent().tag == qn("w:pPr")  # any other is inside a tracked change
    return node.tag in _RANGE_STARTS | _RANGE_ENDS | _REFERENCES


def _drop_relationships(document: Document, relationship_ids: set[str]) -> None:
    """Delete these relationships of the body. A part to which none leads is then not saved."""
    for relationship_id in relationship_ids:
        document.part.rels.pop(relationship_id, None)
    # python-docx also lists the images, and would give new ones the names after the deleted ones.
    package = document.part.package
    linked_parts = set(package.iter_parts())
    images = package.image_parts
    images._image_parts = [image for image in images if image in linked_parts]


def _align(old_texts: list[str], new_texts: list[str]) -> list[int]:
    """Return, for each old paragraph's text, the index of the new one that takes its place.

    With no old texts the result is [0], so that any attachments go to the first new paragraph.
    """
    indexes = []
    matcher = SequenceMatcher(None, old_texts, new_texts, autojunk=False)
    for _, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        last_index = max(new_end - 1, 0)
        indexes += [min(new_start + step, last_index) for step in range(old_end - old_start)]
    return indexes or [0]


def _place_range_end(attachment: _Attachment, paragraph: BaseOxmlElement) -> None:
    """End a range at the end of the paragraph or, if it stopped short in a caption, of its number.

    A cross-reference shows all that its bookmark encloses, which is usually just "Table 3".
    """
    end_of_number = bookmarks.caption_bookmark_end(paragraph)
    if end_of_number is not None and attachment.has_text_after:
        end_of_number.addnext(attachment.node)
    else:
        paragraph.append(attachment.node)


def _block_around(paragraph: BaseOxmlElement) -> BaseOxmlElement:
    """Return the table that holds a paragraph, or else the paragraph itself."""
    return next(paragraph.iterancestors(TABLE), paragraph)


def _in_own_run(node: BaseOxmlElement) -> BaseOxmlElement:
    """Return a new run that holds only this element, in the format of the run that it was in."""
    run_format = node.getparent().findall(qn("w:rPr"))
    return element("w:r", *map(copy.deepcopy, run_format), node)


def _in_own_paragraph(page_or_section_break: BaseOxmlElement) -> BaseOxmlElement:
    """Return a new paragraph that holds only this break."""
    holder = "w:r" if page_or_section_break.tag == _BREAK else "w:pPr"
    return element("w:p", element(holder, page_or_section_break))
