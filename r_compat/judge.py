"""Compare R's answer with ours, and give each comparison a verdict.

Two answers "agree" if they are within the tolerances below, or if both sides refuse. Otherwise the
difference is "known" if an entry of `register` applies and `referee` confirms our variance, and
"unexplained" if not. Nothing here runs R: its answers are passed in.

A *refusal* is either side's declining to answer. `phi` is the overlap coefficient, and `r` as a
quantity is the share who are treated, while `r_` in a name means the language R.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy import special

from pspower.calculator import overlap
from pspower.calculator.solution import Solution
from pspower.errors import InputError, PSpowerWarning
from pspower.r_compat import monte_carlo, referee
from pspower.r_compat.bridge import solve_in_python
from pspower.r_compat.r_tables import DRAWS_ARGUMENT, SETTINGS, RTable, table_rows
from pspower.r_compat.register import (
    B_FOR_STABLE_SIMULATION,
    INVALID_INPUT,
    AnswerPair,
    find_known_difference,
)

# Sizes may be one apart if our unrounded size is this near a whole number, relative to its value.
SIZE_TOLERANCE = 1e-6
POWER_TOLERANCE = 1e-5  # absolute
OVERLAP_TOLERANCE = 1e-9  # absolute, for the overlap coefficient and the treated share
MAX_STANDARD_ERRORS = 4.5  # of R's Monte Carlo error, where R simulates the design effect
REFEREE_TOLERANCE = 1e-8  # relative, between our variance and the referee's

# A hazard ratio that was solved for reaches R, and so the referee, with as few as 6 digits.
_SHORTENED_EFFECT_TOLERANCE = 1e-5
_SAME_POWER_TOLERANCE = 1e-12
# The value of a side that did not refuse, when only refusals are compared.
_ANSWERED = 1


@dataclass(frozen=True)
class Judgment:
    """The outcome of comparing one quantity in R and in Python.

    Attributes
    ----------
    quantity
        What was compared. It is a number ("sample_size", "power", or "phi" or "r" from
        `overlap_coef`), the layout of the table ("columns", "rows", "inputs"), or "refusal".
    r_value, python_value
        R's number and ours, or None where there is none.
    verdict
        "agree", "known" or "unexplained"; or "not in R" if PSpower cannot compute the quantity.
    reason
        A sentence that explains the verdict. It may be empty.
    code
        The code of the known difference, and empty for any other verdict.
    standard_errors
        Where we agree with a simulated answer of R's, the distance between the two in Monte Carlo
        standard errors. Otherwise None.
    """

    quantity: str
    r_value: float | None
    python_value: float | None
    verdict: Literal["agree", "known", "unexplained", "not in R"]
    reason: str = ""
    code: str = ""
    standard_errors: float | None = None

    @property
    def difference(self) -> float | None:
        """Our number minus R's, or None unless both sides have one."""
        if self.r_value is None or self.python_value is None:
            return None
        return self.python_value - self.r_value


def judge_call(
    function: str, arguments: Mapping[str, Any], r_table: RTable | None, r_error: str
) -> list[Judgment]:
    """Make in Python a call that was made in R, and return the judgments of the two results.

    If either side refuses the call, there is one judgment, of the refusal. Otherwise the columns,
    the order of the rows and the defaults must match, and there is a judgment for each number.

    Parameters
    ----------
    function
        "power_ps", "power_cox" or "overlap_coef".
    arguments
        The arguments that R was given.
    r_table, r_error
        R's table and an empty string; or, if R refused, None and its message.
    """
    r_value = None if r_error else _ANSWERED
    call = AnswerPair(function, arguments, "refusal", r_value, _ANSWERED, r_error=r_error)
    try:
        if function == "overlap_coef":
            return _judge_overlap_call(call, r_table)
        solution = solve_in_python(function, arguments)
    except InputError:
        refused_by_us = replace(call, python_value=None, refusals=frozenset({INVALID_INPUT}))
        return [_judge_by_register(refused_by_us)]

    if r_table is not None:
        return _judge_table(call, solution, r_table)
    has_answered_row = "" in solution.notes()  # a row's note is the reason why it has no answer
    refused_by_r = replace(
        call,
        python_value=_ANSWERED if has_answered_row else None,
        refusals=frozenset(refusal.code for refusal in solution.refusals),
    )
    return [_judge_by_register(refused_by_r)]


