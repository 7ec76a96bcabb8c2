"""Ask PSpower for a table of results, with arguments that are already in R's terms.

A table has one row for each scenario. It repeats the inputs that can be vectors, and ends with
the answer: the column "sample_size" or "power".
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from pspower.r_compat.session import DEFAULT_TIMEOUT, Callback, RSession

# An R data frame: each column's values under its name, in R's order. NA is None.
RTable: TypeAlias = dict[str, list[Any]]

# The arguments of `power_ps` and `power_cox` that take one value, and that the table leaves out.
SETTINGS = ("sig_level", "power", "sample_size", "test")
# The argument of R's `power_cox` for the number of Monte Carlo draws. We compute exactly instead.
DRAWS_ARGUMENT = "n_mc"
# R's sizes are floats. Those below this limit fit a 64-bit integer.
INT64_LIMIT = 2.0**63


def ask_r(
    session: RSession,
    function: str,
    arguments: Mapping[str, object],
    *,
    seed: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> RTable:
    """Return the table that PSpower's `function` gives, or raise `RRefusal` if it refuses.

    The argument "estimand" may be a Python tilting function h(e) of one propensity score. `seed`
    and `timeout` are as in `RSession.call`.
    """
    estimand = arguments.get("estimand")
    if callable(estimand):
        arguments = {**arguments, "estimand": _as_callback(estimand)}
    value = session.call(function, arguments, seed=seed, timeout=timeout)
    # power_ps and power_cox keep their table in $result. What overlap_coef returns is used whole.
    return value.get("result", value)


def table_rows(table: RTable) -> list[dict[str, Any]]:
    """Return a table as one dictionary for each row."""
    return [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]


def _as_callback(tilting_function: Callable[[float], float]) -> Callback:
    """Return a tilting function of one score as a function of R's vector of scores.

    R also asks at scores of exactly 0 and 1. What the function gives there is passed on as it is,
    and an arithmetic error as NaN, so that R decides what to make of it.
    """

    def evaluate_one(score: float) -> float:
        try:
            return float(tilting_function(np.float64(score)))
        except (ArithmeticError, ValueError):
            return np.nan

    def evaluate_all(scores: list[float]) -> list[float]:
        with np.errstate(all="ignore"):
            return [evaluate_one(score) for score in scores]

    return evaluate_all
