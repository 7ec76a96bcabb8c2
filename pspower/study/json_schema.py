"""The study file's JSON Schema, for completion and checking in an editor."""

import math
from typing import Any

from pspower.design.catalog import PARAMETERS
from pspower.design.keys.parameter import Parameter, Style
from pspower.study.databases import BASELINES, DatabaseTable
from pspower.study.schema import OUTCOME_TABLES, Study

_PERCENT = {"type": "string", "pattern": r"^\s*[0-9.]+\s*%\s*$"}
_RANGE = {"type": "string", "pattern": r"^[^:]+:[^:]+:[^:]+$"}


def study_schema() -> dict[str, Any]:
    """The JSON Schema of a study file. Rules that involve several keys are left to `load_study`.

    Examples
    --------
    >>> study_schema()["required"]
    ['format', 'outcomes']
    """
    schema = Study.model_json_schema()
    own = {table.__name__: table.KEYS for table in OUTCOME_TABLES.values()}
    for title, table in schema["$defs"].items():
        for name, field in table["properties"].items():
            field.pop("title", None)
            choices = field.pop("anyOf", [{}])
            field.update(choices[0])  # the last choice is null: leave the key out
            if field.get("default", 0) is None:
                del field["default"]
            if (title, name) == ("Sensitivity", "ci_half_width"):  # of a risk, it may be "2%"
                field["items"] = {"anyOf": [field["items"], _PERCENT]}
            _constrain(
                name, field.get("items") or field, (PARAMETERS | own.get(title, {})).get(name)
            )
            if title == DatabaseTable.__name__ and name in (*BASELINES, "total_events"):
                # A number, or a table of them by outcome.
                one = field.pop("anyOf", None) or [{"type": field.pop("type")}]
                field["anyOf"] = [*one, {"type": "object", "additionalProperties": {"anyOf": one}}]
            if title == "Sensitivity" and "items" in field and name != "estimand":
                field["anyOf"] = [{key: field.pop(key) for key in ("type", "items")}, _RANGE]
    schema["properties"]["$schema"] = {"type": "string"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "pspower study file",
        "description": "The design of a propensity-score-weighted study.",
    }


def _constrain(name: str, field: dict[str, Any], parameter: Parameter | None) -> None:
    if parameter and parameter.choices:
        field.setdefault("enum", list(parameter.choices))
    elif name in ("version", "section_number", "protocol_id"):
        field["type"] = ["string", "number"]
    elif name in ("treated", "event"):
        field["type"] = ["string", "number", "boolean"]
    elif parameter and field.get("type") in ("number", "integer"):
        rule = parameter.rule
        highest = math.inf if parameter.style is Style.EFFECT else rule.high  # it may be a ratio
        number: dict[str, Any] = {"type": field.pop("type")}
        if math.isfinite(rule.low):
            number["minimum" if rule.brackets[0] == "[" else "exclusiveMinimum"] = rule.low
        if math.isfinite(highest):
            number["maximum" if rule.brackets[1] == "]" else "exclusiveMaximum"] = rule.high
        field.update({"anyOf": [number, _PERCENT]} if rule.is_proportion else number)
