"""R's answers for the designs: asked live, or read from the recording that ships with us."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from pspower.progress import tracked
from pspower.r_compat.bridge import Columns, ask_r
from pspower.r_compat.designs import SEED, Design, all_designs
from pspower.r_compat.session import RRefusal, RSession

SHIPPED = Path(str(resources.files("pspower.r_compat")), "recorded.jsonl")


class Answer(NamedTuple):
    """R's table for a design, or else its error."""

    design: Design
    columns: Columns | None
    error: str = ""


@dataclass(frozen=True)
class Recording:
    stamp: dict[str, Any]
    answers: list[Answer]

    def to_text(self) -> str:
        rows = ([*answer.design, answer.columns, answer.error] for answer in self.answers)
        return "".join(json.dumps(row, separators=(",", ":")) + "\n" for row in (self.stamp, *rows))


def shipped() -> Recording:
    text = SHIPPED.read_text("utf-8")
    stamp, *rows = map(json.loads, text.splitlines())
    return Recording(stamp, [Answer(Design(*row[:3]), *row[3:]) for row in rows])


def record(session: RSession, *, progress: bool = False) -> Recording:
    found, designs = session.require(), all_designs()
    stamp = {
        "r_version": found.r_version,
        "pspower_version": found.pspower_version,
        "rpy2_version": found.rpy2_version,
        "date": datetime.now(UTC).date().isoformat(),
        "seed": SEED,
    }
    numbered = tracked(enumerate(designs), len(designs), "Designs in R", shown=progress)
    return Recording(stamp, [answer_of(session, design, seed) for seed, design in numbered])


def answer_of(session: RSession, design: Design, seed: int) -> Answer:
    try:
        return Answer(design, ask_r(session, design.function, design.with_functions(), seed=seed))
    except RRefusal as refusal:
        return Answer(design, None, str(refusal).removeprefix("R refused the call: "))
