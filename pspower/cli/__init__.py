"""The `pspower` command. It translates arguments and errors, and holds no statistics."""

import atexit
import contextlib
import gc
import os
import sys
import warnings
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import click

from pspower._version import __version__
from pspower.errors import PSpowerError, PSpowerWarning

# Each command's module. It is imported on use, and imports its libraries only when it runs.
_COMMANDS = {
    "ps": "calculate",
    "cox": "calculate",
    "init": "studies",
    "report": "report",
    "pilot": "evidence",
    "simulate": "evidence",
    "serve": "web",
    "verify": "studies",
    "templates": "studies",
    "schema": "studies",
    "compare": "r",
    "parity": "r",
    "doctor": "r",
}
# Python's own 700 has it search the libraries' objects for garbage again and again as they load.
# The older generations come up sooner instead, so that a batch's memory stays flat.
_COLLECTION_THRESHOLDS = (50_000, 0, 0)


class _Failure(click.ClickException):
    exit_code = 2  # 1 is for a check that ran and found a difference


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(
            import_module(f"{__name__}.{_COMMANDS[cmd_name]}"), cmd_name
        )
        return command

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):  # a legacy console cannot show every title
                stream.reconfigure(errors="backslashreplace")
        # As NumPy and SciPy load, their idle threads would each spin for 2**28 cycles, not 2**20.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
        with warnings.catch_warnings(), _rare_collections():
            warnings.simplefilter("always", PSpowerWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except PSpowerError as error:
                raise _Failure(str(error)) from error


@contextlib.contextmanager
def _rare_collections() -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(*_COLLECTION_THRESHOLDS)
    # On its way out, Python would search all that is loaded several times more.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    for line in str(message).split("\n"):
        click.echo(f"Warning: {line}", err=True)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="pspower", message="%(prog)s %(version)s")
def main() -> None:
    """Sample size and power for propensity-score-weighted studies, written up for a protocol.

    \b
    Examples:
      pspower ps --effect-size 0.2 --r 0.5 --phi 0.9 --power 0.8
      pspower report --example rhc -o section.pdf
      pspower init study.toml
    """
