"""Rows of results, written as CSV."""

import io

from pspower.files.tabular import write_csv


def as_csv(rows):
    file = io.StringIO()
    write_csv(rows, file)
    return file.getvalue()


def test_neither_a_name_nor_a_value_can_run_as_a_spreadsheets_formula():
    assert as_csv([{"=name": "@value", "effect": -0.2}]) == "'=name,effect\n'@value,-0.2\n"


def test_no_rows_give_an_empty_file():
    assert as_csv([]) == ""
