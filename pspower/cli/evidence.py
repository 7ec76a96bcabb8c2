"""`pspower pilot` and `pspower simulate`."""

import csv
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pspower.cli.options import (
    EXAMPLE_NAMES,
    PATH,
    design_options,
    format_option,
    output_option,
    read_options,
)
from pspower.cli.studies import announce_study_file, check_new_study_file
from pspower.errors import InputError
from pspower.files.guard import refuse_overwriting

if TYPE_CHECKING:
    from pspower.pilot.result import Pilot

_EFFECTS = {
    "effect_size": "The effect to detect, in standard deviations. Also prints sample sizes.",
    "difference": "For the study file, in place of --effect-size: a difference in means.",
    "risk_treated": "Or the risk with treatment.",
    "risk_ratio": "Or a risk ratio.",
    "odds_ratio": "Or an odds ratio.",
    "hazard_ratio": "Or a hazard ratio.",
    "rate_ratio": "Or a rate ratio, for a count.",
}
_QUESTION = {
    "estimand": "NAME: For the controls' risk or rate, the sizes, the study file and the plot.",
    "power": "The target power.  [default: 0.8]",
    "sig_level": "The significance level.  [default: 0.05]",
    "test": "NAME: two-sided or one-sided.  [default: two-sided]",
    "assurance": "The share of resamples in which the assured size suffices.  [default: 0.8]",
}
_RESAMPLING = {
    "bootstrap": "N: Resamples for the intervals; 0 for none.  [default: 200]",
    "seed": "N: The bootstrap's seed.  [default: 1]",
}
_SIMULATION = {
    "sample_size": "N: Simulate this size, not the planned one.",
    "replicates": "N: Studies simulated at each size.  [default: 2000]",
    "seed": "N: The same seed gives the same answer.  [default: 1]",
    "draw_from": "NAME: model, or pilot (the default if it supplies the inputs).",
    "propensity": "NAME: estimated (fit the scores; the default) or known (use the true ones).",
    "workers": "N: Threads to use.  [default: one a core]",
}


