"""Keep a hidden copy of what an insertion wrote, for the next one to compare the protocol with.

The copy cannot be XML, because Word and LibreOffice rewrite all of that when they save. It holds
only what a reader sees, and of that only what neither program changes by itself.
"""

import json
import re
import unicodedata
from dataclasses import asdict, dataclass

from docx.document import Document
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.report.writers.word import custom_xml
from pspower.report.writers.word.protocol.paragraphs import paragraphs_in, plain_text
from pspower.report.writers.word.xml import find_fields

# Word changes the numbers of captions and cross-references whenever it updates its fields.
_NUMBER_FIELD = re.compile(r"\s*(SEQ|STYLEREF|REF)\s")
_XPATHS_BY_NOTE = {
    "picture": ".//w:drawing | .//w:pict | .//w:object",
    "footnote": ".//w:footnoteReference | .//w:endnoteReference",
    "highlighted, underlined or struck out": (
        ".//w:r[w:t]/w:rPr/*[self::w:highlight or self::w:u or self::w:strike]"
        "[not(@w:val='none' or @w:val='false' or @w:val='0')]"
    ),
}


@dataclass(frozen=True)
class PassageRecord:
    """What an insertion wrote as one passage.

    Attributes
    ----------
    paragraphs
        The `signature` of each paragraph that has one.
    equations
        The `equation_signatures`.
    marker_was_heading
        Whether the user gave the marker a heading's style, which our title then took.
    """

    paragraphs: list[str]
    equations: list[str]
    marker_was_heading: bool


@dataclass(frozen=True)
class Record:
    """What an insertion wrote.

    Attributes
    ----------
    passages
        Each passage, by its name.
    inline_figures, surroundings
        Each inline figure's text, and the words just before and after it, by its bookmark.
    """

    passages: dict[str, PassageRecord]
    inline_figures: dict[str, str]
    surroundings: dict[str, tuple[str, str]]


def read_record(document: Document) -> Record:
    """Return the record of the last insertion, which is empty if there is none that can be read."""
    try:
        stored = json.loads(custom_xml.stored_text(document, custom_xml.RECORD) or "")
        passages = {name: PassageRecord(**fields) for name, fields in stored["passages"].items()}
        return Record(passages, stored["inline_figures"], stored.get("surroundings", {}))
    except (ValueError, KeyError, TypeError):
        return Record({}, {}, {})


def store_record(document: Document, record: Record) -> None:
    custom_xml.store(document, custom_xml.RECORD, json.dumps(asdict(record)))


def record_passage(blocks: list[BaseOxmlElement], *, marker_was_heading: bool) -> PassageRecord:
    """Return the record of a passage that has just been written as these blocks."""
    signatures = [signature(paragraph) for paragraph in paragraphs_in(blocks)]
    paragraphs = [text for text in signatures if text]
    return PassageRecord(paragraphs, equation_signatures(blocks), marker_was_heading)


def signature(paragraph: BaseOxmlElement) -> str:
    """Return a paragraph's text without its computed numbers, and with notes such as "[picture]".

    It is empty for a paragraph that is blank or holds only an equation.
    """
    fields = [field for field in find_fields(paragraph) if _NUMBER_FIELD.match(field.instruction)]
    computed = {node for field in fields for node in field.result_nodes}
    notes = [f"[{note}]" for note, xpath in _XPATHS_BY_NOTE.items() if paragraph.xpath(xpath)]
    return " ".join([plain_text(paragraph, omitted=computed), *notes]).strip()


def equation_signatures(blocks: list[BaseOxmlElement]) -> list[str]:
    """Return each equation's letters and digits, sorted, since programs differ in their order."""
    signatures = []
    for block in blocks:
        for equation in block.iter(qn("m:oMath")):
            text = "".join(node.text or "" for node in equation.iter(qn("m:t")))
            characters = filter(str.isalnum, unicodedata.normalize("NFKC", text))
            signatures.append("".join(sorted(characters)))
    return signatures
