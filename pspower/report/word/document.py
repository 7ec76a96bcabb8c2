"""A Document as a .docx file."""

import io
import zipfile
from typing import Any
from xml.sax.saxutils import escape

from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.shared import Emu, Mm

from pspower.files.seal import sealed
from pspower.report import model
from pspower.report.rendering import GENERATOR, PLAN_NAMESPACE, Rendering, creation_time
from pspower.report.word.equations import display_equation
from pspower.report.word.styles import blank_document
from pspower.report.word.tables import add_table, space_after_table
from pspower.report.word.text import add_caption, add_text
from pspower.report.word.xml import add_field

_STYLES = {"title": "Subtitle", "reference": "Bibliography"}
_PLAN_PROPERTIES = (
    b'<ds:datastoreItem ds:itemID="{6B1E3C52-7A0D-4E8B-9C35-2F5D8A41B7E0}" '
    b'xmlns:ds="http://schemas.openxmlformats.org/officeDocument/2006/customXml"/>'
)


def docx(rendering: Rendering) -> bytes:
    source = rendering.document
    document = blank_document(rendering.paper, source.language, rendering.reference_doc)
    page = document.sections[0]
    width = page.page_width - page.left_margin - page.right_margin
    previous = None
    for block in source.blocks:
        paragraph = _add_block(document, block, rendering, width)
        if isinstance(previous, model.Table) and not previous.note and paragraph is not None:
            space_after_table(paragraph)
        previous = block
    _add_running_text(page, source, width)
    properties = document.core_properties
    properties.title, properties.language = source.title[:255], source.language
    properties.author = properties.last_modified_by = GENERATOR
    properties.created = properties.modified = creation_time()
    if rendering.plan_json:
        _embed_plan(document, rendering.plan_json)
    return _saved(document)


def _add_block(document: Any, block: model.Block, rendering: Rendering, width: int) -> Any:
    """Returns the block's paragraph, if it is running text."""
    match block:
        case model.Heading():
            paragraph = document.add_paragraph(style=f"Heading {block.level}")
            if block.number:
                paragraph.add_run(f"{block.number} ")
                # A sponsor's style may number itself, and would start again from 1.
                paragraph._p.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = 0
            add_text(paragraph, block.content)
        case model.Paragraph():
            paragraph = document.add_paragraph(style=_STYLES.get(block.role, "Body Text"))
            paragraph.paragraph_format.keep_with_next = block.role == "lead-in" or None
            return add_text(paragraph, block.content)
        case model.Bullets():
            for item in block.items:
                add_text(_bullet(document), item)
        case model.Code():
            paragraph = document.add_paragraph(block.text, style="Source Code")
            paragraph.paragraph_format.keep_together = True
            paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT
            return paragraph
        case model.Equation():
            paragraph = document.add_paragraph(style="Body Text")
            paragraph._p.append(display_equation(block.latex, block.number))
        case model.Table():
            add_table(document, block, width)
        case model.Figure():
            paragraph = document.add_paragraph(style="Body Text")
            paragraph.paragraph_format.keep_with_next = True
            paragraph.paragraph_format.line_spacing = 1  # an exact spacing would crop the picture
            image = io.BytesIO(rendering.draw(block, "png"))
            picture = paragraph.add_run().add_picture(image, width=Emu(min(width, Mm(170))))
            picture._inline.docPr.set("descr", block.alt)
            add_caption(document, block)
    return None


def _bullet(document: Any) -> Any:
    paragraph = document.add_paragraph(style="List Bullet")
    if not paragraph.style.element.xpath("w:pPr/w:numPr"):  # the sponsor's document has no bullets
        paragraph.add_run("•\t")
        layout = paragraph.paragraph_format
        layout.left_indent, layout.first_line_indent = Mm(6), Mm(-6)
    return paragraph


def _add_running_text(page: Any, source: model.Document, width: int) -> None:
    """A sponsor's own header or footer stays as it is."""
    if page.header.is_linked_to_previous:
        header = page.header.paragraphs[0]
        header.style = "Header"
        stops = header.paragraph_format.tab_stops
        for inherited in header.style.paragraph_format.tab_stops:
            stops.add_tab_stop(inherited.position, WD_TAB_ALIGNMENT.CLEAR)
        stops.add_tab_stop(Emu(width), WD_TAB_ALIGNMENT.RIGHT)
        header.add_run(f"{source.header_left}\t{source.header_right}")
    if page.footer.is_linked_to_previous:
        footer = page.footer.paragraphs[0]
        footer.style, footer.alignment = "Footer", WD_ALIGN_PARAGRAPH.CENTER
        footer.add_run(f"{source.page_label} ")
        add_field(footer, "PAGE", "1")
        footer.add_run(f" {source.of_label} ")
        add_field(footer, "NUMPAGES", "1")


def _embed_plan(document: Any, plan_json: str) -> None:
    """As a custom XML part, which Word and LibreOffice keep when they save the document."""
    package = document.part.package
    xml = f'<plan xmlns="{PLAN_NAMESPACE}">{escape(plan_json)}</plan>'.encode()
    item = Part(PackURI("/customXml/item1.xml"), "application/xml", xml, package)
    kind = "application/vnd.openxmlformats-officedocument.customXmlProperties+xml"
    properties = Part(PackURI("/customXml/itemProps1.xml"), kind, _PLAN_PROPERTIES, package)
    item.relate_to(properties, RELATIONSHIP_TYPE.CUSTOM_XML_PROPS)
    document.part.relate_to(item, RELATIONSHIP_TYPE.CUSTOM_XML)


def _saved(document: Any) -> bytes:
    """Pack it again without the clock times that the zip format stamps on each part."""
    stamped, stable = io.BytesIO(), io.BytesIO()
    document.save(stamped)
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(stable, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return sealed(stable.getvalue())
