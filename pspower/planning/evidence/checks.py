"""Check each outcome's power at the planned size, by a quick simulation with known scores.

The check also searches for the size that has the target power. With `design.use_checked_size`, the
study plans for that size in place of the formula's.

A group is *open* if its size is solved for while the other group's is stated.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pspower.design.answer import Answer
from pspower.design.goals import Precision, Size
from pspower.errors import NoAnswerError
from pspower.messages.message import no_answer
from pspower.pilot.summary import PilotSummary
from pspower.planning.evidence.budget import (
    FEWEST_CHECKS_WITH_PROGRESS,
    MOST_DATABASES_SEARCHED,
    within_budget,
)
from pspower.planning.evidence.pilot_bias import find_pilot_bias
from pspower.planning.open_group import checked_total
from pspower.planning.sizing import Sizing, size_study
from pspower.progress import with_progress_bar
from pspower.simulation.check import (
    Check,
    check_power,
    is_power_misleading,
    reason_not_checked,
    search_checked_size,
)
from pspower.simulation.other_shapes import lowest_power
from pspower.simulation.result import Simulation
from pspower.study.schema import Study


def run_checks(
    sizing: Sizing,
    checked_sizes: Mapping[int, int],
    *,
    progress: bool = False,
    has_budget: bool = True,
) -> tuple[Check | None, ...]:
    """Run the check of each outcome, and return the results; None for one that is not checked.

    `checked_sizes` are those from `search_checked_sizes`, with which the study was sized.

    A study with many databases and outcomes is checked only within the budget, unless `has_budget`
    is False. The lead outcome comes first, and then the other primary ones.
    """
    study = sizing.study
    databases = len(study.databases) or 1
    by_importance = [sizing.lead, *sizing.primary, *range(len(study.outcomes))]
    costs = dict.fromkeys(by_importance, databases)
    indexes = within_budget(costs) if has_budget else list(costs)
    searching = not has_budget or databases <= MOST_DATABASES_SEARCHED

    is_long = progress and len(indexes) * databases >= FEWEST_CHECKS_WITH_PROGRESS
    checks: list[Check | None] = [None] * len(study.outcomes)
    for index in with_progress_bar(indexes, len(indexes), "Checking", shown=is_long):
        checks[index] = check_outcome(sizing, index, checked_sizes.get(index), searching=searching)
    return tuple(checks)


def search_checked_sizes(
    study: Study, pilot: PilotSummary | None, simulations: Sequence[Simulation] = ()
) -> dict[int, int]:
    """Search for each primary outcome's checked size, and return them by the outcome's index.

    The result is empty unless the study sets `design.use_checked_size`.
    """
    if not study.design.use_checked_size:
        return {}
    sizing = size_study(study, pilot, simulations)
    sizing.refuse_search_under_bias()
    return {index: _search_checked_size(sizing, index) for index in sizing.primary}


def sizes_in_checks(study: Study, checks: Sequence[Check | None]) -> dict[int, int]:
    """Return the sizes to plan for, by the outcome's index, from checks that were already run.

    The result is empty unless the study sets `design.use_checked_size`.
    """
    if not study.design.use_checked_size:
        return {}
    return {
        index: result.sample_size
        for index, result in enumerate(checks)
        if result and result.sample_size
    }


def reason_unchecked(sizing: Sizing, index: int) -> str | None:
    """Return the code of the reason why an outcome is not checked, or None if it is checked."""
    calculation = sizing.calculations[index]
    if sizing.simulation(index):
        return "own-simulation"
    if not sizing.study.design.check:
        return "off"
    if calculation.pilot_scales:
        return "pilot-variance"
    # Any variance scale that is left is the one that gives the checked size, and that does not
    # prevent a check.
    unscaled = calculation.replace_values(variance_scale=None)
    return reason_not_checked(unscaled.scenario, unscaled.pool)


def reason_passed_over(sizing: Sizing, index: int) -> str:
    """Return the code of why an outcome has no check, in a plan whose checks were run.

    If nothing else prevents its check, there were too many comparisons to check them all.
    """
    return reason_unchecked(sizing, index) or "budget"


def check_outcome(
    sizing: Sizing, index: int, checked_size: int | None = None, *, searching: bool = True
) -> Check | None:
    """Check one outcome, and return the result; None if it cannot be checked.

    `checked_size` is its size if the check has already searched for that. Otherwise `searching`
    says whether to search for the size or the effect that has the target power, and whether to try
    other shapes of the scores.
    """
    result = _check_power_and_level(sizing, index, checked_size, searching=searching)
    if result is None or result.power is None:
        return result
    if searching and index in sizing.primary and sizing.calculations[index].pool is None:
        lowest = lowest_power(answer_to_check(sizing, index), result.power)
        return replace(result, lowest_power=lowest)
    return result


def _check_power_and_level(
    sizing: Sizing, index: int, checked_size: int | None, *, searching: bool
) -> Check | None:
    """Return an outcome's check, as yet without `lowest_power`; None if it cannot be checked."""
    target_power = sizing.study.design.power
    if checked_size is not None:
        # This is a run of its own, so it confirms the search with numbers that it has not seen.
        result = check_power(answer_to_check(sizing, index), target_power, searching=False)
        return replace(result, sample_size=checked_size)
    if reason_unchecked(sizing, index):
        return None
    answer = answer_to_check(sizing, index)
    pilot_bias = find_pilot_bias(sizing, index)
    if pilot_bias and pilot_bias.exceeds_level:  # The check's model does not have that bias.
        searching = False
    if searching and sizing.open_design and index in sizing.primary:
        result = check_power(answer, target_power, searching=False)
        if is_power_misleading(answer, result.level_verdict):
            return result
        total = checked_total(sizing.open_design, sizing.calculations[index], sizing.size)
        if total is not None:
            return replace(result, sample_size=total)
        # Where no total is enough, the check searches for the detectable effect instead.
    return check_power(answer, target_power, sizing.calculations[index].pool, searching=searching)


def _search_checked_size(sizing: Sizing, index: int) -> int:
    """Return the size at which the check gives an outcome its power, or raise a NoAnswerError."""
    size = None
    if not reason_unchecked(sizing, index):
        size = search_checked_size(sizing.required[index], sizing.study.design.power)
    if size is None:
        text = (
            "the check found no size for it. <Leave out `design.use_checked_size`>, and the "
            "section will say why."
        )
        message = no_answer("no-checked-size", ("use_checked_size",), text)
        raise NoAnswerError(message.within("outcomes", index + 1))
    return size


def answer_to_check(sizing: Sizing, index: int) -> Answer:
    """Return the formula's answer at the planned size. Its goal tells the check what to seek."""
    calculation, at_size = sizing.calculations[index], sizing.at_size(index)
    if calculation.ci_half_width is not None:
        return at_size._replace(goal=Precision(calculation.ci_half_width))
    if index in sizing.required:
        return at_size._replace(goal=Size(calculation.power))
    if calculation.has_effect:
        return at_size
    detectable = calculation.detectable(sizing.size)
    return at_size if detectable.refusals else detectable
