"""Build an outcome from its columns: a measurement, an event with or without a time, or a count."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.formatting import count_with_noun, listing
from pspower.pilot.cohort import censoring_labels
from pspower.pilot.cohort.events import code_events
from pspower.pilot.quality import labeled_numbers
from pspower.pilot.specification import TIME_UNITS, OutcomeColumn
from pspower.tables.columns import dates, numeric_dates
from pspower.tables.columns.column import Column

_LONGEST_LIFE_IN_DAYS = 125 * dates.DAYS_IN["years"]


class PilotOutcome(NamedTuple):
    """One outcome of a pilot's patients.

    A measurement has neither `event` nor `time`, a binary outcome has only `event`, a time to an
    event has both, and a count has only `time`.

    Attributes:
        name: The outcome's column or expression.
        values: Each patient's measurement, count, or indicator of the event, shape (patients,).
        event: The level that counts as the event, or several as in "2 or 3".
        time: Each patient's follow-up time, shape (patients,).
        unit: The unit of `time`, such as "days", or None if it is not known.
        other_levels: The number of the pilot's patients at each level that is not the event.
        censored: The other levels that the user or the ADaM standard calls censored.
        horizon: The time in years by which the risk is wanted, or None for the observed share.
    """

    name: str
    values: Floats
    event: str | None
    time: Floats | None
    unit: str | None = None
    other_levels: Mapping[str, int] = MappingProxyType({})
    censored: tuple[str, ...] = ()
    horizon: float | None = None

    @property
    def years(self) -> Floats | None:
        """Each patient's follow-up in years; as it stands if its unit is not known."""
        if self.time is None or self.unit is None:
            return self.time
        # A study file's times are rounded alike, so that an event on the horizon's day counts.
        return np.round(self.time * dates.DAYS_IN[self.unit] / dates.DAYS_IN["years"], 12)

    @property
    def is_count(self) -> bool:
        return self.event is None and self.time is not None

    def take_rows(self, rows: NDArray[np.integer] | Mask) -> "PilotOutcome":
        """Return the outcome of the patients whom `rows` selects, as for a bootstrap resample.

        `values` and `time` take the shape of an array of positions, such as (samples, patients).
        `other_levels` still counts the whole pilot.
        """
        time = None if self.time is None else self.time[rows]
        return self._replace(values=self.values[rows], time=time)


def build_outcome(
    outcome_spec: OutcomeColumn,
    full_column: Column,
    full_time: Column | None,
    is_complete: Mask,
    *,
    has_declared_codes: bool,
) -> tuple[PilotOutcome, list[str]]:
    """Return an outcome on the complete rows, and any warnings about it.

    `full_column` and `full_time` are the outcome and its follow-up time, if it has one, with the
    incomplete rows still in. `has_declared_codes` says that the user has given the outcome's
    missing codes.
    """
    column = full_column.validated().select_rows(is_complete)
    _validate_outcome(column, full_column)
    times, unit = None, None
    if full_time is not None:
        times, unit = _follow_up_times(full_time.select_rows(is_complete), outcome_spec)

    if outcome_spec.person_time and times is not None:
        _validate_count(column, times, outcome_spec.person_time, unit)
        return PilotOutcome(column.name, column.values, event=None, time=times, unit=unit), []

    if times is None and _is_measurement(column, outcome_spec):
        measurement = PilotOutcome(column.name, column.values, event=None, time=None)
        return measurement, _measurement_warnings(column)

    coding = code_events(column, outcome_spec, has_declared_codes=has_declared_codes)
    outcome = PilotOutcome(
        name=column.name,
        values=coding.indicator,
        event=listing(list(coding.event_levels), "or"),
        time=times,
        unit=unit,
        other_levels=coding.other_levels,
        censored=coding.censored_levels,
        horizon=outcome_spec.horizon,
    )
    _validate_horizon(outcome)
    return outcome, list(coding.warnings)


def _validate_horizon(outcome: PilotOutcome) -> None:
    """Refuse a horizon that cannot be placed among the follow-up times, or that nobody reaches."""
    if outcome.horizon is None or outcome.years is None:  # There is no horizon to place.
        return
    if outcome.unit is None:
        raise InputError(
            f"The unit of the follow-up for {outcome.name} is not known, so the horizon cannot be "
            "placed in it. Give time_unit."
        )
    if outcome.years.max() < outcome.horizon:
        raise InputError(
            f"Nobody in the pilot is followed for {outcome.name} as far as the horizon: the "
            f"longest follow-up is {outcome.years.max():.3g} years. Give an earlier horizon, or "
            "check time_unit."
        )


