"""The kinds of value in a study file. Their rules are the calculator's."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from pspower.design.catalog import MEASURES, PARAMETERS
from pspower.design.keys import ranges
from pspower.design.keys.durations import Years
from pspower.design.keys.parameter import Parameter, Style
from pspower.errors import InputError
from pspower.inputs import validation
from pspower.messages import phrases
from pspower.messages.message import Message
from pspower.pilot.specification import missing_codes_by_column, validate_time_unit

MAX_TEXT = 2000
MAX_LIST = 100


class StudyTable(BaseModel):
    """A table of the file: frozen, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_blanks(cls, data: Any) -> Any:
        return without_blanks(data, cls) if isinstance(data, dict) else data

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """It prints what the study states, without the sources."""
        stated = (key for key in type(self).model_fields if key in self and key != "sources")
        return ((key, getattr(self, key)) for key in stated)

    def __contains__(self, key: object) -> bool:
        """Whether the study states it."""
        return key in self.model_fields_set

    def given(self, *names: str) -> dict[str, Any]:
        """Those of these values that the study states."""
        return {name: getattr(self, name) for name in names if name in self}


def without_blanks(data: dict[str, Any], table: type[BaseModel]) -> dict[str, Any]:
    """A known key with null or empty text counts as left out."""
    return {
        key: value
        for key, value in data.items()
        if key not in table.model_fields
        or not (value is None or (isinstance(value, str) and not value.strip()))
    }


def _text(value: object, info: ValidationInfo) -> str:
    name = info.field_name
    if isinstance(value, bool) or not isinstance(value, str | int | float | Decimal):
        raise InputError(f"{name} must be text in quotes, got {phrases.shown(value)}.")
    text = re.sub(r"[ \t\n\r\x85\u2028\u2029]+", " ", str(value)).strip()
    if len(text) > MAX_TEXT:
        raise InputError(f"{name} has {len(text):,} characters; the limit is {MAX_TEXT:,}.")
    for character in text:
        if unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff":
            raise InputError(
                f"{name} contains the control character U+{ord(character):04X}, which no document "
                "can hold. Remove it; a backslash in double quotes must be written twice."
            )
    return unicodedata.normalize("NFC", text)


def _level(value: object, info: ValidationInfo) -> str:
    return str(value).upper() if isinstance(value, bool) else _text(value, info)


def _verbatim(value: object, info: ValidationInfo) -> str:
    _text(value, info)
    return str(value)


def _flag(value: object, info: ValidationInfo) -> bool:
    return validation.validate_choice(str(info.field_name), str(value), ("true", "false")) == "true"


def _names(value: object, info: ValidationInfo) -> list[str]:
    return [_text(item, info) for item in ranges.as_list(str(info.field_name), value)]


def _levels(value: object, info: ValidationInfo) -> list[str]:
    return [_level(item, info) for item in ranges.as_list(str(info.field_name), value)]


def _files(value: object, info: ValidationInfo) -> list[str]:
    return [_verbatim(item, info) for item in ranges.as_list(str(info.field_name), value)]


def _codes(value: object, info: ValidationInfo) -> dict[str, list[str]]:
    lists = missing_codes_by_column(value).items()
    return {_text(name, info): [_level(code, info) for code in codes] for name, codes in lists}


def _one_or_more(*types: str) -> dict[str, Any]:
    return {"type": [*types, "array"], "items": {"type": list(types)}}


def read(
    name: str, parameter: Parameter, value: object, info: ValidationInfo, is_listed: bool = False
) -> object:
    """One value of a parameter, as a study file may write it."""
    if parameter.choices:
        return validation.validate_choice(name, value, parameter.choices)
    if parameter.style is Style.TEXT:
        return _text(value, info)
    if parameter.style is Style.DURATION:
        text = _text(value, info)
        validation.validate_number(name, Years.read(name, text).number, parameter.rule)
        return text
    if isinstance(value, list):
        raise InputError(f"{name} must be one number. Lists go under [sensitivity].")
    if parameter.style is Style.EFFECT and _is_ratio(info.data):  # a margin of 1.3 is no risk
        parameter = PARAMETERS[name]
    # A list under [sensitivity] follows the rule of the outcome that it varies.
    rule = (info.context or {}).get(name) if is_listed else None
    return validation.read_number(name, value, rule or parameter.rule)


