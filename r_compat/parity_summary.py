"""Sum up a parity run, for the terminal and for the validation document (validation.j2).

A design is one call made in both R and Python. It gives one judgment for each number compared, so
a run has more judgments than designs.
"""

import math
import platform
from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

from pspower._version import __version__
from pspower.formatting import text_table
from pspower.r_compat import judge, referee
from pspower.r_compat.bridge import solve_in_python
from pspower.r_compat.designs import TILTING_FUNCTIONS, ParityDesign
from pspower.r_compat.judge import Judgment
from pspower.r_compat.recording import Recording
from pspower.r_compat.register import REGISTER

_FUNCTIONS = ("power_ps", "power_cox", "overlap_coef")
_VERDICTS = ("agree", "known", "unexplained")
# The row of the document's table of tolerances in which each quantity is counted.
_TOLERANCE_ROWS = {"sample_size": "size", "power": "power", "phi": "overlap", "r": "overlap"}
_MAX_UNEXPLAINED_SHOWN = 20
_MAX_VALUES_SHOWN = 6  # of one argument


class JudgedDesign(NamedTuple):
    """A design, and the judgments of R's answer to it against ours."""

    design: ParityDesign
    judgments: list[Judgment]


class ExampleSizes(NamedTuple):
    """Three calculations of the sample size in each row of one design. None means no answer.

    The referee's sizes are not rounded. If R refused the whole call, its list is [None].
    """

    r: Sequence[float | None]
    python: Sequence[float | None]
    referee: Sequence[float | None]


def count_verdicts(judged: Sequence[JudgedDesign]) -> dict[str, int]:
    """Return the number of "designs", then of judgments: "agree", "known" and "unexplained"."""
    tally: Counter[str] = Counter(judgment.verdict for judgment in _all_judgments(judged))
    return {"designs": len(judged)} | {verdict: tally[verdict] for verdict in _VERDICTS}


def summary_text(recording: Recording, judged: Sequence[JudgedDesign], *, live: bool) -> str:
    """Return what `pspower parity` prints. `live` says whether R itself was run."""
    stamp = recording.stamp
    source = f"PSpower {stamp['pspower_version']} under R {stamp['r_version']}"
    if live:
        opening = f"R was run: {source}."
    else:
        opening = f"R was not run. Its answers were recorded on {stamp['date']} from {source}."

    header = ["function", "designs", *_VERDICTS]
    coverage_rows = [[str(row[column]) for column in header] for row in _coverage(judged)]
    known_rows = [[code, str(count)] for code, count in _count_known_differences(judged).items()]
    counts = count_verdicts(judged)
    outcome = "FAILED" if counts["unexplained"] else "Passed"
    lines = [
        opening,
        "",
        *text_table([header, *coverage_rows], left=1),
        "",
        "Known differences",
        *text_table(known_rows, left=1),
        "",
        *(f"Unexplained: {description}" for description in _describe_unexplained(judged)),
        f"{outcome}: {counts['designs']:,} designs, "
        f"{counts['unexplained']:,} unexplained differences.",
    ]
    return "\n".join(lines)


def document_variables(
    recording: Recording, judged: Sequence[JudgedDesign], *, live: bool
) -> dict[str, Any]:
    """Return the variables of the template validation.j2, except for today's date."""
    software = {"pspower": __version__, "Python": platform.python_version()}
    software |= {library: version(library) for library in ("NumPy", "SciPy", "mpmath")}
    known_counts = _count_known_differences(judged)
    known_differences = [
        {
            "code": known.code,
            "reason": known.reason,
            "count": known_counts[known.code],
            "call": _format_call(known.example),
            **example_sizes(known.example, recording)._asdict(),
        }
        for known in REGISTER
    ]
    return {
        "live": live,
        "stamp": recording.stamp,
        "counts": count_verdicts(judged),
        "groups": Counter(design.group for design, _ in judged),
        "software": software,
        "platform": f"{platform.system()}, {platform.machine()}",
        "coverage": _coverage(judged),
        "agreement": _summarize_agreement(judged),
        "tolerances": {
            "size": judge.SIZE_TOLERANCE,
            "power": judge.POWER_TOLERANCE,
            "overlap": judge.OVERLAP_TOLERANCE,
            "simulated": judge.MAX_STANDARD_ERRORS,
            "referee": judge.REFEREE_TOLERANCE,
        },
        "known": known_differences,
        "unexplained": _describe_unexplained(judged),
    }


