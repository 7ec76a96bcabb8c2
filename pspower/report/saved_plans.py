"""Read the plan back out of a file that pspower wrote, to verify it or to rerun its study.

A .json file is the plan itself. An HTML, PDF or Word section carries the same JSON where a reader
does not see it, and Markdown carries none.
"""

import io
import json
import os
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pspower.errors import InputError
from pspower.files.text import decode, read_bytes
from pspower.report.writers.formats import SPREADSHEET_FORMATS, format_from_path
from pspower.report.writers.pdf.stored_plan import stored_plans
from pspower.report.writers.rendering import PLAN_NAMESPACE
from pspower.study.loading import StudySource, validate_study
from pspower.study.reading.origin import Origin
from pspower.study.reading.syntax import MAX_PLAN_BYTES

_MAX_SECTION_BYTES = 128 * 1024 * 1024
_SECTION_SUFFIXES = (".docx", ".pdf", ".html", ".htm")


def read_plans(path: Path) -> list[dict[str, Any]]:
    """Return the plans that a file holds, each as parsed JSON.

    There is at least one, or else an `InputError` is raised. A page that embeds several sections
    holds a plan for each.
    """
    file_format = format_from_path(path)
    if file_format in ("md", *SPREADSHEET_FORMATS):
        kind = "Markdown" if file_format == "md" else "a spreadsheet"
        raise InputError(f"{path} is {kind}, which holds no plan. Save one with -o plan.json.")
    data = read_bytes(path, MAX_PLAN_BYTES) if file_format == "json" else read_section_bytes(path)
    try:
        plans = [json.loads(text) for text in _plan_texts(data, file_format, path)]
    except InputError:
        raise
    except Exception as error:  # The parser of each format has exception classes of its own.
        raise InputError(
            f"Cannot read {path}: it is damaged or of another kind ({error})."
        ) from error
    if not plans or not all(is_plan(plan) for plan in plans):
        raise InputError(
            f"{path} holds no pspower plan. Give a section or a .json plan that `pspower report` "
            "wrote. Text that is pasted into another document does not take its plan along, but "
            "--into does."
        )
    return plans


def read_section_bytes(path: Path) -> bytes:
    """Return the contents of a Word, PDF or HTML file, or raise an `InputError`."""
    return read_bytes(path, _MAX_SECTION_BYTES)


def is_section(path: Path) -> bool:
    """Return whether a file's name is that of a Word, PDF or HTML file, which may carry a plan."""
    return path.suffix.lower() in _SECTION_SUFFIXES


def read_only_plan(path: Path) -> dict[str, Any]:
    """Return the plan that a file holds, or raise an `InputError` unless it holds just one."""
    plans = read_plans(path)
    if len(plans) > 1:
        raise InputError(f"{path} holds {len(plans)} sections. Give the study file of one of them.")
    return plans[0]


def with_saved_study(source: StudySource) -> StudySource:
    """Return the study that a Word, PDF or HTML file carries, and any other source as it is.

    The study's relative paths, such as its pilot's, start from that file's folder.
    """
    if not isinstance(source, str | os.PathLike):
        return source
    path = Path(source)
    if not is_section(path):
        return source
    origin = Origin(folder=path.absolute().parent, files=(path.absolute(),))
    return validate_study(read_only_plan(path), str(path), origin)


def is_plan(parsed_json: object) -> bool:
    """Return whether some plain data are a saved plan, and not a study file or anything else."""
    return isinstance(parsed_json, dict) and "study" in parsed_json and "fingerprint" in parsed_json


def _plan_texts(data: bytes, file_format: str, path: Path) -> list[str]:
    """Return the JSON text of each plan in a file's bytes. `path` is for error messages."""
    if file_format == "pdf":
        return stored_plans(data)
    if file_format == "docx":
        return _plan_texts_in_word(data)
    text = decode(data, str(path)).text
    if file_format == "json":
        return [text]
    finder = _HtmlPlanFinder()
    finder.feed(text)
    return finder.plan_texts


class _HtmlPlanFinder(HTMLParser):
    """A parser that collects the `data-pspower-plan` attribute of each section in a page."""

    def __init__(self) -> None:
        super().__init__()
        self.plan_texts: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if name == "data-pspower-plan" and value:
                self.plan_texts.append(value)


def _plan_texts_in_word(data: bytes) -> list[str]:
    """Return the JSON text of each plan in a Word file.

    A Word file is a zip archive, and a plan is one of its custom XML parts. Word may renumber those
    parts when it saves, so the plan is recognized by its root tag and not by its file name.
    """
    plan_tag = "{" + PLAN_NAMESPACE + "}plan"  # ElementTree's notation for a tag in a namespace
    texts = []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.infolist():
            if part.filename.startswith("customXml/item") and part.file_size <= MAX_PLAN_BYTES:
                try:
                    root = ElementTree.fromstring(archive.read(part))
                except (ElementTree.ParseError, ValueError):
                    continue  # In a user's protocol, another program's part may hold anything.
                if root.tag == plan_tag:
                    texts.append(root.text or "")
    return texts
