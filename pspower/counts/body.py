"""Read the rows of counts below the header, and pass over the notes and subheadings among them."""

from bisect import bisect_left, bisect_right
from functools import cache, partial
from typing import NamedTuple

from pspower.counts import labels, numbers
from pspower.counts.header import Header
from pspower.counts.headings import Quantity
from pspower.counts.numbers import Amount
from pspower.errors import InputError
from pspower.formatting import listing
from pspower.inputs.comparison_lists import MAX_COMPARISONS
from pspower.messages.message import Message, error, warning
from pspower.tables.read.grids import UNSAVED_FORMULA, GridCell, GridRow

_ALLOWANCE_FOR_NOTES = 100  # rows
_MAX_ROWS_NAMED = 5


class CountsRow(NamedTuple):
    """One row of counts.

    Attributes:
        number: The row's number as a spreadsheet shows it.
        labels: The text of each label, including those taken from the rows above.
        amounts: What each column of a quantity holds, by column number.
        other_values: The value of each other key whose cell is not blank.
        cells: The cells as they were typed, by column number.
    """

    number: int
    labels: dict[str, str]
    amounts: dict[int, Amount]
    other_values: dict[str, GridCell]
    cells: dict[int, GridCell]


def read_body(header: Header) -> tuple[list[CountsRow], list[Message]]:
    """Return the rows of counts below a header, totals included, and any warnings about them."""
    all_rows = _rows_below(header)
    _fill_merged_sizes(all_rows, header)
    value_rows = _without_notes([row for row in all_rows if _has_values(row, header)], header)
    if not value_rows:
        text = "There are no counts below the header of {source}."
        raise InputError(error("no-counts", "file", text, source=header.source))
    _validate_field_counts(value_rows, header)
    _validate_labels_are_saved(value_rows, header)

    with_values = {row.number for row in value_rows}
    subheadings = labels.find_subheadings(all_rows, with_values, header)
    labels_by_row = labels.full_labels(all_rows, subheadings, header)
    decimal_mark = _decimal_mark(value_rows, header)
    rows = _read_values(value_rows, labels_by_row, header, decimal_mark)

    warnings = [
        *labels.subheading_warnings(subheadings, header),
        *_empty_row_warnings(all_rows, {*with_values, *subheadings}, header),
        *_hidden_row_warnings(value_rows, header),
    ]
    if decimal_mark is None:
        warnings += _comma_warnings(value_rows, header)
    return rows, warnings


def name_rows(row_numbers: list[int]) -> str:
    """Return "row 7" or "rows 7 and 9". Of many rows, only the first few are named."""
    names = [str(number) for number in row_numbers[:_MAX_ROWS_NAMED]]
    if len(row_numbers) > _MAX_ROWS_NAMED:
        names.append(f"{len(row_numbers) - _MAX_ROWS_NAMED:,} more")
    return f"row {names[0]}" if len(names) == 1 else f"rows {listing(names)}"


def too_many_rows_error(source: str) -> InputError:
    """Return the error for a table that is too long. `source` is what messages call it."""
    text = "There are more than {limit:,} rows in {source}. Save only those that you need."
    return InputError(error("too-many-rows", "file", text, source=source, limit=MAX_COMPARISONS))


def _rows_below(header: Header) -> list[GridRow]:
    """Return the rows below the header, without empty ones and any repeats of the header."""
    header_cells = [row.cells for row in header.rows]
    rows = []
    for row in header.grid.read_rows():
        if row.number > header.rows[-1].number and row.cells and row.cells not in header_cells:
            rows.append(row)
            if len(rows) > MAX_COMPARISONS + _ALLOWANCE_FOR_NOTES:
                raise too_many_rows_error(header.source)
    return rows


def _fill_merged_sizes(rows: list[GridRow], header: Header) -> None:
    """Copy a worksheet's merged numbers, such as one size for all outcomes, into each row.

    Merged events are not copied, and nor is anything that spans the rows of two groups, since
    those would be totals.
    """
    if header.has_row_per_group:
        return
    shared_columns = set(header.value_columns) - set(header.columns_of(Quantity.EVENTS))
    row_numbers = [row.number for row in rows]
    for column, first_row, last_row in header.grid.find_merged_rows():
        spanned = rows[bisect_left(row_numbers, first_row) : bisect_right(row_numbers, last_row)]
        if column in shared_columns and spanned and column in spanned[0].cells:
            for row in spanned[1:]:
                row.cells[column] = spanned[0].cells[column]


def _has_values(row: GridRow, header: Header) -> bool:
    """Return whether a row has counts or other values, and so is no subheading or note."""
    cells = [row.cells[column] for column in header.value_columns if column in row.cells]
    if any(map(numbers.looks_like_number, cells)):
        return True
    # A note may stray into a column of counts, but it does not fill several or follow a label.
    words = [cell for cell in cells if not numbers.is_blank(cell)]
    has_label = any(column in row.cells for column in header.labels.values())
    # Only a row of text has a count of fields. That of a worksheet or a data frame is 0.
    is_full_width = row.field_count in (0, header.rows[-1].field_count)
    return is_full_width and (len(words) > 1 or (len(words) == 1 and has_label))


def _without_notes(rows: list[GridRow], header: Header) -> list[GridRow]:
    """Return the rows without the notes at their end that reach into a column of values.

    A note such as "Extracted: 2024" fills one of those columns where the table fills several. It
    follows an empty row, or its first cell ends in a colon.
    """
    value_columns = set(header.value_columns)
    is_full = [len(value_columns.intersection(row.cells)) > 1 for row in rows]
    # In a table that has no full row, none is taken for a note.
    last_full = max((position for position, full in enumerate(is_full) if full), default=len(rows))
    for position in range(last_full + 1, len(rows)):
        row = rows[position]
        follows_empty_row = row.number > rows[position - 1].number + 1
        if follows_empty_row or str(row.cells[min(row.cells)]).endswith(":"):
            return rows[:position]
    return rows


