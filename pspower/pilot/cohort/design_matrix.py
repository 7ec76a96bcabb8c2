"""The propensity model's terms as standardized columns, without the redundant ones."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.errors import InputError
from pspower.formatting import listing
from pspower.pilot.cohort.formula import MAX_TERMS, Term
from pspower.tables.columns.column import Column
from pspower.tables.expressions.expression import Value

MAX_CELLS = 110_000_000  # rows times the model's terms: 880 MB as floats
_COLLINEAR = 1e-11  # the share of a column's variance that earlier columns leave unexplained
_ID_NAME = re.compile(r"(^|[\W_]|pt|pat|patient|subj|subject)id$|^(seqn|mrn|x|)$", re.IGNORECASE)


class DesignMatrix(NamedTuple):
    """`x` has a row for each coefficient, the intercept first, and `labels` names their terms."""

    x: Floats
    labels: tuple[str, ...]
    dropped: tuple[str, ...]
    warnings: tuple[str, ...]


def design_matrix(terms: list[Term], column: Callable[[str], Column], z: Floats) -> DesignMatrix:
    values = {factor.label: factor.evaluate(column) for term in terms for factor in term}
    columns = [value for value in values.values() if isinstance(value, Column)]
    warnings = tuple(filter(None, map(_identifier_warning, columns)))
    if causes := [cause for item in columns for cause in _one_sided(item, z)]:
        more = f"; and {len(causes) - 10} more" if len(causes) > 10 else ""
        raise InputError(
            "Some patients have nobody like them in the other group: "
            f"{'; '.join(causes[:10])}{more}. Their scores would be exactly 0 or 1. Merge such "
            "levels with others, leave out those patients, or drop the covariate."
        )
    bases = [_bases(term, terms, values) for term in terms]
    counts = [math.prod(map(len, parts)) for parts in bases]
    _check_size(sum(counts), z.size)
    x = np.ones((1 + sum(counts), z.size))
    products = itertools.chain.from_iterable(itertools.product(*parts) for parts in bases)
    for row, parts in zip(x[1:], products, strict=True):
        for part in parts:
            row *= part()
        _standardize(row)
    names = [":".join(factor.label for factor in term) for term in terms]
    owners = [-1, *(index for index, count in enumerate(counts) for _ in range(count))]
    kept = independent_rows(x)
    for position, row_index in enumerate(kept):  # in place: x may be most of the memory
        x[position] = x[row_index]
    survivors = [owners[index] for index in kept]
    dropped = tuple(
        name if index not in survivors else f"part of {name}"
        for index, name in enumerate(names)
        if survivors.count(index) < max(counts[index], 1)
    )
    labels = ("intercept", *(names[index] for index in survivors[1:]))
    if len(kept) == 1:
        raise InputError(
            f"No covariate varies{f': {listing(list(dropped))}' * bool(dropped)}. Give one that "
            "does."
        )
    return DesignMatrix(x[: len(kept)], labels, dropped, warnings)


def independent_rows(x: Floats) -> list[int]:
    """Each row that those before it do not determine, by a Cholesky factorization in order."""
    left, kept = x @ x.T / x.shape[1], []
    for index in range(len(x)):
        if (pivot := left[index, index]) > _COLLINEAR:
            kept.append(index)
            left[index:, index:] -= np.outer(left[index:, index], left[index, index:] / pivot)
    return kept


def _standardize(row: Floats) -> None:
    row /= np.abs(row).max() or 1  # first, so that no unit of measurement overflows a square
    row -= row.mean()
    row *= 1 / spread if (spread := row.std()) > 1e-13 else 0


def _bases(
    term: Term, terms: list[Term], values: dict[str, Value]
) -> list[list[Callable[[], Floats]]]:
    """Each factor's columns, unbuilt. As in R, a first level goes if the model spans it already."""
    present = [set(), *({factor.label for factor in other} for other in terms)]
    bases: list[list[Callable[[], Floats]]] = []
    for factor in term:
        value = values[factor.label]
        if isinstance(value, Column) and value.levels is not None:
            first = {other.label for other in term} - {factor.label} in present
            levels = range(first, len(value.levels))
            bases.append([functools.partial(np.equal, value.values, level) for level in levels])
        else:
            rows = np.atleast_2d(value.values if isinstance(value, Column) else value)
            bases.append([row.view for row in rows])
    return bases


def _check_size(terms: int, rows: int) -> None:
    if terms > MAX_TERMS or terms * rows > MAX_CELLS:
        raise InputError(
            f"The model has {terms:,} terms and {rows:,} rows. The limits are {MAX_TERMS:,} terms "
            f"and {MAX_CELLS:,} for their product. Use fewer covariates, or a random sample of "
            "the rows."
        )
    if terms + 2 >= rows:
        raise InputError(
            f"The model has {terms:,} terms but only {rows:,} rows. Use fewer covariates."
        )


def _identifier_warning(column: Column) -> str | None:
    values, count = column.values, len(column.levels or ())
    if count > max(20, values.size / 5):
        raise InputError(
            f"{column.name} has {count:,} different values in {values.size:,} rows, so it looks "
            "like an identifier, a date, or numbers with units. Leave it out, or make it plain "
            "numbers."
        )
    if count or (values[:1000] % 1).any() or np.unique(values).size < values.size:
        return None
    if _ID_NAME.search(column.name) or np.ptp(values) < 2 * values.size:
        return f"{column.name} looks like an identifier: it numbers the rows. If so, leave it out."
    return None


def _one_sided(column: Column, z: Floats) -> Iterator[str]:
    """The levels, or the range of a number, that occur in one group only."""
    values = column.values
    if column.levels is None:
        treated, control = values.compress(z == 1), values.compress(z == 0)
        if treated.min() > control.max() or control.min() > treated.max():
            yield f"{column.name} alone tells the groups apart"
            return
        if ((values > values.min()) & (values < values.max())).any():
            return
        column = column.as_factor()
    index = column.values.astype(int)
    totals, treated = np.bincount(index), np.bincount(index, z)
    pure = np.flatnonzero((treated == 0) | (treated == totals))
    if pure.size == totals.size:
        yield f"{column.name} alone tells the groups apart"
        return
    for level in pure:
        group = "treated" if treated[level] else "control"
        name = (column.levels or ())[level]
        yield f"{column.name} = {name} has only {group} patients ({totals[level]:,})"
