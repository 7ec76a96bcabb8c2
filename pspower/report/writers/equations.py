"""Typeset LaTeX as SVG outlines, which look the same in every browser and in the PDF."""

import threading
from functools import lru_cache

from ziamath.zmath import Latex

_FONT_SIZE = 14  # pixels, which is the running text's 10.5 points
_FONT_LOCK = threading.Lock()  # the font is read through one shared file position


@lru_cache(maxsize=256)
def typeset(latex: str) -> bytes:
    """Return a LaTeX formula as an SVG file. Raise ValueError if its braces do not pair up."""
    opening_braces = latex.count("{") - latex.count(r"\{")
    closing_braces = latex.count("}") - latex.count(r"\}")
    if opening_braces != closing_braces:
        raise ValueError("its braces do not pair up")
    with _FONT_LOCK:
        svg: str = Latex(latex, size=_FONT_SIZE).svg()
    return svg.encode()
