"""An outcome's values, from its columns: a measurement, an event with any time, or a count."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.formatting import counted, listing
from pspower.pilot.cohort import censoring
from pspower.pilot.cohort.events import events_of
from pspower.pilot.quality import missing_codes
from pspower.pilot.specification import TIME_UNITS, OutcomeColumn
from pspower.tables.columns import dates, numeric_dates
from pspower.tables.columns.column import Column

_LONGEST_LIFE = 125 * dates.DAYS_IN["years"]


class Outcome(NamedTuple):
    """`event` is the level counted as 1, or None for a measurement or a count.

    `other_levels` has the pilot's rows at each level that is no event. `unit` is that of `time`.
    """

    name: str
    values: Floats
    event: str | None
    time: Floats | None
    unit: str | None = None
    other_levels: Mapping[str, int] = MappingProxyType({})
    censored: tuple[str, ...] = ()

    @property
    def is_count(self) -> bool:
        return self.event is None and self.time is not None

    def on(self, rows: np.ndarray) -> "Outcome":
        time = None if self.time is None else self.time[rows]
        return self._replace(values=self.values[rows], time=time)


def outcome_of(
    wanted: OutcomeColumn, whole: Column, time: Column | None, rows: Mask, *, has_codes: bool
) -> tuple[Outcome, tuple[str, ...]]:
    """On the complete `rows`, with any warnings."""
    column = whole.checked().on(rows)
    name, values = column.name, column.values
    if column.is_date:
        raise InputError(
            f"The outcome {name} holds dates. For whether there is one, write !is.na({name})."
        )
    if np.ptp(values) == 0:
        raise InputError(
            f"The outcome {name} is the same in every complete row, so it has no variance."
            + f" It is empty in {whole.missing.sum():,} rows; for no event, name it in flags."
            * bool(whole.missing.any())
        )
    times, unit = _follow_up(time.on(rows), wanted) if time else (None, None)
    if wanted.person_time and times is not None:
        _check_count(column, times, wanted.person_time, unit)
        return Outcome(name, values, None, times, unit), ()
    has_two_values = np.isin(values, (values.min(), values.max())).all()
    is_named = wanted.is_event or wanted.event is not None or wanted.censored
    if not (is_named or time or column.levels or has_two_values or censoring.is_flag(column)):
        return Outcome(name, values, None, None), _measurement_doubts(column)
    events = events_of(column, wanted, has_codes=has_codes)
    others = {x: count for x, count in events.factor.counts().items() if x not in events.chosen}
    event = listing(list(events.chosen), "or")
    return Outcome(name, events.flags, event, times, unit, others, events.censored), events.warnings


def _measurement_doubts(column: Column) -> tuple[str, ...]:
    doubts = (*missing_codes.scale_doubts(column), *filter(None, [column.doubt]))
    if column.is_percent:
        doubts += (
            f"Excel shows {column.name} as percentages but stores fractions, so 5% was read as "
            "0.05. Give its difference on that scale, or write the outcome as 100 * "
            f"{column.name}.",
        )
    return doubts


def _follow_up(column: Column, wanted: OutcomeColumn) -> tuple[Floats, str | None]:
    """Plain numbers are in the stated unit. A duration has its own, and is converted to that."""
    name, key = column.name, "person_time" if wanted.person_time else "time"
    if numeric_dates.as_dates(column.checked()).is_date:
        raise InputError(
            f"{name} holds dates, not lengths of follow-up. Give {key} as one date minus another, "
            'such as "end - start".'
        )
    if column.levels:
        raise InputError(column.doubt or f"{name} must hold follow-up times, but holds categories.")
    if below := int((column.values < 0).sum()):
        raise InputError(
            f"{name} must hold follow-up times, and none below 0, but is negative in "
            f"{counted(below, 'row')}. Correct them, or leave them out with where."
        )
    unit = wanted.time_unit
    if column.unit:
        unit = unit or (column.unit if column.unit in TIME_UNITS else "days")
        column = dates.in_unit(column, unit)
        if column.values.max() * dates.DAYS_IN[unit] > _LONGEST_LIFE:
            raise InputError(
                f"{name} is longer than anyone lives. Give any code for a missing date or time in "
                "missing_codes."
            )
    elif unit and column.values.max() * dates.DAYS_IN[unit] > _LONGEST_LIFE:
        raise InputError(
            f"In {unit}, {name} would be longer than anyone lives. time_unit is the unit that its "
            "numbers are in; give any code for a missing time in missing_codes."
        )
    return column.values, unit


def _check_count(column: Column, times: Floats, person_time: str, unit: str | None) -> None:
    name, counts = column.name, column.values
    if column.levels or (counts < 0).any() or (counts % 1).any():
        raise InputError(
            column.doubt
            or f"With person_time, {name} must count events: whole numbers, and none below 0. Give "
            "any code for missing in missing_codes."
        )
    if unit is None:
        raise InputError(
            f"A rate is for a person-year, and nothing shows the unit of {person_time}. Give "
            f"time_unit: {listing(list(TIME_UNITS), 'or')}."
        )
    if timeless := int(((times == 0) & (counts > 0)).sum()):
        raise InputError(
            f"{person_time} is 0 in {counted(timeless, 'row')} with events. If it is from two "
            "dates, add 1 to count the first day."
        )