def _validate_field_counts(rows: list[GridRow], header: Header) -> None:
    """Raise InputError if a row of text has too many or too few fields, which would shift them."""
    width = max(row.field_count for row in header.rows)  # This is 0 unless the table is text.
    for row in rows:
        is_too_long = bool(width) and max(row.cells) > width
        is_too_short = row.field_count < min(width, max(header.names))
        # An editor may trim the tabs at the end of a line, so a short row is then no mistake.
        if is_too_long or (is_too_short and header.grid.separator != "\t"):
            text = (
                "Row {row} of {source} has {count} fields, but the header has {width}. Is the row "
                'cut short, or does it have a number such as 41,200 that is not in quotes ("")?'
            )
            values = {"row": row.number, "count": row.field_count, "width": width}
            raise InputError(error("ragged-row", "file", text, source=header.source, **values))


def _validate_labels_are_saved(rows: list[GridRow], header: Header) -> None:
    """Raise InputError if a label is a worksheet's formula whose result was never saved."""
    for column in header.labels.values():
        for row in rows:
            if row.cells.get(column) == UNSAVED_FORMULA:
                raise unsaved_formula_error(header.cell(row.number, column))


def _read_values(
    rows: list[GridRow],
    labels_by_row: dict[int, dict[str, str]],
    header: Header,
    decimal_mark: str | None,
) -> list[CountsRow]:
    """Return the rows with their cells read as numbers. A text that recurs is read only once.

    `labels_by_row` is by each row's number. `decimal_mark` is None if the table leaves it open.
    """
    read_count = cache(partial(numbers.read_count_cell, decimal_mark=decimal_mark))
    read_time = cache(partial(numbers.read_time_cell, decimal_mark=decimal_mark))
    read_other = cache(partial(numbers.read_other_cell, decimal_mark=decimal_mark))
    reader_by_column = {
        column: read_time if counted.quantity is Quantity.PERSON_TIME else read_count
        for column, counted in header.counted.items()
    }
    counts_rows = []
    for row in rows:
        number, cells = row.number, row.cells
        amounts = {column: read(cells.get(column)) for column, read in reader_by_column.items()}
        other_values = {
            key: read_other(cells[column])
            for key, column in header.other_keys.items()
            if not numbers.is_blank(cells.get(column))
        }
        counts_rows.append(CountsRow(number, labels_by_row[number], amounts, other_values, cells))
    return counts_rows


def _decimal_mark(rows: list[GridRow], header: Header) -> str | None:
    """Return the decimal mark that the table's numbers show, or None if they leave it open."""
    count_columns = header.columns_of(Quantity.PATIENTS) + header.columns_of(Quantity.EVENTS)
    counts: set[GridCell] = set()
    others: set[GridCell] = set()
    for column in header.value_columns:
        cells = counts if column in count_columns else others
        cells.update(row.cells[column] for row in rows if column in row.cells)
    return numbers.detect_decimal_mark(counts, others)


def _comma_warnings(rows: list[GridRow], header: Header) -> list[Message]:
    """Return a warning about the first person-time such as "1,250", whose comma may be decimal."""
    for column in header.columns_of(Quantity.PERSON_TIME):
        for row in rows:
            cell = row.cells.get(column)
            if isinstance(cell, str) and "," in cell and numbers.has_two_readings(cell):
                text = (
                    "The comma in {cell} was taken to separate thousands. If it is a decimal "
                    "comma, round the person-time to whole numbers."
                )
                place = header.cell(row.number, column)
                return [warning("ambiguous-separator", ("file",), text, cell=place)]
    return []


def _empty_row_warnings(rows: list[GridRow], used: set[int], header: Header) -> list[Message]:
    """Return a warning of the rows that seem to be comparisons, but have no counts.

    `used` has the numbers of the rows of counts and of the subheadings.
    """
    first_column = min(header.names)
    last_used = max(used)
    empty_rows = []
    for position, row in enumerate(rows):
        if row.number in used or all(map(numbers.is_blank, row.cells.values())):
            continue
        fills_later_columns = max(row.cells) > first_column
        if row.number > last_used:
            # Notes stand in the first column, or apart from the table, and hold no number.
            cells = [row.cells.get(column) for column in header.value_columns]
            has_number = any(map(numbers.looks_like_number, cells))
            is_comparison = has_number or (fills_later_columns and row.number == last_used + 1)
        else:
            # A first label alone stands over the rows below it, unless they have their own.
            is_comparison = fills_later_columns or first_column in rows[position + 1].cells
        if is_comparison:
            empty_rows.append(row.number)
    if not empty_rows:
        return []
    text = "Counts are lacking in {rows} of {source}, so no comparison was made there."
    values = {"source": header.source, "rows": name_rows(empty_rows)}
    return [warning("row-without-counts", ("file",), text, **values)]


def _hidden_row_warnings(rows: list[GridRow], header: Header) -> list[Message]:
    hidden = [row.number for row in rows if row.is_hidden]
    if not hidden:
        return []
    text = "Hidden rows are read unless `where` leaves them out, and {source} hides {rows}."
    values = {"source": header.source, "rows": name_rows(hidden)}
    return [warning("hidden-rows", ("where",), text, **values)]


def unsaved_formula_error(cell: str) -> InputError:
    """Return the error for a formula with no result. `cell` is as in "cell C7 of counts.xlsx"."""
    text = (
        "The formula in {cell} has no saved result. Open the workbook in Excel, and save it again."
    )
    return InputError(error("unsaved-formula", "file", text, cell=cell))
