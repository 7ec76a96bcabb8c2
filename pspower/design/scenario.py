"""One outcome under one set of assumptions, and the solver's answer to a question about it."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pspower.core import Value
from pspower.design.finding import Finding
from pspower.design.goals import Goal
from pspower.design.keys.parameter import Part, default, given
from pspower.design.keys.shared import DESIGN, OUTCOME
from pspower.design.pool import Pool

if TYPE_CHECKING:
    from pspower.design.adjustments import Adjustment, Factors
    from pspower.design.hypotheses import Hypothesis
    from pspower.design.measures import Measure
    from pspower.design.outcomes import Figures, Outcome


@dataclass(frozen=True)
class Setting(Part):
    """The groups, the target population, and how the scores bear on the outcome."""

    r: Value = None
    phi: Value = None
    estimand: Value = None  # a name, or a user's tilting function
    trim: tuple[float, float] | None = None
    calibration: Value = default(DESIGN["calibration"].default)
    propensity: Value = default(DESIGN["propensity"].default)
    rho2: Value = default(OUTCOME["rho2"].default)
    confounding_ratio: Value = None
    r_squared: Value = None
    variance_scale: Value = None
    standard_error: str | None = None
    standard_error_scale: Value = None

    @property
    def or_overlap_population(self) -> str:
        """The end of a sentence of advice, unless the estimand is that or its like already."""
        is_chosen = (self.estimand == "ATO") | (self.estimand == "ATM")
        if is_chosen.all() if isinstance(is_chosen, np.ndarray) else is_chosen:
            return "."
        return ", or choose the overlap population (ATO)."


class Scenario(NamedTuple):
    """Its numbers may be arrays that broadcast against each other: a whole grid is one scenario."""

    outcome: "Outcome"
    measure: "Measure"
    adjustment: "Adjustment"
    setting: Setting
    hypothesis: "Hypothesis"
    pool: Pool | None = None

    @property
    def null(self) -> Value:
        return self.hypothesis.null(self.measure)

    @property
    def standard_error(self) -> str:
        chosen = self.adjustment.own_standard_error or self.setting.standard_error
        return chosen or self.outcome.traits.standard_error

    def stated(self) -> dict[str, Any]:
        """Each value that was given, by its key."""
        parts = (self.outcome, self.adjustment, self.setting, self.hypothesis)
        return given({name: getattr(part, name) for part in parts for name in part.names()})

    def replace_values(self, **changes: Any) -> "Scenario":
        pool = self.pool
        if pool and "between_database_sd" in changes:
            pool = pool._replace(between_sd=changes["between_database_sd"])
        return Scenario(
            self.outcome.varied(changes),
            self.measure,
            self.adjustment.with_values(changes),
            self.setting.with_values(changes),
            self.hypothesis.with_values(changes),
            pool,
        )

    def members(self) -> list["Scenario"]:
        """Each of its databases alone, if it has any."""
        alone, databases = self._replace(pool=None), self.pool.databases if self.pool else ()
        members = (
            alone.replace_values(**each.values(self.setting.phi, self.outcome))
            for each in databases
        )
        return [member._with_effect_of(self) for member in members]

    def _with_effect_of(self, other: "Scenario") -> "Scenario":
        """On the scale of the test, whichever key states it."""
        with np.errstate(all="ignore"):
            own, wanted = (each.outcome.contrast(self.measure) for each in (self, other))
            if own is None or wanted is None or np.isclose(own, wanted, rtol=1e-9, atol=1e-15):
                return self
            return self._replace(outcome=self.outcome.stating(wanted, self.measure))


class Answer(NamedTuple):
    """`variance` is N times that of the estimated contrast. With no effect, `contrast` is NaN.

    A pooled answer has `members`: each database's, at the same contrast.
    """

    scenario: Scenario
    goal: Goal
    contrast: Value
    variance: Value
    factors: "Factors"
    unrounded_size: Value
    size: Value
    power: Value
    half_width: Value
    refusals: tuple[Finding, ...] = ()
    cautions: tuple[Finding, ...] = ()
    members: "tuple[Answer, ...]" = ()
    ceiling: Value = None  # on the power, if one group was solved for

    @property
    def figures(self) -> "Figures":
        figures = self.scenario.outcome.figures(self)
        if self.members and figures.events is not None:
            return figures._replace(events=sum(member.figures.events for member in self.members))
        return figures

    @property
    def events(self) -> Value:
        """Those expected among the analyzed, if the outcome is an event."""
        return self.scenario.outcome.events(self)

    @property
    def shares(self) -> tuple[Value, Value]:
        """The treated and the controls who are analyzed, as shares of the size."""
        sets, r = self.factors.sets, self.scenario.setting.r
        return (sets.treated, sets.control) if sets else (r, 1 - r)

    @property
    def kept(self) -> tuple[Value, Value]:
        """`shares`, less those who are trimmed."""
        scenario, is_trimmed = self.scenario, self.scenario.setting.estimand == "trimmed"
        if not np.any(is_trimmed):
            return self.shares
        law = scenario.setting.calibration if scenario.outcome.is_mean else "exact"
        setting = replace(scenario.setting, estimand="trimmed", calibration=law)
        score_grid = scenario.adjustment.score_grid(setting)
        treated, control = (
            share * np.where(is_trimmed, np.vecdot(group, score_grid.target > 0), 1)
            for share, group in zip(
                self.shares, (score_grid.treated, score_grid.control), strict=True
            )
        )
        return treated, control

    @property
    def matched(self) -> tuple[Value, Value] | None:
        """The numbers of treated and of controls who are expected to be matched."""
        treated, control = (np.rint(self.size * share) for share in self.shares)
        if counts := [member.matched for member in self.members if member.matched]:
            treated, control = map(sum, zip(*counts, strict=True))
        return (treated, control) if self.factors.sets else None

    @property
    def residual_bias(self) -> Value:
        """The effect that strata would show if there were none; None without stated confounding."""
        setting = self.scenario.setting
        is_confounded = setting.confounding_ratio is not None or np.any(setting.rho2)
        if not (self.factors.strata and is_confounded):
            return None
        return self.scenario.measure.effect(self.bias_in_strata(0.0))

    def bias_in_strata(self, contrast: Value) -> Value:
        """On the scale of the test, if this is the true contrast."""
        scenario, pool = self.scenario, self.scenario.pool
        with np.errstate(all="ignore"):
            if pool is None:
                return scenario.outcome.bias_in_strata(scenario, self.factors, contrast)
            total = weights = 0.0
            for member in self.members:  # databases are pooled by inverse variance
                own = member.scenario
                variance = own.outcome.variance(own, member.factors, self.contrast) / member.size
                weight = 1 / (variance + pool.between_sd**2)
                total = total + weight * own.outcome.bias_in_strata(own, member.factors, contrast)
                weights = weights + weight
        return total / weights

    @property
    def effect(self) -> float | None:
        """For one scenario: on the scale that a reader thinks in."""
        return self.number(self.figures.effect)

    def number(self, value: Value) -> float | None:
        """For one scenario: one of its numbers as a plain float, or None if there is no answer."""
        return None if self.refusals or value is None or math.isnan(value) else float(value)

    def whole(self, value: Value) -> int | None:
        return None if self.number(value) is None else int(value)
