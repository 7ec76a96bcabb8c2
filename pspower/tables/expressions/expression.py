"""Parse an expression in a table's columns: a term of a formula, a condition, or an outcome.

The user's text is parsed but never run. Every node of its syntax tree must be on a short list of
what is allowed, and `Evaluator` then computes the value.

Dates are dates, and one minus another is in days. But SAS, Stata and SPSS store them as numbers, so
an expression that makes sense only on those *stored numbers* is computed as that program would.
"""

import ast
from collections.abc import Container
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from pspower.core import Floats
from pspower.errors import InputError
from pspower.messages.phrases import shown
from pspower.tables.columns.column import Column
from pspower.tables.expressions.evaluation import (
    ARITHMETIC,
    FACTOR_FUNCTIONS,
    FUNCTIONS,
    RELATIONS,
    ColumnLookup,
    Evaluator,
)
from pspower.tables.expressions.r_notation import Translation, translate
from pspower.tables.expressions.stored_numbers import counts_in_seconds, subtracts_stored_date

# The value of a whole expression. An array is a curve's basis, of shape (functions, rows), or else
# a constant.
TermValue: TypeAlias = Column | Floats

# The kinds of node that are allowed whatever they hold, since their children are looked at too.
_ALWAYS_ALLOWED: tuple[type[ast.AST], ...] = (
    ast.BinOp,
    *ARITHMETIC,
    ast.UnaryOp,
    ast.USub,
    ast.Not,
    ast.BoolOp,
    ast.And,
    ast.Or,
    *RELATIONS,
    ast.In,
    ast.keyword,  # a named argument
    ast.Load,  # Python's mark on a name that is read
)
# What Python and NumPy raise when a function or an operator is given the wrong arguments.
_MISUSE_ERRORS = (
    TypeError,
    ValueError,
    AttributeError,
    ArithmeticError,
    LookupError,
    RecursionError,
)
_TRIAL_SHIFT = 1000  # days by which all dates are moved, to see whether a result depends on that


@dataclass(frozen=True)
class Expression:
    """A parsed expression that uses only the allowed operators and functions.

    Attributes:
        label: The expression in R's notation, for messages and as the name of its result.
        tree: The syntax tree, in which columns and strings appear under aliases.
        translation: The columns and strings that those aliases stand for.
    """

    label: str
    tree: ast.expr
    translation: Translation

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns that the expression uses, each once."""
        column_by_alias = self.translation.columns
        aliases = [node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name)]
        names = [column_by_alias[alias] for alias in aliases if alias in column_by_alias]
        return tuple(dict.fromkeys(names))

    @property
    def is_categorical(self) -> bool:
        """Whether the expression only makes a factor of a column, as `factor(site)` does."""
        argument = _first_argument(self.tree, FACTOR_FUNCTIONS)
        while isinstance(argument, ast.Call):  # as in relevel(factor(site), ref = 1)
            argument = _first_argument(argument, FACTOR_FUNCTIONS)
        return isinstance(argument, ast.Name)

    @property
    def is_logical(self) -> bool:
        """Whether the expression is a comparison or a use of &, | or !, possibly inside I()."""
        node = _first_argument(self.tree, ("I",)) or self.tree
        is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
        return is_negation or isinstance(node, ast.Compare | ast.BoolOp)

    @property
    def has_negation(self) -> bool:
        """Whether the expression uses ! or != anywhere."""
        return any(isinstance(node, ast.Not | ast.NotEq) for node in ast.walk(self.tree))

    def evaluate(self, lookup: ColumnLookup, *, is_term: bool = False) -> TermValue:
        """Return the expression's value, with its columns taken from `lookup`.

        `is_term` says that it is a term of a model, in which a date may stand for calendar time. A
        column that was computed from stored numbers has a pending warning that says so.
        """
        if not self._needs_stored_numbers(lookup, is_term=is_term):
            return self._value(lookup)
        result = self._value(lambda name: lookup(name).as_stored_numbers())
        if not isinstance(result, Column):
            return result
        warning = (
            f"{self.label} treats dates as numbers, so it was computed on the numbers that the "
            "file stores. There is no need: one date minus another is otherwise in days."
        )
        return replace(result, pending_warning=warning)

    def _needs_stored_numbers(self, lookup: ColumnLookup, *, is_term: bool) -> bool:
        """Return whether the expression computes with dates as the numbers that a file stores."""
        storages = [lookup(name).date_storage for name in self.columns if lookup(name).is_date]
        if not storages or None in storages:
            return False
        is_stored_in_days = all(storage and storage.counts_per_day == 1 for storage in storages)
        if not is_stored_in_days and counts_in_seconds(self.tree):
            return True
        if any(isinstance(node, ast.Compare) for node in ast.walk(self.tree)):
            return False  # In start > 2019, say, the number is no stored date.
        may_count_from_origin = is_term or subtracts_stored_date(self.tree)
        try:
            result = self._value(lookup)
        except InputError:
            return may_count_from_origin or self._is_length_of_time(lookup)
        return may_count_from_origin and isinstance(result, Column) and result.is_date

    def _is_length_of_time(self, lookup: ColumnLookup) -> bool:
        """Return whether, on the file's stored numbers, the expression gives a length of time.

        It does if its value stays the same when all the dates are moved by the same number of days.
        """

        def moved(name: str) -> Column:
            column = lookup(name)
            if column.is_date:
                column = replace(column, values=column.values + _TRIAL_SHIFT)
            return column.as_stored_numbers()

        try:
            before = self._value(lambda name: lookup(name).as_stored_numbers())
            after = self._value(moved)
        except InputError:
            return False
        if not (isinstance(before, Column) and isinstance(after, Column)):
            return False
        return np.allclose(before.values, after.values, equal_nan=True)

    def _value(self, lookup: ColumnLookup) -> TermValue:
        """Return the value on the columns as `lookup` gives them. Misuse raises an InputError."""
        try:
            with np.errstate(all="ignore"):  # the evaluator itself refuses what is not finite
                result = Evaluator(self.label, self.translation, lookup).evaluate(self.tree)
                if not isinstance(result, Column):
                    return np.asarray(result, dtype=float)
                if result.values.ndim != 1:
                    raise InputError(f"{self.label} must give one value for each row.")
                return result
        except InputError:
            raise  # it is a ValueError too, but already has a better message
        except _MISUSE_ERRORS as error:
            raise InputError(f"Cannot work out {self.label}. Check its arguments.") from error

    def evaluate_column(self, lookup: ColumnLookup, rows: int) -> Column:
        """Return the expression's value as a column, with a constant repeated in all `rows`."""
        result = self.evaluate(lookup)
        if isinstance(result, Column):
            return replace(result, name=self.label, is_derived=True)
        if result.ndim > 0:
            raise InputError(f"{self.label} must give one value for each row.")
        return Column(self.label, np.full(rows, result))


