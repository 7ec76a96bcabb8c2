"""The Python call and the R call that reproduce a solution.

Both are built from checked numbers and fixed words, so no user's text can reach them.
"""

import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pspower.calculator.solution import Solution
from pspower.core.score_laws.beta import beta_from_overlap
from pspower.design.estimands import ESTIMANDS, estimand_named
from pspower.design.hypotheses import hypothesis_of
from pspower.formatting import rounded

# Where PSpower 2.0.0 stops giving the paper's answer; see the register of known differences.
R_SMALLEST_SHAPE = 0.5

# The arguments that can depart from the published variance, with the values that do not.
_EXTENDING = {
    "calibration": ("beta",),
    "propensity": ("known",),
    "method": ("robust", "schoenfeld"),
    "confounding_ratio": (),
    "variance_scale": (1,),
    "standard_error_scale": (1,),
}
_MAX_CALLS = 100
_WIDTH = 88
_R_VECTORS = {"effect_size", "r", "phi", "rho2", "estimand", "d1", "d0", "study_type", "method"}
_NOT_NAMED_IN_R = {name for name, estimand in ESTIMANDS.items() if estimand.r_function}


class RCall(NamedTuple):
    """R code, or None; `note` says why there is none, or how to read R's answer."""

    code: str | None
    note: str = ""

    def __str__(self) -> str:
        comment = textwrap.fill(self.note, _WIDTH, initial_indent="# ", subsequent_indent="# ")
        return "\n".join(part for part in (comment, self.code) if part)


def python_call(solution: Solution) -> str:
    def literal(value: Any) -> str:
        value = value.squeeze().tolist() if isinstance(value, np.ndarray) else value
        return f'"{value}"' if isinstance(value, str) else _number(value)

    arguments = [f"{name}={literal(value)}" for name, value in solution.arguments.items()]
    return _wrapped(f"pspower.{solution.function}", arguments)


def r_call(solution: Solution) -> RCall:
    """One call if R can expand the same grid, else one for each row."""
    size = solution.grid.size
    if size > _MAX_CALLS and not _is_r_grid(solution):
        return RCall(None, f"R would need a separate call for each of these {size:,} scenarios.")
    if obstacle := _obstacle(solution):
        return RCall(None, f"No R call reproduces this: {obstacle}")
    if size > 1 and _is_r_grid(solution):
        vectors = {name: solution.grid[name].ravel().tolist() for name in solution.grid.varying}
        if "hazard_ratio" in vectors:
            vectors["effect_size"] = np.log(vectors.pop("hazard_ratio")).tolist()
        rows = [r_arguments(solution, 0) | vectors]
    else:
        rows = [r_arguments(solution, index) for index in range(size)]
    trim = solution.arguments.get("trim")
    calls = [
        _wrapped(
            f"PSpower::{solution.function}",
            [f"{name} = {_r_literal(value, trim)}" for name, value in row.items()],
        )
        for row in rows
    ]
    return RCall("\n".join(calls), " ".join(_r_notes(solution)))


def r_arguments(solution: Solution, index: int) -> dict[str, Any]:
    """One row as the arguments of R's function, which takes standardized effects only."""
    row = solution.row(index, list(solution.columns))
    hypothesis = hypothesis_of(row)
    question = {"sample_size": row["sample_size"]} if "sample_size" in solution.grid else {}
    effect = row.get("equivalent_effect_size", row["effect_size"])
    if "ci_half_width" in row:
        # The size for a half-width is the size at which an effect that large has 50% power.
        effect = float(hypothesis.z_alpha * np.sqrt(row["variance"] / row["sample_size_unrounded"]))
        question = {"power": 0.5}
    if "effect_size" not in solution.grid or "margin" in row:
        effect = _shortened(effect, row)
    arguments = {"effect_size": effect, "r": row["r"]}
    if solution.function == "power_ps":
        arguments |= {name: row[name] for name in ("phi", "rho2", "estimand")}
    else:
        arguments |= _cox_arguments(row, effect)
    question = question or {"power": row["power"]}
    return arguments | {"sig_level": hypothesis.level, **question, "test": row["test"]}


def r_misses_peak(r: Any, phi: Any) -> Any:
    """Whether R's integrals can be off by more than 0.1%: the peak is narrow and far from 0."""
    return (phi >= 0.995) | ((phi >= 0.97) & (np.minimum(r, 1 - r) <= 0.04))


def uses_extension(solution: Solution) -> bool:
    grid = solution.grid
    return is_beyond_r(solution) or any(
        is_extension(name, x) for name in _EXTENDING if name in grid for x in grid[name].flat
    )


def is_beyond_r(solution: Solution) -> bool:
    """Whether PSpower lacks the measure, the adjustment or the question, whatever the values."""
    return not solution.answer.is_published_design


