"""A count of events over person-time, with variance m + k m^2 about its mean m."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

import numpy as np

from pspower.core import Floats, Value, confounding, wald
from pspower.core.means.count_bins import CountBins
from pspower.design.adjustments import Factors
from pspower.design.finding import FEW_EVENTS, Finding
from pspower.design.goals import Size
from pspower.design.keys.parameter import Parameter, Source, Style, default
from pspower.design.keys.ranges import NOT_NEGATIVE, POSITIVE
from pspower.design.keys.shared import AIMS
from pspower.design.measures import Measure
from pspower.design.outcomes import RARE, Figures, Problem, Traits
from pspower.design.outcomes.drawing import (
    Cells,
    CellSimulator,
    Counts,
    Estimator,
    Simulator,
    Studies,
)
from pspower.design.outcomes.mean import AtNodes, MeanOutcome
from pspower.design.scenario import Answer, Scenario
from pspower.formatting import rounded


@dataclass(frozen=True)
class Count(MeanOutcome):
    """A ratio of event rates."""

    traits = Traits(
        name="count",
        function="power_ps",
        effects=("rate_ratio",),
        effect_inputs=("rate_ratio", "rate_control"),
        nuisances=("rate_control",),
        shared=(*AIMS, "confounding_ratio"),
        direction="increase",
        is_event=False,
        own_tables=(("dispersion", "dispersion"),),
    )

    # fmt: off
    rate_ratio: Annotated[Value, Parameter(POSITIVE, "Rate ratio",
        "The rate ratio to detect, treated against control.", style=Style.RATIO)] = None
    rate_control: Annotated[Value, Parameter(POSITIVE, "Rate, controls",
        "The events in a person-year without treatment.",
        "Events per person-year in the control group")] = None
    follow_up: Annotated[Value, Parameter(POSITIVE, "Mean follow-up",
        "The mean follow-up of a count. In a call, it is in years.",
        style=Style.DURATION, source=Source.CHOICE)] = None
    dispersion: Annotated[Value, Parameter(NOT_NEGATIVE, "Dispersion",
        "The k in the count's variance m + k m²: 0 is Poisson.")] = default(0)
    # fmt: on

    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Problem]:
        if "rate_control" not in keys:
            yield "rate_control", "rate_control is missing. Give the events in a person-year."
        if "follow_up" not in keys:
            example = '"2 years"' if in_file else "2, for years"
            yield "follow_up", f"follow_up is missing. Give the mean follow-up, such as {example}."

    def contrast(self, measure: Measure) -> Value | None:
        return None if self.rate_ratio is None else np.log(self.rate_ratio)

    def effect_as(self, key: str, contrast: float, measure: Measure) -> float:
        return float(np.exp(contrast))

    def means(self, log_ratio: Value) -> tuple[Value, Value]:
        """A participant's expected count, with and without treatment."""
        control = np.multiply(self.rate_control, self.follow_up)
        return control * np.exp(log_ratio), control

    def factors(self, scenario: Scenario) -> Factors:
        factors, ratio = super().factors(scenario), scenario.setting.confounding_ratio
        if ratio is None:
            return factors
        score_grid = scenario.adjustment.score_grid(scenario.setting)
        return factors.confounded(score_grid, confounding.slope_of_hazard(score_grid, ratio))

    def spreads(self, scenario: Scenario, contrast: Value) -> tuple[Value, Value]:
        treated, control = self.means(contrast)
        return 1 / treated + self.dispersion, 1 / control + self.dispersion

    def at_nodes(self, scenario: Scenario, factors: Factors, contrast: Value) -> AtNodes:
        assert factors.confounding
        rates = confounding.relative_rates(*factors.confounding)
        extra = np.asarray(self.dispersion)[..., None] * rates * rates
        spreads = [rates / np.asarray(mean)[..., None] + extra for mean in self.means(contrast)]
        return AtNodes([rates - 1, rates - 1], spreads)

    def _events(self, answer: Answer) -> tuple[Value, Value]:
        """Of the treated and of the controls, for each participant in the study."""
        treated, control = self.means(np.nan_to_num(answer.contrast))
        if answer.factors.confounding:  # the stated rates are the target population's
            rates = confounding.relative_rates(*answer.factors.confounding)
            own, other = answer.factors.in_groups(rates, rates)
            treated, control = own * treated, other * control
        kept = answer.kept
        return kept[0] * treated, kept[1] * control

    def figures(self, answer: Answer) -> Figures:
        with np.errstate(all="ignore"):
            events = answer.unrounded_size * sum(self._events(answer))
            events = wald.round_up(events) if isinstance(answer.goal, Size) else np.rint(events)
        figures = super().figures(answer)
        ratio = figures.effect if self.rate_ratio is None else self.rate_ratio
        return figures._replace(effect=ratio, rate_ratio=ratio, events=events)

    def cautions(self, answer: Answer) -> Iterator[Finding]:
        yield Finding(
            "few-events",
            answer.size * np.minimum(*self._events(answer)) < FEW_EVENTS,
            ("rate_control", "sample_size"),
            f"fewer than {FEW_EVENTS} events are expected in one group, which is too few for the "
            "normal approximation.",
            is_of_outcome=True,
        )

    @property
    def is_rare(self) -> bool:
        return bool(self.means(0.0)[1] <= RARE)

    @property
    def formula(self) -> str:
        return "count"

    def default_ranges(self) -> dict[str, list[Any]]:
        k = float(self.dispersion)
        return {
            "rate_control": [rounded(self.rate_control * factor, 2) for factor in (0.8, 1.2)],
            "dispersion": [0.0, rounded(2 * k, 2)] if k else [0.5, 1.0],
        }

    def left_to_pilot(self, keys: Collection[str]) -> list[str]:
        return [key for key in ("rate_control", "follow_up", "dispersion") if key not in keys]

    def simulator(self, scenario: Scenario) -> Simulator:
        def estimator(rng: np.random.Generator, studies: Studies) -> Estimator:
            own, k = studies.relative_rates(), self.dispersion
            if k:
                own = own * rng.gamma(1 / k, k, own.shape)

            def estimate(log_ratio: float) -> tuple[Floats, Floats]:
                means = own * np.where(studies.z == 1, *self.means(log_ratio))
                return studies.contrast(1.0 * rng.poisson(means), scenario.measure)

            return estimate

        return estimator

    def cell_simulator(self, scenario: Scenario, cells: Cells) -> CellSimulator:
        measure = scenario.measure

        @cache
        def bins(log_ratio: float) -> CountBins:
            return cells.counts(*self.means(log_ratio), self.dispersion)

        def estimator(rng: np.random.Generator, studies: Counts) -> Estimator:
            def estimate(log_ratio: float) -> tuple[Floats, Floats]:
                chance, first, second = bins(float(log_ratio))
                drawn = 1.0 * rng.multinomial(studies.counts.astype(np.int64), chance)
                means, squares = (part / np.maximum(chance, 1e-300) for part in (first, second))
                # Within a bin of several values, the sum's own spread is taken as normal.
                within = np.vecdot(drawn, np.maximum(squares - means**2, 0).round(9))
                sums = np.vecdot(drawn, means) + np.sqrt(within) * rng.standard_normal(within.shape)
                return studies.contrast(
                    sums, np.vecdot(drawn, squares), measure.link, measure.slope
                )

            return estimate

        return estimator