def judge_row(
    solution: Solution,
    index: int,
    arguments: Mapping[str, Any],
    r_value: float | None,
    r_error: str = "",
    kinks: Sequence[float] = (),
) -> Judgment:
    """Return the judgment of one scenario's sample size or power.

    Parameters
    ----------
    solution, index
        Our solution, and the scenario's row in it.
    arguments
        The same scenario as R's arguments.
    r_value, r_error
        R's answer and an empty string; or, if R refused, None and its message.
    kinks
        The scores at which the tilting function bends or jumps, which the referee needs.
    """
    quantity = "power" if "sample_size" in arguments else "sample_size"
    our_row = solution.row(index, list(solution.columns))
    refusals = frozenset(
        refusal.code for refusal in solution.refusals if solution.grid.flatten(refusal.mask)[index]
    )
    pair = AnswerPair(
        solution.function, arguments, quantity, r_value, our_row[quantity], refusals, r_error
    )
    agreement = _find_agreement(pair, our_row)
    if agreement is not None:
        return agreement

    judgment = _judge_by_register(pair)
    if judgment.verdict == "known" and pair.python_value is not None:
        objection = _referee_objection(pair, our_row, kinks)
        if objection is not None:
            return replace(judgment, verdict="unexplained", reason=objection, code="")
    return judgment


def _judge_overlap_call(call: AnswerPair, r_table: RTable | None) -> list[Judgment]:
    """Return the judgments of a call to `overlap_coef`, or raise `InputError` if we refuse it."""
    with warnings.catch_warnings(action="ignore", category=PSpowerWarning):
        our_overlap = overlap.overlap_coef(**call.arguments)
    if not r_table:
        return [_judge_by_register(call)]

    judgments = []
    for quantity, python_value in (("phi", our_overlap.phi), ("r", our_overlap.r)):
        r_value = r_table[quantity][0]
        if abs(r_value - python_value) <= OVERLAP_TOLERANCE:
            judgments.append(Judgment(quantity, r_value, python_value, "agree"))
        else:
            judgments.append(Judgment(quantity, r_value, python_value, "unexplained"))
    return judgments


def _judge_table(call: AnswerPair, solution: Solution, r_table: RTable) -> list[Judgment]:
    """Return the judgments of a call that both sides answered: any of its layout, then each row's.

    Our table must begin with R's columns, in R's order, and may have more after them.
    """
    r_rows = table_rows(r_table)
    if list(r_table) != list(solution.columns)[: len(r_table)]:
        return [Judgment("columns", None, None, "unexplained", f"R has {', '.join(r_table)}.")]

    judgments = []
    if len(r_rows) != solution.grid.size:
        counts = replace(
            call, quantity="rows", r_value=len(r_rows), python_value=solution.grid.size
        )
        count_judgment = _judge_by_register(counts)
        judgments.append(count_judgment)
        if count_judgment.verdict != "known":
            return judgments
        # The one known cause is "crossed-event-rates", whose extra rows have unequal rates.
        r_rows = [row for row in r_rows if row["d1"] == row["d0"]]

    settings = _arguments_missing_from_table(call.arguments)
    for index, r_row in enumerate(r_rows):
        r_value = r_row[solution.solved_for]
        r_inputs = {name: value for name, value in r_row.items() if name != solution.solved_for}
        our_inputs = solution.row(index, list(r_inputs))
        if r_inputs == our_inputs:
            judgments.append(judge_row(solution, index, r_inputs | settings, r_value))
        else:
            reason = f"Row {index + 1} is {r_inputs} in R, and {our_inputs} here."
            judgments.append(Judgment("inputs", None, None, "unexplained", reason))
    return judgments


