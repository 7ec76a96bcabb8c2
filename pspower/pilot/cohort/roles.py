"""Which columns of a pilot play which part."""

from collections.abc import Iterator
from typing import NamedTuple

from pspower.errors import InputError
from pspower.pilot.cohort import formula
from pspower.pilot.specification import Specification
from pspower.tables.columns.column import Column
from pspower.tables.expressions import r_notation
from pspower.tables.expressions.expression import Expression, expression_of
from pspower.tables.table import Table


class Roles(NamedTuple):
    """Columns are spelled as the file has them.

    `measured` has what was given for each outcome and time: a column, or an expression in columns.
    """

    treatment: str
    terms: list[formula.Term]
    uses: dict[str, list[formula.Factor]]  # of each covariate, in the terms
    measured: dict[str, str | Expression]

    def is_number(self, covariate: Column) -> bool:
        """Whether any term takes it as one."""
        return covariate.levels is None and not all(
            factor.is_categorical or (factor.is_bare and covariate.is_coded)
            for factor in self.uses[covariate.name]
        )


def uses_all_columns(spec: Specification) -> bool:
    return r_notation.has_dot(spec.formula or "")


def names_used(spec: Specification) -> list[str]:
    """Before the file is open: every name that may be a column's."""
    used = [spec.treatment, *filter(None, [spec.scores])]
    for text in _measures(spec):
        expression = _expression(text)
        used += [text, *(expression.columns if expression else ())]
    return used if uses_all_columns(spec) else [*used, *_columns_in(_terms(spec, []))]


def roles_of(table: Table, spec: Specification) -> Roles:
    treatment = table.find(spec.treatment)
    measured = {text: _resolved(text, table) for text in _measures(spec)}
    outcomes = [item for item in measured.values() if isinstance(item, str)]
    within = (n for item in measured.values() if not isinstance(item, str) for n in item.columns)
    taken = {treatment, *outcomes, *map(table.find, (*within, *spec.identifiers))}
    terms = _terms(spec, [name for name in table.header if name and name not in taken])
    uses: dict[str, list[formula.Factor]] = {}
    for factor in (factor for term in terms for factor in term):
        for name in factor.columns:
            uses.setdefault(table.find(name), []).append(factor)
    response = formula.response_of(spec.formula or "")
    if response and table.find(response) != treatment:
        raise InputError(f"The formula models {response}, but the treatment is {treatment}.")
    if treatment in outcomes:
        raise InputError(
            f"{treatment} is both the treatment and an outcome. Choose another outcome."
        )
    for name in uses:
        if name == treatment or name in outcomes:
            role = "the treatment" if name == treatment else "an outcome"
            raise InputError(f"{name} is {role}, so it cannot be a covariate too. Leave it out.")
    return Roles(treatment, terms, uses, measured)


def _measures(spec: Specification) -> Iterator[str]:
    for outcome in spec.outcomes:
        yield from filter(None, (outcome.column, outcome.follow_up))


def _expression(text: str) -> Expression | None:
    """None for a name alone, and for what can only be a name, such as `weight (kg)`."""
    try:
        expression = expression_of(text, text)
    except InputError:
        return None
    return None if expression.columns == (text,) else expression


def _resolved(text: str, table: Table) -> str | Expression:
    if text in table.header:
        return text
    expression = _expression(text)
    if expression and (all(map(table.has, expression.columns)) or not table.has(text)):
        return expression
    if not table.has(text) and "(" in text and table.has(text.partition("(")[2].split(")")[0]):
        expression_of(text, text)  # it was meant as one, so say what is wrong with it
    return table.find(text)


def _terms(spec: Specification, others: list[str]) -> list[formula.Term]:
    if spec.formula:
        return formula.terms_of_formula(spec.formula, others)
    return formula.terms_of_list(spec.covariates or ())


def _columns_in(terms: list[formula.Term]) -> list[str]:
    return [name for term in terms for factor in term for name in factor.columns]
