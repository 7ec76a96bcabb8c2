"""An awkward data frame gives the right cohort, or a message that names the cause."""

import numpy as np
import pandas as pd
import pytest
from support import SYNTHETIC, fit, synthetic

from pspower import InputError

PATIENTS = synthetic()
TREATED = PATIENTS.drug == "new"


@pytest.mark.parametrize(
    ("values", "level"),
    [
        (TREATED * 1, "1"),
        (TREATED, "TRUE"),
        (np.where(TREATED, "Yes", "no"), "Yes"),
        (np.where(TREATED, "T", "F"), "T"),
    ],
)
def test_a_coding_that_says_yes_is_read_and_echoed(values, level):
    pilot = fit(PATIENTS.assign(drug=values), treated=None)
    assert pilot.r == TREATED.mean()
    assert f"drug = {level} (359 rows)" in repr(pilot)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"drug": TREATED + 1}, {"treated": None}, r"levels 1 \(427 rows\) and 2 \(359 rows\)"),
        ({}, {"treated": None}, r"new \(359 rows\) and usual.*treated"),
        ({}, {"treated": "nwe"}, "Did you mean new"),
        ({"drug": "new"}, {}, "two levels, but has the level new"),
        ({"drug": PATIENTS.stage}, {}, "two levels.*III"),
        (
            {"stage": PATIENTS.stage.mask(TREATED & (PATIENTS.index < 30), "site 9")},
            {},
            "stage = site 9 has only treated",
        ),
        ({"age": TREATED * 1}, {}, "age alone tells the groups apart"),
        ({"age": TREATED * 100 + PATIENTS.age}, {}, "age alone tells the groups apart"),
        (
            {"creatinine": PATIENTS.age + TREATED * 0.5},
            {},
            "no finite fit: (age and creatinine|creatinine and age)",
        ),
        ({"e": (PATIENTS.index > 0) * 0.5}, {"scores": "e"}, "strictly between 0 and 1, but 1 of"),
        ({"e": PATIENTS.age / 140}, {"scores": "e"}, "controls have the higher scores"),
        (
            {"dead": PATIENTS.readmitted.map({"yes": "died"})},
            {"outcome": "dead"},
            "name dead in flags",
        ),
        ({"sbp": 120}, {"outcome": "sbp"}, "outcome sbp is the same"),
        ({"sbp": TREATED * 1}, {"outcome": "sbp"}, "does not vary within"),
        ({}, {"outcome": "stage", "covariates": "age"}, "stage must have two levels"),
        ({}, {"outcome": "age"}, "age is an outcome"),
        ({}, {"covariates": ["age", "drug"]}, "drug is the treatment"),
        (
            {"sex": [f"P{i}" for i in PATIENTS.index]},
            {},
            "sex has 786 different values.*identifier",
        ),
        ({"age": pd.Timestamp("2020-01-01")}, {}, "age holds dates"),
        ({"age": np.nan}, {}, r"0 treated and 0 control.*age \(786 rows\)"),
        ({"months": -PATIENTS.months}, {"outcome": "died", "time": "months"}, "none below 0"),
        ({}, {"scores": "e", "covariates": ["age"]}, "one of covariates, formula and scores"),
        ({}, {"formula": "log(age - 30)"}, "log.age - 30. is not a finite number"),
        ({}, {"formula": "log(sex)"}, "sex holds categories"),
        ({}, {"formula": "died ~ age"}, "the treatment is drug"),
        ({}, {"formula": "age - 1"}, "intercept"),
        ({}, {"formula": "age +* ("}, "Cannot read the formula"),
        ({}, {"formula": "ns(age, 500)"}, "df must be"),
        ({}, {"formula": "log(age, 2)"}, "Check its arguments"),
        ({}, {"formula": "*".join(f"x{i}" for i in range(40))}, "more than 1,000 terms"),
        ({}, {"formula": "(age + sex + stage)^99"}, "more than 1,000 terms"),
        ({}, {"formula": "I(age^9^9^9)"}, "not a finite number"),
    ],
)
def test_the_cause_is_named(columns, options, message):
    with pytest.raises(InputError, match=message):
        fit(PATIENTS.assign(**columns), **options)


def test_missing_values_are_counted_and_every_estimate_is_on_the_same_rows():
    holes = PATIENTS.assign(
        sbp=PATIENTS.sbp.mask(PATIENTS.index < 40),
        stage=PATIENTS.stage.mask(PATIENTS.index.isin(range(30, 60))),
    )
    pilot, complete = (fit(data, outcome="sbp").to_dict() for data in (holes, PATIENTS[60:]))
    assert [pilot[key] for key in ("n", "r", "phi", "sd")] == [
        complete[key] for key in ("n", "r", "phi", "sd")
    ]
    treated = int(TREATED[:40].sum())
    assert pilot["missing"][0] == {
        "column": "sbp",
        "rows": 40,
        "treated": treated,
        "control": 40 - treated,
    }
    assert "60 of 786 rows were dropped" in pilot["warnings"][0]
    coded = holes.assign(stage=holes.stage.map({"I": 1, "II": 2, "III": 3}))
    assert fit(coded, formula="age + factor(stage)", missing="level").n == len(PATIENTS)
    as_level = fit(holes, missing="level")
    assert as_level.phi == pytest.approx(fit(holes.fillna({"stage": "unknown"})).phi)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (
            PATIENTS.assign(patient=PATIENTS.index + 1),
            {"covariates": ["age", "patient"]},
            "patient looks like an identifier",
        ),
        (PATIENTS[:70], {}, "biased low"),
        (
            PATIENTS.assign(sbp=PATIENTS.sbp.mask(PATIENTS.index < 4, 999)),
            {"outcome": "sbp"},
            "sbp is 999 in 4 rows",
        ),
        (
            PATIENTS.assign(age=PATIENTS.age.mask(PATIENTS.index < 40, -9)),
            {},
            "age is -9 in 40 rows",
        ),
        (
            PATIENTS.assign(x=np.exp(PATIENTS.age / 9)),
            {"covariates": ["x"]},
            "does not look normal: it is skewed",
        ),
        (PATIENTS, {"covariates": ["sex", "stage"]}, "a few values"),
        (PATIENTS.assign(e=20 / PATIENTS.age), {"scores": "e"}, "probability of drug = new"),
    ],
)
def test_doubtful_data_give_a_warning(data, options, message):
    assert any(message in warning for warning in fit(data, **options).warnings)


def test_ordinary_data_give_no_warning():
    assert fit(PATIENTS).warnings == ()
    assert fit(SYNTHETIC).n == 786
