"""Write rows of results as CSV or JSON.

A row maps the names of the columns to values. Rows are written as they come, so a large grid of
scenarios is never held in memory as text.
"""

import csv
import json
from collections.abc import Iterable, Mapping
from typing import TextIO

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(rows: Iterable[Mapping[str, object]], file: TextIO) -> None:
    """Write the rows as CSV, under a header of the first row's keys.

    The rows must all have the same keys in the same order. With no rows there are no keys, so
    nothing is written.
    """
    writer = csv.writer(file, lineterminator="\n")
    for index, row in enumerate(rows):
        if index == 0:
            writer.writerow(map(_escape_formula, row.keys()))
        writer.writerow(map(_escape_formula, row.values()))


def write_json(rows: Iterable[Mapping[str, object]], file: TextIO) -> None:
    """Write a JSON list with one row on each line. NaN and infinity raise ValueError."""
    file.write("[")
    for index, row in enumerate(rows):
        comma = "," if index > 0 else ""
        file.write(f"{comma}\n {json.dumps(row, allow_nan=False)}")
    file.write("\n]\n")


WRITERS = {"csv": write_csv, "json": write_json}


def _escape_formula(value: object) -> object:
    """Return the value, after an apostrophe if it is text that a spreadsheet would run."""
    if isinstance(value, str) and value.lstrip(" \t\r\n").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
