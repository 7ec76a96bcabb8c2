"""The planned size: each primary outcome's requirement, and the largest of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pspower.calculator.functions import solution_of
from pspower.design.answer import Answer
from pspower.design.keys.ranges import LARGEST_SIZE
from pspower.errors import InputError, NoAnswerError
from pspower.messages.message import Message, error, no_answer, warning
from pspower.pilot.estimate.sample_sizes import few_per_term_warning
from pspower.pilot.summary import PilotSummary
from pspower.planning.calculation import Calculation, calculation_of
from pspower.planning.corrections import ALL, Correction, Corrections
from pspower.planning.databases import pool_of
from pspower.planning.derived_inputs import Fills, completed, fills_of
from pspower.planning.evidence.pilot import outcome_in_pilot
from pspower.planning.evidence.pilot_variance import PilotVariance
from pspower.simulation.result import Simulation
from pspower.study.schema import Design, Study


@dataclass(frozen=True)
class Sizing:
    """`study` has no value left out. `sized` is empty when the size is fixed."""

    study: Study
    pilot: PilotSummary | None
    fills: Fills
    calculations: list[Calculation]
    primary: list[int]
    sized: dict[int, Answer]
    lead: int
    size: int
    simulations: Sequence[Simulation]
    corrections: Corrections

    @property
    def terms(self) -> int | None:
        """Of the propensity model, if the study or its pilot says."""
        return self.study.design.terms or (self.pilot.terms if self.pilot else None)

    @property
    def stated_despite_pilot(self) -> list[str]:
        """Those of r and phi that are not the pilot's own estimates."""
        estimated = [key for key, filled in self.fills[None].items() if filled.status == "pilot"]
        return [key for key in ("r", "phi") if key not in estimated]

    @property
    def open_design(self) -> Design | None:
        """If one group was solved for, the design without it."""
        solved = [key for key, filled in self.fills[None].items() if filled.status == "solved"]
        return self.study.design.model_copy(update={solved[0]: None}) if solved else None

    @property
    def few_per_term_warning(self) -> Message | None:
        """A warning, if a formula has sized a study that is small for its propensity model."""
        is_simulated = self.is_searched(self.lead) and self.simulation(self.lead)
        if is_simulated or not self.fits_scores(self.lead):
            return None
        return few_per_term_message(self.size, self.calculations[self.lead].value("r"), self.terms)

    def refuse_search_under_bias(self) -> None:
        """A searched size scales the variance, and a bias is none: it may even lower the size."""
        for index in self.primary:
            if self.at_size(index).residual_bias is not None:
                text = (
                    "the strata leave a bias, which no size mends. <Leave out "
                    "`design.use_checked_size`> and `simulation.solve`, and raise `design.strata`. "
                    "Or state the size that the check finds as `design.sample_size`."
                )
                message = error("search-under-bias", "use_checked_size", text)
                raise InputError(message.within("outcomes", index + 1))

    def simulation(self, index: int) -> Simulation | None:
        name = self.study.outcomes[index].name
        return next((item for item in self.simulations if item.outcome == name), None)

    def is_searched(self, index: int) -> bool:
        """Whether its size was found by a simulation, or by the check."""
        if self.study.design.use_checked_size:
            return index in self.primary
        simulation = self.simulation(index)
        return bool(simulation and simulation.sample_size_interval)

    def counts_on_fitting(self, index: int) -> bool:
        """Whether the size takes credit for estimating the scores, which the test must then too."""
        if not self.calculations[index].scenario.outcome.traits.takes_calibration:
            return False
        if (simulation := self.simulation(index)) and simulation.sample_size_interval:
            return simulation.propensity == "estimated"
        return self.study.design.propensity == "estimated"

    def fits_scores(self, index: int) -> bool:
        """With perfect overlap no scores are needed, but the study may plan on them."""
        simulation = self.simulation(index)
        is_simulated_so = bool(simulation and simulation.propensity == "estimated")
        design = self.study.design
        has_scores = design.phi != 1 or design.already_matched
        return has_scores or self.counts_on_fitting(index) or is_simulated_so

    def r_squared(self, index: int) -> float | None:
        """As stated, or else as the pilot found it."""
        stated = getattr(self.study.outcomes[index], "r_squared", 0.0)
        found = outcome_in_pilot(self.study, self.pilot, index)
        return found.estimates.get("r_squared") if found and stated is None else stated

    def pilot_variance(self, index: int) -> PilotVariance | None:
        return _pilot_variance(self.study, self.pilot, self.fills, index, self.calculations[index])

    def at_size(self, index: int) -> Answer:
        answer = self.calculations[index].at(self.size)
        if answer.refusals:
            for number, alone in enumerate(self.in_databases(index), 1):
                raise_if_refused(alone, index, database_number=number)
        raise_if_refused(answer, index)
        return answer

    def in_databases(self, index: int) -> list[Answer]:
        """Return an outcome's answer in each database alone, at that database's own size."""
        members = zip(self.study.databases, self.calculations[index].members(), strict=True)
        return [member.at(database.size) for database, member in members]


