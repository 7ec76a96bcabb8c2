"""A Jinja extension that puts a section, or parts of it, into a protocol template of the user's.

The user's template is the whole protocol and runs in the user's own Jinja environment. The
templates that word the section itself are run by `pspower.report.templating`.
"""

from typing import Any

import jinja2
from jinja2.ext import Extension
from markupsafe import Markup

from pspower.errors import InputError
from pspower.inputs.validation import validate_choice
from pspower.report import model
from pspower.report.section import Section, report_study
from pspower.report.templating.filters import FILTERS
from pspower.report.writers import formats, html
from pspower.report.writers.markdown import inline_markdown, markdown
from pspower.study.loading import StudySource


class JinjaExtension(Extension):
    """Add ``pspower(study)`` to a Jinja environment, and number formats as ``pspower_*`` filters.

    ``pspower(study, format="html")`` also takes the options of `report_study`. What it returns
    prints as the whole section, and has `summary`, `plan`, ``table(name)`` and ``figure(name)``.
    With ``format="md"``, all of these but the plan are Markdown.

    Examples
    --------
    >>> import jinja2, pspower
    >>> environment = jinja2.Environment(extensions=["pspower.JinjaExtension"], autoescape=True)
    >>> template = environment.from_string("{{ pspower(study).plan.enrollment|pspower_count }}")
    >>> template.render(study=pspower.example_study("rhc"))
    '4,116'
    """

    def __init__(self, environment: jinja2.Environment) -> None:
        super().__init__(environment)
        environment.globals["pspower"] = _embed
        for name, function in FILTERS.items():
            environment.filters[f"pspower_{name}"] = function


def _embed(study: StudySource, format: str = "html", **options: Any) -> "_EmbeddedSection":
    """Return a study's section for a protocol template, which calls this as ``pspower(study)``."""
    file_format = validate_choice("format", format, ("html", "md"))
    return _EmbeddedSection(report_study(study, **options), as_html=file_format == "html")


class _EmbeddedSection:
    """A section as a protocol template sees it, in HTML or in Markdown.

    The section, its summary, its tables and its figures are returned already escaped, so they are
    safe with autoescaping on or off.

    Attributes
    ----------
    plan
        Every number of the section, as the dictionary that `Plan.to_dict` returns.
    """

    def __init__(self, section: Section, *, as_html: bool) -> None:
        self._section = section
        self._as_html = as_html
        self.plan = section.plan.to_dict()

    @property
    def summary(self) -> Markup:
        """The text that states the answer, as one paragraph without any styles."""
        text = self._section.summary
        if self._as_html:
            return Markup.escape(text)
        return Markup(inline_markdown(text))

    def table(self, name: str) -> Markup:
        """Return the table that has this id in the section's templates, with its caption."""
        return self._render(self._find_blocks("table", name))

    def figure(self, name: str) -> Markup:
        """Return the figure that has this id in the section's templates, with its caption."""
        return self._render(self._find_blocks("figure", name))

    def __html__(self) -> Markup:
        """Return the whole section. Jinja calls this to print it when autoescaping is on."""
        return self._render(None)

    def __str__(self) -> Markup:
        return self._render(None)

    def _find_blocks(self, kind: str, name: str) -> list[model.Block]:
        """Return the table or figure with this id, followed by any that continue it.

        `kind` is "table" or "figure". A table that is too wide for the page is continued in
        tables with the ids "name-2", "name-3" and so on.
        """
        blocks_by_id = _blocks_by_id(self._section._rendering.document, kind)
        if name not in blocks_by_id:
            # A section leaves out a table that says too little, but its name is still promised.
            first_version = self._section._first_version()
            all_blocks = _blocks_by_id(first_version, kind) if first_version else {}
            if name not in all_blocks:
                raise InputError(
                    f"This section has no {kind} {name!r}. It has {', '.join(blocks_by_id)}."
                )
            blocks_by_id = all_blocks
        continuations = [
            block
            for block_id, block in blocks_by_id.items()
            if block_id.removeprefix(f"{name}-").isdecimal()
        ]
        return [blocks_by_id[name], *continuations]

    def _render(self, blocks: list[model.Block] | None) -> Markup:
        """Return these blocks, or for None the whole section, with any images embedded."""
        rendering = self._section._rendering
        if self._as_html:
            return Markup(html.fragment(rendering, blocks))

        def image_address(figure: model.Figure) -> str:
            return formats.figure_data_uri(rendering, figure)

        shown_blocks = rendering.document.blocks if blocks is None else blocks
        return Markup(markdown(shown_blocks, image_address))


def _blocks_by_id(document: model.Document, kind: str) -> dict[str, model.Block]:
    """Return a document's tables or its figures, by their ids."""
    return {
        block.anchor.removeprefix(f"{kind}-"): block
        for block in document.blocks
        if isinstance(block, model.ReportTable | model.Figure) and block.kind == kind
    }
