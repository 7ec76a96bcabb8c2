"""Turn the running text inside an element into spans, which are stretches of text in one style.

Markup nests its styles and is full of the templates' line breaks and indentation. Spans are flat,
and have only the spaces that a browser would show, so that every format gets the same text.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from pspower.report.model import Inline, Span
from pspower.report.templating.markup import STYLE_BY_TAG, Element
from pspower.report.templating.numbering import Numbering

# This is narrower than \s, which would also match the no-break spaces that must be kept.
_WHITE_SPACE = re.compile(r"[ \t\n\r]+")


def inline_text(elements: Iterable[Element], numbering: Numbering) -> Inline:
    """Return the running text inside these elements, one after another, with references resolved.

    The result is empty if there are no elements, or if they hold only white space.
    """
    spans = []
    for element in elements:
        spans += _flatten(element, (), numbering)
    return _collapse_white_space(spans)


def _flatten(element: Element, styles: tuple[str, ...], numbering: Numbering) -> list[Span]:
    """Return a span for each piece of text and each reference in an element, at any depth.

    `styles` are those that apply to the element as a whole.
    """
    spans = []
    for child in element.children:
        if isinstance(child, str):
            spans.append(Span(child, styles))
        elif child.tag == "ref":
            spans.append(numbering.resolve_reference(child, styles))
        else:
            style = STYLE_BY_TAG[child.tag]
            child_styles = styles if style in styles else (*styles, style)
            spans += _flatten(child, child_styles, numbering)
    return spans


def _collapse_white_space(spans: list[Span]) -> Inline:
    """Return the spans with white space collapsed as in HTML, and like neighbors joined.

    Each run of white space becomes one space, even if it crosses from one span into the next, and
    none is left at either end.
    """
    collapsed: list[Span] = []
    for span in spans:
        text = _WHITE_SPACE.sub(" ", span.text)
        if not collapsed or collapsed[-1].text.endswith(" "):
            text = text.lstrip(" ")
        if collapsed and _can_be_joined(collapsed[-1], span):
            previous = collapsed.pop()
            text = previous.text + text
        if text:
            collapsed.append(replace(span, text=text))

    if collapsed:
        last = collapsed.pop()
        text = last.text.rstrip(" ")
        if text:
            collapsed.append(replace(last, text=text))
    return tuple(collapsed)


def _can_be_joined(left: Span, right: Span) -> bool:
    """Return whether two spans have the same styles, and neither is a link."""
    return left.styles == right.styles and not left.target and not right.target
