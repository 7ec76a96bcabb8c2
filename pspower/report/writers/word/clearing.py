"""Take the text out of a Word document, and keep its look.

A sponsor's template may be a confidential protocol, so nothing of its text may reach our output:
not the body, nor its comments, footnotes, images or thumbnail. A .docx file is made of parts that
are linked by relationships, and python-docx saves a part only if a relationship leads to it. So
deleting the relationship deletes the part.

"Section" has Word's meaning here: a range of pages with one size, margins, header and footer.
"""

from docx.document import Document
from docx.opc.oxml import serialize_part_xml
from docx.opc.part import Part
from docx.opc.rel import _Relationship as Relationship
from docx.oxml.ns import qn
from docx.oxml.parser import parse_xml
from docx.oxml.section import CT_SectPr
from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.report.writers.word.headers_and_footers import bound_store_ids, lock_orphaned_fields

# The kinds of part that make up the look. Any other that the body links to belongs to its text.
_LOOK_PARTS = (
    "styles",
    "stylesWithEffects",
    "numbering",
    "settings",
    "webSettings",
    "fontTable",
    "theme",
    "header",
    "footer",
)
_PROPERTY_PARTS = (
    "core-properties",
    "extended-properties",
    "custom-properties",
    "classificationlabels",
)
# The other extended properties count the old text's words, and list its headings and links.
_KEPT_EXTENDED_PROPERTIES = ("Company", "Manager", "Template", "HyperlinkBase")


def clear_document(document: Document, *, keep_properties: bool) -> None:
    """Remove the document's text and all that belongs to it, leaving one empty section.

    `keep_properties` keeps the file's title, author, company and other such properties.
    """
    _keep_one_empty_section(document)
    _drop_parts_of_the_text(document)
    _drop_parts_of_the_file(document, keep_properties=keep_properties)
    lock_orphaned_fields(document)


def _keep_one_empty_section(document: Document) -> None:
    """Empty the body, and keep the page set-up, headers and footers of one section.

    That is the last one in portrait, because a protocol often ends on an appendix in landscape.
    """
    body = document.element.body
    final_section = body.get_or_add_sectPr()
    # A w:sectPrChange holds the set-up from before a tracked change, and is no section.
    sections = body.xpath(".//w:sectPr[not(parent::w:sectPrChange)]")
    portrait = [
        section for section in sections if not section.xpath("w:pgSz[@w:orient='landscape']")
    ]
    kept = portrait[-1] if portrait else sections[-1]

    _inherit_headers_and_footers(kept, earlier_sections=sections[: sections.index(kept)])
    if kept is not final_section:
        body.replace(final_section, kept)
    document._body.clear_content()

    # Our first page is no title page, so it gets the same header as the others.
    for setting in kept.xpath("w:titlePg | *[@w:type='first'] | w:printerSettings"):
        kept.remove(setting)
    used_ids = kept.xpath("*/@r:id")
    for relationship_id, relationship in list(document.part.rels.items()):
        if _part_kind(relationship) in ("header", "footer") and relationship_id not in used_ids:
            del document.part.rels[relationship_id]


def _inherit_headers_and_footers(section: CT_SectPr, earlier_sections: list[CT_SectPr]) -> None:
    """Give a section each header or footer that it lacks from the nearest earlier section."""
    for earlier in reversed(earlier_sections):
        for reference in earlier.xpath("w:headerReference | w:footerReference"):
            if _slot(reference) not in [_slot(setting) for setting in section]:
                section.insert(0, reference)


def _slot(reference: BaseOxmlElement) -> tuple[str, str | None]:
    """Return whether this is a header or a footer, and for which pages: first, even or default."""
    return reference.tag, reference.get(qn("w:type"))


def _drop_parts_of_the_text(document: Document) -> None:
    """Delete what the body links to, except its look and any data that a header or footer shows."""
    shown_store_ids = bound_store_ids(document)
    for relationship_id, relationship in list(document.part.rels.items()):
        kind = _part_kind(relationship)
        if kind in _LOOK_PARTS:
            continue
        if kind == "customXml" and _has_store_id(relationship.target_part, shown_store_ids):
            continue
        if kind in ("footnotes", "endnotes"):
            _drop_notes(relationship.target_part)
        else:
            del document.part.rels[relationship_id]


def _drop_parts_of_the_file(document: Document, *, keep_properties: bool) -> None:
    """Delete what the file holds beside the document, such as its thumbnail."""
    kept_kinds = {"officeDocument"}
    if keep_properties:
        kept_kinds.update(_PROPERTY_PARTS)
    relationships = document.part.package.rels
    for relationship_id, relationship in list(relationships.items()):
        kind = _part_kind(relationship)
        if kind not in kept_kinds:
            del relationships[relationship_id]
        elif kind == "extended-properties":
            _drop_text_statistics(relationship.target_part)


def _part_kind(relationship: Relationship) -> str:
    """Return the last word of the relationship's type, such as "styles" or "header"."""
    return relationship.reltype.rpartition("/")[2]


def _has_store_id(custom_xml: Part, store_ids: set[str]) -> bool:
    """Return whether a custom XML part has one of these ids, which are in upper case."""
    # The id is not in the part itself, but in a small part of properties that it links to.
    for relationship in custom_xml.rels.values():
        properties = relationship.target_part.blob.upper()
        if any(store_id.encode() in properties for store_id in store_ids):
            return True
    return False


def _drop_notes(part: Part) -> None:
    """Delete the footnotes or endnotes, but not their separator lines, which have a type."""
    notes = parse_xml(part.blob)
    for note in list(notes):
        if note.get(qn("w:type")) is None:
            notes.remove(note)
    part._blob = serialize_part_xml(notes)


def _drop_text_statistics(part: Part) -> None:
    """Delete the extended properties that describe the old text."""
    properties = parse_xml(part.blob)
    for entry in list(properties):
        name = entry.tag.rpartition("}")[2]  # a tag is "{namespace}name"
        if name not in _KEPT_EXTENDED_PROPERTIES:
            properties.remove(entry)
    part._blob = serialize_part_xml(properties)
