"""`pspower report`, for one study or a batch."""

import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pspower.cli.options import EXAMPLE_NAMES, PATH, output_option, quoted, split_lists
from pspower.errors import InputError, PSpowerWarning

if TYPE_CHECKING:
    from pspower.report.batch import BatchItem
    from pspower.report.section import Section
    from pspower.study.loading import StudySource

_WORD_FILES = (".docx", ".dotx", ".docm", ".dotm")


@click.command()
@click.argument("studies", type=PATH, nargs=-1)
@output_option("A .pdf, .docx, .html, .fragment.html, .md or .json file to write.")
@click.option(
    "--example",
    metavar="NAME",
    help=f"In place of a file: {EXAMPLE_NAMES}.",
)
@click.option("--strict", is_flag=True, help="Fail if an assumption has no source.")
@click.option("--layout", metavar="NAME", help="full, short or sap.")
@click.option("--heading", metavar="NAME", help="HARPER, ICH-M11, STROBE or EU-PASS.")
@click.option("--template-dir", type=PATH, help="A folder of house templates.")
@click.option("--reference-doc", type=PATH, help="A sponsor's Word template, for its styles.")
@click.option("--pdf-a", is_flag=True, help="Write the PDF as PDF/A-2b, with whole fonts.")
@click.option("--check-r", is_flag=True, help="Add a live comparison with R's PSpower.")
@click.option("--row", type=int, help="For an .rds result: the row that is the base case.")
@click.option("--wording", type=PATH, help="For an .rds result: a study file with its words.")
@click.option("--out-dir", type=PATH, help="For a batch: the folder to write to.")
@click.option(
    "--format",
    "formats",
    multiple=True,
    metavar="NAMES",
    help="For a batch: pdf (default), docx, html, fragment, md, json.",
)
@click.option("--summary", type=PATH, help="For a batch: a CSV file for the summary table.")
def report(
    studies: tuple[Path, ...],
    outputs: tuple[Path, ...],
    example: str | None,
    check_r: bool,
    row: int | None,
    wording: Path | None,
    out_dir: Path | None,
    formats: tuple[str, ...],
    summary: Path | None,
    **options: Any,
) -> None:
    """Write the section for a study file or a saved R result.

    \b
    Examples:
      pspower report --example rhc -o section.pdf -o section.docx
      pspower report study.toml -o section.html -o section.json
      pspower report result.rds --row 2 -o section.pdf
      pspower report studies/*.toml --out-dir sections --format pdf,docx
    """
    from pspower.files.guard import refuse_overwriting
    from pspower.report import batch
    from pspower.report.section import report_study
    from pspower.report.writers.formats import check_outputs, format_of
    from pspower.study.examples import example_study

    if bool(studies) == bool(example):
        raise InputError(
            "Give a study file or --example. `pspower init` writes a file to start from."
        )
    if (row is not None or wording) and not any(_is_rds(path) for path in studies):
        raise InputError("--row and --wording apply only to an .rds result saved from R.")

    _check_roles(() if out_dir else studies[1:], options["template_dir"])

    def section_for(source: "StudySource") -> "Section":
        if isinstance(source, Path) and _is_rds(source):
            from pspower.r_compat.saved import study_from_rds

            source = study_from_rds(source, row=row, wording=wording)
        comparison = None
        if check_r:
            from pspower.r_compat.comparison import compare

            comparison = compare(source)
        return report_study(source, comparison=comparison, progress=not out_dir, **options)

    read = [*studies, wording] if wording else studies
    inputs = batch.inputs_of(read, options["template_dir"], options["reference_doc"])
    if out_dir is not None and studies and not outputs:
        if summary and summary.suffix.lower() != ".csv":
            raise InputError(
                f"The summary is written as CSV, so end its name in .csv, not {summary}."
            )
        refuse_overwriting([summary] if summary else [], inputs)
        chosen = split_lists(formats) or ["pdf"]
        _warn_of_idle_options({name.lower() for name in chosen}, options)
        items = batch.run_batch(studies, inputs, out_dir, chosen, section_for, True)
        _summarize(items)
        if summary:
            batch.write_summary(items, summary, inputs)
        if any(item.error for item in items):
            raise SystemExit(2)
        return
    if len(studies) > 1 or out_dir or formats or summary:
        raise InputError(
            "Give either one study with -o FILE, or study files with --out-dir FOLDER (and, if you "
            "like, --format and --summary)."
        )
    check_outputs(outputs, inputs)
    _warn_of_idle_options(set(map(format_of, outputs)), options)
    section = section_for(example_study(example) if example else studies[0])
    section.write(*outputs)
    click.echo(textwrap.fill(section.summary, 96, break_on_hyphens=False))
    written = f"Wrote {', '.join(map(str, outputs))}."
    click.echo(written if outputs else "Add -o section.docx to write the whole section.", err=True)


def _check_roles(later: tuple[Path, ...], template_dir: Path | None) -> None:
    """Other tools take an output, or a Word template, as a second argument."""
    if template_dir and template_dir.suffix.lower() in _WORD_FILES and not template_dir.is_dir():
        raise InputError(f"{template_dir} is a Word file, so give it as --reference-doc.")
    for path in later:
        suffix, uses = path.suffix.lower(), []
        if suffix in _WORD_FILES:
            uses.append(f"To take its styles, give --reference-doc {quoted(path)}.")
        if suffix in (".pdf", ".docx", ".html", ".md"):
            uses.append(f"To write to it, give -o {quoted(path)}.")
        if uses:
            raise InputError(" ".join([f"{path} is no study file.", *uses]))


def _warn_of_idle_options(formats: set[str], options: dict[str, Any]) -> None:
    for name, needed in (("reference_doc", "docx"), ("pdf_a", "pdf")):
        if options[name] and needed not in formats:
            message = f"--{name.replace('_', '-')} has no effect, since no .{needed} is written."
            warnings.warn(message, PSpowerWarning, stacklevel=2)


def _is_rds(path: Path) -> bool:
    return path.suffix.lower() == ".rds"


def _summarize(items: list["BatchItem"]) -> None:
    from pspower import formatting
    from pspower.formatting import text_table

    table = [["file", "status", "sample_size", "enrollment", "power", "warnings"]]
    for item in items:
        for warning in item.warnings:
            click.echo(f"Warning: {item.file}: {warning}", err=True)
        if item.error:
            named = item.error if item.file in item.error else f"{item.file}: {item.error}"
            click.echo(f"Error: {named}", err=True)
            table.append([item.file, "FAILED", *"----"])
        else:
            power = "-" if item.power is None else formatting.power_decimal(item.power)
            numbers = (item.sample_size, item.enrollment, power, len(item.warnings))
            table.append([item.file, "ok", *map(str, numbers)])
    failed = sum(item.error is not None for item in items)
    click.echo("\n".join(text_table(table, left=2)))
    click.echo(f"{len(items) - failed} written, {failed} failed.")
