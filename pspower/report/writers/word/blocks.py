"""Append a section's blocks to a Word document: its paragraphs, lists, tables and figures."""

import io
from collections.abc import Callable, Iterable
from typing import assert_never

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Emu, Length, Mm, Pt
from docx.text.paragraph import Paragraph

from pspower.report import model
from pspower.report.writers.word.conventions import Conventions
from pspower.report.writers.word.equations import display_equation
from pspower.report.writers.word.style_lookup import add_paragraph
from pspower.report.writers.word.tables import add_table
from pspower.report.writers.word.text import add_text
from pspower.report.writers.word.xml import on_or_inherited, remove_indents

BULLET_INDENT = Mm(6)

_STYLES_BY_ROLE = {"title": "Subtitle", "reference": "Bibliography"}  # any other is body text
_SPACE_AFTER_TABLE = Pt(10)
_MAX_FIGURE_WIDTH = Mm(170)


def add_blocks(
    conventions: Conventions,
    blocks: Iterable[model.Block],
    draw: Callable[[model.Figure, str], bytes],
    text_width: Length,
) -> None:
    """Append the blocks to `conventions.document`, within a page's `text_width`.

    `draw` returns a figure as an image in the format that it is given, such as "png".
    """
    document = conventions.document
    follows_bare_table = False
    for block in blocks:
        running_text: Paragraph | None = None
        match block:
            case model.Heading():
                conventions.add_heading(block)
            case model.Paragraph():
                running_text = _add_prose(conventions, block)
            case model.Bullets():
                _add_bullets(document, block)
            case model.Code():
                running_text = _add_code(document, block)
            case model.Equation():
                paragraph = _add_display_paragraph(conventions)
                paragraph._p.append(display_equation(block.latex, block.number))
            case model.ReportTable():
                add_table(conventions, block, text_width)
            case model.Figure():
                _add_figure(conventions, block, draw(block, "png"), text_width)
            case _:
                assert_never(block)

        # A table has no spacing of its own. Unless it has a note, the next text must bring some.
        if follows_bare_table and running_text is not None:
            running_text.paragraph_format.space_before = _SPACE_AFTER_TABLE
        follows_bare_table = isinstance(block, model.ReportTable) and not block.note


def _add_prose(conventions: Conventions, prose: model.Paragraph) -> Paragraph:
    if prose.role in _STYLES_BY_ROLE:
        paragraph = add_paragraph(conventions.document, _STYLES_BY_ROLE[prose.role])
    else:
        paragraph = conventions.add_body_paragraph()
    paragraph.paragraph_format.keep_with_next = on_or_inherited(prose.role == "lead-in")
    add_text(paragraph, prose.content)
    return paragraph


def _add_bullets(document: Document, bullets: model.Bullets) -> None:
    for item in bullets.items:
        paragraph = add_paragraph(document, "List Bullet")
        assert paragraph.style is not None
        style_has_bullet = bool(paragraph.style.element.xpath("w:pPr/w:numPr"))
        if not style_has_bullet:  # a sponsor's style may lack one
            paragraph.add_run("•\t")
            paragraph.paragraph_format.left_indent = BULLET_INDENT
            paragraph.paragraph_format.first_line_indent = Emu(-BULLET_INDENT)
        add_text(paragraph, item)


def _add_code(document: Document, code: model.Code) -> Paragraph:
    paragraph = add_paragraph(document, "Source Code")
    paragraph.add_run(code.text)
    paragraph.paragraph_format.keep_together = True
    paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT
    return paragraph


def _add_display_paragraph(conventions: Conventions) -> Paragraph:
    """Append a paragraph for a picture or an equation, which may be wide and tall."""
    paragraph = conventions.add_body_paragraph()
    remove_indents(paragraph.paragraph_format)
    paragraph.paragraph_format.line_spacing = 1  # a sponsor's exact spacing would crop it
    return paragraph


def _add_figure(
    conventions: Conventions, figure: model.Figure, png: bytes, text_width: Length
) -> None:
    paragraph = _add_display_paragraph(conventions)
    paragraph.paragraph_format.keep_with_next = True
    width = min(text_width, _MAX_FIGURE_WIDTH)
    picture = paragraph.add_run().add_picture(io.BytesIO(png), width=width)
    picture._inline.docPr.set("descr", figure.alt)  # the alt text
    conventions.add_caption(figure)
