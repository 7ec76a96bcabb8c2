"""A time-to-event outcome, analyzed by a Cox model (Yang, Liu and Li, arXiv:2605.10088)."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np

from pspower.core import Value, confounding, wald
from pspower.core.survival import published_variance
from pspower.core.survival.integrated_variance import integrated_variance
from pspower.core.survival.stratified_cox import stratified_limit, stratified_variance
from pspower.design.adjustments import Factors
from pspower.design.estimands import WITH_BETA_EFFECTS
from pspower.design.finding import FEW_EVENTS, Finding
from pspower.design.goals import Effect, Size
from pspower.design.keys.parameter import Parameter, Source, Style, Years, choice, default
from pspower.design.keys.ranges import Rule
from pspower.design.keys.shared import AIMS
from pspower.design.outcomes import Figures, Problem, Traits
from pspower.design.outcomes.cox_drawing import cox_on_cells, cox_on_patients
from pspower.design.outcomes.drawing import Cells, CellSimulator, Simulator
from pspower.design.outcomes.event_keys import (
    COMPETING,
    MODEL,
    baseline_problems,
    competing_problems,
)
from pspower.design.outcomes.event_shares import EventShares
from pspower.design.scenario import Answer, Scenario
from pspower.errors import InputError


@dataclass(frozen=True)
class TimeToEvent(EventShares):
    """A hazard ratio."""

    traits = Traits(
        name="time-to-event",
        function="power_cox",
        effects=("hazard_ratio",),
        effect_inputs=("effect_size", "hazard_ratio"),
        nuisances=(
            *("event_rate_control", "median_control", "survival_control"),
            *("rate_control", "event_rate_overall"),
        ),
        shared=(*AIMS, "confounding_ratio"),
        direction="decrease",
        is_event=True,
        standard_error="fixed-weights",
        fewest_in_cells=100,  # the grouping of times is too coarse for the last few at risk
        own_tables=(("treated-rate", "event_rate_treated"), *((key, key) for key in COMPETING)),
    )

    # fmt: off
    time: Annotated[str | None, Parameter(Rule(), "", "The pilot's column of follow-up times.",
        style=Style.TEXT, source=Source.NONE)] = None
    method: Annotated[Value, choice("robust schoenfeld integrated", "Variance method",
        "The published variance, Schoenfeld's for a trial, or ours, integrated over follow-up.",
        title="Variance formula")] = default("robust")
    # fmt: on

    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Problem]:
        yield from baseline_problems(keys, in_file=in_file)
        yield from competing_problems(keys, is_fine_gray=self.is_fine_gray)
        if "effect_size" in keys and "hazard_ratio" in keys:
            yield "effect_size", "effect_size is the logarithm of hazard_ratio. Give one of them."
        is_ours = np.all(self.method == "integrated")
        if "confounding_ratio" in keys and "method" in keys and not is_ours:
            yield "method", 'confounding_ratio needs method = "integrated". Leave method out.'

    def value_problems(self, keys: Collection[str], phi: float | None) -> Iterator[Problem]:
        if self.method == "schoenfeld" and phi != 1:
            yield "method", "Schoenfeld's formula ignores the weights. It needs design.phi = 1."
        text = self.follow_up
        if text and (text.replace(".", "").isdigit() or any(key in keys for key in MODEL)):
            try:
                Years.read("follow_up", text)
            except InputError as error:
                yield "follow_up", str(error)

    def varied(self, changes: Mapping[str, Any]) -> Self:
        implied = {} if changes.get("confounding_ratio") is None else {"method": "integrated"}
        return super().varied({**changes, **implied})

    def from_file(self, values: Mapping[str, Any]) -> Self:
        implied = {"method": "integrated"} if "confounding_ratio" in values else {}
        return super().from_file({**values, **implied})

    def factors(self, scenario: Scenario) -> Factors:
        is_ours = np.asarray(self.method == "integrated")
        if is_ours.all():
            return _exact_costs(scenario)
        factors = scenario.adjustment.design_effects(scenario.setting)
        misused = Finding(
            "schoenfeld-observational",
            (self.method == "schoenfeld") & (scenario.setting.phi < 1),
            ("method", "study_type"),
            "Schoenfeld's formula ignores the weights, so it holds for a trial only. Use "
            'method = "robust".',
        )
        factors = factors._replace(refusals=(misused, *factors.refusals))
        return _exact_costs(scenario).where(is_ours, factors) if is_ours.any() else factors

    def variance(self, scenario: Scenario, factors: Factors, contrast: Value) -> Value:
        if factors.strata:  # the factors are then 1, unless they were scaled
            law = self.law(contrast, scenario.setting.r)
            return factors.treated * stratified_variance(
                contrast, law, factors.strata, factors.slope
            )
        r = scenario.adjustment.treated_weight(scenario.setting)
        rates, costs = self.rates(contrast, scenario.setting.r), factors[:2]
        robust = published_variance.robust_variance(contrast, r, *rates, *costs)
        schoenfeld = factors.treated * published_variance.schoenfeld_variance(r, *rates)
        variance = np.where(self.method == "schoenfeld", schoenfeld, robust)
        if (is_ours := np.asarray(self.method == "integrated")).any():
            ours = integrated_variance(
                contrast,
                r,
                self.law(contrast, scenario.setting.r),
                costs,
                factors.confounding,
                factors.reciprocal,
            )
            variance = np.where(is_ours, ours, variance)
        return variance

    def bias_in_strata(self, scenario: Scenario, factors: Factors, contrast: Value) -> Value:
        assert factors.strata
        stated = self.contrast(scenario.measure)  # with the shares, it sets the follow-up
        law = self.law(contrast if stated is None else stated, scenario.setting.r)
        return stratified_limit(contrast, law, factors.strata, factors.slope) - contrast

    def figures(self, answer: Answer) -> Figures:
        with np.errstate(all="ignore"):
            d1, d0 = self.rates(np.nan_to_num(answer.contrast), answer.scenario.setting.r)
            ratio = np.exp(answer.contrast) if self.hazard_ratio is None else self.hazard_ratio
            events = answer.unrounded_size * sum(_events(answer, d1, d0))
            events = wald.round_up(events) if isinstance(answer.goal, Size) else np.rint(events)
        return Figures(
            ratio, answer.contrast, answer.variance, hazard_ratio=ratio, d1=d1, d0=d0, events=events
        )

    def refusals(self, answer: Answer) -> Iterator[Finding]:
        yield from self.impossible_shares()
        if isinstance(answer.goal, Effect):
            yield Finding(
                "undetectable",
                np.isnan(answer.contrast),
                ("sample_size", "power"),
                "no hazard ratio on that side of 1 can be detected, because the variance grows "
                "with the effect. Raise sample_size or lower power.",
            )

    def cautions(self, answer: Answer) -> Iterator[Finding]:
        d1, d0 = self.rates(np.nan_to_num(answer.contrast), answer.scenario.setting.r)
        if self.event_rate_treated is not None and not isinstance(answer.goal, Effect):
            yield Finding(
                "rates-against-ratio",
                (d1 - d0) * answer.contrast < 0,
                ("hazard_ratio", "effect_size", "d1", "d0"),
                "the group with the lower hazard has the higher share with an event. Unless it is "
                "followed for longer, the two shares may have been exchanged.",
                is_of_outcome=True,
            )
        yield Finding(
            "few-events",
            answer.size * np.minimum(*_events(answer, d1, d0)) < FEW_EVENTS,
            ("sample_size",),
            f"fewer than {FEW_EVENTS} events are expected in one group, which is too few for the "
            "normal approximation.",
            is_of_outcome=True,
        )

    def estimands(self, offered: tuple[str, ...]) -> tuple[str, ...]:
        if np.all(self.method == "integrated"):
            return offered
        return tuple(name for name in offered if name in WITH_BETA_EFFECTS)

    @property
    def formula(self) -> str:
        return "integrated" if self.method == "integrated" else "published"

    @property
    def is_extension(self) -> bool:
        return self.is_fine_gray

    def simulator(self, scenario: Scenario) -> Simulator:
        law = self.law(self.contrast(scenario.measure), scenario.setting.r)
        return cox_on_patients(law, is_model_based=self.method == "schoenfeld")

    def cell_simulator(self, scenario: Scenario, cells: Cells) -> CellSimulator:
        law = self.law(self.contrast(scenario.measure), scenario.setting.r)
        return cox_on_cells(law, cells, is_model_based=self.method == "schoenfeld")


def _events(answer: Answer, d1: Value, d0: Value) -> tuple[Value, Value]:
    """Of the treated and of the controls, for each participant in the study."""
    if answer.factors.confounding:  # the stated shares are the target population's
        at_nodes = (confounding.shares_at_nodes(*answer.factors.confounding, d) for d in (d1, d0))
        d1, d0 = answer.factors.in_groups(*at_nodes)
    treated, control = answer.kept
    return treated * d1, control * d0


def _exact_costs(scenario: Scenario) -> Factors:
    """r E[h^2 / e] / E[h]^2 and its like for the controls, under the exactly calibrated law."""
    setting = replace(scenario.setting, calibration="exact")
    factors = scenario.adjustment.mean_factors(setting)
    r = scenario.adjustment.treated_weight(setting)
    factors = factors._replace(treated=r * factors.treated, control=(1 - r) * factors.control)
    if factors.strata:  # a stratified Cox model has no weights, and no stratum can spoil it
        factors = Factors(1.0, 1.0, strata=factors.strata)
    if setting.confounding_ratio is None:
        return factors
    score_grid = scenario.adjustment.score_grid(setting)
    return factors.confounded(
        score_grid, confounding.slope_of_hazard(score_grid, setting.confounding_ratio)
    )
