"""Files that are easily misread give the right estimates, or a message with the remedy.

The files are in tests/data/pilots, and most are base.csv with one change.
"""

import numpy as np
import pandas as pd
import pytest
from support import DATA, SYNTHETIC, cli, fit, quietly

import pspower
from pspower import InputError

FOLDER = DATA / "pilots"
BASE = pd.read_csv(FOLDER / "base.csv")
SURVIVAL = {"outcome": "CNSR", "time": "AVAL"}


def read(data, **options):
    """Return the pilot fitted to a data frame, or to the file of this name in FOLDER."""
    source = FOLDER / data if isinstance(data, str) else data
    return fit(source, **({"treatment": "trt", "treated": None, "covariates": "age"} | options))


def figures(data, **options):
    """Return a pilot's estimates as a `pytest.approx`, whose `expected` has the numbers."""
    pilot = read(data, **options).to_dict()
    names = ("n", "r", "phi", "sd", "rho2", "event_rate_control", "mean_follow_up")
    return pytest.approx({name: pilot.get(name) or 0 for name in names}, rel=1e-9)


def test_the_clean_file_gets_no_warning():
    covariates = ["age", "sex", "cci", "bmi", "dm", "year"]
    for outcome in ({"outcome": "sbp"}, {"outcome": "pain"}, {"outcome": "died", "time": "days"}):
        pilot = read("base.csv", covariates=covariates, overfitting="correct", **outcome)
        assert (pilot.warnings, pilot.to_dict()["steps"]) == ((), [])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("cnsr.csv", {}),
        ("cnsr.csv", {"event": 0}),
        ("cnsr.csv", {"censored": 1}),
        ("cnsr_reasons.csv", {}),
        ("cnsr_reasons.csv", {"event": 0}),
        ("cnsr_reasons.csv", {"censored": [1, 2]}),
        ("two_params.csv", {"event": 0, "where": 'PARAMCD == "OS"'}),
    ],
)
def test_cnsr_marks_the_censored(name, options):
    pilot = read(name, **SURVIVAL, **options)
    rates = [pilot.to_dict()[f"event_rate_{group}"] for group in ("control", "treated")]
    assert rates == pytest.approx(BASE.groupby("trt").died.mean().tolist())
    assert sorted(np.round(rates, 3)) == [0.206, 0.238]
    assert any("ADaM" in warning for warning in pilot.warnings) == (not options)


def test_cnsr_gives_the_size_of_the_plain_file():
    def size(name, **columns):
        outcome = {"name": "death", "type": "time-to-event", "hazard_ratio": 0.75, **columns}
        table = {"file": str(FOLDER / name), "treatment": "trt", "covariates": "age"}
        study = {"format": 1, "pilot": table | {"bootstrap": 0}, "outcomes": [outcome]}
        return pspower.plan_study(study | {"design": {"check": False}}).sample_size

    plain = size("base.csv", column="died", time="days")
    assert size("cnsr.csv", column="CNSR", time="AVAL") == plain > 2000
    with pytest.raises(InputError, match=r"looks reversed.*ADaM"):
        size("cnsr.csv", column="CNSR", time="AVAL", event="1")


@pytest.mark.parametrize(
    ("column", "codes", "said", "sd"),
    [
        ("sbp2", [888, 999], r"888 in \d+ rows and 999 in", 15.2),
        ("pain9", [9], "9 in 16 rows", 1.00),
        ("sbp0", [0], "0 in 16 rows", 15.2),
    ],
)
def test_codes_are_warned_of_until_declared(column, codes, said, sd):
    with pytest.warns(pspower.PSpowerWarning, match=f"{column} is {said}.*missing_codes"):
        pspower.fit_pilot(
            FOLDER / "codes.csv", "trt", covariates="age", outcome=column, bootstrap=0
        )
    declared = read("codes.csv", outcome=column, missing_codes={column: codes})
    assert declared.sd == pytest.approx(sd, rel=0.01)
    assert not any("missing_codes" in warning for warning in declared.warnings)
    assert read("codes.csv", outcome=column, missing_codes={column: []}).warnings == ()


def test_a_second_code_is_still_named_once_the_first_is_declared():
    pilot = read("codes.csv", outcome="sbp2", missing_codes={"sbp2": 999})
    assert any("sbp2 is 888" in warning for warning in pilot.warnings)


@pytest.mark.parametrize(
    ("name", "options", "plain"),
    [
        ("repeated_labels.dta", {"outcome": "pain", "covariates": ["age", "cci"]}, {}),
        ("scaled.rds", {"outcome": "sbp"}, {}),
        ("scaled.rds", {"covariates": "age_z"}, {"covariates": "age"}),
        ("addna.rds", {"outcome": "sbp"}, {}),
        ("with_glm.RData", {"outcome": "sbp"}, {}),
        ("cp1252.xpt", {"outcome": "sbp"}, {}),
        ("cp1252.xpt", {"outcome": "sbp", "encoding": "latin-1"}, {}),
        ("base.csv.gz", {"outcome": "sbp"}, {}),
        ("two_members.xpt", {"outcome": "sbp"}, {}),
        ("uncached.xlsx", {"outcome": "sbp"}, {}),
        ("filtered.xlsx", {"outcome": "sbp"}, {}),
        ("integer64.rds", {"treatment": "trt64", "covariates": "age"}, {"treatment": "trt"}),
        ("dates.rds", {"outcome": "died", "time": "fu"}, {"time": "days"}),
        ("dates.csv", {"outcome": "died", "time": "end - start"}, {"time": "days"}),
        (
            "flag_blank.csv",
            {"treatment": "TRTFL", "covariates": ["age", "DIABFL"], "outcome": "DTHFL"},
            {"treatment": "trt", "covariates": ["age", "dm"], "outcome": "died"},
        ),
        ("flag_blank.csv", {"covariates": ["age", "dm1"]}, {"covariates": ["age", "dm"]}),
    ],
)
def test_it_gives_what_the_clean_file_gives(name, options, plain):
    assert figures(name, **options).expected == figures(BASE, **(options | plain))


