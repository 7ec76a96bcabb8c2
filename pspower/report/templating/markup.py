"""Read what the templates write, a small subset of HTML, into a tree.

Users' text arrives escaped, so it can only ever be text. Anything outside the subset is an error
rather than being dropped, because it could not be carried into every format.
"""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from pspower.errors import InputError
from pspower.messages.phrases import suggestion

STYLES = {"i": "i", "em": "i", "b": "b", "strong": "b"} | {
    t: t for t in ("sub", "sup", "code", "mark")
}
_INLINE = (*STYLES, "ref", "#text")
_BLOCKS = ("document", "h1", "h2", "h3", "p", "ul", "pre", "equation", "table", "figure")
_CHILDREN = {
    "": (*_BLOCKS, *_INLINE),  # loose text makes a paragraph
    **dict.fromkeys(("h1", "h2", "h3", "p", "li", "caption", "figcaption", "note"), _INLINE),
    **dict.fromkeys(("th", "td", *STYLES), _INLINE),
    **dict.fromkeys(("pre", "equation"), ("#text",)),
    **dict.fromkeys(("thead", "tbody"), ("tr",)),
    "ul": ("li",),
    "table": ("caption", "thead", "tbody", "tr", "note"),
    "tr": ("th", "td"),
    "figure": ("figcaption",),
}
_EMPTY = ("ref", "document")
_TAG = re.compile(r"<([a-zA-Z][a-zA-Z0-9]*)(?=[\s>/])|</([a-zA-Z][a-zA-Z0-9]*)(?=>)")
_JINJA = re.compile(r"(\{\{.*?\}\}|\{%.*?%\}|\{#.*?#\})", re.DOTALL)


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    children: list["Element | str"] = field(default_factory=list)

    def all(self, *tags: str) -> list["Element"]:
        return [
            child for child in self.children if isinstance(child, Element) and child.tag in tags
        ]

    def get(self, name: str, default: str = "") -> str:
        return re.sub(r"[ \t\n]+", " ", self.attributes.get(name, default)).strip()

    def error(self, message: str) -> InputError:
        place = self.attributes.get("data-at")
        return InputError(f"{place}: {message}" if place else f"In a template: {message}")


def with_places(source: str, name: str) -> str:
    """Mark each tag in a template's source with its file and line, for error messages."""
    safe_name, line, parts = re.sub(r"[{}\"<>&%#]", "_", name), 1, []
    for index, part in enumerate(_JINJA.split(source)):

        def mark(tag: re.Match[str], part: str = part, line: int = line) -> str:
            place = f"{safe_name}, line {line + part.count(chr(10), 0, tag.start())}"
            # An end tag cannot hold an attribute, so a comment before it carries the place.
            return f'{tag[0]} data-at="{place}"' if tag[1] else f"<!--{place}-->{tag[0]}"

        parts.append(part if index % 2 else _TAG.sub(mark, part))
        line += part.count("\n")
    return "".join(parts)


def parse(markup: str) -> Element:
    parser = _Parser()
    parser.feed(markup)
    parser.close()
    if len(parser.open) > 1:
        raise parser.open[-1].error(f"<{parser.open[-1].tag}> is never closed.")
    return parser.open[0]


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open = [Element("", {})]
        self._place = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        element, parent = Element(tag, {name: value or "" for name, value in attrs}), self.open[-1]
        if tag not in _CHILDREN and tag not in _EMPTY:
            known = [name for name in (*_CHILDREN, *_EMPTY) if name]
            hint = suggestion(tag, known) or f" The tags are {', '.join(known)}."
            raise element.error(f"<{tag}> is not a tag that every format can show.{hint}")
        if tag not in _CHILDREN[parent.tag]:
            if tag in _BLOCKS and "data-at" in parent.attributes:
                raise parent.error(f"<{parent.tag}> must be closed before <{tag}> starts.")
            raise element.error(f"<{tag}> cannot stand inside <{parent.tag or 'the section'}>.")
        parent.children.append(element)
        if tag not in _EMPTY:
            self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        place, self._place = self._place, ""
        if tag in _EMPTY:
            return
        if tag == self.open[-1].tag:
            self.open.pop()
        elif any(element.tag == tag for element in self.open):
            raise self.open[-1].error(f"<{self.open[-1].tag}> is not closed before </{tag}>.")
        else:
            raise Element(tag, {"data-at": place}).error(f"</{tag}> closes nothing.")

    def handle_comment(self, data: str) -> None:
        self._place = data

    def handle_data(self, data: str) -> None:
        parent = self.open[-1]
        if control := re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", data):
            raise parent.error(f"the control character {control[0]!r} cannot stand in a document.")
        if "#text" in _CHILDREN[parent.tag]:
            parent.children.append(data)
        elif data.strip():
            raise parent.error(f"text cannot stand directly inside <{parent.tag}>.")
