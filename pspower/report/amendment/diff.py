"""`diff_studies`, the public way to compare two versions of a study and to write the amendment."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TypeGuard

from pspower.design.keys.parameter import Parameter, Style
from pspower.errors import PSpowerWarning
from pspower.report.amendment import plain_data
from pspower.report.amendment.contents import Contents, compare_versions
from pspower.report.amendment.lines import Line
from pspower.report.amendment.sources import kept_source_warning
from pspower.report.amendment.versions import VersionSource, read_versions
from pspower.report.templating.environment import document_from_markup
from pspower.report.view.amendment.document import amendment_markup
from pspower.report.view.amendment.terminal import terminal_text
from pspower.report.writers import formats
from pspower.report.writers.rendering import Rendering
from pspower.study.fields import is_blank, read_value


@dataclass(frozen=True, repr=False, eq=False)
class Amendment:
    """How two versions of a study differ. It prints as `pspower diff` does.

    Attributes
    ----------
    lines
        A line for each changed assumption, or other cause of a difference in the figures. Each has
        `cause`, `changes`, and the figures `before` and `after` it. A change has `table`, `name`,
        `key`, `old` and `new`. The figures are `sample_size`, `enrollment`, `power` and
        `detectable_effect`, for the outcome or comparison that is their `name`.
    totals
        Such lines for all the changes together: for the lead outcome first, and then for up to four
        others that moved. In a list of comparisons, they are for the five that moved most.
    other_changes
        The keys that differ but are no assumptions, under "wording", "sources" or "settings".
    """

    lines: tuple[Line, ...]
    totals: tuple[Line, ...]
    other_changes: dict[str, tuple[str, ...]]
    _contents: Contents

    @property
    def differs(self) -> bool:
        """Whether anything differs, even if only the wording."""
        return bool(self.lines or self.other_changes)

    def __repr__(self) -> str:
        return terminal_text(self._contents)


def diff_studies(
    old: VersionSource,
    new: VersionSource,
    *outputs: str | os.PathLike[str],
    reason: str | None = None,
    reference_doc: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Amendment:
    """Compare two versions of a study, and find what each changed assumption does to its answer.

    Each change is made on top of those before it, so that their effects add up to the total. A
    saved plan's figures are those that it saved, and it needs no pilot data. A `PSpowerWarning`
    names each source that is still cited for a value which has changed.

    Parameters
    ----------
    old, new
        Each is a study as `load_study` takes it, a `Plan`, or the path of a .json, .html, .pdf or
        .docx file that holds a plan.
    *outputs
        Files in which to write the paragraph and the table for a protocol amendment, each in the
        format that its name ends in: .pdf, .docx, .html, .fragment.html, .md; or for the figures
        alone, .json, .csv or .xlsx.
    reason
        Why the study was changed, in whole sentences. Without it, a placeholder is written.
    reference_doc
        A Word document whose styles and page set-up the Word output takes.
    progress
        Show on standard error the progress of a pilot's bootstrap, a simulation, or a long list.

    Examples
    --------
    >>> old = {"format": 1, "design": {"r": 0.5, "phi": 0.9},
    ...        "outcomes": [{"name": "pain", "type": "continuous", "effect_size": 0.2}]}
    >>> new = old | {"design": {"r": 0.5, "phi": 1}}
    >>> total = diff_studies(old, new).totals[0]
    >>> total.before.sample_size, total.after.sample_size
    (1058, 785)
    """
    # Planning can take minutes, so an output that could not be written is refused first.
    named_files = [Path(file) for file in (old, new, reference_doc) if _is_path(file)]
    formats.validate_outputs(outputs, named_files)
    reason = _validated_reason(reason)

    versions = read_versions(old, new, progress=progress)
    contents = compare_versions(*versions, progress=progress)
    if outputs:
        inputs = [*named_files, *contents.old.files, *contents.new.files]
        _write(contents, [Path(output) for output in outputs], inputs, reason, reference_doc)
    for source, changes in contents.kept_sources.items():
        warnings.warn(kept_source_warning(source, changes), PSpowerWarning, stacklevel=2)
    return Amendment(contents.lines, contents.totals, contents.other_changes, contents)


def _validated_reason(reason: str | None) -> str | None:
    """Return the reason as text that any document can hold; None if it is blank."""
    if is_blank(reason):
        return None
    return str(read_value("reason", Parameter(style=Style.TEXT), reason))


def _is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike)


def _write(
    contents: Contents,
    outputs: list[Path],
    inputs: list[Path],
    reason: str | None,
    reference_doc: str | os.PathLike[str] | None,
) -> None:
    """Write the amendment to each output: all of them or none."""
    rendering = Rendering(
        document_from_markup(amendment_markup(contents, reason)),
        paper=contents.new.study.document.paper,
        reference_doc=None if reference_doc is None else Path(reference_doc),
        to_frame=lambda: plain_data.frame(contents),
    )
    data_paths = [path for path in outputs if formats.format_from_path(path) == "json"]
    document_paths = [path for path in outputs if path not in data_paths]
    json_files = {path: plain_data.json_bytes(contents, reason) for path in data_paths}
    formats.write(rendering, document_paths, inputs, json_files)
