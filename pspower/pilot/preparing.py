"""From a pilot's files to a row for each patient, with a record of each step on the way."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from pspower.errors import InputError
from pspower.formatting import counted, listing
from pspower.pilot import blank_rows, patients, reading, sources
from pspower.pilot.columns_in_use import ColumnsInUse
from pspower.pilot.expressions import expression_of
from pspower.pilot.joining import joined
from pspower.pilot.selecting import selected
from pspower.pilot.specification import EVERY_COLUMN, Specification
from pspower.pilot.summary import DataFile, Step
from pspower.pilot.table import Request, Table, frame_table

Data: TypeAlias = pd.DataFrame | str | os.PathLike[str]


class Inputs(NamedTuple):
    data: Data
    join: Sequence[Data] = ()
    catalog: str | os.PathLike[str] | None = None


class Prepared(NamedTuple):
    """`whole` is the table before `where`."""

    table: Table
    whole: Table
    files: tuple[DataFile, ...]
    steps: tuple[Step, ...]
    warnings: tuple[str, ...]


def prepare(inputs: Inputs, spec: Specification, used: Sequence[str], *, has_dot: bool) -> Prepared:
    """`used` are the names of the columns that the analysis may need."""
    condition = expression_of(spec.where, "where") if spec.where else None
    needed = (*used, *(condition.columns if condition else ()))
    files = _records(inputs)
    table, steps, warnings = _read_and_joined(inputs, spec, needed, has_dot=has_dot)
    for name in (*(spec.flags or ()), *(spec.missing_codes or {})):
        if name != EVERY_COLUMN:
            table.find(name)
    whole = table
    if condition:
        columns = ColumnsInUse(whole, whole, spec)
        table, filters, doubts = selected(columns, condition)
        steps += [*columns.steps, *filters]
        warnings += [*columns.warnings, *doubts]
    steps += _one_row_each(table, spec, used)
    if table.hidden is not None and (hidden := int(table.hidden.sum())):
        steps.append(Step("hidden", len(table), affected=hidden))
        warnings.append(
            f"The sheet has {counted(hidden, 'row')} hidden by a filter or by hand, and they were "
            "used like the others. To leave them out, state the condition in where."
        )
    return Prepared(table, whole, files, tuple(steps), (*table.warnings, *warnings))


def _records(inputs: Inputs) -> tuple[DataFile, ...]:
    roles = [("data", inputs.data), *(("join", item) for item in inputs.join)]
    roles += [("catalog", inputs.catalog)] if inputs.catalog else []
    return tuple(
        sources.record_of(Path(item), role)
        for role, item in roles
        if not isinstance(item, pd.DataFrame)
    )


def _read_and_joined(
    inputs: Inputs, spec: Specification, used: Sequence[str], *, has_dot: bool
) -> tuple[Table, list[Step], list[str]]:
    ids = spec.identifiers
    request = Request(
        key=ids[0] if inputs.join else spec.treatment,
        wanted=None if has_dot else (*used, *(ids or patients.USUAL_IDS), *patients.OCCASIONS),
        sheet=spec.sheet,
        encoding=spec.encoding,
        decimal=spec.decimal,
        catalog=Path(inputs.catalog) if inputs.catalog else None,
        verbatim=ids or patients.USUAL_IDS,
    )
    table = _table(inputs.data, "The data frame", request, (*used, *ids), spec.flags or ())
    steps, warnings = [Step("read", len(table), _name(inputs.data))], []
    for item in inputs.join:
        sought = tuple(name for name in used if not table.has(name)) or ids
        other = _table(
            item, "the joined data frame", replace(request, sheet=None, sought=sought), ids, ()
        )
        table, unmatched = joined(table, other, ids, used)
        steps.append(Step("join", len(table), _name(item), listing(list(ids)), unmatched))
        if unmatched:
            warnings.append(
                f"{counted(unmatched, 'row')} had no patient in {other.source}, and so could not "
                "be used."
            )
    if inputs.catalog and not any(column.labels for column in table.columns.values()):
        warnings.append(f"{inputs.catalog} has labels for none of the columns used.")
    return table, steps, warnings


def _name(data: Data) -> str:
    return "a data frame" if isinstance(data, pd.DataFrame) else Path(os.path.abspath(data)).name


def _table(
    data: Data, title: str, request: Request, used: Sequence[str], flags: Sequence[str]
) -> Table:
    """Without its blank lines."""

    def read(request: Request) -> Table:
        if isinstance(data, pd.DataFrame):
            return frame_table(data.reset_index(drop=True), title, request)
        return reading.read_table(Path(data), request)

    table = read(request)
    table.find(request.key)
    if not len(table):
        raise InputError(f"{table.source} has a header but no rows.")
    telling = used if request.wanted else None
    if blank_rows.are_all_flags(table, telling, flags):  # so a patient may have nothing in them
        table, telling = read(replace(request, wanted=None)), None
        if blank_rows.are_all_flags(table, None, flags):
            return table
    return blank_rows.dropped(table, telling)


def _one_row_each(table: Table, spec: Specification, taken: Collection[str]) -> list[Step]:
    if spec.patient_id and not spec.identifiers:
        return []
    ids = spec.identifiers or patients.usual_id(table, taken)
    if not ids:
        patients.refuse_mixed_parameters(table)
        return []
    patients.refuse_repeats(table, ids)
    return [Step("patients", len(table), listing([table.find(name) for name in ids]))]
