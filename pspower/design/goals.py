"""The four questions that the solver answers. Each goal holds what is given.

A goal's `name` is saved in a plan, and `solved_for` is the column of a result that has the answer.
"""

from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from pspower.core import FloatOrArray
from pspower.design.keys.parameter import Part


@dataclass(frozen=True)
class Size(Part):
    """Find the total size that has this power."""

    name: ClassVar = "size"
    solved_for: ClassVar = "sample_size"
    power: FloatOrArray


@dataclass(frozen=True)
class Power(Part):
    """Find the power at this total size."""

    name: ClassVar = "power"
    solved_for: ClassVar = "power"
    sample_size: FloatOrArray


@dataclass(frozen=True)
class Effect(Part):
    """Find the effect nearest to the null value that has this power at this total size."""

    name: ClassVar = "effect"
    solved_for: ClassVar = "effect_size"
    power: FloatOrArray
    sample_size: FloatOrArray


@dataclass(frozen=True)
class Precision(Part):
    """Find the total size whose confidence interval has this half-width, on the test's scale."""

    name: ClassVar = "precision"
    solved_for: ClassVar = "sample_size"
    ci_half_width: FloatOrArray


Goal: TypeAlias = Size | Power | Effect | Precision
