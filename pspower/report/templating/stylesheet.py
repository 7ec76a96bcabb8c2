"""Read and validate the stylesheet in a user's folder of custom templates.

The stylesheet is pasted into the <style> element of the HTML, from which the PDF is made too. A
section must be one self-contained file, so the stylesheet may load nothing from a disk or a
network. Mistakes of syntax are refused as well, because a browser would skip them silently.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from pspower.errors import InputError
from pspower.report.templating.environment import read_custom_file

STYLESHEET_NAME = "style.css"

# A node of tinycss2's syntax tree. The library has no types, and a node's attributes depend on its
# `type`. It is imported inside the functions, since most sections have no custom stylesheet.
_CssNode: TypeAlias = Any


class _CssMistake(NamedTuple):
    """A reason to refuse a stylesheet: the line, counted from 1, and words without a full stop."""

    line: int
    message: str


def read_custom_stylesheet(folder: Path) -> str:
    """Return the text of the folder's style.css, or "" if it has none.

    If the stylesheet is invalid, an `InputError` lists every mistake with its line.
    """
    path = folder / STYLESHEET_NAME
    if not path.exists():
        return ""
    import tinycss2

    css = read_custom_file(path)
    rules = tinycss2.parse_stylesheet(css, skip_comments=True, skip_whitespace=True)
    mistakes = _find_mistakes(rules)
    # "</style>" would end the element that holds the stylesheet, even from inside a CSS string.
    if "</" in css:
        text_before = css[: css.index("</")]
        line = text_before.count("\n") + 1
        mistakes.append(_CssMistake(line, "</ cannot stand in a stylesheet"))
    if mistakes:
        lines = [f"{path}, line {mistake.line}: {mistake.message}." for mistake in mistakes]
        raise InputError("\n".join(lines))
    return css


def _find_mistakes(nodes: Iterable[_CssNode]) -> list[_CssMistake]:
    """Return the syntax errors and outside addresses in these nodes and in all that they hold."""
    mistakes = []
    for node in nodes:
        if node.type == "error":
            mistakes.append(_CssMistake(node.source_line, node.message.rstrip(".")))
        elif _loads_from_outside(node):
            message = "a section loads nothing from outside; embed it as a data: URL"
            mistakes.append(_CssMistake(node.source_line, message))
        else:
            mistakes += _find_mistakes(_nested_nodes(node))
    return mistakes


def _loads_from_outside(node: _CssNode) -> bool:
    """Return whether a node is an @import, or a url() of anything but a data: address."""
    import tinycss2

    if node.type == "at-rule":
        return node.lower_at_keyword == "import"
    # tinycss2 reads url(logo.png) as a url, but url("logo.png") as a function of a string.
    if node.type == "url":
        return not node.value.startswith("data:")
    if node.type == "function" and node.lower_name == "url":
        address = tinycss2.serialize(node.arguments).strip(" \"'")
        return not address.startswith("data:")
    return False


def _nested_nodes(node: _CssNode) -> list[_CssNode]:
    """Return a rule's selector and body, a declaration's value, or a function's arguments."""
    import tinycss2

    if node.type in ("qualified-rule", "at-rule"):
        # A rule that ends in a semicolon, such as @charset, has None as its content.
        body = tinycss2.parse_blocks_contents(
            node.content or [], skip_comments=True, skip_whitespace=True
        )
        return [*node.prelude, *body]
    if node.type == "declaration":
        return node.value
    if node.type == "function":
        return node.arguments
    return []
