"""The empty document to write into, ours or the sponsor's, with every style that we use."""

import copy
from pathlib import Path
from typing import Any, NamedTuple

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from pspower.report.writers.word.sponsor_template import emptied, read_reference
from pspower.report.writers.word.style_lookup import style_named
from pspower.report.writers.word.xml import element

_PAPER = {"A4": (210, 297), "Letter": (215.9, 279.4)}
_SERIF = "Times New Roman"


class _Look(NamedTuple):
    size: float
    before: float = 0
    after: float = 6
    bold: bool = False
    italic: bool = False
    outline: int | None = None
    font: str | None = None


_LOOKS = {
    "Normal": _Look(11),
    "Body Text": _Look(11),
    "Subtitle": _Look(12, after=10, italic=True),
    "Heading 1": _Look(14, 6, 6, bold=True, outline=0),
    "Heading 2": _Look(12, 12, 4, bold=True, outline=1),
    "Heading 3": _Look(11, 10, 4, bold=True, outline=2),
    "Caption": _Look(10, 6, 4),
    "List Bullet": _Look(11, after=3),
    "Table Text": _Look(9.5, 1, 1),
    "Table Note": _Look(9, 3, 8),
    "Source Code": _Look(8, font="Courier New"),
    "Bibliography": _Look(10, after=3),
    "Header": _Look(9, after=0),
    "Footer": _Look(9, after=0),
}


def blank_document(paper: str, language: str, reference: Path | None) -> Any:
    document = read_reference(reference) if reference else _emptied_default(paper, language)
    for name, look in _LOOKS.items():
        existing = style_named(document, name)
        style = existing or _added(document, name)
        if not reference:
            _apply(style, look, font=look.font or _SERIF)
        elif not existing and name not in ("Normal", "Body Text"):
            _apply(style, look, font=look.font)
            _match_body_text(style, style_named(document, "Body Text"))
    section = document.sections[0]
    if not section.page_width:
        section.page_width, section.page_height = map(Mm, _PAPER[paper])
    for side in ("left_margin", "right_margin", "top_margin", "bottom_margin"):
        if getattr(section, side) is None or not reference:
            setattr(section, side, Mm(23))
    return document


def _emptied_default(paper: str, language: str) -> Any:
    document = emptied(docx.Document(), keep_properties=False)
    document.sections[0].page_width, document.sections[0].page_height = map(Mm, _PAPER[paper])
    for setting in document.styles.element.iter(qn("w:lang")):
        setting.set(qn("w:val"), "en-US" if language == "en" else language)
    # Without this, Word opens python-docx's template in compatibility mode.
    for compatibility in document.settings.element.iter(qn("w:compatSetting")):
        if compatibility.get(qn("w:name")) == "compatibilityMode":
            compatibility.set(qn("w:val"), "15")
    return document


def _added(document: Any, name: str) -> Any:
    """A new style, whose name and identifier no style of the sponsor's has."""
    styles = document.styles
    taken = {style.style_id for style in styles}
    if any(style_named(document, name, kind) for kind in ("character", "table", "numbering")):
        name += " Paragraph"
    style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=True)
    while style.style_id in taken:
        style.style_id += "0"
    style.base_style = styles.default(WD_STYLE_TYPE.PARAGRAPH)
    return style


def _match_body_text(style: Any, body: Any) -> None:
    """A style that the sponsor lacks has their typeface, and a list has their size too."""
    lineage = [body]
    while lineage[-1].base_style not in (None, *lineage):
        lineage.append(lineage[-1].base_style)
    typefaces = [face for item in lineage for face in item.element.xpath("w:rPr/w:rFonts")]
    if typefaces and not style.font.name:
        style.element.rPr.insert(0, copy.deepcopy(typefaces[0]))
    if style.name == "List Bullet":
        style.font.size = next((item.font.size for item in lineage if item.font.size), None)


def _apply(style: Any, look: _Look, font: str | None) -> None:
    for old in style.element.findall(qn("w:rPr")):
        style.element.remove(old)  # theme fonts and colours, which would win over ours
    if font:
        style.font.name = font
    style.font.size, style.font.bold, style.font.italic = Pt(look.size), look.bold, look.italic
    style.font.color.rgb = RGBColor(0, 0, 0)
    layout = style.paragraph_format
    layout.space_before, layout.space_after, layout.line_spacing = (
        Pt(look.before),
        Pt(look.after),
        1,
    )
    for gap in style.element.pPr.findall(qn("w:contextualSpacing")):
        style.element.pPr.remove(gap)
    if look.outline is not None:
        layout.keep_with_next = True
        if style.element.pPr.find(qn("w:outlineLvl")) is None:
            style.element.pPr.append(element("w:outlineLvl", val=look.outline))
