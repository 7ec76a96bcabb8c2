"""Build a study's plan, by running the planner's steps in order.

`plan_study` does everything. `plan_from_evidence` starts once the slow work is done: reading the
pilot, running any [simulation], and the *check*, which is a quick simulation of each outcome's
power. It serves the page's preview, which can go without those.
"""

from collections.abc import Sequence

from pspower.design.answer import Answer
from pspower.pilot.summary import PilotSummary
from pspower.planning.assembly import assemble_plan
from pspower.planning.comparisons.plan import ListPlanner
from pspower.planning.evidence.checks import run_checks, search_checked_sizes, sizes_in_checks
from pspower.planning.evidence.pilot import examine_pilot
from pspower.planning.records import Plan
from pspower.planning.sizing import Sizing, size_study
from pspower.progress import announce
from pspower.simulation.check import Check
from pspower.simulation.result import Simulation
from pspower.study.loading import StudySource, load_study
from pspower.study.schema import Study

# With this many pairs of a database and an outcome, a plan may take more than a few seconds.
_SLOW_NUMBER_OF_ROWS = 60


def plan_study(study: StudySource, *, progress: bool = False) -> Plan:
    """Compute every number of a study's section.

    Parameters
    ----------
    study
        A study file's path, a dictionary of the same structure, or a loaded study.
    progress
        Show progress bars on standard error, for a pilot's bootstrap, a simulation, or many
        comparisons.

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
    if study.lists_comparisons:
        planner = ListPlanner(study, progress=progress)
        return planner.assemble(planner.run_simulations(), planner.run_checks())
    pilot, simulations = _pilot_and_simulations(study, progress=progress)
    return _checked_plan(study, pilot, simulations, progress=progress)


def plan_for_preview(study: Study, *, checked: bool, brief: bool) -> Plan:
    """Return the plan of a study that has no pilot and no [simulation] table.

    Nothing is simulated unless it is to be `checked`. `plan_from_evidence` explains `brief`.
    """
    if study.lists_comparisons:
        planner = ListPlanner(study)
        return planner.assemble((), planner.run_checks() if checked else (), brief=brief)
    if checked:
        return _checked_plan(study, pilot=None, simulations=(), brief=brief)
    return plan_from_evidence(study, pilot=None, simulations=(), brief=brief)


def _checked_plan(
    study: Study,
    pilot: PilotSummary | None,
    simulations: tuple[Simulation, ...],
    *,
    brief: bool = False,
    progress: bool = False,
) -> Plan:
    """Size a study, check its outcomes, and return its plan."""
    is_long = progress and len(study.databases) * len(study.outcomes) >= _SLOW_NUMBER_OF_ROWS
    announce("Pooling the databases", shown=is_long)
    checked_sizes = search_checked_sizes(study, pilot, simulations)
    sizing = size_study(study, pilot, simulations, checked_sizes)
    checks = run_checks(sizing, checked_sizes, progress=progress)
    return assemble_plan(sizing, checks, brief=brief, progress=is_long)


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
    a preview, has one sensitivity table and no comparison of methods. The study must not list
    comparisons, which `ListPlanner` plans.
    """
    sizing = size_study(stated, pilot, simulations, sizes_in_checks(stated, checks))
    return assemble_plan(sizing, checks, brief=brief)


def answers_to_compare(study: Study) -> list[tuple[str, Answer]]:
    """Return the solver's answers behind each outcome's size and power, to compare with R's.

    Each is paired with the name of its outcome, and of its database if it has one.
    """
    if study.lists_comparisons:  # Each outcome's first result stands for its others.
        planner = ListPlanner(study)
        sizings = [planner.sizing(position) for position in planner.leads.values()]
        return [pair for sizing in sizings for pair in _answers_of(sizing)]
    pilot, simulations = _pilot_and_simulations(study, progress=False)
    checked_sizes = search_checked_sizes(study, pilot, simulations)
    return _answers_of(size_study(study, pilot, simulations, checked_sizes))


def _answers_of(sizing: Sizing) -> list[tuple[str, Answer]]:
    """Return the named answers behind each outcome's figures, or for a pool, each database's."""
    answers = []
    for index, outcome in enumerate(sizing.study.outcomes):
        calculation = sizing.calculations[index]
        if sizing.is_pooled:
            for number, answer in enumerate(calculation.in_each_database(), 1):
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
