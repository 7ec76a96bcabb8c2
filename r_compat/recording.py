"""R's answers to the designs of the parity run: asked live, or read from recorded.jsonl.

That file ships with pspower, so that the comparison needs no R. Its first line is the stamp, and
each later line is one answer: [group, function, arguments, table, error].
"""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import resources
from pathlib import Path
from typing import NamedTuple, TypedDict

from pspower.progress import with_progress_bar
from pspower.r_compat.design_catalog import all_designs
from pspower.r_compat.designs import SEED, ParityDesign
from pspower.r_compat.errors import RRefusal
from pspower.r_compat.r_tables import RTable, ask_r
from pspower.r_compat.session import REFUSAL_PREFIX, RSession

SHIPPED_FILE = Path(str(resources.files("pspower.r_compat")), "recorded.jsonl")


class RecordingStamp(TypedDict):
    """The software that answered, the date (as YYYY-MM-DD), and the seed of the random designs."""

    r_version: str | None
    pspower_version: str | None
    rpy2_version: str | None
    date: str
    seed: int


class RAnswer(NamedTuple):
    """R's answer to one design. If R refused, `table` is None and `error` is its message."""

    design: ParityDesign
    table: RTable | None
    error: str = ""


@dataclass(frozen=True)
class Recording:
    """R's answers to all the designs, with a stamp that says where they came from."""

    stamp: RecordingStamp
    answers: list[RAnswer]

    def to_text(self) -> str:
        """Return the recording in the format of recorded.jsonl."""
        lines: list[object] = [self.stamp]
        for design, table, error in self.answers:
            lines.append([design.group, design.function, design.arguments, table, error])
        return "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)


def read_shipped_recording() -> Recording:
    """Return the recording that ships with pspower."""
    stamp_line, *answer_lines = SHIPPED_FILE.read_text("utf-8").splitlines()
    answers = []
    for line in answer_lines:
        group, function, arguments, table, error = json.loads(line)
        answers.append(RAnswer(ParityDesign(group, function, arguments), table, error))
    return Recording(json.loads(stamp_line), answers)


def record(session: RSession, *, progress: bool = False) -> Recording:
    """Run every design in R, and return the answers. `progress` shows a bar on standard error."""
    versions = session.require()
    designs = all_designs()
    stamp = RecordingStamp(
        r_version=versions.r_version,
        pspower_version=versions.pspower_version,
        rpy2_version=versions.rpy2_version,
        date=datetime.now(UTC).date().isoformat(),
        seed=SEED,
    )
    # Each design has its own seed, so that R's Monte Carlo errors are independent and repeatable.
    numbered = with_progress_bar(enumerate(designs), len(designs), "Designs in R", shown=progress)
    answers = [_run_design(session, design, seed=position) for position, design in numbered]
    return Recording(stamp, answers)


def _run_design(session: RSession, design: ParityDesign, seed: int) -> RAnswer:
    try:
        table = ask_r(session, design.function, design.call_arguments(), seed=seed)
    except RRefusal as refusal:
        return RAnswer(design, None, str(refusal).removeprefix(REFUSAL_PREFIX))
    return RAnswer(design, table)
