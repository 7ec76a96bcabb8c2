"""The type of a parameter, and of the parts of a study that hold parameters' values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from enum import StrEnum, auto
from functools import cache
from typing import Any, NamedTuple, Self

from pspower.design.keys.ranges import Rule
from pspower.errors import InputError
from pspower.messages.phrases import shown

_YEARS = {"day": 1 / 365.25, "week": 7 / 365.25, "month": 1 / 12, "year": 1.0}
_DURATION = re.compile(rf"(\d+(?:\.\d+)?) ?({'|'.join(_YEARS)})s?", re.IGNORECASE)


class Style(StrEnum):
    """How a value is written."""

    PLAIN = auto()
    PERCENT = auto()
    RATIO = auto()  # with at least two decimals
    UNIT = auto()  # in the outcome's unit
    EFFECT = auto()  # on the scale of the effect
    DURATION = auto()  # with its unit in a study file, and as a plain number in a call
    TEXT = auto()


class Source(StrEnum):
    """Whether a section must say where a value comes from."""

    NEEDED = auto()
    CHOICE = auto()  # investigators decide it
    NONE = auto()  # it is no assumption


class Parameter(NamedTuple):
    """All that Python, the command line, the schema, the page and the tables know of one key.

    A number has a `rule`, and a word `choices`. `label` is for a terminal and the page, and `title`
    for a section, if it differs. `help` names other keys in backticks. `argument` is the key's
    name in a call, if R has another.
    """

    rule: Rule = Rule()
    label: str = ""
    help: str = ""
    title: str = ""
    style: Style = Style.PLAIN
    source: Source = Source.NEEDED
    default: Any = None
    argument: str = ""
    in_file: bool = True
    choices: tuple[str, ...] = ()


class _DefaultNumber(float):
    """A default that can be told from the same value passed on purpose."""


class _DefaultText(str):
    """The same, for a choice."""


def default(value: Any) -> Any:
    return _DefaultText(value) if isinstance(value, str) else _DefaultNumber(value)


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that were passed on purpose."""
    return {
        name: value
        for name, value in values.items()
        if value is not None and not isinstance(value, _DefaultNumber | _DefaultText)
    }


class Years(float):
    """A length of time, such as "18 months", in years. It remembers how it was written."""

    text: str
    number: float
    unit: str

    @classmethod
    def read(cls, name: str, text: object) -> Self:
        match = _DURATION.fullmatch(str(text).strip())
        if not match:
            raise InputError(
                f'{name} must be a number with a unit of time, as in "18 months" (days, weeks, '
                f"months or years), got {shown(str(text))}."
            )
        number, unit = float(match[1]), match[2].lower()
        time = cls(round(number * _YEARS[unit], 12))
        time.text, time.number, time.unit = str(text), number, unit
        return time


@dataclass(frozen=True)
class Part:
    """A part of a study. Its fields are named as the study file's keys."""

    @classmethod
    @cache
    def names(cls) -> tuple[str, ...]:
        return tuple(field.name for field in fields(cls))

    @classmethod
    @cache
    def parameters(cls) -> dict[str, Parameter]:
        """The keys that are its own: the fields that are annotated with a Parameter."""
        marked = ((field, getattr(field.type, "__metadata__", ())) for field in fields(cls))
        return {f.name: marks[0]._replace(default=f.default) for f, marks in marked if marks}

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """The same with those of these values that are its own."""
        own = {name: values[name] for name in self.names() if name in values}
        return replace(self, **own) if own else self


def choice(choices: str, label: str = "", help: str = "", **more: Any) -> Parameter:
    """A parameter that is one of these words, and so needs no source."""
    return Parameter(Rule(), label, help, source=Source.CHOICE, choices=(*choices.split(),), **more)
