"""Find installed fonts with which Matplotlib can draw the characters that our own font lacks."""

import unicodedata
from functools import lru_cache

import matplotlib
from matplotlib import font_manager

from pspower.report.figures import lettering

# Matplotlib's fonts for mathematics put symbols at other characters' codes, and its font of last
# resort has a box for every character.
_UNSUITABLE_FAMILIES = ("cm", "STIXNonUnicode", "STIXSize", "Last Resort")
_REGULAR_WEIGHT = 400
_RIGHT_TO_LEFT = ("R", "AL")  # Unicode's classes for the letters of Hebrew, Arabic and the like
# Earlier versions set each character on its own, from left to right.
_SHAPES_TEXT = matplotlib.__version_info__ >= (3, 11)


def families_for(text: str) -> list[str]:
    """Return the font families that Matplotlib should try for this text, ours first."""
    families = [lettering.FONT_FAMILY]
    for character in text:
        family = _family_with(character)
        if family and family not in families:
            families.append(family)
    return families


def can_draw(text: str) -> bool:
    """Return whether Matplotlib can draw this text in the right order, and without any box."""
    runs_leftward = any(unicodedata.bidirectional(letter) in _RIGHT_TO_LEFT for letter in text)
    if runs_leftward and not _SHAPES_TEXT:
        return False
    return all(_family_with(character) for character in text)


@lru_cache(maxsize=4096)
def _family_with(character: str) -> str | None:
    """Return the family of a font that has the character, or None if no installed font has it."""
    if lettering.can_outline(character):
        return lettering.FONT_FAMILY
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal"
        and font.weight == _REGULAR_WEIGHT
        and not font.name.startswith(_UNSUITABLE_FAMILIES)
    ]
    serif_first = sorted(fonts, key=lambda font: ("Serif" not in font.name, font.name))
    for font in serif_first:
        try:
            face = font_manager.get_font(font.fname)
        except (OSError, RuntimeError):  # Matplotlib's list may name a font that is gone or damaged
            continue
        if face.get_char_index(ord(character)):
            return font.name
    return None
