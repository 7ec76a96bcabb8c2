"""Tell from its constants whether an expression takes dates to be the numbers that a file stores.

SAS and SPSS users write (end - start) / 86400, since there the difference of two datetimes is in
seconds. Stata's are in milliseconds. They also write end - 21000 for the days since the date that
has that number. Nobody who has calendar dates in mind uses such constants.
"""

import ast
import math

import numpy as np

from pspower.tables.expressions.evaluation import ARITHMETIC
from pspower.tables.table import SECONDS_PER_DAY

_SECONDS_PER_HOUR = 3600
# No length of time in days is divided by this much, even to give thousands of person-years.
_BEYOND_ANY_DIVISOR_OF_DAYS = 500_000
# Nobody moves a date back by ten years in order to measure a length of time.
_BEYOND_ANY_SHIFT_IN_DAYS = 3650


def counts_in_seconds(tree: ast.expr) -> bool:
    """Return whether an expression's constants show that it takes dates to be in seconds.

    They do if it divides by a multiple of 3,600, or has a round constant of at least 86,400.
    A division may be in steps, as in (end - start) / 60 / 60 / 24.
    """
    parts = [node for node in ast.walk(tree) if isinstance(node, ast.expr)]
    return any(_is_divided_as_seconds(part) or _is_many_seconds(part) for part in parts)


def subtracts_stored_date(tree: ast.expr) -> bool:
    """Return whether an expression subtracts a constant so large that it must stand for a date."""
    return any(
        _constant_value(node.right) > _BEYOND_ANY_SHIFT_IN_DAYS
        for node in ast.walk(tree)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Sub)
    )


def _is_divided_as_seconds(node: ast.expr) -> bool:
    divisor = round(_divisor(node), 3)
    is_whole_hours = divisor > 0 and divisor % _SECONDS_PER_HOUR == 0
    return is_whole_hours or divisor > _BEYOND_ANY_DIVISOR_OF_DAYS


def _is_many_seconds(node: ast.expr) -> bool:
    """Return whether a node is a day or more in seconds. A date such as 20200131 is not round."""
    value = _constant_value(node)
    return value >= SECONDS_PER_DAY and value % 100 == 0


def _divisor(node: ast.expr) -> float:
    """Return the product of the constants by which a node's outermost operations divide."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        constant = _constant_value(node.right)
        if math.isfinite(constant):
            return constant * _divisor(node.left)
    return 1.0


def _constant_value(node: ast.expr) -> float:
    """Return the value of a node that is arithmetic on numbers alone, and NaN for any other."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.BinOp():
            left, right = np.float64(_constant_value(node.left)), _constant_value(node.right)
            with np.errstate(all="ignore"):  # A constant such as 1 / 0 is inf, as in R.
                return float(ARITHMETIC[type(node.op)](left, right))
    return math.nan
