"""Typeset LaTeX as SVG outlines, which look the same in every browser and in the PDF."""

import threading
from functools import lru_cache

from ziamath.zmath import Latex

_SIZE = 14  # pixels, which is the text's 10.5 points
_LOCK = threading.Lock()  # the font is read through one shared file position


@lru_cache(maxsize=256)
def typeset(latex: str) -> bytes:
    if latex.count("{") - latex.count(r"\{") != latex.count("}") - latex.count(r"\}"):
        raise ValueError("its braces do not pair up")
    with _LOCK:
        svg: str = Latex(latex, size=_SIZE).svg()
    return svg.encode()
