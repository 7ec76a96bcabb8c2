"""The few functions and operators that a formula may use, worked out from its syntax tree."""

import ast
import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from pspower.core import Floats
from pspower.errors import InputError
from pspower.formatting import counted
from pspower.tables.columns import dates, levels, numeric_dates
from pspower.tables.columns.column import Column
from pspower.tables.expressions import comparisons, splines
from pspower.tables.expressions.r_notation import Translation

Lookup: TypeAlias = Callable[[str], Column]


def _of_one(name: str) -> Callable[[Floats], Floats]:
    """NumPy would take a second argument, such as a base, for the place to store the result."""
    return lambda x: getattr(np, name)(x)


def _standardized(x: Floats) -> Floats:
    return (x - np.nanmean(x)) / (np.nanstd(x, ddof=1) or 1)


_OF_NUMBERS: dict[str, Callable[..., Floats]] = {
    **{name: _of_one(name) for name in ("log", "log2", "log10", "log1p", "sqrt", "exp", "abs")},
    "scale": _standardized,
    "poly": splines.poly,
    "ns": splines.ns,
    "bs": splines.bs,
}
TO_FACTOR = ("factor", "C", "relevel")
FUNCTIONS = ("I", *_OF_NUMBERS, *TO_FACTOR, "as_numeric", "is_na", "pmin", "pmax", "c")
OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub},
    **{ast.Mult: operator.mul, ast.Div: operator.truediv, ast.Pow: operator.pow},
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne},
}


@dataclass(frozen=True)
class Evaluator:
    """A value is a Column, a number, a piece of text, a list from c(), or the rows of a basis."""

    label: str
    names: Translation
    lookup: Lookup

    def value(self, node: Any) -> Any:
        match node:
            case ast.Constant(value=bool() as constant):
                return constant
            case ast.Constant(value=int() | float() as constant):
                return np.float64(constant)
            case ast.Name() if node.id in self.names.strings:
                return self.names.strings[node.id]
            case ast.Name():
                return self.lookup(self.names.columns[node.id])
            case ast.UnaryOp(op=ast.Not()):
                return Column(self.label, 1 - self._truth(node.operand))
            case ast.UnaryOp():
                return self._applied(operator.neg, [self.value(node.operand)])
            case ast.BoolOp():
                parts = [self._truth(part) for part in node.values]
                by_and = isinstance(node.op, ast.And)
                return Column(self.label, comparisons.joined(parts, by_and=by_and))
            case ast.BinOp():
                operands = [self.value(node.left), self.value(node.right)]
                return self._arithmetic(OPERATORS[type(node.op)], operands)
            case ast.Compare():
                return Column(self.label, self._comparison(node))
        options = {keyword.arg: self.value(keyword.value) for keyword in node.keywords}
        return self._call(node.func.id, [self.value(item) for item in node.args], options)

    def _truth(self, node: ast.expr) -> Floats:
        return comparisons.truth(self.value(node), self.label)

    def _comparison(self, node: ast.Compare) -> Floats:
        left, right = self.value(node.left), self.value(node.comparators[0])
        if isinstance(node.ops[0], ast.In):
            return comparisons.among(
                left, right if isinstance(right, list) else [right], self.label
            )
        return comparisons.compared(left, right, OPERATORS[type(node.ops[0])], self.label)

    def _arithmetic(self, combine: Callable[..., Any], operands: list[Any]) -> Any:
        if combine in (operator.add, operator.sub):
            left, right = map(self._timed, operands)
            if not (left.is_date and right.is_date):  # a lone 20200131 may be a mere number
                left, right = (x if isinstance(x, Column) else self._timed(x) for x in operands)
            if left.is_date or right.is_date or left.unit or right.unit:
                for operand in (left, right):
                    self._numbers(replace(operand, is_date=False))
                return dates.shifted(self.label, left, right, combine)
        return self._applied(combine, operands)

    def _timed(self, item: Any) -> Column:
        if isinstance(item, Column):
            return numeric_dates.as_dates(item)
        if isinstance(item, str) and (day := dates.day_of(item)) is not None:
            return Column(self.label, np.array(day), is_date=True)
        return Column(self.label, np.asarray(item, dtype=float))

    def _call(self, function: str, items: list[Any], options: dict[Any, Any]) -> Any:
        if function in _OF_NUMBERS:
            return self._applied(functools.partial(_OF_NUMBERS[function], **options), items)
        if function in ("pmin", "pmax"):
            return self._extreme(function, items, **options)
        if function == "relevel":
            return self._releveled(*items, **options)
        if options:
            raise TypeError(f"{function} has no options")
        if function == "c":
            return items
        (item,) = items
        if function in TO_FACTOR:
            return item.as_factor()
        if function == "is_na":
            return Column(self.label, comparisons.absent(item))
        if function == "as_numeric":
            return Column(self.label, self._numbers(replace(item, is_date=False)))
        return item

    def _releveled(self, x: Column, ref: object) -> Column:
        """Which level comes first changes no score, so it only has to be one."""
        levels.level_named(x.as_factor(), ref, f"In {self.label}, ref")
        return x.as_factor()

    def _extreme(self, function: str, items: list[Any], *, na_rm: bool = False) -> Column:
        columns = [self._timed(item) for item in items]
        if len({(column.is_date, column.unit) for column in columns if column.values.ndim}) > 1:
            raise InputError(f"{self.label} mixes dates, lengths of time or plain numbers.")
        pick = {"pmin": (np.minimum, np.fmin), "pmax": (np.maximum, np.fmax)}[function][bool(na_rm)]
        values = functools.reduce(pick, (self._numbers(replace(c, is_date=False)) for c in columns))
        model = next(column for column in columns if column.values.ndim)
        return Column(self.label, values, is_date=model.is_date, unit=model.unit)

    def _numbers(self, item: Any) -> Any:
        if not isinstance(item, Column):
            return item
        if item.checked().is_date:
            raise InputError(
                f"{self.label} needs numbers, but {item.name} holds dates. Subtract another date."
            )
        if item.levels is not None:
            raise InputError(
                item.doubt or f"{self.label} needs numbers, but {item.name} holds categories."
            )
        return item.values

    def _applied(self, function: Callable[..., Any], items: list[Any]) -> Any:
        """Of numbers. What was missing stays so, and nothing else may become so."""
        result = function(*map(self._numbers, items))
        missing = np.any([item.missing for item in items if isinstance(item, Column)], axis=0)
        bad = ~np.isfinite(np.atleast_2d(result)).all(axis=0) & ~missing
        if np.ndim(result) and bad.any():
            raise InputError(
                f"{self.label} is not a finite number in {counted(int(bad.sum()), 'row')}, as with "
                "the log of 0. Change it."
            )
        return (
            Column(self.label, np.where(missing, np.nan, result))
            if np.ndim(result) == 1
            else result
        )
