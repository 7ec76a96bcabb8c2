"""Find a study's planned size: the one that it states, or the most that a primary outcome needs.

The result is a `Sizing`, from which every later step of the planner works. A size is *searched*
when a simulation or the check found it, in place of the formula. The *check* is the quick
simulation that every plan runs to test its formula.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pspower.calculator.functions import solve_as_call
from pspower.design.answer import Answer
from pspower.design.keys.ranges import LARGEST_SIZE
from pspower.design.pooling.formula import PooledFormula
from pspower.errors import InputError, NoAnswerError
from pspower.messages.message import Message, error, no_answer, warning
from pspower.pilot.estimate.sample_sizes import few_per_term_warning
from pspower.pilot.summary import PilotSummary
from pspower.planning.calculation import Calculation
from pspower.planning.derived_inputs import DerivedInputs, complete_study, derive_inputs
from pspower.planning.evidence.pilot import outcome_in_pilot
from pspower.planning.evidence.pilot_variance import PilotVariance, find_pilot_variance
from pspower.planning.solver_inputs import build_calculation, build_pool
from pspower.simulation.result import Simulation
from pspower.study.schema import Attrition, Design, Study


@dataclass(frozen=True)
class Sizing:
    """A study whose planned size is known. A method's `index` is that of one of its outcomes.

    Attributes
    ----------
    stated
        The study as its author wrote it.
    study
        The same study, completed with `derived_inputs`.
    derived_inputs
        The values that the author left out, and how each was found.
    pilot, simulations
        The pilot's estimates, or None without a pilot; and the results of any `[simulation]`.
    calculations
        One for each outcome, in the study's order.
    primary
        The indexes of the primary and co-primary outcomes.
    required
        By index, each primary outcome's answer at the size that it alone requires. It is empty if
        the study states its size, its groups or its databases.
    lead
        The index of the outcome that sets the size, or at a stated size the first primary one.
    size
        The planned total size, before any allowance for attrition.
    """

    stated: Study
    study: Study
    derived_inputs: DerivedInputs
    pilot: PilotSummary | None
    simulations: Sequence[Simulation]
    calculations: list[Calculation]
    primary: list[int]
    required: dict[int, Answer]
    lead: int
    size: int

    # The study as a whole.

    @property
    def is_size_fixed(self) -> bool:
        """Whether the total was fixed beforehand, so that the power is what is solved for."""
        return not self.required

    @property
    def is_pooled(self) -> bool:
        """Whether its estimates are pooled over several databases."""
        return self.lead_calculation.pool is not None

    @property
    def lead_calculation(self) -> Calculation:
        return self.calculations[self.lead]

    @property
    def terms(self) -> int | None:
        """The number of terms in the propensity model; None if neither study nor pilot says."""
        return self.study.design.terms or (self.pilot.terms if self.pilot else None)

    @property
    def keys_not_from_pilot(self) -> list[str]:
        """Which of the treated share `r` and the overlap `phi` are not a pilot's estimates."""
        inputs = self.derived_inputs.design
        return [key for key in ("r", "phi") if key not in inputs or inputs[key].status != "pilot"]

    @property
    def open_design(self) -> Design | None:
        """The stated design if it gives only one group's size; otherwise None."""
        return self.stated.design if self.stated.design.open_group_key else None

    @property
    def attrition(self) -> Attrition:
        """The attrition that applies to each group."""
        return self.stated.design.attrition_by_group

    @property
    def few_per_term_warning(self) -> Message | None:
        """A warning if the study is small for its propensity model, or else None.

        A size that a simulation found needs none, since the simulation fitted that model.
        """
        is_simulated = self.is_searched(self.lead) and self.simulation(self.lead)
        if is_simulated or not self.uses_scores(self.lead):
            return None
        return few_per_term_message(self.size, self.lead_calculation.value("r"), self.terms)

    def refuse_search_under_bias(self) -> None:
        """Raise an `InputError` if the strata leave a primary outcome's estimate biased.

        A searched size is carried through the plan as a scale on the variance. A bias is no
        variance, and may even lower the size that a search finds.
        """
        key = "design.use_checked_size" if self.study.design.use_checked_size else "solve"
        text = (
            f"the strata leave a bias, which no size mends. <Leave out `{key}`>, and raise "
            "`design.strata`."
        )
        for index in self.primary:
            if self.at_size(index).residual_bias is not None:
                message = error("search-under-bias", "use_checked_size", text)
                raise InputError(message.within("outcomes", index + 1))

    # One outcome.

    def at_size(self, index: int) -> Answer:
        """Return an outcome's answer at the planned size, or raise a `NoAnswerError`."""
        calculation = self.calculations[index]
        answer = calculation.at_size(self.size)
        if answer.refusals:
            for number, database_answer in enumerate(calculation.in_each_database(), 1):
                _raise_if_refused(database_answer, index, database_number=number)
        _raise_if_refused(answer, index)
        return answer

    def simulation(self, index: int) -> Simulation | None:
        """Return the result of an outcome's `[simulation]`, or None if it had none."""
        name = self.study.outcomes[index].name
        return next((result for result in self.simulations if result.outcome == name), None)

    def is_searched(self, index: int) -> bool:
        """Return whether an outcome's size was found by a simulation or by the check."""
        if self.study.design.use_checked_size:
            return index in self.primary
        simulation = self.simulation(index)
        return bool(simulation and simulation.sample_size_interval)

    def counts_on_fitting(self, index: int) -> bool:
        """Return whether an outcome's size takes credit for estimating the scores.

        Its test must then take the same credit.
        """
        if not self.calculations[index].takes_calibration:
            return False
        simulation = self.simulation(index)
        if simulation and simulation.sample_size_interval:
            return simulation.propensity == "estimated"
        return self.study.design.propensity == "estimated"

    def uses_scores(self, index: int) -> bool:
        """Return whether an outcome's analysis uses propensity scores.

        A trial needs none, but a study may plan to fit them all the same, for precision.
        """
        design = self.study.design
        if design.phi != 1 or design.already_matched or self.counts_on_fitting(index):
            return True
        simulation = self.simulation(index)
        return bool(simulation and simulation.propensity == "estimated")

    def r_squared(self, index: int) -> float | None:
        """Return the share of an outcome's variance that the covariates explain.

        It is the stated share, or else the pilot's, or else None. It is 0 for a type of outcome
        that has no such key.
        """
        stated = getattr(self.study.outcomes[index], "r_squared", 0.0)
        summary = outcome_in_pilot(self.study, self.pilot, index)
        if stated is None and summary:
            return summary.estimates.get("r_squared")
        return stated

    def pilot_variance(self, index: int) -> PilotVariance | None:
        """Return an outcome's variance in the pilot; None if there is none that applies to it."""
        return find_pilot_variance(
            self.study, self.pilot, self.derived_inputs, index, self.calculations[index]
        )


