"""Work on each distinct value of a stored column once, and spread the results over the rows.

A column of a million rows often has only a few distinct values, and parsing text is slow.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pspower.core import Floats, Mask
from pspower.tables.columns.spelling import tidy_text
from pspower.tables.table import StoredColumn


@dataclass(frozen=True)
class DistinctValues:
    """The distinct values of a column, in the order in which they first appear.

    Attributes:
        values: Each distinct value as it is stored. Missing values are not among them.
        texts: The same values as tidied text. Two may be equal, as for "a" and "a ".
        position_by_row: The position in `values` of each row's value, or -1 if it is missing.
    """

    values: list[object]
    texts: list[str]
    position_by_row: np.ndarray

    def numbers_by_row(self, numbers: Iterable[float]) -> Floats:
        """Return each row's number, given one for each distinct value. A missing row has NaN."""
        return np.array([*numbers, np.nan])[self.position_by_row]

    def rows_where(self, conditions: Iterable[bool]) -> Mask:
        """Return a mask of the rows, given one truth for each distinct value. Missing is False."""
        return np.array([*conditions, False])[self.position_by_row]

    def rows_with(self, positions: list[int]) -> Mask:
        """Return a mask of the rows that hold any of the distinct values at these positions."""
        return np.isin(self.position_by_row, positions)


def distinct_values(stored: StoredColumn) -> DistinctValues:
    """Return a column's distinct values. Raises TypeError if its cells hold lists."""
    position_by_row, uniques = pd.factorize(stored.values)
    values: list[object] = list(uniques)
    return DistinctValues(values, [tidy_text(value) for value in values], position_by_row)
