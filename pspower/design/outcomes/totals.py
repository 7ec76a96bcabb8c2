"""The totals that a feasibility count reports, and what they come to for one person.

A *total* is the number of events in both groups together, or one group's person-years at risk. It
holds for one size of study only. The solver therefore sees *per-person* values, which hold at any
size, and `per_person` converts the one to the other. Neither reveals the effect, so a plan that
rests on them stays *blinded*.

A *key* is the name of an input, in a study file or in a call of `power_ps` or `power_cox`.
"""

import math
from collections.abc import Collection, Iterator
from typing import Annotated, TypeAlias

import numpy as np

from pspower.core import FloatOrArray
from pspower.design.finding import Finding
from pspower.design.keys.parameter import KeyValues, Parameter, Style
from pspower.design.keys.ranges import POSITIVE, PROBABILITY, whole
from pspower.design.measures import ODDS_RATIO, Measure
from pspower.design.outcomes.outcome import Ranges, a_fifth_each_way
from pspower.messages.message import Message, error, no_answer

# The keys that give the events of both groups together, as a total or for one person.
BLINDED = ("total_events", "event_rate_overall")
PERSON_YEARS = ("person_years_treated", "person_years_control")
TIMES_AT_RISK = ("time_at_risk_treated", "time_at_risk_control")
# The keys that give each group a follow-up of its own, as totals or for one person.
OWN_FOLLOW_UP = (*PERSON_YEARS, *TIMES_AT_RISK)
TOTALS = ("total_events", *PERSON_YEARS)

_MOST_YEARS_AT_RISK = 100

EventRateOverall: TypeAlias = Annotated[
    FloatOrArray | None,
    Parameter(
        label="Share with an event, both groups",
        help="In place of the groups' own shares: that of all participants, from a blinded count.",
        rule=PROBABILITY,
        title="Share of all participants with an event",
        style=Style.PERCENT,
    ),
]
TotalEvents: TypeAlias = Annotated[
    FloatOrArray | None,
    Parameter(
        label="Events in both groups",
        help="At a fixed size, in place of the shares: the number with an event, in both groups.",
        rule=whole(1, 10**12),
        title="Participants with an event, in both groups",
    ),
]
PersonYearsTreated: TypeAlias = Annotated[
    FloatOrArray | None,
    Parameter(
        label="Person-years, treated",
        help="With both groups' sizes: the treated group's total years at risk.",
        rule=POSITIVE,
        title="Person-years at risk in the treated group",
    ),
]
PersonYearsControl: TypeAlias = Annotated[
    FloatOrArray | None,
    Parameter(
        label="Person-years, controls",
        help="With both groups' sizes: the control group's total years at risk.",
        rule=POSITIVE,
        title="Person-years at risk in the control group",
    ),
]
TimeAtRiskTreated: TypeAlias = Annotated[
    FloatOrArray | None,
    Parameter(
        label="Mean years at risk, treated",
        help="In place of `person_years_treated`, at any size: the mean for one person.",
        rule=POSITIVE,
        title="Mean years at risk in the treated group",
    ),
]
TimeAtRiskControl: TypeAlias = Annotated[
    FloatOrArray | None,
    Parameter(
        label="Mean years at risk, controls",
        help="In place of `person_years_control`, at any size: the mean for one person.",
        rule=POSITIVE,
        title="Mean years at risk in the control group",
    ),
]


def per_person(
    values: KeyValues, n_treated: FloatOrArray, n_control: FloatOrArray
) -> dict[str, FloatOrArray]:
    """Return the per-person value, by its key, of each total among `values`.

    `total_events` becomes `event_rate_overall`, and `person_years_treated` and
    `person_years_control` become `time_at_risk_treated` and `time_at_risk_control`. A total that is
    absent or None gives nothing. The totals and sizes may be numbers or arrays.
    """
    conversions = (
        ("total_events", "event_rate_overall", n_treated + n_control),
        ("person_years_treated", "time_at_risk_treated", n_treated),
        ("person_years_control", "time_at_risk_control", n_control),
    )
    return {
        key: values[total] / people
        for total, key, people in conversions
        if values.get(total) is not None
    }


