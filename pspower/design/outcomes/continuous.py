"""A continuous outcome. A standardized effect is a difference whose SD is 1."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from pspower.core import Value
from pspower.design.finding import Finding
from pspower.design.keys.parameter import Parameter, Source, Style
from pspower.design.keys.ranges import POSITIVE, Rule
from pspower.design.measures import Measure
from pspower.design.outcomes import Figures, Problem, Traits
from pspower.design.outcomes.drawing import (
    Cells,
    CellSimulator,
    Counts,
    Estimator,
    Simulator,
    Studies,
)
from pspower.design.outcomes.mean import SHARED, MeanOutcome
from pspower.design.scenario import Answer, Scenario

_SPREADS = ("sd", "sd_treated", "sd_control")
_LARGE_EFFECT = 2


@dataclass(frozen=True)
class Continuous(MeanOutcome):
    """A difference in means."""

    traits = Traits(
        name="continuous",
        function="power_ps",
        effects=("difference", "effect_size"),
        effect_inputs=("effect_size", "difference"),
        nuisances=("sd",),
        shared=SHARED,
        direction="increase",
        is_event=False,
    )

    # fmt: off
    unit: Annotated[str | None, Parameter(Rule(), "Unit", 'Such as "kg".',
        style=Style.TEXT, source=Source.NONE)] = None
    difference: Annotated[Value, Parameter(Rule(), "Difference, treated minus control",
        "The difference to detect, treated minus control.", "Mean difference", Style.UNIT)] = None
    effect_size: Annotated[Value, Parameter(Rule(), "Standardized effect",
        "In place of `difference` and `sd`: the difference in standard deviations.",
        "Standardized mean difference")] = None
    sd: Annotated[Value, Parameter(POSITIVE, "Standard deviation",
        "The outcome's standard deviation.", style=Style.UNIT)] = None
    sd_treated: Annotated[Value, Parameter(POSITIVE, "Standard deviation, treated",
        "With `sd_control`, in place of `sd`.", "Standard deviation, treated group",
        Style.UNIT)] = None
    sd_control: Annotated[Value, Parameter(POSITIVE, "Standard deviation, controls",
        "With `sd_treated`, in place of `sd`.", "Standard deviation, control group",
        Style.UNIT)] = None
    # fmt: on

    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Problem]:
        spreads = [key for key in _SPREADS if key in keys]
        if "effect_size" in keys and "difference" in keys:
            yield from super().problems(keys, in_file=in_file)
        elif "effect_size" in keys and spreads:
            message = f"effect_size is already in SD units, so it takes no {spreads[0]}."
            yield spreads[0], f"{message} For an effect in raw units, give difference."
        elif "difference" in keys and not spreads:
            yield "sd", "difference needs the outcome's standard deviation. Give sd."
        elif in_file and "effect_size" not in keys and not spreads:
            yield "sd", "The outcome's standard deviation is missing. Give sd."
        if spreads not in ([], ["sd"], ["sd_treated", "sd_control"]):
            yield spreads[-1], "Give either sd, or both sd_treated and sd_control."

    def contrast(self, measure: Measure) -> Value | None:
        return self.effect_size if self.difference is None else self.difference

    def effect_as(self, key: str, contrast: float, measure: Measure) -> float:
        return contrast

    def spreads(self, scenario: Scenario, contrast: Value) -> tuple[Value, Value]:
        treated, control = self._deviations or (1.0, 1.0)
        return treated * treated, control * control

    def on_own_scale(self, figures: Figures, contrast: Value, measure: Measure) -> Figures:
        return figures._replace(difference=contrast) if self._deviations else figures

    def cautions(self, answer: Answer) -> Iterator[Finding]:
        if self.effect_size is not None:
            yield Finding(
                "large-effect",
                np.abs(self.effect_size) >= _LARGE_EFFECT,
                ("effect_size",),
                "this looks like a raw difference. effect_size is in standard deviations, and "
                "large-sample theory fails at the N that such an effect needs. For raw units, "
                "give difference and sd.",
                is_of_outcome=True,
            )

    def left_to_pilot(self, keys: Collection[str]) -> list[str]:
        return [] if {"effect_size", *_SPREADS} & set(keys) else ["sd"]

    def simulator(self, scenario: Scenario) -> Simulator:
        treated, control = self._deviations or (1.0, 1.0)

        def estimator(rng: np.random.Generator, studies: Studies) -> Estimator:
            spread = np.where(studies.z == 1, treated, control)
            error, variance = studies.contrast(spread * studies.residuals(), scenario.measure)
            return lambda effect: (error + effect, variance)  # a shift moves the estimate alone

        return estimator

    def cell_simulator(self, scenario: Scenario, cells: Cells) -> CellSimulator:
        (means, variances), measure = cells.residuals, scenario.measure
        treated, control = self._deviations or (1.0, 1.0)

        def estimator(rng: np.random.Generator, studies: Counts) -> Estimator:
            counts, spread = studies.counts, np.where(studies.z == 1, treated, control)
            sums = counts * means + np.sqrt(counts * variances) * rng.standard_normal(counts.shape)
            within = 2 * variances * rng.standard_gamma(np.maximum(counts - 1, 0) / 2)
            squares = within + sums * sums / np.maximum(counts, 1)
            error, variance = studies.contrast(
                spread * sums, spread**2 * squares, measure.link, measure.slope
            )
            return lambda effect: (error + effect, variance)

        return estimator

    @property
    def _deviations(self) -> tuple[Value, Value] | None:
        if self.sd_treated is not None:
            return self.sd_treated, self.sd_control
        return None if self.sd is None else (self.sd, self.sd)
