"""All combinations of the arguments, in the order of R's expand.grid."""

import math
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pspower.design.catalog import PARAMETERS
from pspower.design.keys import ranges
from pspower.errors import InputError
from pspower.inputs import validation

MAX_SCENARIOS = 5_000_000

Column: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class Grid:
    """Each argument that varies has a dimension of its own, and the rest are scalars.

    Broadcasting then computes every quantity once per distinct combination of the arguments it
    depends on. The first argument has the last dimension, so it varies fastest.
    """

    values: Mapping[str, Column]
    shape: tuple[int, ...]
    derived: Mapping[str, Column] = field(default_factory=dict)  # inputs given in another form

    def __getitem__(self, name: str) -> Column:
        return self.values[name] if name in self.values else self.derived[name]

    def __contains__(self, name: object) -> bool:
        return name in self.values or name in self.derived

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def varying(self) -> list[str]:
        return [name for name, values in self.values.items() if values.size > 1]

    def flatten(self, column: ArrayLike) -> Column:
        """One value a scenario, in row order."""
        return np.broadcast_to(column, self.shape).ravel()


def expand(arguments: Mapping[str, object]) -> Grid:
    """Check each argument against its rule, and give those with several values a dimension."""
    axes = {name: _check_axis(name, value) for name, value in arguments.items()}
    lengths = {name: axis.size for name, axis in axes.items() if axis.size > 1}
    _check_size(lengths)
    for position, name in enumerate(lengths):
        shape = [1] * len(lengths)
        shape[-1 - position] = -1
        axes[name] = axes[name].reshape(shape)
    return Grid(axes, tuple(reversed(lengths.values())))


def _check_axis(name: str, value: Any) -> Column:
    if isinstance(value, Sized) and getattr(value, "ndim", True) and not isinstance(value, str):
        _check_size({name: len(value)})
    if PARAMETERS[name].choices:
        return _as_axis([_check_choice(name, item) for item in ranges.as_list(name, value)], object)
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.size > 1:
        rule = PARAMETERS[name].rule
        numeric = value.dtype.kind in "iuf" and not np.ma.is_masked(value)
        if numeric and not rule.whole and rule.admits(value.min()) and rule.admits(value.max()):
            return np.array(value, dtype=float)
    items = [value] if type(value) is float else ranges.as_list(name, value, MAX_SCENARIOS)
    return _as_axis([validation.validate_number(name, item) for item in items], float)


def _check_choice(name: str, item: object) -> object:
    return item if name == "estimand" and callable(item) else validation.validate_choice(name, item)


def _as_axis(items: Sequence[object], dtype: type) -> Column:
    if len(items) > 1:
        return np.array(items, dtype)
    # Arithmetic on a NumPy scalar is several times quicker than on an array of one value.
    single: Any = np.float64(items[0]) if isinstance(items[0], float) else np.array(items[0], dtype)
    return single


def _check_size(lengths: Mapping[str, int]) -> None:
    if (size := math.prod(lengths.values())) > MAX_SCENARIOS:
        parts = " × ".join(f"{length:,} of {name}" for name, length in lengths.items())
        raise InputError(
            f"The grid has {size:,} scenarios ({parts}); the limit is {MAX_SCENARIOS:,}. "
            "Every combination is computed, so give fewer values or split the call."
        )
