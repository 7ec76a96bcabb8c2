"""The letters of a figure as outlines, which look the same whatever fonts a machine has."""

import threading
from functools import cache, lru_cache
from itertools import zip_longest
from typing import NamedTuple
from unicodedata import combining

from ziafont.font import Font

from pspower.report.fonts import font_file

FAMILY = "STIXGeneral"
SIZE = 9.5  # points
_LOCK = threading.Lock()  # the font is read through one shared file position


class Letter(NamedTuple):
    """`outline` is an SVG path, empty for a space. `advance` is the way to the next letter."""

    outline: str
    advance: float


@lru_cache(maxsize=256)
def letters(text: str) -> tuple[Letter, ...]:
    """One line of text, measured in points."""
    with _LOCK:
        glyphs = [_font().glyph(character) for character in text]
        points_per_unit = SIZE / _font().info.layout.unitsperem
        found = []
        for glyph, following in zip_longest(glyphs, glyphs[1:]):
            path = glyph.svgpath(scale_factor=SIZE / glyph.DFLT_SIZE_PT)
            outline = "" if path is None else path.attrib["d"]
            found.append(Letter(outline, points_per_unit * glyph.advance(following)))
    return tuple(found)


def width_of(text: str) -> float:
    return sum(letter.advance for letter in letters(text))


def is_plain(text: str) -> bool:
    """Whether it can be set letter by letter: the font has them all, and none is an accent."""
    with _LOCK:
        return all(_font().glyphindex(character) and not combining(character) for character in text)


@cache
def _font() -> Font:
    return Font(font_file(FAMILY))