def size_study(
    stated: Study,
    pilot: PilotSummary | None,
    simulations: Sequence[Simulation] = (),
    corrections: Corrections = ALL,
    checked_sizes: Mapping[int, int] | None = None,
) -> Sizing:
    fills = fills_of(stated, pilot)
    study = completed(stated, fills)
    design = study.design
    calculations = [
        calculation_of(design, outcome, corrections).pooling(pool_of(study, outcome))
        for outcome in study.outcomes
    ]
    searched = {item.outcome: item.sample_size for item in simulations if item.sample_size_interval}
    searched |= {study.outcomes[index].name: size for index, size in (checked_sizes or {}).items()}
    for index, outcome in enumerate(study.outcomes):
        measured = _pilot_variance(study, pilot, fills, index, calculations[index])
        if design.calibration == "pilot" and measured:
            scales = measured.scales(design.propensity, design.assurance)
            if design.estimand not in scales:
                text = (
                    "The pilot gives no variance for {name} with `estimand = {estimand}`: a group "
                    "has nobody in the target population, or no events."
                )
                raise InputError(
                    error(
                        "no-pilot-variance",
                        "estimand",
                        text,
                        name=outcome.name,
                        estimand=design.estimand,
                    )
                )
            calculations[index] = replace(
                calculations[index],
                pilot_scales=scales,
                pilot_error_scales=measured.error_scales(design.propensity),
            )
        if outcome.name in searched:
            calculations[index] = calculations[index].scaled_to_size(searched[outcome.name])
    primary = [index for index, o in enumerate(study.outcomes) if o.role != "secondary"]
    sized = {}
    for index in [] if design.sample_size else primary:
        sized[index] = calculations[index].sized()
        raise_if_refused(sized[index], index)
    lead = max(sized, key=lambda i: sized[i].size) if sized else primary[0]
    size = design.sample_size or int(sized[lead].size)
    if size > LARGEST_SIZE:
        text = "the study would need {size:.3g} participants. Check the effect's units and `phi`"
        text += calculations[lead].scenario.setting.or_overlap_population
        message = no_answer("too-large", ("phi",), text, size=size)
        raise NoAnswerError(message.within("outcomes", lead + 1))
    if Correction.DETECTABLE_SIDE in corrections:
        calculations = [each.with_direction_resolved(size) for each in calculations]
    return Sizing(
        study, pilot, fills, calculations, primary, sized, lead, size, simulations, corrections
    )


def _pilot_variance(
    study: Study, pilot: PilotSummary | None, fills: Fills, index: int, calculation: Calculation
) -> PilotVariance | None:
    found = outcome_in_pilot(study, pilot, index)
    if pilot is None or found is None or not calculation.scenario.outcome.traits.takes_calibration:
        return None
    return PilotVariance(study.design, pilot, found, calculation, fills[index])


def few_per_term_message(size: int, r: float, terms: int | None) -> Message | None:
    """Return a warning if this size is too small for a propensity model with so many terms."""
    text = few_per_term_warning(size, r, terms)
    return warning("few-per-term", ("terms",), "{text}", text=text) if text else None


def raise_if_refused(answer: Answer, index: int, database_number: int | None = None) -> None:
    """Raise the first reason, if there is any, why the outcome at `index` has no answer.

    `database_number` counts from 1, and is given if the answer is that of one database alone.
    """
    if not answer.refusals:
        return
    if database_number or answer.members:
        message = answer.refusals[0].message  # The study's own values are not those at fault.
    else:
        message = solution_of(answer).refusal_messages()[0]
    message = message.within("outcomes", index + 1)
    if database_number:
        message = message.within("databases", database_number)
    raise NoAnswerError(message)
