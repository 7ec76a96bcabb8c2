"""The figures that have been corrected since plans were first saved.

A plan lists the corrections that it has. `verify` recomputes an older plan without the others, so
that it can tell a figure that we have corrected from one that somebody altered. That is all that
the uncorrected branches are for.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self, TypeAlias

from pspower.design.outcomes.outcome import Outcome
from pspower.design.outcomes.survival.cox import CoxOutcome
from pspower.simulation.result import Simulation


class Correction(StrEnum):
    MOVING_RATES = "moving-rates"
    DETECTABLE_SIDE = "detectable-side"
    DESIGN_EFFECT = "design-effect"
    POSSIBLE_INTERVALS = "possible-intervals"
    SCALED_CELLS = "scaled-cells"
    RARE_RISK_TABLE = "rare-risk-table"
    HALF_WIDTH_LIST = "half-width-list"
    CONFOUNDING_DIRECTION = "confounding-direction"
    ONE_VERDICT = "one-verdict"


Corrections: TypeAlias = frozenset[Correction]
ALL: Corrections = frozenset(Correction)

REASONS = {
    Correction.MOVING_RATES: "The treated group's share with an event now moves with the hazard "
    "ratio, and with the controls' share, at the same relative follow-up.",
    Correction.DETECTABLE_SIDE: "The detectable effect is now sought on one side throughout, and "
    "on the other if a two-sided test can detect nothing on the first.",
    Correction.DESIGN_EFFECT: "The design effect of Shook-Sa and Hudgens is now that of weights "
    "with the stated treated share and overlap, which is never below 1.",
    Correction.POSSIBLE_INTERVALS: "An interval that runs past the possible risks is no longer "
    "given.",
    Correction.SCALED_CELLS: "A size scaled to a simulation is no longer given where it would "
    "beat a randomized trial's.",
    Correction.RARE_RISK_TABLE: "A rare risk in the control group is now varied by default.",
    Correction.HALF_WIDTH_LIST: "A listed half-width of 1 or more for a risk is now refused.",
    Correction.CONFOUNDING_DIRECTION: "Its simulation assumed that the risk rises with the "
    "propensity score. It would now take the less favorable direction, so run it again.",
    Correction.ONE_VERDICT: "A simulated power or type I error is now judged against the formula's "
    "by the same rule as a checked one.",
}


@dataclass(frozen=True)
class _FrozenRates(CoxOutcome):
    def varied(self, changes: Mapping[str, Any]) -> Self:
        if "event_rate_control" in changes:
            assert self.event_rate_treated is not None
            ratio = changes["event_rate_control"] / self.event_rate_control
            changes = {"event_rate_treated": min(1.0, self.event_rate_treated * ratio), **changes}
        return self.with_values(changes)


def as_of(corrections: Corrections, kind: Outcome) -> Outcome:
    """A type of outcome as it behaved with only these corrections."""
    is_frozen = isinstance(kind, CoxOutcome) and Correction.MOVING_RATES not in corrections
    return _FrozenRates() if is_frozen else kind


def verdicts_as_of(corrections: Corrections, simulation: Simulation) -> tuple[str, str]:
    """The verdicts on a simulation's power and type I error, with only these corrections."""
    if Correction.ONE_VERDICT in corrections:
        return simulation.power_verdict, simulation.level_verdict
    power = level = "near"
    if simulation.power_interval[1] < simulation.formula_power - 0.01:
        power = "below"
    elif simulation.power_interval[0] > simulation.formula_power + 0.01:
        power = "above"
    (low, high), nominal = simulation.type_i_error_interval, simulation.sig_level
    if low > nominal and simulation.type_i_error > nominal * 1.1:
        level = "above"
    elif high < nominal and simulation.type_i_error < nominal / 1.1:
        level = "below"
    return power, level
