"""Write LaTeX as a native Word equation, which a reader can edit.

latex2mathml parses the LaTeX into MathML, and this module translates that into Word's own format,
OMML, whose tags start with "m:". Only the constructs that sample-size formulas need are covered.
"""

import html
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element as MathML

from docx.oxml.xmlchemy import BaseOxmlElement
from latex2mathml.converter import convert_to_element

from pspower.errors import OutputError
from pspower.report.writers.word.xml import element, text_element

# For each MathML tag with a fixed number of children: the OMML tag, and one for each child. "m:e"
# holds the base of a construct. Limits under and over a sum become a subscript and a superscript.
_STRUCTURES = {
    "mfrac": ("m:f", ("m:num", "m:den")),
    "msub": ("m:sSub", ("m:e", "m:sub")),
    "munder": ("m:sSub", ("m:e", "m:sub")),
    "msup": ("m:sSup", ("m:e", "m:sup")),
    "msubsup": ("m:sSubSup", ("m:e", "m:sub", "m:sup")),
    "munderover": ("m:sSubSup", ("m:e", "m:sub", "m:sup")),
}
_COMBINING_ACCENTS = {
    "^": "\N{COMBINING CIRCUMFLEX ACCENT}",
    "~": "\N{COMBINING TILDE}",
    "¯": "\N{COMBINING OVERLINE}",
    "―": "\N{COMBINING OVERLINE}",
}
_CLOSING_BRACKETS = {"(": ")", "[": "]"}
_UPRIGHT_TEXT = re.compile("[A-Za-z]{2,}|∑")  # a word such as "log", unlike a one-letter variable
_EM_SPACE = "\N{EM SPACE}"


class _OpenBracket(NamedTuple):
    """A bracket that has not been closed yet, and the OMML that has followed it so far."""

    symbol: str
    contents: list[BaseOxmlElement]


def display_equation(latex: str, number: str) -> BaseOxmlElement:
    """Return an equation on a line of its own, with its number in parentheses after it.

    Raise OutputError if it uses a construct that is not covered, such as a matrix.
    """
    mathml = convert_to_element(latex, display="block")
    formula = _convert_siblings(list(mathml))
    label = _run(f"{_EM_SPACE}{_EM_SPACE}({number})", upright=True)
    return element("m:oMathPara", element("m:oMath", *formula, label))


def _convert_siblings(nodes: list[MathML]) -> list[BaseOxmlElement]:
    """Return the OMML for a sequence of nodes, with its brackets paired up.

    In MathML each bracket is a node of its own. Word needs a pair to enclose its contents, or the
    brackets would not grow with them.
    """
    converted: list[BaseOxmlElement] = []
    open_brackets: list[_OpenBracket] = []
    for node in nodes:
        # In (a + b)², MathML attaches the exponent to the closing bracket alone.
        has_scripts = node.tag in ("msup", "msub", "msubsup")
        base = node[0] if has_scripts else node
        operator = _text(base) if base.tag == "mo" else ""

        if operator in _CLOSING_BRACKETS and not has_scripts:
            open_brackets.append(_OpenBracket(operator, contents=[]))
            continue
        if open_brackets and operator == _CLOSING_BRACKETS[open_brackets[-1].symbol]:
            pair = _bracket_pair(open_brackets.pop())
            elements = [_structure(node, [pair]) if has_scripts else pair]
        else:
            elements = _convert(node)
        destination = open_brackets[-1].contents if open_brackets else converted
        destination.extend(elements)

    for unclosed in open_brackets:
        converted.extend([_run(unclosed.symbol), *unclosed.contents])
    return converted


def _convert(node: MathML) -> list[BaseOxmlElement]:
    """Return the OMML for one node, which may be any number of elements."""
    match node.tag:
        case "mrow" | "mstyle" | "mpadded":
            return _convert_siblings(list(node))
        case "mi" | "mn" | "mo" | "mtext":  # an identifier, a number, an operator or plain text
            return _token(node)
        case "mspace":
            return _space(node)
        case "msqrt":
            return [_square_root(node)]
        case "mover" if _text(node[1]) in _COMBINING_ACCENTS:
            return [_accented(node)]
        case tag if tag in _STRUCTURES:
            return [_structure(node, _convert(node[0]))]
    raise OutputError(f"An equation uses a construct ({node.tag}) that cannot be written to Word.")


def _token(node: MathML) -> list[BaseOxmlElement]:
    text = _text(node)
    if not text:
        return []
    is_upright = node.tag == "mtext" or bool(_UPRIGHT_TEXT.fullmatch(text))
    return [_run(text, upright=is_upright)]


def _space(node: MathML) -> list[BaseOxmlElement]:
    """Return a space rounded to whole ems. A thin one is dropped, since Word spaces symbols."""
    digits = re.sub(r"[^\d.]", "", node.get("width", ""))  # a width reads like "0.167em"
    ems = round(float(digits)) if digits else 0
    if ems == 0:
        return []
    return [_run(_EM_SPACE * ems, upright=True)]


def _square_root(node: MathML) -> BaseOxmlElement:
    hide_degree = element("m:radPr", element("m:degHide", val=1))
    radicand = element("m:e", *_convert_siblings(list(node)))
    return element("m:rad", hide_degree, element("m:deg"), radicand)


def _accented(node: MathML) -> BaseOxmlElement:
    base, accent = node[0], node[1]
    properties = element("m:accPr", element("m:chr", val=_COMBINING_ACCENTS[_text(accent)]))
    return element("m:acc", properties, element("m:e", *_convert(base)))


def _bracket_pair(bracket: _OpenBracket) -> BaseOxmlElement:
    opening = element("m:begChr", val=bracket.symbol)
    closing = element("m:endChr", val=_CLOSING_BRACKETS[bracket.symbol])
    return element("m:d", element("m:dPr", opening, closing), element("m:e", *bracket.contents))


def _structure(node: MathML, first_child: list[BaseOxmlElement]) -> BaseOxmlElement:
    """Return a fraction or a scripted base. `first_child` is the OMML of the numerator or base."""
    tag, child_tags = _STRUCTURES[node.tag]
    contents = [first_child, *map(_convert, node[1:])]
    children = [
        element(child_tag, *content)
        for child_tag, content in zip(child_tags, contents, strict=True)
    ]
    return element(tag, *children)


def _run(text: str, *, upright: bool = False) -> BaseOxmlElement:
    """Return a run of an equation's text. Word sets its letters in italics unless `upright`."""
    run = element("m:r")
    if upright:
        run.append(element("m:rPr", element("m:nor")))
    run.append(element("w:rPr", element("w:rFonts", ascii="Cambria Math", hAnsi="Cambria Math")))
    run.append(text_element("m:t", text))
    return run


def _text(node: MathML) -> str:
    """Return a node's text, in which latex2mathml leaves entities such as "&#x003B1;"."""
    return html.unescape(node.text or "")
