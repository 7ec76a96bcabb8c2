"""Where a PDF keeps its plan.

Regulators refuse attachments. So the plan is an application's private data, in the page-piece
dictionary of the document's catalog (ISO 32000-1, 14.5), which a viewer neither lists nor opens.
"""

import io
import logging
from typing import Any

_APPLICATION = "pspower"
_OLD_ATTACHMENT = "pspower-plan.json"  # where release 0.1.0 put it


def store_plan(pdf: Any, plan_json: str) -> None:
    """Add it to a pydyf.PDF that has its modification date."""
    import pydyf

    stream = pydyf.Stream([plan_json.encode()], compress=True)
    pdf.add_object(stream)
    piece = pydyf.Dictionary({"LastModified": pdf.info["ModDate"], "Private": stream.reference})
    pdf.catalog["PieceInfo"] = pydyf.Dictionary({_APPLICATION: piece})


def stored_plans(data: bytes) -> list[str]:
    import pypdf

    logging.getLogger("pypdf").addHandler(logging.NullHandler())
    reader = pypdf.PdfReader(io.BytesIO(data))
    catalog: Any = reader.root_object
    if "/PieceInfo" in catalog and f"/{_APPLICATION}" in catalog["/PieceInfo"]:
        return [catalog["/PieceInfo"][f"/{_APPLICATION}"]["/Private"].get_data().decode()]
    if _OLD_ATTACHMENT in list(reader.attachments):
        return [item.decode() for item in reader.attachments[_OLD_ATTACHMENT]]
    return []
