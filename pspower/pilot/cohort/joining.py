"""Join a file with a row for each patient, such as ADSL, to one with their outcomes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pspower.core import Mask
from pspower.errors import InputError
from pspower.formatting import counted
from pspower.pilot.cohort.patient_ids import keys_of
from pspower.tables import column_names
from pspower.tables.columns.interpretation import column_of
from pspower.tables.expressions.comparisons import equal
from pspower.tables.table import Stored, Table


class Joined(NamedTuple):
    """With the rows of each file that have no patient in the other."""

    table: Table
    only_in_first: int
    only_in_second: int


def joined(
    first: Table, second: Table, by: Sequence[str], used: Collection[str], *, keeps_first: bool
) -> Joined:
    """The patients who are in both; or with `keeps_first`, all of the first.

    A column that both have is the first's. If it is among those `used` and they differ, a warning
    says so.
    """
    ours, theirs = (
        keys_of(table, by).dropna().rename("key").reset_index() for table in (first, second)
    )
    identifier = " with ".join(map(first.find, by))
    if not (ours.key.is_unique or theirs.key.is_unique):
        raise InputError(
            f"{first.source} and {second.source} both have several rows for some values of "
            f"{identifier}, so their rows cannot be paired. One must have a row for each patient."
        )
    pairs = ours.merge(theirs, on="key").sort_values(["index_x", "index_y"])
    if pairs.empty:
        raise InputError(
            f"{first.source} and {second.source} have no value of {identifier} in common. Is it "
            "written in the same way in both?"
        )
    at_first, at_second = pairs.index_x.to_numpy(), pairs.index_y.to_numpy()
    alone = np.setdiff1d(np.arange(len(first)), at_first)
    if keeps_first:
        order = np.argsort(np.append(at_first, alone), kind="stable")
        at_first = np.append(at_first, alone)[order]
        at_second = np.append(at_second, np.full(alone.size, -1))[order]
    left, right = first.on(at_first), second.on(at_second)
    taken = set(map(column_names.plain, first.header))
    added = {name: c for name, c in right.columns.items() if column_names.plain(name) not in taken}
    warnings = [*first.warnings, *second.warnings]
    for name in dict.fromkeys(left.find(n) for n in used if left.has(n) and right.has(n)):
        if not column_names.positions_of(by, [name]) and (
            rows := int(_differing(left.column(name), right.columns[right.find(name)]).sum())
        ):
            warnings.append(
                f"{name} differs between {first.source} and {second.source} in "
                f"{counted(rows, 'row')}. That of the first was used."
            )
    marks = [table.hidden for table in (left, right) if table.hidden is not None]
    table = replace(
        left,
        source=f"{first.source}, joined with {second.source},",
        header=[*first.header, *(n for n in second.header if column_names.plain(n) not in taken)],
        columns={**left.columns, **added},
        warnings=tuple(warnings),
        hidden=np.any(marks, axis=0) if marks else None,
    )
    return Joined(table, alone.size, len(second) - pairs.index_y.nunique())


def lists_events(
    table: Table, others: Sequence[Table], used: Collection[str] | None, flags: Sequence[str]
) -> bool:
    """Whether it need not have every patient: all that it alone supplies is among the flags."""
    own = [name for name in table.columns if not any(other.has(name) for other in others)]
    supplied = [own[index] for index in column_names.positions_of(used, own)]
    return bool(supplied) and len(column_names.positions_of(flags, supplied)) == len(supplied)


def _differing(ours: Stored, theirs: Stored) -> Mask:
    """Where both have a value. One file may hold a code, and the other its label."""
    a, b = column_of(ours), column_of(theirs)
    both = ~a.missing & ~b.missing
    if a.levels is None and b.levels is None:
        return both & ~np.isclose(a.values, b.values, rtol=1e-6)
    return both & (equal(a, b, a.name) == 0)
