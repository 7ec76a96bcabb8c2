"""Compute over a grid whose scenarios differ in a choice, such as the estimand.

Numbers broadcast by themselves, but each choice needs its own code. So the arrays are computed once
for each distinct choice, and every scenario then takes those of its own choice.

A *grid* is many scenarios, whose values are arrays that broadcast against each other.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pspower.core import Floats

Choice = TypeVar("Choice")


def distinct(choices: Choice | NDArray[np.object_]) -> list[Choice]:
    """Return each choice once, in the order in which it first appears."""
    if not isinstance(choices, np.ndarray):
        return [choices]
    seen: list[Choice] = []
    for choice in choices.ravel().tolist():
        if choice not in seen:  # A user's function need not be hashable.
            seen.append(choice)
    return seen


def by_choice(
    choices: object, compute: Callable[[Any], Sequence[Floats]], *, has_node_axis: bool = False
) -> Sequence[Floats]:
    """Return the arrays that `compute` gives for each scenario's own choice.

    Parameters
    ----------
    choices
        One choice, or an array of them that broadcasts over the grid.
    compute
        Given one choice, it returns some arrays that broadcast over the grid.
    has_node_axis
        Whether those arrays have one more axis than the grid, at the end, for the nodes of a
        quadrature.
    """
    first, *others = distinct(choices)
    merged = compute(first)
    for choice in others:
        is_chosen = np.asarray(choices == choice)
        if has_node_axis:
            is_chosen = is_chosen[..., None]
        pairs = zip(compute(choice), merged, strict=True)
        merged = [np.where(is_chosen, new, so_far) for new, so_far in pairs]
    return merged
