"""Run one design, or a study, in both R and Python."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pspower.calculator.functions import solution_of
from pspower.calculator.result import PowerResult
from pspower.calculator.solution import Solution
from pspower.errors import InputError
from pspower.formatting import text_table
from pspower.planning.build import answers_of
from pspower.r_compat import bridge
from pspower.r_compat.designs import SEED
from pspower.r_compat.judge import Verdict, judge_row
from pspower.r_compat.session import DEFAULT_TIMEOUT, RRefusal, shared_session
from pspower.study.loading import StudySource, load_study
from pspower.study.schema import Study

if TYPE_CHECKING:
    import pandas as pd

MAX_ROWS = 10_000
_COLUMNS = ("case", "quantity", "r", "python", "difference", "verdict", "reason")


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """R's answers beside ours. True unless a difference is unexplained."""

    r_version: str | None
    pspower_version: str | None
    _rows: tuple[tuple[str, Verdict], ...]
    _study: Study | None

    def __bool__(self) -> bool:
        return all(verdict.verdict != "unexplained" for _, verdict in self._rows)

    def to_frame(self) -> "pd.DataFrame":
        """Columns: case, quantity, r, python, difference (Python minus R), verdict, reason."""
        import pandas as pd

        return pd.DataFrame(self._records())

    def __repr__(self) -> str:
        reasons = list(dict.fromkeys(row.reason for _, row in self._rows if row.reason))
        table = [["case", "quantity", "R", "Python", "difference", "verdict", "reason"]]
        for case, row in self._rows:
            gap = f"{row.difference:.2g}" if isinstance(row.difference, float) else row.difference
            mark = f"[{reasons.index(row.reason) + 1}]" if row.reason else ""
            cells = (case, row.quantity, row.r, row.python, gap, row.verdict, mark)
            table.append([_number(cell) for cell in cells])
        notes = [
            textwrap.fill(f"[{number}] {reason}", 96, subsequent_indent="    ")
            for number, reason in enumerate(reasons, 1)
        ]
        title = f"Compared with PSpower {self.pspower_version} under R {self.r_version}"
        parts = (title, "\n".join(text_table(table, left=2)), "\n".join(notes))
        return "\n\n".join(filter(None, parts))

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"case": case} | {name: getattr(verdict, name) for name in _COLUMNS[1:]}
            for case, verdict in self._rows
        ]

    def _for_section(self, study: Study) -> Mapping[str, Any]:
        ours = self._study
        if ours is None or ours.model_copy(update={"document": study.document}) != study:
            raise InputError("comparison was made for something else. Pass compare(study).")
        versions = {"r_version": self.r_version, "pspower_version": self.pspower_version}
        return {**versions, "rows": self._records()}


def compare(source: PowerResult | StudySource, *, timeout: float = DEFAULT_TIMEOUT) -> Comparison:
    """Repeat a calculation in R's PSpower, and judge each difference.

    Parameters
    ----------
    source
        A result of `pspower.power_ps` or `pspower.power_cox`, or a study: a file's path, a
        dictionary or a loaded study. For a study, each outcome's size and power are compared.
    timeout
        Seconds to wait for each of R's answers.

    Returns
    -------
    Comparison
        Each row's verdict is "agree", "known" (a registered difference), "unexplained", or
        "not in R" (PSpower cannot compute it).

    Raises
    ------
    RUnavailableError
        If R, rpy2 or PSpower is missing; the message gives the remedy.
    """
    study = None
    if isinstance(source, PowerResult):
        if len(source) > MAX_ROWS:
            raise InputError(
                f"R takes each of {len(source):,} rows in turn; the limit is {MAX_ROWS:,}."
            )
        named = [("", source._solution)]
    else:
        study = load_study(source)
        named = [(name, solution_of(answer)) for name, answer in answers_of(study)]
    found = shared_session().require()
    rows = tuple(
        (name or _label(solution, index), verdict)
        for name, solution in named
        for index, verdict in enumerate(_verdicts(solution, timeout))
    )
    return Comparison(found.r_version, found.pspower_version, rows, study)


def _verdicts(solution: Solution, timeout: float) -> Iterator[Verdict]:
    quantity = "power" if "sample_size" in solution.grid else "sample_size"
    for index, row in enumerate(solution.records()):
        if reason := bridge.why_not_in_r(solution, row):
            yield Verdict(quantity, None, row[quantity], "not in R", reason)
            continue
        arguments = bridge.row_for_r(solution, index)
        try:
            columns = bridge.ask_r(
                shared_session(), solution.function, arguments, seed=SEED, timeout=timeout
            )
            answer, error = columns[quantity][0], ""
        except RRefusal as refusal:
            answer, error = None, str(refusal)
        if quantity == "sample_size" and answer is not None and answer < 2.0**63:
            answer = int(answer)
        yield judge_row(
            solution, index, arguments, answer, error, solution.arguments.get("trim", ())
        )


def _label(solution: Solution, index: int) -> str:
    values = solution.row(index, solution.grid.varying)
    return (
        ", ".join(f"{name}={_number(value)}" for name, value in values.items()) or solution.function
    )


def _number(value: object) -> str:
    return "-" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)
