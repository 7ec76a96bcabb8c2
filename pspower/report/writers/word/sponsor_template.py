"""A sponsor's Word file, with its text taken out and its look kept."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any

import docx
from docx.opc.oxml import serialize_part_xml
from docx.oxml.ns import qn
from docx.oxml.parser import parse_xml

from pspower.errors import InputError
from pspower.files.text import read_bytes
from pspower.report.writers.word.headers_and_footers import bound_stores, lock_orphaned_fields

MAX_DOCUMENT_BYTES = 64 * 1024 * 1024

# What the document keeps. Its comments, images, macros and thumbnail belong to the old text.
_KEPT_PARTS = (
    *("styles", "stylesWithEffects", "numbering", "settings", "webSettings", "fontTable", "theme"),
    *("header", "footer", "footnotes", "endnotes"),
)
_PROPERTIES = ("core-properties", "extended-properties", "custom-properties")
_KEPT_BESIDE = ("officeDocument", *_PROPERTIES, "classificationlabels")
# A template, or a file with macros, differs in this one content type, which python-docx refuses.
_OTHER_MAIN_TYPE = re.compile(rb"application/[\w.-]+\.(template|macroEnabled\w*)\.main\+xml")
_MAIN_TYPE = b"application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
_STRICT = b"purl.oclc.org/ooxml/officeDocument/relationships/officeDocument"
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "is in the format of Word 97-2003, or is encrypted",
    b"{\\rtf": "is in Rich Text Format",
}
_REMEDY = 'Open it in Word, and use Save As with the type "Word Document (.docx)".'


def read_reference(path: Path) -> Any:
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    try:
        if cause := _other_format(data):
            raise InputError(f"{path} {cause}. {_REMEDY}")
        return emptied(docx.Document(_as_document(data)), keep_properties=True)
    except InputError:
        raise
    except Exception as error:  # python-docx lets zip, XML and key errors through
        raise InputError(f"{path} is not a Word document (.docx or .dotx): {error}") from error


def emptied(document: Any, *, keep_properties: bool) -> Any:
    _keep_one_section(document)
    stores = bound_stores(document)
    for key, relation in list(document.part.rels.items()):
        kind = _kind_of(relation)
        if kind in ("footnotes", "endnotes"):
            _drop_old_notes(relation.target_part)
        elif kind not in _KEPT_PARTS and not (kind == "customXml" and _is_in(stores, relation)):
            del document.part.rels[key]
    package = document.part.package
    for key, relation in list(package.rels.items()):
        if _kind_of(relation) not in (_KEPT_BESIDE if keep_properties else ("officeDocument",)):
            del package.rels[key]
        elif _kind_of(relation) == "extended-properties":
            _drop_old_statistics(relation.target_part)
    lock_orphaned_fields(document)
    return document


def _other_format(data: bytes) -> str | None:
    for mark, cause in _OTHER_KINDS.items():
        if data.startswith(mark):
            return cause
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist()) > 4 * MAX_DOCUMENT_BYTES:
            raise ValueError("it is too large when unpacked")
        if "content.xml" in archive.namelist():
            return "is in OpenDocument format"
        if _STRICT in archive.read("_rels/.rels"):
            return "is saved as Strict Open XML, a variant of .docx that pspower cannot read"
    return None


def _as_document(data: bytes) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name == "[Content_Types].xml":
                part = _OTHER_MAIN_TYPE.sub(_MAIN_TYPE, part)
            target.writestr(name, part)
    return copy


def _keep_one_section(document: Any) -> None:
    """The last upright one, since a protocol often ends on a wide appendix; with its headers."""
    body = document.element.body
    last = body.get_or_add_sectPr()
    sections = body.xpath(".//w:sectPr[not(parent::w:sectPrChange)]")
    upright = [s for s in sections if not s.xpath("w:pgSz[@w:orient='landscape']")]
    kept = (upright or sections)[-1]
    for earlier in reversed(sections[: sections.index(kept)]):  # it inherits those that it lacks
        for link in earlier.xpath("w:headerReference | w:footerReference"):
            kind = (link.tag, link.get(qn("w:type")))
            if kind not in [(own.tag, own.get(qn("w:type"))) for own in kept]:
                kept.insert(0, link)
    if kept is not last:
        body.replace(last, kept)
    document._body.clear_content()
    for setting in kept.xpath("w:titlePg | *[@w:type='first'] | w:printerSettings"):
        kept.remove(setting)
    for key, relation in list(document.part.rels.items()):
        if _kind_of(relation) in ("header", "footer") and key not in kept.xpath("*/@r:id"):
            del document.part.rels[key]


def _kind_of(relation: Any) -> str:
    return relation.reltype.rpartition("/")[2]


def _is_in(stores: set[str], relation: Any) -> bool:
    """A custom XML part has its identifier in a part of its own."""
    descriptions = (item.target_part.blob for item in relation.target_part.rels.values())
    return any(store.encode() in text.upper() for text in descriptions for store in stores)


def _drop_old_notes(part: Any) -> None:
    """Only the separators, which have a type, are part of the document's look."""
    notes = parse_xml(part.blob)
    for note in list(notes):
        if note.get(qn("w:type")) is None:
            notes.remove(note)
    part._blob = serialize_part_xml(notes)


def _drop_old_statistics(part: Any) -> None:
    """Its counts of words, and its lists of headings and links, describe the old text."""
    properties = parse_xml(part.blob)
    for item in list(properties):
        if not item.tag.endswith(("}Company", "}Manager", "}Template", "}HyperlinkBase")):
            properties.remove(item)
    part._blob = serialize_part_xml(properties)
