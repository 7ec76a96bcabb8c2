"""One of the [[databases]] of a study file. A docstring below a field is its help in an editor.

A *baseline* says how common an outcome is without treatment, or for how long it is followed. A
database may have its own, as one value or as a table of values by the outcome's name.

A *blinded* total counts the events of both groups together, and so does not reveal the effect. `key
in outcome` is true if the file states that key for the outcome.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from pspower.design.catalog import PARAMETERS
from pspower.design.keys.parameter import Parameter, Style
from pspower.study.fields import (
    RATE_AS_TYPED,
    RATE_SCHEMA,
    Number,
    StudyTable,
    Text,
    Whole,
    read_value,
)
from pspower.study.outcome_table import OutcomeTable

FOLLOW_UPS = ("mean_follow_up", "follow_up")
BASELINES = ("risk_control", "event_rate_control", "rate_control", *FOLLOW_UPS)


def _read_by_outcome(value: object, info: ValidationInfo) -> object:
    """Return one validated value, or a table of them by the outcome's name."""
    key = str(info.field_name)
    # A database's follow_up is a count's, so it is a length of time and never free text.
    parameter = PARAMETERS["mean_follow_up" if key in FOLLOW_UPS else key]
    if isinstance(value, dict):
        return {str(name): read_value(key, parameter, entry) for name, entry in value.items()}
    return read_value(key, parameter, value)


NumberByOutcome = Annotated[float | dict[str, float], BeforeValidator(_read_by_outcome)]
RateByOutcome = Annotated[
    float | dict[str, float], PlainValidator(_read_by_outcome), RATE_AS_TYPED, RATE_SCHEMA
]
TimeByOutcome = Annotated[str | dict[str, str], BeforeValidator(_read_by_outcome)]


class DatabaseTable(StudyTable):
    """One of several databases. What it leaves out is as in [design] and the outcomes."""

    name: Text
    """What the section calls it."""
    n_treated: Whole
    """The number treated in this database."""
    n_control: Whole
    """The number of controls in this database."""
    phi: Number | None = None
    """Its own overlap coefficient."""
    c_statistic: Number | None = None
    """In place of phi: the c-statistic of its propensity model."""
    risk_control: NumberByOutcome | None = None
    """Its own risk without treatment: a number, or a table of them by the outcome's name."""
    event_rate_control: NumberByOutcome | None = None
    """Its own share of the controls with an event: a number, or a table by the outcome's name."""
    rate_control: RateByOutcome | None = None
    """Its own rate without treatment: such as 0.0032 or "3.2 per 1000", or a table by outcome."""
    mean_follow_up: TimeByOutcome | None = None
    """Its own mean time at risk, for time to event: such as "2 years", or a table by outcome."""
    follow_up: TimeByOutcome | None = None
    """Its own mean follow-up, for a count: such as "2 years", or a table by outcome."""
    total_events: NumberByOutcome | None = None
    """Its number with an event in both groups together: a number, or a table by outcome."""
    source: Text | None = None
    """Where these values come from."""

    @property
    def size(self) -> int:
        """The number of participants in both groups."""
        return self.n_treated + self.n_control

    @property
    def r(self) -> float:
        """The share of its participants who are treated."""
        return self.n_treated / self.size

    def baselines(self, outcome: OutcomeTable) -> dict[str, Any]:
        """Return its own values of the baselines that this outcome has, by key.

        A value is a number, or a length of time as text. A blinded total of events is returned as
        the share `event_rate_overall`.
        """
        values = {}
        for key in BASELINES:
            value = self.stated_or_none(key)
            if isinstance(value, dict):
                value = value.get(outcome.name)
            if value is not None and states_baseline(outcome, key):
                values[key] = value
        events = self.total_events_for(outcome)
        if events:
            values["event_rate_overall"] = events / self.size
        return values

    def total_events_for(self, outcome: OutcomeTable) -> float | None:
        """Return its blinded total of events for this outcome, or None if it gives none."""
        if isinstance(self.total_events, dict):
            return self.total_events.get(outcome.name)
        return self.total_events if takes_total_events(outcome) else None


def is_baseline(keys: Mapping[str, Parameter], key: str) -> bool:
    """Return whether one of `BASELINES` is a baseline of an outcome that takes `keys`.

    The `follow_up` of a time-to-event outcome is not, since it may be free text.
    """
    return key in keys and keys[key].style is not Style.TEXT


def states_baseline(outcome: OutcomeTable, key: str) -> bool:
    """Return whether the outcome's own table has a value for this one of `BASELINES`."""
    return key in outcome and is_baseline(outcome.keys_taken, key)


def takes_total_events(outcome: OutcomeTable) -> bool:
    """Return whether a database's blinded total of events can serve as this outcome's baseline.

    It can if the outcome's measure takes a total, and no share, rate or median is stated for the
    controls.
    """
    of_controls = outcome.stated_values(*outcome.outcome.roles.baselines).keys() - {
        "event_rate_overall"
    }
    return "total_events" in outcome.keys_taken and not of_controls
