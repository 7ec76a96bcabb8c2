"""The closed table of what is supported. Everything else learns of a kind from its row here."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pspower.design import estimands
from pspower.design.adjustments import Adjustment
from pspower.design.adjustments.matching import Matching
from pspower.design.adjustments.stratification import Stratification
from pspower.design.adjustments.weighting import Weighting
from pspower.design.hypotheses import hypothesis_of
from pspower.design.keys import shared
from pspower.design.keys.parameter import Parameter, choice
from pspower.design.measures import Measure
from pspower.design.measures.difference import DIFFERENCE
from pspower.design.measures.hazard_ratio import HAZARD_RATIO
from pspower.design.measures.odds_ratio import ODDS_RATIO
from pspower.design.measures.rate_ratio import RATE_RATIO
from pspower.design.measures.risk_ratio import RISK_RATIO
from pspower.design.outcomes import Outcome
from pspower.design.outcomes.binary import Binary
from pspower.design.outcomes.continuous import Continuous
from pspower.design.outcomes.count import Count
from pspower.design.outcomes.time_to_event import TimeToEvent
from pspower.design.scenario import Scenario, Setting
from pspower.errors import InputError
from pspower.formatting import listing


class Supported(NamedTuple):
    outcomes: tuple[Outcome, ...]
    measure: Measure
    adjustment: Adjustment
    estimands: tuple[str, ...] = tuple(estimands.ESTIMANDS)


_OF_STRATA = ("ATE", "ATT", "ATC", "ATO")
# An outcome's first row gives its default measure.
SUPPORTED = (
    Supported((Continuous(), Binary()), DIFFERENCE, Weighting()),
    Supported((Binary(),), RISK_RATIO, Weighting()),
    Supported((Binary(),), ODDS_RATIO, Weighting()),
    Supported((TimeToEvent(),), HAZARD_RATIO, Weighting()),
    Supported((Count(),), RATE_RATIO, Weighting()),
    Supported((Continuous(), Binary()), DIFFERENCE, Matching(), ("ATM",)),
    Supported((Binary(),), RISK_RATIO, Matching(), ("ATM",)),
    Supported((Binary(),), ODDS_RATIO, Matching(), ("ATM",)),
    Supported((TimeToEvent(),), HAZARD_RATIO, Matching(), ("ATM",)),
    Supported((Count(),), RATE_RATIO, Matching(), ("ATM",)),
    Supported((Continuous(), Binary()), DIFFERENCE, Stratification(), _OF_STRATA),
    Supported((Binary(),), RISK_RATIO, Stratification(), _OF_STRATA),
    Supported((Binary(),), ODDS_RATIO, Stratification(), _OF_STRATA),
    Supported((TimeToEvent(),), HAZARD_RATIO, Stratification(), _OF_STRATA),
    Supported((Count(),), RATE_RATIO, Stratification(), _OF_STRATA),
)

OUTCOMES = {outcome.traits.name: outcome for row in SUPPORTED for outcome in row.outcomes}
MEASURES = {row.measure.name: row.measure for row in SUPPORTED}
ADJUSTMENTS = {row.adjustment.name: row.adjustment for row in SUPPORTED}


def _parameters() -> dict[str, Parameter]:
    """Under its key, and under its name in a call. Where two outcomes share a key, the first's."""
    table = shared.DESIGN | shared.OUTCOME | shared.OTHER
    table["measure"] = choice(
        " ".join(MEASURES), "Measure", "The scale on which the groups are compared and tested."
    )
    table["adjustment"] = choice(
        " ".join(ADJUSTMENTS), "Adjustment", "How the scores are used.", default=Weighting.name
    )
    for part in (*OUTCOMES.values(), *ADJUSTMENTS.values()):
        for key, parameter in part.parameters().items():
            table.setdefault(key, parameter)
            table.setdefault(parameter.argument or key, parameter)
    return table


PARAMETERS = _parameters()


def parameters_of(function: str) -> dict[str, Parameter]:
    """As a public function means them: `effect_size` of `power_cox` is a log hazard ratio."""
    table = dict(PARAMETERS)
    for outcome in reversed(OUTCOMES.values()):
        if outcome.traits.function == function:
            table |= outcome.parameters()
    return table


def supported(outcome: Outcome, measure: str | None, adjustment: str | None) -> Supported:
    """The row for this combination, or a refusal that names the ones that there are."""
    rows = [row for row in SUPPORTED if isinstance(outcome, tuple(map(type, row.outcomes)))]
    wanted = (measure or rows[0].measure.name, adjustment or PARAMETERS["adjustment"].default)
    for row in rows:
        if (row.measure.name, row.adjustment.name) == wanted:
            return row
    nearest = [row for row in rows if row.adjustment.name == wanted[1]] or rows
    offered = [f"{row.measure.name} with {row.adjustment.name}" for row in nearest]
    raise InputError(
        f"A {outcome.traits.name} outcome cannot have measure = {wanted[0]} with adjustment = "
        f"{wanted[1]}. It can have {listing(offered, 'or')}."
    )


def adjustment_problems(name: str, stated: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The keys among those stated that this adjustment cannot serve, and why."""
    adjustment = ADJUSTMENTS[name]
    for other in ADJUSTMENTS.values():
        for key in other.names():
            if key in stated and key not in adjustment.names():
                yield key, f'{key} needs adjustment = "{other.name}". Choose it, or leave it out.'
    yield from adjustment.problems(stated)


def estimands_for(scenario: Scenario) -> tuple[str, ...]:
    outcome, measure, adjustment, *_ = scenario
    return outcome.estimands(supported(outcome, measure.name, adjustment.name).estimands)


def scenario_of(outcome: Outcome, values: Mapping[str, Any]) -> Scenario:
    """From the checked values of a call or a study file. Only these two boundaries come here."""
    row = supported(outcome, values.get("measure"), values.get("adjustment"))
    setting = Setting(**{name: values[name] for name in Setting.names() if name in values})
    adjustment = row.adjustment.with_values(values)
    return Scenario(outcome, row.measure, adjustment, setting, hypothesis_of(values))
