"""PDF, through WeasyPrint. The fonts come with Matplotlib, so pages match on every machine."""

import atexit
import contextlib
import io
import logging
import re
import threading
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

from pspower.errors import OutputError, PSpowerWarning
from pspower.report import html
from pspower.report.fonts import font_file
from pspower.report.rendering import PLAN_ATTACHMENT, Rendering, creation_time

_FONTS = (
    ("serif", "normal", "normal", "STIXGeneral"),
    ("serif", "normal", "italic", "STIXGeneralItalic"),
    ("serif", "bold", "normal", "STIXGeneralBol"),
    ("serif", "bold", "italic", "STIXGeneralBolIta"),
    ("mono", "normal", "normal", "DejaVuSansMono"),
)
_NO_PANGO = """PDF output needs the Pango library, which could not be loaded. Install it with
  Debian, Ubuntu:  sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
  Fedora:          sudo dnf install pango
  macOS:           brew install pango
  Windows:         pacman -S mingw-w64-x86_64-pango, in MSYS2
HTML, Word and Markdown output work without it."""
# Pango's font map is shared between renderings, and is not safe across threads.
_LOCK = threading.Lock()


def pdf(rendering: Rendering) -> bytes:
    weasyprint = load_weasyprint()
    page, created = html.page(rendering), creation_time()
    attachment = weasyprint.Attachment(
        string=rendering.plan_json.encode(), name=PLAN_ATTACHMENT, created=created, modified=created
    )
    with _LOCK, _logged_problems() as problems:
        fonts, font_faces = _fonts()
        document = weasyprint.HTML(string=page, url_fetcher=_fetcher()).render(
            font_config=fonts, stylesheets=[font_faces]
        )
        document.metadata.created = created.strftime("%Y-%m-%dT%H:%M:%SZ")
        document.metadata.attachments = [attachment] if rendering.plan_json else []
        data: bytes = document.write_pdf(pdf_tags=True)
    _report(problems, rendering.house_css)
    return data


def load_weasyprint() -> Any:
    try:
        # Before it raises, WeasyPrint prints advice of its own to standard output.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint
    except (OSError, ImportError) as error:
        raise OutputError(_NO_PANGO) from error
    return weasyprint


def _fetcher() -> Any:
    """The default fetcher would read local files and the network."""
    return load_weasyprint().URLFetcher(allowed_protocols={"data"})


@cache
def _fonts() -> tuple[Any, Any]:
    from weasyprint.text.fonts import FontConfiguration

    faces = "".join(
        f'@font-face {{ font-family: "pspower {family}"; font-weight: {weight}; '
        f'font-style: {style}; src: url("{font_file(file).as_uri()}"); }}'
        for family, weight, style, file in _FONTS
    )
    fonts, weasyprint = FontConfiguration(), load_weasyprint()
    own_files = weasyprint.URLFetcher(allowed_protocols={"file"})  # for this stylesheet alone
    return fonts, weasyprint.CSS(string=faces, font_config=fonts, url_fetcher=own_files)


@atexit.register
def _remove_font_copies() -> None:
    """WeasyPrint leaves this to the garbage collector, which cannot be relied on at shutdown."""
    if _fonts.cache_info().currsize:
        fonts, _ = _fonts()
        fonts.__del__()
        _fonts.cache_clear()


@contextlib.contextmanager
def _logged_problems() -> Iterator[list[str]]:
    """WeasyPrint only logs bad CSS and missing glyphs, and carries on."""
    problems: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            problems.append(record.getMessage())
        return False

    logger = logging.getLogger("weasyprint")
    logger.addFilter(keep)
    try:
        yield problems
    finally:
        logger.removeFilter(keep)


def _report(problems: list[str], house_css: str) -> None:
    missing = [match[1] for text in problems if (match := re.search(r'notdef.*?"(.+?)"', text))]
    messages = []
    if missing:
        messages.append(
            f"No installed font has {' '.join(dict.fromkeys(missing))}, so the PDF shows boxes "
            "there. Install one that does, such as Noto (on Debian, fonts-noto-cjk)."
        )
    for text in problems:
        ignored = re.match(r"Ignored `([\w-]+):\s*(.*?)`.*, (.*)", text)
        pattern = ignored and rf"{re.escape(ignored[1])}\s*:\s*{re.escape(ignored[2].strip())}"
        if ignored and pattern and (found := re.search(pattern, house_css)):
            line = house_css.count("\n", 0, found.start()) + 1
            messages.append(
                f"style.css, line {line}: the PDF ignores `{found[0]}` ({ignored[3].rstrip('.')})."
            )
    for message in messages:
        warnings.warn(message, PSpowerWarning, stacklevel=2)
