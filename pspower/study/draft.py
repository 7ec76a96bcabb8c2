"""A stand-in for a study that has invalid values, so that its other errors are reported with them.

Each key that the file states counts as stated, and an invalid value is None. So is a table that is
not a table, and an outcome of no known type.
"""

from typing import Any, TypeVar

from pydantic import ValidationError

from pspower.study import schema
from pspower.study.databases import DatabaseTable
from pspower.study.fields import StudyTable, without_blanks

T = TypeVar("T", bound=StudyTable)


def draft_of(data: dict[str, Any]) -> schema.Study:
    tables: dict[str, Any] = {
        name: _draft(table, data[name])
        for name, table in schema.TABLES.items()
        if data.get(name) is not None
    }
    listed, tables["outcomes"] = data.get("outcomes"), None
    if isinstance(listed, list | tuple):
        tables["outcomes"] = tuple(_outcome(item) for item in listed)
    if (listed := data.get("databases")) is not None:
        is_list = isinstance(listed, list | tuple)
        tables["databases"] = tuple(_draft(DatabaseTable, x) for x in listed) if is_list else None
    return schema.Study.model_construct(**tables)


def _outcome(data: object) -> schema.OutcomeTable | None:
    table = schema.OUTCOME_TABLES.get(str(data.get("type"))) if isinstance(data, dict) else None
    return _draft(table, data) if table else None


def _draft(table: type[T], data: object) -> T | None:
    if not isinstance(data, dict):
        return None
    stated = {k: v for k, v in without_blanks(data, table).items() if k in table.model_fields}
    # This will do for a key that must be there, whether it is text or a count.
    required = {key: "2" for key, field in table.model_fields.items() if field.is_required()}
    try:
        return table.model_validate(stated)
    except ValidationError as error:
        invalid = {str(details["loc"][0]) for details in error.errors()}
    valid = table.model_validate(required | {k: stated[k] for k in stated.keys() - invalid})
    return table.model_construct(set(stated), **(dict(valid) | dict.fromkeys(invalid)))
