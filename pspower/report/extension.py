"""A Jinja2 extension for protocol templates of the user's own."""

from collections.abc import Iterator
from typing import Any

import jinja2
from jinja2.ext import Extension
from markupsafe import Markup

from pspower.errors import InputError
from pspower.inputs.validation import validate_choice
from pspower.report import model
from pspower.report.section import Section, report_study
from pspower.report.templating.environment import FILTERS
from pspower.report.writers import formats, html
from pspower.report.writers.markdown import markdown, running_text
from pspower.study.loading import StudySource


class JinjaExtension(Extension):
    """Adds ``pspower(study)`` to an environment, and our number formats as ``pspower_*`` filters.

    ``pspower(study, format="html")`` also takes the options of `report_study`. What it returns
    prints as the whole section, and has `summary`, `plan`, ``table(name)`` and ``figure(name)``.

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
        environment.filters.update({f"pspower_{name}": f for name, f in FILTERS.items()})


def _embed(study: StudySource, format: str = "html", **options: Any) -> "_Embedded":
    file_format = validate_choice("format", format, ("html", "md"))
    return _Embedded(report_study(study, **options), as_html=file_format == "html")


class _Embedded:
    """All that it gives is already escaped, so it is safe with autoescaping on or off."""

    def __init__(self, section: Section, *, as_html: bool) -> None:
        self._section, self._as_html = section, as_html
        self.plan = section.plan.to_dict()

    @property
    def summary(self) -> Markup:
        text = self._section.summary
        if self._as_html:
            return Markup.escape(text)
        return Markup(running_text(text))

    def table(self, name: str) -> Markup:
        return self._show(list(self._named("table", name)))

    def figure(self, name: str) -> Markup:
        return self._show(list(self._named("figure", name)))

    def __html__(self) -> Markup:
        return self._show(None)

    __str__ = __html__

    def _named(self, kind: str, name: str) -> Iterator[model.Block]:
        """The block of that name, with the panels that a wide table continues in."""
        blocks = self._section._rendering.document.blocks
        named = {
            block.anchor.removeprefix(f"{kind}-"): block
            for block in blocks
            if isinstance(block, model.Table | model.Figure) and block.kind == kind
        }
        if name not in named:
            raise InputError(f"This section has no {kind} {name!r}. It has {', '.join(named)}.")
        yield named[name]
        yield from (named[key] for key in named if key.removeprefix(f"{name}-").isdecimal())

    def _show(self, blocks: list[model.Block] | None) -> Markup:
        rendering = self._section._rendering
        if self._as_html:
            return Markup(html.fragment(rendering, blocks))
        shown = blocks or rendering.document.blocks
        return Markup(markdown(shown, lambda figure: formats.embedded_image(rendering, figure)))
