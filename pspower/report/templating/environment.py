"""Run the templates, ours and a house's, in a sandbox."""

import re
import traceback
import warnings
from collections.abc import Callable, Mapping
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import nodes
from jinja2.sandbox import ImmutableSandboxedEnvironment

from pspower import formatting
from pspower.errors import InputError, PSpowerError, PSpowerWarning
from pspower.files.text import decode, read_bytes
from pspower.messages.phrases import suggestion
from pspower.report.model import Document
from pspower.report.templating.composition import compose
from pspower.report.templating.markup import parse, with_places
from pspower.report.templating.wording import Wording
from pspower.study.syntax import MAX_BYTES

_OURS = "pspower/"
_NUMBER_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def _with_minus(format_: Callable[..., str]) -> Callable[..., str]:
    return lambda *arguments: format_(*arguments).replace("-", "−")


FILTERS: dict[str, Callable[..., Any]] = {
    "count": _with_minus(
        lambda x: formatting.count(x) if isinstance(x, int | float) else str(len(x))
    ),
    "exact": _with_minus(formatting.exact),
    "significant": _with_minus(formatting.significant),
    "as_precise_as": _with_minus(formatting.as_precise_as),
    "percent": _with_minus(formatting.percent),
    "ratio": formatting.ratio,
    "power": formatting.power_percent,
    "decimals": formatting.decimals_of,
    "places": formatting.places_of,
    "word": lambda n: _NUMBER_WORDS[n] if n < len(_NUMBER_WORDS) else formatting.count(n),
}


@cache
def builtin_files() -> dict[str, str]:
    files = resources.files("pspower.templates").iterdir()
    return {
        f.name: f.read_text(encoding="utf-8") for f in files if f.name.endswith((".j2", ".css"))
    }


def read_house_file(path: Path) -> str:
    return decode(read_bytes(path, MAX_BYTES), str(path)).text


class _Loader(jinja2.BaseLoader):
    """A house's file wins over ours of the same name; "pspower/" before a name asks for ours."""

    def __init__(self, house: Path | None) -> None:
        self.files = _house_templates(house) if house else {}
        self.used: set[str] = set()

    def get_source(self, environment: jinja2.Environment, template: str) -> tuple[str, str, None]:
        if path := self.files.get(template):
            self.used.add(template)
            source = with_places(read_house_file(path), str(path))
            _check_blocks(environment.parse(source, template, str(path)), path)
            return source, str(path), None
        name = template.removeprefix(_OURS)
        if name not in builtin_files():
            raise jinja2.TemplateNotFound(template, f"there is no template {template}")
        return builtin_files()[name], _OURS + name, None


def _check_blocks(tree: nodes.Template, path: Path) -> None:
    """Jinja drops a block that the parent lacks without a word, and the house's text with it."""
    parent = getattr(getattr(tree.find(nodes.Extends), "template", None), "value", "")
    if not str(parent).startswith(_OURS):
        return
    known = re.findall(r"{% block (\w+)", builtin_files().get(parent.removeprefix(_OURS), ""))
    for node in tree.body:
        if isinstance(node, nodes.Block) and node.name not in known:
            hint = suggestion(node.name, known)
            raise InputError(
                f"{path}, line {node.lineno}: {parent} has no block {node.name}.{hint}"
            )


def _house_templates(house: Path) -> dict[str, Path]:
    if not house.is_dir():
        raise InputError(f"{house} is not a folder. `pspower templates {house}` makes one.")
    paths = (path for path in house.rglob("*.j2") if path.name != "page.html.j2")
    return {path.relative_to(house).as_posix(): path for path in paths}


def _environment(loader: _Loader) -> jinja2.Environment:
    environment = ImmutableSandboxedEnvironment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        auto_reload=False,
        optimized=False,  # folding constants takes longer than it saves
    )
    environment.filters.update(FILTERS)
    return environment


@cache
def builtin_environment() -> jinja2.Environment:
    return _environment(_Loader(None))


def write_document(name: str, variables: Mapping[str, Any], house: Path | None = None) -> Document:
    if house is None:
        return compose(parse(_run(builtin_environment(), name, variables)))
    loader = _Loader(house)
    try:
        markup = _run(_environment(loader), name, variables)
    except PSpowerError:
        raise
    except Exception as error:  # a template is a program, and can fail in any way
        raise InputError(f"{_place_of(error, loader, house)}: {_describe(error)}") from error
    for unused in sorted(loader.files.keys() - loader.used - builtin_files().keys()):
        message = f"{loader.files[unused]} was not used: no part has that name."
        warnings.warn(message + suggestion(unused, builtin_files()), PSpowerWarning, stacklevel=2)
    return compose(parse(markup))


def _run(environment: jinja2.Environment, name: str, variables: Mapping[str, Any]) -> str:
    return environment.get_template(name).render(variables, wording=Wording(environment, variables))


def _place_of(error: Exception, loader: _Loader, house: Path) -> str:
    """The innermost line of a house template in the traceback, which Jinja has rewritten."""
    if isinstance(error, jinja2.TemplateSyntaxError):
        return f"{error.filename}, line {error.lineno}"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.endswith(".j2")]
    theirs = [frame for frame in frames if Path(frame.filename) in loader.files.values()]
    frame = (theirs or frames)[-1] if frames else None
    return f"{frame.filename}, line {frame.lineno}" if frame else str(house)


def _describe(error: Exception) -> str:
    if isinstance(error, jinja2.TemplateError):
        return f"{error.message}".replace("'dict object' has no attribute", "there is no variable")
    return f"{type(error).__name__}: {error}"
