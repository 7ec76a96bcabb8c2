"""Look for patients who have no outcome on record just because they had no event.

A file of admissions lists only those who were admitted, and a column of reasons for stopping is
empty for those who did not stop. Dropping such patients as incomplete would leave only those with
events, and so overstate the risk or the rate.

A *flag* is a column in which an empty cell means no. To name the column in `flags` is the usual
remedy.
"""

import re
from collections.abc import Collection, Mapping

import numpy as np

from pspower.errors import InputError
from pspower.formatting import count_with_noun
from pspower.pilot.cohort import censoring_labels
from pspower.pilot.cohort.column_reader import ColumnReader
from pspower.tables import column_names
from pspower.tables.columns import levels
from pspower.tables.columns.column import Column
from pspower.tables.columns.interpretation import interpret_column

_MAX_BLANK_SHARE = 0.1  # up to this share of blank reasons is taken for ordinary missing data
_MIN_EXPECTED_ZEROS = 3  # with fewer expected, a count may lack zeros by chance
_NOT_MISSING_CALL = re.compile(r"! *is\.na\(([^()]+)\)")


def screen(
    outcome: Column,
    source_names: Collection[str],
    reader: ColumnReader,
    rows_lost_in_join: Mapping[str, int],
    *,
    is_count: bool,
) -> list[str]:
    """Raise an InputError if patients without an event would be dropped, or warn if they may be.

    `outcome` still has its incomplete rows, and `source_names` are the columns that it is made of.
    `rows_lost_in_join` has the number of rows that a join left out because a column's file lacks
    their patients, by that column's name in lowercase and without punctuation.
    """
    # A constant outcome is taken to be all events, as !is.na(date) is in a file of deaths.
    has_only_events = _lacks_expected_zeros(outcome) if is_count else _is_constant(outcome)
    warnings = []
    for source_name in source_names:
        column = reader.column(source_name)
        name = column.name
        lost_rows = rows_lost_in_join.get(column_names.normalize_name(name), 0)
        if lost_rows and has_only_events and not _excludes_missing(reader.spec.where, name):
            raise InputError(
                f"The file with {name} seems to list only patients with an event, and the join "
                f"would leave out {count_with_noun(lost_rows, 'row')} that it lacks. If those had "
                "none, name in flags each column used from that file; if not, state "
                f"!is.na({name}) in where."
            )

        if name not in reader.blank_cells:
            continue
        # A blank cell costs no row if the outcome has a value anyway, as it does in a flag.
        blank_rows = int((reader.blank_cells[name] & outcome.missing).sum())
        message = (
            f"{name} is empty in {count_with_noun(blank_rows, 'row')}, and none of its values says "
            f"that there was no event. If an empty cell means that, name {name} in flags; if it "
            f"means unknown, state !is.na({name}) in where."
        )
        if blank_rows and is_count and has_only_events:
            raise InputError(message)
        if blank_rows > _MAX_BLANK_SHARE * column.values.size and _holds_only_reasons(column):
            # Two levels may be opposites that we do not recognize, and so get only a warning.
            if _count_levels_in_file(column, reader) != 2:
                raise InputError(message)
            warnings.append(f"{message} Those rows were dropped.")
    return warnings


def _excludes_missing(where: str | None, name: str) -> bool:
    """Return whether the user's condition has `!is.na(name)`, and so asks to drop those rows."""
    names_tested = _NOT_MISSING_CALL.findall(where or "")
    return bool(column_names.matching_positions([name], names_tested))


def _is_constant(outcome: Column) -> bool:
    values = outcome.values[~outcome.missing]
    return values.size > 0 and np.ptp(values) == 0


def _lacks_expected_zeros(outcome: Column) -> bool:
    """Return whether a count starts at 1, although its ones imply that it should have zeros.

    A Poisson count with mean m has 1 / m as many zeros as ones, and an overdispersed one has more.
    """
    counts = outcome.values[~outcome.missing]
    if outcome.levels or counts.size == 0 or counts.min() != 1:
        return False
    expected_zeros = (counts == 1).sum() / counts.mean()
    return bool(expected_zeros >= _MIN_EXPECTED_ZEROS)


def _holds_only_reasons(column: Column) -> bool:
    """Return whether a column holds categories of which none stands for the lack of an event."""
    if column.levels is None or column.pending_error or column.pending_warning:
        return False
    factor = levels.merge_letter_case(column)
    if levels.yes_and_no(factor):
        return False
    return not censoring_labels.has_level_for_no_event(factor)


def _count_levels_in_file(column: Column, reader: ColumnReader) -> int:
    """Return the number of levels that a column had before `where` left any rows out."""
    if reader.spec.where:
        column = interpret_column(reader.unfiltered_table.column(column.name))
    return len(levels.merge_letter_case(column).levels or ())
