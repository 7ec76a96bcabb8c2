"""Verify the plan in a file: recompute it, and name each figure that differs.

A figure is *altered* if no pspower would have made it, and *corrected* if the plan's own release
made it but today's would not. `pspower.compat.recomputation` tells the two apart.
"""

import os
from dataclasses import dataclass
from pathlib import Path

from pspower._version import __version__
from pspower.compat.plan_comparison import Difference, compare_figures, differing
from pspower.compat.recomputation import SavedPlan
from pspower.messages.phrases import shown
from pspower.report.saved_plans import read_plans

_MOST_FIGURES_SHOWN = 200
_FINGERPRINT_DIGITS_SHOWN = 16


@dataclass(frozen=True, repr=False)
class Verification:
    """The result of verifying a file. It is true if the plan is as pspower made it.

    Attributes
    ----------
    file
        The path that was verified.
    saved_version, fingerprint
        The version of pspower that saved the plan, and the fingerprint of its study.
    checked
        The number of figures that were compared.
    differences
        The figures that are not as pspower made them. Each has `key`, `saved` and `recomputed`.
    corrected
        The figures that are as pspower made them, but that a later release has corrected.
    """

    file: str
    saved_version: str
    fingerprint: str
    checked: int
    differences: tuple[Difference, ...]
    corrected: tuple[Difference, ...]
    _correction_sentences: tuple[str, ...]
    _has_evidence: bool  # Whether the plan rests on a pilot or a simulation.

    def __bool__(self) -> bool:
        return not self.differences

    def __repr__(self) -> str:
        lines = [f"{self.file}: {self._verdict()}.", *_figure_lines(self.differences, "recomputed")]
        if any(figure.key.endswith("fingerprint") for figure in self.differences):
            lines.append(
                "The fingerprint differs, so the inputs were changed after the plan was saved."
            )
        if self._correction_sentences:
            lines.append("pspower has been corrected since the plan was saved:")
            lines += [f"- {sentence}" for sentence in self._correction_sentences]
            lines += _figure_lines(self.corrected, "now")
        fingerprint = self.fingerprint[:_FINGERPRINT_DIGITS_SHOWN]
        lines += [
            f"Saved by pspower {self.saved_version} with fingerprint {fingerprint}; "
            f"recomputed by {__version__}.",
            "This checks the plan. It does not check later edits to the section's prose or tables.",
        ]
        if self._has_evidence:
            lines.append(
                "The pilot's estimates and simulated results were taken as saved, not redone."
            )
        return "\n".join(lines)

    def _verdict(self) -> str:
        if self.differences:
            return f"{len(self.differences):,} of {self.checked:,} values differ"
        if self._correction_sentences:
            return f"all {self.checked:,} values are as pspower made them, but not all still hold"
        return f"all {self.checked:,} values agree"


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
    compared: list[Difference] = []
    corrected: list[Difference] = []
    sentences: list[str] = []
    for number, data in enumerate(plans, 1):
        key = f"sections[{number}]" if len(plans) > 1 else ""
        saved = SavedPlan(data, str(path))
        compared += compare_figures(data, saved.recomputed(saved.lacking), key)
        compared += saved.differences_in_checks(key)
        corrections = saved.bearing_corrections()
        if corrections:
            corrected += saved.corrected_figures(key)
            sentences += [correction.sentence for correction in corrections]

    return Verification(
        file=str(path),
        saved_version=str(plans[0].get("software_version")),
        fingerprint=str(plans[0].get("fingerprint")),
        checked=len(compared),
        differences=differing(compared),
        corrected=tuple(corrected),
        _correction_sentences=tuple(dict.fromkeys(sentences)),
        _has_evidence=any(data.get("pilot") or data.get("simulations") for data in plans),
    )


def _figure_lines(figures: tuple[Difference, ...], label: str) -> list[str]:
    """Return a line for each figure, in which `label` introduces its recomputed value."""
    lines = [
        f"  {key}: saved {shown(saved)}, {label} {shown(recomputed)}"
        for key, saved, recomputed in figures[:_MOST_FIGURES_SHOWN]
    ]
    if len(figures) > _MOST_FIGURES_SHOWN:
        lines.append(f"  ... and {len(figures) - _MOST_FIGURES_SHOWN:,} more.")
    return lines
