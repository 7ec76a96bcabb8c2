"""A column of numbers with a few cells of text: what is made of it, and what may be quoted."""

import pandas as pd
import pytest
from support import DATA, fit

from pspower import InputError
from pspower.tables.columns.interpretation import interpret_column
from pspower.tables.table import stored_column

BASE = pd.read_csv(DATA / "pilots" / "base.csv")
NOTE = "Ann Lee 0412"


def with_text(column, *texts):
    """Return BASE with these texts in the first rows of one column."""
    values = BASE[column].astype(str)
    values.iloc[: len(texts)] = texts
    return BASE.assign(**{column: values})


@pytest.mark.parametrize("words", [["<1", "pending"], ["pending", "<1"]])
def test_a_limit_of_detection_is_refused_wherever_it_stands_among_the_words(words):
    values = pd.Series(["1", "2", "3", "4", *words])
    column = interpret_column(stored_column("crp", values))
    with pytest.raises(InputError, match=r"also '<1' in data row .* beyond a limit"):
        column.validated()


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (with_text("trt", NOTE), "must have two levels"),
        (with_text("trt", NOTE, f"#{NOTE}"), "must have two levels"),
        (with_text("dm", NOTE), "nobody like them"),
    ],
)
def test_a_note_in_one_patients_cell_is_not_quoted_as_a_level(data, problem):
    with pytest.raises(InputError, match=problem) as refusal:
        fit(data, treatment="trt", treated=1, covariates=["age", "dm"])
    assert "Lee" not in str(refusal.value)


def test_a_word_that_several_patients_share_is_quoted():
    with pytest.raises(InputError, match=r"pending \(3 rows\)"):
        fit(with_text("trt", *["pending"] * 3), treatment="trt", treated=1, covariates="age")
