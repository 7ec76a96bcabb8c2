"""Recompute a saved plan and name each figure that differs."""

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from pspower._version import __version__
from pspower.errors import InputError
from pspower.messages.phrases import shown
from pspower.pilot.summary import PilotSummary
from pspower.planning.build import plan_from
from pspower.planning.corrections import ALL, REASONS, Correction, Corrections
from pspower.planning.evidence.checks import checks_of
from pspower.planning.records import PLAN_FORMAT
from pspower.report.saved_plans import read_plans
from pspower.report.section import PathLike
from pspower.simulation.check import Check
from pspower.simulation.result import Simulation
from pspower.study.loading import StudyError, validate_study
from pspower.study.schema import Study

# Far below any printed digit, and far above what differs between processors and libraries.
TOLERANCE = 1e-8
_MAX_SHOWN = 200
# Wording, which a later release may improve without any figure changing.
_WORDING = {"software_version", "warnings", "python_call", "r_call", "r_note", "cautions"}
_INPUTS = {"study", "pilot", "simulations", "corrections"}
_EVIDENCE = TypeAdapter(
    tuple[PilotSummary | None, tuple[Simulation, ...], tuple[Check | None, ...]]
)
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
    """True if the plan is as pspower made it.

    `differences` are the figures that are not, and `corrected` those that are, but that a later
    release has corrected. Each has `key`, `saved` and `recomputed`.
    """

    file: str
    saved_version: str
    fingerprint: str
    checked: int
    differences: tuple[Difference, ...]
    corrected: tuple[Difference, ...]
    _reasons: tuple[str, ...]
    _has_evidence: bool

    def __bool__(self) -> bool:
        return not self.differences

    def __repr__(self) -> str:
        if self.differences:
            verdict = f"{len(self.differences):,} of {self.checked:,} values differ"
        elif self._reasons:
            verdict = (
                f"all {self.checked:,} values are as pspower made them, but not all still hold"
            )
        else:
            verdict = f"all {self.checked:,} values agree"
        lines = [f"{self.file}: {verdict}.", *_listed(self.differences, "recomputed")]
        if any(key.endswith("fingerprint") for key, _, _ in self.differences):
            lines.append(
                "The fingerprint differs, so the inputs were changed after the plan was saved."
            )
        if self._reasons:
            lines.append("pspower has been corrected since the plan was saved:")
            lines += (f"- {reason}" for reason in self._reasons)
            lines += _listed(self.corrected, "now")
        lines += [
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
        True if every figure is as pspower made it. Figures that a later release has corrected are
        no differences; they are listed under `corrected`.
    """
    plans = read_plans(Path(path))
    pairs: list[Difference] = []
    corrected: list[Difference] = []
    causes: list[Correction] = []
    for number, saved in enumerate(plans, 1):
        prefix, had = f"sections[{number}]" if len(plans) > 1 else "", _corrections_of(saved, path)
        then = _recomputed(saved, path, had)
        pairs += _pairs(saved, then, prefix)
        pairs += _checked_again(saved, path, prefix)
        then = _as_saved(then, saved)
        if bearing := [c for c in Correction if c not in had and _bears(c, saved, path, had, then)]:
            now = _recomputed(saved, path, ALL - {Correction.HALF_WIDTH_LIST})
            corrected += _differing(_pairs(then, now, prefix))
            causes += bearing
    differences = _differing(pairs)
    version, fingerprint = (str(plans[0].get(key)) for key in ("software_version", "fingerprint"))
    has_evidence = any(plan.get("pilot") or plan.get("simulations") for plan in plans)
    reasons = tuple(REASONS[cause] for cause in dict.fromkeys(causes))
    return Verification(
        str(path),
        version,
        fingerprint,
        len(pairs),
        differences,
        tuple(corrected),
        reasons,
        has_evidence,
    )


def _corrections_of(saved: dict[str, Any], path: PathLike) -> Corrections:
    if saved.get("format") != PLAN_FORMAT:
        version = shown(saved.get("format"))
        raise InputError(f"The plan in {path} has format {version}. Upgrade pspower to open it.")
    try:
        return frozenset(map(Correction, saved.get("corrections", ())))
    except (TypeError, ValueError):
        raise InputError(
            f"The plan in {path} has corrections that this pspower lacks. Upgrade to verify it."
        ) from None


def _bears(
    correction: Correction,
    saved: dict[str, Any],
    path: PathLike,
    had: Corrections,
    then: dict[str, Any],
) -> bool:
    """Whether this correction, which the plan lacks, would change it."""
    if correction is Correction.CONFOUNDING_DIRECTION:  # simulations are taken as saved
        drawn = [
            item["outcome"] for item in then.get("simulations", ()) if item["draw_from"] == "model"
        ]
        confounded = [
            row["outcome"]
            for row in then.get("assumptions", ())
            if row["key"] == "rho2" and row["value"]
        ]
        outcomes = (then["outcomes"][index] for index in confounded)
        return any(o["type"] == "binary" and o["name"] in drawn for o in outcomes)
    try:
        other = _recomputed(saved, path, had | {correction})
    except StudyError:
        return True
    return bool(_differing(_pairs(then, other, "")))


def _as_saved(plan: Any, saved: Any) -> Any:
    """The plan without the fields that were added after `saved` was made."""
    if isinstance(plan, dict) and isinstance(saved, dict):
        return {name: _as_saved(plan[name], saved[name]) for name in plan if name in saved}
    if isinstance(plan, list) and isinstance(saved, list) and len(plan) == len(saved):
        return list(map(_as_saved, plan, saved))
    return plan


def _recomputed(saved: dict[str, Any], path: PathLike, corrections: Corrections) -> dict[str, Any]:
    inputs = _inputs(saved, path, own_rules=Correction.HALF_WIDTH_LIST in corrections)
    try:
        return plan_from(*inputs, corrections=corrections).to_dict()
    except LookupError:
        raise _damaged(path) from None


def _inputs(
    saved: dict[str, Any], path: PathLike, *, own_rules: bool
) -> tuple[Study, PilotSummary | None, tuple[Simulation, ...], tuple[Check | None, ...]]:
    """The patient-level data may be long gone, so what was drawn from them counts as input."""
    study = validate_study(saved["study"], f"The study in {path}", own_rules=own_rules)
    try:
        listed = [o["check"] for o in saved.get("outcomes", ()) if "check" in o]
        pilot, simulations, checks = _EVIDENCE.validate_python(
            (saved.get("pilot"), saved.get("simulations", ()), listed)
        )
    except (ValidationError, TypeError):
        raise _damaged(path) from None
    if (study.pilot is None) != (pilot is None) or len(checks) not in (0, len(study.outcomes)):
        raise _damaged(path)
    return study, pilot, simulations, checks


def _damaged(path: PathLike) -> InputError:
    return InputError(f"The pilot or simulation results saved in {path} are damaged.")


def _checked_again(saved: dict[str, Any], path: PathLike, prefix: str) -> Iterator[Difference]:
    """Another release of NumPy may draw other numbers, so only more than chance is a difference."""
    study, pilot, simulations, checks = _inputs(saved, path, own_rules=False)
    if not checks:
        return
    fresh = checks_of(study, pilot, simulations)
    for number, (old, new) in enumerate(zip(checks, fresh, strict=True), 1):
        key = f"{prefix}.outcomes[{number}].check".lstrip(".")
        if old is None or new is None:
            yield Difference(key, old and "a check", new and "a check")
            continue
        for name in old.beyond_chance_from(new):
            yield Difference(f"{key}.{name}", getattr(old, name), getattr(new, name))


def _listed(differences: tuple[Difference, ...], word: str) -> list[str]:
    lines = [
        f"  {key}: saved {shown(saved)}, {word} {shown(recomputed)}"
        for key, saved, recomputed in differences[:_MAX_SHOWN]
    ]
    if len(differences) > _MAX_SHOWN:
        lines.append(f"  ... and {len(differences) - _MAX_SHOWN:,} more.")
    return lines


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


def _differing(pairs: Iterable[Difference]) -> tuple[Difference, ...]:
    return tuple(pair for pair in pairs if not _same(pair.saved, pair.recomputed))


def _same(saved: Any, recomputed: Any) -> bool:
    if isinstance(recomputed, float) and type(saved) in (int, float):
        return math.isclose(saved, recomputed, rel_tol=TOLERANCE, abs_tol=1e-14)
    return bool(saved == recomputed)