def is_extension(name: str, value: Any) -> bool:
    """Whether this value of an argument departs from the published variance."""
    return name in _EXTENDING and value not in _EXTENDING[name]


def _cox_arguments(row: Mapping[str, Any], effect: float) -> dict[str, Any]:
    rates = {name: rounded(row[name], 12) for name in ("d1", "d0")}  # they may be derived
    if row["study_type"] == "rct" or row["phi"] == 1:
        return rates | {"study_type": "rct", "method": row["method"]}
    if row["estimand"] != "ATC":
        return rates | {"phi": row["phi"], "estimand": row["estimand"]}
    mirror = {
        "effect_size": -effect,
        "r": round(1 - row["r"], 15),
        "d1": rates["d0"],
        "d0": rates["d1"],
    }
    return mirror | {"phi": row["phi"], "estimand": "ATT"}


def _shortened(effect: float, row: Mapping[str, Any]) -> float:
    """The effect in as few digits (from 6) as move N by far less than its distance to a step."""
    size = row["sample_size_unrounded"] or 1
    slack = abs(size - round(size)) / size or 1.0
    for digits in range(6, 17):
        short = float(f"{effect:.{digits}g}")
        if abs(short - effect) <= abs(effect) * slack / 20:
            return short
    return effect


def _is_r_grid(solution: Solution) -> bool:
    grid, varying = solution.grid, set(solution.grid.varying)
    if grid.derived:
        return False
    if solution.function == "power_ps":
        plain = "effect_size" in grid and "margin" not in grid and "ci_half_width" not in grid
        named = "estimand" not in varying or not set(grid["estimand"].flat) & _NOT_NAMED_IN_R
        return plain and named and varying <= _R_VECTORS
    if solution.solved_for == "effect_size" or "d1" not in grid or "ATC" in grid["estimand"].flat:
        return False
    if "rct" in grid["study_type"].flat or (grid["phi"] == 1).any():
        return varying <= {"effect_size", "hazard_ratio", "r", "d0", "method"}
    # R crosses several d1 with themselves when d0 is left out.
    return varying <= _R_VECTORS | {"hazard_ratio"} and ("d1" not in varying or "d0" in grid)


def _obstacle(solution: Solution) -> str:
    grid = solution.grid
    if solution.refusals:
        return "a scenario has no answer."
    if uses_extension(solution):
        return "the calculation uses an extension that PSpower 2.0.0 does not have."
    if solution.function == "power_cox":
        return ""
    phi = grid["phi"]
    if any(callable(estimand) for estimand in grid["estimand"].flat):
        return "the tilting function is Python code. pspower.r_compat can pass it to R."
    if (phi == 1).any():
        return "PSpower 2.0.0 does not accept an overlap coefficient of 1."
    if (r_misses_peak(grid["r"], phi) & (grid["estimand"] != "ATE")).any():
        return "the numerical integration in PSpower 2.0.0 is unreliable with overlap so near 1."
    if (np.minimum(*beta_from_overlap(grid["r"], phi)) < R_SMALLEST_SHAPE).any():
        return "with overlap this poor, PSpower 2.0.0 silently uses a higher overlap coefficient."
    return ""


def _r_notes(solution: Solution) -> list[str]:
    grid, notes = solution.grid, []
    if solution.solved_for == "effect_size":
        notes.append("R cannot solve for the effect; at the effect found, it returns the power.")
    if "ci_half_width" in grid:
        notes.append("In R, the size for a half-width is that for 50% power at an equal effect.")
    if "trimmed" in grid["estimand"].flat:
        notes.append("R integrates across the trimming bounds, so its answer may differ slightly.")
    if solution.function == "power_cox" and "phi" in grid:
        weighted = (grid["study_type"] == "obs") & (grid["phi"] < 1)
        if (weighted & (grid["estimand"] == "ATC")).any():
            notes.append("In R, the ATC is the ATT with the groups exchanged.")
        if (weighted & (grid["estimand"] != "ATE")).any():
            notes.append("R simulates the design effect, so its answer varies between runs.")
    return notes


def _r_literal(value: Any, trim: tuple[float, float] | None) -> str:
    if isinstance(value, list):
        return f"c({', '.join(_r_literal(item, trim) for item in value)})"
    if isinstance(value, str):
        source = estimand_named(value, trim).r_function if value in ESTIMANDS else None
        return source or f'"{value}"'
    return _number(value)


def _number(value: Any) -> str:
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else repr(value)


def _wrapped(function: str, arguments: list[str]) -> str:
    """A call broken between arguments only."""
    lines = [f"{function}("]
    for position, argument in enumerate(arguments):
        piece = argument + ("," if position < len(arguments) - 1 else ")")
        if position and len(lines[-1]) + len(piece) >= _WIDTH:
            lines.append("    " + piece)
        else:
            lines[-1] += " " * bool(position) + piece
    return "\n".join(lines)
