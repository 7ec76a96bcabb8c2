"""Stack single scenarios into one grid, so that the solver answers for them all at once.

Scenarios can be stacked if they are *alike*: they state the same keys and make the same choices, so
that only their numbers differ. Each number that differs becomes an array, with one entry for each
scenario along its last axis.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from pspower.core import FloatOrArray, Floats
from pspower.design.keys.parameter import Part
from pspower.design.scenario import Scenario

PartT = TypeVar("PartT", bound=Part)


def positions_by_kind(kinds: Iterable[Hashable]) -> list[list[int]]:
    """Return the indexes of the items, in one group for each distinct kind.

    >>> positions_by_kind(["a", "b", "a"])
    [[0, 2], [1]]
    """
    groups: dict[Hashable, list[int]] = {}
    for position, kind in enumerate(kinds):
        groups.setdefault(kind, []).append(position)
    return list(groups.values())


def kind_of(scenario: Scenario) -> Hashable:
    """Return a scenario's keys and choices. Scenarios can be stacked if these are equal."""
    parts = (scenario.outcome, scenario.adjustment, scenario.setting, scenario.hypothesis)
    return (scenario.measure.name, *map(_kind_of_part, parts))


def _kind_of_part(part: Part) -> Hashable:
    """Return a part's class, and for each of its fields what must be equal for it to be stacked."""
    return type(part), *map(_kind_of_value, vars(part).values())


def _kind_of_value(value: object) -> Hashable:
    """Return what must be equal for values to be stacked: `float` for any number, or the value."""
    if value is None:  # Most fields are None, and this spares them the tests below.
        return None
    if isinstance(value, np.ndarray):
        # A scenario that is a grid already stays by itself, or the stack could fill the memory.
        return id(value)
    return float if _is_number(value) else value


def stack(scenarios: Sequence[Scenario]) -> Scenario:
    """Return one grid of these scenarios, which must be alike."""
    return Scenario(
        stack_parts([scenario.outcome for scenario in scenarios]),
        scenarios[0].measure,
        stack_parts([scenario.adjustment for scenario in scenarios]),
        stack_parts([scenario.setting for scenario in scenarios]),
        stack_parts([scenario.hypothesis for scenario in scenarios]),
    )


def stack_parts(parts: Sequence[PartT]) -> PartT:
    """Return one part, such as an outcome or a goal, that holds the numbers of all of these."""
    first = parts[0]
    arrays: dict[str, object] = {}
    for name in first.names():
        value = getattr(first, name)
        if not (isinstance(value, np.ndarray) or _is_number(value)):
            continue
        values = [getattr(part, name) for part in parts]
        # A number that all of them share stays one number, so that it is worked on only once.
        if isinstance(value, np.ndarray) or values.count(value) < len(values):
            arrays[name] = stack_numbers(values)
    return replace(first, **arrays)


def stack_numbers(values: Sequence[FloatOrArray]) -> Floats:
    """Return numbers, or arrays of one shape, side by side along a new last axis."""
    return np.moveaxis(np.array(values, dtype=float), 0, -1)


def _is_number(value: object) -> bool:
    return isinstance(value, (float, int)) and not isinstance(value, bool)
