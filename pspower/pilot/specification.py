"""What to estimate from a pilot, and how to read it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pspower.design.estimands import DEFAULT_TRIM
from pspower.design.keys.ranges import items_of
from pspower.inputs.validation import validate_choice

DEFAULT_BOOTSTRAP = 200
DEFAULT_SEED = 1
OVERFITTING = ("ignore", "correct")
TIME_UNITS = ("days", "weeks", "months", "years")
EVERY_COLUMN = "*"  # in missing_codes
NO_IDENTIFIER = "none"


class OutcomeColumn(NamedTuple):
    """`is_event` insists on an event, even when no level is named. `person_time` marks a count."""

    column: str
    event: object = None
    time: str | None = None
    is_event: bool = False
    censored: tuple[object, ...] = ()
    person_time: str | None = None
    time_unit: str | None = None

    @property
    def follow_up(self) -> str | None:
        return self.time or self.person_time


@dataclass(frozen=True)
class Specification:
    treatment: str
    treated: object = None
    covariates: tuple[str, ...] | None = None
    formula: str | None = None
    scores: str | None = None
    outcomes: tuple[OutcomeColumn, ...] = ()
    missing: str = "drop"
    overfitting: str = "ignore"
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    bootstrap: int = DEFAULT_BOOTSTRAP
    seed: int = DEFAULT_SEED
    trim: tuple[float, float] = DEFAULT_TRIM
    where: str | None = None
    patient_id: tuple[str, ...] | None = None
    missing_codes: Mapping[str, tuple[str, ...]] | None = None
    flags: tuple[str, ...] | None = None

    @property
    def identifiers(self) -> tuple[str, ...]:
        return identifiers_in(self.patient_id)


def identifiers_in(patient_id: tuple[str, ...] | None) -> tuple[str, ...]:
    """The columns that it names, if any."""
    return () if patient_id == (NO_IDENTIFIER,) else patient_id or ()


def code_lists(value: object) -> dict[object, list[object]]:
    """missing_codes as a list for each column. Codes with no column are for every one."""
    by_column = value if isinstance(value, Mapping) else {EVERY_COLUMN: value}
    return {
        column: []
        if isinstance(codes, list | tuple) and not codes
        else items_of("missing_codes", codes)
        for column, codes in by_column.items()
    }


def check_time_unit(value: object) -> str:
    plural = f"{value}s" if f"{value}s".lower() in TIME_UNITS else value
    return validate_choice("time_unit", plural, TIME_UNITS)


def join_problem(patient_id: tuple[str, ...] | None) -> str | None:
    if identifiers_in(patient_id):
        return None
    return 'join pairs the rows by patient. Give patient_id too, such as "USUBJID".'


def outcome_problems(given: Collection[str]) -> Iterator[tuple[str, str]]:
    """Keys that describe an outcome's column, and do not go together."""
    if "person_time" in given:
        for key in ("time", "event", "censored"):
            if key in given:
                yield key, f"person_time is for a count, and {key} for an event. Give one of them."
    elif "time_unit" in given and "time" not in given:
        yield "time_unit", "time_unit is the unit of time or person_time. Give one of them too."


def model_problem(given: Collection[str]) -> str | None:
    models = [name for name in ("covariates", "formula", "scores") if name in given]
    if len(models) == 1:
        return None
    return f"Give one of covariates, formula and scores, not {' and '.join(models) or 'none'}."
