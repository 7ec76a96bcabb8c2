"""From a pilot's files to a row for each patient, with a record of each step on the way."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from pspower.errors import InputError
from pspower.formatting import counted, listing
from pspower.pilot.cohort import blank_rows, patient_ids, time_units
from pspower.pilot.cohort.described_columns import ColumnsInUse
from pspower.pilot.cohort.joining import joined, lists_events
from pspower.pilot.cohort.selection import selected
from pspower.pilot.specification import EVERY_COLUMN, Specification
from pspower.pilot.summary import Step
from pspower.tables import column_names
from pspower.tables.data_file import DataFile
from pspower.tables.expressions.expression import expression_of
from pspower.tables.read import any_format, sources
from pspower.tables.table import Request, Table, frame_table

Data: TypeAlias = pd.DataFrame | str | os.PathLike[str]


_MOST_CELLS_IN_PASSING = 2_000_000


class Inputs(NamedTuple):
    data: Data
    join: Sequence[Data] = ()
    catalog: str | os.PathLike[str] | None = None


class Prepared(NamedTuple):
    """`whole` is the table before `where`.

    `unmatched` has, by a column's plain name, the rows left out because its file lacks them.
    `guessed_ids` are the columns named like an identifier, each with whether it repeats.
    """

    table: Table
    whole: Table
    files: tuple[DataFile, ...]
    steps: tuple[Step, ...]
    warnings: tuple[str, ...]
    unmatched: Mapping[str, int]
    guessed_ids: Mapping[str, bool]


def prepare(inputs: Inputs, spec: Specification, used: Sequence[str], *, has_dot: bool) -> Prepared:
    """`used` are the names of the columns that the analysis may need."""
    condition = expression_of(spec.where, "where") if spec.where else None
    needed = (*used, *(condition.columns if condition else ()))
    files = _records(inputs)
    table, steps, warnings, unmatched = _read_and_joined(inputs, spec, needed, has_dot=has_dot)
    for name in (*(spec.flags or ()), *(spec.missing_codes or {})):
        if name != EVERY_COLUMN:
            table.find(name)
    whole = table
    if condition:
        columns = ColumnsInUse(whole, whole, spec)
        table, filters, doubts = selected(columns, condition)
        steps += [*columns.steps, *filters]
        warnings += [*columns.warnings, *doubts]
    patient_ids.refuse_repeats(table, spec.identifiers)
    guesses = [] if spec.patient_id else patient_ids.usual_ids(table, used)
    guessed = {name: patient_ids.has_repeats(table, [name]) for name in guesses}
    if ids := spec.identifiers or [name for name in guesses if not guessed[name]][:1]:
        steps.append(Step("patients", len(table), listing([table.find(name) for name in ids])))
    if table.hidden is not None and (hidden := int(table.hidden.sum())):
        steps.append(Step("hidden", len(table), affected=hidden))
        warnings.append(
            f"The sheet has {counted(hidden, 'row')} hidden by a filter or by hand, and they were "
            "used like the others. To leave them out, state the condition in where."
        )
    warnings[:0] = table.warnings
    return Prepared(table, whole, files, tuple(steps), tuple(warnings), unmatched, guessed)


def unused_columns(
    inputs: Inputs, spec: Specification, prepared: Prepared, used: Collection[str]
) -> Table | None:
    """In the prepared table's rows. None if there are none, or too many to read in passing."""
    table, taken = prepared.table, set(map(column_names.plain, used))
    wanted = tuple(name for name in table.header if column_names.plain(name) not in taken)
    if not wanted or len(table.header) * len(prepared.whole) > _MOST_CELLS_IN_PASSING:
        return None
    try:
        others = _read(
            inputs.data, "The data frame", _request(inputs, spec, (spec.treatment, *wanted))
        )
    except (InputError, TypeError, ValueError, OverflowError):  # an unused column may hold anything
        return None
    in_file = table.column(spec.treatment).values.index.to_numpy()
    columns = {name: column for name, column in others.columns.items() if name in wanted}
    return replace(others, columns=columns).on(in_file)


