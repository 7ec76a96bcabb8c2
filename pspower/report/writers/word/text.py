"""Write styled text, captions and cross-references into a Word document."""

import re

from docx.document import Document
from docx.enum.text import WD_COLOR_INDEX
from docx.text.paragraph import Paragraph

from pspower.report import model
from pspower.report.writers.word.style_lookup import add_paragraph
from pspower.report.writers.word.xml import add_field, element, on_or_inherited


def add_text(
    paragraph: Paragraph, content: model.Inline, *, bold: bool = False, italic: bool = False
) -> None:
    """Append styled text to a paragraph. `bold` and `italic` add to each span's own styles.

    A reference to a table or figure becomes a field, so it follows if Word renumbers the caption.
    """
    for span in content:
        if span.target.startswith(("table-", "figure-")):
            # \h makes it a link, and CHARFORMAT keeps it from taking on the caption's bold.
            instruction = rf"REF {_bookmark_name(span.target)} \h \* CHARFORMAT"
            add_field(paragraph, instruction, span.text)
            continue
        run = paragraph.add_run(span.text)
        run.bold = on_or_inherited(bold or "b" in span.styles)
        run.italic = on_or_inherited(italic or "i" in span.styles)
        if "sub" in span.styles:
            run.font.subscript = True
        elif "sup" in span.styles:
            run.font.superscript = True
        if "code" in span.styles:
            run.font.name = "Courier New"
        if "mark" in span.styles:
            run.font.highlight_color = WD_COLOR_INDEX.YELLOW


def add_caption(document: Document, block: model.ReportTable | model.Figure) -> Paragraph:
    """Append a caption, such as "Table 7.9-2. Assumptions", and return its paragraph.

    The counter, 2 here, is a SEQ field, so that Word can renumber it and put it in a list of
    tables. "Table 7.9-2" is a bookmark, which cross-references show.
    """
    paragraph = add_paragraph(document, "Caption")
    bookmark_id = len(document.element.body)  # unique, because the body only grows
    counter = block.number.rpartition("-")[2]
    section_prefix = block.number.removesuffix(counter)
    # Word counts each sequence from 1. Restarting "Table" would renumber a protocol's later tables.
    sequence = f"Appendix_{block.kind.title()}" if block.is_in_appendix else block.kind.title()

    bookmark_name = _bookmark_name(block.anchor)
    paragraph._p.append(element("w:bookmarkStart", id=bookmark_id, name=bookmark_name))
    paragraph.add_run(f"{block.label} {section_prefix}").bold = True
    add_field(paragraph, rf"SEQ {sequence} \* ARABIC", counter, bold=True)
    paragraph._p.append(element("w:bookmarkEnd", id=bookmark_id))

    paragraph.add_run(". ").bold = True
    add_text(paragraph, block.caption)
    return paragraph


def _bookmark_name(anchor: str) -> str:
    """Return a name that Word allows for a bookmark. The leading underscore makes it hidden."""
    return "_" + re.sub(r"\W", "_", anchor)
