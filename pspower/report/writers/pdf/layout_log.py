"""Tell the user of the faults that WeasyPrint only logs: missing characters and ignored CSS."""

import contextlib
import logging
import re
import warnings
from collections.abc import Iterator

from pspower.errors import OutputError, PSpowerWarning

# These match WeasyPrint's messages. ".notdef" is the box that stands in for a missing character.
_MISSING_CHARACTER = re.compile(r'notdef.*?"(?P<character>.+?)"')
_IGNORED_CSS = re.compile(r"Ignored `(?P<name>[\w-]+):\s*(?P<value>.*?)`.*, (?P<reason>.*)")


@contextlib.contextmanager
def capture_messages() -> Iterator[list[str]]:
    """Silence WeasyPrint's log, and yield a list that collects its warnings and errors."""
    messages: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            messages.append(record.getMessage())
        return False  # no handler gets the record

    logger = logging.getLogger("weasyprint")
    logger.addFilter(collect)
    try:
        yield messages
    finally:
        logger.removeFilter(collect)


def report_missing_characters(messages: list[str], *, is_pdf_a: bool) -> None:
    """Warn of the characters that no font has. PDF/A allows none, so there raise OutputError."""
    characters = []
    for message in messages:
        missing = _MISSING_CHARACTER.search(message)
        if missing and missing["character"] not in characters:
            characters.append(missing["character"])
    if not characters:
        return
    cause = f"No installed font has {' '.join(characters)}"
    remedy = "Install one that does, such as Noto (on Debian, fonts-noto-cjk)."
    if is_pdf_a:
        raise OutputError(f"{cause}, and PDF/A allows no missing character. {remedy}")
    warnings.warn(f"{cause}, so the PDF shows boxes there. {remedy}", PSpowerWarning, stacklevel=2)


def report_ignored_css(messages: list[str], custom_css: str) -> None:
    """Warn of each declaration in the user's stylesheet that WeasyPrint ignored, with its line."""
    for message in messages:
        ignored = _IGNORED_CSS.match(message)
        if not ignored:
            continue
        name = re.escape(ignored["name"])
        value = re.escape(ignored["value"].strip())
        declaration = re.search(rf"{name}\s*:\s*{value}", custom_css)
        if not declaration:  # it is in our own stylesheet, and meant for browsers
            continue
        line_number = custom_css.count("\n", 0, declaration.start()) + 1
        reason = ignored["reason"].rstrip(".")
        warnings.warn(
            f"style.css, line {line_number}: the PDF ignores `{declaration[0]}` ({reason}).",
            PSpowerWarning,
            stacklevel=2,
        )
