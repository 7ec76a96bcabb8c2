"""The author is asked whether a source still holds once its value has changed."""

import warnings

import pytest
from support import BINARY, SYNTHETIC, pilot_study, study

from pspower import PSpowerWarning, diff_studies

STROKE = {"name": "stroke", "type": "time-to-event"}


def warnings_of(old, new, *outputs):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PSpowerWarning)
        diff_studies(old, new, *outputs)
    return [str(warning.message) for warning in caught]


def citing(source, phi):
    return study(design={"phi": phi, "sources": {"phi": source, "r": "A census"}})


def test_the_author_is_asked_and_the_reviewer_is_not(folder):
    assert warnings_of(citing("A registry", 0.9), citing("A registry", 0.8), "a.md") == [
        '`phi` changed, but the source is still "A registry". '
        "Confirm that it supports the new value, or cite another."
    ]
    assert "source" not in (folder / "a.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("source", "phi"), [("A newer registry", 0.8), ("A registry", 0.9)])
def test_nothing_is_asked_of_a_new_source_or_of_an_unchanged_value(source, phi):
    assert warnings_of(citing("A registry", 0.9), citing(source, phi)) == []


def test_an_outcomes_value_is_named_with_its_outcome():
    outcome = BINARY | {"name": "death", "sources": {"risk_control": "A trial"}}
    (warning,) = warnings_of(study(outcome), study(outcome | {"risk_control": 0.11}))
    assert warning.startswith('`risk_control` for "death" changed')


@pytest.mark.parametrize("table", ["databases", "comparisons", "counts"])
def test_a_source_of_many_values_is_asked_about_once(table):
    def version(size):
        name_key = "name" if table == "databases" else "database"
        values = {"n_treated": size, "n_control": size, "total_events": 90}
        rows = [{name_key: name} | values for name in ("North", "South")]
        stated = [row | {"source": "March counts"} for row in rows]
        if table == "counts":
            stated = {"rows": rows, "source": "March counts"}
        return study(STROKE, design={"r": None}, **{table: stated})

    (warning,) = warnings_of(version(900), version(1000))
    assert warning.startswith('`n_treated` for "North')
    assert 'and 1 more changed, but the source is still "March counts"' in warning


def test_nothing_is_asked_of_a_pilots_new_estimates():
    pilot = {"file": str(SYNTHETIC), "bootstrap": 0}
    old, new = pilot_study(pilot=pilot), pilot_study(pilot=pilot | {"covariates": ["age"]})
    assert "phi" in [change.key for line in diff_studies(old, new).lines for change in line.changes]
    assert warnings_of(old, new) == []