def example_sizes(design: ParityDesign, recording: Recording) -> ExampleSizes:
    """Return the sample sizes that R, we and the referee give for a design of the recording."""
    r_table = next(answer.table for answer in recording.answers if answer.design == design)
    arguments = design.call_arguments()
    solution = solve_in_python(design.function, arguments)
    referee_sizes = []
    for index in range(solution.grid.size):
        scenario = arguments | solution.row(index, solution.grid.varying)
        size = referee.unrounded_size(design.function, scenario)
        referee_sizes.append(size if math.isfinite(size) else None)
    return ExampleSizes(
        r=r_table["sample_size"] if r_table else [None],
        python=[row["sample_size"] for row in solution.records()],
        referee=referee_sizes,
    )


def _all_judgments(judged: Sequence[JudgedDesign]) -> list[Judgment]:
    return [judgment for _, judgments in judged for judgment in judgments]


def _coverage(judged: Sequence[JudgedDesign]) -> list[dict[str, object]]:
    """Return a row for each of R's functions, with its numbers of designs and of each verdict."""
    rows: list[dict[str, object]] = []
    for function in _FUNCTIONS:
        calls = [item for item in judged if item.design.function == function]
        rows.append({"function": function, **count_verdicts(calls)})
    return rows


def _count_known_differences(judged: Sequence[JudgedDesign]) -> dict[str, int]:
    """Return how many judgments each known difference explains, by code in the register's order."""
    tally = Counter(judgment.code for judgment in _all_judgments(judged))
    return {known.code: tally[known.code] for known in REGISTER}


def _summarize_agreement(judged: Sequence[JudgedDesign]) -> dict[str, dict[str, float]]:
    """Return how closely the agreeing answers agree, for each row of the table of tolerances.

    A row has the "count" of such answers, how many are "unequal", and the "largest" absolute
    difference. In the row "simulated", differences are in R's Monte Carlo standard errors.
    """
    gaps_by_row: dict[str, list[float]] = {
        row: [] for row in ("size", "power", "overlap", "simulated", "refusal")
    }
    for judgment in _all_judgments(judged):
        if judgment.verdict != "agree":
            continue
        if judgment.standard_errors is not None:
            gaps_by_row["simulated"].append(judgment.standard_errors)
        elif judgment.difference is None:
            gaps_by_row["refusal"].append(0)
        else:
            gaps_by_row[_TOLERANCE_ROWS[judgment.quantity]].append(abs(judgment.difference))
    return {
        row: {
            "count": len(gaps),
            "unequal": len(gaps) - gaps.count(0),
            "largest": max(gaps, default=0),
        }
        for row, gaps in gaps_by_row.items()
    }


def _describe_unexplained(judged: Sequence[JudgedDesign]) -> list[str]:
    """Return a sentence for each of the first unexplained differences."""
    descriptions = [
        f"{_format_call(design)}: {judgment.quantity} is {judgment.r_value} in R and "
        f"{judgment.python_value} here. {judgment.reason}"
        for design, judgments in judged
        for judgment in judgments
        if judgment.verdict == "unexplained"
    ]
    return descriptions[:_MAX_UNEXPLAINED_SHOWN]


def _format_call(design: ParityDesign) -> str:
    """Return a design as a call to read, such as `power_ps(r=[0.3, 0.5], estimand="ATO")`."""
    arguments = [f"{name}={_format_argument(value)}" for name, value in design.arguments.items()]
    return f"{design.function}({', '.join(arguments)})"


def _format_argument(value: str | float | list[str] | list[float]) -> str:
    """Return an argument as text. A list is cut short, and a tilting function shows its formula."""
    if isinstance(value, list):
        items = [_format_argument(item) for item in value[:_MAX_VALUES_SHOWN]]
        return f"[{', '.join(items)}]"
    if not isinstance(value, str):
        return f"{value:.6g}"
    if value in TILTING_FUNCTIONS:
        return value.removeprefix("h: ")
    return f'"{value}"'
