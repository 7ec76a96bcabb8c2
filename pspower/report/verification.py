"""Verify the plan in a file: recompute it, and name each figure that differs.

A figure is *altered* if no pspower would have made it, and *corrected* if the plan's own release
made it but today's would not. `pspower.compat.recomputation` tells the two apart. A figure is
*edited* if the text that a reader sees has another number in its place, which `proofreading` finds.
"""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path

from pspower._version import __version__
from pspower.compat.plan_comparison import Difference, compare_figures, differing
from pspower.compat.recomputation import SavedPlan
from pspower.errors import PSpowerWarning
from pspower.formatting import count_with_noun
from pspower.messages.phrases import shown
from pspower.report.proofreading.comparison import EditedFigure, Findings
from pspower.report.proofreading.proofread import proofread
from pspower.report.saved_plans import read_plans

_MOST_FIGURES_SHOWN = 200
_MOST_SENTENCES_SHOWN = 20
_FINGERPRINT_DIGITS_SHOWN = 16


@dataclass(frozen=True, repr=False)
class Verification:
    """The result of verifying a file. It is true if the plan is as pspower made it.

    After a strict verification, it is also false if a figure in the text was edited.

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
    edited
        The figures in the text and tables that somebody has changed. Each has `shown`, `written`
        and `sentence`.
    """

    file: str
    saved_version: str
    fingerprint: str
    checked: int
    differences: tuple[Difference, ...]
    corrected: tuple[Difference, ...]
    edited: tuple[EditedFigure, ...]
    _findings: Findings | None  # It is None for a .json file, which has no text.
    _is_strict: bool
    _correction_sentences: tuple[str, ...]
    _has_evidence: bool  # Whether the plan rests on a pilot or a simulation.

    def __bool__(self) -> bool:
        if self._is_strict and self.edited:
            return False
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
        lines.append(
            f"Saved by pspower {self.saved_version} with fingerprint {fingerprint}; "
            f"recomputed by {__version__}."
        )
        if self._has_evidence:
            lines.append(
                "The pilot's estimates and simulated results were taken as saved, not redone."
            )
        if self._findings:
            lines += _lines_on_text(self._findings)
        return "\n".join(lines)

    def _verdict(self) -> str:
        """Return the clause that opens the printed result, such as "all 412 values agree"."""
        if self.differences:
            return f"{len(self.differences):,} of {self.checked:,} values differ"
        if self.edited:
            return f"all {self.checked:,} values in the plan agree, but the text was edited"
        if self._correction_sentences:
            return f"all {self.checked:,} values are as pspower made them, but not all still hold"
        return f"all {self.checked:,} values agree"


def verify_plan(path: str | os.PathLike[str], *, strict: bool = False) -> Verification:
    """Recompute the plan in a .json, .html, .pdf or .docx file from the inputs saved with it.

    Whole numbers must be equal, and others within 1e-8, relative. The figures that a reader sees in
    the text and tables are compared too, and a `PSpowerWarning` names each that was edited.

    Parameters
    ----------
    path
        The file.
    strict
        Count an edited figure as a failure.

    Returns
    -------
    Verification
        True if the plan is as pspower made it. Figures that a later release has corrected are
        no differences; they are listed under `corrected`.
    """
    plans = read_plans(Path(path))
    saved_plans = [SavedPlan(data, str(path)) for data in plans]
    compared: list[Difference] = []
    corrected: list[Difference] = []
    sentences: list[str] = []
    for number, saved in enumerate(saved_plans, 1):
        key = f"sections[{number}]" if len(plans) > 1 else ""
        compared += compare_figures(saved.data, saved.recomputed(saved.lacking), key)
        compared += saved.differences_in_checks(key)
        corrections = saved.bearing_corrections()
        if corrections:
            corrected += saved.corrected_figures(key)
            sentences += [correction.sentence for correction in corrections]

    findings = proofread(Path(path), saved_plans)
    edited = tuple(findings.edited) if findings else ()
    if edited:
        warnings.warn(_edits_warning(str(path), edited), PSpowerWarning, stacklevel=2)

    return Verification(
        file=str(path),
        saved_version=str(plans[0].get("software_version")),
        fingerprint=str(plans[0].get("fingerprint")),
        checked=len(compared),
        differences=differing(compared),
        corrected=tuple(corrected),
        edited=edited,
        _findings=findings,
        _is_strict=strict,
        _correction_sentences=tuple(dict.fromkeys(sentences)),
        _has_evidence=any(data.get("pilot") or data.get("simulations") for data in plans),
    )


def _figure_lines(figures: tuple[Difference, ...], label: str) -> list[str]:
    """Return a line for each figure, in which `label` introduces its recomputed value."""
    lines = [
        f"  {key}: saved {_printed(saved)}, {label} {_printed(recomputed)}"
        for key, saved, recomputed in figures[:_MOST_FIGURES_SHOWN]
    ]
    if len(figures) > _MOST_FIGURES_SHOWN:
        lines.append(f"  ... and {len(figures) - _MOST_FIGURES_SHOWN:,} more.")
    return lines


def _printed(value: object) -> str:
    """Return a plan's value as the result prints it, which is "none" if the plan has none."""
    return "none" if value is None else shown(value)


def _edits_warning(file: str, edited: tuple[EditedFigure, ...]) -> str:
    """Return a line for each edited figure, with its sentence."""
    lines = [
        f'{file} shows {edit.shown} where its plan gives {edit.written}, in "{edit.sentence}"'
        for edit in edited
    ]
    return "\n".join(_first_sentences(lines))


def _lines_on_text(findings: Findings) -> list[str]:
    """Return what is known of the figures that a reader sees, and what cannot be told."""
    if findings.is_unreadable:
        return ["Cannot tell whether a figure in the text was edited: it cannot be compared."]
    compared = count_with_noun(findings.agreeing + len(findings.edited), "figure")
    lines = [
        f"Compared {compared} in the text and tables with the plan: "
        f"{len(findings.edited) or 'none'} edited. Words, equations and pictures are not compared."
    ]
    if findings.is_rebuilt:
        lines.append(
            "The file keeps no copy of what pspower wrote, so only the passages that read like "
            "pspower's own templates were compared."
        )
    if findings.unchecked:
        unchecked = count_with_noun(findings.unchecked, "other figure")
        lines.append(f"Cannot tell whether the plan gives {unchecked}, in added or changed words.")
    if findings.lost:
        lines.append("Cannot tell what became of these figures, which were deleted or reworded:")
        lost = [f'{figure.written} in "{figure.sentence}"' for figure in findings.lost]
        lines += [f"  {line}" for line in _first_sentences(lost)]
    return lines


def _first_sentences(lines: list[str]) -> list[str]:
    """Return as many of these lines as are worth reading, and a count of any others."""
    if len(lines) <= _MOST_SENTENCES_SHOWN:
        return lines
    return [*lines[:_MOST_SENTENCES_SHOWN], f"... and {len(lines) - _MOST_SENTENCES_SHOWN:,} more."]
