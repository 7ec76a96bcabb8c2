"""R-style formulas. formulaic expands the terms; nothing in them is ever given to eval."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from pspower.errors import InputError
from pspower.messages.phrases import shown
from pspower.tables.columns.column import Column
from pspower.tables.expressions import expression as expressions
from pspower.tables.expressions.evaluation import Lookup
from pspower.tables.expressions.r_notation import Translation, translated

MAX_TERMS = 1000


@dataclass(frozen=True)
class Factor:
    """One variable of a term: a column, or an expression in columns."""

    label: str
    columns: tuple[str, ...]
    evaluate: Callable[[Lookup], expressions.Value]
    is_categorical: bool = False  # factor(column)
    is_bare: bool = False  # the column's name alone


Term = tuple[Factor, ...]


def terms_of_list(covariates: Iterable[str]) -> list[Term]:
    return [(_lookup(name),) for name in covariates]


def response_of(formula: str) -> str | None:
    left, tilde, _ = formula.partition("~")
    return left.strip().strip("`") or None if tilde else None


def terms_of_formula(formula: str, others: Iterable[str] = ()) -> list[Term]:
    """`others` are the columns that a dot stands for."""
    from formulaic.parser import DefaultFormulaParser

    names = translated(formula.split("~", 1)[-1], "The formula", others)
    right = names.text
    parser = DefaultFormulaParser(feature_flags=DefaultFormulaParser.FeatureFlags.NONE)
    try:
        if _most_terms(parser.get_ast(right)) > 10 * MAX_TERMS:
            raise InputError(f"The formula expands to more than {MAX_TERMS:,} terms. Simplify it.")
        parsed = [[factor.expr for factor in term.factors] for term in parser.get_terms(right).root]
        factors = {text: _factor(text, names) for term in parsed for text in term if text != "1"}
    except InputError:
        raise
    except Exception as error:  # from formulaic or Python's parser, or too deep for either
        raise InputError(
            f"Cannot read the formula {shown(formula)}. Write it as in R, such as "
            "age + sex * stage + log(weight) + I(age^2), with `backticks` around unusual names."
        ) from error
    if ["1"] not in parsed:
        raise InputError(
            "A propensity model needs its intercept. Remove - 1 or + 0 from the formula."
        )
    return [
        tuple(factors[text] for text in term) for term in sorted(parsed, key=len) if "1" not in term
    ]


def _most_terms(node: Any) -> float:
    """An upper bound, so that a short formula cannot ask for endless expansion."""
    if not hasattr(node, "operator"):
        return 1
    if node.operator.symbol in ("+", "-"):
        total = 0.0
        while hasattr(node, "operator") and node.operator.symbol in ("+", "-"):  # a long chain
            node, *rest = node.args
            total += sum(map(_most_terms, rest))
        return total + _most_terms(node)
    if node.operator.symbol == "**":
        return max(_most_terms(node.args[0]), 2) ** min(float(node.args[1].token), 20)
    left, right = map(_most_terms, node.args)
    return left * right + (0 if node.operator.symbol == ":" else left + right)


def _lookup(name: str) -> Factor:
    return Factor(name, (name,), lambda column: column(name).as_term(), is_bare=True)


def _factor(text: str, names: Translation) -> Factor:
    if text in names.columns:
        return _lookup(names.columns[text])
    expression = expressions.checked(text, names, names.in_r(text))
    if not expression.columns:
        raise InputError(f"{expression.label} in the formula is not a column, and uses none.")

    def evaluate(column: Lookup) -> expressions.Value:
        value = expression.value(column)
        if not isinstance(value, Column):
            if value.ndim != 2:
                raise InputError(f"{expression.label} must give a value for each row.")
            return value
        if value.missing.any():
            raise InputError(f"{expression.label} is missing in some rows. Change it.")
        # As R treats TRUE and FALSE.
        return value.as_factor() if expression.is_logical else value.as_term()

    return Factor(expression.label, expression.columns, evaluate, expression.is_categorical)
