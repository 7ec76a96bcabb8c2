"""The form's fields: one for each key of a study file, with the schema's own help."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from pspower.design.catalog import OUTCOMES, PARAMETERS
from pspower.design.goals import Effect, Power, Size
from pspower.design.parameter import Source
from pspower.design.shared_keys import MARGINS
from pspower.study import schema
from pspower.study.fields import Table

QUESTIONS = (Size.name, Power.name, Effect.name)
TYPES = {name: name.replace("-", " ").capitalize() for name in OUTCOMES}

_MAIN = {
    *("estimand", "r", "phi", "power", "sample_size", "sig_level", "attrition"),
    *("name", "unit", "difference", "sd", "risk_control", "risk_treated", "rho2"),
    *("hazard_ratio", "event_rate_treated", "event_rate_control"),
    "measure",
}
_OF_COUNTS = ("rate_control", "rate_ratio", "dispersion", "follow_up")
# These need a pilot file, which no request may name.
_LEFT_OUT = {"sources", "type", "column", "event", "time", "assurance"}
_LEFT_OUT.add("between_database_sd")  # the form has one database
_NEED_AN_EFFECT = {key for kind in OUTCOMES.values() for key in kind.traits.effects}
_NEED_AN_EFFECT |= {*MARGINS, "better"}
_LABELS = {
    "name": "Outcome",
    "protocol_id": "Protocol ID",
    "loss_to_follow_up": "Share lost in a year",
}
_SLIDERS = {"phi": (0.7, 1, 0.005), "r": (0.05, 0.95, 0.01)}


@dataclass(frozen=True)
class Field:
    """`table` is an outcome's type or another table's name. It counts in these `questions`."""

    table: str
    key: str
    is_source: bool
    group: str
    label: str
    help: str
    questions: tuple[str, ...] = QUESTIONS
    choices: tuple[str, ...] = ()
    placeholder: str = ""
    slider: tuple[float, float, float] | None = None

    @property
    def name(self) -> str:
        return f"{self.table}.{'sources.' * self.is_source}{self.key}"

    @property
    def is_number(self) -> bool:
        parameter = PARAMETERS.get(self.key)
        if not parameter or self.is_source or self.table == "sensitivity":
            return False
        return not parameter.choices and parameter.source is not Source.NONE


def _fields(name: str, table: type[Table]) -> Iterator[Field]:
    for key, info in table.model_fields.items():
        if key in _LEFT_OUT:
            continue
        parameter = getattr(table, "KEYS", {}).get(key) or PARAMETERS.get(key)
        questions, is_main = (
            _questions(key),
            key in _MAIN or (name == "count" and key in _OF_COUNTS),
        )
        label = _LABELS.get(
            key, parameter.label if parameter else key.replace("_", " ").capitalize()
        )
        if name == "sensitivity":
            text = (
                info.description
                if key == "outcome"
                else "Values to examine, with a comma and a space between."
            )
            yield Field(name, key, False, name, label, text or "", questions)
            continue
        group = "wording" if name in ("document", "study") else "main" if is_main else "more"
        default = "" if info.is_required() or info.default is None else _shown(info.default)
        slider = _SLIDERS.get(key) if name == "design" else None
        help_text = info.description or ""
        yield Field(
            name,
            key,
            False,
            group,
            label,
            help_text,
            questions,
            parameter.choices if parameter else _choices(key, info),
            default,
            slider,
        )
        if parameter and parameter.source is Source.NEEDED:
            yield Field(
                name, key, True, "sources", label, "Where this value comes from.", questions
            )


def _questions(key: str) -> tuple[str, ...]:
    if key in _NEED_AN_EFFECT:
        return QUESTIONS[:2]
    return {"sample_size": QUESTIONS[1:], "ci_half_width": QUESTIONS[:1]}.get(key, QUESTIONS)


def _choices(key: str, info: FieldInfo) -> tuple[str, ...]:
    if key == "heading":
        return schema.HEADINGS
    if info.annotation is bool:
        return "true", "false"
    if key == "participants":
        return "enrolled", "identified"
    return get_args(info.annotation) if get_origin(info.annotation) is Literal else ()


def _shown(default: object) -> str:
    if isinstance(default, tuple):
        return ", ".join(map(str, default))
    if isinstance(default, bool):
        return str(default).lower()
    return f"{default:g}" if isinstance(default, float) else str(default)


_TABLES: dict[str, type[Table]] = {
    **schema.OUTCOME_TABLES,
    "design": schema.Design,
    "document": schema.Document,
    "study": schema.Comparison,
    "sensitivity": schema.Sensitivity,
}
FIELDS = tuple(field for name, table in _TABLES.items() for field in _fields(name, table))
