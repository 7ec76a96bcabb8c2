"""The whole comparison with R, on every design, and the figures that sum it up."""

import math
import os
import platform
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from pspower._version import __version__
from pspower.calculator.functions import SOLVERS
from pspower.errors import InputError
from pspower.formatting import text_table
from pspower.progress import tracked
from pspower.r_compat import judge, referee
from pspower.r_compat.designs import COUNTS, TILTS, Design
from pspower.r_compat.judge import Verdict
from pspower.r_compat.recording import SHIPPED, Answer, Recording, record, shipped
from pspower.r_compat.register import REGISTER, KnownDifference
from pspower.r_compat.session import RSession

_VERDICTS = ("agree", "known", "unexplained")
_MAX_SHOWN = 20


@dataclass(frozen=True, repr=False, eq=False)
class Parity:
    """True if no difference is unexplained. `live` says whether R itself was run."""

    live: bool
    _recording: Recording
    _verdicts: tuple[tuple[Design, Verdict], ...]

    @property
    def counts(self) -> dict[str, int]:
        """The numbers of designs, and of comparisons that agree, are known, or are unexplained."""
        tally = Counter(verdict.verdict for _, verdict in self._verdicts)
        return {
            "designs": len(self._recording.answers),
            **{name: tally[name] for name in _VERDICTS},
        }

    def __bool__(self) -> bool:
        return not self.counts["unexplained"]

    def write(self, *paths: str | os.PathLike[str]) -> None:
        """Write the validation document: a .pdf, .html, .docx or .md file for each path."""
        self._write(paths, record=None)

    def _write(self, paths: Sequence[str | os.PathLike[str]], record: Path | None) -> None:
        """The documents and R's answers together: all or none."""
        from pspower.report.templating.environment import write_document
        from pspower.report.writers import formats
        from pspower.report.writers.rendering import Rendering, creation_time

        check_document_names(*paths)
        variables = self._figures() | {"today": creation_time().date().isoformat()}
        answers = {record: self._recording.to_text().encode()} if record else {}
        inputs = [] if self.live else [SHIPPED]
        formats.write(Rendering(write_document("validation.j2", variables)), paths, inputs, answers)

    def __repr__(self) -> str:
        figures, stamp, counts = self._figures(), self._recording.stamp, self.counts
        source = f"PSpower {stamp['pspower_version']} under R {stamp['r_version']}"
        header = ["function", "designs", *_VERDICTS]
        table = [header, *([str(row[name]) for name in header] for row in figures["coverage"])]
        known = [[entry["code"], str(entry["count"])] for entry in figures["known"]]
        lines = [
            f"R was run: {source}."
            if self.live
            else f"R was not run. Its answers were recorded on {stamp['date']} from {source}.",
            "",
            *text_table(table, left=1),
            "",
            "Known differences",
            *text_table(known, left=1),
            "",
            *(f"Unexplained: {line}" for line in figures["unexplained"]),
            f"{'Passed' if self else 'FAILED'}: {counts['designs']:,} designs, "
            f"{counts['unexplained']:,} unexplained differences.",
        ]
        return "\n".join(lines)

    def _figures(self) -> dict[str, Any]:
        designs = [answer.design for answer in self._recording.answers]
        verdicts = [verdict for _, verdict in self._verdicts]
        tally = Counter((design.function, verdict.verdict) for design, verdict in self._verdicts)
        codes = Counter(verdict.code for verdict in verdicts)
        failures = [pair for pair in self._verdicts if pair[1].verdict == "unexplained"]
        return {
            "live": self.live,
            "stamp": self._recording.stamp,
            "counts": self.counts,
            "groups": Counter(design.group for design in designs),
            "software": {"pspower": __version__, "Python": platform.python_version()}
            | {name: version(name) for name in ("NumPy", "SciPy", "mpmath")},
            "platform": f"{platform.system()}, {platform.machine()}",
            "coverage": [
                {"function": name, "designs": sum(design.function == name for design in designs)}
                | {verdict: tally[name, verdict] for verdict in _VERDICTS}
                for name in COUNTS
            ],
            "agreement": _agreement([v for v in verdicts if v.verdict == "agree"]),
            "tolerances": {
                "size": judge.NEAR_INTEGER,
                "power": judge.POWER_TOLERANCE,
                "overlap": judge.OVERLAP_TOLERANCE,
                "simulated": judge.STANDARD_ERRORS,
                "referee": judge.REFEREE_TOLERANCE,
            },
            "known": [_example(e, self._recording) | {"count": codes[e.code]} for e in REGISTER],
            "unexplained": [
                f"{_call(design)}: {v.quantity} is {v.r} in R and {v.python} here. {v.reason}"
                for design, v in failures[:_MAX_SHOWN]
            ],
        }


