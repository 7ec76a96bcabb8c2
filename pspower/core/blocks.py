"""A grid's scenarios are computed a block at a time, so that working arrays stay small.

A *grid* is many scenarios, whose values are arrays that broadcast against each other.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pspower.core import FloatOrArray, Floats


def in_blocks(
    compute: Callable[[list[Floats], list[Floats]], Floats],
    numbers: Sequence[FloatOrArray],
    tables: Sequence[Floats],
    block_size: int,
    value_shape: tuple[int, ...] = (),
) -> Floats:
    """Return one value of `compute` for each scenario, in the shape of the grid.

    Args:
        compute: Takes one block's numbers, each of shape (scenarios, 1), and its tables, each of
            shape (scenarios, k). Returns an array of shape (scenarios, *value_shape).
        numbers: Inputs with one value a scenario. They broadcast over the grid.
        tables: Inputs with k values a scenario, such as one a node, of shape (..., k).
        block_size: The most scenarios that `compute` is given at once.
        value_shape: The shape of one scenario's value, if that is not a single number. It follows
            the grid's axes in the result.
    """
    grid_shape = np.broadcast_shapes(
        *(np.shape(number) for number in numbers), *(table.shape[:-1] for table in tables)
    )

    def one_row_a_scenario(array: Floats) -> Floats:
        width = array.shape[-1]
        return np.broadcast_to(array, (*grid_shape, width)).reshape(-1, width)

    flat_numbers = [one_row_a_scenario(np.asarray(number)[..., None]) for number in numbers]
    flat_tables = [one_row_a_scenario(table) for table in tables]
    results = np.empty((math.prod(grid_shape), *value_shape))
    for start in range(0, len(results), block_size):
        block = slice(start, start + block_size)
        results[block] = compute(
            [number[block] for number in flat_numbers], [table[block] for table in flat_tables]
        )
    return results.reshape((*grid_shape, *value_shape))
