"""The form's fields: one for each key of a study file, its source, and the page's own switches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from functools import cached_property, lru_cache
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from pspower.design.catalog import OUTCOME_TYPES, PARAMETERS
from pspower.design.goals import Effect, Power, Size
from pspower.design.keys.parameter import Parameter, SourceNeed
from pspower.study import schema
from pspower.study.databases import DatabaseTable
from pspower.study.fields import StudyTable
from pspower.web import words
from pspower.web.conditions import Unless, conditions_of
from pspower.web.switches import ROW, SWITCHES, Option

QUESTIONS = (Size.name, Power.name, Effect.name)

_OF_PILOTS = ("column", "assurance", *schema.COLUMN_KEYS)  # no request may name a file
_LEFT_OUT = {"sources", "type", *_OF_PILOTS}
_SLIDERS = {
    "design.phi": (0.7, 1, 0.005),
    "design.c_statistic": (0.5, 0.95, 0.005),
    "design.r": (0.05, 0.95, 0.01),
}


class Kind(StrEnum):
    NUMBER = auto()
    TEXT = auto()
    CHOICE = auto()
    SOURCE = auto()
    LIST = auto()  # of values for a sensitivity table
    SWITCH = auto()  # it is no key of the study


@dataclass(frozen=True)
class Field:
    """`table` is an outcome's type, another table's name, a database's row, or empty.

    With `beside`, the field is in sight only while it or one of those is filled in.
    """

    table: str
    key: str
    kind: Kind
    label: str
    help: str = ""
    default: str = ""
    options: tuple[Option, ...] = ()
    unless: tuple[Unless, ...] = ()
    beside: tuple[str, ...] | None = None

    @cached_property
    def name(self) -> str:
        """In a request."""
        return f"{self.table}.sources.{self.key}" if self.kind is Kind.SOURCE else self.value_name

    @property
    def value_name(self) -> str:
        """For a source, the name of the value that it is for."""
        return f"{self.table}.{self.key}" if self.table else self.key

    @property
    def slider(self) -> tuple[float, float, float] | None:
        return _SLIDERS.get(self.name)


def _of_table(name: str, table: type[StudyTable]) -> Iterator[Field]:
    place = name.partition(".")[0]
    for key, info in table.model_fields.items():
        if key in _LEFT_OUT:
            continue
        parameter = getattr(table, "KEYS", {}).get(key) or PARAMETERS.get(key)
        label = words.label_of(place, key, parameter.label if parameter else "")
        usual_help = parameter.help if parameter else info.description or ""
        choices = parameter.choices if parameter else _choices(info.annotation)
        field = Field(
            table=name,
            key=key,
            kind=Kind.CHOICE if choices else Kind.NUMBER if _is_number(parameter) else Kind.TEXT,
            label=label,
            help="" if name == ROW else words.help_of(place, key, usual_help),
            default=_default(info),
            options=_options(key, choices),
        )
        yield field
        if (
            parameter
            and parameter.source is not SourceNeed.NONE
            and "sources" in table.model_fields
        ):
            beside = (field.name,) if parameter.source is SourceNeed.NEEDED else ()
            yield Field(name, key, Kind.SOURCE, label, beside=beside)


def _lists() -> Iterator[Field]:
    for key, info in schema.Sensitivity.model_fields.items():
        if key not in PARAMETERS:
            label = words.label_of("sensitivity", key)
            yield Field("sensitivity", key, Kind.TEXT, label, info.description or "")
            continue
        is_general = key in schema.Design.model_fields or key == "confounding_ratio"
        beside = None if is_general else tuple(f"{kind}.{key}" for kind in OUTCOME_TYPES)
        label = words.label_of("sensitivity", key, PARAMETERS[key].label)
        yield Field("sensitivity", key, Kind.LIST, label, beside=beside)


def _switches() -> Iterator[Field]:
    label = words.label_of("", "type")
    yield Field("", "type", Kind.SWITCH, label, options=_options("type", tuple(OUTCOME_TYPES)))
    for switch in SWITCHES:
        table, _, key = switch.name.rpartition(".")
        yield Field(table, key, Kind.SWITCH, switch.label, "", switch.default, switch.options)


def _is_number(parameter: Parameter | None) -> bool:
    return parameter is not None and parameter.source is not SourceNeed.NONE


def _choices(annotation: Any) -> tuple[str, ...]:
    if annotation is bool:
        return "false", "true"
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return next(filter(None, map(_choices, get_args(annotation))), ())


def _options(key: str, choices: tuple[str, ...]) -> tuple[Option, ...]:
    return tuple(Option(value, *words.option_of(key, value)) for value in choices)


def _default(info: FieldInfo) -> str:
    return "" if info.is_required() or info.default is None else text_of(info.default)


def text_of(value: object) -> str:
    """A study's value as it is typed."""
    if isinstance(value, list | tuple):
        return ", ".join(map(text_of, value))
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _all() -> Iterator[Field]:
    tables: dict[str, type[StudyTable]] = {
        **schema.OUTCOME_TABLES,
        "design": schema.Design,
        "document": schema.Document,
        "study": schema.Comparison,
        ROW: DatabaseTable,
    }
    keyed = (field for name, table in tables.items() for field in _of_table(name, table))
    conditions: dict[str, tuple[Unless, ...]] = {}  # a source has those of its value
    for field in (*_switches(), *keyed, *_lists()):
        if field.value_name not in conditions:
            conditions[field.value_name] = conditions_of(field.table, field.key, field.options)
        yield replace(field, unless=conditions[field.value_name])


_ALL = tuple(_all())
FIELDS = tuple(field for field in _ALL if field.table != ROW)


@lru_cache(256)
def row_fields(row: str) -> tuple[Field, ...]:
    """Those of one database, such as "databases.3"."""

    def here(name: str) -> str:
        return name.replace(ROW, row)

    def moved(field: Field) -> Field:
        unless = (each._replace(switch=here(each.switch)) for each in field.unless)
        options = (each._replace(needs=tuple(map(here, each.needs))) for each in field.options)
        return replace(field, table=row, unless=tuple(unless), options=tuple(options))

    return tuple(moved(field) for field in _ALL if field.table == ROW)