def parity(*, live: bool = False, progress: bool = False) -> Parity:
    """Compare us with PSpower on over 2,000 designs.

    Parameters
    ----------
    live
        Run R, which takes a few minutes. Otherwise use its recorded answers, which need no R.
    progress
        Show progress bars on standard error.
    """
    if live:
        with RSession() as session:
            recording = record(session, progress=progress)
    else:
        recording = shipped()
    answers = tracked(recording.answers, len(recording.answers), "Comparing", shown=progress)
    verdicts = tuple((answer.design, v) for answer in answers for v in verdicts_of(answer))
    return Parity(live, recording, verdicts)


def verdicts_of(answer: Answer) -> list[Verdict]:
    design = answer.design
    return judge.judge_call(design.function, design.with_functions(), answer.columns, answer.error)


def check_document_names(*paths: str | os.PathLike[str]) -> None:
    for path in paths:
        if Path(path).suffix.lower() not in (".pdf", ".html", ".docx", ".md"):
            raise InputError(f"End the name {path} in .pdf, .html, .docx or .md.")


def _agreement(agreed: list[Verdict]) -> dict[str, dict[str, float]]:
    """For each kind of quantity, how many agree and the largest difference among them."""
    kinds = {"sample_size": "size", "power": "power", "phi": "overlap", "r": "overlap"}
    gaps: dict[str, list[float]] = {kind: [] for kind in (*kinds.values(), "simulated", "refusal")}
    for verdict in agreed:
        if verdict.standard_errors is not None:
            gaps["simulated"].append(verdict.standard_errors)
        elif verdict.difference is None:
            gaps["refusal"].append(0)
        else:
            gaps[kinds[verdict.quantity]].append(abs(verdict.difference))
    return {
        kind: {"count": len(gap), "unequal": sum(map(bool, gap)), "largest": max(gap, default=0)}
        for kind, gap in gaps.items()
    }


def _example(entry: KnownDifference, recording: Recording) -> dict[str, Any]:
    """The entry's example as R, we and the referee answer it. None is no answer."""
    design = entry.example
    columns = next(answer.columns for answer in recording.answers if answer.design == design)
    arguments = design.with_functions()
    solution = SOLVERS[design.function](arguments)
    rows = [arguments | solution.row(i, solution.grid.varying) for i in range(solution.grid.size)]
    sizes = (referee.unrounded_size(design.function, row) for row in rows)
    return {
        "code": entry.code,
        "reason": entry.reason,
        "call": _call(design),
        "r": columns["sample_size"] if columns else [None],
        "python": [row["sample_size"] for row in solution.records()],
        "referee": [size if math.isfinite(size) else None for size in sizes],
    }


def _call(design: Design) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, str):
            return value.removeprefix("h: ") if value in TILTS else f'"{value}"'
        numbers = np.ravel(value)[:6]
        text = ", ".join(map(shown if numbers.dtype.kind == "U" else "{:.6g}".format, numbers))
        return f"[{text}]" if isinstance(value, list) else text

    arguments: Mapping[str, Any] = design.arguments
    return f"{design.function}({', '.join(f'{k}={shown(v)}' for k, v in arguments.items())})"
