"""A result with each scenario's power checked by simulation."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pspower.calculator.solution import Solution
from pspower.design.finding import Finding, applicable
from pspower.errors import InputError
from pspower.messages.message import warning
from pspower.simulation.check import Check, check, obstacle

MAX_CHECKED = 500
_USUAL_POWER = 0.8


def with_check(solution: Solution, solve: Callable[[Mapping[str, Any]], Solution]) -> Solution:
    grid = solution.grid
    if solution.answer.ceiling is not None:
        raise InputError("To check it, give both groups' sizes, or write a study file.")
    if grid.size > MAX_CHECKED:
        raise InputError(
            f"The check simulates each of {grid.size:,} scenarios in turn; the limit is "
            f"{MAX_CHECKED}. Give fewer values."
        )
    checks = [_row(solve(solution.arguments_of_row(index))) for index in range(grid.size)]
    solved = {"sample_size": "sample_size", "effect_size": "detectable_effect"}
    names = ["power", "type_i_error", *filter(None, [solved.get(solution.solved_for)])]

    def column(name: str, kind: type = float) -> Any:
        return np.array([each and getattr(each, name) for each in checks], kind).reshape(grid.shape)

    is_answered = (solution.notes() == "").reshape(grid.shape)
    cautions = applicable(
        Finding(
            column("power_verdict", object) == "below",
            warning(
                "short-of-power",
                (),
                "the simulated power is more than 0.03 below the formula's. See the checked "
                "figures.",
            ),
        ),
        Finding(
            column("level_verdict", object) == "above",
            warning("above-level", (), "the simulated type I error is clearly above the level."),
        ),
        Finding(
            np.isnan(column("type_i_error")) & is_answered,
            warning(
                "unchecked",
                (),
                "the check cannot represent this design. It takes the scores as known, and needs a "
                "named estimand, an unscaled variance and a rho2 that the outcome can have.",
            ),
        ),
    )
    columns = {**solution.columns, **{f"checked_{name}": column(name) for name in names}}
    return replace(solution, columns=columns, cautions=(*solution.cautions, *cautions))


def _row(alone: Solution) -> Check | None:
    if alone.refusals or obstacle(alone.answer.scenario):
        return None
    is_solved = alone.solved_for != "power"
    power = alone.scalar("power") if is_solved else _USUAL_POWER
    return check(alone.answer, power, searching=is_solved)
