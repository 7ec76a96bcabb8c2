"""Options that carry the Python arguments' names, and the reading of what is typed for them."""

import inspect
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

import pspower
from pspower.errors import InputError, PSpowerWarning

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)  # our own readers give the better message
EXAMPLE_NAMES = "rhc, fixed-size, survival, pilot, adam, matched, stratified, safety or historical"


def output_option(help_text: str) -> Callable[[F], F]:
    text = f"{help_text} Repeat for several."
    return click.option("-o", "--output", "outputs", type=PATH, multiple=True, help=text)


def design_options(helps: Mapping[str, str]) -> Callable[[F], F]:
    """One option for each argument. A help text may start with its metavar and a colon."""

    def add(command: F) -> F:
        for name, text in reversed(list(helps.items())):
            metavar, _, text = text.partition(": ") if re.match(r"\S+: ", text) else ("X", "", text)
            option = click.option(_flag(name), name, multiple=True, metavar=metavar, help=text)
            command = option(command)
        return command

    return add


def argument_helps(function: str) -> dict[str, str]:
    """The help for each argument of a public function, from the table of parameters."""
    from pspower.design.catalog import SUPPORTED, parameters_of

    table, helps = parameters_of(function), {}
    row = next(row for row in SUPPORTED if row.outcomes[0].traits.function == function)
    for name, argument in inspect.signature(getattr(pspower, function)).parameters.items():
        if name not in table:
            continue
        parameter = table[name]
        text = re.sub(
            r"`(\w+)`", lambda key: _flag(table[key[1]].argument or key[1]), parameter.help
        )
        choices = parameter.choices
        if name == "measure":
            rows = (r for r in SUPPORTED if r.outcomes[0].traits.function == function)
            choices = tuple(dict.fromkeys(r.measure.name for r in rows))
        if choices:
            text = f"NAME: {text} One of {', '.join(choices)}."
        elif parameter.rule.whole or name == "trim":
            text = f"{'N' if parameter.rule.whole else 'LOW,HIGH'}: {text}"
        usual = row.outcomes[0].traits.direction if name == "direction" else argument.default
        helps[name] = text if usual is None else f"{text}  [default: {usual}]"
    return helps


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def quoted(path: object) -> str:
    """A file's name for a command to copy. Every shell takes double quotes."""
    return str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'


def format_option(*formats: str) -> Callable[[F], F]:
    choice = click.Choice(formats, case_sensitive=False)
    return click.option(
        "--format", "output_format", type=choice, default=formats[0], show_default=True
    )


def split_lists(texts: tuple[str, ...]) -> list[str]:
    """An option may be repeated, or hold a list with commas."""
    return [item.strip() for text in texts for item in text.split(",")]


def read_options(typed: Mapping[str, tuple[str, ...]]) -> dict[str, Any]:
    """The options given, as Python arguments."""
    from pspower.design.catalog import OUTCOMES, PARAMETERS
    from pspower.inputs.numerals import values_in
    from pspower.inputs.validation import read_number

    table = dict(PARAMETERS)
    is_ratio = any("ratio" in text.lower() for text in typed.get("measure", ()))
    for kind in OUTCOMES.values():  # a margin on a difference in risks may be a percentage
        if any(typed.get(key) for key in kind.traits.nuisances):
            table |= kind.table(is_ratio=is_ratio)
    arguments: dict[str, Any] = {}
    for name, texts in typed.items():
        items: list[Any] = split_lists(texts)
        if not table[name].choices:
            for text in texts:
                _check_commas(name, text, whole=table[name].rule.whole)
            values = (value for item in items for value in values_in(name, item))
            items = [read_number(name, value, table[name].rule) for value in values]
        if items:
            arguments[name] = items[0] if len(items) == 1 else items
    return arguments


def _check_commas(name: str, text: str, *, whole: bool) -> None:
    """A comma separates values here, so one meant as part of a number must not pass for that."""
    if whole and re.search(r"(^|,)[1-9],\d{3}(,|$)|,0\d", text):
        raise InputError(
            f"{name} is {text}, but a comma separates values. Write no thousands separator, as in "
            f"{text.replace(',', '')}."
        )
    is_grouped = re.fullmatch(r"[1-9]\d{0,2},\d{3}", text)
    decimal = re.sub(r"(\d),(\d+)", r"\1.\2", text)
    readings = decimal
    if is_grouped:  # 1.500 would be as easy to misread as 1,500
        readings = text.replace(",", "") + ("" if whole else f" or {float(decimal):g}")
    if not whole and "." not in text and re.search(r"(^|,)\s*[-+]?0,\d|,0\d", text):
        cause = "a thousands separator or a decimal comma" if is_grouped else "a decimal comma"
        raise InputError(
            f"{name} is {text}, which looks like {cause}. Write {readings}; commas separate "
            "values, as in 0.0,0.5."
        )
    if re.fullmatch(r"[1-9]\d,\d{3}" if whole else r"[-+]?\d+,\d+", text):
        message = f"{name} {text} was read as two values. For one number, write {readings}."
        warnings.warn(message, PSpowerWarning, stacklevel=2)
