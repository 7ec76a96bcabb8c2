"""Find a style by its name, however the program that saved the document spells it."""

import re
from typing import Any

from docx.oxml.ns import qn
from docx.styles.style import StyleFactory

_OTHER_NAMES = {"bodytext": "textbody"}  # LibreOffice's


def style_named(document: Any, name: str, kind: str = "paragraph") -> Any:
    """The style, or None. Word saves "heading 1" and LibreOffice "Heading 1"; aliases count."""
    styles = document.styles.element
    of_kind = f"w:style[@w:type='{kind}']"
    labels = [*styles.xpath(f"{of_kind}/w:name"), *styles.xpath(f"{of_kind}/w:aliases")]
    wanted = _plain(name)
    for spelling in (wanted, _OTHER_NAMES.get(wanted), f"{wanted}paragraph"):
        for label in labels:
            if spelling in _plain(label.get(qn("w:val"), "")).split(","):
                return StyleFactory(label.getparent())
    return None


def new_paragraph(document: Any, style: str) -> Any:
    return document.add_paragraph(style=style_named(document, style))


def table_style(document: Any) -> str | None:
    """The identifier of the sponsor's choice for new tables, or of "Table", which pandoc uses."""
    chosen = document.settings.element.find(qn("w:defaultTableStyle"))
    if chosen is not None:
        return chosen.get(qn("w:val"))
    style = style_named(document, "Table", "table")
    return style and style.style_id


def _plain(name: str) -> str:
    return re.sub(r"[\s_:-]", "", name.casefold())
