"""The check of each outcome's power, at the planned size."""

from collections.abc import Sequence
from dataclasses import replace

from pspower.design.answer import Answer
from pspower.design.goals import Precision, Size
from pspower.errors import NoAnswerError
from pspower.messages.message import no_answer
from pspower.pilot.summary import PilotSummary
from pspower.planning.open_group import checked_total
from pspower.planning.sizing import Sizing, size_study
from pspower.simulation.check import Check, check, obstacle
from pspower.simulation.result import Simulation
from pspower.study.schema import Study


def checks_of(
    study: Study, pilot: PilotSummary | None, simulations: Sequence[Simulation]
) -> tuple[Check | None, ...]:
    """One for each outcome; None where it is not checked."""
    sizes = checked_sizes(study, pilot, simulations)
    sizing = size_study(study, pilot, simulations, checked_sizes=sizes)
    # A run of its own at the size found, which the search has not seen.
    return tuple(
        replace(check(_asked(sizing, i), study.design.power, searching=False), sample_size=sizes[i])
        if i in sizes
        else _check(sizing, i)
        for i in range(len(study.outcomes))
    )


def checked_sizes(
    study: Study, pilot: PilotSummary | None, simulations: Sequence[Simulation] = ()
) -> dict[int, int]:
    """Each primary outcome's size by the check, if the study plans for that."""
    if not study.design.use_checked_size:
        return {}
    sizing = size_study(study, pilot, simulations)
    sizing.refuse_search_under_bias()
    return {index: _own_size(sizing, index) for index in sizing.primary}


def why_unchecked(sizing: Sizing, index: int) -> str | None:
    """As a code."""
    calculation = sizing.calculations[index]
    if sizing.simulation(index):
        return "own-simulation"
    if not sizing.study.design.check:
        return "off"
    if calculation.pilot_scales:
        return "pilot-variance"
    return obstacle(calculation.replace_values(variance_scale=None).scenario)


def _check(sizing: Sizing, index: int) -> Check | None:
    if why_unchecked(sizing, index):
        return None
    asked, power = _asked(sizing, index), sizing.study.design.power
    if not sizing.open_design or index not in sizing.primary:
        return check(asked, power)
    total = checked_total(sizing.open_design, sizing.calculations[index], sizing.size)
    return replace(check(asked, power, searching=total is None), sample_size=total)


def _own_size(sizing: Sizing, index: int) -> int:
    size = None
    if not why_unchecked(sizing, index):
        size = check(sizing.sized[index], sizing.study.design.power).sample_size
    if size is None:
        text = (
            "the check found no size for it. <Leave out `design.use_checked_size`>, and the "
            "section will say why."
        )
        message = no_answer("no-checked-size", ("use_checked_size",), text)
        raise NoAnswerError(message.within("outcomes", index + 1))
    return size


def _asked(sizing: Sizing, index: int) -> Answer:
    """The formula's answer at the planned size, with the goal that says what to search for."""
    calculation, at_size = sizing.calculations[index], sizing.at_size(index)
    if calculation.ci_half_width is not None:
        return at_size._replace(goal=Precision(calculation.ci_half_width))
    if index in sizing.sized:
        return at_size._replace(goal=Size(calculation.power))
    if calculation.has_effect:
        return at_size
    detectable = calculation.detectable(sizing.size)
    return at_size if detectable.refusals else detectable