def _records(inputs: Inputs) -> tuple[DataFile, ...]:
    roles = [("data", inputs.data), *(("join", item) for item in inputs.join)]
    roles += [("catalog", inputs.catalog)] if inputs.catalog else []
    return tuple(
        sources.record_of(Path(item), role)
        for role, item in roles
        if not isinstance(item, pd.DataFrame)
    )


def _request(inputs: Inputs, spec: Specification, wanted: tuple[str, ...] | None) -> Request:
    return Request(
        key=spec.identifiers[0] if inputs.join else spec.treatment,
        wanted=wanted,
        sheet=spec.sheet,
        encoding=spec.encoding,
        decimal=spec.decimal,
        catalog=Path(inputs.catalog) if inputs.catalog else None,
        verbatim=spec.identifiers or patient_ids.USUAL_IDS,
    )


def _read_and_joined(
    inputs: Inputs, spec: Specification, used: Sequence[str], *, has_dot: bool
) -> tuple[Table, list[Step], list[str], dict[str, int]]:
    ids, flags = spec.identifiers, spec.flags or ()
    telling = (
        *(ids or patient_ids.USUAL_IDS),
        *patient_ids.OCCASIONS,
        *time_units.columns_for(spec),
    )
    request = _request(inputs, spec, None if has_dot else (*used, *telling))
    tables = [_table(inputs.data, "The data frame", request, (*used, *ids), flags)]
    for item in inputs.join:
        sought = tuple(name for name in used if not any(t.has(name) for t in tables)) or ids
        asked = replace(request, sheet=None, sought=sought)
        tables.append(_table(item, "the joined data frame", asked, ids, ()))
    titles = [_name(item) for item in (inputs.data, *inputs.join)]
    are_lists = [
        lists_events(table, tables[:i] + tables[i + 1 :], None if has_dot else used, flags)
        for i, table in enumerate(tables)
    ]
    first, *others = sorted(range(len(tables)), key=are_lists.__getitem__)
    table, warnings = tables[first], []
    unmatched: dict[str, int] = {}
    steps = [Step("read", len(table), titles[first])]
    for index in others:
        before, other, is_list = table, tables[index], are_lists[index]
        table, only_before, only_other = joined(before, other, ids, used, keeps_first=is_list)
        action = "join-all" if is_list else "join"
        steps.append(Step(action, len(table), titles[index], listing(list(ids)), only_before))
        if only_other:
            steps.append(Step("unmatched", len(table), titles[index], affected=only_other))
        for rows, having, lacking in (
            (0 if is_list else only_before, before, other),
            (only_other, other, before),
        ):
            if rows:
                unmatched |= {
                    column_names.plain(n): rows for n in lacking.header if not having.has(n)
                }
                source = lacking.source.rstrip(",")
                warnings.append(
                    f"{counted(rows, 'row')} had no patient in {source}, and so could not be used."
                )
    if inputs.catalog and not any(column.labels for column in table.columns.values()):
        warnings.append(f"{inputs.catalog} has labels for none of the columns used.")
    return table, steps, warnings, unmatched


def _name(data: Data) -> str:
    return "a data frame" if isinstance(data, pd.DataFrame) else Path(os.path.abspath(data)).name


def _read(data: Data, title: str, request: Request) -> Table:
    if isinstance(data, pd.DataFrame):
        return frame_table(data.reset_index(drop=True), title, request)
    return any_format.read_table(Path(data), request)


def _table(
    data: Data, title: str, request: Request, used: Sequence[str], flags: Sequence[str]
) -> Table:
    """Without its blank lines."""
    table = _read(data, title, request)
    table.find(request.key)
    if not len(table):
        raise InputError(f"{table.source} has a header but no rows.")
    telling = used if request.wanted else None
    if blank_rows.are_all_flags(table, telling, flags):  # so a patient may have nothing in them
        table, telling = _read(data, title, replace(request, wanted=None)), None
        if blank_rows.are_all_flags(table, None, flags):
            return table
    return blank_rows.dropped(table, telling)
