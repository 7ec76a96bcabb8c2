"""`pspower report`, which writes the sample-size section of a protocol.

It has two forms. With -o, one study is written to the files named. With --out-dir, a "batch" of
studies is written to a folder, and a study that fails does not stop the others.
"""

import textwrap
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pspower import formatting
from pspower.cli.parsing.grouped_help import GroupedCommand
from pspower.cli.parsing.hints import quoted_for_shell
from pspower.cli.parsing.option_values import split_at_commas
from pspower.cli.parsing.options import EXAMPLE_NAMES, PATH, output_option
from pspower.errors import InputError, PSpowerWarning

if TYPE_CHECKING:
    from pspower.report.batch import BatchItem
    from pspower.report.section import Section
    from pspower.study.loading import StudySource

_WORD_SUFFIXES = (".docx", ".dotx", ".docm", ".dotm")
_DOCUMENT_SUFFIXES = (".pdf", ".docx", ".html", ".md")
_SUMMARY_WIDTH = 96  # characters in a line
_UPDATE_FIELDS = "In Word, press Ctrl+A and then F9 to update the contents and caption numbers."
_HEADINGS = {
    "Write one section": "--output --example --layout --heading --strict",
    "Put it into your own protocol": "--into --overwrite-edits",
    "Change its look or its words": "--reference-doc --template-dir --pdf-a",
    "Write a section for each of several studies": "--out-dir --format --summary",
    "Start from an .rds result, or compare with R": "--row --wording --check-r",
}


@dataclass(frozen=True)
class _SectionOptions:
    """The options that shape each section, in either form of the command.

    Each field holds the option of the same name, whose help below explains it.
    """

    strict: bool
    layout: str | None
    heading: str | None
    template_dir: Path | None
    reference_doc: Path | None
    into: Path | None
    overwrite_edits: bool
    pdf_a: bool
    check_r: bool
    row: int | None
    wording: Path | None


@click.command(cls=GroupedCommand, headings=_HEADINGS)
@click.argument("studies", type=PATH, nargs=-1)
@output_option("A .pdf, .docx, .html, .fragment.html, .md, .qmd, .json, .csv or .xlsx to write.")
@click.option(
    "--into", type=PATH, help="Your Word protocol, with [[pspower]] where the section goes."
)
@click.option(
    "--overwrite-edits", is_flag=True, help="With --into: replace our text even if edited."
)
@click.option("--example", metavar="NAME", help=f"In place of a file: {EXAMPLE_NAMES}.")
@click.option("--strict", is_flag=True, help="Fail if an assumption has no source.")
@click.option(
    "--layout",
    metavar="NAME",
    help="short (one page), full (with the appendix), or sap (with technical details too).",
)
@click.option(
    "--heading",
    metavar="NAME",
    help="Take the section's number and title from HARPER, ICH-M11, STROBE or EU-PASS.",
)
@click.option(
    "--template-dir", type=PATH, help="A folder of your own templates; see `pspower templates`."
)
@click.option("--reference-doc", type=PATH, help="A sponsor's Word template, for its styles.")
@click.option("--pdf-a", is_flag=True, help="Write the PDF as PDF/A-2b, with whole fonts.")
@click.option("--check-r", is_flag=True, help="Add a live comparison with R's PSpower.")
@click.option("--row", type=int, help="The result's row that is the base case, counted from 1.")
@click.option(
    "--wording", type=PATH, help="A part of a study file, with the result's names and sources."
)
@click.option("--out-dir", type=PATH, help="The folder to write to.")
@click.option(
    "--format",
    "formats",
    multiple=True,
    metavar="NAMES",
    help="Any of pdf, docx, html, fragment, md, json, csv and xlsx.  [default: pdf]",
)
@click.option("--summary", type=PATH, help="A CSV file for a table of each study's size and power.")
def report(
    studies: tuple[Path, ...],
    outputs: tuple[Path, ...],
    example: str | None,
    out_dir: Path | None,
    formats: tuple[str, ...],
    summary: Path | None,
    **section_options: Any,
) -> None:
    """Write a protocol's section on sample size.

    Each of STUDIES is a study file, a section that pspower wrote earlier, or a result that was
    saved in R. Without -o, only the section's summary is printed.

    \b
    Examples:
      pspower report --example rhc -o section.pdf -o section.docx
      pspower report study.toml -o section.html -o section.json
      pspower report --example feasibility -o section.pdf -o rows.xlsx
      pspower report study.toml --into protocol.docx -o out.docx
      pspower report result.rds --row 2 -o section.pdf
      pspower report studies/*.toml --out-dir sections --format pdf,docx
    """
    from pspower.report.batch import batch_input_files
    from pspower.study.loading import is_saved_r_result

    options = _SectionOptions(**section_options)
    if bool(studies) == bool(example):
        raise InputError(
            "Give a study file or --example. `pspower init` writes a file to start from."
        )
    has_rds_option = options.row is not None or options.wording is not None
    if has_rds_option and not any(is_saved_r_result(path) for path in studies):
        raise InputError("--row and --wording apply only to an .rds result saved from R.")
    writes_word_file = any(path.suffix.lower() == ".docx" for path in outputs)
    if options.into and (out_dir or not writes_word_file):
        raise InputError(
            "--into needs one study and a Word file to write, as in -o out.docx. To replace the "
            f"document itself and keep a copy of it, give -o {quoted_for_shell(options.into)}."
        )
    _refuse_word_file_as_folder(options.template_dir)
    if out_dir is None:
        for extra_argument in studies[1:]:
            _refuse_document_as_study(extra_argument)

    study_files = [*studies, options.wording] if options.wording else studies
    inputs = batch_input_files(study_files, options.template_dir, options.reference_doc)
    if out_dir is not None and studies and not outputs:
        batch_formats = split_at_commas(formats) or ["pdf"]
        _write_batch(studies, out_dir, batch_formats, summary, options, inputs)
    elif len(studies) > 1 or out_dir or formats or summary:
        raise InputError(
            "Give either one study with -o FILE, or study files with --out-dir FOLDER (and, if you "
            "like, --format and --summary)."
        )
    else:
        _write_one_section(example or studies[0], outputs, options, inputs)