def _validate_outcome(column: Column, full_column: Column) -> None:
    """Refuse an outcome that holds dates, or is constant in the complete rows (`column`)."""
    name = column.name
    if column.is_date:
        raise InputError(
            f"The outcome {name} holds dates. For whether there is one, write !is.na({name})."
        )
    if np.ptp(column.values) == 0:
        message = f"The outcome {name} is the same in every complete row, so it has no variance."
        empty_rows = full_column.missing.sum()
        if empty_rows:
            message += f" It is empty in {empty_rows:,} rows; for no event, name it in flags."
        raise InputError(message)


def _is_measurement(column: Column, outcome_spec: OutcomeColumn) -> bool:
    """Return whether an outcome without a follow-up time is continuous, and so not an event."""
    if outcome_spec.is_event or outcome_spec.event is not None or outcome_spec.censored:
        return False
    if column.levels:
        return False
    values = column.values
    has_two_values = np.isin(values, (values.min(), values.max())).all()
    return not has_two_values and not censoring_labels.is_censoring_indicator(column)


def _measurement_warnings(column: Column) -> list[str]:
    """Return warnings that a continuous outcome's numbers may not mean what the user thinks."""
    warnings = labeled_numbers.unordered_outcome_warnings(column)
    if column.pending_warning:
        warnings.append(column.pending_warning)
    if column.is_percent:
        warnings.append(
            f"Excel shows {column.name} as percentages but stores fractions, so 5% was read as "
            "0.05. Give its difference on that scale, or write the outcome as 100 * "
            f"{column.name}."
        )
    return warnings


def _follow_up_times(column: Column, outcome_spec: OutcomeColumn) -> tuple[Floats, str | None]:
    """Return the follow-up times and their unit, which is None if nothing states it.

    Plain numbers are taken to be in the user's `time_unit`. A duration, such as one date minus
    another, has a unit of its own and is converted to `time_unit`.
    """
    _validate_follow_up(column, option="person_time" if outcome_spec.person_time else "time")
    unit = outcome_spec.time_unit
    if not column.unit:
        if unit and _is_longer_than_life(column, unit):
            raise InputError(
                f"In {unit}, {column.name} would be longer than anyone lives. time_unit is the "
                "unit that its numbers are in; give any code for a missing time in missing_codes."
            )
        return column.values, unit

    if not unit:
        unit = column.unit if column.unit in TIME_UNITS else "days"
    converted = dates.in_unit(column, unit)
    if _is_longer_than_life(converted, unit):
        raise InputError(
            f"{column.name} is longer than anyone lives. Give any code for a missing date or time "
            "in missing_codes."
        )
    return converted.values, unit


def _is_longer_than_life(times: Column, unit: str) -> bool:
    return bool(times.values.max() * dates.DAYS_IN[unit] > _LONGEST_LIFE_IN_DAYS)


def _validate_follow_up(column: Column, option: str) -> None:
    """Refuse a column that holds no lengths of time. `option` is the key that named the column."""
    name = column.name
    if numeric_dates.as_dates(column.validated()).is_date:
        raise InputError(
            f"{name} holds dates, not lengths of follow-up. Give {option} as one date minus "
            'another, such as "end - start".'
        )
    if column.levels:
        raise InputError(
            column.pending_warning or f"{name} must hold follow-up times, but holds categories."
        )
    negative_rows = int((column.values < 0).sum())
    if negative_rows:
        raise InputError(
            f"{name} must hold follow-up times, and none below 0, but is negative in "
            f"{count_with_noun(negative_rows, 'row')}. Correct them, or leave them out with where."
        )


def _validate_count(column: Column, times: Floats, time_name: str, unit: str | None) -> None:
    """Refuse counts and follow-up times that do not give a rate for each person-year."""
    counts = column.values
    if column.levels or (counts < 0).any() or (counts % 1 != 0).any():
        raise InputError(
            column.pending_warning
            or f"With person_time, {column.name} must count events: whole numbers, and none below "
            "0. Give any code for missing in missing_codes."
        )
    if unit is None:
        raise InputError(
            f"A rate is for a person-year, and nothing shows the unit of {time_name}. Give "
            f"time_unit: {listing(list(TIME_UNITS), 'or')}."
        )
    rows_with_infinite_rate = int(((times == 0) & (counts > 0)).sum())
    if rows_with_infinite_rate:
        raise InputError(
            f"{time_name} is 0 in {count_with_noun(rows_with_infinite_rate, 'row')} with events. "
            "If it is from two dates, add 1 to count the first day."
        )
