"""Add the check to a solution, for a call with `check=True`.

The *check* simulates a scenario's analysis many times, with known propensity scores, to see whether
it has the power and the type I error that the formula promises. `pspower.simulation` does that for
one scenario. This module runs it on each row of a grid, and adds columns and cautions.

A *solution* is the table of a call of `power_ps` or `power_cox`, with a row for each scenario.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pspower.calculator.grid import Column
from pspower.calculator.solution import CHECKED_PREFIX, Solution, Solver
from pspower.design.finding import Finding, applicable
from pspower.errors import InputError
from pspower.messages.message import warning
from pspower.simulation.check import Check, check_power, reason_not_checked

MAX_CHECKED = 500  # The most scenarios that one call may check.

# A check must be given a target power, though it ignores this if the power was solved for.
_UNUSED_TARGET_POWER = 0.8

# For each quantity that a check can search for, the field of `Check` that holds what it found.
_SEARCHED_FIELDS = {"sample_size": "sample_size", "effect_size": "detectable_effect"}

_SHORT_OF_POWER = warning(
    "short-of-power",
    (),
    "the simulated power is more than 0.03 below the formula's. See the checked figures.",
)
_ABOVE_LEVEL = warning("above-level", (), "the simulated type I error is clearly above the level.")
_UNCHECKED = warning(
    "unchecked",
    (),
    "the check cannot represent this design. It takes the scores as known, and needs a named "
    "estimand, an unscaled variance and a rho2 that the outcome can have.",
)


def with_check(solution: Solution, solve: Solver) -> Solution:
    """Return the solution with the figures and the cautions of each scenario's check added.

    The new columns are `checked_power`, `checked_type_i_error` and, if the size or the effect was
    solved for, `checked_sample_size` or `checked_detectable_effect`. They are NaN in a scenario
    that cannot be checked. `solve` is the function that made the solution. It solves each scenario
    again by itself, because the check takes one scenario at a time.
    """
    _validate_checkable(solution)
    grid = solution.grid
    checks = [
        _check_scenario(solve(solution.arguments_of_row(index))) for index in range(grid.size)
    ]

    fields = ["power", "type_i_error"]
    if solution.solved_for in _SEARCHED_FIELDS:
        fields.append(_SEARCHED_FIELDS[solution.solved_for])
    columns = dict(solution.columns)
    for field in fields:
        columns[CHECKED_PREFIX + field] = _collect(checks, field, float, grid.shape)

    cautions = (*solution.cautions, *_cautions_from_checks(solution, checks))
    return replace(solution, columns=columns, cautions=cautions)


def _validate_checkable(solution: Solution) -> None:
    """Raise an InputError if the check does not serve this question, or would take too long."""
    solves_for_one_group = solution.answer.ceiling is not None
    if solves_for_one_group:
        raise InputError("To check it, give both groups' sizes, or write a study file.")
    if solution.grid.size > MAX_CHECKED:
        raise InputError(
            f"The check simulates each of {solution.grid.size:,} scenarios in turn; the limit is "
            f"{MAX_CHECKED}. Give fewer values."
        )


def _check_scenario(solution: Solution) -> Check | None:
    """Return the check of a one-scenario solution; None if it has no answer or cannot be run."""
    if solution.refusals or reason_not_checked(solution.answer.scenario):
        return None
    if solution.solved_for == "power":
        return check_power(solution.answer, _UNUSED_TARGET_POWER, searching=False)
    return check_power(solution.answer, solution.first_value("power"), searching=True)


def _collect(
    checks: Sequence[Check | None], field: str, dtype: type, shape: tuple[int, ...]
) -> Column:
    """Return one field of every row's check, as an array in the grid's shape.

    A missing value is NaN in an array of floats, and None in an array of objects.
    """
    values = [None if row_check is None else getattr(row_check, field) for row_check in checks]
    return np.array(values, dtype).reshape(shape)


def _cautions_from_checks(
    solution: Solution, checks: Sequence[Check | None]
) -> tuple[Finding, ...]:
    """Return cautions for the scenarios that fail their check, or have an answer but no check."""
    shape = solution.grid.shape
    is_short_of_power = _collect(checks, "power_verdict", object, shape) == "below"
    is_above_level = _collect(checks, "level_verdict", object, shape) == "above"
    is_unchecked = np.isnan(_collect(checks, "type_i_error", float, shape))
    has_answer = (solution.notes() == "").reshape(shape)
    return applicable(
        Finding(is_short_of_power, _SHORT_OF_POWER),
        Finding(is_above_level, _ABOVE_LEVEL),
        Finding(is_unchecked & has_answer, _UNCHECKED),
    )
