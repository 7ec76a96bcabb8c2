"""Recompute a saved plan and name each figure that differs."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from pspower._version import __version__
from pspower.design.rules import shown
from pspower.errors import InputError
from pspower.pilot.summary import PilotSummary
from pspower.planning.plan import PLAN_FORMAT
from pspower.planning.planning import plan_from
from pspower.report.embedded import read_plans
from pspower.simulation.result import Simulation
from pspower.study.loading import check_study

# Far below any printed digit, and far above what differs between processors and libraries.
TOLERANCE = 1e-8
_MAX_SHOWN = 200
# Wording, which a later release may improve without any figure changing.
_WORDING = {"software_version", "warnings", "python_call", "r_call", "r_note", "cautions"}
_INPUTS = {"study", "pilot", "simulations"}
_EVIDENCE = TypeAdapter(tuple[PilotSummary | None, tuple[Simulation, ...]])
# A plan may lack fields that were added after it was saved, but never these.
_ESSENTIAL = {
    *("sample_size", "enrollment", "randomized_sample_size", "outcomes"),
    *("power", "detectable_effect", "ci_half_width"),
}


class Difference(NamedTuple):
    key: str
    saved: Any
    recomputed: Any


@dataclass(frozen=True, repr=False)
class Verification:
    """True if the plan holds. Each of `differences` has `key`, `saved` and `recomputed`."""

    file: str
    saved_version: str
    fingerprint: str
    checked: int
    differences: tuple[Difference, ...]
    _has_evidence: bool

    def __bool__(self) -> bool:
        return not self.differences

    def __repr__(self) -> str:
        count = len(self.differences)
        verdict = (
            f"{count:,} of {self.checked:,} values differ"
            if count
            else f"all {self.checked:,} values agree"
        )
        lines = [
            f"{self.file}: {verdict}.",
            *(
                f"  {key}: saved {shown(saved)}, recomputed {shown(recomputed)}"
                for key, saved, recomputed in self.differences[:_MAX_SHOWN]
            ),
            *[f"  ... and {count - _MAX_SHOWN:,} more."] * (count > _MAX_SHOWN),
            *["The fingerprint differs, so the inputs were changed after the plan was saved."]
            * any(key.endswith("fingerprint") for key, _, _ in self.differences),
            f"Saved by pspower {self.saved_version} with fingerprint {self.fingerprint[:16]}; "
            f"recomputed by {__version__}.",
            "This checks the plan. It does not check later edits to the section's prose or tables.",
        ]
        if self._has_evidence:
            lines.append(
                "The pilot's estimates and simulated results were taken as saved, not redone."
            )
        return "\n".join(lines)


def verify_plan(path: str | os.PathLike[str]) -> Verification:
    """Recompute the plan in a .json, .html, .pdf or .docx file from the inputs saved with it.

    Whole numbers must be equal, and others within 1e-8, relative. This checks the plan, not
    later edits to the prose around it.

    Returns
    -------
    Verification
        True if every figure agrees.
    """
    plans = read_plans(Path(path))
    pairs: list[Difference] = []
    for number, saved in enumerate(plans, 1):
        if saved.get("format") != PLAN_FORMAT:
            version = shown(saved.get("format"))
            raise InputError(
                f"The plan in {path} has format {version}. Upgrade pspower to open it."
            )
        recomputed = _recomputed(saved, path)
        pairs += _pairs(saved, recomputed, f"sections[{number}]" if len(plans) > 1 else "")
    differences = tuple(pair for pair in pairs if not _same(pair.saved, pair.recomputed))
    version, fingerprint = (str(plans[0].get(key)) for key in ("software_version", "fingerprint"))
    has_evidence = any(plan.get("pilot") or plan.get("simulations") for plan in plans)
    return Verification(str(path), version, fingerprint, len(pairs), differences, has_evidence)


def _recomputed(saved: dict[str, Any], path: str | os.PathLike[str]) -> dict[str, Any]:
    """The patient-level data may be long gone, so what was drawn from them counts as input."""
    study = check_study(saved["study"], f"The study in {path}")
    try:
        pilot, simulations = _EVIDENCE.validate_python(
            (saved.get("pilot"), saved.get("simulations", ()))
        )
        if (study.pilot is None) != (pilot is None):
            raise KeyError("pilot")
        return plan_from(study, pilot, simulations).to_dict()
    except (ValidationError, LookupError):
        raise InputError(f"The pilot or simulation results saved in {path} are damaged.") from None


def _pairs(saved: Any, recomputed: Any, key: str) -> Iterator[Difference]:
    if isinstance(saved, dict) and isinstance(recomputed, dict):
        for name in dict.fromkeys([*saved, *(name for name in recomputed if name in _ESSENTIAL)]):
            if name not in _WORDING | _INPUTS:
                inner = f"{key}.{name}".lstrip(".")
                yield from _pairs(saved.get(name), recomputed.get(name), inner)
    elif isinstance(saved, list) and isinstance(recomputed, list) and len(saved) == len(recomputed):
        for number, items in enumerate(zip(saved, recomputed, strict=True), 1):
            yield from _pairs(*items, f"{key}[{number}]")
    else:
        yield Difference(key, saved, recomputed)


def _same(saved: Any, recomputed: Any) -> bool:
    if isinstance(recomputed, float) and type(saved) in (int, float):
        return math.isclose(saved, recomputed, rel_tol=TOLERANCE, abs_tol=1e-14)
    return bool(saved == recomputed)
