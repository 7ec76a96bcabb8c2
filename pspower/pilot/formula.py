"""R-style formulas. formulaic expands the terms; nothing in them is ever given to eval."""

import ast
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from pspower.design.rules import shown
from pspower.errors import InputError
from pspower.pilot import expressions
from pspower.pilot.columns import Column

MAX_TERMS = 1000
_MAX_LENGTH = 20_000
_QUOTED = re.compile(r"`([^`]+)`|(\"[^\"\\]*\"|'[^'\\]*')")
_DOT = re.compile(r"(?<![\w.])\.(?![\w.])")
_NAME = re.compile(r"(?<![\w.])[^\W\d][\w.]*(?![\w.]|\s*\(|\s*=[^=])")


@dataclass(frozen=True)
class Factor:
    """One variable of a term: a column, or an expression in columns."""

    label: str
    columns: tuple[str, ...]
    evaluate: Callable[[Callable[[str], Column]], expressions.Value]
    is_categorical: bool = False  # factor(column)


Term = tuple[Factor, ...]


def terms_of_list(covariates: Iterable[str]) -> list[Term]:
    return [(_lookup(name),) for name in covariates]


def response_of(formula: str) -> str | None:
    left, tilde, _ = formula.partition("~")
    return left.strip().strip("`") or None if tilde else None


def uses_all_columns(formula: str) -> bool:
    return bool(_DOT.search(_QUOTED.sub("x", formula)))


def terms_of_formula(formula: str, others: Iterable[str] = ()) -> list[Term]:
    """`others` are the columns that a dot stands for."""
    from formulaic.parser import DefaultFormulaParser

    if len(formula) > _MAX_LENGTH:
        raise InputError(
            f"The formula has {len(formula):,} characters; the limit is {_MAX_LENGTH:,}."
        )
    aliases: dict[str, str] = {}  # so that no name can be read as syntax, or the reverse

    def alias(text: str, kind: str = "c") -> str:
        return aliases.setdefault(kind + text, f"_{kind}{len(aliases)}_")

    right = formula.split("~", 1)[-1]
    right = _QUOTED.sub(lambda m: alias(m[1]) if m[1] else alias(m[2][1:-1], "s"), right)
    right = re.sub(r"\b(as\.(?=factor\()|splines::)", "", right)
    known = set(aliases.values())
    right = _NAME.sub(lambda m: m[0] if m[0] in known else alias(m[0]), right)
    right = _DOT.sub(lambda _: f"({' + '.join(map(alias, others))})", right).replace("^", "**")
    meanings = {short: text for text, short in aliases.items()}
    parser = DefaultFormulaParser(feature_flags=DefaultFormulaParser.FeatureFlags.NONE)
    try:
        if _most_terms(parser.get_ast(right)) > 10 * MAX_TERMS:
            raise InputError(f"The formula expands to more than {MAX_TERMS:,} terms. Simplify it.")
        parsed = [[factor.expr for factor in term.factors] for term in parser.get_terms(right).root]
        factors = {text: _factor(text, meanings) for term in parsed for text in term if text != "1"}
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
    return Factor(name, (name,), lambda column: column(name))


def _factor(text: str, meanings: dict[str, str]) -> Factor:
    if meanings.get(text, "").startswith("c"):
        return _lookup(meanings[text][1:])
    tree = ast.parse(text, mode="eval").body
    label = re.sub(r"_[cs]\d+_", lambda m: meanings[m[0]][1:], text.replace(" ** ", "^"))
    expressions.check(tree, label, meanings)
    used = (meanings.get(node.id, "") for node in ast.walk(tree) if isinstance(node, ast.Name))
    columns = tuple(name[1:] for name in used if name.startswith("c"))
    if not columns:
        raise InputError(f"{label} in the formula is not a column, and uses none.")
    evaluate = partial(expressions.evaluate, tree, label, meanings)
    return Factor(label, columns, evaluate, bool(re.fullmatch(r"(factor|C)\(\w+\)", text)))
