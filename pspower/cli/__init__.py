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
from pspower.cli import hints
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

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS and not ctx.resilient_parsing:
            hint = hints.for_command(args[0], list(_COMMANDS))
            ctx.fail(f"No such command '{args[0]}'. {hint}".strip())
        return super().resolve_command(ctx, args)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _plain_errors():  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):  # a legacy console cannot show every title
                stream.reconfigure(errors="backslashreplace")
        # As NumPy and SciPy load, their idle threads would each spin for 2**28 cycles, not 2**20.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
        with warnings.catch_warnings(), _rare_collections():
            warnings.simplefilter("always", PSpowerWarning)
            warnings.showwarning = _show_warning
            with _plain_errors():
                try:
                    return super().invoke(ctx)
                finally:
                    if sys.stdout:
                        sys.stdout.flush()  # at exit, a full disk could no longer be reported


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except PSpowerError as error:
        raise _Failure(str(error)) from error
    except click.NoSuchOption as error:
        if error.ctx and (hint := hints.for_option(error.option_name, error.ctx)):
            error.ctx.fail(f"No such option '{error.option_name}'. {hint}")
        raise
    except BrokenPipeError:
        raise  # the reader has had enough, and click ends quietly
    except OSError as error:
        _drop_unwritable_output()
        subject = f"Cannot use {error.filename}" if error.filename else "Cannot write the output"
        raise _Failure(f"{subject}: {error.strerror or error}.") from error


def _drop_unwritable_output() -> None:
    """Python would try again as it exits, and print a second error."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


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
      pspower report --example rhc -o section.docx
      pspower init study.toml
    """
