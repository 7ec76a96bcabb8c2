"""Store a plan inside a PDF, and read it back.

Regulators refuse a PDF with attachments. So the plan is kept as an application's private data, in
the page-piece dictionary of the document's catalog (ISO 32000-1, section 14.5), which a viewer
neither lists nor opens.
"""

import io
import logging
from typing import Any

_APPLICATION = "pspower"
_OLD_ATTACHMENT = "pspower-plan.json"  # a PDF from release 0.1.0 has its plan in this attachment


def store_plan(pdf: Any, plan_json: str) -> None:
    """Add the plan to a `pydyf.PDF`, whose modification date must be set already."""
    import pydyf

    stream = pydyf.Stream([plan_json.encode()], compress=True)
    pdf.add_object(stream)
    piece = pydyf.Dictionary({"LastModified": pdf.info["ModDate"], "Private": stream.reference})
    pdf.catalog["PieceInfo"] = pydyf.Dictionary({_APPLICATION: piece})


def stored_plans(data: bytes) -> list[str]:
    """Return the JSON text of each plan in a PDF file: usually one, and none in a foreign PDF."""
    import pypdf

    # Without a handler, pypdf's complaints about a damaged file would go to standard error.
    logging.getLogger("pypdf").addHandler(logging.NullHandler())
    reader = pypdf.PdfReader(io.BytesIO(data))
    catalog: Any = reader.root_object  # pypdf's types do not say which entries are dictionaries
    application_key = f"/{_APPLICATION}"
    if "/PieceInfo" in catalog and application_key in catalog["/PieceInfo"]:
        stream = catalog["/PieceInfo"][application_key]["/Private"]
        return [stream.get_data().decode()]
    if _OLD_ATTACHMENT in list(reader.attachments):
        return [attachment.decode() for attachment in reader.attachments[_OLD_ATTACHMENT]]
    return []