Problem: TypeAlias = tuple[str, str]  # a key, and what is wrong with it


def keyed(messages: Iterable[Message]) -> Iterator[Problem]:
    return ((message.keys[0], str(message)) for message in messages)


def _is_ratio(earlier_keys: dict[str, Any]) -> bool:
    measure = MEASURES.get(earlier_keys.get("measure", ""))
    return bool(measure and measure.is_ratio)


def _by_name(value: object, info: ValidationInfo) -> object:
    return read(str(info.field_name), PARAMETERS[str(info.field_name)], value, info)


def type_of(name: str, parameter: Parameter, *, listed: bool = False) -> Any:
    """The annotation of a field that holds this parameter, or a list of its values."""
    is_text = parameter.choices or parameter.style in (Style.TEXT, Style.DURATION)
    plain = str if is_text else int if parameter.rule.whole else float
    one: Any = Annotated[
        plain, BeforeValidator(lambda x, info: read(name, parameter, x, info, listed))
    ]
    return Annotated[tuple[one, ...], BeforeValidator(_listed)] if listed else one


def described(parameter: Parameter | str) -> Any:
    """A field with a parameter's default and help."""
    row = PARAMETERS[parameter] if isinstance(parameter, str) else parameter
    usual = str(row.default) if isinstance(row.default, str) else row.default
    if isinstance(usual, int | float):
        usual = int(usual) if row.rule.whole else float(usual)
    return Field(usual, description=row.help.replace("`", ""))


def _listed(value: object, info: ValidationInfo) -> list[object]:
    items = ranges.as_list(str(info.field_name), value, MAX_LIST)
    if len(items) > MAX_LIST:
        raise InputError(f"{info.field_name} has too many values; the limit is {MAX_LIST}.")
    return items


def _trim(value: object) -> tuple[float, float]:
    return validation.validate_trim(
        [validation.read_number("trim", v) for v in ranges.as_list("trim", value)]
    )


def one_of(*choices: str) -> BeforeValidator:
    def check(value: object, info: ValidationInfo) -> str:
        return validation.validate_choice(str(info.field_name), value, choices)

    return BeforeValidator(check)


Text = Annotated[str, BeforeValidator(_text)]
Level = Annotated[str, BeforeValidator(_level)]
Verbatim = Annotated[str, BeforeValidator(_verbatim)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Names = Annotated[tuple[str, ...], BeforeValidator(_names), WithJsonSchema(_one_or_more("string"))]
_LEVELS = _one_or_more("string", "number", "boolean")
_CODES = _LEVELS | {"type": [*_LEVELS["type"], "object"], "additionalProperties": _LEVELS}
Levels = Annotated[tuple[str, ...], BeforeValidator(_levels), WithJsonSchema(_LEVELS)]
Files = Annotated[tuple[str, ...], BeforeValidator(_files), WithJsonSchema(_one_or_more("string"))]
Codes = Annotated[dict[str, tuple[str, ...]], BeforeValidator(_codes), WithJsonSchema(_CODES)]
TimeUnit = Annotated[
    Literal["days", "weeks", "months", "years"], BeforeValidator(validate_time_unit)
]
DecimalMark = Annotated[str, BeforeValidator(validation.validate_decimal)]
Number = Annotated[float, BeforeValidator(_by_name)]
Whole = Annotated[int, BeforeValidator(_by_name)]
Choice = Annotated[str, BeforeValidator(_by_name)]
Trim = Annotated[tuple[float, float], BeforeValidator(_trim)]
