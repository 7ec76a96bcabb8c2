"""The small commands around a study file: `init`, `schema`, `templates` and `verify`."""

import json
from pathlib import Path

import click

from pspower.cli.options import EXAMPLE_NAMES, PATH, quoted
from pspower.errors import InputError
from pspower.formatting import listing


@click.command()
@click.argument("file", type=PATH, default="study.toml")
@click.option(
    "--outcome", metavar="TYPE", help="continuous (default), binary, count or time-to-event."
)
@click.option(
    "--example",
    metavar="NAME",
    help=f"Copy an example instead: {EXAMPLE_NAMES}.",
)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def init(file: Path, outcome: str | None, example: str | None, force: bool) -> None:
    """Write a commented study file to start from.

    \b
    Examples:
      pspower init --outcome binary study.toml
      pspower init --example pilot example.toml
    """
    from pspower.files.writing import write_files
    from pspower.study.examples import copy_example
    from pspower.study.starters import starter_study

    if example is None:
        text = starter_study(outcome or "continuous")
        check_new_study_file(file, force=force)
        write_files({file: text.encode()}, inputs=())
        announce_study_file(file)
        return
    if outcome:
        raise InputError("An example has its own outcome. Give --outcome or --example.")
    check_new_study_file(file, force=force)
    click.echo(
        f"Wrote {listing([str(path) for path in copy_example(example, file, force=force)])}.",
        err=True,
    )


def announce_study_file(file: Path) -> None:
    command = f"pspower report {quoted(file)} -o section.docx"
    click.echo(f"Wrote {file}. Edit it, then run: {command}", err=True)


def check_new_study_file(file: Path, *, force: bool) -> None:
    if file.suffix.lower() != ".toml":
        raise InputError(
            f"The study file is written as TOML, so end its name in .toml, not {file}."
        )
    if file.exists() and not force:
        raise InputError(
            f"{file} exists already. Choose another name, or add --force to replace it."
        )


@click.command()
def schema() -> None:
    """Print the study file's JSON Schema, for an editor.

    \b
    Example:
      pspower schema > study.schema.json
    """
    from pspower.study.json_schema import study_schema

    click.echo(json.dumps(study_schema(), indent=2))


@click.command()
@click.argument("folder", type=PATH)
def templates(folder: Path) -> None:
    """Copy the templates and the stylesheet into FOLDER, to edit.

    Delete the files that you do not change; they are then inherited.

    \b
    Example:
      pspower templates house
      pspower report --example rhc --template-dir house -o section.pdf
    """
    from pspower.report.templating.custom_templates import copy_templates

    click.echo(f"Wrote {len(copy_templates(folder))} files to {folder}.")


@click.command()
@click.argument("files", type=PATH, nargs=-1, required=True)
def verify(files: tuple[Path, ...]) -> None:
    """Recompute the plan in a .json, .html, .pdf or .docx file.

    Names each figure that differs, and then exits with 1. It checks the plan, not later edits to
    the prose.

    \b
    Example:
      pspower report --example rhc -o section.json
      pspower verify section.json
    """
    from pspower.report.verification import verify_plan

    results = []
    for file in files:
        results.append(verify_plan(file))
        click.echo(results[-1])
    if not all(results):
        raise SystemExit(1)