def _write_one_section(
    study: Path | str, outputs: tuple[Path, ...], options: _SectionOptions, inputs: list[Path]
) -> None:
    """Write one study's section to each output, and print its summary.

    `study` is a file's path or, as text, an example's name. `inputs` are the files that will be
    read, none of which may be overwritten.
    """
    from pspower.report.into_protocol import without_protocol
    from pspower.report.writers.formats import format_from_path, validate_outputs
    from pspower.study.starting.examples import example_study

    validate_outputs(outputs, without_protocol(inputs, options.into))
    _warn_of_unused_options(options, {format_from_path(path) for path in outputs})
    source = study if isinstance(study, Path) else example_study(study)
    section = _build_section(source, options, progress=True)
    section.write(*outputs)

    wrapper = textwrap.TextWrapper(_SUMMARY_WIDTH, break_on_hyphens=False)
    click.echo("\n\n".join(map(wrapper.fill, section._summary_paragraphs)))
    if options.into:
        click.echo(f"Wrote {', '.join(map(str, outputs))}. {_UPDATE_FIELDS}", err=True)
    elif outputs:
        click.echo(f"Wrote {', '.join(map(str, outputs))}.", err=True)
    else:
        click.echo("Add -o section.docx to write the whole section.", err=True)


def _write_batch(
    studies: tuple[Path, ...],
    out_dir: Path,
    formats: list[str],
    summary_file: Path | None,
    options: _SectionOptions,
    inputs: list[Path],
) -> None:
    """Write each study's section in each format, print a table, and exit with 2 if any failed.

    `inputs` are the files that will be read, none of which may be overwritten.
    """
    from pspower.files.guard import refuse_overwriting
    from pspower.report import batch

    if summary_file:
        if summary_file.suffix.lower() != ".csv":
            raise InputError(
                f"The summary is written as CSV, so end its name in .csv, not {summary_file}."
            )
        refuse_overwriting([summary_file], inputs)
    _warn_of_unused_options(options, {name.lower() for name in formats})

    # The batch has one progress bar for all its sections.
    build_section = partial(_build_section, options=options, progress=False)
    items = batch.run_batch(studies, inputs, out_dir, formats, build_section, progress=True)
    _show_batch_problems(items)
    _show_batch_table(items)
    if summary_file:
        batch.write_summary(items, summary_file, inputs)
    if any(item.error for item in items):
        raise SystemExit(2)


