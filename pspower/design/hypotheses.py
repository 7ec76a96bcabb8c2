"""What is tested: the null value, the side, and the level after any split."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from pspower.core import Floats, Value, wald
from pspower.design.finding import Finding
from pspower.design.goals import Size
from pspower.design.keys.parameter import Part
from pspower.design.measures import Measure

if TYPE_CHECKING:
    from pspower.design.scenario import Answer

_LARGEST_LOG_RATIO = 100.0


@dataclass(frozen=True)
class Hypothesis(Part, ABC):
    name: ClassVar[str]
    sig_level: Value = None
    test: Value = None
    comparisons: Value = None

    @property
    def level(self) -> Value:
        """Of this comparison."""
        return self.sig_level if self.comparisons is None else self.sig_level / self.comparisons

    @property
    def tail(self) -> Value:
        """The chance of a false rejection on one side."""
        return self.level / (1 + (self.test == "two-sided"))

    @property
    def z_alpha(self) -> Value:
        return wald.critical_value(self.tail)

    @property
    def confidence_level(self) -> float:
        """Of the interval that agrees with the test."""
        return float(1 - 2 * self.tail)

    @property
    def test_level(self) -> float:
        """The chance of any false rejection."""
        return self.tail * self.sides

    @property
    @abstractmethod
    def sides(self) -> int:
        """On how many sides of the null value the test rejects."""

    @property
    @abstractmethod
    def sign(self) -> int:
        """The side on which the effect is sought: 1 above the null value, -1 below."""

    @abstractmethod
    def null(self, measure: Measure) -> Value:
        """The null value, as a contrast."""

    @abstractmethod
    def refusals(self, answer: "Answer") -> Iterator[Finding]: ...

    def cautions(self) -> Iterator[Finding]:
        return iter(())

    def distances(self, contrast: Value, measure: Measure) -> tuple[Value, Value | None]:
        """From the null value; and from a second one, if both must be rejected."""
        return contrast - self.null(measure), None

    def statistic(self, estimate: Floats, error: Floats, measure: Measure) -> Floats:
        """It exceeds `z_alpha` where the null is rejected in favor of the effect sought."""
        return self.sign * (estimate - self.null(measure)) / error

    def facing(self, contrast: float) -> Self:
        """The same, looking to the side of this effect if it has a choice."""
        return self.with_values({"direction": "decrease" if contrast < 0 else "increase"})

    def reach(self, measure: Measure) -> Value:
        """How far from the null value an effect can be sought."""
        return _LARGEST_LOG_RATIO if measure.is_ratio else np.inf


@dataclass(frozen=True)
class Superiority(Hypothesis):
    name = "superiority"
    direction: str | None = None

    @property
    def sides(self) -> int:
        return 2 if self.test == "two-sided" else 1

    @property
    def sign(self) -> int:
        return -1 if self.direction == "decrease" else 1

    def null(self, measure: Measure) -> Value:
        return 0.0

    def refusals(self, answer: "Answer") -> Iterator[Finding]:
        if isinstance(answer.goal, Size):
            fields = answer.scenario.outcome.traits.effect_inputs
            message = answer.scenario.measure.no_effect
            yield Finding("no-effect", answer.contrast == 0, fields, message)


@dataclass(frozen=True)
class NonInferiority(Hypothesis):
    name = "non-inferiority"
    margin: Value = None
    better: str | None = None

    @property
    def sides(self) -> int:
        return 1

    @property
    def sign(self) -> int:
        return -1 if self.better == "lower" else 1

    def null(self, measure: Measure) -> Value:
        return -self.sign * abs(measure.contrast(self.margin))

    def refusals(self, answer: "Answer") -> Iterator[Finding]:
        null, measure = answer.scenario.null, answer.scenario.measure
        if measure.is_ratio:
            side = "above" if self.better == "lower" else "below"
            message = f"margin is the ratio to rule out, so if {self.better} values are better it "
            message += f"must be {side} 1."
            mask = self.sign * measure.contrast(self.margin) >= 0
            yield Finding("margin-side", mask, ("margin",), message)
        yield Finding(
            "beyond-margin",
            # The slack is rounding error: 0.35 - 0.30 is a little less than 0.05.
            self.sign * (answer.contrast - null) <= 1e-12 * abs(null),
            (*answer.scenario.outcome.traits.effect_inputs, "margin"),
            "the assumed effect is at or beyond the margin, so non-inferiority cannot be shown. "
            "Check margin and better.",
        )

    def cautions(self) -> Iterator[Finding]:
        yield Finding(
            "halved-twice",
            (self.sig_level == 0.025) & (self.test == "two-sided"),
            ("sig_level", "test"),
            "the level is two-sided, so non-inferiority is tested at 0.0125 on one side. For the "
            'usual 0.025, set test = "one-sided".',
            is_of_outcome=True,
        )


@dataclass(frozen=True)
class Equivalence(Hypothesis):
    """Two one-sided tests. `null` is the margin on the side of `direction`."""

    name = "equivalence"
    equivalence_margin: Value = None
    direction: str | None = None

    @property
    def sides(self) -> int:
        return 1

    @property
    def sign(self) -> int:
        return 1 if self.direction == "decrease" else -1

    def null(self, measure: Measure) -> Value:
        return -self.sign * self.reach(measure)

    def reach(self, measure: Measure) -> Value:
        return abs(measure.contrast(self.equivalence_margin))

    def distances(self, contrast: Value, measure: Measure) -> tuple[Value, Value | None]:
        return self.reach(measure) - abs(contrast), self.reach(measure) + abs(contrast)

    def statistic(self, estimate: Floats, error: Floats, measure: Measure) -> Floats:
        return (self.reach(measure) - np.abs(estimate)) / error

    def refusals(self, answer: "Answer") -> Iterator[Finding]:
        measure, inputs = answer.scenario.measure, answer.scenario.outcome.traits.effect_inputs
        if measure.is_ratio:
            message = "equivalence_margin is the upper of the two ratios, so it must be above 1."
            mask = self.equivalence_margin <= 1
            yield Finding("margin-side", mask, ("equivalence_margin",), message)
        yield Finding(
            "beyond-margin",
            self.distances(answer.contrast, measure)[0] <= 1e-12 * self.reach(measure),
            (*inputs, "equivalence_margin"),
            "the assumed effect is at or beyond a margin, so equivalence cannot be shown.",
        )


def hypothesis_of(values: Mapping[str, Any]) -> Hypothesis:
    kind: type[Hypothesis] = Superiority
    if "margin" in values:
        kind = NonInferiority
    elif "equivalence_margin" in values:
        kind = Equivalence
    return kind(**{name: values[name] for name in kind.names() if name in values})


def hypothesis_problems(keys: Collection[str]) -> Iterator[tuple[str, str]]:
    """What is wrong with this set of keys, as (key, message), whatever their values."""
    if "margin" in keys and "equivalence_margin" in keys:
        yield "equivalence_margin", "margin is for non-inferiority. Give one of the two margins."
    elif "margin" in keys and "better" not in keys:
        message = 'margin needs better = "higher" or "lower": which values of the outcome are good?'
        yield "better", message
    if "better" in keys and "margin" not in keys:
        yield "better", "better applies to a non-inferiority margin. Give margin too."
