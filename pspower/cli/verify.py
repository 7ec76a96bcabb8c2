"""`pspower verify`, which recomputes the plan that is saved inside a written section."""

from pathlib import Path

import click

from pspower.cli.options import PATH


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

    has_difference = False
    for file in files:
        verification = verify_plan(file)
        click.echo(verification)
        if not verification:  # It is true only if every figure was reproduced.
            has_difference = True
    if has_difference:
        raise SystemExit(1)
