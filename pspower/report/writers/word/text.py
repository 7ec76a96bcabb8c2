"""Runs of text, captions and cross-references."""

import re
from typing import Any

from docx.enum.text import WD_COLOR_INDEX

from pspower.report.model import Figure, Inline, Table
from pspower.report.writers.word.style_lookup import new_paragraph
from pspower.report.writers.word.xml import add_field, element


def add_text(paragraph: Any, content: Inline, *, bold: bool = False, italic: bool = False) -> Any:
    for span in content:
        if span.target.startswith(("table-", "figure-")):
            add_field(paragraph, rf"REF {_bookmark(span.target)} \h \* CHARFORMAT", span.text)
            continue
        run = paragraph.add_run(span.text)
        # None leaves the choice to the paragraph's style, which may be the sponsor's.
        run.bold = bold or "b" in span.styles or None
        run.italic = italic or "i" in span.styles or None
        if "sub" in span.styles or "sup" in span.styles:
            setattr(run.font, "subscript" if "sub" in span.styles else "superscript", True)
        if "code" in span.styles:
            run.font.name = "Courier New"
        if "mark" in span.styles:
            run.font.highlight_color = WD_COLOR_INDEX.YELLOW
    return paragraph


def add_caption(document: Any, block: Table | Figure) -> Any:
    """The count is a SEQ field, so that it renumbers and appears in a list of tables."""
    paragraph = new_paragraph(document, "Caption")
    identity = len(document.element.body)
    count = block.number.rpartition("-")[2]
    paragraph._p.append(element("w:bookmarkStart", id=identity, name=_bookmark(block.anchor)))
    paragraph.add_run(f"{block.label} {block.number.removesuffix(count)}").bold = True
    add_field(paragraph, rf"SEQ {block.kind.title()} \* ARABIC", count, bold=True)
    paragraph._p.append(element("w:bookmarkEnd", id=identity))
    paragraph.add_run(". ").bold = True
    return add_text(paragraph, block.caption)


def _bookmark(anchor: str) -> str:
    return "_" + re.sub(r"\W", "_", anchor)
