"""The base class of an outcome as its author states it: its keys, and what they mean together.

A *key* is the name of an input, in a study file or in a call of `power_ps` or `power_cox`. A
*contrast* is the effect on the scale of the test: a difference, or the log of a ratio. The
*baseline* is what happens without treatment, such as the controls' risk.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from pspower.core import FloatOrArray
from pspower.design.keys.durations import Years
from pspower.design.keys.parameter import KeyValues, Part, Style
from pspower.design.keys.ranges import NumberRange
from pspower.design.measures import Measure
from pspower.formatting import listing, rounded
from pspower.messages.message import Message, error

# An outcome is rare if at most this share have it. The slack keeps a computed 0.1 among the rare.
RARE = 0.1 + 1e-12

# The values that sensitivity tables examine, by key. A length of time is text, with its unit.
Ranges: TypeAlias = dict[str, list[float] | list[str]]


def a_fifth_each_way(value: FloatOrArray) -> list[float]:
    """Return 0.8 and 1.2 times a single value, to two significant digits."""
    return [rounded(float(value) * factor, 2) for factor in (0.8, 1.2)]


class Traits(NamedTuple):
    """The fixed facts about a kind of outcome.

    Attributes
    ----------
    name
        The value of the key `type`.
    function
        The name of the public function that solves for it.
    direction
        The side on which an effect is sought if none is stated: "increase" or "decrease".
    is_event
        Whether a participant either has it or not, so that its column in a pilot has two levels.
    takes_calibration
        Whether the design's `calibration` and `propensity` apply to it. If not, its formula
        chooses the law of the scores, and takes the scores as known.
    standard_error
        The standard error that its analysis uses if the study names none.
    is_conditional_in_strata
        Whether, within strata, its effect is that among people with the same score, as a stratified
        Cox model's is. The estimand then plays no part.
    difference_range
        The range of a margin or half-width on a difference, where not every size is possible.
    is_symmetric
        Whether an effect is exactly as easy to detect as the same one in the other direction.
    """

    name: str
    function: str
    direction: str
    is_event: bool
    takes_calibration: bool
    standard_error: str = "sandwich"
    is_conditional_in_strata: bool = False
    difference_range: NumberRange | None = None
    is_symmetric: bool = False


class KeyRoles(NamedTuple):
    """Which of an outcome's keys play which part.

    Attributes
    ----------
    effects
        The keys that can state the effect, with the most usual first.
    effect_inputs
        The arguments that the effect is worked out from, which a refusal quotes.
    baselines
        The keys that can say how common or how variable the outcome is without treatment. A
        sensitivity table varies the first of them that is stated.
    shared
        The keys that it takes from `keys.shared.OUTCOME`.
    further_tables
        For each further sensitivity table that it has, the table's name and the key that it varies.
    from_pilot_times
        The keys that describe its follow-up. If the study leaves them all to a pilot, simulated
        patients keep the pilot's own times. Otherwise those would contradict what is stated.
    """

    effects: tuple[str, ...]
    effect_inputs: tuple[str, ...]
    baselines: tuple[str, ...]
    shared: tuple[str, ...]
    further_tables: tuple[tuple[str, str], ...] = ()
    from_pilot_times: tuple[str, ...] = ()


class Alternative(NamedTuple):
    """Another way to state an outcome, whose answer a section sets beside its own as a doubt.

    Attributes
    ----------
    code
        The code of that doubt.
    changes
        The values that differ.
    is_assumption
        True if it doubts an assumption, and so is always reported. False if it doubts the formula,
        and so is reported only if it changes the power.
    ratio
        A figure that the doubt's wording quotes, if it has one.
    """

    code: str
    changes: Mapping[str, FloatOrArray | str]
    is_assumption: bool
    ratio: float | None = None


@dataclass(frozen=True)
class Outcome(Part, ABC):
    """An outcome as it is stated. A subclass declares each of its keys as a field.

    A subclass must say how its effect is stated and which keys go together. The other methods have
    defaults that do nothing.
    """

    @property
    @abstractmethod
    def traits(self) -> Traits:
        """The fixed facts about this kind of outcome."""

    @property
    @abstractmethod
    def roles(self) -> KeyRoles:
        """Which of its keys play which part."""

    def values_for_solver(self, values: KeyValues) -> dict[str, Any]:
        """Return a study file's values as the solver takes them.

        Times are in years. Numbers are NumPy's, which overflow to inf where Python's would raise.
        """
        parameters = self.parameters()
        converted = dict(values)
        for key, value in values.items():
            if key in parameters and parameters[key].style is Style.DURATION:
                converted[key] = Years.read(key, value)
            elif isinstance(value, float):
                converted[key] = np.float64(value)
        return converted

    def from_file(self, values: KeyValues) -> Self:
        """Return this outcome with a study file's values, where they differ from a call's."""
        return self.with_values(values)

    # The effect.

    @abstractmethod
    def contrast(self, measure: Measure) -> FloatOrArray | None:
        """Return the stated effect on the scale of the test, or None if no effect is stated."""

    @abstractmethod
    def effect_as(self, key: str, contrast: float, measure: Measure) -> float:
        """Return the value that one of its effect keys needs in order to state this contrast."""

    @property
    def effect_key(self) -> str | None:
        """The key under which the effect is stated; None if it is not stated."""
        return next((key for key in self.roles.effects if getattr(self, key) is not None), None)

    @property
    def relative_effect_key(self) -> str:
        """A key that states the effect whatever the baseline is: a ratio, if there is one."""
        ratios = [key for key in self.roles.effects if self._is_ratio(key)]
        return (ratios or self.roles.effects)[0]

    @property
    def default_direction(self) -> str:
        """The side on which to seek an effect when none is stated."""
        return self.traits.direction

    def with_effect(self, contrast: float, measure: Measure) -> Self:
        """Return this outcome with this effect stated, and with nothing else moved."""
        key = self.effect_key or self.relative_effect_key
        return self.with_values({key: np.float64(self.effect_as(key, contrast, measure))})

    def is_null(self, key: str) -> bool:
        """Return whether the effect stated under this key is no effect at all."""
        return bool(getattr(self, key) == (1 if self._is_ratio(key) else 0))

    def is_possible(self, effect: float, measure: Measure) -> bool:
        """Return whether an effect this large can exist. A difference in risks of 1.2 cannot."""
        return True

    def _is_ratio(self, key: str) -> bool:
        return self.parameters()[key].style is Style.RATIO

    # The rules.

    @abstractmethod
    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Message]:
        """Yield an error for each way in which these keys fail to state this outcome.

        `keys` are those that have a value, or will get one from a pilot or the databases. `in_file`
        is False for a call, whose arguments may have R's names.
        """

    def value_problems(self, stated: KeyValues) -> Iterator[Message]:
        """Yield an error for each value of a study file that is wrong only beside the others.

        A value that was invalid by itself is None in `stated`.
        """
        return iter(())

    def file_warnings(self, keys: Collection[str]) -> Iterator[Message]:
        """Yield the signs that a study file with these keys may not mean what it says."""
        return iter(())

    def estimands(self, offered: tuple[str, ...]) -> tuple[str, ...]:
        """Return those of an adjustment's estimands that this outcome's formula can serve."""
        return offered

    def _effect_problems(self, keys: Collection[str]) -> Iterator[Message]:
        """Yield an error if the effect is stated in more than one way."""
        effects = [key for key in self.roles.effects if key in keys]
        if len(effects) > 1:
            named = listing([f"`{key}`" for key in effects])
            yield error("two-effects", effects[1], f"{named} each state the effect. Give one.")

    # The sensitivity analysis.

    def varied(self, changes: KeyValues) -> Self:
        """Return this outcome with other values, moving whatever must move with them."""
        return self.with_values(changes)

    def default_ranges(self) -> Ranges:
        """Return the values of its keys to examine, where the study lists none."""
        return {}

    def alternatives(self) -> Iterator[Alternative]:
        """Yield the other ways to state it whose answers a reader should see."""
        return iter(())

    @property
    def is_rare(self) -> bool:
        """Whether it is so rare that a section varies the confounding ratio, and not only rho2."""
        return False

    # The pilot.

    @abstractmethod
    def left_to_pilot(self, keys: Collection[str]) -> list[str]:
        """Return the keys that a pilot estimates when `keys` are stated. The effect never is."""

    def derived(self) -> dict[str, float]:
        """Return the values that were left out, and that follow from those it has."""
        return {}
