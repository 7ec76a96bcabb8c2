"""The planned size: each primary outcome's requirement, and the largest of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pspower.calculator.rules import LARGEST_SIZE
from pspower.calculator.solution import Solution
from pspower.errors import InputError, NoAnswerError
from pspower.pilot.summary import PilotSummary
from pspower.planning.pilot_variance import PilotVariance
from pspower.planning.piloting import Fills, completed, fills_of, outcome_in_pilot
from pspower.planning.scenario import Scenario, scenario_of
from pspower.simulation.result import Simulation
from pspower.study.schema import Study


@dataclass(frozen=True)
class Sizing:
    """`study` has no value left out. `sized` is empty when the size is fixed."""

    study: Study
    pilot: PilotSummary | None
    fills: Fills
    scenarios: list[Scenario]
    primary: list[int]
    sized: dict[int, Solution]
    lead: int
    size: int

    @property
    def terms(self) -> int | None:
        """Of the propensity model, if the study or its pilot says."""
        return self.study.design.terms or (self.pilot.terms if self.pilot else None)

    @property
    def stated_despite_pilot(self) -> list[str]:
        """Those of r and phi that are not the pilot's own estimates."""
        estimated = [key for key, filled in self.fills[None].items() if filled.status == "pilot"]
        return [key for key in ("r", "phi") if key not in estimated]

    def pilot_variance(self, index: int) -> PilotVariance | None:
        return _pilot_variance(self.study, self.pilot, self.fills, index, self.scenarios[index])

    def at_size(self, index: int) -> Solution:
        return answered(index, self.scenarios[index].at(self.size))


def size_study(
    stated: Study, pilot: PilotSummary | None, simulations: Sequence[Simulation] = ()
) -> Sizing:
    fills = fills_of(stated, pilot)
    study = completed(stated, fills)
    design = study.design
    scenarios = [scenario_of(design, outcome) for outcome in study.outcomes]
    searched = {item.outcome: item.sample_size for item in simulations if item.sample_size_interval}
    for index, outcome in enumerate(study.outcomes):
        measured = _pilot_variance(study, pilot, fills, index, scenarios[index])
        if design.calibration == "pilot" and measured:
            scales = measured.scales(design.propensity, design.assurance)
            if design.estimand not in scales:
                raise InputError(
                    f"The pilot gives no variance for {outcome.name} with estimand = "
                    f"{design.estimand}: a group has nobody in the target population, or no "
                    "events."
                )
            scenarios[index] = replace(scenarios[index], scales=scales)
        if outcome.name in searched:
            scenarios[index] = scenarios[index].needing(searched[outcome.name])
    primary = [index for index, o in enumerate(study.outcomes) if o.role != "secondary"]
    sized = {i: answered(i, scenarios[i].sized()) for i in ([] if design.sample_size else primary)}
    lead = max(sized, key=lambda i: sized[i].scalar("sample_size")) if sized else primary[0]
    size = design.sample_size or sized[lead].scalar("sample_size")
    if size > LARGEST_SIZE:
        raise NoAnswerError(
            f"outcomes[{lead + 1}]: the study would need {size:.3g} participants. Check the "
            "effect's units and phi, or choose the overlap population (ATO)."
        )
    return Sizing(study, pilot, fills, scenarios, primary, sized, lead, size)


def _pilot_variance(
    study: Study, pilot: PilotSummary | None, fills: Fills, index: int, scenario: Scenario
) -> PilotVariance | None:
    found = outcome_in_pilot(study, pilot, index)
    if pilot is None or found is None or scenario.type == "time-to-event":
        return None
    return PilotVariance(study.design, pilot, found, scenario, fills[index])


def answered(index: int, solution: Solution) -> Solution:
    if solution.refusals:
        raise NoAnswerError(f"outcomes[{index + 1}]: {solution.messages()[0]}")
    return solution
