"""Find a sentence of the section by its name, and put values into it.

A file of sentences is a template that holds only named blocks:

    {% block no_attrition %}No allowance is made for attrition.{% endblock %}

A name is unique among all those files. A user's file need hold only the blocks that it changes.
"""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup

from pspower.errors import InputError
from pspower.messages.phrases import suggestion
from pspower.report.templating.environment import builtin_environment, builtin_files

# The other built-in templates lay out whole documents.
_LAYOUTS = ("section.j2", "page.html.j2", "validation.j2")
_BLOCK = re.compile(r"{% block (\w+) %}(.*?){% endblock %}", re.DOTALL)


@cache
def sentence_files() -> tuple[str, ...]:
    """Return the names of the built-in files of sentences."""
    return tuple(name for name in builtin_files() if name.endswith(".j2") and name not in _LAYOUTS)


@cache
def builtin_sentences() -> dict[str, str]:
    """Return the source of every built-in sentence, by name."""
    sources: dict[str, str] = {}
    for file_name in sentence_files():
        sources |= dict(_BLOCK.findall(builtin_files()[file_name]))
    return sources


@cache
def _compiled(name: str) -> jinja2.Template:
    """Return one built-in sentence. A section uses few of them, so each is compiled by itself."""
    return builtin_environment().from_string(builtin_sentences()[name])


class Sentences:
    """The sentences of one document: the built-in ones, less any that the user has replaced."""

    def __init__(self) -> None:
        self._custom_templates: dict[str, jinja2.Template] = {}

    def __contains__(self, name: str) -> bool:
        return name in builtin_sentences()

    def replace_with(self, template: jinja2.Template, path: Path) -> None:
        """Use each block of a user's file in place of the built-in sentence of that name."""
        for name in template.blocks:
            if name not in self:
                hint = suggestion(name, builtin_sentences())
                raise InputError(f"{path}: no sentence has the name {name}.{hint}")
            self._custom_templates[name] = template

    def render(self, name: str, values: Mapping[str, object]) -> Markup:
        """Return a sentence with these values in it. A value that is not `Markup` is escaped."""
        template = self._custom_templates.get(name)
        if template is None:
            return Markup(_compiled(name).render(values).strip())
        try:
            pieces = list(template.blocks[name](template.new_context(dict(values))))
        except Exception:  # Jinja raises it again, with the template's line in the traceback.
            template.environment.handle_exception()
        return Markup("".join(pieces).strip())
