"""PDF/A-2b, with every font whole."""

import io
import re
from collections.abc import Callable
from typing import Any

# PDF/A forbids smoothing an image. And a whole font maps a ligature to one character, so that a
# search for "confidence" would miss it.
STYLES = "html { image-rendering: crisp-edges; font-variant-ligatures: none; }"
_COLLECTION = b"ttcf"
_SUBSET_TAG = re.compile(rb"^/[A-Z]{6}\+")


def archival_pdf(document: Any, finish: Callable[[Any, Any], None]) -> bytes:
    """Write a document that WeasyPrint has laid out. `finish` may change the pydyf.PDF."""

    def finisher(document: Any, pdf: Any) -> None:
        finish(document, pdf)
        _name_fonts_as_whole(pdf)

    def write() -> bytes:
        return document.write_pdf(
            pdf_variant="pdf/a-2b", pdf_tags=True, full_fonts=True, finisher=finisher
        )

    data = write()  # only this shows which fonts are used
    collections = [f for f in document.fonts.values() if f.file_content.startswith(_COLLECTION)]
    for font in collections:
        _keep_own_face(font)
    return write() if collections else data


def _keep_own_face(font: Any) -> None:
    """Many system fonts share a file with others. WeasyPrint would embed it, and no PDF may."""
    from fontTools.ttLib import TTFont

    face = TTFont(io.BytesIO(font.file_content), fontNumber=font.index, recalcTimestamp=False)
    face.save(alone := io.BytesIO())
    font.file_content, font.index = alone.getvalue(), 0


def _name_fonts_as_whole(pdf: Any) -> None:
    """WeasyPrint tags every font's name as ABCDEF+, by which viewers and checkers know a subset."""
    for item in pdf.objects:
        for key in ("BaseFont", "FontName"):
            if isinstance(item, dict) and key in item:
                item[key] = _SUBSET_TAG.sub(b"/", item[key])
