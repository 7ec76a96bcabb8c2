"""Raw WordprocessingML, for what python-docx has no interface to."""

from typing import Any

from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """An element such as "w:tblHeader". Its attributes are in the tag's own namespace."""
    node = OxmlElement(tag)
    for name, value in attributes.items():
        node.set(qn(f"{tag.partition(':')[0]}:{name}"), str(value))
    node.extend(children)
    return node


def text_element(tag: str, text: str) -> Any:
    node = element(tag)
    node.text = text
    node.set(qn("xml:space"), "preserve")
    return node


def add_field(paragraph: Any, instruction: str, shown: str, *, bold: bool | None = None) -> None:
    """A field that Word can update, showing `shown` until it does."""
    parts = (
        element("w:fldChar", fldCharType="begin"),
        text_element("w:instrText", f" {instruction} "),
        element("w:fldChar", fldCharType="separate"),
        text_element("w:t", shown),
        element("w:fldChar", fldCharType="end"),
    )
    for part in parts:
        run = paragraph.add_run()
        run.bold = bold
        run._r.append(part)
