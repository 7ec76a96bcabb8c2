"""What is given and what is solved for."""

from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from pspower.core import Value
from pspower.design.keys.parameter import Part


@dataclass(frozen=True)
class Size(Part):
    """The size that has this power."""

    name: ClassVar = "size"
    solved_for: ClassVar = "sample_size"
    power: Value


@dataclass(frozen=True)
class Power(Part):
    """The power at this size."""

    name: ClassVar = "power"
    solved_for: ClassVar = "power"
    sample_size: Value


@dataclass(frozen=True)
class Effect(Part):
    """The effect nearest to the null that has this power at this size."""

    name: ClassVar = "effect"
    solved_for: ClassVar = "effect_size"
    power: Value
    sample_size: Value


@dataclass(frozen=True)
class Precision(Part):
    """The size whose confidence interval has this half-width."""

    name: ClassVar = "precision"
    solved_for: ClassVar = "sample_size"
    ci_half_width: Value


Goal: TypeAlias = Size | Power | Effect | Precision