def _build_section(source: "StudySource", options: _SectionOptions, *, progress: bool) -> "Section":
    """Return the section, not yet written, for a study or for a result saved from R."""
    from pspower.report.saved_plans import with_saved_study
    from pspower.report.section import report_study
    from pspower.study.loading import is_saved_r_result, load_study

    if isinstance(source, Path) and is_saved_r_result(source):
        source = load_study(source, row=options.row, wording=options.wording)
    comparison = None
    if options.check_r:
        from pspower.r_compat.comparison import compare

        comparison = compare(with_saved_study(source))
    return report_study(
        source,
        strict=options.strict,
        layout=options.layout,
        heading=options.heading,
        template_dir=options.template_dir,
        reference_doc=options.reference_doc,
        into=options.into,
        overwrite_edits=options.overwrite_edits,
        pdf_a=options.pdf_a,
        comparison=comparison,
        progress=progress,
    )


def _refuse_word_file_as_folder(template_dir: Path | None) -> None:
    """Raise an InputError if --template-dir was given a Word template."""
    if template_dir and template_dir.suffix.lower() in _WORD_SUFFIXES and not template_dir.is_dir():
        raise InputError(f"{template_dir} is a Word file, so give it as --reference-doc.")


def _refuse_document_as_study(path: Path) -> None:
    """Raise an InputError, with the option to use, if `path` is an output or a Word template.

    Other tools take either of these as a second argument.
    """
    suffix = path.suffix.lower()
    remedies = []
    if suffix in _WORD_SUFFIXES:
        remedies.append(f"To take its styles, give --reference-doc {quoted_for_shell(path)}.")
        remedies.append(f"To put the section into it, give --into {quoted_for_shell(path)}.")
    if suffix in _DOCUMENT_SUFFIXES:
        remedies.append(f"To write to it, give -o {quoted_for_shell(path)}.")
    if remedies:
        raise InputError(f"{path} is no study file. {' '.join(remedies)}")


def _warn_of_unused_options(options: _SectionOptions, formats: Collection[str]) -> None:
    """Warn of each option that applies only to a format that is not among those written."""
    if options.reference_doc and "docx" not in formats:
        message = "--reference-doc has no effect, since no .docx is written."
        warnings.warn(message, PSpowerWarning, stacklevel=2)
    if options.pdf_a and "pdf" not in formats:
        message = "--pdf-a has no effect, since no .pdf is written."
        warnings.warn(message, PSpowerWarning, stacklevel=2)


def _show_batch_problems(items: list["BatchItem"]) -> None:
    """Print each study's warnings and error on standard error, with the name of its file."""
    for item in items:
        for warning in item.warnings:
            click.echo(f"Warning: {item.file}: {warning}", err=True)
        if item.error:
            message = item.error if item.file in item.error else f"{item.file}: {item.error}"
            click.echo(f"Error: {message}", err=True)


def _show_batch_table(items: list["BatchItem"]) -> None:
    """Print a row for each study, and how many were written and how many failed."""
    figures = ["sample_size", "enrollment", "power", "checked_power", "detectable", "warnings"]
    table = [["file", "status", *figures]]
    for item in items:
        if item.error:
            table.append([item.file, "FAILED", *["-"] * len(figures)])
        else:
            table.append([item.file, "ok", *_batch_figures(item)])
    click.echo("\n".join(formatting.text_table(table, left=2)))
    n_failed = sum(item.error is not None for item in items)
    click.echo(f"{len(items) - n_failed} written, {n_failed} failed.")


def _batch_figures(item: "BatchItem") -> list[str]:
    """Return the cells of a study that was written, with a dash for a figure that it lacks."""
    sizes = [str(size or "-") for size in (item.sample_size, item.enrollment)]
    powers = [
        "-" if power is None else formatting.power_decimal(power)
        for power in (item.power, item.checked_power)
    ]
    detectable = "-"
    if item.detectable_effect is not None:
        detectable = f"{item.measure} {formatting.significant(item.detectable_effect)}"
    return [*sizes, *powers, detectable, str(len(item.warnings))]
