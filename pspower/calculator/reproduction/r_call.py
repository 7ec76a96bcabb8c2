"""Write the call to R's PSpower 2.0.0 that reproduces a solution.

R's two functions have the names of ours but fewer arguments. They take the effect only as a
standardized difference or a log hazard ratio, and solve only for the size or the power. So each
scenario is first restated in those terms. `r_limits` decides whether R can compute it at all.

The call is built from validated numbers and fixed words, so no text of a user's can reach it.

A *solution* is the table of a call of `power_ps` or `power_cox`, with a row for each scenario. Its
*grid* is every combination of the arguments' values.
"""

import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pspower.calculator.grid import Grid
from pspower.calculator.reproduction.call_layout import LINE_WIDTH, format_call, number_literal
from pspower.calculator.reproduction.r_limits import why_no_r_call
from pspower.calculator.solution import Row, Solution
from pspower.design.estimands import ESTIMANDS, estimand_named
from pspower.design.hypotheses import hypothesis_of
from pspower.formatting import rounded

_MAX_SEPARATE_CALLS = 100

# The arguments that R takes as vectors, and expands into a grid in the same order as ours.
_VECTOR_ARGUMENTS = {
    "effect_size",
    "r",
    "phi",
    "rho2",
    "estimand",
    "d1",
    "d0",
    "study_type",
    "method",
}
# Those that may vary in one R call for a trial, which is written with no `phi` or `estimand`.
_TRIAL_VECTOR_ARGUMENTS = {"effect_size", "r", "d0", "method"}
# R has no name for these estimands. It takes each as a tilting function, in a call of its own.
_ESTIMANDS_AS_FUNCTIONS = {name for name, estimand in ESTIMANDS.items() if estimand.r_function}

# The numbers of significant digits to try for a computed effect. A float has at most 17.
_EFFECT_DIGITS = range(6, 17)
# N goes as 1 / effect^2, so rounding by a twentieth of the slack in N uses up a tenth of it.
_SLACK_DIVISOR = 20
# These are enough digits to keep a share's value, and few enough to drop floating-point noise.
_EVENT_SHARE_DIGITS = 12
_TREATED_SHARE_DECIMALS = 15


class RCall(NamedTuple):
    """The R code for a solution, with a remark on it.

    Attributes
    ----------
    code
        One or more calls to PSpower, or None if no call reproduces the solution.
    note
        Why there is no code, or how to read R's answer. It is empty if there is nothing to say.
    """

    code: str | None
    note: str = ""

    def __str__(self) -> str:
        """Return the note as an R comment, followed by the code."""
        comment = textwrap.fill(self.note, LINE_WIDTH, initial_indent="# ", subsequent_indent="# ")
        return "\n".join(part for part in (comment, self.code) if part)


def r_call(solution: Solution) -> RCall:
    """Return the R code that reproduces a solution, or else the reason why none does.

    The code is one call if R can expand the same grid, and otherwise a call for each scenario.
    """
    size = solution.grid.size
    is_one_vector_call = size > 1 and _can_r_expand_grid(solution)
    if size > _MAX_SEPARATE_CALLS and not is_one_vector_call:
        return RCall(None, f"R would need a separate call for each of these {size:,} scenarios.")
    reason = why_no_r_call(solution)
    if reason is not None:
        return RCall(None, f"No R call reproduces this: {reason}")

    if is_one_vector_call:
        argument_sets = [r_arguments(solution, 0) | _vector_arguments(solution.grid)]
    else:
        argument_sets = [r_arguments(solution, index) for index in range(size)]
    calls = [_format_r_call(solution, arguments) for arguments in argument_sets]
    return RCall("\n".join(calls), " ".join(_notes_on_r_answer(solution)))


def r_arguments(solution: Solution, index: int) -> dict[str, Any]:
    """Return the arguments, in R's order, with which R's function computes one row of a solution.

    If we solved for the effect, R is given that effect and the size, and so returns the power.
    """
    row = solution.row(index, list(solution.columns))
    hypothesis = hypothesis_of(row)

    if "ci_half_width" in row:
        # The size for a half-width is the size at which an effect that large has 50% power.
        standard_error = np.sqrt(row["variance"] / row["sample_size_unrounded"])
        effect = float(hypothesis.z_alpha * standard_error)
        question = {"power": 0.5}
    else:
        # R has no margins, so a test against one becomes a test of the distance from it.
        has_margin = "equivalent_effect_size" in row
        effect = row["equivalent_effect_size" if has_margin else "effect_size"]
        given = "sample_size" if "sample_size" in solution.grid else "power"
        question = {given: row[given]}

    is_effect_computed = "effect_size" not in solution.grid or "margin" in row
    if is_effect_computed:
        effect = _round_effect(effect, row["sample_size_unrounded"])

    if solution.function == "power_ps":
        design = _ps_design(row, effect)
    else:
        design = _cox_design(row, effect)
    return {**design, "sig_level": hypothesis.level, **question, "test": row["test"]}


def _ps_design(row: Row, effect: float) -> dict[str, Any]:
    """Return the arguments of R's `power_ps` that state the effect and the design."""
    return {"effect_size": effect} | {name: row[name] for name in ("r", "phi", "rho2", "estimand")}


