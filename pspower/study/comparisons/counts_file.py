"""Read the table that a study's [counts] names, and keep its rows in the study."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from pspower.errors import InputError
from pspower.messages.message import Place, error
from pspower.study.comparisons.rows import RowLocation, other_keys
from pspower.study.comparisons.tables import ComparisonRow, CountsTable
from pspower.study.reading.explanations import explain_row
from pspower.study.reading.origin import CountsNotes
from pspower.study.schema import Study

if TYPE_CHECKING:
    from pandas import DataFrame


def with_counts_read(
    study: Study, folder: Path | None, given_table: "DataFrame | str | None"
) -> Study:
    """Return the study with the rows of its table of counts, unless it has them already.

    The table is `given_table`, which is a data frame or pasted text. If that is None, it is the
    file that the study names, whose path starts from `folder`. With no folder, no file may be read.
    An InputError is raised if the table cannot be read.
    """
    table = study.counts
    if table is None or table.rows is not None:
        return study
    # pandas takes a while to load, and most studies have no table to read.
    from pspower.counts.reading import read_counts, read_pasted_counts

    try:
        if given_table is None:
            read = partial(read_counts, _file_to_read(table, folder))
        elif isinstance(given_table, str):
            read = partial(read_pasted_counts, given_table)
        else:
            read = partial(read_counts, given_table)
        counts = read(
            where=table.where,
            columns=table.columns,
            sheet=table.sheet,
            treated=study.study.treated,
            control=study.study.control,
            other_keys=other_keys(study),
        )
    except InputError as refusal:
        raise InputError(*(message.within("counts") for message in refusal.messages)) from None

    rows = tuple(map(_validated_row, counts.rows, counts.row_names))
    study = study.model_copy(update={"counts": table.model_copy(update={"rows": rows})})
    study._counts_notes = CountsNotes(counts.row_names, counts.warnings)
    return study


def _file_to_read(table: CountsTable, folder: Path | None) -> Path:
    """Return the path of the table's file. Raises InputError if there is none, or no folder."""
    if table.file is None:
        raise InputError(error("missing-key", "file", "`file` is missing. Name the table's file."))
    if folder is None:
        text = "No file is read here. Give the table's rows, as a saved plan has them."
        raise InputError(error("file-not-read", "file", text))
    return folder / table.file


def _validated_row(values: object, row_name: str) -> ComparisonRow:
    """Return one row of the counts, validated. An error calls it by `row_name`, such as "row 7"."""
    try:
        return ComparisonRow.model_validate(values)
    except ValidationError as failure:
        location = RowLocation(Place("counts"), row_name)
        raise InputError(*map(location.locate, explain_row(failure))) from None
