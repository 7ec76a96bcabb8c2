"""A stand-in for a study that has invalid values, so that its other errors are reported with them.

In a *draft*, each key that the file states counts as stated, and an invalid value is None, whatever
its field's type says. So is a table that is not a table, and an outcome of no known type. A draft
is only ever given to the rules.
"""

from typing import Any

from pydantic import ValidationError

from pspower.study import schema
from pspower.study.database_table import DatabaseTable
from pspower.study.fields import without_blanks
from pspower.study.outcome_table import OutcomeTable
from pspower.study.schema import TableT

# Every required key is a text or a count, and this is valid as either.
_PLACEHOLDER = "2"


def draft_of(data: dict[str, Any]) -> schema.Study:
    """Return the draft of a study's data, which pydantic has refused."""
    tables: dict[str, Any] = {
        name: _draft_table(table, data[name])
        for name, table in schema.TABLES.items()
        if data.get(name) is not None
    }

    outcomes = data.get("outcomes")
    if isinstance(outcomes, list | tuple):
        tables["outcomes"] = tuple(_draft_outcome(outcome) for outcome in outcomes)
    else:
        tables["outcomes"] = None

    databases = data.get("databases")
    if isinstance(databases, list | tuple):
        tables["databases"] = tuple(_draft_table(DatabaseTable, database) for database in databases)
    elif databases is not None:
        tables["databases"] = None
    return schema.Study.model_construct(**tables)


def _draft_outcome(data: object) -> OutcomeTable | None:
    if not isinstance(data, dict):
        return None
    table = schema.OUTCOME_TABLES.get(str(data.get("type")))
    return _draft_table(table, data) if table else None


def _draft_table(table: type[TableT], data: object) -> TableT | None:
    """Return a table with its valid values, and None for the others. Unknown keys are dropped."""
    if not isinstance(data, dict):
        return None
    fields = table.model_fields
    stated = {key: value for key, value in without_blanks(data, table).items() if key in fields}
    try:
        return table.model_validate(stated)
    except ValidationError as failure:
        invalid_keys = {str(details["loc"][0]) for details in failure.errors()}

    # The valid values are validated again by themselves, to get them in their standard form.
    placeholders = {key: _PLACEHOLDER for key, field in fields.items() if field.is_required()}
    valid = {key: value for key, value in stated.items() if key not in invalid_keys}
    values = dict(table.model_validate(placeholders | valid)) | dict.fromkeys(invalid_keys)
    return table.model_construct(set(stated), **values)