def _cox_design(row: Row, log_hazard_ratio: float) -> dict[str, Any]:
    """Return the arguments of R's `power_cox` that state the effect and the design."""
    d1 = rounded(row["d1"], _EVENT_SHARE_DIGITS)
    d0 = rounded(row["d0"], _EVENT_SHARE_DIGITS)
    groups = {"effect_size": log_hazard_ratio, "r": row["r"], "d1": d1, "d0": d0}
    if row["study_type"] == "rct" or row["phi"] == 1:
        return groups | {"study_type": "rct", "method": row["method"]}
    if row["estimand"] != "ATC":
        return groups | {"phi": row["phi"], "estimand": row["estimand"]}

    # R has no ATC, which is the ATT with the groups exchanged.
    control_share = round(1 - row["r"], _TREATED_SHARE_DECIMALS)
    exchanged_groups = {"effect_size": -log_hazard_ratio, "r": control_share, "d1": d0, "d0": d1}
    return exchanged_groups | {"phi": row["phi"], "estimand": "ATT"}


def _round_effect(effect: float, unrounded_size: float | None) -> float:
    """Return a computed effect in as few digits as leave R's whole-number sample size the same.

    `unrounded_size` is N before it is rounded up, or None if the scenario has no answer.
    """
    size = unrounded_size or 1
    # The slack is the share by which N can move before it reaches a whole number.
    slack = abs(size - round(size)) / size
    if slack == 0:  # N was given, so nothing is rounded up.
        slack = 1.0
    tolerance = abs(effect) * slack / _SLACK_DIVISOR
    for digits in _EFFECT_DIGITS:
        rounded_effect = float(f"{effect:.{digits}g}")
        if abs(rounded_effect - effect) <= tolerance:
            return rounded_effect
    return effect


def _can_r_expand_grid(solution: Solution) -> bool:
    """Return whether one R call, with vectors for arguments, gives the rows of this solution."""
    if solution.grid.derived:  # R would cross an input with those that it was derived from.
        return False
    if solution.function == "power_ps":
        return _can_r_expand_ps_grid(solution.grid)
    return solution.solved_for != "effect_size" and _can_r_expand_cox_grid(solution.grid)


def _can_r_expand_ps_grid(grid: Grid) -> bool:
    """Return whether R's `power_ps` takes every varying argument as the same vector."""
    is_effect_computed = "effect_size" not in grid or "margin" in grid or "ci_half_width" in grid
    if is_effect_computed:
        return False
    if "estimand" in grid.varying and _ESTIMANDS_AS_FUNCTIONS.intersection(grid["estimand"].flat):
        return False
    return set(grid.varying) <= _VECTOR_ARGUMENTS


def _can_r_expand_cox_grid(grid: Grid) -> bool:
    """Return whether R's `power_cox` takes every varying argument as the same vector."""
    # A computed d1 differs from row to row, and the ATC needs its groups exchanged.
    if "d1" not in grid or "ATC" in grid["estimand"].flat:
        return False
    varying = set(grid.varying) - {"hazard_ratio"}  # Its log goes to R as `effect_size`.
    has_trial = "rct" in grid["study_type"].flat or (grid["phi"] == 1).any()
    if has_trial:
        return varying <= _TRIAL_VECTOR_ARGUMENTS
    if "d1" in varying and "d0" not in grid:  # R would cross the values of d1 with themselves.
        return False
    return varying <= _VECTOR_ARGUMENTS


def _vector_arguments(grid: Grid) -> dict[str, list[float | str]]:
    """Return the values of each argument that varies, under R's name for it."""
    vectors = {name: grid[name].ravel().tolist() for name in grid.varying}
    if "hazard_ratio" in vectors:
        vectors["effect_size"] = np.log(vectors.pop("hazard_ratio")).tolist()
    return vectors


def _notes_on_r_answer(solution: Solution) -> list[str]:
    """Return a sentence for each way in which R's question or answer differs from ours."""
    grid = solution.grid
    notes = []
    if solution.solved_for == "effect_size":
        notes.append("R cannot solve for the effect; at the effect found, it returns the power.")
    if "ci_half_width" in grid:
        notes.append("In R, the size for a half-width is that for 50% power at an equal effect.")
    if "trimmed" in grid["estimand"].flat:
        notes.append("R integrates across the trimming bounds, so its answer may differ slightly.")
    if solution.function == "power_cox" and "phi" in grid:
        is_weighted = (grid["study_type"] == "obs") & (grid["phi"] < 1)
        if (is_weighted & (grid["estimand"] == "ATC")).any():
            notes.append("In R, the ATC is the ATT with the groups exchanged.")
        if (is_weighted & (grid["estimand"] != "ATE")).any():
            notes.append("R simulates the design effect, so its answer varies between runs.")
    return notes


def _format_r_call(solution: Solution, arguments: Mapping[str, object]) -> str:
    """Return the call to the solution's function in PSpower, with these arguments."""
    trim = solution.arguments.get("trim")
    written = [f"{name} = {_r_literal(value, trim)}" for name, value in arguments.items()]
    return format_call(f"PSpower::{solution.function}", written)


def _r_literal(value: object, trim: tuple[float, float] | None) -> str:
    """Return a number, a word or a list of them as R code.

    An estimand that R has no name for becomes its tilting function. `trim` is the trimmed
    estimand's lowest and highest score, or None for the default.
    """
    if isinstance(value, list):
        items = ", ".join(_r_literal(item, trim) for item in value)
        return f"c({items})"
    if not isinstance(value, str):
        return number_literal(value)
    tilting_function = estimand_named(value, trim).r_function if value in ESTIMANDS else None
    return tilting_function or f'"{value}"'
