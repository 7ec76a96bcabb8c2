"""A binary outcome, whose risk sets its own variance."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

from pspower.core import Floats, Value, confounding
from pspower.design.adjustments import Factors
from pspower.design.finding import FEW_EVENTS, Finding
from pspower.design.goals import Effect
from pspower.design.keys.parameter import Parameter, Style, choice, default
from pspower.design.keys.ranges import POSITIVE, PROBABILITY, as_percent
from pspower.design.keys.shared import MARGINS
from pspower.design.measures import Measure
from pspower.design.outcomes import RARE, Alternative, Figures, Problem, Traits
from pspower.design.outcomes.drawing import (
    Cells,
    CellSimulator,
    Counts,
    Estimator,
    Simulator,
    Studies,
)
from pspower.design.outcomes.mean import SHARED, AtNodes, MeanOutcome
from pspower.design.scenario import Answer, Scenario
from pspower.formatting import rounded_share

_IF_RATIO = 'If it is a ratio, set measure = "risk-ratio" or "odds-ratio".'
_EFFECTS = ("risk_treated", "risk_ratio", "odds_ratio")


@dataclass(frozen=True)
class Binary(MeanOutcome):
    """A difference in risks, or their ratio or odds ratio."""

    traits = Traits(
        name="binary",
        function="power_ps",
        effects=_EFFECTS,
        effect_inputs=(*_EFFECTS, "risk_control"),
        nuisances=("risk_control",),
        shared=(*SHARED, "confounding_ratio"),
        direction="increase",
        is_event=True,
        effect_rule=PROBABILITY._replace(hint=lambda value: f"{as_percent(value)} {_IF_RATIO}"),
    )

    # fmt: off
    risk_control: Annotated[Value, Parameter(PROBABILITY, "Risk, controls",
        "The risk without treatment.", "Risk in the control group", Style.PERCENT)] = None
    risk_treated: Annotated[Value, Parameter(PROBABILITY, "Risk, treated",
        "The risk with treatment.", "Risk in the treated group", Style.PERCENT)] = None
    risk_ratio: Annotated[Value, Parameter(POSITIVE, "Risk ratio",
        "In place of `risk_treated`.", style=Style.RATIO)] = None
    odds_ratio: Annotated[Value, Parameter(POSITIVE, "Odds ratio",
        "In place of `risk_treated`.", style=Style.RATIO)] = None
    binary_variance: Annotated[str, choice("unpooled pooled control", "Variance of the risks",
        "Whose risk sets the variance: each group's own, both together, or the control group's.",
        title="Variance of the outcome")] = default("unpooled")
    # fmt: on

    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Problem]:
        yield from super().problems(keys, in_file=in_file)
        if "risk_control" not in keys:
            yield "risk_control", "risk_control is missing. Give the risk without treatment."
        if "confounding_ratio" in keys and self.binary_variance not in ("unpooled", None):
            yield (
                "binary_variance",
                "With confounding_ratio, each group has its own variance. Leave it out.",
            )

    def is_null(self, key: str) -> bool:
        return (
            self.risk_treated == self.risk_control
            if key == "risk_treated"
            else super().is_null(key)
        )

    def contrast(self, measure: Measure) -> Value | None:
        p0 = self.risk_control
        if self.risk_treated is not None:
            p1 = self.risk_treated
        elif self.risk_ratio is not None:
            p1 = p0 * self.risk_ratio
        elif self.odds_ratio is not None:
            p1 = p0 * self.odds_ratio / (1 + p0 * (self.odds_ratio - 1))
        else:
            return None
        return measure.link(p1) - measure.link(p0)

    def effect_as(self, key: str, contrast: float, measure: Measure) -> float:
        p0 = self.risk_control
        p1 = measure.treated_mean(p0, contrast) if contrast else p0
        odds_ratio = (p1 / (1 - p1)) / (p0 / (1 - p0))
        return {"risk_treated": p1, "risk_ratio": p1 / p0, "odds_ratio": odds_ratio}[key]

    def factors(self, scenario: Scenario) -> Factors:
        factors, setting = super().factors(scenario), scenario.setting
        if setting.confounding_ratio is None:
            return factors
        score_grid = scenario.adjustment.score_grid(setting)
        slope = confounding.slope_of_risk(score_grid, setting.confounding_ratio, self.risk_control)
        return factors.confounded(score_grid, slope)

    def at_nodes(self, scenario: Scenario, factors: Factors, contrast: Value) -> AtNodes:
        assert factors.confounding
        (score_grid, slope), measure = factors.confounding, scenario.measure
        deviations, spreads = [], []
        for mean in (measure.treated_mean(self.risk_control, contrast), self.risk_control):
            risks = confounding.risks_at_nodes(score_grid, slope, mean)
            scale = np.asarray(measure.slope(mean))[..., None]
            deviations.append(scale * (risks - np.asarray(mean)[..., None]))
            spreads.append(scale**2 * risks * (1 - risks))
        return AtNodes(deviations, spreads)

    def spreads(self, scenario: Scenario, contrast: Value) -> tuple[Value, Value]:
        """p (1 - p), where p is each group's own risk, the pooled risk, or the control risk."""
        p0, slope = self.risk_control, scenario.measure.slope
        p1 = scenario.measure.treated_mean(p0, contrast)
        pooled = p0 + scenario.setting.r * (p1 - p0)
        rules = {"unpooled": (p1, p0), "pooled": (pooled, pooled), "control": (p0, p0)}
        treated, control = rules[self.binary_variance]
        first, second = (slope(p) ** 2 * p * (1 - p) for p in (treated, control))
        return first, second

    def on_own_scale(self, figures: Figures, contrast: Value, measure: Measure) -> Figures:
        p1 = measure.treated_mean(self.risk_control, contrast)
        figures = figures._replace(difference=p1 - self.risk_control, risk_treated=p1)
        if not measure.is_ratio:
            return figures
        key = measure.name.replace("-", "_")
        ratio = figures.effect if getattr(self, key) is None else getattr(self, key)
        return figures._replace(effect=ratio, **{key: ratio})

    def refusals(self, answer: Answer) -> Iterator[Finding]:
        scenario, fields = answer.scenario, (*self.traits.effect_inputs, *MARGINS)
        limit = scenario.measure.treated_mean(self.risk_control, scenario.null)
        message = "the margin puts the treated risk outside 0 to 1."
        if not scenario.measure.is_ratio:
            message += " It is a difference in risk: for 5 percentage points, write 0.05. "
            message += _IF_RATIO
        yield Finding("impossible-margin", (limit <= 0) | (limit >= 1), fields, message)
        p1 = scenario.measure.treated_mean(self.risk_control, answer.contrast)
        if isinstance(answer.goal, Effect):
            message = "no treated risk on that side of risk_control can be detected. Raise "
            message += "sample_size or lower power."
            fields = ("risk_control", "sample_size", "power")
            yield Finding("impossible-risk", ~((p1 > 0) & (p1 < 1)), fields, message)
        else:
            message = "the treated risk would lie outside 0 to 1. Give a ratio nearer to 1."
            is_undefined = np.isnan(p1) & (self.effect_key is not None)  # the logit of such a risk
            yield Finding("impossible-risk", (p1 <= 0) | (p1 >= 1) | is_undefined, fields, message)

    def cautions(self, answer: Answer) -> Iterator[Finding]:
        p0, (treated, control) = self.risk_control, answer.shares
        p1 = answer.scenario.measure.treated_mean(p0, np.nan_to_num(answer.contrast))
        rarest = np.minimum(treated * np.minimum(p1, 1 - p1), control * np.minimum(p0, 1 - p0))
        yield Finding(
            "few-events",
            answer.size * rarest < FEW_EVENTS,
            ("risk_control", "sample_size"),
            f"fewer than {FEW_EVENTS} participants in one group are expected to have (or to "
            "avoid) the outcome, which is too few for the normal approximation.",
            is_of_outcome=True,
        )

    def events(self, answer: Answer) -> Value:
        p0, (treated, control) = self.risk_control, answer.shares
        p1 = answer.scenario.measure.treated_mean(p0, np.nan_to_num(answer.contrast))
        if answer.factors.confounding:  # the stated risks are the target population's
            at_nodes = (
                confounding.risks_at_nodes(*answer.factors.confounding, p) for p in (p1, p0)
            )
            p1, p0 = answer.factors.in_groups(*at_nodes)
        return np.rint(answer.size * (treated * p1 + control * p0))

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """Changing the controls' risk keeps the effect as it was stated."""
        if "risk_control" in changes and self.risk_treated is not None:
            moved = self.risk_treated + (changes["risk_control"] - self.risk_control)
            changes = {"risk_treated": moved, **changes}
        return self.with_values(changes)

    def left_to_pilot(self, keys: Collection[str]) -> list[str]:
        return [] if "risk_control" in keys else ["risk_control"]

    def alternatives(self) -> Iterator[Alternative]:
        """The test will take each group's variance from its own risk, whatever was sized."""
        if self.binary_variance != "unpooled":
            yield Alternative("own-variances", {"binary_variance": "unpooled"}, is_assumption=False)

    def is_possible(self, effect: float, measure: Measure) -> bool:
        return measure.is_ratio or abs(effect) < 1

    @property
    def is_rare(self) -> bool:
        return self.risk_control <= RARE and self.binary_variance == "unpooled"

    def default_ranges(self) -> dict[str, list[Any]]:
        """A rare risk is seldom well known, and the size hangs on it."""
        p0 = float(self.risk_control)
        rarer = min(p0, 1 - p0)
        if rarer > RARE:
            return {}
        risks = (rarer * k if p0 == rarer else 1 - rarer * k for k in (0.8, 1.2))
        return {"risk_control": [rounded_share(risk) for risk in risks]}

    def risks(self, measure: Measure) -> tuple[float, float] | None:
        return measure.treated_mean(self.risk_control, self.contrast(measure)), self.risk_control

    def simulator(self, scenario: Scenario) -> Simulator:
        def estimator(rng: np.random.Generator, studies: Studies) -> Estimator:
            uniform, p0, measure = rng.random(studies.z.shape), self.risk_control, scenario.measure

            def estimate(contrast: float) -> tuple[Floats, Floats]:
                y = studies.events(uniform, measure.treated_mean(p0, contrast), p0)
                return studies.contrast(y, measure)

            return estimate

        return estimator

    def cell_simulator(self, scenario: Scenario, cells: Cells) -> CellSimulator:
        p0, measure = self.risk_control, scenario.measure

        def estimator(rng: np.random.Generator, studies: Counts) -> Estimator:
            def estimate(contrast: float) -> tuple[Floats, Floats]:
                risks = cells.risks(measure.treated_mean(p0, contrast), p0)
                events = 1.0 * rng.binomial(studies.counts.astype(np.int64), risks)
                return studies.contrast(events, events, measure.link, measure.slope)

            return estimate

        return estimator

    def can_have(self, contrast: float, measure: Measure) -> bool:
        return bool(0 < measure.treated_mean(self.risk_control, contrast) < 1)
