"""`pspower diff`, which compares two versions of a study and writes the amendment."""

from pathlib import Path

import click

from pspower.cli.parsing.options import PATH


@click.command()
@click.argument("old", type=PATH)
@click.argument("new", type=PATH)
@click.option(
    "-o",
    "--output",
    "outputs",
    type=PATH,
    multiple=True,
    help="Write the amendment's paragraph and table: .docx, .pdf, .html, .md or .json. Repeatable.",
)
@click.option("--reason", help="Why the study was changed. Without it, -o writes a placeholder.")
@click.option("--reference-doc", type=PATH, help="A Word document whose styles the .docx takes.")
def diff(
    old: Path, new: Path, outputs: tuple[Path, ...], reason: str | None, reference_doc: Path | None
) -> None:
    """List the changed assumptions, and their effect on the answer.

    OLD and NEW are each a study file, or a .json, .html, .pdf or .docx file that holds a plan. It
    exits with 1 if they differ, even in wording alone, and with 0 if they do not.

    \b
    Example:
      pspower diff protocol.docx study.toml -o amendment.docx
    """
    if not outputs and (reason or reference_doc):
        raise click.UsageError(
            "--reason and --reference-doc apply only with -o, as in -o new.docx."
        )
    from pspower.report.amendment.diff import diff_studies

    amendment = diff_studies(
        old, new, *outputs, reason=reason, reference_doc=reference_doc, progress=True
    )
    click.echo(amendment)
    if amendment.differs:
        raise SystemExit(1)
