"""Limits on what is read from a data file, so that a huge one is refused before memory runs out."""

from pspower.errors import InputError

MAX_FILE_BYTES = 4 * 2**30
MAX_UNPACKED_BYTES = 2**30  # lower, because what is unpacked is held in memory
MAX_CELLS = 250_000_000  # rows times the columns read, which is 2 GB as floats
MAX_TITLE_ROWS = 50  # the header is looked for in this many rows from the top


def validate_cell_count(row_count: int, column_count: int, source: str) -> None:
    """Raise InputError if there are too many cells to read from the table called `source`."""
    if row_count * column_count > MAX_CELLS:
        raise InputError(
            f"{source} is too large: the limit is {MAX_CELLS:,} for its rows times the columns "
            "used. Use a random sample of the rows."
        )