@click.command()
@click.argument("file", type=PATH)
@click.option("--treatment", required=True, metavar="COLUMN", help="The treatment's column.")
@click.option("--treated", metavar="LEVEL", help="Its treated level, unless it is 1, TRUE or yes.")
@click.option("--covariates", multiple=True, metavar="COLUMNS", help="The model's columns: a,b,c.")
@click.option(
    "--formula", metavar="TEXT", help='Or an R-style formula: "ns(age, 3) + sex * stage".'
)
@click.option("--scores", metavar="COLUMN", help="Or the column of your own propensity scores.")
@click.option("--outcome", metavar="COLUMN", help="The outcome's column.")
@click.option("--event", metavar="LEVEL", help="Its event level, unless it is 1, TRUE or yes.")
@click.option(
    "--censored", multiple=True, metavar="LEVELS", help="Or the levels that are no event."
)
@click.option(
    "--time", metavar="COLUMN", help='For time to event: the follow-up, or "end - start".'
)
@click.option("--person-time", metavar="COLUMN", help="For a count: the time it was counted in.")
@click.option("--time-unit", metavar="NAME", help="Of either: days, weeks, months or years.")
@click.option("--where", metavar="TEXT", help="Keep only these rows: \"PARAMCD == 'OS'\".")
@click.option("--join", type=PATH, multiple=True, help="A file with more columns, such as ADSL.")
@click.option(
    "--patient-id", multiple=True, metavar="COLUMNS", help="What identifies a patient, or none."
)
@click.option(
    "--missing-codes",
    multiple=True,
    metavar="COLUMN=CODES",
    help="Such as sbp=888,999. Codes alone are for every column; sbp= says that it has none.",
)
@click.option(
    "--flags", multiple=True, metavar="COLUMNS", help="Those in which empty means no, or 0."
)
@click.option(
    "--missing",
    default="drop",
    metavar="NAME",
    help="drop incomplete rows (default), or make a missing category a level.",
)
@click.option(
    "--overfitting",
    default="ignore",
    metavar="NAME",
    help="ignore it (default), or correct every estimate and size printed, as a study file will.",
)
@click.option("--sheet", metavar="NAME", help="The sheet, R data frame or member, if several fit.")
@click.option("--encoding", metavar="NAME", help="For a text file that is not Unicode.")
@click.option("--decimal", metavar="MARK", help='"." or ",", if the file does not show it.')
@click.option("--catalog", type=PATH, help="The .sas7bcat file with a SAS file's labels.")
@design_options(_RESAMPLING | _EFFECTS | _QUESTION)
@output_option("A .toml study file, or a .png, .pdf or .svg of the diagnostics.")
@click.option("--force", is_flag=True, help="Replace the study file if it exists.")
@format_option("table", "json")
def pilot(
    file: Path,
    join: tuple[Path, ...],
    missing_codes: tuple[str, ...],
    outputs: tuple[Path, ...],
    force: bool,
    output_format: str,
    **options: Any,
) -> None:
    """Estimate the design inputs from patient-level data.

    FILE is CSV, TSV, Excel, Stata, SAS, SPSS, R or Parquet, packed or not. No patient's value is
    printed or saved.

    \b
    Examples:
      pspower init --example pilot example.toml
      pspower pilot synthetic-pilot.csv --treatment drug --treated new --covariates age,sex,stage \\
          --outcome readmitted --risk-ratio 0.75 -o study.toml -o diagnostics.png
      pspower init --example adam adam.toml
      pspower pilot synthetic-adtte.csv --join synthetic-adsl.csv --patient-id USUBJID \\
          --where "PARAMCD == 'OS' & TRT01A != 'Drug C'" --treatment TRT01A --treated "Drug A" \\
          --covariates AGE,SEX,DIABFL --outcome CNSR --event 0 --time AVAL --time-unit days
    """
    from pspower.design.keys.ranges import items_of
    from pspower.inputs.validation import validate_choice
    from pspower.pilot.display import as_text
    from pspower.pilot.fitting import fit_pilot
    from pspower.tables.read.sources import files_read

    numbers = _single(read_options({name: options.pop(name) for name in _RESAMPLING}))
    question = read_options({name: options.pop(name) for name in _EFFECTS | _QUESTION})
    asked_for = items_of("estimand", question.get("estimand", "ATE"))
    estimands = [validate_choice("estimand", name) for name in asked_for]
    inputs = files_read([file, *join, *filter(None, [options["catalog"]])])
    refuse_overwriting(outputs, inputs)
    studies = [path for path in outputs if not _is_figure(path)]
    for path in studies:
        check_new_study_file(path, force=force)
    if not studies and (
        unused := [name for name in question if name in _EFFECTS and name != "effect_size"]
    ):
        raise InputError(f"{unused[0]} goes into a study file. Add -o study.toml, or leave it out.")
    for name in ("covariates", "patient_id", "flags", "censored"):
        options[name] = _items(options[name]) if options[name] else None
    options |= {"join": join or None, "missing_codes": _codes(missing_codes) or None}
    fitted = fit_pilot(file, progress=True, **options, **numbers)
    sizes = []
    if "effect_size" in question and fitted.sd is not None:
        asked = {name: value for name, value in question.items() if name not in _EFFECTS}
        sizes = json.loads(
            fitted.sample_sizes(question["effect_size"], **asked).to_json(orient="records")
        )
    if output_format == "json":
        click.echo(
            json.dumps(fitted.to_dict() | ({"sample_sizes": sizes} if sizes else {}), indent=1)
        )
    else:
        click.echo(as_text(fitted._summary, estimands))
        _show_sizes(sizes, question.get("assurance", 0.8))
        is_overfitted = fitted.phi_corrected not in (None, fitted.phi)
        if (sizes or studies) and is_overfitted and fitted._summary.overfitting == "ignored":
            click.echo(
                f"  These {'sizes' if sizes else 'estimates'} ignore overfitting. For those of "
                "a study file written by -o, add --overfitting correct."
            )
    if outputs:
        question.pop("assurance", None)
        _write(fitted, inputs, outputs, _single(question))


