"""The study file's JSON Schema, with which an editor completes keys and flags errors.

Pydantic's own schema describes the values after they are read. It is amended here to describe what
may be typed: each number's range, percentages, ranges of values, and tables by outcome.
"""

import math
from typing import Any, TypeAlias

from pspower.design.catalog import PARAMETERS
from pspower.design.keys.parameter import Parameter, SourceNeed, Style
from pspower.design.keys.rates import RATES
from pspower.inputs.comparison_lists import LABEL_KEYS
from pspower.study.comparisons.rows import DESIGN_KEYS
from pspower.study.comparisons.tables import EVENTS_BY_GROUP, ComparisonRow
from pspower.study.database_table import BASELINES, DatabaseTable
from pspower.study.schema import OUTCOME_TABLES, TABLES, Design, SensitivityTable, Study

JsonSchema: TypeAlias = dict[str, Any]

_PERCENTAGE = {"type": "string", "pattern": r"^\s*-?[0-9.]+\s*%\s*$"}
_RATE = {"type": "string", "pattern": r"^\s*[0-9.]+.*([Pp][Ee][Rr]|/).+$"}
_RANGE = {"type": "string", "pattern": r"^[^:]+:[^:]+:[^:]+$"}
_TEXTS_THAT_MAY_BE_NUMBERS = ("version", "section_number", "protocol_id")
_LEVELS = ("treated", "event")
# What the schema calls these tables, whatever their classes are called. Editors and other tools may
# rely on these names.
_TABLE_NAMES = {"document": "Document", "study": "Comparison", "sensitivity": "Sensitivity"}


def study_schema() -> dict[str, Any]:
    """Return the JSON Schema of a study file. Rules on several keys are left to `load_study`.

    Examples
    --------
    >>> study_schema()["required"]
    ['format', 'outcomes']
    """
    schema = Study.model_json_schema()
    outcome_keys = {table.__name__: table.KEYS for table in OUTCOME_TABLES.values()}
    for table_name, table in schema["$defs"].items():
        parameters = PARAMETERS | outcome_keys.get(table_name, {})
        for key, field in table["properties"].items():
            _drop_null(field)
            if table_name == SensitivityTable.__name__ and "items" in field:
                _describe_list(key, field, parameters.get(key))
            else:
                _describe_value(key, field.get("items") or field, parameters.get(key))
            if table_name == DatabaseTable.__name__ and key in (*BASELINES, "total_events"):
                _allow_table_by_outcome(field)
    _add_other_keys_of_rows(schema)
    _rename_tables(schema)
    schema["properties"]["$schema"] = {"type": "string"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "pspower study file",
        "description": "The design of a propensity-score-weighted study.",
    }


# Each of the following functions changes the schema that it is given.


def _drop_null(field: JsonSchema) -> None:
    """Drop a field's title, and its choice of null, since an author leaves the key out instead."""
    field.pop("title", None)
    if "anyOf" in field:
        field.update(field.pop("anyOf")[0])
    if "default" in field and field["default"] is None:
        del field["default"]


def _describe_value(key: str, field: JsonSchema, parameter: Parameter | None) -> None:
    """Add a value's choices or its range, and the other JSON types that it may be typed as."""
    if parameter and parameter.choices:
        field.setdefault("enum", list(parameter.choices))
    elif key in _TEXTS_THAT_MAY_BE_NUMBERS:
        field["type"] = ["string", "number"]
    elif key in _LEVELS:
        field["type"] = ["string", "number", "boolean"]
    elif parameter and field.get("type") in ("number", "integer"):
        number = {"type": field.pop("type"), **_bounds(parameter)}
        if parameter.rule.is_proportion:
            field["anyOf"] = [number, _PERCENTAGE]
        elif key in RATES:
            field["anyOf"] = [number, _RATE]
        else:
            field.update(number)


def _bounds(parameter: Parameter) -> JsonSchema:
    """Return the keywords that give the range of a parameter's values."""
    rule, bounds = parameter.rule, {}
    if math.isfinite(rule.low):
        bounds["minimum" if rule.brackets[0] == "[" else "exclusiveMinimum"] = rule.low
    # A margin or a half-width has no upper bound if the measure is a ratio.
    if math.isfinite(rule.high) and parameter.style is not Style.EFFECT:
        bounds["maximum" if rule.brackets[1] == "]" else "exclusiveMaximum"] = rule.high
    return bounds


def _describe_list(key: str, field: JsonSchema, parameter: Parameter | None) -> None:
    """Describe the values of a list under [sensitivity], and allow a range in its place."""
    if key == "ci_half_width":  # That of a difference in risks may be a percentage.
        field["items"] = {"anyOf": [field["items"], _PERCENTAGE]}
    else:
        _describe_value(key, field["items"], parameter)
    if key != "estimand":
        as_list = {"type": field.pop("type"), "items": field.pop("items")}
        field["anyOf"] = [as_list, _RANGE]


def _allow_table_by_outcome(field: JsonSchema) -> None:
    """Allow a database's one value to be a table of such values, by the outcome's name."""
    one_value = field.pop("anyOf", None) or [{"type": field.pop("type")}]
    table = {"type": "object", "additionalProperties": {"anyOf": one_value}}
    field["anyOf"] = [*one_value, table]


def _add_other_keys_of_rows(schema: JsonSchema) -> None:
    """Let a row of comparisons have the keys of the design and the outcomes that it may state."""
    tables = schema["$defs"]
    row = tables[ComparisonRow.__name__]
    other_fields = {key: tables[Design.__name__]["properties"][key] for key in DESIGN_KEYS}
    for table in OUTCOME_TABLES.values():
        for key, parameter in table.KEYS.items():
            if parameter.source is not SourceNeed.NONE and key != "measure":
                other_fields.setdefault(key, tables[table.__name__]["properties"][key])
    for key in EVENTS_BY_GROUP:
        description = "One group's events. Only the sum of both groups' is used or saved."
        other_fields[key] = {"type": ["integer", "string"], "description": description}
    row["properties"] = other_fields | row["properties"]
    row["additionalProperties"] = False
    for label in LABEL_KEYS:
        row["properties"][label]["type"] = ["string", "number"]


def _rename_tables(schema: JsonSchema) -> None:
    """Give the tables in `_TABLE_NAMES` those names, in place of their classes'."""
    new_names = {}
    for key, name in _TABLE_NAMES.items():
        class_name = TABLES[key].__name__
        new_names[class_name] = name
        schema["$defs"][class_name]["title"] = name
        schema["properties"][key]["$ref"] = f"#/$defs/{name}"
    schema["$defs"] = {new_names.get(name, name): table for name, table in schema["$defs"].items()}
