"""A column that may be misread is refused or warned of, and an ordinary one is not."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from base_pilot import BASE, fit_base

from pspower import InputError

ROWS = np.arange(len(BASE))


def cycle(*values):
    """Return a column for BASE that repeats these values in turn."""
    return np.resize(np.array(values, dtype=object), len(BASE))


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"CNSR": cycle(0, 1, 2)}, {"outcome": "CNSR", "censored": 1}, "more than one as an event"),
        ({"y": cycle("dead", "lost")}, {"outcome": "y", "censored": ["lost", "alvie"]}, "alvie"),
        ({"id": ROWS // 2}, {"where": "id > 3", "patient_id": "id"}, "several rows"),
        ({"PARAMCD": cycle("OS", "PFS"), "id": 1}, {}, "several parameters"),
        ({"y": cycle(0, 1, 0, 9)}, {"outcome": "y", "event": 1}, "y is 9 in 75 rows"),
        ({"y": cycle(0, 1, 2, -1)}, {"outcome": "y", "censored": 0}, "y is -1 in 75 rows"),
        ({"y": cycle("yes", "no", "Don't know")}, {"outcome": "y", "event": "yes"}, "Don't know"),
        ({"y": cycle(1, 2, 3, "ND")}, {"outcome": "y"}, "also 'ND'.*missing_codes"),
        ({"x": cycle("5.5%", "0.06", "7.1%", "0.05", "0.07")}, {"covariates": "x"}, "also text"),
        ({"x": cycle("01/02/2020", "03/04/2020")}, {"where": "x > x"}, "day or the month"),
        ({"x": cycle("13/02/20", "03/04/20")}, {"where": "x > x"}, "four-digit year"),
        (
            {"x": cycle("2020-02-13", "2020-03-01", "2020-04")},
            {"where": "x > x"},
            "whole, possible",
        ),
        ({"x": 20200101 + ROWS % 28}, {"outcome": "died", "time": "x"}, "holds dates"),
        ({}, {"outcome": "died", "time": "days", "time_unit": "years"}, "longer than anyone"),
        ({}, {"outcome": "died", "time": "days", "event": 1, "censored": 1}, "both the event"),
        ({"x": cycle(0.5, 2, None)}, {"covariates": "x", "flags": "x"}, "must hold yes or no"),
    ],
)
def test_what_would_change_the_size_stops_the_fit(columns, options, message):
    with pytest.raises(InputError, match=message):
        fit_base(BASE.assign(**columns), **options)


@pytest.mark.parametrize(
    ("values", "message", "settled"),
    [
        (cycle(0, 1, 2, 3, "unk"), "also 'unk'.*taken for categories", {"missing_codes": "UNK"}),
        (cycle("a", "b", "N/A"), "N/A in 100 rows, kept as a level", {"missing_codes": {"x": []}}),
        (cycle("yes", None), "either yes or empty", {"flags": "x"}),
        (cycle(1, None), "either 1 or empty", {"flags": "x"}),
    ],
)
def test_a_warning_names_the_option_that_ends_it(values, message, settled):
    def warnings(**options):
        pilot = fit_base(BASE.assign(x=values), covariates=["age", "x"], **options)
        return " ".join(w for w in pilot.warnings if w.startswith("x "))

    assert pd.Series([warnings()]).str.contains(message).all()
    assert warnings(**settled) == ""


@pytest.mark.parametrize(
    "values",
    [
        cycle("0", "1", "2", "3+"),
        cycle("1", "2a", "2b", "3", "4"),
        cycle("<65", "65-80", ">80"),
        cycle("White", "Other", "Unknown"),
        cycle("None", "Some"),
        cycle("+", "-"),
        cycle("-", "+", "++"),
        cycle("Y", ""),
    ],
)
def test_ordinary_categories_get_no_warning(values):
    pilot = fit_base(BASE.assign(x=values), covariates=["age", "x"], overfitting="correct")
    assert (pilot.n, pilot.to_dict()["terms"], pilot.warnings) == (300, len(set(values)), ())


@pytest.mark.parametrize(("yes", "no"), [("+", "-"), ("Refused", "Accepted"), ("Took", "Skipped")])
def test_neither_of_two_levels_means_missing(yes, no):
    data = BASE.assign(y=np.where(BASE.died, yes, no))
    for event in (yes, no):
        pilot = fit_base(data, outcome="y", event=event)
        assert (pilot.sd, pilot.warnings) == (pytest.approx(fit_base(outcome="died").sd), ())


def test_a_code_without_a_label_does_not_make_categories_a_number_in_silence(tmp_path):
    labels = {"race": {1: "White", 2: "Black", 3: "Asian"}}
    data = BASE.assign(race=1 + ROWS % 4)
    path = tmp_path / "p.dta"
    pyreadstat.write_dta(data, str(path), variable_value_labels=labels)
    assert "Write factor(race)" in fit_base(path, covariates=["age", "race"]).warnings[0]


def test_a_far_value_is_quoted_only_if_several_patients_have_it():
    def warning(rows):
        return fit_base(BASE.assign(y=BASE.bmi.mask(rows > ROWS, 412.5)), outcome="y").warnings[0]

    assert "y is 412.5 in 3 rows" in warning(3)
    assert "y is one very high value in 2 rows" in warning(2)


@pytest.mark.parametrize("value", ["Jane Doe", "6.4 mg", "$3,503"])
def test_no_patients_value_is_quoted(value):
    with pytest.raises(InputError, match="but also text in data row 8") as refusal:
        fit_base(BASE.assign(bmi=BASE.bmi.astype(object).mask(ROWS == 7, value)), covariates="bmi")
    assert value not in str(refusal.value)
