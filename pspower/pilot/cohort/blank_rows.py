"""A row with nothing in it is a blank line, not a patient."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pspower.core import Mask
from pspower.tables import column_names
from pspower.tables.columns.spelling import is_missing, text_of
from pspower.tables.table import Stored, Table


def dropped(table: Table, used: Sequence[str] | None) -> Table:
    """Without the rows that are empty in these columns; None is all of them."""
    blank = np.arange(len(table))
    for column in _columns(table, used):
        if not (blank := blank[_is_empty(column.on(blank))]).size:
            return table
    return table.on(np.setdiff1d(np.arange(len(table)), blank))


def are_all_flags(table: Table, used: Sequence[str] | None, flags: Sequence[str]) -> bool:
    """Whether an empty cell may be a value in each of these columns."""
    return all(
        column_names.positions_of(flags, [column.name]) or _has_one_value(column)
        for column in _columns(table, used)
    )


def _columns(table: Table, used: Sequence[str] | None) -> Iterator[Stored]:
    columns = list(table.columns.values())
    return (columns[index] for index in column_names.positions_of(used, list(table.columns)))


def _has_one_value(column: Stored) -> bool:
    filled = column.values[~_is_empty(column)]
    if filled.dtype.kind in "biuf":
        return filled.nunique() <= 1
    return filled.astype(str).str.strip().str.casefold().nunique() <= 1


def _is_empty(column: Stored) -> Mask:
    absent = column.values.isna().to_numpy()
    if column.values.dtype.kind in "biuf":
        return absent
    index, distinct = pd.factorize(column.values.astype(str))
    return absent | np.array([*(is_missing(text_of(item)) for item in distinct), True])[index]
