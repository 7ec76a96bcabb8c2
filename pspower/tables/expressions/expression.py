"""An expression in a pilot's columns: a term of a formula, a condition, or a follow-up time."""

import ast
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from pspower.core import Floats
from pspower.errors import InputError
from pspower.messages.phrases import shown
from pspower.tables.columns.column import Column
from pspower.tables.expressions.evaluation import FUNCTIONS, OPERATORS, TO_FACTOR, Evaluator, Lookup
from pspower.tables.expressions.r_notation import Translation, translated

Value: TypeAlias = Column | Floats  # an array has a row for each basis function


_LOGIC = (ast.BoolOp, ast.And, ast.Or, ast.Not, ast.In)
_STRUCTURE = (ast.BinOp, ast.UnaryOp, ast.USub, ast.Load, ast.keyword, *_LOGIC, *OPERATORS)


@dataclass(frozen=True)
class Expression:
    label: str
    tree: ast.expr
    names: Translation

    @property
    def columns(self) -> tuple[str, ...]:
        used = (node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name))
        return tuple(dict.fromkeys(self.names.columns[n] for n in used if n in self.names.columns))

    @property
    def is_categorical(self) -> bool:
        """Whether it only makes a factor of a column."""
        node: Any = self.tree
        while (
            isinstance(node, ast.Call) and node.args and getattr(node.func, "id", "") in TO_FACTOR
        ):
            node = node.args[0]
        return node is not self.tree and isinstance(node, ast.Name)

    @property
    def is_logical(self) -> bool:
        is_wrapped = isinstance(self.tree, ast.Call) and getattr(self.tree.func, "id", "") == "I"
        node = getattr(self.tree, "args", [None])[0] if is_wrapped else self.tree
        return isinstance(node, ast.Compare | ast.BoolOp) or isinstance(
            getattr(node, "op", 0), ast.Not
        )

    @property
    def has_negation(self) -> bool:
        return any(isinstance(node, ast.Not | ast.NotEq) for node in ast.walk(self.tree))

    def value(self, lookup: Lookup) -> Value:
        try:
            with np.errstate(all="ignore"):
                result = Evaluator(self.label, self.names, lookup).value(self.tree)
                if not isinstance(result, Column):
                    return np.asarray(result, dtype=float)
                if result.values.ndim != 1:
                    raise InputError(f"{self.label} must give one value for each row.")
                return result
        except InputError:
            raise
        except (
            TypeError,
            ValueError,
            AttributeError,
            ArithmeticError,
            LookupError,
            RecursionError,
        ) as error:
            raise InputError(f"Cannot work out {self.label}. Check its arguments.") from error

    def column(self, lookup: Lookup, rows: int) -> Column:
        """One value a row."""
        result = self.value(lookup)
        if isinstance(result, Column):
            return replace(result, name=self.label, is_derived=True)
        if result.ndim:
            raise InputError(f"{self.label} must give one value for each row.")
        return Column(self.label, np.full(rows, result))


def expression_of(text: str, what: str) -> Expression:
    """What a user wrote for the option `what`."""
    names = translated(text, what)
    try:
        return checked(names.text, names, " ".join(text.split()))
    except InputError:
        raise
    except (SyntaxError, RecursionError, MemoryError, ValueError) as error:
        raise InputError(
            f'Cannot read {what}, {shown(text)}. Write it as in R, such as PARAMCD == "OS" & '
            "age >= 18, with == for equals, & for and, | for or, and `backticks` around unusual "
            "names."
        ) from error


def checked(text: str, names: Translation, label: str) -> Expression:
    """Refuse all but numbers, columns, text, the operators and the listed functions."""
    tree = ast.parse(text, mode="eval").body
    called = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    for node in ast.walk(tree):
        match node:
            case ast.Call():
                allowed = isinstance(node.func, ast.Name) and node.func.id in FUNCTIONS
            case ast.Name():
                allowed = node in called or node.id in names.columns or node.id in names.strings
            case ast.Constant():
                allowed = type(node.value) in (int, float, bool)
            case ast.Compare():
                allowed = len(node.ops) == 1
            case _:
                allowed = isinstance(node, _STRUCTURE)
        if not allowed:
            raise InputError(
                f"{label} is not allowed in a formula. It may use columns, numbers, arithmetic, "
                "comparisons joined by & and |, and the functions "
                f"{', '.join(FUNCTIONS).replace('_', '.')}."
            )
    return Expression(label, tree, names)