def size_study(
    stated: Study,
    pilot: PilotSummary | None,
    simulations: Sequence[Simulation] = (),
    checked_sizes: Mapping[int, int] | None = None,
) -> Sizing:
    """Return a study with its planned size, or raise a `NoAnswerError` if it has none.

    `checked_sizes` holds the sizes that the check found, by the outcome's index. Those, and the
    sizes that any of `simulations` searched for, take the place of the formula's.
    """
    derived_inputs = derive_inputs(stated, pilot)
    study = complete_study(stated, derived_inputs)
    searched_sizes = _searched_sizes(study, simulations, checked_sizes or {})

    calculations = []
    for index, outcome in enumerate(study.outcomes):
        calculation = build_calculation(study.design, outcome, study.observed_scores)
        calculation = calculation.with_pool(build_pool(study, outcome))
        _refuse_contrary_direction(outcome.stated_or_none("direction"), calculation, index)
        pilot_variance = find_pilot_variance(study, pilot, derived_inputs, index, calculation)
        if study.design.calibration == "pilot" and pilot_variance:
            calculation = _scaled_to_pilot(calculation, pilot_variance, outcome.name)
        if outcome.name in searched_sizes:
            calculation = calculation.scaled_to_size(searched_sizes[outcome.name])
        calculations.append(calculation)

    primary = [index for index, outcome in enumerate(study.outcomes) if outcome.role != "secondary"]
    if study.design.sample_size:
        required, lead, size = {}, primary[0], study.design.sample_size
    else:
        required = {index: required_answer(calculations[index], index) for index in primary}
        lead = max(required, key=lambda index: float(required[index].size))
        size = int(required[lead].size)
    if size > LARGEST_SIZE:
        raise NoAnswerError(_too_large(size, calculations[lead]).within("outcomes", lead + 1))

    return Sizing(
        stated=stated,
        study=study,
        derived_inputs=derived_inputs,
        pilot=pilot,
        simulations=simulations,
        calculations=[calculation.with_direction_resolved(size) for calculation in calculations],
        primary=primary,
        required=required,
        lead=lead,
        size=size,
    )


