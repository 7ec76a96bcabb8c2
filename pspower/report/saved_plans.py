"""Read the plan back out of a saved plan or a section."""

import io
import json
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pspower.errors import InputError
from pspower.files.text import decode, read_bytes
from pspower.report.writers.formats import format_of
from pspower.report.writers.pdf.attached_plan import stored_plans
from pspower.report.writers.rendering import PLAN_NAMESPACE
from pspower.study.syntax import MAX_PLAN_BYTES

MAX_DOCUMENT_BYTES = 128 * 1024 * 1024


def read_plans(path: Path) -> list[dict[str, Any]]:
    """A page that embeds several sections holds several plans."""
    file_format = format_of(path)
    if file_format == "md":
        raise InputError(f"{path} is Markdown, which holds no plan. Save one with -o plan.json.")
    data = read_bytes(path, MAX_PLAN_BYTES if file_format == "json" else MAX_DOCUMENT_BYTES)
    try:
        if file_format in ("pdf", "docx"):
            texts = stored_plans(data) if file_format == "pdf" else _from_word(data)
        else:
            text = decode(data, str(path)).text
            texts = [text] if file_format == "json" else _from_html(text)
        plans = [json.loads(text) for text in texts]
    except InputError:
        raise
    except Exception as error:  # each of the four parsers has errors of its own
        raise InputError(
            f"Cannot read {path}: it is damaged or of another kind ({error})."
        ) from error
    if not plans or not all(
        isinstance(p, dict) and {"study", "fingerprint"} <= p.keys() for p in plans
    ):
        raise InputError(
            f"{path} holds no pspower plan. Give a section or a .json plan that `pspower report` "
            "wrote; text or pages put into another document do not take their plan along."
        )
    return plans


def _from_html(text: str) -> list[str]:
    found: list[str] = []

    class Finder(HTMLParser):
        def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
            found.extend(value for name, value in attrs if name == "data-pspower-plan" and value)

    Finder().feed(text)
    return found


def _from_word(data: bytes) -> list[str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (
            ElementTree.fromstring(archive.read(item))
            for item in archive.infolist()
            if item.filename.startswith("customXml/item") and item.file_size <= MAX_PLAN_BYTES
        )
        return [part.text or "" for part in parts if part.tag == f"{{{PLAN_NAMESPACE}}}plan"]
