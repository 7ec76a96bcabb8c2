"""Add our running header and footer to a Word document, or keep the sponsor's own working.

A sponsor's header may show values from elsewhere in the file: through a field, which is text that
Word computes, or through a content control that is bound to a "store", a part with custom XML.
"""

import re

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Length, Mm

from pspower.report import model
from pspower.report.writers.word.style_lookup import paragraph_style
from pspower.report.writers.word.xml import add_field

# The distance from the paper's edge. LibreOffice saves 0 for a page without a header or footer.
_DEFAULT_DISTANCE = Mm(10)
# The instructions of fields that show a piece of the body. One that shows a heading of level 1 or
# 2 is left out, because it still works with our headings.
_SHOWS_BODY_TEXT = re.compile(
    r'\s*(REF|PAGEREF|STYLEREF(?!\s+"?(heading )?[12]\b))\s', re.IGNORECASE
)


def add_header_and_footer(document: Document, source: model.Document, text_width: Length) -> None:
    """Add our header and our footer, each only if the sponsor's template has none of its own."""
    page = document.sections[0]
    # The only section has no previous one, so being linked to that means having none.
    if page.header.is_linked_to_previous:
        _add_header(document, source, text_width)
    if page.footer.is_linked_to_previous:
        _add_footer(document, source)


def bound_store_ids(document: Document) -> set[str]:
    """Return the ids, in upper case, of the stores whose values a header or footer shows."""
    store_ids = set()
    for root in _header_and_footer_elements(document):
        for binding in root.iter(qn("w:dataBinding")):
            store_id = binding.get(qn("w:storeItemID"))
            if store_id:
                store_ids.add(store_id.upper())
    return store_ids


def lock_orphaned_fields(document: Document) -> None:
    """Lock the fields in headers and footers that show a piece of the deleted body.

    Word would replace such a field by an error message. A locked field keeps its last text.
    """
    for root in _header_and_footer_elements(document):
        for field, instruction in [*_simple_fields(root), *_complex_fields(root)]:
            if _SHOWS_BODY_TEXT.match(instruction):
                field.set(qn("w:fldLock"), "1")


def _add_header(document: Document, source: model.Document, text_width: Length) -> None:
    """Add a header with one text flush left and another flush right."""
    page = document.sections[0]
    page.header_distance = page.header_distance or _DEFAULT_DISTANCE
    style = paragraph_style(document, "Header")
    header = page.header.paragraphs[0]
    header.style = style
    tab_stops = header.paragraph_format.tab_stops
    for inherited in style.paragraph_format.tab_stops:
        tab_stops.add_tab_stop(inherited.position, WD_TAB_ALIGNMENT.CLEAR)
    tab_stops.add_tab_stop(text_width, WD_TAB_ALIGNMENT.RIGHT)
    header.add_run(f"{source.header_left}\t{source.header_right}")


def _add_footer(document: Document, source: model.Document) -> None:
    """Add a centered footer that reads "Page 1 of 4"."""
    page = document.sections[0]
    page.footer_distance = page.footer_distance or _DEFAULT_DISTANCE
    footer = page.footer.paragraphs[0]
    footer.style = paragraph_style(document, "Footer")
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer.add_run(f"{source.page_label} ")
    add_field(footer, "PAGE", "1")
    footer.add_run(f" {source.of_label} ")
    add_field(footer, "NUMPAGES", "1")


def _simple_fields(root: BaseOxmlElement) -> list[tuple[BaseOxmlElement, str]]:
    """Return each field that is written as a single element, with its instruction."""
    return [(field, field.get(qn("w:instr"), "")) for field in root.iter(qn("w:fldSimple"))]


def _complex_fields(root: BaseOxmlElement) -> list[tuple[BaseOxmlElement, str]]:
    """Return the opening mark of each field that spans several runs, with its whole instruction."""
    opening_marks: list[BaseOxmlElement] = []
    instructions: list[str] = []
    for node in root.iter(qn("w:fldChar"), qn("w:instrText")):
        if node.get(qn("w:fldCharType")) == "begin":
            opening_marks.append(node)
            instructions.append("")
        elif instructions:
            instructions[-1] += node.text or ""
    return list(zip(opening_marks, instructions, strict=True))


def _header_and_footer_elements(document: Document) -> list[BaseOxmlElement]:
    """Return the root XML element of each header and footer."""
    return [
        relationship.target_part.element
        for relationship in document.part.rels.values()
        if relationship.reltype in (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER)
    ]
