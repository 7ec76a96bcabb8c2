"""Call PSpower's three functions with the arguments of ours.

Our functions take R's arguments and more: risks, a margin, several powers. A call that uses only
R's arguments goes to R as it is. Any other is translated: we solve it, restate each scenario with
a standardized effect size, and ask R about one scenario at a time.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pspower.calculator import cox, overlap, ps
from pspower.calculator.functions import SOLVERS
from pspower.calculator.reproduction.r_call import r_arguments
from pspower.calculator.reproduction.r_limits import is_beyond_r, is_extension_option
from pspower.calculator.solution import Solution
from pspower.design.catalog import PARAMETERS
from pspower.design.estimands import estimand_named
from pspower.design.keys import ranges
from pspower.design.keys.parameter import given
from pspower.errors import InputError
from pspower.inputs import validation
from pspower.messages import phrases
from pspower.r_compat.errors import RError
from pspower.r_compat.r_tables import DRAWS_ARGUMENT, INT64_LIMIT, SETTINGS, RTable, ask_r
from pspower.r_compat.session import DEFAULT_TIMEOUT, shared_session

if TYPE_CHECKING:
    import pandas as pd

_R_ARGUMENTS = {
    "power_ps": {*ps.R_COLUMNS, *SETTINGS},
    "power_cox": {*cox.R_COLUMNS, *SETTINGS, DRAWS_ARGUMENT},
}
_R_ESTIMANDS = {
    "power_ps": {"ATE", "ATT", "ATC", "ATO"},
    "power_cox": {"ATE", "ATT", "ATO"},
}


@dataclass(frozen=True, repr=False, eq=False)
class RResult:
    """The table that R's PSpower returned, with one row for each scenario.

    Attributes
    ----------
    r_version, pspower_version
        The versions of R and of its package PSpower that computed the table.
    """

    _table: RTable
    r_version: str | None
    pspower_version: str | None

    @property
    def sample_size(self) -> float | NDArray[np.int64 | np.float64]:
        """The total sample size: a number for one row, and an array for several.

        Sizes are integers unless one is fractional, missing or beyond 64 bits.
        """
        sizes = np.array(self._table["sample_size"], dtype=float)
        if (sizes % 1 == 0).all() and (sizes < INT64_LIMIT).all():
            sizes = sizes.astype(np.int64)
        return sizes.item() if sizes.size == 1 else sizes

    @property
    def power(self) -> float | NDArray[np.float64]:
        """The power: a number for one row, and an array for several."""
        powers = np.array(self._table["power"], dtype=float)
        return powers.item() if powers.size == 1 else powers

    def to_frame(self) -> "pd.DataFrame":
        """Return R's table, and a column for the power or the sample size that was given."""
        import pandas as pd

        return pd.DataFrame(self._table)

    def __repr__(self) -> str:
        return f"PSpower {self.pspower_version} under R {self.r_version}\n{self.to_frame()}"


def power_ps(*args: Any, timeout: float = DEFAULT_TIMEOUT, **kwargs: Any) -> RResult:
    """Return the result of R's `power_ps`, for the arguments of `pspower.power_ps`.

    Arguments that R has go to it as they are, so its answers and refusals are its own. A design
    that needs others (risks, a margin, several powers) is translated row by row. A Python tilting
    function is called back from R. `timeout` is in seconds, for each call to R.
    """
    return _run_in_r("power_ps", _name_arguments(ps.power_ps, args, kwargs), timeout)


def power_cox(*args: Any, timeout: float = DEFAULT_TIMEOUT, **kwargs: Any) -> RResult:
    """Return the result of R's `power_cox`, for the arguments of `pspower.power_cox`.

    Arguments that R has go to it as they are, and a design that needs others is translated row by
    row. `timeout` is in seconds, for each call to R.
    """
    return _run_in_r("power_cox", _name_arguments(cox.power_cox, args, kwargs), timeout)


def overlap_coef(*args: Any, timeout: float = DEFAULT_TIMEOUT, **kwargs: Any) -> overlap.Overlap:
    """Return the result of R's `overlap_coef`, for the arguments of `pspower.overlap_coef`.

    `timeout` is the number of seconds to wait for R.
    """
    arguments = _name_arguments(overlap.overlap_coef, args, kwargs)
    arguments = {name: _normalize(name, value) for name, value in arguments.items()}
    table = ask_r(shared_session(), "overlap_coef", arguments, timeout=timeout)
    return overlap.Overlap(table["phi"][0], table["r"][0])


def solve_in_python(function: str, arguments: Mapping[str, Any]) -> Solution:
    """Return our solution of a call to "power_ps" or "power_cox", ignoring R's number of draws."""
    our_arguments = {name: value for name, value in arguments.items() if name != DRAWS_ARGUMENT}
    return SOLVERS[function](our_arguments)


