"""A time-to-event outcome, analyzed by a Cox model (Yang, Liu and Li, arXiv:2605.10088)."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np

from pspower.core import Value, confounding, survival, wald
from pspower.core.event_times import EventTimes, hazard_between, share_at
from pspower.core.integrated import integrated_variance
from pspower.core.stratified_cox import stratified_bias, stratified_variance
from pspower.design.adjustments import Factors
from pspower.design.estimands import WITH_BETA_EFFECTS
from pspower.design.finding import FEW_EVENTS, Finding
from pspower.design.goals import Effect, Size
from pspower.design.measures import Measure
from pspower.design.outcomes import RARE, Alternative, Figures, Outcome, Problem, Traits
from pspower.design.outcomes.cox_drawing import cox_on_cells, cox_on_patients
from pspower.design.outcomes.drawing import Cells, CellSimulator, Simulator
from pspower.design.parameter import Parameter, Source, Style, Years, choice, default
from pspower.design.rules import FRACTION, NOT_NEGATIVE, POSITIVE, PROBABILITY, UP_TO_ONE, Rule
from pspower.design.scenario import Answer, Scenario
from pspower.design.shared_keys import AIMS
from pspower.errors import InputError
from pspower.formatting import rounded, rounded_share

_RATES = ("event_rate_treated", "event_rate_control")
_INCIDENCE = ("rate_control", "mean_follow_up")
_MODEL = ("median_control", "survival_control", "survival_time", "accrual", "loss_to_follow_up")
_UNEQUAL_FOLLOW_UP = 1.25  # one group's over the other's
_RATIO = Rule(0, hint=lambda value: "Give the ratio itself, not its logarithm.")


@dataclass(frozen=True)
class TimeToEvent(Outcome):
    """A hazard ratio."""

    traits = Traits(
        name="time-to-event",
        function="power_cox",
        effects=("hazard_ratio",),
        effect_inputs=("effect_size", "hazard_ratio"),
        nuisances=("event_rate_control", "median_control", "survival_control", "rate_control"),
        shared=(*AIMS, "confounding_ratio"),
        direction="decrease",
        is_event=True,
        standard_error="fixed-weights",
        fewest_in_cells=100,  # the grouping of times is too coarse for the last few at risk
        own_tables=(("treated-rate", "event_rate_treated"),),
    )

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
    time: Annotated[str | None, Parameter(Rule(), "", "The pilot's column of follow-up times.",
        style=Style.TEXT, source=Source.NONE)] = None
    method: Annotated[Value, choice("robust schoenfeld integrated", "Variance method",
        "The published variance, Schoenfeld's for a trial, or ours, integrated over follow-up.",
        title="Variance formula")] = default("robust")
    # fmt: on

    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Problem]:
        # Beside stated rates, a file's follow_up only says what time they cover.
        model = [key for key in (_MODEL if in_file else (*_MODEL, "follow_up")) if key in keys]
        if "effect_size" in keys and "hazard_ratio" in keys:
            yield "effect_size", "effect_size is the logarithm of hazard_ratio. Give one of them."
        if any(key in keys for key in _INCIDENCE):
            yield from _incidence_problems(keys, model)
        elif model and any(key in keys for key in _RATES):
            yield (
                model[0],
                f"{model[0]} serves to derive the shares with an event. Give it or them, not both.",
            )
        elif model:
            yield from _model_problems(keys)
        elif "event_rate_control" not in keys and (in_file or "event_rate_treated" not in keys):
            key = "event_rate_control" if in_file else "d0"
            message = (
                "Give the share of the controls with an event, rate_control or median_control."
            )
            yield key, f"{key} is missing. {message}"
        if (
            "confounding_ratio" in keys
            and "method" in keys
            and not np.all(self.method == "integrated")
        ):
            yield "method", 'confounding_ratio needs method = "integrated". Leave method out.'
        if "relative_follow_up" in keys and (model or "event_rate_treated" in keys):
            yield "relative_follow_up", "relative_follow_up serves to derive d1 from d0 alone."

    def value_problems(self, keys: Collection[str], phi: float | None) -> Iterator[Problem]:
        if self.method == "schoenfeld" and phi != 1:
            yield "method", "Schoenfeld's formula ignores the weights. It needs design.phi = 1."
        text = self.follow_up
        if text and (text.replace(".", "").isdigit() or any(key in keys for key in _MODEL)):
            try:
                Years.read("follow_up", text)
            except InputError as error:
                yield "follow_up", str(error)

    def from_file(self, values: Mapping[str, Any]) -> Self:
        has_model = any(key in values for key in _MODEL)
        time = Years.read("follow_up", values["follow_up"]) if has_model else None
        method = {"method": "integrated"} if "confounding_ratio" in values else {}
        return self.with_values({**values, **method, "follow_up": time})

    def stating(self, contrast: float, measure: Measure) -> Self:
        """In the study file's terms, where a call gave a log hazard ratio or d1 alone."""
        d0 = self.event_rate_control or self.event_rate_treated
        return replace(self, hazard_ratio=np.exp(contrast), effect_size=None, event_rate_control=d0)

    def contrast(self, measure: Measure) -> Value | None:
        return self.effect_size if self.hazard_ratio is None else np.log(self.hazard_ratio)

    def effect_as(self, key: str, contrast: float, measure: Measure) -> float:
        return float(np.exp(contrast))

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
            law = self.law(contrast)
            return factors.treated * stratified_variance(
                contrast, law, factors.strata, factors.slope
            )
        r = scenario.adjustment.treated_weight(scenario.setting)
        rates, costs = self.rates(contrast), factors[:2]
        robust = survival.robust_variance(contrast, r, *rates, *costs)
        schoenfeld = factors.treated * survival.schoenfeld_variance(r, *rates)
        variance = np.where(self.method == "schoenfeld", schoenfeld, robust)
        if (is_ours := np.asarray(self.method == "integrated")).any():
            ours = integrated_variance(
                contrast, r, self.law(contrast), costs, factors.confounding, factors.reciprocal
            )
            variance = np.where(is_ours, ours, variance)
        return variance

    def residual_bias(self, scenario: Scenario, factors: Factors) -> Value:
        assert factors.strata
        stated = self.contrast(scenario.measure)  # with the shares, it sets the follow-up
        return stratified_bias(
            self.law(0.0 if stated is None else stated), factors.strata, factors.slope
        )

    def law(self, log_ratio: Value) -> EventTimes:
        """Of the observed times, if this is the true effect."""
        if self.follow_up is not None:
            return self._model
        return EventTimes.from_rates(np.exp(log_ratio), *self.rates(log_ratio))

    def rates(self, log_ratio: Value) -> tuple[Value, Value]:
        """The shares of the treated and of the controls with an observed event."""
        if self.follow_up is not None:
            return self._model.rates(log_ratio)
        d1, d0 = self.event_rate_treated, self.event_rate_control
        if self.rate_control is not None:
            d0 = np.multiply(self.rate_control, self.mean_follow_up)
        if d1 is not None:
            return d1, d1 if d0 is None else d0
        follow_up = 1.0 if self.relative_follow_up is None else self.relative_follow_up
        return share_at(d0, follow_up * np.exp(log_ratio)), d0

    def figures(self, answer: Answer) -> Figures:
        with np.errstate(all="ignore"):
            d1, d0 = self.rates(np.nan_to_num(answer.contrast))
            ratio = np.exp(answer.contrast) if self.hazard_ratio is None else self.hazard_ratio
            events = answer.unrounded_size * (answer.shares[0] * d1 + answer.shares[1] * d0)
            events = wald.round_up(events) if isinstance(answer.goal, Size) else np.rint(events)
        return Figures(
            ratio, answer.contrast, answer.variance, hazard_ratio=ratio, d1=d1, d0=d0, events=events
        )

    def refusals(self, answer: Answer) -> Iterator[Finding]:
        if self.follow_up is not None:
            message = "nobody is followed for any time. Give a follow_up above 0."
            no_time = self.follow_up + self._model.accrual == 0
            yield Finding("no-follow-up", no_time, ("follow_up", "accrual"), message)
        if self.rate_control is not None:
            message = "that is more than one first event for each control. rate_control is for one "
            message += "person-year: for 12 in 1,000, write 0.012."
            yield Finding("impossible-rate", self.rates(0.0)[1] > 1, _INCIDENCE, message)
        if isinstance(answer.goal, Effect):
            yield Finding(
                "undetectable",
                np.isnan(answer.contrast),
                ("sample_size", "power"),
                "no hazard ratio on that side of 1 can be detected, because the variance grows "
                "with the effect. Raise sample_size or lower power.",
            )

    def cautions(self, answer: Answer) -> Iterator[Finding]:
        (d1, d0), (treated, control) = self.rates(np.nan_to_num(answer.contrast)), answer.shares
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
            answer.size * np.minimum(treated * d1, control * d0) < FEW_EVENTS,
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
    def is_rare(self) -> bool:
        return bool(self.rates(0.0)[1] <= RARE)

    @property
    def formula(self) -> str:
        return "integrated" if self.method == "integrated" else "published"

    def default_ranges(self) -> dict[str, list[Any]]:
        if median := self.median_control:
            numbers = (rounded(median.number * k, 2) for k in (0.8, 1.25))
            return {"median_control": [f"{n:.15g} {median.unit}{'s' * (n != 1)}" for n in numbers]}
        if self.survival_control:
            survivals = (float(self.survival_control) ** k for k in (0.8, 1.25))
            return {"survival_control": [rounded_share(s) for s in survivals if 0 < s < 1]}
        if self.rate_control:
            return {"rate_control": [rounded(self.rate_control * k, 2) for k in (0.8, 1.2)]}
        rates = (self.event_rate_control * k for k in (0.8, 1.2))
        return {"event_rate_control": [min(1.0, rounded(rate, 2)) for rate in rates]}

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """Two stated shares also state the groups' relative follow-up. That is what is kept."""
        if changes.get("confounding_ratio") is not None:
            changes = {**changes, "method": "integrated"}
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
        return replace(moved, event_rate_treated=share_at(d0, follow_up * ratio))

    def alternatives(self) -> Iterator[Alternative]:
        if self.event_rate_treated is None:
            return
        follow_up, d0 = self._implied_follow_up, self.event_rate_control
        # Where everybody has the event, the shares say nothing of follow-up.
        is_known = max(self.event_rate_treated, d0) < 1
        if is_known and max(follow_up, 1 / follow_up) > _UNEQUAL_FOLLOW_UP:
            fitting = {"event_rate_treated": share_at(d0, self.hazard_ratio or 1.0)}
            yield Alternative("unequal-follow-up", fitting, is_assumption=True, ratio=follow_up)

    @property
    def _implied_follow_up(self) -> float:
        """The treated group's over the controls'. With no hazard ratio, there is no effect."""
        d1, d0, ratio = self.event_rate_treated, self.event_rate_control, self.hazard_ratio or 1.0
        return 1.0 if d1 == d0 == 1 else float(hazard_between(d1, d0) / ratio)

    @property
    def idle_direction(self) -> str:
        """The side that stated rates point to."""
        is_up = (self.event_rate_treated or 0) > (self.event_rate_control or 1)
        return "increase" if is_up else "decrease"

    def left_to_pilot(self, keys: Collection[str]) -> list[str]:
        if any(key in keys for key in (*_MODEL, *_INCIDENCE)):
            return []
        return [key for key in reversed(_RATES) if key not in keys]

    def derived(self) -> dict[str, float]:
        if self.event_rate_treated is not None or self.event_rate_control is None:
            return {}
        return {
            "event_rate_treated": float(share_at(self.event_rate_control, self.hazard_ratio or 1))
        }

    def simulator(self, scenario: Scenario) -> Simulator:
        law = self.law(self.contrast(scenario.measure))
        return cox_on_patients(law, is_model_based=self.method == "schoenfeld")

    def cell_simulator(self, scenario: Scenario, cells: Cells) -> CellSimulator:
        law = self.law(self.contrast(scenario.measure))
        return cox_on_cells(law, cells, is_model_based=self.method == "schoenfeld")

    @property
    def _model(self) -> EventTimes:
        if self.median_control is not None:
            hazard = np.log(2) / self.median_control
        else:
            hazard = -np.log(self.survival_control) / self.survival_time
        loss = 0.0 if self.loss_to_follow_up is None else 0.0 - np.log1p(-self.loss_to_follow_up)
        accrual = 0.0 if self.accrual is None else self.accrual
        return EventTimes(hazard, loss, loss, accrual, self.follow_up)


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
    masses = scenario.adjustment.masses(setting)
    return factors.confounded(
        masses, confounding.slope_of_hazard(masses, setting.confounding_ratio)
    )


def _incidence_problems(keys: Collection[str], model: list[str]) -> Iterator[Problem]:
    for key in _INCIDENCE:
        if key not in keys:
            yield key, f"{key} is missing. rate_control and mean_follow_up go together."
    for key in dict.fromkeys([*model, *(key for key in (*_RATES, "follow_up") if key in keys)]):
        yield key, f"rate_control and mean_follow_up take the place of {key}. Leave it out."


def _model_problems(keys: Collection[str]) -> Iterator[Problem]:
    if ("median_control" in keys) == ("survival_control" in keys):
        yield "median_control", "Give one of median_control and survival_control."
    if ("survival_control" in keys) != ("survival_time" in keys):
        message = "survival_control and survival_time go together. Give both or neither."
        yield "survival_time", message
    if "follow_up" not in keys:
        message = "follow_up is missing. Give the follow-up after the last participant enters."
        yield "follow_up", message
