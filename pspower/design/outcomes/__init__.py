"""What is measured on each participant. Each kind has a file here, which also declares its keys."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from pspower.core import Floats as Floats
from pspower.core import Value
from pspower.core.survival.event_times import EventTimes as EventTimes
from pspower.core.survival.event_times import ObservedTimes as ObservedTimes
from pspower.design.adjustments import Factors
from pspower.design.finding import Finding
from pspower.design.keys.parameter import Parameter, Part, Style
from pspower.design.keys.ranges import Rule
from pspower.design.keys.shared import OUTCOME
from pspower.design.measures import Measure
from pspower.design.outcomes.drawing import Cells, CellSimulator, Simulator
from pspower.design.scenario import Answer, Scenario
from pspower.estimators.hajek import Weights as Weights

_LARGEST_LOG_RATIO = 5
RARE = 0.1 + 1e-12  # a share with the outcome

Problem: TypeAlias = tuple[str, str]  # a key, and what is wrong with it


class Traits(NamedTuple):
    name: str
    function: str  # the public one that solves for it
    effects: tuple[str, ...]  # the keys that can state the effect, the most usual first
    effect_inputs: tuple[str, ...]  # the arguments that the effect is worked out from
    nuisances: tuple[str, ...]  # a sensitivity table varies the first of these that is stated
    shared: tuple[str, ...]  # the keys that it takes from shared_keys.OUTCOME
    direction: str  # in which an effect is sought, if none is stated
    is_event: bool  # its column in a pilot has two levels
    standard_error: str = "sandwich"  # the one that is used if the study names none
    fewest_in_cells: int = 0  # a smaller study is drawn patient by patient
    effect_rule: Rule | None = None  # for a difference's margin or half-width, if it is narrower
    own_tables: tuple[tuple[str, str], ...] = ()  # further sensitivity tables: name and key


class Figures(NamedTuple):
    """An answer on the outcome's own scales. All but `effect` are columns of a result."""

    effect: Value  # on the measure's scale
    effect_size: Value
    variance: Value  # of effect_size, times N
    difference: Value = None
    risk_treated: Value = None
    equivalent_effect_size: Value = None
    risk_ratio: Value = None
    odds_ratio: Value = None
    rate_ratio: Value = None
    hazard_ratio: Value = None
    d1: Value = None
    d0: Value = None
    events: Value = None


class Alternative(NamedTuple):
    """Changes to an outcome whose result a section sets beside its own, as a doubt."""

    code: str
    changes: Mapping[str, Any]
    is_assumption: bool  # it is in doubt whatever difference it makes; a formula only if it does
    ratio: float | None = None  # a figure for the wording


@dataclass(frozen=True)
class Outcome(Part, ABC):
    @property
    @abstractmethod
    def traits(self) -> Traits: ...

    @abstractmethod
    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Problem]:
        """What is wrong with this set of keys, whatever their values."""

    @abstractmethod
    def contrast(self, measure: Measure) -> Value | None:
        """The stated effect, on the scale of the test."""

    @abstractmethod
    def effect_as(self, key: str, contrast: float, measure: Measure) -> float:
        """The value of one of its effect keys that states this contrast."""

    @abstractmethod
    def factors(self, scenario: Scenario) -> Factors:
        """What it needs from the adjustment."""

    @abstractmethod
    def variance(self, scenario: Scenario, factors: Factors, contrast: Value) -> Value:
        """N times the variance of the estimated contrast, if this is the true one."""

    @abstractmethod
    def figures(self, answer: Answer) -> Figures: ...

    @abstractmethod
    def left_to_pilot(self, keys: Collection[str]) -> list[str]:
        """Its own keys that a pilot fills, when these are stated. Never the effect."""

    @abstractmethod
    def simulator(self, scenario: Scenario) -> Simulator: ...

    def cell_simulator(self, scenario: Scenario, cells: Cells) -> CellSimulator | None:
        """The same from counts, at a cost that does not grow with N. The check needs it."""
        return None

    @abstractmethod
    def bias_in_strata(self, scenario: Scenario, factors: Factors, contrast: Value) -> Value:
        """How far from this true contrast an analysis within strata tends to land.

        From a rho2, which has no sign, it is the bias that is above 0.
        """

    def events(self, answer: Answer) -> Value:
        return self.figures(answer).events

    def can_have(self, contrast: float, measure: Measure) -> bool:
        """Whether this can be the true effect."""
        return not measure.is_ratio or abs(contrast) < _LARGEST_LOG_RATIO

    def value_problems(self, keys: Collection[str], phi: float | None) -> Iterator[Problem]:
        """What is wrong with its values in a study file. Any of them may still be None."""
        return iter(())

    def is_null(self, key: str) -> bool:
        """Whether the effect stated under this key is none at all."""
        return getattr(self, key) == (1 if self.parameters()[key].style is Style.RATIO else 0)

    def refusals(self, answer: Answer) -> Iterator[Finding]:
        return iter(())

    def cautions(self, answer: Answer) -> Iterator[Finding]:
        return iter(())

    def estimands(self, offered: tuple[str, ...]) -> tuple[str, ...]:
        """Those of its row's estimands that its own formula can serve."""
        return offered

    @property
    def is_rare(self) -> bool:
        """If so, rho2 says little of its confounding and a section varies the confounding ratio."""
        return False

    @property
    def formula(self) -> str:
        """Which of its variance formulas is in use."""
        return "published"

    @property
    def is_extension(self) -> bool:
        """Whether it puts that formula to a use for which it was not published."""
        return False

    def alternatives(self) -> Iterator[Alternative]:
        return iter(())

    def is_possible(self, effect: float, measure: Measure) -> bool:
        """Whether an effect this large can exist at all."""
        return True

    def default_ranges(self) -> dict[str, list[Any]]:
        """Values of its nuisance keys to examine, if the study lists none."""
        return {}

    def derived(self) -> dict[str, float]:
        """Values that were left out, and follow from the others."""
        return {}

    def stating(self, contrast: float, measure: Measure) -> Self:
        """The same with this effect stated, and nothing else moved."""
        key = self.effect_key or self.relative_effect_key
        return self.with_values({key: np.float64(self.effect_as(key, contrast, measure))})

    def from_file(self, values: Mapping[str, Any]) -> Self:
        return self.with_values(values)

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """The same with other values, as a sensitivity table changes them."""
        return self.with_values(changes)

    def risks(self, measure: Measure) -> tuple[float, float] | None:
        """With and without treatment, if it is drawn as 0 or 1."""
        return None

    @property
    def idle_direction(self) -> str:
        """In which to seek an effect when none is stated."""
        return self.traits.direction

    @property
    def effect_key(self) -> str | None:
        return next((key for key in self.traits.effects if getattr(self, key) is not None), None)

    @property
    def relative_effect_key(self) -> str:
        """A key that states the effect whatever the controls' level: a ratio, if there is one."""
        effects, table = self.traits.effects, self.parameters()
        return next((key for key in effects if table[key].style is Style.RATIO), effects[0])

    @property
    def is_mean(self) -> bool:
        """Whether the groups are compared by their means, under the law of `calibration`."""
        return False

    def table(self, *, is_ratio: bool = False) -> dict[str, Parameter]:
        """Its own keys and the shared ones, in the order of a section's table of assumptions."""
        shared = {key: OUTCOME[key] for key in self.traits.shared}
        for key, parameter in shared.items():
            if parameter.style is Style.EFFECT and self.traits.effect_rule and not is_ratio:
                shared[key] = parameter._replace(rule=self.traits.effect_rule)
        return self.parameters() | shared
