"""What every one of a study file's [[outcomes]] has, whatever its type.

A docstring below a field is its help in an editor. `schema.py` makes a subclass for each type of
outcome, with a field for each key that any of the type's measures takes.
"""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, ClassVar, Literal

from pspower.design import rules
from pspower.design.catalog import OUTCOME_TYPES
from pspower.design.keys.parameter import Parameter, SourceNeed
from pspower.design.outcomes.outcome import Outcome
from pspower.study.fields import Level, Levels, Sourced, Text, TimeUnit, one_of


class OutcomeTable(Sourced):
    """What every outcome has. Its type adds the keys in `KEYS`."""

    # The keys of all the type's measures. What one outcome can use is in `keys_taken`.
    KEYS: ClassVar[dict[str, Parameter]]

    name: Text
    """A phrase that fits inside a sentence, such as "30-day mortality"."""
    role: Annotated[
        Literal["primary", "co-primary", "secondary"], one_of("primary", "co-primary", "secondary")
    ] = "primary"
    """Primary and co-primary outcomes set the size; all co-primary ones must show an effect."""
    column: Text | None = None
    """The outcome's column in the pilot file, or an expression such as AVAL - BASE."""
    event: Level | None = None
    """The level of that column that is an event, unless it is 1, TRUE or yes."""
    censored: Levels | None = None
    """The level or levels of that column that mean no event. Without event, all others are one."""
    person_time: Text | None = None
    """For a count: the pilot's column of the time over which it was counted, or end - start."""
    time_unit: TimeUnit | None = None
    """The unit of the pilot's time or person_time. A time from dates is converted to it."""
    type: str

    @property
    def measure_name(self) -> str:
        """The name of the chosen measure, or of its type's default if no valid one is chosen."""
        return self.stated_or_none("measure") or OUTCOME_TYPES[self.type].measures[0]

    @property
    def outcome(self) -> Outcome:
        """The catalog's blank `Outcome` for its type and measure, without this table's values."""
        return OUTCOME_TYPES[self.type].outcome(self.measure_name)

    @property
    def keys_taken(self) -> Mapping[str, Parameter]:
        """The keys among `KEYS` that the chosen measure takes, as that measure describes them."""
        return _keys_taken(self.__class__, self.type, self.measure_name)

    @property
    def assumption_keys(self) -> list[str]:
        """The keys among `keys_taken` that state an assumption or a choice, as a unit does not."""
        keys = self.keys_taken
        return [key for key, parameter in keys.items() if parameter.source is not SourceNeed.NONE]


@cache
def _keys_taken(table: type[OutcomeTable], type_name: str, measure: str) -> Mapping[str, Parameter]:
    outcome = OUTCOME_TYPES[type_name].outcome(measure)
    return {
        key: outcome.parameters().get(key, parameter)
        for key, parameter in table.KEYS.items()
        if key == "measure" or rules.takes_key(outcome, key)
    }
