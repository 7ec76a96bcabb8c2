"""A hazard ratio, and the ways to state how many have the event. Each gives a law of the times."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np

from pspower.core import Value
from pspower.core.survival import competing_events as competing
from pspower.core.survival.event_times import (
    EventTimes,
    control_share,
    cumulative_hazard_ratio,
    share_at_hazard_ratio,
)
from pspower.design.finding import Finding
from pspower.design.keys.parameter import Parameter, Source, Style, Years, choice, default
from pspower.design.keys.ranges import (
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    UP_TO_ONE,
    Rule,
    whole,
)
from pspower.design.measures import Measure
from pspower.design.outcomes import RARE, Alternative, Outcome
from pspower.design.outcomes.event_keys import BLINDED, COMPETING, INCIDENCE, MODEL, SHARES
from pspower.formatting import rounded, rounded_share

_UNEQUAL_FOLLOW_UP = 1.25  # one group's over the other's
_RATIO = Rule(0, hint=lambda value: "Give the ratio itself, not its logarithm.")


@dataclass(frozen=True)
class EventShares(Outcome):
    # fmt: off
    hazard_ratio: Annotated[Value, Parameter(_RATIO, "Hazard ratio",
        "The hazard ratio to detect, treated against control.", style=Style.RATIO)] = None
    effect_size: Annotated[Value, Parameter(Rule(), "Log hazard ratio",
        "In place of `hazard_ratio`: its logarithm, as in R.", in_file=False)] = None
    event_rate_treated: Annotated[Value, Parameter(UP_TO_ONE, "Share with an event, treated",
        "The share of the treated with an observed event, if not derived from the controls'.",
        "Share of the treated with an event", Style.PERCENT, argument="d1")] = None
    event_rate_control: Annotated[Value, Parameter(UP_TO_ONE, "Share with an event, controls",
        "The share of the controls with an observed event.",
        "Share of the controls with an event", Style.PERCENT, argument="d0")] = None
    event_rate_overall: Annotated[Value, Parameter(PROBABILITY, "Share with an event, both groups",
        "In place of the groups' own shares: that of all participants, from a blinded count.",
        "Share of all participants with an event", Style.PERCENT)] = None
    total_events: Annotated[Value, Parameter(whole(1, 10**12), "Events in both groups",
        "At a fixed size, in place of the shares: the number with an event, in both groups.",
        "Participants with an event, in both groups")] = None
    relative_follow_up: Annotated[Value, Parameter(POSITIVE, "Follow-up, treated over controls",
        "With `event_rate_control` alone: the treated group's follow-up over the controls'.",
        in_file=False)] = None
    rate_control: Annotated[Value, Parameter(POSITIVE, "Rate, controls",
        "In place of the shares with an event: the controls' first events in a person-year.",
        "Events per person-year in the control group")] = None
    mean_follow_up: Annotated[Value, Parameter(POSITIVE, "Mean time at risk",
        "With `rate_control`: the controls' mean time until an event or the end of follow-up.",
        "Mean time at risk in the control group", Style.DURATION)] = None
    median_control: Annotated[Value, Parameter(POSITIVE, "Median time to event, controls",
        "In place of the shares with an event: the controls' median time to it.",
        "Median event time in the control group", Style.DURATION)] = None
    survival_control: Annotated[Value, Parameter(PROBABILITY, "Event-free share, controls",
        "In place of the shares with an event: the controls' chance of none by `survival_time`.",
        "Event-free share of the control group", Style.PERCENT)] = None
    survival_time: Annotated[Value, Parameter(POSITIVE, "Time of that share",
        "The time at which `survival_control` holds.",
        "Time at which that share holds", Style.DURATION, Source.CHOICE)] = None
    accrual: Annotated[Value, Parameter(NOT_NEGATIVE, "Accrual period",
        "The length of uniform accrual, when the shares with an event are derived.",
        style=Style.DURATION, source=Source.CHOICE)] = None
    follow_up: Annotated[Value, Parameter(NOT_NEGATIVE, "Follow-up",
        "The follow-up after accrual ends; or the time that stated shares with an event cover.",
        style=Style.TEXT, source=Source.CHOICE)] = None
    loss_to_follow_up: Annotated[Value, Parameter(FRACTION, "Loss to follow-up",
        "The share lost in a year, or where times are plain numbers in one unit of time.",
        "Loss to follow-up per year", Style.PERCENT)] = None
    event_rate_competing: Annotated[Value, Parameter(FRACTION, "Share with a competing event",
        "With `event_rate_control`: the share of the controls who first have a competing event.",
        "Share of the controls with a competing event", Style.PERCENT)] = None
    rate_competing: Annotated[Value, Parameter(NOT_NEGATIVE, "Rate of competing events",
        "With a rate, median or event-free share: the controls' competing events in a person-year.",
        "Competing events per person-year in the control group")] = None
    hazard_ratio_competing: Annotated[Value, Parameter(_RATIO, "Hazard ratio, competing event",
        "The treatment's cause-specific hazard ratio for the competing event, if it is not 1.",
        "Hazard ratio for the competing event", Style.RATIO)] = None
    competing_analysis: Annotated[str, choice("cause-specific fine-gray", "Competing events",
        "Whether the hazard ratio is the cause-specific one, or Fine and Gray's.",
        title="Analysis of competing events")] = default("cause-specific")
    # fmt: on

    def from_file(self, values: Mapping[str, Any]) -> Self:
        has_model = any(key in values for key in MODEL)
        time = Years.read("follow_up", values["follow_up"]) if has_model else None
        # A total of events has by now given the overall share.
        return self.with_values({**values, "follow_up": time, "total_events": None})

    def stating(self, contrast: float, measure: Measure) -> Self:
        """In the study file's terms, where a call gave a log hazard ratio or d1 alone."""
        d0 = self.event_rate_control or self.event_rate_treated
        return replace(self, hazard_ratio=np.exp(contrast), effect_size=None, event_rate_control=d0)

    def contrast(self, measure: Measure) -> Value | None:
        return self.effect_size if self.hazard_ratio is None else np.log(self.hazard_ratio)

    def effect_as(self, key: str, contrast: float, measure: Measure) -> float:
        return float(np.exp(contrast))

    @property
    def is_fine_gray(self) -> bool:
        return self.competing_analysis == "fine-gray"

    def law(self, log_ratio: Value, r: Value) -> EventTimes:
        """Of the observed times, if this is the true effect and the treated share.

        For Fine and Gray's model, a competing event leaves its participant at risk.
        """
        return self._own_law or EventTimes.from_rates(np.exp(log_ratio), *self.rates(log_ratio, r))

    def rates(self, log_ratio: Value, r: Value) -> tuple[Value, Value]:
        """The shares of the treated and of the controls with an observed event."""
        if law := self._own_law:
            return law.rates(log_ratio)
        if self.follow_up is not None:
            return competing.incidences(self._model, self.rate_competing, log_ratio)
        d1, d0 = self.event_rate_treated, self._control_shares[0]
        if d1 is not None:
            return d1, d1 if d0 is None else d0
        if self.event_rate_overall is not None:
            d0 = control_share(self.event_rate_overall, r, np.exp(log_ratio))
        follow_up = 1.0 if self.relative_follow_up is None else self.relative_follow_up
        return share_at_hazard_ratio(d0, follow_up * np.exp(log_ratio)), d0

    @property
    def _own_law(self) -> EventTimes | None:
        """Where the law comes first, and the shares follow from it."""
        if self.is_fine_gray:
            return None
        ratio = 1.0 if self.hazard_ratio_competing is None else self.hazard_ratio_competing
        if self.follow_up is not None:
            rate = 0.0 if self.rate_competing is None else self.rate_competing
            return competing.censored_by(self._model, rate, ratio)
        own, other = self._control_shares
        return None if other is None else competing.from_shares(own, other, ratio)

    @property
    def _control_shares(self) -> tuple[Value, Value]:
        """With the event, and with a competing one, as far as they are stated."""
        if self.rate_control is None:
            return self.event_rate_control, self.event_rate_competing
        rates = self.rate_control, self.rate_competing
        own, other = (x if x is None else np.multiply(x, self.mean_follow_up) for x in rates)
        return own, other

    @property
    def _model(self) -> EventTimes:
        if self.median_control is not None:
            hazard = np.log(2) / self.median_control
        else:
            hazard = -np.log(self.survival_control) / self.survival_time
        loss = 0.0 if self.loss_to_follow_up is None else 0.0 - np.log1p(-self.loss_to_follow_up)
        accrual = 0.0 if self.accrual is None else self.accrual
        return EventTimes(hazard, loss, loss, accrual, self.follow_up)

    def impossible_shares(self) -> Iterator[Finding]:
        if self.follow_up is not None:
            message = "nobody is followed for any time. Give a follow_up above 0."
            no_time = self.follow_up + self._model.accrual == 0
            yield Finding("no-follow-up", no_time, ("follow_up", "accrual"), message)
        own, other = self._control_shares
        if self.rate_control is not None:
            message = "that is more than one first event for each control. rate_control is for one "
            message += "person-year: for 12 in 1,000, write 0.012."
            yield Finding("impossible-rate", own > 1, INCIDENCE, message)
        if other is not None:
            message = "the events and the competing events together come to more than one for each "
            message += "control. Count only whichever comes first."
            yield Finding("impossible-rate", own + other > 1 + 1e-12, ("d0", *COMPETING), message)
        if self.event_rate_overall is not None:
            message = "there must be fewer events than participants. Count first events only."
            yield Finding("impossible-rate", self.event_rate_overall >= 1, BLINDED, message)

    @property
    def is_rare(self) -> bool:
        """A blinded share is of the groups as they are, and so rules out a confounding ratio."""
        return self.event_rate_overall is None and bool(self.rates(0.0, 0.5)[1] <= RARE)

    def default_ranges(self) -> dict[str, list[Any]]:
        stated = {key: x for key in COMPETING if (x := getattr(self, key))}
        if self.follow_up is None and self.hazard_ratio_competing is None:
            stated = {}  # the events that are stated already allow for them
        competing = {key: [0.0, rounded(1.5 * x, 2)] for key, x in stated.items()}
        if (share := competing.get("event_rate_competing")) and share[1] >= 1:
            share.pop()
        return self._baseline_range() | competing

    def _baseline_range(self) -> dict[str, list[Any]]:
        if median := self.median_control:
            numbers = (rounded(median.number * k, 2) for k in (0.8, 1.25))
            return {"median_control": [f"{n:.15g} {median.unit}{'s' * (n != 1)}" for n in numbers]}
        if self.survival_control:
            survivals = (float(self.survival_control) ** k for k in (0.8, 1.25))
            return {"survival_control": [rounded_share(s) for s in survivals if 0 < s < 1]}
        if self.rate_control:
            return {"rate_control": [rounded(self.rate_control * k, 2) for k in (0.8, 1.2)]}
        if self.event_rate_overall:
            shares = (rounded(self.event_rate_overall * k, 2) for k in (0.8, 1.2))
            return {"event_rate_overall": [share for share in shares if share < 1]}
        rates = (self.event_rate_control * k for k in (0.8, 1.2))
        return {"event_rate_control": [min(1.0, rounded(rate, 2)) for rate in rates]}

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """Two stated shares also state the groups' relative follow-up. That is what is kept."""
        if self.event_rate_treated is None:
            return self.with_values(changes)
        moved = self.with_values(changes)
        if "event_rate_treated" in changes:  # it is meant at the hazard ratio that was stated
            stated = replace(moved, hazard_ratio=self.hazard_ratio)
        else:
            stated = self
        follow_up = stated._implied_follow_up
        if moved.hazard_ratio is None and "hazard_ratio" in changes:  # it is to be solved for
            relative = None if abs(follow_up - 1) < 1e-9 else rounded(follow_up, 12)
            return replace(moved, event_rate_treated=None, relative_follow_up=relative)
        ratio, d0 = moved.hazard_ratio or 1.0, moved.event_rate_control
        if (ratio, d0) == (stated.hazard_ratio or 1.0, stated.event_rate_control):
            return moved
        return replace(moved, event_rate_treated=share_at_hazard_ratio(d0, follow_up * ratio))

    def alternatives(self) -> Iterator[Alternative]:
        if self.event_rate_treated is None:
            return
        follow_up, d0 = self._implied_follow_up, self.event_rate_control
        # Where everybody has the event, the shares say nothing of follow-up.
        is_known = max(self.event_rate_treated, d0) < 1
        if is_known and max(follow_up, 1 / follow_up) > _UNEQUAL_FOLLOW_UP:
            fitting = {"event_rate_treated": share_at_hazard_ratio(d0, self.hazard_ratio or 1.0)}
            yield Alternative("unequal-follow-up", fitting, is_assumption=True, ratio=follow_up)

    @property
    def _implied_follow_up(self) -> float:
        """The treated group's over the controls'. With no hazard ratio, there is no effect."""
        d1, d0, ratio = self.event_rate_treated, self.event_rate_control, self.hazard_ratio or 1.0
        return 1.0 if d1 == d0 == 1 else float(cumulative_hazard_ratio(d1, d0) / ratio)

    @property
    def idle_direction(self) -> str:
        """The side that stated rates point to."""
        is_up = (self.event_rate_treated or 0) > (self.event_rate_control or 1)
        return "increase" if is_up else "decrease"

    def left_to_pilot(self, keys: Collection[str]) -> list[str]:
        if any(key in keys for key in (*MODEL, *INCIDENCE, *BLINDED)):
            return []
        wanted = SHARES[1:] if "event_rate_competing" in keys else reversed(SHARES)
        return [key for key in wanted if key not in keys]

    def derived(self) -> dict[str, float]:
        if self.event_rate_treated is not None or self.event_rate_control is None:
            return {}
        if self.event_rate_competing is not None:  # it then moves with more than the hazard ratio
            return {}
        return {
            "event_rate_treated": float(
                share_at_hazard_ratio(self.event_rate_control, self.hazard_ratio or 1)
            )
        }
