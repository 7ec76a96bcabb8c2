"""Write a document as a Word file: its blocks, its properties and its plan.

`Document` is python-docx's class here. Ours, which knows no file format, is `model.Document`.
"""

import io
import zipfile
from typing import assert_never
from xml.sax.saxutils import escape

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.shared import Emu, Length, Mm, Pt
from docx.text.paragraph import Paragraph

from pspower.files.seal import add_seal
from pspower.report import model
from pspower.report.writers.rendering import GENERATOR, PLAN_NAMESPACE, Rendering, creation_time
from pspower.report.writers.word.equations import display_equation
from pspower.report.writers.word.headers_and_footers import add_header_and_footer
from pspower.report.writers.word.style_lookup import add_paragraph
from pspower.report.writers.word.styles import blank_document
from pspower.report.writers.word.tables import add_table
from pspower.report.writers.word.text import add_caption, add_text
from pspower.report.writers.word.xml import on_or_inherited, remove_indents

_STYLES_BY_ROLE = {"title": "Subtitle", "reference": "Bibliography"}  # any other is "Body Text"
_SPACE_AFTER_TABLE = Pt(10)
_BULLET_INDENT = Mm(6)
_MAX_FIGURE_WIDTH = Mm(170)
_NO_NUMBERING = 0  # the numbering id with which a paragraph turns off its style's numbering

_PLACEHOLDER_TITLE = "Word Document"  # what python-docx gives a file that has no properties
_MAX_TITLE_LENGTH = 255  # python-docx refuses a longer property
# Word expects each custom XML part to link to properties that give it an id. Ours is arbitrary.
_PLAN_PROPERTIES = (
    b'<ds:datastoreItem ds:itemID="{6B1E3C52-7A0D-4E8B-9C35-2F5D8A41B7E0}" '
    b'xmlns:ds="http://schemas.openxmlformats.org/officeDocument/2006/customXml"/>'
)


def render_docx(rendering: Rendering) -> bytes:
    """Return the document as a .docx file, with its plan inside."""
    source = rendering.document
    document = blank_document(rendering.paper, source.language, rendering.reference_doc)
    text_width = _text_width(document)
    _add_blocks(document, rendering, text_width)
    add_header_and_footer(document, source, text_width)
    _set_properties(document, source)
    if rendering.plan_json:
        _embed_plan(document, rendering.plan_json)
    return _file_contents(document)


def _text_width(document: Document) -> Length:
    """Return the width of the page between its margins."""
    page = document.sections[0]
    assert page.page_width is not None  # `blank_document` sets all three
    assert page.left_margin is not None
    assert page.right_margin is not None
    return Emu(page.page_width - page.left_margin - page.right_margin)


def _add_blocks(document: Document, rendering: Rendering, text_width: Length) -> None:
    follows_bare_table = False
    for block in rendering.document.blocks:
        running_text: Paragraph | None = None
        match block:
            case model.Heading():
                _add_heading(document, block)
            case model.Paragraph():
                running_text = _add_prose(document, block)
            case model.Bullets():
                _add_bullets(document, block)
            case model.Code():
                running_text = _add_code(document, block)
            case model.Equation():
                paragraph = _add_display_paragraph(document)
                paragraph._p.append(display_equation(block.latex, block.number))
            case model.ReportTable():
                add_table(document, block, text_width)
            case model.Figure():
                _add_figure(document, block, rendering.draw(block, "png"), text_width)
            case _:
                assert_never(block)

        # A table has no spacing of its own. Unless it has a note, the next text must bring some.
        if follows_bare_table and running_text is not None:
            running_text.paragraph_format.space_before = _SPACE_AFTER_TABLE
        follows_bare_table = isinstance(block, model.ReportTable) and not block.note


def _add_heading(document: Document, heading: model.Heading) -> None:
    paragraph = add_paragraph(document, f"Heading {heading.level}")
    assert paragraph.style is not None
    if paragraph.style.paragraph_format.keep_with_next is None:  # a sponsor's style may not say
        paragraph.paragraph_format.keep_with_next = True
    paragraph.paragraph_format.page_break_before = on_or_inherited(heading.starts_appendix)
    if heading.number:
        paragraph.add_run(f"{heading.number} ")
    if heading.number or heading.starts_appendix:
        # A sponsor's style may number its headings itself, and would start again from 1.
        numbering = paragraph._p.get_or_add_pPr().get_or_add_numPr()
        numbering.get_or_add_numId().val = _NO_NUMBERING
    add_text(paragraph, heading.content)


