"""Drop the rows of a table of counts that add up other rows.

A total that was taken for a database would count every patient twice. Its cells are not used for
anything else either, since a total less the other rows would reveal a masked count.
"""

import itertools
import math
import operator
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from pspower.counts.body import CountsRow, name_rows
from pspower.counts.header import Header
from pspower.counts.headings import Quantity
from pspower.counts.numbers import without_footnote_marks
from pspower.inputs.masked_counts import MaskedCount
from pspower.messages.message import Message, warning

_TOTAL = r"(grand |sub-?)?totals?|sum"
_SOURCES = r"(data ?bases|(data )?sources|(data )?partners|sites|registries|groups|arms)"
# An outcome or a subgroup is a total only by these names. "Overall" is a subgroup like any other.
_PLAIN_TOTAL = re.compile(rf"({_TOTAL})[:*†]?", re.IGNORECASE)
# A database or a group is a total by these too: "All 3 sites", "Stroke, total" or "Meta-analysis".
_TOTAL_OF_SOURCES = re.compile(
    rf"(({_TOTAL}|overall|pooled|combined|all|both),? ?)+"
    rf"((of |across |over )?(all |the )?(\w+ )?{_SOURCES})?( combined| pooled)?( ?\(.*\))?:?"
    rf"|.*[ ,(]({_TOTAL})\)?"
    r"|.*\bmeta[- _]?analysis.*",
    re.IGNORECASE,
)
_LONGEST_NAME_OF_TOTAL = 100  # characters


class _SumBounds(NamedTuple):
    """The least and the most that each column of quantities can add up to, over some rows.

    The two differ where a count is masked or blank, or where person-time may have been rounded.
    """

    row_count: int
    least: tuple[float, ...]
    most: tuple[float, ...]

    def plus(self, other: "_SumBounds") -> "_SumBounds":
        if not self.row_count:
            return other
        least = tuple(map(operator.add, self.least, other.least))
        most = tuple(map(operator.add, self.most, other.most))
        return _SumBounds(self.row_count + other.row_count, least, most)


_NO_ROWS = _SumBounds(0, (), ())


def drop_totals(rows: list[CountsRow], header: Header) -> tuple[list[CountsRow], list[Message]]:
    """Return the rows that are not totals, and a warning if any was dropped that could be real.

    A total is known by its label, or else by being the sum of rows above it.
    """
    kept = []
    doubtful_rows = []
    for row, is_sum in _with_sums_marked(rows, header):
        key = _key_that_says_total(row)
        if key is None and not is_sum:
            kept.append(row)
        elif key in (None, "subgroup"):
            # It may add up by chance, or be a subgroup called Total that was meant to be planned.
            doubtful_rows.append(row.number)
    if not doubtful_rows:
        return kept, []
    text = (
        "What seemed to be a total, in {rows} of {source}, was left out. To keep such a row, give "
        "it a name other than Total, and move it above the rows that it adds up."
    )
    values = {"source": header.source, "rows": name_rows(doubtful_rows)}
    return kept, [warning("total-row", ("file",), text, **values)]


def _key_that_says_total(row: CountsRow) -> str | None:
    """Return the key of a label, such as "database", that calls the row a total, or None."""
    for key, label in row.labels.items():
        if _says_total(label, is_source=key in ("database", "group")):
            return key
    return None


@lru_cache(maxsize=4096)
def _says_total(label: str, *, is_source: bool) -> bool:
    """Return whether a label means a total. `is_source` is for a database's or a group's."""
    pattern = _TOTAL_OF_SOURCES if is_source else _PLAIN_TOTAL
    is_short = len(label) <= _LONGEST_NAME_OF_TOTAL
    return is_short and bool(pattern.fullmatch(without_footnote_marks(label)))


def _with_sums_marked(rows: list[CountsRow], header: Header) -> Iterator[tuple[CountsRow, bool]]:
    """Yield each row, and whether it equals the sum of two or more real rows above it.

    Those rows may be its *block*, which differ from it only in their database; the rows since the
    last total; or all the rows.
    """
    quantities = [counted.quantity for counted in header.counted.values()]
    sum_by_block: dict[tuple[str, ...], _SumBounds] = {}
    since_last_total = all_rows = _NO_ROWS
    previous_subgroup = None
    for row in rows:
        row_bounds = _bounds_of_row(row, quantities)
        block = tuple(label for key, label in row.labels.items() if key != "database")
        block_sum = sum_by_block.get(block, _NO_ROWS)
        sums = [block_sum]
        # Women and men add up to a subgroup such as Overall, which is real all the same.
        subgroup = row.labels.get("subgroup")
        is_unlabeled = row.cells.keys().isdisjoint(header.labels.values())
        if is_unlabeled or subgroup == previous_subgroup:
            sums += [since_last_total, all_rows]
        previous_subgroup = subgroup

        # Small numbers of events often add up by chance, so in a labeled row only patients decide.
        decisive_columns = [
            is_unlabeled or quantity is Quantity.PATIENTS for quantity in quantities
        ]
        is_sum = any(_adds_up_to(rows_above, row_bounds, decisive_columns) for rows_above in sums)
        yield row, is_sum
        if is_sum or _key_that_says_total(row):
            since_last_total = _NO_ROWS
        else:
            sum_by_block[block] = block_sum.plus(row_bounds)
            since_last_total = since_last_total.plus(row_bounds)
            all_rows = all_rows.plus(row_bounds)


def _bounds_of_row(row: CountsRow, quantities: list[Quantity]) -> _SumBounds:
    """Return the least and the most that each of a row's cells of quantities can stand for."""
    least: list[float] = []
    most: list[float] = []
    for amount, quantity in zip(row.amounts.values(), quantities, strict=True):
        if isinstance(amount, int | float):
            rounding = 0.5 if quantity is Quantity.PERSON_TIME else 0
            least.append(amount - rounding)
            most.append(amount + rounding)
        else:
            least.append(0)
            most.append(amount.limit if isinstance(amount, MaskedCount) else math.inf)
    return _SumBounds(1, tuple(least), tuple(most))


def _adds_up_to(rows_above: _SumBounds, row: _SumBounds, decisive_columns: list[bool]) -> bool:
    """Return whether a row is the total of the rows above it.

    Each of its cells must be able to equal their sum. In at least one column that is marked True
    in `decisive_columns`, the two must also be known exactly and be above zero.
    """
    if rows_above.row_count < 2:
        return False
    if any(map(operator.lt, row.most, rows_above.least)):
        return False
    if any(map(operator.gt, row.least, rows_above.most)):
        return False
    columns = zip(row.least, row.most, rows_above.least, rows_above.most, strict=True)
    decisive_bounds = itertools.compress(columns, decisive_columns)
    # A column's four bounds are all equal only if both the row and the sum are exact, and agree.
    return any(0 < min(bounds) == max(bounds) for bounds in decisive_bounds)
