"""A study's section: the public way from a study to a document."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from pspower.errors import InputError, PSpowerWarning
from pspower.formatting import listing
from pspower.planning.assumptions import missing_sources
from pspower.planning.build import plan_study
from pspower.planning.records import Plan
from pspower.report import model
from pspower.report.templating.custom_templates import house_css, house_files, refuse_outdated
from pspower.report.templating.environment import write_document
from pspower.report.templating.variables import variables_of
from pspower.report.writers import formats, html
from pspower.report.writers.rendering import Rendering
from pspower.study.inputs import files_named_in, files_of
from pspower.study.loading import StudySource, load_study, with_document
from pspower.study.schema import Study

PathLike: TypeAlias = str | os.PathLike[str]


class SupportsComparison(Protocol):
    """What a section needs of `pspower.r_compat.Comparison`, which this layer cannot import."""

    def _for_section(self, study: Study) -> Mapping[str, Any]: ...


@dataclass(frozen=True, repr=False, eq=False)
class Section:
    """A finished section, ready for any format. Jupyter and Quarto display it as it is."""

    plan: Plan
    _rendering: Rendering
    _inputs: tuple[Path, ...]

    @property
    def summary(self) -> str:
        """The summary paragraph, as plain text."""
        paragraphs = [b for b in self._rendering.document.blocks if isinstance(b, model.Paragraph)]
        marked = [paragraph for paragraph in paragraphs if paragraph.role == "summary"]
        others = [paragraph for paragraph in paragraphs if paragraph.role != "title"]
        return "".join(model.plain(paragraph.content) for paragraph in (marked or others)[:1])

    def render(self, format: str) -> bytes:
        """The file's bytes in "html", "fragment", "pdf", "docx", "md" or "json". Text is UTF-8."""
        return formats.render(self._rendering, format)

    def write(self, *paths: PathLike) -> None:
        """Write a file for each path, in the format that its name ends in; all or none.

        No file that the section was made from is replaced. A Word file that somebody wrote or
        edited is first kept under another name, with a warning.
        """
        formats.write(self._rendering, paths, self._inputs)

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        return html.fragment(self._rendering)

    def _repr_markdown_(self) -> str:
        return self.render("md").decode()


def report_study(
    study: StudySource,
    *outputs: PathLike,
    strict: bool = False,
    layout: str | None = None,
    heading: str | None = None,
    template_dir: PathLike | None = None,
    reference_doc: PathLike | None = None,
    pdf_a: bool = False,
    comparison: SupportsComparison | None = None,
    progress: bool = False,
) -> Section:
    """Write a study's sample-size section.

    Parameters
    ----------
    study
        A study file's path, a dictionary of the same structure, or a loaded study.
    *outputs
        Files to write, each in the format that its name ends in: .pdf, .docx, .html,
        .fragment.html, .md, or .json for the plan. With none, the section is only returned.
    strict
        Refuse a study in which an assumption has no source.
    layout, heading
        In place of the study's own: "full", "short" or "sap"; "HARPER", "ICH-M11", "STROBE"
        or "EU-PASS".
    template_dir
        A folder of house templates; see `copy_templates`.
    reference_doc
        A Word document whose styles, page set-up and properties the Word output takes.
    pdf_a
        Write the PDF as PDF/A-2b, with whole fonts, for an archive or a regulator.
    comparison
        A live comparison with R to include, from `pspower.r_compat.compare` on the same study.
    progress
        Show progress bars on standard error, for a pilot's bootstrap or a simulation.

    Returns
    -------
    Section

    Examples
    --------
    >>> from pspower import example_study
    >>> report_study(example_study("rhc")).summary[:46]
    'A total of 3,910 participants will be analyzed'
    """
    named = files_named_in(Path(study)) if isinstance(study, str | os.PathLike) else []
    formats.check_outputs(outputs, [*named, *style_files(template_dir, reference_doc)])
    loaded = with_document(load_study(study), layout=layout, heading=heading)
    plan = plan_study(loaded, progress=progress)
    if strict and (missing := missing_sources(plan.assumptions, loaded)):
        raise InputError(
            f"Strict mode needs a source for each assumption. Give {listing(missing)}."
        )
    r_check = None if comparison is None else comparison._for_section(loaded)
    section = section_of(loaded, plan, template_dir, reference_doc, r_check, pdf_a=pdf_a)
    if plan.warnings:
        warnings.warn("\n".join(plan.warnings), PSpowerWarning, stacklevel=2)
    section.write(*outputs)
    return section


def section_of(
    study: Study,
    plan: Plan,
    template_dir: PathLike | None = None,
    reference_doc: PathLike | None = None,
    r_check: Mapping[str, Any] | None = None,
    *,
    pdf_a: bool = False,
) -> Section:
    house = None if template_dir is None else Path(template_dir)
    if house:
        refuse_outdated(house, study, plan)
    document = write_document("section.j2", variables_of(study, plan, r_check), house)
    drawn: dict[tuple[str, str], bytes] = {}

    def draw(figure: model.Figure, file_format: str) -> bytes:
        from pspower.report.figures import drawing

        if (key := (figure.anchor, file_format)) not in drawn:
            drawn[key] = drawing.draw(figure, study, plan, file_format)
        return drawn[key]

    reference = None if reference_doc is None else Path(reference_doc).absolute()
    paper, css = study.document.paper, house_css(house)
    rendering = Rendering(document, paper, plan.to_json(), draw, css, reference, pdf_a)
    return Section(plan, rendering, (*files_of(study), *style_files(template_dir, reference_doc)))


def style_files(template_dir: PathLike | None, reference_doc: PathLike | None) -> list[Path]:
    """The files that a section reads besides its study's."""
    reference = [] if reference_doc is None else [Path(reference_doc).absolute()]
    return [*house_files(template_dir), *reference]
