"""An SVG image under construction, in two kinds that differ only in how they write text.

Lengths are points, measured from the top left corner, so y grows downward.
"""

from abc import ABC, abstractmethod
from typing import Literal, TypeAlias
from xml.etree.ElementTree import Element, SubElement, tostring

from pspower.report.figures import lettering

# Which part of a text lies at the position given for it. These are SVG's words for `text-anchor`.
Anchor: TypeAlias = Literal["start", "middle", "end"]

_SHARE_BEFORE_ANCHOR: dict[Anchor, float] = {"start": 0, "middle": 0.5, "end": 1}
_AVERAGE_CHARACTER_WIDTH = 0.6 * lettering.FONT_SIZE  # about that of a sans-serif digit


def add_element(parent: Element, tag: str, **attributes: str | float) -> Element:
    """Add an SVG element to `parent`, and return it.

    An underscore in an attribute's name becomes a hyphen, and a number gets two decimals.
    """
    formatted = {
        name.replace("_", "-"): value if isinstance(value, str) else f"{value:.2f}"
        for name, value in attributes.items()
    }
    return SubElement(parent, tag, formatted)


class Canvas(ABC):
    """A white SVG image to draw on.

    Attributes
    ----------
    root
        The <svg> element, to which shapes are added.
    definitions
        The <defs> element, for shapes that others refer to by their id.
    """

    def __init__(self, width: float, height: float) -> None:
        self.root = Element(
            "svg",
            xmlns="http://www.w3.org/2000/svg",
            width=f"{width:g}pt",
            height=f"{height:g}pt",
            viewBox=f"0 0 {width:g} {height:g}",
        )
        self.definitions = add_element(self.root, "defs")
        add_element(self.root, "rect", width=width, height=height, fill="#ffffff")

    def write(
        self, text: str, x: float, y: float, anchor: Anchor = "start", rotation: int = 0
    ) -> None:
        """Write a line with its anchor at x and its baseline at y, rotated clockwise in degrees."""
        self._add_text(text, anchor, transform=f"translate({x:.2f} {y:.2f}) rotate({rotation})")

    def to_bytes(self) -> bytes:
        """Return the image as the contents of an SVG file."""
        return tostring(self.root)

    @staticmethod
    @abstractmethod
    def text_width(text: str) -> float:
        """Return the width in points that one line of text takes on this kind of canvas."""

    @abstractmethod
    def _add_text(self, text: str, anchor: Anchor, transform: str) -> None:
        """Add one line of text at the origin, moved into place by an SVG transform."""


class OutlineCanvas(Canvas):
    """A canvas that draws each letter's outline, so the image looks the same on every machine."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(width, height)
        self._ids_by_outline: dict[str, str] = {}

    @staticmethod
    def text_width(text: str) -> float:
        return lettering.text_width(text)

    def _add_text(self, text: str, anchor: Anchor, transform: str) -> None:
        group = add_element(self.root, "g", transform=transform)
        x = -_SHARE_BEFORE_ANCHOR[anchor] * self.text_width(text)
        for letter in lettering.outline_text(text):
            if letter.outline:
                add_element(group, "use", href=f"#{self._define(letter.outline)}", x=x)
            x += letter.advance

    def _define(self, outline: str) -> str:
        """Return the id of a letter's outline, which is stored once however often it is used."""
        if outline not in self._ids_by_outline:
            outline_id = f"letter-{len(self._ids_by_outline)}"
            add_element(self.definitions, "path", id=outline_id, d=outline)
            self._ids_by_outline[outline] = outline_id
        return self._ids_by_outline[outline]


class TextCanvas(Canvas):
    """A canvas that leaves text for the browser to set, which is quicker and makes a smaller file.

    The browser chooses the font, so the width of a text is only an estimate.
    """

    def __init__(self, width: float, height: float) -> None:
        super().__init__(width, height)
        self.root.set("font-family", "system-ui, sans-serif")
        self.root.set("font-size", f"{lettering.FONT_SIZE:g}")

    @staticmethod
    def text_width(text: str) -> float:
        return _AVERAGE_CHARACTER_WIDTH * len(text)

    def _add_text(self, text: str, anchor: Anchor, transform: str) -> None:
        element = add_element(self.root, "text", transform=transform, text_anchor=anchor)
        element.text = text
