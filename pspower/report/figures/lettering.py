"""Turn the text of a figure into outlines, which look the same whatever fonts a machine has."""

import threading
import unicodedata
from functools import cache, lru_cache
from itertools import zip_longest
from typing import NamedTuple

from ziafont.font import Font

from pspower.report.fonts import font_file

FONT_FAMILY = "STIXGeneral"
FONT_SIZE = 9.75  # points, which are still 9 when a figure shrinks to a text width of 6 inches
_NARROWEST_LETTER = 0.25 * FONT_SIZE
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
    """Return the width in points of one line of text, in the figures' font and size.

    Text that cannot be outlined is set in some other font, so its width is a generous estimate.
    """
    if can_outline(text):
        return sum(letter.advance for letter in outline_text(text))
    return FONT_SIZE * sum(map(_estimated_ems, text))


def shortened(text: str, max_width: float) -> str:
    """Return text as one line of at most `max_width` points, with "…" for its middle if need be.

    Both ends stay, because long names often differ only in their last words.
    """
    text = " ".join(text.split())
    line = text
    kept_at_each_end = min(len(text) // 2, int(max_width / _NARROWEST_LETTER) // 2)
    while text_width(line) > max_width and kept_at_each_end > 0:
        line = f"{text[:kept_at_each_end].rstrip()}…{text[-kept_at_each_end:].lstrip()}"
        kept_at_each_end -= 1
    return line


def can_outline(text: str) -> bool:
    """Return whether the font has every character, and none is an accent to place over another."""
    with _FONT_LOCK:
        return all(
            _font().glyphindex(character) and not unicodedata.combining(character)
            for character in text
        )


def _estimated_ems(character: str) -> float:
    """Return about how wide a character is in an unknown font, as a multiple of the font's size."""
    if unicodedata.combining(character):
        return 0.0
    is_full_width = unicodedata.east_asian_width(character) in ("W", "F")
    return 1.0 if is_full_width or character.isupper() else 0.65


@cache
def _font() -> Font:
    return Font(font_file(FONT_FAMILY))