def _items(texts: tuple[str, ...]) -> list[str]:
    """Separated by commas. One that has a comma of its own goes in double quotes."""
    rows = csv.reader((" ".join(text.split()) for text in texts), skipinitialspace=True)
    return [item.strip() for row in rows for item in row if item.strip()]


def _codes(texts: tuple[str, ...]) -> dict[str, list[str]]:
    from pspower.pilot.specification import EVERY_COLUMN

    codes: dict[str, list[str]] = {}
    for text in texts:
        column, listed = text.split("=", 1) if "=" in text else (EVERY_COLUMN, text)
        codes.setdefault(column.strip(), []).extend(_items((listed,)))
    return codes


def _show_sizes(sizes: list[dict[str, Any]], assurance: float) -> None:
    from pspower.formatting import text_table

    if sizes:
        rows = [["" if cell is None else str(cell) for cell in row.values()] for row in sizes]
        click.echo(
            "\n".join(
                ["", "Total sample size", "", *text_table([list(sizes[0]), *rows], left=3), ""]
            )
        )
        click.echo(
            "  beta with known scores is the published formula; the others are our extensions."
        )
        click.echo(
            "  low to high is a 95% interval. The assured size suffices in "
            f"{100 * assurance:g}% of the resamples."
        )


def _write(
    fitted: "Pilot", inputs: list[Path], outputs: tuple[Path, ...], values: dict[str, Any]
) -> None:
    from pspower.files.writing import write_files
    from pspower.study.starters import pilot_study

    contents = {}
    for path in outputs:
        if _is_figure(path):
            figure, image = fitted.plot(values.get("estimand", "ATE")), io.BytesIO()
            figure.savefig(image, format=path.suffix[1:], dpi=150)
            contents[path] = image.getvalue()
        else:
            contents[path] = pilot_study(fitted, path.parent, **values).encode()
    write_files(contents, inputs=inputs)
    for path in outputs:
        if _is_figure(path):
            click.echo(f"Wrote {path}.", err=True)
        else:
            announce_study_file(path)


def _is_figure(path: Path) -> bool:
    return path.suffix.lower() in (".png", ".pdf", ".svg")


def _single(values: dict[str, Any]) -> dict[str, Any]:
    if several := [name for name, value in values.items() if isinstance(value, list)]:
        raise InputError(f"{several[0]} takes one value here, not a list.")
    return values


@click.command()
@click.argument("study", type=PATH, required=False)
@click.option(
    "--example",
    metavar="NAME",
    help=f"In place of a file: {EXAMPLE_NAMES}.",
)
@click.option(
    "--solve/--no-solve", default=None, help="Search for the size that has the target power."
)
@click.option("--outcome", metavar="NAME", help="By default, the outcome that sets the size.")
@design_options(_SIMULATION)
@format_option("table", "json")
def simulate(
    study: Path | None,
    example: str | None,
    solve: bool | None,
    outcome: str | None,
    output_format: str,
    **typed: Any,
) -> None:
    """Find a study's power and type I error by simulation.

    An option left out is taken from the study's [simulation] table, if it has one.

    \b
    Examples:
      pspower simulate --example fixed-size
      pspower simulate study.toml --solve --replicates 4000 --seed 7 --format json
    """
    from pspower.planning.evidence.simulations import simulate_study
    from pspower.study.examples import example_study

    if bool(study) == bool(example):
        raise InputError("Give a study file or --example.")
    options = _single(read_options(typed))
    result = simulate_study(
        study or example_study(example or ""),
        solve=solve,
        outcome=outcome,
        progress=True,
        **options,
    )
    click.echo(json.dumps(result.to_dict(), indent=1) if output_format == "json" else result)
