"""Lay out a call's arguments and its answer as the columns of a table.

A *call* is one use of `power_ps` or `power_cox`. Its *grid* is every combination of its arguments'
values, and the table has a row for each. "R" is the R package PSpower, whose table ours extends.
"""

from collections.abc import Iterable

import numpy as np

from pspower.calculator import groups
from pspower.calculator.arguments import Call
from pspower.calculator.grid import Column, Grid
from pspower.calculator.solution import MATCHED_COLUMNS, Solution, blank_refused_rows
from pspower.design.answer import Answer


def tabulate(
    call: Call, answer: Answer, r_package_columns: tuple[str, ...], restated: Iterable[str] = ()
) -> Solution:
    """Return the table of a call, with what was computed left blank in rows that have no answer.

    The columns start with `r_package_columns`, which are the inputs in PSpower's table, in its
    order. Then come the size and the power, the other inputs, and the rest of what was computed.
    `restated` names the computed columns that only restate an argument, and so are never left
    blank.
    """
    grid, solved_for = call.grid, answer.goal.solved_for
    computed = _computed_columns(grid, answer)
    inputs = {**grid.values, **grid.derived, "estimand": _estimand_labels(grid["estimand"])}
    by_name = computed | inputs

    size_and_power = ("power", "sample_size") if solved_for == "power" else ("sample_size", "power")
    order = (*r_package_columns, *size_and_power, *grid.values, *computed)
    columns = {name: by_name[name] for name in order}

    # If one group's size is fixed, `power_ceiling` is the most power that any size of the other
    # gives. It explains why a row has no answer, so it is kept there.
    never_blank = [*inputs, *restated, "power_ceiling"]
    columns, refusals, cautions = blank_refused_rows(
        columns, never_blank, answer.refusals, answer.cautions
    )
    return Solution(
        call.function, solved_for, call.given, grid, columns, refusals, cautions, answer
    )


def _computed_columns(grid: Grid, answer: Answer) -> dict[str, Column]:
    """Return the figures that an answer has, in the order of a table's columns."""
    figures = answer.figures._asdict()
    events, variance = figures.pop("events"), figures.pop("variance")
    numbers = {
        "phi": np.float64("nan"),  # R's table has this column even for a trial with no `phi`.
        **figures,
        "sample_size": answer.size,
        "power": answer.power,
        "sample_size_unrounded": answer.unrounded_size,
        "achieved_power": answer.power,
        "achieved_half_width": answer.half_width,
        "events": events,
        "variance": variance,
        "residual_bias": answer.residual_bias,
        **groups.open_group_columns(grid, answer),
    }
    matched = answer.matched
    if matched:
        numbers.update(zip(MATCHED_COLUMNS, matched, strict=True))
    return {name: np.asarray(value) for name, value in numbers.items() if value is not None}


def _estimand_labels(estimands: Column) -> Column:
    """Return the estimands' names. A user's function is "custom", as in R; several are numbered."""
    labels = estimands.ravel().tolist()
    positions = [index for index, estimand in enumerate(labels) if callable(estimand)]
    if not positions:
        return estimands
    for number, index in enumerate(positions, 1):
        labels[index] = f"custom {number}" if len(positions) > 1 else "custom"
    return np.array(labels, dtype=object).reshape(estimands.shape)
