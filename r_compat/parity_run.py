"""The parity run: compare us with R on every design (call) in `design_catalog`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pspower.errors import InputError
from pspower.progress import with_progress_bar
from pspower.r_compat.judge import Judgment, judge_call
from pspower.r_compat.parity_summary import (
    JudgedDesign,
    count_verdicts,
    document_variables,
    summary_text,
)
from pspower.r_compat.recording import (
    SHIPPED_FILE,
    RAnswer,
    Recording,
    read_shipped_recording,
    record,
)
from pspower.r_compat.session import RSession


@dataclass(frozen=True, repr=False, eq=False)
class Parity:
    """The result of the whole comparison with R. It is true if no difference is unexplained.

    Attributes
    ----------
    live
        True if R itself was run, and False if its recorded answers were used.
    """

    live: bool
    _recording: Recording
    _judged: tuple[JudgedDesign, ...]

    @property
    def counts(self) -> dict[str, int]:
        """The number of "designs", then of comparisons: "agree", "known" and "unexplained"."""
        return count_verdicts(self._judged)

    def __bool__(self) -> bool:
        return self.counts["unexplained"] == 0

    def __repr__(self) -> str:
        return summary_text(self._recording, self._judged, live=self.live)

    def write(self, *paths: str | os.PathLike[str]) -> None:
        """Write the validation document: a .pdf, .html, .docx or .md file for each path."""
        self._write(paths, record=None)

    def _write(self, paths: Sequence[str | os.PathLike[str]], record: Path | None) -> None:
        """Write the validation documents and, unless `record` is None, R's answers to that file.

        Either all of the files are written or none is.
        """
        from pspower.report.templating.environment import document_from_template
        from pspower.report.writers import formats
        from pspower.report.writers.rendering import Rendering, creation_time

        validate_document_names(*paths)
        variables = document_variables(self._recording, self._judged, live=self.live)
        variables["today"] = creation_time().date().isoformat()
        other_files = {record: self._recording.to_text().encode()} if record else {}
        inputs = [] if self.live else [SHIPPED_FILE]  # an input is never overwritten
        rendering = Rendering(document_from_template("validation.j2", variables))
        formats.write(rendering, paths, inputs, other_files)


def parity(*, live: bool = False, progress: bool = False) -> Parity:
    """Compare pspower with R's PSpower on over 2,000 designs, and return the verdicts.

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
        recording = read_shipped_recording()
    answers = with_progress_bar(
        recording.answers, len(recording.answers), "Comparing", shown=progress
    )
    judged = tuple(JudgedDesign(answer.design, judge_answer(answer)) for answer in answers)
    return Parity(live, recording, judged)


def judge_answer(answer: RAnswer) -> list[Judgment]:
    """Run the answer's design in Python, and return the judgments of R's answer against ours."""
    design = answer.design
    return judge_call(design.function, design.call_arguments(), answer.table, answer.error)


def validate_document_names(*paths: str | os.PathLike[str]) -> None:
    """Raise `InputError` unless each path ends in a format of the validation document."""
    for path in paths:
        if Path(path).suffix.lower() not in (".pdf", ".html", ".docx", ".md"):
            raise InputError(f"End the name {path} in .pdf, .html, .docx or .md.")