def _arguments_missing_from_table(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of a call that hold for every row, and that R's table does not show."""
    missing = {name: arguments[name] for name in (*SETTINGS, DRAWS_ARGUMENT) if name in arguments}
    if callable(arguments.get("estimand")):  # the table says only "custom"
        missing["estimand"] = arguments["estimand"]
    return missing


def _find_agreement(pair: AnswerPair, our_row: Mapping[str, Any]) -> Judgment | None:
    """Return the judgment "agree" if both sides have a number within tolerance, and else None."""
    r_value, python_value = pair.r_value, pair.python_value
    if r_value is None or python_value is None:
        return None
    agreement = Judgment(pair.quantity, r_value, python_value, "agree")

    standard_error = _monte_carlo_error(pair)
    if standard_error is not None:
        distance = _implied_variance_change(r_value, pair.quantity, our_row) / standard_error
        if distance <= MAX_STANDARD_ERRORS:
            reason = "Within the Monte Carlo error of R’s simulated design effect."
            return replace(agreement, reason=reason, standard_errors=distance)
        return None

    gap = abs(r_value - python_value)
    if pair.quantity == "power":
        return agreement if gap <= POWER_TOLERANCE else None
    if gap == 0:
        return agreement
    unrounded = our_row["sample_size_unrounded"]
    is_almost_whole = abs(unrounded - min(r_value, python_value)) <= SIZE_TOLERANCE * unrounded
    if gap == 1 and is_almost_whole:
        return replace(agreement, reason="One apart: the unrounded size is almost a whole number.")
    return None


def _monte_carlo_error(pair: AnswerPair) -> float | None:
    """Return the relative standard error of the variance that R simulates.

    None means that R does not simulate this scenario, or that the standard error is infinite.
    """
    arguments = pair.arguments
    estimand = arguments.get("estimand", "ATE")
    if pair.function != "power_cox" or estimand == "ATE" or arguments.get("study_type") == "rct":
        return None
    a, b = pair.beta_shapes
    if estimand == "ATT" and b <= B_FOR_STABLE_SIMULATION:  # R's draws have no finite variance.
        return None
    draws = arguments.get(DRAWS_ARGUMENT, monte_carlo.DEFAULT_DRAWS)
    return monte_carlo.relative_standard_error(estimand, a, b, draws)


def _implied_variance_change(r_value: float, quantity: str, our_row: Mapping[str, Any]) -> float:
    """Return the least relative change in our variance that would give R's size or power."""
    if quantity == "sample_size":
        # The size is proportional to the variance, and R rounded up from above r_value - 1.
        unrounded = our_row["sample_size_unrounded"]
        distance_to_interval = max(r_value - 1 - unrounded, unrounded - r_value, 0)
        return float(distance_to_interval / unrounded)

    if abs(r_value - our_row["power"]) <= _SAME_POWER_TOLERANCE:
        return 0.0  # both may be 1 to the last digits, where the normal quantile is of no use
    # Power is Phi(shift - z_alpha), and the squared shift is inversely proportional to variance.
    size, variance = our_row["sample_size"], our_row["variance"]
    z_alpha = our_row["achieved_half_width"] / np.sqrt(variance / size)
    our_shift = abs(our_row["effect_size"]) * np.sqrt(size / variance)
    r_shift = special.ndtri(r_value) + z_alpha
    return float(abs((our_shift / r_shift) ** 2 - 1))


def _judge_by_register(pair: AnswerPair) -> Judgment:
    """Return the judgment of two answers that are not numbers within tolerance of each other."""
    if pair.quantity == "refusal":
        unexplained = Judgment(pair.quantity, None, None, "unexplained")
    else:
        unexplained = Judgment(pair.quantity, pair.r_value, pair.python_value, "unexplained")

    if pair.r_value is None and pair.python_value is None:
        return replace(unexplained, verdict="agree", reason="Both refuse.")
    known = find_known_difference(pair)
    if known is not None:
        return replace(unexplained, verdict="known", reason=known.reason, code=known.code)
    if pair.r_error:
        return replace(unexplained, reason=pair.r_error)
    if pair.python_value is None:
        return replace(unexplained, reason="We refuse, but R answers.")
    return unexplained


def _referee_objection(
    pair: AnswerPair, our_row: Mapping[str, Any], kinks: Sequence[float]
) -> str | None:
    """Return a sentence saying that the referee's variance is not ours, or None if it is."""
    tolerance = REFEREE_TOLERANCE
    variance_depends_on_effect = "d1" in our_row  # only a survival outcome has event rates
    if variance_depends_on_effect and our_row["effect_size"] != pair.arguments["effect_size"]:
        tolerance += _SHORTENED_EFFECT_TOLERANCE

    our_variance = our_row["variance"]
    referee_variance = referee.variance(pair.function, pair.arguments, kinks)
    if math.isclose(our_variance, referee_variance, rel_tol=tolerance):
        return None
    return f"Our variance is {our_variance:.10g}, but mpmath gives {referee_variance:.10g}."
