"""The paragraph and the table of an amendment, in each format."""

import csv
import html
import json

import openpyxl
import pytest
from support import CONTINUOUS, HOSTILE, study, text_of

from pspower import InputError, diff_studies

# Liu, Yang and Li's example needs 1,058 participants, and a trial with its effect needs 785.
OLD = study()
NEW = study(design={"phi": 1, "attrition": 0.2})


@pytest.mark.parametrize("suffix", ["html", "docx", pytest.param("pdf", marks=pytest.mark.slow)])
def test_the_paragraph_and_the_table(folder, suffix):
    diff_studies(OLD, NEW, f"a.{suffix}")
    text = text_of((folder / f"a.{suffix}").read_bytes(), suffix)
    assert "changes the overlap from 0.90 to 1.00 and attrition from 0% to 20%." in text
    assert "[Reason for the amendment to be provided]" in text
    assert "the number of participants changes from 1,058 to 785" in text
    assert "In all 1,058 → 785 1,058 → 982" in text


def test_no_line_breaks_at_an_arrow_between_two_figures(folder):
    diff_studies(OLD, NEW, "a.html")
    assert "1,058\xa0→\xa0785" in html.unescape((folder / "a.html").read_text(encoding="utf-8"))


def test_in_a_crowded_table_a_line_may_break_after_the_arrow(folder):
    outcome = CONTINUOUS | {"difference": 0.2}
    old, new = (
        study(outcome, design={"sample_size": size, "attrition": 0.2}) for size in (100000, 120000)
    )
    diff_studies(old, new, "a.html")
    assert "100,000\xa0→ 120,000" in html.unescape((folder / "a.html").read_text(encoding="utf-8"))


def test_the_detectable_effect_against_a_margin_is_explained(folder):
    """A study that is sized for equal rates has its target power just where they are equal."""
    rates = {"rate_control": 0.2, "rate_ratio": 1, "follow_up": "1 year"}
    outcome = {"name": "falls", "type": "count", "margin": 1.3, "better": "lower"} | rates
    diff_studies(study(outcome), study(outcome, design={"phi": 0.8}), "a.html")
    text = text_of((folder / "a.html").read_bytes())
    assert "the detectable rate ratio stays at 1.00." in text
    assert "the true effect nearest to the margin" in text


def test_the_markdown_opens_with_its_heading(folder):
    diff_studies(OLD, NEW, "a.md")
    assert (folder / "a.md").read_text(encoding="utf-8").startswith("# Amendment")


def test_an_earlier_amendments_rows_are_replaced_and_no_copy_is_kept(folder):
    diff_studies(OLD, NEW, "a.csv")
    diff_studies(NEW, OLD, "a.csv")
    assert [path.name for path in folder.glob("*.csv")] == ["a.csv"]


def test_a_reason_and_a_name_stay_text(folder):
    added = CONTINUOUS | {"name": HOSTILE, "role": "secondary"}
    amendment = diff_studies(OLD, study(CONTINUOUS, added), "a.html", reason=f"<b>{HOSTILE}")
    text = text_of((folder / "a.html").read_bytes())
    assert f"adds the outcome “{HOSTILE}”. <b>{HOSTILE}." in text
    assert "to be provided" not in text
    assert HOSTILE in repr(amendment)
    with pytest.raises(InputError, match="control character"):
        diff_studies(OLD, NEW, "a.html", reason="a\x07b")


def test_with_no_change_the_document_says_so(folder):
    diff_studies(OLD, OLD, "a.md")
    text = (folder / "a.md").read_text(encoding="utf-8")
    assert "No assumption of the study size has changed" in text
    assert "Table" not in text


def test_the_figures_as_data(folder):
    diff_studies(OLD, NEW, "a.json", "a.csv", "a.xlsx")
    first = json.loads((folder / "a.json").read_text(encoding="utf-8"))["lines"][0]
    assert first["changes"] == [{"table": "design", "name": "", "key": "phi", "old": 0.9, "new": 1}]
    assert (first["before"]["sample_size"], first["after"]["sample_size"]) == (1058, 785)

    with open("a.csv", encoding="utf-8-sig") as file:
        rows = [(row["cause"], row["enrollment_after"]) for row in csv.DictReader(file)]
    assert rows == [("assumption", "785"), ("assumption", "982"), ("total", "982")]
    assert {1058, 785, 982} <= set(list(openpyxl.load_workbook("a.xlsx").active.values)[-1])
