"""Calls that give the groups' sizes: both, or one so that the other is solved for."""

from dataclasses import replace

import numpy as np

from pspower.calculator.grid import Grid
from pspower.core import FloatOrArray, Floats
from pspower.design.answer import Answer
from pspower.design.finding import Finding, applicable
from pspower.design.goals import Power, Size
from pspower.design.keys.shared import GROUPS
from pspower.design.open_group import OneGroup, trusted_power
from pspower.design.scenario import Scenario
from pspower.design.solver import solve
from pspower.errors import InputError
from pspower.messages.message import no_answer

MAX_SEARCHED = 10_000


def fixed_group(grid: Grid) -> OneGroup | None:
    """If one alone is given."""
    given = [key for key in GROUPS if key in grid]
    return OneGroup(given[0], grid[given[0]]) if len(given) == 1 else None


def with_totals(grid: Grid) -> Grid:
    if "r" in grid or "sample_size" in grid:
        raise InputError("n_treated and n_control take the place of r and sample_size.")
    if group := fixed_group(grid):
        for name in ("c_statistic", "total_events"):
            if name in grid:
                raise InputError(f"{name} holds for given groups. Give {group.other_key} too.")
        return grid
    total = grid["n_treated"] + grid["n_control"]
    return replace(grid, derived={"r": grid["n_treated"] / total, "sample_size": total})


def solve_other(group: OneGroup, grid: Grid, scenario: Scenario) -> Answer:
    has_effect = scenario.contrast is not None
    if not (has_effect and "power" in grid) or "ci_half_width" in grid:
        raise InputError(
            f"{group.other_key} is missing. Give it; or to solve for it, give the effect and power."
        )
    goal = Size(grid["power"])
    if grid.size > MAX_SEARCHED:
        raise InputError(f"To solve for one group, a grid's limit is {MAX_SEARCHED:,} scenarios.")

    def at(other: Floats) -> Answer:
        r, total = group.with_other(other)
        return solve(scenario.replace_values(r=r), Power(total))

    other, ceiling = group.solve(lambda sizes: trusted_power(at(sizes)), goal.power, grid.shape)
    answer, (fixed, sought) = at(np.where(np.isnan(other), group.size, other)), group.names
    most = f"the most is {ceiling.item():.3f}" if grid.size == 1 else "see power_ceiling"
    message = f"no number of {sought} gives that power; {most}. Find more {fixed}."
    refusals = applicable(
        Finding(np.isnan(other), no_answer("ceiling", (group.key, "power"), message))
    )
    return answer._replace(goal=goal, refusals=(*answer.refusals, *refusals), ceiling=ceiling)


def solved_columns(grid: Grid, answer: Answer) -> dict[str, FloatOrArray | None]:
    if not (group := fixed_group(grid)):
        return {}
    other = answer.size - group.size
    return {"r": answer.scenario.setting.r, group.other_key: other, "power_ceiling": answer.ceiling}