def translate_row(solution: Solution, index: int) -> dict[str, Any]:
    """Return the arguments with which R's function computes row `index` of our solution.

    An estimand that R has no name for is given as its tilting function.
    """
    arguments = r_arguments(solution, index)
    estimand = solution.grid.flatten(solution.grid["estimand"])[index]
    if callable(estimand):
        arguments["estimand"] = estimand
        return arguments
    definition = estimand_named(estimand, solution.arguments.get("trim"))
    if definition.r_function:
        arguments["estimand"] = lambda score: definition.h(score, 1 - score)
    return arguments


def why_not_in_r(solution: Solution, row: Mapping[str, Any]) -> str | None:
    """Return the reason why R cannot compute a row of `solution.records()`, or None if it can."""
    if any(is_extension_option(name, value) for name, value in row.items()):
        return "PSpower does not have this extension of the published variance."
    if is_beyond_r(solution):
        return "PSpower does not have this measure or hypothesis."

    # A row that we refused can still go to R, unless the translation needs what we left blank.
    needed_columns = ["effect_size", "equivalent_effect_size", "d1"]
    if "ci_half_width" in row:
        needed_columns.append("variance")
    is_incomplete = any(name in row and row[name] is None for name in needed_columns)
    if row["note"] and is_incomplete:
        return f"The scenario has no answer to translate. {row['note']}"
    return None


def _name_arguments(
    our_function: Callable[..., object], args: tuple[object, ...], kwargs: Mapping[str, object]
) -> dict[str, Any]:
    """Return the arguments that the caller gave, under their names in `our_function`."""
    arguments = given(inspect.signature(our_function).bind(*args, **kwargs).arguments)
    arguments.pop("check", None)  # R does not check its answer by simulation
    return arguments


def _run_in_r(function: str, arguments: Mapping[str, Any], timeout: float) -> RResult:
    """Return R's result for "power_ps" or "power_cox", joining the tables of all calls needed."""
    session = shared_session()
    versions = session.require()
    arguments = {name: _normalize(name, value) for name, value in arguments.items()}
    if _needs_translation(function, arguments):
        r_calls = _translate_call(function, arguments)
    else:
        r_calls = [arguments]

    joined: RTable = {}
    for call_arguments in r_calls:
        table = ask_r(session, function, call_arguments, timeout=timeout)
        for name in ("power", "sample_size"):
            if name in call_arguments:  # R's table has only the one that it solved for
                table[name] = [call_arguments[name]] * len(table["r"])
        for name, values in table.items():
            joined.setdefault(name, []).extend(values)
    return RResult(joined, versions.r_version, versions.pspower_version)


def _needs_translation(function: str, arguments: Mapping[str, Any]) -> bool:
    """Return whether the call asks for something that R's function cannot take as it is."""
    if "effect_size" not in arguments:  # The effect is stated in other terms, or is solved for.
        return True
    if "d0" in arguments and "d1" not in arguments:  # R cannot derive the treated's event rate.
        return True
    if not arguments.keys() <= _R_ARGUMENTS[function]:
        return True
    if any(isinstance(arguments.get(name), list) for name in SETTINGS):  # R takes one of each.
        return True
    estimand = arguments.get("estimand", "ATE")
    if callable(estimand):
        return False
    return not set(ranges.as_list("estimand", estimand)) <= _R_ESTIMANDS[function]


def _translate_call(function: str, arguments: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return R's arguments for each scenario of our call. Raise `RError` if one is beyond R."""
    solution = solve_in_python(function, arguments)
    r_calls = []
    for index, row in enumerate(solution.records()):
        reason = why_not_in_r(solution, row)
        if reason:
            raise RError(f"R cannot compute this. {reason}")
        r_arguments = translate_row(solution, index)
        if DRAWS_ARGUMENT in arguments:
            r_arguments[DRAWS_ARGUMENT] = arguments[DRAWS_ARGUMENT]
        r_calls.append(r_arguments)
    return r_calls


def _normalize(name: str, value: object) -> object:
    """Return an argument in a form that can be sent to R: one item, or a list of several.

    Numbers become floats, and a choice gets its standard spelling ("ate" becomes "ATE"). Ranges
    are not validated, since R is to refuse for itself.
    """
    items: list[Any] = ranges.as_list(name, value)
    if name in PARAMETERS and PARAMETERS[name].choices:
        items = [
            item if callable(item) else validation.validate_choice(name, item) for item in items
        ]
    else:
        try:
            items = [float(item) for item in items]
        except (TypeError, ValueError):
            raise InputError(f"{name} must hold numbers, got {phrases.shown(value)}.") from None
    return items[0] if len(items) == 1 else items
