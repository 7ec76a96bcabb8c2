"""Rows as CSV and JSON."""

import csv
import json
from collections.abc import Iterable, Mapping
from typing import Any, TextIO


def write_csv(rows: Iterable[Mapping[str, Any]], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    for index, row in enumerate(rows):
        if not index:
            writer.writerow(row)
        writer.writerow(map(_inert, row.values()))


def write_json(rows: Iterable[Mapping[str, Any]], file: TextIO) -> None:
    """A list with one row a line, written as the rows come."""
    file.write("[")
    for index, row in enumerate(rows):
        file.write(("," if index else "") + "\n " + json.dumps(row, allow_nan=False))
    file.write("\n]\n")


WRITERS = {"csv": write_csv, "json": write_json}


def _inert(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    risky = isinstance(value, str) and value.lstrip(" \t\r\n").startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value
