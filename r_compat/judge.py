"""Compare R's answer with ours, and give each comparison a verdict."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from pspower.calculator import overlap
from pspower.calculator.functions import SOLVERS
from pspower.calculator.solution import Solution
from pspower.errors import InputError, PSpowerWarning
from pspower.r_compat import monte_carlo, referee
from pspower.r_compat.bridge import Columns, rows_of
from pspower.r_compat.register import REGISTER, Case

NEAR_INTEGER = 1e-6
POWER_TOLERANCE = 1e-5
OVERLAP_TOLERANCE = 1e-9
STANDARD_ERRORS = 4.5
REFEREE_TOLERANCE = 1e-8

_SETTINGS = ("sig_level", "power", "sample_size", "test", "n_mc")


@dataclass(frozen=True)
class Verdict:
    """`verdict` is agree, known, unexplained or "not in R"; `code` names a known difference.

    `standard_errors` is the distance from R's answer where that is simulated.
    """

    quantity: str
    r: float | None
    python: float | None
    verdict: str
    reason: str = ""
    code: str = ""
    standard_errors: float | None = None

    @property
    def difference(self) -> float | None:
        return None if self.r is None or self.python is None else self.python - self.r


def judge_call(
    function: str, arguments: Mapping[str, Any], columns: Columns | None, r_error: str
) -> list[Verdict]:
    """The same call on both sides: its refusal, or its columns, row order, defaults and answers."""
    whole = Case(function, arguments, "refusal", None if r_error else 1, 1, r_error=r_error)
    try:
        if function == "overlap_coef":
            with warnings.catch_warnings(action="ignore", category=PSpowerWarning):
                ours = overlap.overlap_coef(**arguments)
            return _judge_overlap(ours, columns) if columns else [_disagreement(whole)]
        solution = SOLVERS[function]({k: v for k, v in arguments.items() if k != "n_mc"})
    except InputError:
        return [_disagreement(replace(whole, python=None, refusals=frozenset({"invalid"})))]
    if columns is None:
        answered = 1 if "" in solution.notes() else None
        refusals = frozenset(refusal.code for refusal in solution.refusals)
        return [_disagreement(replace(whole, python=answered, refusals=refusals))]
    return list(_judge_table(solution, whole, columns))


def judge_row(
    solution: Solution,
    index: int,
    arguments: Mapping[str, Any],
    r_value: float | None,
    r_error: str = "",
    kinks: Sequence[float] = (),
) -> Verdict:
    """One row of ours against R's answer to `arguments`, which state that row in R's terms."""
    quantity = "power" if "sample_size" in arguments else "sample_size"
    row = solution.row(index, list(solution.columns))
    refusals = (item.code for item in solution.refusals if solution.grid.flatten(item.mask)[index])
    case = Case(
        solution.function, arguments, quantity, r_value, row[quantity], frozenset(refusals), r_error
    )
    if case.both_answer and (agreement := _agreement(case, row)):
        return agreement
    verdict = _disagreement(case)
    if verdict.code and case.python is not None:
        independent = referee.variance(solution.function, arguments, kinks)
        # A hazard ratio that was solved for reaches R, and so the referee, with 6 digits.
        slack = 1e-5 if row["effect_size"] != arguments["effect_size"] and "d1" in row else 0
        if not math.isclose(row["variance"], independent, rel_tol=REFEREE_TOLERANCE + slack):
            reason = f"Our variance is {row['variance']:.10g}, but mpmath gives {independent:.10g}."
            return replace(verdict, verdict="unexplained", reason=reason, code="")
    return verdict


def _judge_table(solution: Solution, whole: Case, columns: Columns) -> Iterator[Verdict]:
    rows = rows_of(columns)
    if list(columns) != list(solution.columns)[: len(columns)]:
        yield Verdict("columns", None, None, "unexplained", f"R has {', '.join(columns)}.")
        return
    if len(rows) != solution.grid.size:
        counts = replace(whole, quantity="rows", r=len(rows), python=solution.grid.size)
        yield (verdict := _disagreement(counts))
        if not verdict.code:
            return
        rows = [row for row in rows if row["d1"] == row["d0"]]
    arguments = whole.arguments
    fixed = {name: arguments[name] for name in _SETTINGS if name in arguments}
    if callable(arguments.get("estimand")):
        fixed["estimand"] = arguments["estimand"]
    for index, row in enumerate(rows):
        answer = row.pop(solution.solved_for)
        if row != (ours := solution.row(index, list(row))):
            reason = f"Row {index + 1} is {row} in R, and {ours} here."
            yield Verdict("inputs", None, None, "unexplained", reason)
        else:
            yield judge_row(solution, index, row | fixed, answer)


def _judge_overlap(ours: overlap.Overlap, columns: Columns) -> list[Verdict]:
    pairs = {name: (columns[name][0], getattr(ours, name)) for name in ("phi", "r")}
    return [
        Verdict(
            name, *pair, "agree" if abs(pair[0] - pair[1]) <= OVERLAP_TOLERANCE else "unexplained"
        )
        for name, pair in pairs.items()
    ]


def _agreement(case: Case, row: Mapping[str, Any]) -> Verdict | None:
    assert case.r is not None
    assert case.python is not None
    agreed = Verdict(case.quantity, case.r, case.python, "agree")
    if (error := _simulation_error(case)) is not None:
        distance = _distance_in_variance(case.r, case.quantity, row) / error
        reason = "Within the Monte Carlo error of R’s simulated design effect."
        near = distance <= STANDARD_ERRORS
        return replace(agreed, reason=reason, standard_errors=distance) if near else None
    gap = abs(case.r - case.python)
    if case.quantity == "power":
        return agreed if gap <= POWER_TOLERANCE else None
    size = row["sample_size_unrounded"]
    if gap == 1 and abs(size - min(case.r, case.python)) <= NEAR_INTEGER * size:
        return replace(agreed, reason="One apart: the unrounded size is almost a whole number.")
    return None if gap else agreed


def _simulation_error(case: Case) -> float | None:
    """The relative standard error of R's variance, if R simulates it and it has one."""
    arguments = case.arguments
    estimand = arguments.get("estimand", "ATE")
    if case.function != "power_cox" or estimand == "ATE" or arguments.get("study_type") == "rct":
        return None
    a, b = case.shapes
    draws = arguments.get("n_mc", monte_carlo.DEFAULT_DRAWS)
    return (
        None if estimand == "ATT" and b <= 3 else monte_carlo.relative_error(estimand, a, b, draws)
    )


def _distance_in_variance(r_value: float, quantity: str, row: Mapping[str, Any]) -> float:
    """The least relative change in our variance that gives R's answer."""
    if quantity == "sample_size":
        size = row["sample_size_unrounded"]
        return float(max(r_value - 1 - size, size - r_value, 0) / size)
    if abs(r_value - row["power"]) <= 1e-12:  # both are 1 to the last digits
        return 0.0
    shift = abs(row["effect_size"]) * np.sqrt(row["sample_size"] / row["variance"])
    z_alpha = row["achieved_half_width"] / np.sqrt(row["variance"] / row["sample_size"])
    return float(abs((shift / (special.ndtri(r_value) + z_alpha)) ** 2 - 1))


def _disagreement(case: Case) -> Verdict:
    values = (None, None) if case.quantity == "refusal" else (case.r, case.python)
    if case.r is None and case.python is None:
        return Verdict(case.quantity, *values, "agree", "Both refuse.")
    for entry in REGISTER:
        if entry.applies(case):
            return Verdict(case.quantity, *values, "known", entry.reason, entry.code)
    reason = "We refuse, but R answers." if case.python is None else ""
    return Verdict(case.quantity, *values, "unexplained", case.r_error or reason)