def parse_expression(text: str, what: str) -> Expression:
    """Parse what a user wrote, in R's notation, for the option named `what`."""
    translation = translate(text, what)
    label = " ".join(text.split())
    try:
        return parse_translated(translation.text, translation, label)
    except InputError:
        raise  # it is a ValueError too, but already has a better message
    except (SyntaxError, RecursionError, MemoryError, ValueError) as error:
        raise InputError(
            f'Cannot read {what}, {shown(text)}. Write it as in R, such as PARAMCD == "OS" & '
            "age >= 18, with == for equals, & for and, | for or, and `backticks` around unusual "
            "names."
        ) from error


def parse_translated(text: str, names: Translation, label: str) -> Expression:
    """Parse translated text, refusing all but the allowed values, operators and functions.

    `text` is all or part of `names.text`, and `label` is the same in R's notation. Text that
    cannot be parsed raises the errors of Python's parser.
    """
    tree = ast.parse(text, mode="eval").body
    called = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    for node in ast.walk(tree):
        match node:
            case ast.Call():
                is_allowed = isinstance(node.func, ast.Name) and node.func.id in FUNCTIONS
            case ast.Name():
                # A function's name was judged with its call. Any other name must be an alias.
                is_allowed = node in called or node.id in names.columns or node.id in names.strings
            case ast.Constant():
                is_allowed = type(node.value) in (int, float, bool)
            case ast.Compare():
                is_allowed = len(node.ops) == 1  # R has no chains such as a < b < c
            case _:
                is_allowed = isinstance(node, _ALWAYS_ALLOWED)
        if not is_allowed:
            functions_in_r = ", ".join(FUNCTIONS).replace("_", ".")
            raise InputError(
                f"{label} is not allowed in a formula. It may use columns, numbers, arithmetic, "
                f"comparisons joined by & and |, and the functions {functions_in_r}."
            )
    return Expression(label, tree, names)


def _first_argument(node: ast.expr, functions: Container[str]) -> ast.expr | None:
    """Return the first argument if the node calls one of the `functions`, and otherwise None."""
    match node:
        case ast.Call(func=ast.Name(id=function), args=[first, *_]) if function in functions:
            return first
    return None
