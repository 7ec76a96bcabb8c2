"""The running header and footer: ours, or the sponsor's with what its fields refer to."""

import re
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Emu, Mm

from pspower.report import model
from pspower.report.writers.word.style_lookup import style_named
from pspower.report.writers.word.xml import add_field

_FROM_EDGE = Mm(10)  # LibreOffice saves 0 for a page without a header or footer
# These show a piece of the body. A section has headings, so a field that shows one still works.
_OF_THE_OLD_TEXT = re.compile(r'\s*(REF|PAGEREF|STYLEREF(?!\s+"?(heading )?[12]\b))\s', re.I)


def add_running_text(document: Any, source: model.Document, width: int) -> None:
    """A sponsor's own header or footer stays as it is."""
    page = document.sections[0]
    if page.header.is_linked_to_previous:
        page.header_distance = page.header_distance or _FROM_EDGE
        header = page.header.paragraphs[0]
        header.style = style_named(document, "Header")
        stops = header.paragraph_format.tab_stops
        for inherited in header.style.paragraph_format.tab_stops:
            stops.add_tab_stop(inherited.position, WD_TAB_ALIGNMENT.CLEAR)
        stops.add_tab_stop(Emu(width), WD_TAB_ALIGNMENT.RIGHT)
        header.add_run(f"{source.header_left}\t{source.header_right}")
    if page.footer.is_linked_to_previous:
        page.footer_distance = page.footer_distance or _FROM_EDGE
        footer = page.footer.paragraphs[0]
        footer.style, footer.alignment = style_named(document, "Footer"), WD_ALIGN_PARAGRAPH.CENTER
        footer.add_run(f"{source.page_label} ")
        add_field(footer, "PAGE", "1")
        footer.add_run(f" {source.of_label} ")
        add_field(footer, "NUMPAGES", "1")


def bound_stores(document: Any) -> set[str]:
    """The identifiers of the custom XML parts whose values a header or footer shows."""
    return {
        binding.get(qn("w:storeItemID"), "").upper()
        for root in _headers_and_footers(document)
        for binding in root.iter(qn("w:dataBinding"))
    } - {""}


def lock_orphaned_fields(document: Any) -> None:
    """Word would replace a field whose source is gone by an error. Locked, it keeps its text."""
    for root in _headers_and_footers(document):
        fields = [(field, field.get(qn("w:instr"), "")) for field in root.iter(qn("w:fldSimple"))]
        for field, instruction in [*fields, *_complex_fields(root)]:
            if _OF_THE_OLD_TEXT.match(instruction):
                field.set(qn("w:fldLock"), "1")


def _complex_fields(root: Any) -> list[tuple[Any, str]]:
    """Each field's opening mark, and its instruction, which may be split over several runs."""
    marks, instructions = [], []
    for node in root.iter(qn("w:fldChar"), qn("w:instrText")):
        if node.get(qn("w:fldCharType")) == "begin":
            marks.append(node)
            instructions.append("")
        elif instructions:
            instructions[-1] += node.text or ""
    return list(zip(marks, instructions, strict=True))


def _headers_and_footers(document: Any) -> list[Any]:
    kinds = (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER)
    relations = document.part.rels.values()
    return [relation.target_part.element for relation in relations if relation.reltype in kinds]
