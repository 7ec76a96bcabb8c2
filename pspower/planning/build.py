"""Build a study's plan, by running the planner's steps in order.

`plan_study` does everything. `plan_from_evidence` starts once the slow work is done: reading the
pilot, running any [simulation], and the *check*, which is a quick simulation of each outcome's
power. It serves the page's preview, which can go without those.
"""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from pspower._version import __version__
from pspower.design.answer import Answer
from pspower.pilot.summary import PilotSummary
from pspower.planning import study_figures
from pspower.planning.advice import plan_warnings
from pspower.planning.assumptions import list_assumptions
from pspower.planning.corrections import CURRENT_CORRECTIONS
from pspower.planning.databases import plan_databases
from pspower.planning.evidence.checks import (
    reason_unchecked,
    run_checks,
    search_checked_sizes,
    sizes_in_checks,
)
from pspower.planning.evidence.pilot import examine_pilot
from pspower.planning.outcome_figures import plan_outcome
from pspower.planning.records import PLAN_FORMAT, OutcomePlan, Plan
from pspower.planning.sensitivity.analysis import analyze_sensitivity
from pspower.planning.sensitivity.examined import choose_examined_outcome
from pspower.planning.sizing import Sizing, size_study
from pspower.planning.variance_methods import applicable_methods, solve_methods, variance_spread
from pspower.simulation.check import Check
from pspower.simulation.result import Simulation
from pspower.study.loading import StudySource, load_study
from pspower.study.schema import Study


def plan_study(study: StudySource, *, progress: bool = False) -> Plan:
    """Compute every number of a study's section.

    Parameters
    ----------
    study
        A study file's path, a dictionary of the same structure, or a loaded study.
    progress
        Show progress bars on standard error, for a pilot's bootstrap or a simulation.

    Returns
    -------
    Plan
        Its `warnings` hold what the author should look at; none is raised as a Python warning.

    Examples
    --------
    >>> from pspower import example_study
    >>> plan_study(example_study("rhc"))
    Plan(sample_size=3910, enrollment=4116, ...)
    """
    study = load_study(study)
    pilot, simulations = _pilot_and_simulations(study, progress=progress)
    return plan_from_evidence(study, pilot, simulations, run_checks(study, pilot, simulations))


def plan_from_evidence(
    stated: Study,
    pilot: PilotSummary | None,
    simulations: tuple[Simulation, ...],
    checks: Sequence[Check | None] = (),
    *,
    brief: bool = False,
) -> Plan:
    """Return the plan of a study whose pilot has been read, and whose simulations have been run.

    `checks` has an entry for each outcome, or is empty if checking was skipped. A `brief` plan, for
    a preview, has one sensitivity table and no comparison of methods.
    """
    sizing = size_study(stated, pilot, simulations, sizes_in_checks(stated, checks))
    return assemble_plan(sizing, checks, brief=brief)