def test_haven_keeps_its_labels_and_its_missing_values():
    options = {"covariates": ["age", "race"], "outcome": "pain"}
    assert figures("haven.rds", treated="new", **options).expected == figures(
        "haven_right.rds", **options
    )


def test_a_64_bit_integer_is_a_number():
    assert read("integer64.rds", outcome="sbp").sd == pytest.approx(15.1, abs=0.05)


@pytest.mark.parametrize(("name", "column"), [("cci_stata.csv", "cci"), ("sex_null.csv", "sex")])
def test_missing_as_other_programs_spell_it(name, column):
    gaps = pd.read_csv(FOLDER / name, keep_default_na=False)[column].isin([".a", "NULL"])
    options = {"covariates": ["age", column]}
    assert gaps.sum() == 16
    assert figures(name, **options).expected == figures(BASE[~gaps], **options)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        (
            "two_params.csv",
            SURVIVAL,
            '600 rows have 300 values of USUBJID.*where, such as PARAMCD == "OS"',
        ),
        ("pain_refused.dta", {"outcome": "pain"}, r"9 \(Refused\) in 16 rows.*missing_codes"),
        ("died_unknown.sav", {"outcome": "died"}, r"9 \(Unknown\).*missing_codes"),
        ("died_unknown.sav", {"outcome": "died", "event": "Yes"}, "is Unknown in.*missing_codes"),
        ("dates.rds", {"outcome": "died", "time": "start"}, "start holds dates.*end - start"),
        ("dates.rds", {"outcome": "died", "time": "ts"}, "ts holds dates"),
        ("dates.csv", {"outcome": "died", "time": "start"}, "start holds dates.*end - start"),
        ("crp_lt.csv", {"covariates": "crp"}, "crp holds numbers, but also '<5'.*not missing"),
        ("competing.csv", {"outcome": "status", "time": "days"}, "the one that is the event"),
        ("two_members.xpt", {"sheet": "AE"}, "nothing called AE. It has ADSL, VS"),
        ("uncached.xlsx", {"covariates": "bmi"}, "bmi holds formulas.*cell F2"),
    ],
)
def test_the_cause_and_the_remedy_are_named(name, options, message):
    with pytest.raises(InputError, match=message):
        read(name, **options)


def test_the_remedies_work():
    refused = read("pain_refused.dta", outcome="pain", missing_codes={"pain": "Refused"})
    assert (refused.n, round(refused.sd, 2)) == (284, 1.0)
    assert read("died_unknown.sav", outcome="died", missing_codes=9).to_dict()["event"] == "Yes"
    assert (
        fit(FOLDER / "crp_lt.csv", treatment="trt", treated=1, formula="factor(crp)").to_dict()[
            "terms"
        ]
        == 8
    )


def test_categories_are_not_taken_for_a_scale_in_silence():
    assert "1 = Home, 2 = Care home, 3 = Died" in read("nominal.dta", outcome="dest").warnings[0]
    assert read("nominal.dta", outcome="as.numeric(dest)").warnings == ()
    assert read("nominal.dta", outcome="dest", event="Died").to_dict()["event"] == "Died"


def test_one_event_among_several_leaves_the_others_censored_and_counted():
    options = {"outcome": "status", "time": "days", "event": 1}
    status = pd.read_csv(FOLDER / "competing.csv").status
    expected = figures(BASE.assign(status=1 * (status == 1)), **options)
    assert figures("competing.csv", **options).expected == expected
    assert read("competing.csv", **options).to_dict()["other_levels"] == {"0": 232, "2": 25}
    either = read("competing.csv", outcome="status", time="days", censored=0).to_dict()
    assert (either["event"], either["other_levels"]) == ("1 or 2", {"0": 232})


def test_hidden_rows_are_said_until_where_leaves_them_out():
    hidden = (BASE.sex == "M").sum()
    assert f"{hidden} rows hidden" in read("filtered.xlsx").warnings[0]
    assert read("filtered.xlsx", where='sex == "F"').warnings == ()


def test_a_stray_cell_far_from_the_table_does_not_matter():
    assert fit(FOLDER / "far_cell.xlsx").phi == pytest.approx(fit(SYNTHETIC).phi)


@pytest.mark.parametrize("column", ["hba1c", "cost", "ef"])
def test_numbers_with_a_sign_are_numbers(column):
    texts = pd.read_csv(FOLDER / "percent.csv")[column]
    numbers = texts.str.replace("[%$,]", "", regex=True).astype(float)
    expected = figures(BASE.assign(**{column: numbers}), outcome=column)
    assert figures("percent.csv", outcome=column).expected == expected


def test_the_command_line_has_the_same_options():
    arguments = ["pilot", FOLDER / "codes.csv", "--treatment", "trt", "--covariates", "age"]
    arguments += ["--outcome", "sbp2", "--missing-codes", "sbp2=888,999", "--bootstrap", 0]
    printed = quietly(cli, *arguments).stdout
    assert "sbp2: 888, 999 read as missing" in printed
    assert f"{read('codes.csv', outcome='sbp2', missing_codes=[888, 999]).sd:.2f}" in printed