def blinded_problems(
    keys: Collection[str], replaced: Collection[str], baseline_key: str
) -> Iterator[Message]:
    """Yield an error for each key that clashes with the events of both groups together.

    `keys` must include one of `BLINDED`. `replaced` are the outcome's other ways to say how common
    the event is, and `baseline_key` is the usual one of them.
    """
    blinded, *other_blinded = (key for key in BLINDED if key in keys)
    for key in (*other_blinded, *(key for key in replaced if key in keys)):
        text = f"`{blinded}` takes the place of `{key}`. <Leave it out>."
        yield error("two-baselines", key, text)
    if "confounding_ratio" in keys:
        text = (
            f"`{blinded}` is of the groups as they are, and `confounding_ratio` needs the target "
            f"population's. Give `{baseline_key}`."
        )
        yield error("not-with-confounding", "confounding_ratio", text)


def own_follow_up_problems(keys: Collection[str]) -> Iterator[Message]:
    """Yield an error unless both groups' follow-up is given, and in one way only."""
    for pair in (PERSON_YEARS, TIMES_AT_RISK):
        missing = [key for key in pair if key not in keys]
        if len(missing) == 1:
            text = f"`{pair[0]}` and `{pair[1]}` go together. Give both or neither."
            yield error("missing-key", missing[0], text)
    for total, mean in zip(PERSON_YEARS, TIMES_AT_RISK, strict=True):
        if total in keys and mean in keys:
            text = f"`{total}` serves to derive `{mean}`. <Leave out `{mean}`>."
            yield error("two-baselines", mean, text)


def impossible_share(share: FloatOrArray) -> Finding:
    """Return the refusal of a blinded share with a first event that is not below 1."""
    text = "there must be fewer events than participants. Count first events only."
    return Finding(share >= 1, no_answer("impossible-rate", BLINDED, text))


def impossible_time_at_risk(treated: FloatOrArray, control: FloatOrArray) -> Finding:
    """Return the refusal of mean times at risk, in years, that are longer than a life."""
    text = (
        f"that is more than {_MOST_YEARS_AT_RISK} years at risk for each person in a group. If the "
        "time is in days, divide it by 365.25."
    )
    is_too_long = np.maximum(treated, control) > _MOST_YEARS_AT_RISK
    return Finding(is_too_long, no_answer("impossible-person-time", OWN_FOLLOW_UP, text))


def blinded_range(value: FloatOrArray, below: float = math.inf) -> Ranges:
    """Return the values of `event_rate_overall` to examine: a fifth to either side of this one.

    One that is not less than `below` is left out.
    """
    return {"event_rate_overall": [end for end in a_fifth_each_way(value) if end < below]}


def control_risk(
    share: FloatOrArray, r: FloatOrArray, contrast: FloatOrArray, measure: Measure
) -> FloatOrArray:
    """Return the controls' risk at which this share of both groups together has the outcome.

    It solves r p_1 + (1 - r) p_0 = share for p_0, where link(p_1) = link(p_0) + contrast.

    r is the treated share, and `contrast` is the difference in risks or the log of the measure's
    ratio. If the contrast is too large for the share, one group's risk lies outside 0 to 1.
    """
    if not measure.is_ratio:
        return share - r * contrast
    ratio = np.exp(contrast)
    if measure is not ODDS_RATIO:
        return share / (r * ratio + 1 - r)
    # The risk p is the root of a p^2 + b p = share that lies between 0 and 1.
    a = (1 - r) * (ratio - 1)
    b = 1 + (r - share) * (ratio - 1)
    return 2 * share / (b + np.sqrt(b * b + 4 * a * share))


def control_rate(
    events_per_person: FloatOrArray,
    r: FloatOrArray,
    rate_ratio: FloatOrArray,
    times_at_risk: tuple[FloatOrArray, FloatOrArray],
) -> FloatOrArray:
    """Return the controls' rate at which both groups together have this many events a person.

    r is the treated share, and `times_at_risk` are the treated's and the controls' means.
    """
    treated, control = times_at_risk
    return events_per_person / (r * rate_ratio * treated + (1 - r) * control)