def assemble_plan(sizing: Sizing, checks: Sequence[Check | None], *, brief: bool = False) -> Plan:
    """Return the plan of a study whose planned size has been found.

    `plan_from_evidence` explains the arguments.
    """
    outcomes = _plan_outcomes(sizing, checks)
    examined = choose_examined_outcome(sizing)
    assumptions = list_assumptions(sizing, examined)
    methods = () if brief else solve_methods(applicable_methods(sizing), sizing)

    expected_treated, expected_control = study_figures.expected_groups(sizing)
    matched_treated, matched_control = study_figures.matched_groups(sizing)
    enrollment = study_figures.plan_enrollment(sizing)
    scores = study_figures.plan_scores(sizing)
    trial = study_figures.compare_with_trial(sizing, outcomes[sizing.lead])
    familywise_error_bound = study_figures.familywise_error_bound(outcomes)
    stated_values = sizing.stated.model_dump(mode="json", exclude_unset=True)

    return Plan(
        # What it was made from.
        format=PLAN_FORMAT,
        software_version=__version__,
        corrections=CURRENT_CORRECTIONS,
        study=stated_values,
        fingerprint=_fingerprint(stated_values),
        pilot=sizing.pilot,
        simulations=tuple(sizing.simulations),
        # The size.
        solved_for="power" if sizing.is_size_fixed else "sample_size",
        adjustment=sizing.lead_calculation.scenario.adjustment.name,
        sample_size=sizing.size,
        is_searched=sizing.is_searched(sizing.lead),
        lead_outcome=sizing.lead,
        # The groups.
        expected_treated=expected_treated,
        expected_control=expected_control,
        matched_treated=matched_treated,
        matched_control=matched_control,
        matched_treated_share=study_figures.matched_treated_share(sizing),
        usable_strata=study_figures.usable_strata(sizing),
        solved_group=sizing.stated.design.open_group_key,
        power_ceiling=study_figures.power_ceiling(sizing),
        retained=study_figures.retained_after_trimming(sizing, scores),
        enrollment=enrollment.total,
        enrollment_treated=enrollment.treated,
        enrollment_control=enrollment.control,
        attrition_treated=sizing.attrition.treated,
        attrition_control=sizing.attrition.control,
        # The comparison with a trial.
        randomized_sample_size=trial.size,
        inflation=trial.inflation,
        inflation_cause=trial.inflation_cause,
        power_if_sized_as_trial=trial.power_at_trial_size,
        half_width_if_sized_as_trial=trial.half_width_at_trial_size,
        # The outcomes.
        outcomes=outcomes,
        joint_power_bound=study_figures.joint_power_bound(outcomes),
        familywise_error_bound=familywise_error_bound,
        databases=plan_databases(sizing.study, sizing.calculations),
        # The assumptions, and what turns on them.
        scores=scores,
        terms=sizing.terms,
        assumptions=assumptions,
        sensitivity=analyze_sensitivity(examined, brief=brief),
        methods=methods,
        methods_spread=variance_spread(methods),
        cautions=("few-per-term",) if sizing.few_per_term_warning else (),
        warnings=plan_warnings(sizing, outcomes, familywise_error_bound, assumptions),
    )


def answers_to_compare(study: Study) -> list[tuple[str, Answer]]:
    """Return the solver's answers behind each outcome's size and power, to compare with R's.

    Each is paired with the name of its outcome, and of its database if it has one.
    """
    pilot, simulations = _pilot_and_simulations(study, progress=False)
    sizing = size_study(study, pilot, simulations, search_checked_sizes(study, pilot, simulations))
    answers = []
    for index, outcome in enumerate(study.outcomes):
        calculation = sizing.calculations[index]
        if study.databases:
            for number, answer in enumerate(sizing.in_databases(index), 1):
                answers.append((f"{outcome.name}, databases[{number}]", answer))
            continue
        if index in sizing.required:
            answers.append((outcome.name, sizing.required[index]))
        if calculation.effect_key:
            answers.append((outcome.name, calculation.at_size(sizing.size)))
        elif not calculation.is_for_precision:
            answers.append((outcome.name, calculation.detectable(sizing.size)))
    return answers


def _pilot_and_simulations(
    study: Study, *, progress: bool
) -> tuple[PilotSummary | None, tuple[Simulation, ...]]:
    """Read the study's pilot, and simulate each primary outcome, if the study asks for those."""
    cohort, pilot = examine_pilot(study, progress=progress)
    if study.simulation is None:
        return pilot, ()
    # Its optimizer takes a while to load.
    from pspower.planning.evidence.simulations import simulate_outcome

    sizing = size_study(study, pilot)
    if study.simulation.solve:
        sizing.refuse_search_under_bias()
    simulations = tuple(
        simulate_outcome(sizing, cohort, index, study.simulation, progress=progress)
        for index in sizing.primary
    )
    return pilot, simulations


def _plan_outcomes(sizing: Sizing, checks: Sequence[Check | None]) -> tuple[OutcomePlan, ...]:
    outcomes = []
    for index in range(len(sizing.calculations)):
        check = checks[index] if checks else None
        # With no checks at all, checking was skipped, and no outcome has a reason to give.
        was_passed_over = bool(checks) and check is None
        unchecked = reason_unchecked(sizing, index) if was_passed_over else None
        outcomes.append(plan_outcome(sizing, index, check, unchecked))
    return tuple(outcomes)


def _fingerprint(stated_values: dict[str, Any]) -> str:
    """Return the SHA-256 of what a study states, whatever its file format, layout and comments."""
    canonical = json.dumps(stated_values, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()
