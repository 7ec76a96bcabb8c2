"""A Document as a .docx file."""

import io
import zipfile
from typing import Any
from xml.sax.saxutils import escape

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.shared import Emu, Mm

from pspower.files.seal import sealed
from pspower.report import model
from pspower.report.writers.rendering import GENERATOR, PLAN_NAMESPACE, Rendering, creation_time
from pspower.report.writers.word.equations import display_equation
from pspower.report.writers.word.headers_and_footers import add_running_text
from pspower.report.writers.word.style_lookup import new_paragraph
from pspower.report.writers.word.styles import blank_document
from pspower.report.writers.word.tables import add_table, space_after_table
from pspower.report.writers.word.text import add_caption, add_text

_STYLES = {"title": "Subtitle", "reference": "Bibliography"}
_NO_TITLE = "Word Document"  # python-docx's, for a file without properties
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
    add_running_text(document, source, width)
    _describe(document.core_properties, source)
    if rendering.plan_json:
        _embed_plan(document, rendering.plan_json)
    return _saved(document)


def _add_block(document: Any, block: model.Block, rendering: Rendering, width: int) -> Any:
    """Returns the block's paragraph, if it is running text."""
    match block:
        case model.Heading():
            paragraph = new_paragraph(document, f"Heading {block.level}")
            if paragraph.style.paragraph_format.keep_with_next is None:  # a sponsor's may not say
                paragraph.paragraph_format.keep_with_next = True
            if block.number:
                paragraph.add_run(f"{block.number} ")
                # A sponsor's style may number itself, and would start again from 1.
                paragraph._p.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = 0
            add_text(paragraph, block.content)
        case model.Paragraph():
            paragraph = new_paragraph(document, _STYLES.get(block.role, "Body Text"))
            paragraph.paragraph_format.keep_with_next = block.role == "lead-in" or None
            return add_text(paragraph, block.content)
        case model.Bullets():
            for item in block.items:
                add_text(_bullet(document), item)
        case model.Code():
            paragraph = new_paragraph(document, "Source Code")
            paragraph.add_run(block.text)
            paragraph.paragraph_format.keep_together = True
            paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT
            return paragraph
        case model.Equation():
            paragraph = new_paragraph(document, "Body Text")
            paragraph._p.append(display_equation(block.latex, block.number))
        case model.Table():
            add_table(document, block, width)
        case model.Figure():
            paragraph = new_paragraph(document, "Body Text")
            paragraph.paragraph_format.keep_with_next = True
            paragraph.paragraph_format.line_spacing = 1  # an exact spacing would crop the picture
            image = io.BytesIO(rendering.draw(block, "png"))
            picture = paragraph.add_run().add_picture(image, width=Emu(min(width, Mm(170))))
            picture._inline.docPr.set("descr", block.alt)
            add_caption(document, block)
    return None


def _bullet(document: Any) -> Any:
    paragraph = new_paragraph(document, "List Bullet")
    if not paragraph.style.element.xpath("w:pPr/w:numPr"):  # the sponsor's document has no bullets
        paragraph.add_run("•\t")
        layout = paragraph.paragraph_format
        layout.left_indent, layout.first_line_indent = Mm(6), Mm(-6)
    return paragraph


def _describe(properties: Any, source: model.Document) -> None:
    """What the sponsor has stated stays, since a header may show it."""
    if properties.title in ("", _NO_TITLE):
        properties.title = source.title[:255]
    properties.language = properties.language or source.language
    properties.author = properties.author or GENERATOR
    properties.last_modified_by = GENERATOR
    properties.created = properties.modified = creation_time()


def _embed_plan(document: Any, plan_json: str) -> None:
    """As a custom XML part, which Word and LibreOffice keep when they save the document."""
    package = document.part.package
    xml = f'<plan xmlns="{PLAN_NAMESPACE}">{escape(plan_json)}</plan>'.encode()
    item = Part(package.next_partname("/customXml/item%d.xml"), "application/xml", xml, package)
    kind = "application/vnd.openxmlformats-officedocument.customXmlProperties+xml"
    name = package.next_partname("/customXml/itemProps%d.xml")
    properties = Part(name, kind, _PLAN_PROPERTIES, package)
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
