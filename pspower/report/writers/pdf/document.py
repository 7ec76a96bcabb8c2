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
from pspower.report.fonts import font_file
from pspower.report.writers import html
from pspower.report.writers.pdf import archival
from pspower.report.writers.pdf.attached_plan import store_plan
from pspower.report.writers.rendering import Rendering, creation_time

_FONTS = (
    ("serif", "normal", "normal", "STIXGeneral"),
    ("serif", "normal", "italic", "STIXGeneralItalic"),
    ("serif", "bold", "normal", "STIXGeneralBol"),
    ("serif", "bold", "italic", "STIXGeneralBolIta"),
    ("mono", "normal", "normal", "DejaVuSansMono"),
)
_NO_PANGO = r"""PDF output needs the Pango library, which could not be loaded.
Word, HTML and Markdown output need no system library: ask for those alone, or install Pango.
  Debian, Ubuntu:  sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
  Fedora:          sudo dnf install pango
  macOS:           brew install pango
  Windows:         pacman -S mingw-w64-ucrt-x86_64-pango, in the UCRT64 shell of MSYS2
If it is installed already, name its folder and try again.
  macOS:           export DYLD_FALLBACK_LIBRARY_PATH="$(brew --prefix)/lib"
  PowerShell:      $env:WEASYPRINT_DLL_DIRECTORIES = "C:\msys64\ucrt64\bin"
  Command Prompt:  set WEASYPRINT_DLL_DIRECTORIES=C:\msys64\ucrt64\bin
Python and Pango must be built for the same processor."""
# Pango's font map is shared between renderings, and is not safe across threads.
_LOCK = threading.Lock()


def pdf(rendering: Rendering) -> bytes:
    weasyprint = load_weasyprint()
    page, created = html.page(rendering), creation_time().strftime("%Y-%m-%dT%H:%M:%SZ")

    def finish(document: Any, file: Any) -> None:
        file.catalog["PageMode"] = "/UseOutlines"  # open with the bookmarks, as regulators ask
        if rendering.plan_json:
            store_plan(file, rendering.plan_json)

    with _LOCK, _logged_problems() as problems:
        fonts, font_faces = _fonts()
        styles = [weasyprint.CSS(string=archival.STYLES)] if rendering.pdf_a else []
        document = weasyprint.HTML(string=page, url_fetcher=_fetcher()).render(
            font_config=fonts, stylesheets=[font_faces, *styles]
        )
        document.metadata.created = document.metadata.modified = created
        if rendering.pdf_a:
            data = archival.archival_pdf(document, finish)
        else:
            data = document.write_pdf(pdf_tags=True, finisher=finish)
    _report_missing_characters(problems, is_fatal=rendering.pdf_a)
    _report_ignored_css(problems, rendering.house_css)
    return data


def load_weasyprint() -> Any:
    try:
        # Before it raises, WeasyPrint prints advice of its own to standard output.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint
    except OSError as error:
        raise OutputError(f"{_NO_PANGO}\nThe system said: {error}") from error
    except ImportError as error:
        raise OutputError(
            f"PDF output needs the package WeasyPrint, which could not be loaded ({error}). Run: "
            "python -m pip install --force-reinstall weasyprint"
        ) from error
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


def _report_missing_characters(problems: list[str], *, is_fatal: bool) -> None:
    missing = [match[1] for text in problems if (match := re.search(r'notdef.*?"(.+?)"', text))]
    if not missing:
        return
    cause = f"No installed font has {' '.join(dict.fromkeys(missing))}"
    remedy = "Install one that does, such as Noto (on Debian, fonts-noto-cjk)."
    if is_fatal:
        raise OutputError(f"{cause}, and PDF/A allows no missing character. {remedy}")
    warnings.warn(f"{cause}, so the PDF shows boxes there. {remedy}", PSpowerWarning, stacklevel=2)


def _report_ignored_css(problems: list[str], house_css: str) -> None:
    for text in problems:
        ignored = re.match(r"Ignored `([\w-]+):\s*(.*?)`.*, (.*)", text)
        pattern = ignored and rf"{re.escape(ignored[1])}\s*:\s*{re.escape(ignored[2].strip())}"
        if ignored and pattern and (found := re.search(pattern, house_css)):
            line = house_css.count("\n", 0, found.start()) + 1
            warnings.warn(
                f"style.css, line {line}: the PDF ignores `{found[0]}` ({ignored[3].rstrip('.')}).",
                PSpowerWarning,
                stacklevel=2,
            )
