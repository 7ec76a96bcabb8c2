"""The [[comparisons]] and [counts] of a study file. A docstring below a field is its help text.

A *masked* count is one that a data holder gives only as a limit, such as "<5".
"""

from decimal import Decimal
from typing import Annotated, Any

from pydantic import ConfigDict, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from pspower.design.keys.ranges import NOT_NEGATIVE
from pspower.errors import InputError
from pspower.inputs import validation
from pspower.inputs.masked_counts import MaskedCount, add_counts, read_count
from pspower.messages.message import error
from pspower.study.fields import StudyTable, Text, Verbatim, is_blank

EVENTS_BY_GROUP = ("events_treated", "events_control")


def _read_count(key: str, value: object) -> int | MaskedCount:
    try:
        return read_count(value)
    except InputError:
        text = '`{key}` must be a whole number, or a masked count such as "<5".'
        raise InputError(error("not-a-count", key, text, key=key)) from None


def _as_number_or_text(count: int | MaskedCount) -> int | str:
    return str(count) if isinstance(count, MaskedCount) else count


def _validate_count(value: object, info: ValidationInfo) -> int | str:
    return _as_number_or_text(_read_count(str(info.field_name), value))


def _validate_person_years(value: object, info: ValidationInfo) -> float:
    return validation.read_number(str(info.field_name), value, NOT_NEGATIVE)


# An exact count is a whole number, and a masked one is text such as "<5".
Count = Annotated[
    int | str, PlainValidator(_validate_count), WithJsonSchema({"type": ["integer", "string"]})
]
PersonYears = Annotated[
    float, PlainValidator(_validate_person_years), WithJsonSchema({"type": "number"})
]


class ComparisonRow(StudyTable):
    """One comparison of two groups. It may also state any key of [design] or of its outcome."""

    # Which other keys a row may have depends on its outcome, so `rows.py` validates those.
    model_config = ConfigDict(extra="allow")

    treated: Text | None = None
    """The treatment, if it is not the one that [study] names."""
    control: Text | None = None
    """What it is compared with, if that is not the one that [study] names."""
    subgroup: Text | None = None
    """The part of the population in which they are compared."""
    database: Text | None = None
    """Where they are compared. Rows that differ only in this are pooled."""
    outcome: Text | None = None
    """The outcome's name. A row without one serves every outcome."""
    n_treated: Count | None = None
    """The number treated. A row without sizes has its size solved for."""
    n_control: Count | None = None
    """The number of controls."""
    total_events: Count | None = None
    """The events in both groups together. It may be masked, as in "<5"."""
    person_years_treated: PersonYears | None = None
    """The treated group's total years at risk."""
    person_years_control: PersonYears | None = None
    """The control group's total years at risk."""
    source: Text | None = None
    """Where this row's values come from."""

    @model_validator(mode="before")
    @classmethod
    def _sum_events(cls, data: object) -> object:
        """Return the raw row with any events by group replaced by their sum.

        This comes before all else, so that no table, message or plan ever holds them apart.
        """
        if not isinstance(data, dict):
            return data
        row = {key: value for key, value in data.items() if not is_blank(value)}
        # A file's decimals arrive as `Decimal`. Only the labels and the counts need every digit.
        for key in row.keys() - {*cls.model_fields, "sample_size"}:
            if isinstance(row[key], Decimal):
                row[key] = float(row[key])
        by_group = {key: row.pop(key) for key in EVENTS_BY_GROUP if key in row}
        if not by_group:
            return row
        if len(by_group) == 1 or "total_events" in row:
            text = "Give both `events_treated` and `events_control`, or else `total_events` alone."
            raise InputError(error("events-by-group", "total_events", text))
        total = add_counts(_read_count(key, value) for key, value in by_group.items())
        return row | {"total_events": _as_number_or_text(total)}

    @property
    def other_values(self) -> dict[str, Any]:
        """The row's values of keys that belong to [design] or to an outcome, as they were typed."""
        return self.model_extra or {}


class CountsTable(StudyTable):
    """A table of feasibility counts, each row of which is one comparison."""

    file: Verbatim | None = None
    """The table's file; a relative path starts from the study file's folder."""
    sheet: Verbatim | None = None
    """The sheet that holds the table, if the file has several."""
    where: Text | None = None
    """Keep the rows in which this holds, such as 'analysis_id == 2'."""
    columns: dict[str, Text] | None = None
    """The table's own name for a column, under our name for it: { n_treated = "Exposed" }."""
    source: Text | None = None
    """Where the counts come from."""
    rows: tuple[ComparisonRow, ...] | None = None
    """The rows that were read. A saved plan has them, so that it opens without the file."""
