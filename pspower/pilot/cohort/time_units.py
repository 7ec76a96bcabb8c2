"""Take the unit of a follow-up time from the file, where a column states it.

A unit column has the time's name with a suffix, as ADaM's AVALU has for AVAL.
"""

from dataclasses import replace

from pspower.errors import InputError
from pspower.formatting import listing
from pspower.pilot.specification import PilotSpecification
from pspower.tables.columns.column import Column
from pspower.tables.columns.dates import DAYS_IN
from pspower.tables.columns.interpretation import interpret_column
from pspower.tables.table import DataTable, StoredColumn

_UNIT_SUFFIXES = ("U", "unit", "units")


def possible_unit_columns(spec: PilotSpecification) -> list[str]:
    """Return every name that a unit column could have for one of the outcomes' follow-up times."""
    times = [outcome.follow_up for outcome in spec.outcomes if outcome.follow_up]
    return [time + suffix for time in times for suffix in _UNIT_SUFFIXES]


def attach_unit(time: Column, table: DataTable, time_unit: str | None) -> tuple[Column, list[str]]:
    """Return a follow-up time with the unit that the table states for it, and any warning.

    The values are not converted here. A time that is not a column of plain numbers, or has no unit
    column, is returned as it is. `time_unit` is the user's option, and there is a warning if the
    table states another unit.
    """
    if time.is_derived or time.unit or time.is_date or time.levels:
        return time, []
    unit_column = _find_unit_column(time, table)
    if unit_column is None:
        return time, []
    name, units = unit_column
    if len(units) > 1:
        raise InputError(
            f"{name} says that {time.name} is in {listing(units)}. Convert it to one unit, or keep "
            "one with where."
        )
    unit = units[0]
    warnings = []
    if time_unit is not None and time_unit != unit:
        warnings.append(
            f"{name} says that {time.name} is in {unit}, so it was converted to the "
            f'{time_unit} of time_unit. To confirm, give time_unit = "{unit}".'
        )
    return replace(time, unit=unit), warnings


def _find_unit_column(time: Column, table: DataTable) -> tuple[str, list[str]] | None:
    """Return the name of a time's unit column and the units in it, or None if it has none."""
    for suffix in _UNIT_SUFFIXES:
        name = time.name + suffix
        if table.has_column(name):
            stored = table.columns[table.resolve_name(name)]
            units = _stated_units(stored, time)
            if units:
                return stored.name, units
    return None


def _stated_units(stored: StoredColumn, time: Column) -> list[str]:
    """Return the units that a column holds in the rows with a time, as lowercase plurals.

    The list is empty if the column holds anything but units of time in those rows.
    """
    if stored.pending_error:  # The user did not ask for this column, so its fault is no error.
        return []
    column = interpret_column(stored)
    if not column.levels:
        return []
    words = column.select_rows(~column.missing & ~time.missing).levels or ()
    units = {word.casefold().removesuffix("s") + "s" for word in words}
    if not units <= DAYS_IN.keys():
        return []
    return sorted(units)
