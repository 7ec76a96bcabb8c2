"""Editable tables with horizontal rules, repeated header rows, and no row split over pages."""

from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Emu, Pt
from docx.text.paragraph import Paragraph

from pspower.report.model import Cell, Table
from pspower.report.writers.word.style_lookup import new_paragraph, style_named, table_style
from pspower.report.writers.word.text import add_caption, add_text
from pspower.report.writers.word.xml import element


def add_table(document: Any, table: Table, text_width: int) -> None:
    add_caption(document, table).paragraph_format.keep_with_next = True
    widths = [Emu(round(text_width * share)).twips for share in table.widths]
    grid = document.add_table(0, len(widths))
    sponsors = table_style(document)
    properties = _properties(sum(widths), sponsors)
    grid._tbl.replace(grid._tbl.tblPr, properties)
    columns = element("w:tblGrid", *(element("w:gridCol", w=width) for width in widths))
    grid._tbl.replace(grid._tbl.tblGrid, columns)
    style = style_named(document, "Table Text").style_id
    rows = table.head + table.body
    for index, cells in enumerate(rows):
        in_head = index < len(table.head)
        repeated = [element("w:tblHeader")] if in_head else []
        row = element("w:tr", element("w:trPr", element("w:cantSplit"), *repeated))
        is_group = not in_head and len(cells) == 1 and cells[0].is_header
        stays = bool(table.note) if cells is rows[-1] else (table.is_short or in_head or is_group)
        column = 0
        for cell in cells:
            ruled = not sponsors and (cell.is_spanner or index == len(table.head) - 1)
            node = _cell(cell, sum(widths[column : column + cell.span]), style, ruled, in_head)
            paragraph = add_text(
                Paragraph(node[-1], grid), cell.content, bold=cell.is_base, italic=is_group
            )
            paragraph.paragraph_format.keep_with_next = stays or None
            paragraph.alignment = _alignment(cell, flush_right=table.is_numeric and column > 0)
            row.append(node)
            column += cell.span
        grid._tbl.append(row)
    if table.note:
        add_text(new_paragraph(document, "Table Note"), table.note)


def space_after_table(paragraph: Any) -> None:
    """A table has no spacing of its own, so the paragraph after it must bring some."""
    paragraph.paragraph_format.space_before = Pt(10)


def _properties(width: int, style: str | None) -> Any:
    """A sponsor's table style has its own rules, shading and margins."""
    size, layout = element("w:tblW", w=width, type="dxa"), element("w:tblLayout", type="fixed")
    if style:
        look = element("w:tblLook", val="0420", firstRow=1, noVBand=1)  # val says the same, in bits
        return element("w:tblPr", element("w:tblStyle", val=style), size, layout, look)
    rules = element("w:tblBorders", _rule("top", 8), _rule("bottom", 8))
    margins = (element(f"w:{side}", w=70, type="dxa") for side in ("left", "right"))
    return element("w:tblPr", size, rules, layout, element("w:tblCellMar", *margins))


def _cell(cell: Cell, width: int, style: str, ruled: bool, in_head: bool) -> Any:
    properties = element("w:tcPr", element("w:tcW", w=width, type="dxa"))
    if cell.span > 1:
        properties.append(element("w:gridSpan", val=cell.span))
    if ruled:
        properties.append(element("w:tcBorders", _rule("bottom", 4)))
    if in_head:
        properties.append(element("w:vAlign", val="bottom"))
    return element(
        "w:tc", properties, element("w:p", element("w:pPr", element("w:pStyle", val=style)))
    )


def _alignment(cell: Cell, *, flush_right: bool) -> WD_ALIGN_PARAGRAPH:
    if cell.is_spanner:
        return WD_ALIGN_PARAGRAPH.CENTER
    return WD_ALIGN_PARAGRAPH.RIGHT if flush_right else WD_ALIGN_PARAGRAPH.LEFT


def _rule(side: str, eighths_of_a_point: int) -> Any:
    return element(f"w:{side}", val="single", sz=eighths_of_a_point, space=0, color="auto")
