"""Keep the rows in which a condition holds, and count what each of its parts leaves."""

from dataclasses import replace

import numpy as np

from pspower.errors import InputError
from pspower.formatting import counted
from pspower.pilot.cohort.described_columns import ColumnsInUse
from pspower.pilot.summary import Step
from pspower.tables import column_names
from pspower.tables.columns import declared_missing
from pspower.tables.columns.column import Column
from pspower.tables.expressions import comparisons, r_notation
from pspower.tables.expressions.expression import Expression, expression_of
from pspower.tables.table import Table


def selected(columns: ColumnsInUse, condition: Expression) -> tuple[Table, list[Step], list[str]]:
    """With any warnings. As in R, a row goes if a missing value leaves the condition open."""
    table = columns.table
    for name in condition.columns:
        if not table.has(name):
            message = column_names.missing_column(name, table.header, table.source)
            raise InputError(f'In where: {message} A level goes in quotes, as in "{name}".')

    def lookup(name: str) -> Column:
        column = columns(name)
        if column.levels is None or not column.missing.any():
            return column
        return replace(column, empty=declared_missing.empty_rows(table.column(name)))

    clauses = [expression_of(text, "where") for text in r_notation.clauses(condition.label)]
    truths = [comparisons.truth(clause.column(lookup, len(table)), "where") for clause in clauses]
    is_open = np.isnan(comparisons.joined(truths, by_and=True))
    kept, steps, doubts = np.ones(len(table), dtype=bool), [], []
    for clause, truth in zip(clauses, truths, strict=True):
        before, undecided = int(kept.sum()), kept & np.isnan(truth)
        kept &= truth == 1
        if not kept.any():
            raise InputError(f"In where, {clause.label} keeps none of the {before:,} rows left.")
        steps.append(Step("where", int(kept.sum()), "", clause.label, int(undecided.sum())))
        if clause.has_negation and (lost := undecided & is_open).any():
            name = next(name for name in clause.columns if columns(name).missing[lost].any())
            doubts.append(
                f"{clause.label} left out {counted(int(lost.sum()), 'row')} in which {name} is "
                "missing, as R would for NA, though SAS and Stata would keep them. Say which "
                f"you mean with | is.na({name}) or & !is.na({name})."
            )
    return table.on(np.flatnonzero(kept)), steps, doubts
