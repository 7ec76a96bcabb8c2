"""Patients with no outcome on record, who may be just those who had no event."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from pspower.errors import InputError
from pspower.formatting import counted
from pspower.pilot.cohort import censoring
from pspower.pilot.cohort.described_columns import ColumnsInUse
from pspower.pilot.specification import OutcomeColumn
from pspower.tables import column_names
from pspower.tables.columns import levels
from pspower.tables.columns.column import Column
from pspower.tables.columns.interpretation import column_of

_NOTABLE_SHARE = 0.1
_FEWEST_ZEROS = 3  # expected, for their lack to be telling


def check(
    wanted: OutcomeColumn,
    outcome: Column,
    parts: Collection[str],
    lookup: ColumnsInUse,
    unmatched: Mapping[str, int],
) -> list[str]:
    """Refuse to drop them unasked, or return a warning.

    `parts` are the columns that the outcome is made of.
    `unmatched` has, by column, the rows that a join left out because its file lacks them.
    """
    doubts = []
    lacks_none = _lacks_zeros(outcome) if wanted.person_time else _is_constant(outcome)
    for column in map(lookup, parts):
        name, lost = column.name, unmatched.get(column_names.plain(column.name))
        if lost and lacks_none and not _is_asked_for(name, lookup.spec.where):
            raise InputError(
                f"The file with {name} seems to list only patients with an event, and the join "
                f"would leave out {counted(lost, 'row')} that it lacks. If those had none, name "
                f"in flags each column used from that file; if not, state !is.na({name}) in where."
            )
        empty = int((lookup.blanks.get(name, False) & outcome.missing).sum())
        message = (
            f"{name} is empty in {counted(empty, 'row')}, and none of its values says that there "
            f"was no event. If an empty cell means that, name {name} in flags; if it means "
            f"unknown, state !is.na({name}) in where."
        )
        if empty and wanted.person_time and lacks_none:
            raise InputError(message)
        if empty > _NOTABLE_SHARE * column.values.size and _are_all_reasons(column):
            in_file = column_of(lookup.whole.column(name)) if lookup.spec.where else column
            if len(levels.merged(in_file).levels or ()) != 2:
                raise InputError(message)
            doubts.append(f"{message} Those rows were dropped.")  # two may be opposites
    return doubts


def _is_asked_for(name: str, where: str | None) -> bool:
    """Whether the condition itself leaves out those with no value."""
    return bool(
        column_names.positions_of([name], re.findall(r"! *is\.na\(([^()]+)\)", where or ""))
    )


def _is_constant(outcome: Column) -> bool:
    known = outcome.values[~outcome.missing]
    return bool(known.size) and np.ptp(known) == 0


def _lacks_zeros(counts: Column) -> bool:
    """A count of mean m has at least 1 / m as many zeros as ones."""
    known = counts.values[~counts.missing]
    if counts.levels or not known.size or known.min() != 1:
        return False
    return bool((known == 1).sum() / known.mean() >= _FEWEST_ZEROS)


def _are_all_reasons(column: Column) -> bool:
    """Whether it is text in which no level stands for the lack of an event."""
    if column.levels is None or column.refusal or column.doubt:
        return False
    factor = levels.merged(column)
    return not (levels.yes_and_no(factor) or censoring.has_level_for_none(factor))
