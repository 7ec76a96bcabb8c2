"""LaTeX as a native Word equation: latex2mathml parses it, and this maps MathML to OMML."""

import html
import re
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from pspower.errors import OutputError
from pspower.report.writers.word.xml import element, text_element

_PARTS = {
    "mfrac": ("f", "num", "den"),
    "msub": ("sSub", "e", "sub"),
    "munder": ("sSub", "e", "sub"),
    "msup": ("sSup", "e", "sup"),
    "msubsup": ("sSubSup", "e", "sub", "sup"),
    "munderover": ("sSubSup", "e", "sub", "sup"),
}
_ACCENTS = {"^": "\u0302", "~": "\u0303", "¯": "\u0305", "―": "\u0305"}
_CLOSING = {")": "(", "]": "["}


def display_equation(latex: str, number: str) -> Any:
    content = _sequence(list(convert_to_element(latex, display="block")))
    label = _run(f"\u2003\u2003({number})", literal=True)
    return element("m:oMathPara", element("m:oMath", *content, label))


def _sequence(nodes: list[Element]) -> list[Any]:
    """Convert siblings, pairing brackets so that they grow with what they hold."""
    stack: list[tuple[str, list[Any]]] = [("", [])]
    for node in nodes:
        scripted = node.tag in ("msup", "msub", "msubsup")
        base = node[0] if scripted else node
        sign = _text(base) if base.tag == "mo" else ""
        if sign in _CLOSING.values() and not scripted:
            stack.append((sign, []))
        elif len(stack) > 1 and _CLOSING.get(sign) == stack[-1][0]:
            opening, inside = stack.pop()
            ends = element("m:dPr", element("m:begChr", val=opening), element("m:endChr", val=sign))
            group = [element("m:d", ends, element("m:e", *inside))]
            stack[-1][1].extend([_structure(node, group)] if scripted else group)
        else:
            stack[-1][1].extend(_convert(node))
    return [part for opening, parts in stack for part in ([_run(opening)] * bool(opening) + parts)]


def _convert(node: Element) -> list[Any]:
    match node.tag:
        case "mrow" | "mstyle" | "mpadded":
            return _sequence(list(node))
        case "mi" | "mn" | "mo" | "mtext":
            is_word = node.tag == "mtext" or bool(re.fullmatch("[A-Za-z]{2,}|∑", _text(node)))
            return [_run(_text(node), literal=is_word)] if _text(node) else []
        case "mspace":
            width = float(re.sub(r"[^\d.]", "", node.get("width", "")) or 0)
            return [_run("\u2003" * round(width), literal=True)] if round(width) else []
        case "msqrt":
            hidden = element("m:radPr", element("m:degHide", val=1))
            return [
                element("m:rad", hidden, element("m:deg"), element("m:e", *_sequence(list(node))))
            ]
        case "mover" if _text(node[1]) in _ACCENTS:
            accent = element("m:accPr", element("m:chr", val=_ACCENTS[_text(node[1])]))
            return [element("m:acc", accent, element("m:e", *_convert(node[0])))]
        case tag if tag in _PARTS:
            return [_structure(node, _convert(node[0]))]
    raise OutputError(f"An equation uses a construct ({node.tag}) that cannot be written to Word.")


def _structure(node: Element, first: list[Any]) -> Any:
    name, *slots = _PARTS[node.tag]
    contents = [first, *map(_convert, node[1:])]
    parts = (element(f"m:{slot}", *content) for slot, content in zip(slots, contents, strict=True))
    return element(f"m:{name}", *parts)


def _run(text: str, *, literal: bool = False) -> Any:
    upright = [element("m:rPr", element("m:nor"))] if literal else []
    font = element("w:rPr", element("w:rFonts", ascii="Cambria Math", hAnsi="Cambria Math"))
    return element("m:r", *upright, font, text_element("m:t", text))


def _text(node: Element) -> str:
    return html.unescape(node.text or "")
