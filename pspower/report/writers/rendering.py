"""What every format's writer is given."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pspower._version import __version__
from pspower.errors import InputError
from pspower.report.model import Document, Figure

GENERATOR = f"pspower {__version__}"
PLAN_NAMESPACE = "urn:pspower:plan"


@dataclass(frozen=True)
class Rendering:
    """A document with all that it needs. `draw` gives a figure as "svg" or "png"."""

    document: Document
    paper: str = "A4"
    plan_json: str = ""
    draw: Callable[[Figure, str], bytes] = lambda figure, file_format: b""
    house_css: str = ""
    reference_doc: Path | None = None
    pdf_a: bool = False


def creation_time() -> datetime:
    """Now, unless SOURCE_DATE_EPOCH asks for the same bytes on every run."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        return datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC)
    except (ValueError, OverflowError, OSError):
        raise InputError(f"SOURCE_DATE_EPOCH must be seconds since 1970, got {epoch!r}.") from None
