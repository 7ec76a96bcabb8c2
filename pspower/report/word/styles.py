"""The empty document to write into: ours, or the sponsor's with its text taken out."""

import io
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from pspower.errors import InputError
from pspower.files.text import read_bytes
from pspower.report.word.xml import element

MAX_DOCUMENT_BYTES = 64 * 1024 * 1024

_PAPER = {"A4": (210, 297), "Letter": (215.9, 279.4)}
_SERIF = "Times New Roman"
# What a sponsor's document keeps. Its comments, images and properties belong to the old text.
_KEPT_PARTS = (
    *("styles", "stylesWithEffects", "numbering", "settings", "webSettings", "fontTable", "theme"),
    *("header", "footer", "footnotes", "endnotes"),
)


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
    document = _emptied(reference) if reference else _emptied_default(paper, language)
    for name, look in _LOOKS.items():
        exists = name in document.styles
        if not exists:
            style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=True)
            style.base_style = document.styles["Normal"] if name != "Normal" else None
        # A style that the sponsor lacks inherits their typeface, and their size for running text.
        if not (reference and exists) and not (reference and name == "Body Text"):
            _apply(document.styles[name], look, font=look.font or (None if reference else _SERIF))
    section = document.sections[0]
    if not section.page_width:
        section.page_width, section.page_height = map(Mm, _PAPER[paper])
    for side in ("left_margin", "right_margin", "top_margin", "bottom_margin"):
        if getattr(section, side) is None or not reference:
            setattr(section, side, Mm(23))
    return document


def _emptied_default(paper: str, language: str) -> Any:
    document = _emptied_document(docx.Document())
    document.sections[0].page_width, document.sections[0].page_height = map(Mm, _PAPER[paper])
    for setting in document.styles.element.iter(qn("w:lang")):
        setting.set(qn("w:val"), "en-US" if language == "en" else language)
    # Without this, Word opens python-docx's template in compatibility mode.
    for compatibility in document.settings.element.iter(qn("w:compatSetting")):
        if compatibility.get(qn("w:name")) == "compatibilityMode":
            compatibility.set(qn("w:val"), "15")
    return document


def _emptied(path: Path) -> Any:
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    try:
        return _emptied_document(docx.Document(_as_document(data)))
    except Exception as error:  # python-docx lets zip, XML and key errors through
        raise InputError(f"{path} is not a Word document (.docx or .dotx): {error}") from error


def _as_document(data: bytes) -> io.BytesIO:
    """A template (.dotx) differs from a document in one content type, which python-docx refuses."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        if sum(item.file_size for item in source.infolist()) > 4 * MAX_DOCUMENT_BYTES:
            raise ValueError("it is too large when unpacked")
        for name in source.namelist():
            part = source.read(name)
            if name == "[Content_Types].xml":
                part = part.replace(b"template.main+xml", b"document.main+xml")
            target.writestr(name, part)
    return copy


def _emptied_document(document: Any) -> Any:
    """Keep the last section's page set-up, with the headers and footers that it shows."""
    body, last = document.element.body, document.element.body.get_or_add_sectPr()
    for earlier in reversed(body.findall(f".//{qn('w:sectPr')}")[:-1]):
        for link in earlier.xpath("w:headerReference | w:footerReference"):
            if not any(
                o.tag == link.tag and o.get(qn("w:type")) == link.get(qn("w:type")) for o in last
            ):
                last.insert(0, link)
    document._body.clear_content()
    for title_page in last.findall(qn("w:titlePg")):
        last.remove(title_page)
    for printer in last.findall(qn("w:printerSettings")):
        last.remove(printer)
    for key, relation in list(document.part.rels.items()):
        kind = relation.reltype.rpartition("/")[2]
        if kind not in _KEPT_PARTS:
            del document.part.rels[key]
        elif kind in ("footnotes", "endnotes"):
            _drop_old_notes(relation.target_part)
    package = document.part.package
    for key, relation in list(package.rels.items()):
        if not relation.reltype.endswith("/officeDocument"):
            del package.rels[key]
    return document


def _drop_old_notes(part: Any) -> None:
    """Only the separators, which have a type, are part of the document's look."""
    from docx.opc.oxml import serialize_part_xml
    from docx.oxml.parser import parse_xml

    notes = parse_xml(part.blob)
    for note in list(notes):
        if note.get(qn("w:type")) is None:
            notes.remove(note)
    part._blob = serialize_part_xml(notes)


def _apply(style: Any, look: _Look, font: str | None) -> None:
    for old in style.element.findall(qn("w:rPr")):
        style.element.remove(old)  # theme fonts and colours, which would win over ours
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
