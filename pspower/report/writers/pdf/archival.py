"""Write a PDF as PDF/A-2b, the variant for archives and regulators, with every font whole.

WeasyPrint does most of this. The rest mends how it embeds and names whole fonts. WeasyPrint and
pydyf, the library that it writes PDF with, have no type hints, so their objects are `Any`.
"""

import io
import re
from collections.abc import Callable
from typing import Any

# PDF/A forbids smoothing an image. Ligatures are off because a whole font maps "fi" to one
# character, so that a search for "confidence" would miss the word.
CSS = "html { image-rendering: crisp-edges; font-variant-ligatures: none; }"

_COLLECTION_SIGNATURE = b"ttcf"  # the first bytes of a file that holds several fonts
_SUBSET_TAG = re.compile(rb"^/[A-Z]{6}\+")


def archival_pdf(document: Any, finish: Callable[[Any, Any], None]) -> bytes:
    """Return a document that WeasyPrint has laid out as a PDF/A file.

    `finish` is called with the document and the `pydyf.PDF` just before writing, and may change
    the PDF.
    """

    def finish_archival(document: Any, pdf: Any) -> None:
        finish(document, pdf)
        _remove_subset_tags(pdf)
        _remove_empty_resources(pdf)

    def write() -> bytes:
        return document.write_pdf(
            pdf_variant="pdf/a-2b", pdf_tags=True, full_fonts=True, finisher=finish_archival
        )

    # Only writing the file shows which fonts it uses, so it may have to be written twice.
    data = write()
    fonts_in_collections = [
        font
        for font in document.fonts.values()
        if font.file_content.startswith(_COLLECTION_SIGNATURE)
    ]
    if not fonts_in_collections:
        return data
    for font in fonts_in_collections:
        _extract_from_collection(font)
    return write()


def _extract_from_collection(font: Any) -> None:
    """Replace the file of one of WeasyPrint's fonts by a file that holds that font alone.

    Many system fonts share a file with others. WeasyPrint would embed the whole collection,
    which no PDF may hold.
    """
    from fontTools.ttLib import TTFont

    face = TTFont(io.BytesIO(font.file_content), fontNumber=font.index, recalcTimestamp=False)
    single_font = io.BytesIO()
    face.save(single_font)
    font.file_content = single_font.getvalue()
    font.index = 0


def _remove_empty_resources(pdf: Any) -> None:
    """Remove the empty lists of patterns and shadings from a `pydyf.PDF`.

    WeasyPrint writes them whether or not any are used, and pikepdf's validator approves no file
    that has one.
    """
    for pdf_object in pdf.objects:
        for key in ("Pattern", "Shading"):
            if isinstance(pdf_object, dict) and pdf_object.get(key) == {}:
                del pdf_object[key]


def _remove_subset_tags(pdf: Any) -> None:
    """Remove the tag, such as "ABCDEF+", from the name of every font in a `pydyf.PDF`.

    The tag tells viewers and validators that a font is a subset. WeasyPrint adds it even to a
    whole font.
    """
    for pdf_object in pdf.objects:
        for key in ("BaseFont", "FontName"):
            if isinstance(pdf_object, dict) and key in pdf_object:
                pdf_object[key] = _SUBSET_TAG.sub(b"/", pdf_object[key])
