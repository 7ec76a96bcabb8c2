"""Call PSpower's three functions with the arguments of ours."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pspower.calculator import calls, cox, overlap, ps
from pspower.calculator.functions import SOLVERS
from pspower.calculator.solution import Solution
from pspower.design.catalog import PARAMETERS
from pspower.design.estimands import estimand_named
from pspower.design.keys import ranges
from pspower.design.keys.parameter import given
from pspower.errors import InputError
from pspower.inputs import validation
from pspower.messages import phrases
from pspower.r_compat.diagnosis import RError
from pspower.r_compat.session import DEFAULT_TIMEOUT, RSession, shared_session

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, list[Any]]

_SETTINGS = ("sig_level", "power", "sample_size", "test")
_R_ARGUMENTS = {
    "power_ps": (*ps.R_COLUMNS, *_SETTINGS),
    "power_cox": (*cox.R_COLUMNS, *_SETTINGS, "n_mc"),
}


@dataclass(frozen=True, repr=False, eq=False)
class RResult:
    """R's own table. `sample_size` and `power` are numbers for one row and arrays for several."""

    _columns: Columns
    r_version: str | None
    pspower_version: str | None

    @property
    def sample_size(self) -> Any:
        return self._column("sample_size")

    @property
    def power(self) -> Any:
        return self._column("power")

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._columns)

    def __repr__(self) -> str:
        return f"PSpower {self.pspower_version} under R {self.r_version}\n{self.to_frame()}"

    def _column(self, name: str) -> Any:
        values = np.array(self._columns[name], dtype=float)
        if name == "sample_size" and (values % 1 == 0).all() and (values < 2.0**63).all():
            values = values.astype(np.int64)
        return values.item() if values.size == 1 else values


def power_ps(*args: Any, timeout: float = DEFAULT_TIMEOUT, **kwargs: Any) -> RResult:
    """R's `power_ps`, on the arguments of `pspower.power_ps`.

    Arguments that R has go to it as they are, so its answers and refusals are its own. A design
    that needs others (risks, a margin, several powers) is translated row by row. A Python tilting
    function is called back from R. `timeout` is in seconds, for each call to R.
    """
    return _run("power_ps", _bound(ps.power_ps, args, kwargs), timeout)


def power_cox(*args: Any, timeout: float = DEFAULT_TIMEOUT, **kwargs: Any) -> RResult:
    """R's `power_cox`, on the arguments of `pspower.power_cox`; see `power_ps`."""
    return _run("power_cox", _bound(cox.power_cox, args, kwargs), timeout)


def overlap_coef(*args: Any, timeout: float = DEFAULT_TIMEOUT, **kwargs: Any) -> overlap.Overlap:
    """R's `overlap_coef`, on the arguments of `pspower.overlap_coef`."""
    arguments = {
        name: _plain(name, v) for name, v in _bound(overlap.overlap_coef, args, kwargs).items()
    }
    answer = ask_r(shared_session(), "overlap_coef", arguments, timeout=timeout)
    return overlap.Overlap(answer["phi"][0], answer["r"][0])


def ask_r(
    session: RSession, function: str, arguments: Mapping[str, Any], **options: Any
) -> Columns:
    """R's table of results, for arguments that are R's own."""
    if callable(tilt := arguments.get("estimand")):
        arguments = {**arguments, "estimand": _for_r(tilt)}
    answer = session.call(function, arguments, **options)
    columns: Columns = answer.get("result", answer)
    return columns


def rows_of(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def row_for_r(solution: Solution, index: int) -> dict[str, Any]:
    """One row of ours as R's arguments, with a function for an estimand that R cannot name."""
    arguments = calls.r_arguments(solution, index)
    estimand = solution.grid.flatten(solution.grid["estimand"])[index]
    if callable(estimand):
        arguments["estimand"] = estimand
    elif (named := estimand_named(estimand, solution.arguments.get("trim"))).r_function:
        arguments["estimand"] = lambda e: named.h(e, 1 - e)
    return arguments


def why_not_in_r(solution: Solution, row: Mapping[str, Any]) -> str:
    if calls.is_beyond_r(solution):
        return "PSpower does not have this measure or hypothesis."
    if any(calls.is_extension(name, value) for name, value in row.items()):
        return "PSpower does not have this extension of the published variance."
    needed = (
        "effect_size",
        "equivalent_effect_size",
        "d1",
        *["variance"] * ("ci_half_width" in row),
    )
    if row["note"] and any(row.get(name, 0) is None for name in needed):
        return f"The scenario has no answer to translate. {row['note']}"
    return ""


def _bound(
    function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> dict[str, Any]:
    arguments = given(inspect.signature(function).bind(*args, **kwargs).arguments)
    arguments.pop("check", None)  # R has none
    return arguments


def _run(function: str, arguments: dict[str, Any], timeout: float) -> RResult:
    session = shared_session()
    found = session.require()
    plain = {name: _plain(name, value) for name, value in arguments.items()}
    if _is_native(function, plain):
        rows = [plain]
    else:
        solution = SOLVERS[function]({k: v for k, v in plain.items() if k != "n_mc"})
        rows = []
        for index, row in enumerate(solution.records()):
            if reason := why_not_in_r(solution, row):
                raise RError(f"R cannot compute this. {reason}")
            rows.append(row_for_r(solution, index) | {k: plain[k] for k in plain.keys() & {"n_mc"}})
    columns: Columns = {}
    for row in rows:
        answer = ask_r(session, function, row, timeout=timeout)
        count = len(answer["r"])
        asked = {name: [row[name]] * count for name in ("power", "sample_size") if name in row}
        for name, values in (answer | asked).items():
            columns.setdefault(name, []).extend(values)
    return RResult(columns, found.r_version, found.pspower_version)


def _is_native(function: str, arguments: Mapping[str, Any]) -> bool:
    named = arguments.get("estimand", "ATE")
    known = {"ATE", "ATT", "ATO"} | ({"ATC"} if function == "power_ps" else set())
    return (
        "effect_size" in arguments
        and ("d1" in arguments or "d0" not in arguments)
        and arguments.keys() <= set(_R_ARGUMENTS[function])
        and not any(isinstance(arguments.get(name), list) for name in _SETTINGS)
        and (callable(named) or set(ranges.items_of("estimand", named)) <= known)
    )


def _plain(name: str, value: Any) -> Any:
    """Floats and standard spellings, in a list if there are several."""
    items: list[Any] = ranges.items_of(name, value)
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


def _for_r(tilt: Callable[[Any], Any]) -> Callable[[list[float]], list[float]]:
    """R also asks at scores of exactly 0 and 1. What h gives there is passed on as it is."""

    def at(score: float) -> float:
        try:
            return float(tilt(np.float64(score)))
        except (ArithmeticError, ValueError):
            return np.nan

    def h(scores: list[float]) -> list[float]:
        with np.errstate(all="ignore"):
            return [at(score) for score in scores]

    return h
