"""The unit of a follow-up, where the file has a column for it, as ADaM's AVALU is for AVAL."""

from collections.abc import Iterator
from dataclasses import replace

from pspower.errors import InputError
from pspower.formatting import listing
from pspower.pilot.specification import OutcomeColumn, Specification
from pspower.tables.columns.column import Column
from pspower.tables.columns.dates import DAYS_IN
from pspower.tables.columns.interpretation import column_of
from pspower.tables.table import Table

_ENDINGS = ("U", "unit", "units")


def columns_for(spec: Specification) -> list[str]:
    return [o.follow_up + end for o in spec.outcomes if o.follow_up for end in _ENDINGS]


def with_unit(time: Column, table: Table, wanted: OutcomeColumn) -> tuple[Column, list[str]]:
    """As a duration, with a warning if time_unit names another."""
    if time.is_derived or time.unit or time.is_date or time.levels:
        return time, []
    for name, (unit, *others) in _stated(time, table):
        if others:
            raise InputError(
                f"{name} says that {time.name} is in {listing([unit, *others])}. Convert it to one "
                "unit, or keep one with where."
            )
        doubt = (
            f"{name} says that {time.name} is in {unit}, so it was converted to the "
            f'{wanted.time_unit} of time_unit. To confirm, give time_unit = "{unit}".'
        )
        return replace(time, unit=unit), [doubt] * (wanted.time_unit not in (None, unit))
    return time, []


def _stated(time: Column, table: Table) -> Iterator[tuple[str, list[str]]]:
    for name in filter(table.has, (time.name + end for end in _ENDINGS)):
        stored = table.columns[table.find(name)]
        if not stored.refusal and (column := column_of(stored)).levels:
            found = column.on(~column.missing & ~time.missing).levels or ()
            words = sorted({level.casefold().removesuffix("s") + "s" for level in found})
            if words and set(words) <= DAYS_IN.keys():
                yield stored.name, words
