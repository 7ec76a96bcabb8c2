"""A grid's scenarios a few at a time, so that memory does not grow with the grid."""

from collections.abc import Callable, Sequence

import numpy as np

from pspower.core import Floats, Value


def in_blocks(
    compute: Callable[..., Floats], numbers: Sequence[Value], tables: Sequence[Floats], step: int
) -> Floats:
    """`compute` gets the numbers and then the tables, each with one row a scenario.

    A number becomes one column. A table has one more axis than the grid, which it keeps.
    """
    shape = np.broadcast_shapes(*map(np.shape, numbers), *(table.shape[:-1] for table in tables))
    arrays = [*(np.asarray(number)[..., None] for number in numbers), *tables]
    rows = [np.broadcast_to(a, (*shape, a.shape[-1])).reshape(-1, a.shape[-1]) for a in arrays]
    found = np.empty(len(rows[0]))
    for start in range(0, len(found), step):
        found[start : start + step] = compute(*(each[start : start + step] for each in rows))
    return found.reshape(shape)
