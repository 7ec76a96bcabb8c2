"""The few functions and operators that a formula may use, interpreted from its syntax tree."""

import ast
import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from pspower.core import Floats
from pspower.design.checks import check_number
from pspower.design.rules import Rule
from pspower.errors import InputError
from pspower.pilot.columns import Column

Value: TypeAlias = Column | Floats  # an array has a row for each basis function

_DEGREES = Rule(1, 20, "[]", whole=True)


def _of_one(name: str) -> Callable[[Floats], Floats]:
    """NumPy would take a second argument, such as a base, for the place to store the result."""
    return lambda x: getattr(np, name)(x)


def _standardized(x: Floats) -> Floats:
    return (x - x.mean()) / (x.std(ddof=1) or 1)


def _polynomial(x: Floats, degree: float = 1) -> Floats:
    scaled = 2 * (x - x.min()) / (np.ptp(x) or 1) - 1
    return np.polynomial.legendre.legvander(
        scaled, int(check_number("degree", degree, _DEGREES))
    ).T[1:]


def _knots(x: Floats, count: int) -> Floats:
    """The two ends, and between them `count` knots at equally spaced quantiles, as in R."""
    return np.unique(np.quantile(x, np.linspace(0, 1, count + 2)))


def _natural_spline(x: Floats, df: float = 1) -> Floats:
    from scipy.interpolate import CubicSpline

    knots = _knots(x, int(check_number("df", df, _DEGREES)) - 1)
    return (
        x if knots.size < 3 else CubicSpline(knots, np.eye(knots.size), bc_type="natural")(x).T[1:]
    )


def _b_spline(x: Floats, df: float = 3) -> Floats:
    from scipy.interpolate import BSpline

    knots = _knots(x, int(check_number("df", df, _DEGREES._replace(low=3))) - 3)
    return (
        x
        if knots.size < 2
        else BSpline.design_matrix(x, np.pad(knots, 3, "edge"), 3).toarray().T[1:]
    )


_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "I": lambda x: x,
    **{name: _of_one(name) for name in ("log", "log2", "log10", "log1p", "sqrt", "exp", "abs")},
    "scale": _standardized,
    "poly": _polynomial,
    "ns": _natural_spline,
    "bs": _b_spline,
}
_TO_FACTOR = ("factor", "C")
_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.USub: operator.neg},
    **{ast.Mult: operator.mul, ast.Div: operator.truediv, ast.Pow: operator.pow},
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne},
}
_STRUCTURE = (ast.BinOp, ast.UnaryOp, ast.Load, ast.keyword, *_OPERATORS)


def check(tree: ast.expr, label: str, meanings: Mapping[str, str]) -> None:
    """Refuse all but numbers, columns, arithmetic, one comparison and the listed functions."""
    callable_names = (*_FUNCTIONS, *_TO_FACTOR)
    called = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    for node in ast.walk(tree):
        match node:
            case ast.Call():
                allowed = isinstance(node.func, ast.Name) and node.func.id in callable_names
            case ast.Name():
                allowed = node in called or node.id in meanings
            case ast.Constant():
                allowed = type(node.value) in (int, float)
            case ast.Compare():
                allowed = len(node.ops) == 1
            case _:
                allowed = isinstance(node, _STRUCTURE)
        if not allowed:
            raise InputError(
                f"{label} is not allowed in a formula. It may use columns, numbers, arithmetic, "
                f"comparisons and the functions {', '.join(callable_names)}."
            )


def evaluate(
    tree: ast.expr, label: str, meanings: Mapping[str, str], column: Callable[[str], Column]
) -> Value:
    def number(node: ast.expr) -> Any:
        if not isinstance(item := value(node), Column):
            return item
        if item.levels is not None:
            raise InputError(f"{label} needs numbers, but {item.name} holds categories.")
        return item.values

    def value(node: Any) -> Any:
        match node:
            case ast.Constant(value=int() | float() as constant):
                return np.float64(constant)
            case ast.Name():
                kind, name = meanings[node.id][0], meanings[node.id][1:]
                return column(name) if kind == "c" else name
            case ast.UnaryOp():
                return _OPERATORS[type(node.op)](number(node.operand))
            case ast.BinOp():
                return _OPERATORS[type(node.op)](number(node.left), number(node.right))
            case ast.Compare():
                compare, right = _OPERATORS[type(node.ops[0])], number(node.comparators[0])
                if not isinstance(right, str):
                    return 1.0 * compare(number(node.left), right)
                factor = value(node.left).as_factor()
                if right not in factor.levels:
                    raise InputError(f"In {label}, {right} is not a level of {factor.name}.")
                return 1.0 * compare(factor.values, factor.levels.index(right))
        if node.func.id in _TO_FACTOR:
            (item,) = map(value, node.args)
            return (item if isinstance(item, Column) else Column(label, item)).as_factor()
        options = {keyword.arg: number(keyword.value) for keyword in node.keywords}
        return _FUNCTIONS[node.func.id](*map(number, node.args), **options)

    try:
        with np.errstate(all="ignore"):
            result = value(tree)
            bad = (
                0
                if isinstance(result, Column)
                else (~np.isfinite(np.atleast_2d(result))).any(0).sum()
            )
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"Cannot work out {label} in the formula. Check its arguments.") from error
    if bad:
        raise InputError(
            f"{label} is not a finite number in {bad:,} rows, as with the log of 0. Change it."
        )
    inner = tree.args[0] if isinstance(tree, ast.Call) and tree.args else tree
    if isinstance(inner, ast.Compare) and not isinstance(result, Column) and result.ndim == 1:
        return Column(label, result).as_factor()  # as R treats TRUE and FALSE
    return result
