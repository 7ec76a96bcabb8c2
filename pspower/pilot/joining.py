"""Join a file with a row for each patient, such as ADSL, to one with their outcomes."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pspower.core import Mask
from pspower.errors import InputError
from pspower.formatting import counted
from pspower.pilot import names
from pspower.pilot.comparing import equal
from pspower.pilot.interpreting import column_of
from pspower.pilot.patients import keys_of
from pspower.pilot.table import Stored, Table


def joined(
    first: Table, second: Table, by: Sequence[str], used: Collection[str]
) -> tuple[Table, int]:
    """The patients who are in both, and how many rows of the first had no partner.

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
    left, right = first.on(pairs.index_x.to_numpy()), second.on(pairs.index_y.to_numpy())
    taken = set(map(names.plain, first.header))
    added = {name: c for name, c in right.columns.items() if names.plain(name) not in taken}
    warnings = [*first.warnings, *second.warnings]
    for name in dict.fromkeys(left.find(n) for n in used if left.has(n) and right.has(n)):
        if not names.positions_of(by, [name]) and (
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
        header=[*first.header, *(n for n in second.header if names.plain(n) not in taken)],
        columns={**left.columns, **added},
        warnings=tuple(warnings),
        hidden=np.any(marks, axis=0) if marks else None,
    )
    return table, len(first) - pairs.index_x.nunique()


def _differing(ours: Stored, theirs: Stored) -> Mask:
    """Where both have a value. One file may hold a code, and the other its label."""
    a, b = column_of(ours), column_of(theirs)
    both = ~a.missing & ~b.missing
    if a.levels is None and b.levels is None:
        return both & ~np.isclose(a.values, b.values, rtol=1e-6)
    return both & (equal(a, b, a.name) == 0)
