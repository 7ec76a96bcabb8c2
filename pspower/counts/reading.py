"""Read a table of feasibility counts from a file, a data frame or pasted text."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pandas import DataFrame

from pspower.counts import body, selection
from pspower.counts.body import CountsRow
from pspower.counts.comparisons import ComparisonValues, name_rows_of, state_comparisons
from pspower.counts.groups import StudyNames
from pspower.counts.header import Header, read_header
from pspower.counts.header_rows import score_header
from pspower.counts.headings import Vocabulary
from pspower.counts.oversights import find_oversights
from pspower.counts.pairs import find_pairs
from pspower.counts.totals import drop_totals
from pspower.errors import InputError
from pspower.inputs.comparison_lists import MAX_COMPARISONS
from pspower.messages.message import Message, error, warning
from pspower.tables.read import grids
from pspower.tables.read.grids import Grid


class Counts(NamedTuple):
    """The comparisons that a table of counts states.

    Attributes:
        rows: One for each comparison, as a [[comparisons]] table would state it. Its labels are
            text, a masked count is text such as "<5", and a blank cell is left out.
        row_names: Where each of `rows` is in the table, for messages: "row 7" or "rows 7 and 8".
        warnings: What was assumed or left out in reading the table.
        is_from_ohdsi: Whether the table is OHDSI's, whose counts are after matching or trimming.
    """

    rows: list[ComparisonValues]
    row_names: list[str]
    warnings: list[Message]
    is_from_ohdsi: bool


def read_counts(
    source: Path | DataFrame,
    *,
    where: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    treated: str | None = None,
    control: str | None = None,
    other_keys: Collection[str] = (),
) -> Counts:
    """Return the comparisons in a table of counts. Whatever is ambiguous raises an InputError.

    Args:
        source: A file in any format that a pilot may have, or a data frame.
        where: A condition in R's notation that chooses the rows, such as "analysis_id == 2".
        columns: The heading or the letter of a column, for each key whose column has a name that
            is not recognized, as in {"n_treated": "Exposed"}.
        sheet: The worksheet, data set or zip member to read, if the file has several tables.
        treated: The study's name for the treated group, which tells its columns from the others.
        control: The study's name for the control group.
        other_keys: The study's keys, such as phi, whose columns pass into the rows.
    """
    vocabulary = Vocabulary(columns or {}, other_keys)
    if isinstance(source, DataFrame):
        grid = grids.grid_from_frame(source, "the data frame")
    else:
        grid = grids.grid_from_file(source, sheet, partial(score_header, vocabulary=vocabulary))
    return _read_grid(grid, vocabulary, where, StudyNames(treated, control))


def read_pasted_counts(
    text: str,
    *,
    where: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    treated: str | None = None,
    control: str | None = None,
    other_keys: Collection[str] = (),
) -> Counts:
    """Return the comparisons in a table that was pasted as text, usually with tabs between cells.

    The keywords are those of `read_counts`. Text holds a single table, so `sheet` has no effect.
    """
    vocabulary = Vocabulary(columns or {}, other_keys)
    score = partial(score_header, vocabulary=vocabulary)
    grid = grids.grid_from_text(text, "the pasted table", score)
    return _read_grid(grid, vocabulary, where, StudyNames(treated, control))


def _read_grid(
    grid: Grid, vocabulary: Vocabulary, where: str | None, study_names: StudyNames
) -> Counts:
    """Return the comparisons in a table's cells, by the stages that the package describes."""
    header = read_header(grid, vocabulary)
    rows, body_warnings = body.read_body(header)
    rows, total_warnings = drop_totals(rows, header)
    if not rows:
        text = "There are only totals in {source}. Give each database's counts, or rename the rows."
        raise InputError(error("no-counts", "file", text, source=grid.source))
    if where:
        rows = selection.select_rows(rows, header, where)
    _validate_labels_present(rows, header)
    selection.validate_one_analysis(rows, header, where)
    selection.validate_distinct_labels(rows, header, where)

    pairs, group_warnings = find_pairs(rows, header, study_names)
    if len(pairs) > MAX_COMPARISONS:
        raise body.too_many_rows_error(grid.source)
    comparisons = state_comparisons(pairs, header)
    row_names = [name_rows_of(pair) for pair in pairs]

    warnings = [warning("counts-file", ("file",), "{text}", text=text) for text in grid.warnings]
    warnings += body_warnings + total_warnings + group_warnings
    warnings += find_oversights(rows, pairs, header)
    return Counts(comparisons, row_names, warnings, header.is_from_ohdsi)


def _validate_labels_present(rows: list[CountsRow], header: Header) -> None:
    """Raise InputError if the first row lacks a label that later rows have, or lacks its group.

    A blank label is filled in from the row above, so a row can lack one only if the first does.
    """
    for key, column in header.labels.items():
        is_needed = key == "group" or (key != "subgroup" and key in rows[-1].labels)
        if is_needed and key not in rows[0].labels:
            text = "The {key} is missing in {cell}. Fill it in, or write Total for a total."
            cell = header.cell(rows[0].number, column)
            raise InputError(error("missing-label", "file", text, key=key, cell=cell))