def _refuse_contrary_direction(direction: str | None, calculation: Calculation, index: int) -> None:
    """Raise an `InputError` if an outcome's own `direction` is against its effect or its margin.

    Validating the study cannot tell, since an effect's side may turn on a pilot's baseline.
    """
    if direction in (None, calculation.direction):
        return
    key = "better" if calculation.value("margin") is not None else calculation.effect_key
    text = (
        f'`direction` is "{direction}", but `{key}` makes it "{calculation.direction}". '
        "<Leave out `direction`>."
    )
    raise InputError(error("contrary-direction", "direction", text).within("outcomes", index + 1))


def _searched_sizes(
    study: Study, simulations: Sequence[Simulation], checked_sizes: Mapping[int, int]
) -> dict[str, int]:
    """Return the sizes that a simulation or the check searched for, by the outcome's name."""
    sizes = {
        simulation.outcome: simulation.sample_size
        for simulation in simulations
        if simulation.sample_size_interval
    }
    return sizes | {study.outcomes[index].name: size for index, size in checked_sizes.items()}


def _scaled_to_pilot(
    calculation: Calculation, pilot_variance: PilotVariance, outcome_name: str
) -> Calculation:
    """Return the calculation with its variance scaled to the pilot's, under every estimand."""
    design = pilot_variance.design
    scales = pilot_variance.scales(design.propensity, design.assurance)
    if design.estimand not in scales:
        text = (
            "The pilot gives no variance for {name} with `estimand = {estimand}`: a group has "
            "nobody in the target population, or no events."
        )
        raise InputError(
            error(
                "no-pilot-variance", "estimand", text, name=outcome_name, estimand=design.estimand
            )
        )
    error_scales = pilot_variance.error_scales(design.propensity)
    return replace(calculation, pilot_scales=scales, pilot_error_scales=error_scales)


def required_answer(calculation: Calculation, index: int) -> Answer:
    """Return the answer at the size that the outcome at `index` requires, or raise why it can't."""
    answer = calculation.at_required_size()
    _raise_if_refused(answer, index)
    return answer


def _raise_if_refused(answer: Answer, index: int, database_number: int | None = None) -> None:
    """Raise the first reason, if there is any, why the outcome at `index` has no answer.

    `database_number` counts from 1, and is given if the answer is that of one database alone.
    """
    if not answer.refusals:
        return
    if database_number or isinstance(answer.formula, PooledFormula):
        message = answer.refusals[0].message  # The study's own values are not those at fault.
    else:
        message = solve_as_call(answer).refusal_messages()[0]
    message = message.within("outcomes", index + 1)
    if database_number:
        message = message.within("databases", database_number)
    raise NoAnswerError(message)


def _too_large(size: int, calculation: Calculation) -> Message:
    text = "the study would need {size:.3g} participants. Check the effect's units and `phi`"
    text += calculation.scenario.setting.or_overlap_population
    return no_answer("too-large", ("phi",), text, size=size)


def few_per_term_message(size: int, r: float, terms: int | None) -> Message | None:
    """Return a warning if this size is too small for a propensity model with so many terms."""
    text = few_per_term_warning(size, r, terms)
    return warning("few-per-term", ("terms",), "{text}", text=text) if text else None
