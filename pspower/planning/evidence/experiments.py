"""What a study is simulated from, and how its scores are treated there."""

from typing import TYPE_CHECKING

from pspower.design import catalog
from pspower.design.adjustments.matching import Matching
from pspower.design.scenario import Scenario
from pspower.errors import InputError
from pspower.messages.message import error
from pspower.planning.derived_inputs import leaves_follow_up_to_pilot
from pspower.planning.evidence.pilot import position_in_pilot
from pspower.planning.sizing import Sizing
from pspower.simulation.experiment import Experiment
from pspower.simulation.pooled import PooledExperiment
from pspower.simulation.populations.interface import Population
from pspower.simulation.populations.model import ModelPopulation
from pspower.study.schema import SimulationTable

if TYPE_CHECKING:
    from pspower.pilot.cohort.assembly import Cohort

DEFAULT_TERMS = 10


def experiment_for(
    scenario: Scenario,
    sizing: Sizing,
    cohort: "Cohort | None",
    index: int,
    settings: SimulationTable,
) -> Experiment:
    if scenario.pool:
        members = (
            experiment_for(each, sizing, cohort, index, settings) for each in scenario.members()
        )
        return PooledExperiment.of(scenario, tuple(members))
    design = sizing.study.design
    population = _population(scenario, sizing, cohort, index, settings.draw_from)
    can_fit = population.coefficients is not None
    if (
        "propensity" in settings.model_fields_set
        and settings.propensity == "estimated"
        and not can_fit
    ):
        text = 'Scores that came with the pilot cannot be refitted. Use `propensity = "known"`.'
        raise InputError(error("cannot-refit", "simulation.propensity", text))
    # A trial's analysis fits no scores, unless the study plans on it.
    is_plain_trial = (
        scenario.setting.phi == 1
        and design.propensity == "known"
        and not settings.given("propensity")
    )
    can_fit = can_fit and not design.already_matched
    fits_scores = can_fit and settings.propensity == "estimated" and not is_plain_trial
    # Real matching finds other partners than the formula's ideal one, which cells would draw.
    runs_matching = isinstance(scenario.adjustment, Matching) and not design.already_matched
    return Experiment(scenario, population, fits_scores, by_patient=runs_matching)


def _population(
    scenario: Scenario, sizing: Sizing, cohort: "Cohort | None", index: int, wanted: str | None
) -> Population:
    study, target = sizing.study, scenario.setting.named_estimand
    position = position_in_pilot(study, index)
    only_model = _why_from_model(scenario, sizing, index)
    if only_model and wanted == "pilot":
        text = f'{only_model} is drawn from the model. Leave out `draw_from = "pilot"`.'
        raise InputError(error("unfit-for-pilot", "simulation.draw_from", text))
    suits = wanted == "pilot" or not (wanted or only_model or sizing.stated_despite_pilot)
    if (
        cohort
        and suits
        and (position is not None or not catalog.simulator_for(scenario).needs_pilot_column)
    ):
        from pspower.pilot.resampling.population import (
            PilotPopulation,  # pandas takes a while to load
        )

        if position is None:
            return PilotPopulation(cohort, None, target)
        outcome = cohort.outcomes[position]
        time = outcome.time if leaves_follow_up_to_pilot(sizing.fills[index]) else None
        return PilotPopulation(cohort, outcome.values, target, time)
    if wanted == "pilot":
        text = '`draw_from = "pilot"` needs a [pilot] table, and a `column` in outcomes[{number}].'
        raise InputError(error("no-pilot-to-draw", "simulation.draw_from", text, number=index + 1))
    return ModelPopulation.of(
        scenario, sizing.r_squared(index) or 0.0, sizing.terms or DEFAULT_TERMS
    )


def _why_from_model(scenario: Scenario, sizing: Sizing, index: int) -> str | None:
    """What a resampled pilot cannot represent."""
    has_column = bool(sizing.study.outcomes[index].column)
    has_times = has_column and leaves_follow_up_to_pilot(sizing.fills[index])
    simulator = catalog.simulator_for(scenario)
    return simulator.unfit_for_pilot(has_column=has_column, has_times=has_times)