def _add_prose(document: Document, prose: model.Paragraph) -> Paragraph:
    paragraph = add_paragraph(document, _STYLES_BY_ROLE.get(prose.role, "Body Text"))
    paragraph.paragraph_format.keep_with_next = on_or_inherited(prose.role == "lead-in")
    add_text(paragraph, prose.content)
    return paragraph


def _add_bullets(document: Document, bullets: model.Bullets) -> None:
    for item in bullets.items:
        paragraph = add_paragraph(document, "List Bullet")
        assert paragraph.style is not None
        style_has_bullet = bool(paragraph.style.element.xpath("w:pPr/w:numPr"))
        if not style_has_bullet:  # as when we had to add the style to a sponsor's template
            paragraph.add_run("•\t")
            paragraph.paragraph_format.left_indent = _BULLET_INDENT
            paragraph.paragraph_format.first_line_indent = Emu(-_BULLET_INDENT)
        add_text(paragraph, item)


def _add_code(document: Document, code: model.Code) -> Paragraph:
    paragraph = add_paragraph(document, "Source Code")
    paragraph.add_run(code.text)
    paragraph.paragraph_format.keep_together = True
    paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT
    return paragraph


def _add_display_paragraph(document: Document) -> Paragraph:
    """Append a paragraph for a picture or an equation, which may be wide and tall."""
    paragraph = add_paragraph(document, "Body Text")
    remove_indents(paragraph.paragraph_format)
    paragraph.paragraph_format.line_spacing = 1  # a sponsor's exact spacing would crop it
    return paragraph


def _add_figure(document: Document, figure: model.Figure, png: bytes, text_width: Length) -> None:
    paragraph = _add_display_paragraph(document)
    paragraph.paragraph_format.keep_with_next = True
    width = min(text_width, _MAX_FIGURE_WIDTH)
    picture = paragraph.add_run().add_picture(io.BytesIO(png), width=width)
    picture._inline.docPr.set("descr", figure.alt)  # the alt text
    add_caption(document, figure)


def _set_properties(document: Document, source: model.Document) -> None:
    """Fill in the file's properties, but keep the sponsor's, since a header may show them."""
    properties = document.core_properties
    if properties.title in ("", _PLACEHOLDER_TITLE):
        properties.title = source.title[:_MAX_TITLE_LENGTH]
    properties.language = properties.language or source.language
    properties.author = properties.author or GENERATOR
    properties.last_modified_by = GENERATOR
    properties.created = properties.modified = creation_time()


def _embed_plan(document: Document, plan_json: str) -> None:
    """Store the plan as a custom XML part, which Word and LibreOffice keep when they save."""
    package = document.part.package
    plan_xml = f'<plan xmlns="{PLAN_NAMESPACE}">{escape(plan_json)}</plan>'.encode()
    plan_name = package.next_partname("/customXml/item%d.xml")
    plan_part = Part(plan_name, CONTENT_TYPE.XML, plan_xml, package)

    properties_name = package.next_partname("/customXml/itemProps%d.xml")
    properties_type = CONTENT_TYPE.OFC_CUSTOM_XML_PROPERTIES
    properties_part = Part(properties_name, properties_type, _PLAN_PROPERTIES, package)

    plan_part.relate_to(properties_part, RELATIONSHIP_TYPE.CUSTOM_XML_PROPS)
    document.part.relate_to(plan_part, RELATIONSHIP_TYPE.CUSTOM_XML)


def _file_contents(document: Document) -> bytes:
    """Return the .docx file, with the seal by which a later run tells that nobody has edited it.

    The zip archive is packed a second time without the clock time that it stamps on each part, so
    that the same document gives the same bytes.
    """
    with_times = io.BytesIO()
    document.save(with_times)
    without_times = io.BytesIO()
    with zipfile.ZipFile(with_times) as source, zipfile.ZipFile(without_times, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return add_seal(without_times.getvalue())
