"""Load WeasyPrint, which lays HTML out on pages, and give it our fonts.

WeasyPrint is slow to import and needs the system library Pango, so it is loaded only when a PDF is
asked for. It has no type hints, so its objects are `Any`.
"""

import atexit
import contextlib
import io
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

from pspower.errors import OutputError
from pspower.report.fonts import font_file

# Each row has the CSS family, weight and style, and the font that comes with Matplotlib for them.
_FONT_FACES = (
    ("pspower serif", "normal", "normal", "STIXGeneral"),
    ("pspower serif", "normal", "italic", "STIXGeneralItalic"),
    ("pspower serif", "bold", "normal", "STIXGeneralBol"),
    ("pspower serif", "bold", "italic", "STIXGeneralBolIta"),
    ("pspower mono", "normal", "normal", "DejaVuSansMono"),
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


class LoadedFonts(NamedTuple):
    """Our fonts as WeasyPrint takes them.

    Attributes
    ----------
    configuration
        The `FontConfiguration` in which they are registered.
    stylesheet
        The `weasyprint.CSS` whose @font-face rules name them.
    """

    configuration: Any
    stylesheet: Any


def load_weasyprint() -> ModuleType:
    """Return the weasyprint module, or raise an OutputError that says how to install it."""
    try:
        # Before it raises, WeasyPrint prints advice of its own, which would bury ours.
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


def data_only_fetcher() -> Any:
    """Return a `URLFetcher` that opens `data:` addresses and nothing else.

    WeasyPrint's default would let a custom stylesheet read local files and the network.
    """
    return load_weasyprint().URLFetcher(allowed_protocols={"data"})


@cache
def load_fonts() -> LoadedFonts:
    """Return our fonts, which are registered with WeasyPrint once in a process."""
    from weasyprint.text.fonts import FontConfiguration

    weasyprint = load_weasyprint()
    rules = "".join(
        f'@font-face {{ font-family: "{family}"; font-weight: {weight}; '
        f'font-style: {style}; src: url("{font_file(name).as_uri()}"); }}'
        for family, weight, style, name in _FONT_FACES
    )
    configuration = FontConfiguration()
    file_fetcher = weasyprint.URLFetcher(allowed_protocols={"file"})  # for these rules alone
    stylesheet = weasyprint.CSS(string=rules, font_config=configuration, url_fetcher=file_fetcher)
    return LoadedFonts(configuration, stylesheet)


@atexit.register
def _remove_font_copies() -> None:
    """Delete the temporary copies that WeasyPrint makes of our fonts.

    It leaves this to the garbage collector, which cannot be relied on at shutdown.
    """
    were_loaded = load_fonts.cache_info().currsize > 0
    if were_loaded:
        load_fonts().configuration.__del__()
        load_fonts.cache_clear()
