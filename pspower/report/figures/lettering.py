"""Turn the text of a figure into outlines, which look the same whatever fonts a machine has."""

import threading
import unicodedata
from functools import cache, lru_cache
from itertools import zip_longest
from typing import NamedTuple

from ziafont.font import Font

from pspower.report.fonts import font_file

FONT_FAMILY = "STIXGeneral"
FONT_SIZE = 9.5  # points
_FONT_LOCK = threading.Lock()  # the font is read through one shared file position


class Letter(NamedTuple):
    """One character, ready to draw.

    Attributes
    ----------
    outline
        The shape as the data of an SVG path, in points. Empty for a space.
    advance
        The distance in points from this letter's start to the next one's, kerning included.
    """

    outline: str
    advance: float


@lru_cache(maxsize=256)
def outline_text(text: str) -> tuple[Letter, ...]:
    """Return the letters of one line of text, in the figures' font and size."""
    letters = []
    with _FONT_LOCK:
        font = _font()
        points_per_font_unit = FONT_SIZE / font.info.layout.unitsperem
        glyphs = [font.glyph(character) for character in text]
        for glyph, next_glyph in zip_longest(glyphs, glyphs[1:]):
            path = glyph.svgpath(scale_factor=FONT_SIZE / glyph.DFLT_SIZE_PT)
            outline = "" if path is None else path.attrib["d"]
            letters.append(Letter(outline, points_per_font_unit * glyph.advance(next_glyph)))
    return tuple(letters)


def text_width(text: str) -> float:
    """Return the width in points of one line of text, in the figures' font and size."""
    return sum(letter.advance for letter in outline_text(text))


def can_outline(text: str) -> bool:
    """Return whether the font has every character, and none is an accent to place over another."""
    with _FONT_LOCK:
        return all(
            _font().glyphindex(character) and not unicodedata.combining(character)
            for character in text
        )


@cache
def _font() -> Font:
    return Font(font_file(FONT_FAMILY))
