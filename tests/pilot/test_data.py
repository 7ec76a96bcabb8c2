"""Awkward data, in a data frame."""

import numpy as np
import pandas as pd
import pytest
from support import COVARIATES, SYNTHETIC, fit, synthetic

from pspower import InputError

DATA = synthetic()
TREATED = DATA.drug == "new"
PHI = fit(DATA).phi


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
    found = fit(DATA.assign(drug=values), treated=None)
    assert found.r == TREATED.mean()
    assert f"drug = {level} (359 rows)" in repr(found)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"drug": TREATED + 1}, {"treated": None}, r"levels 1 \(427 rows\) and 2 \(359 rows\)"),
        ({}, {"treated": None}, r"new \(359 rows\) and usual.*treated"),
        ({}, {"treated": "nwe"}, "Did you mean new"),
        ({"drug": "new"}, {}, "two levels, but has the level new"),
        ({"drug": DATA.stage}, {}, "two levels.*III"),
        (
            {"stage": DATA.stage.mask(TREATED & (DATA.index < 30), "site 9")},
            {},
            "stage = site 9 has only treated",
        ),
        ({"age": TREATED * 1}, {}, "age alone tells the groups apart"),
        ({"age": TREATED * 100 + DATA.age}, {}, "age alone tells the groups apart"),
        (
            {"creatinine": DATA.age + TREATED * 0.5},
            {},
            "no finite fit: (age and creatinine|creatinine and age)",
        ),
        ({"e": (DATA.index > 0) * 0.5}, {"scores": "e"}, "strictly between 0 and 1, but 1 of"),
        ({"e": DATA.age / 140}, {"scores": "e"}, "controls have the higher scores"),
        (
            {"dead": DATA.readmitted.map({"yes": "died"})},
            {"outcome": "dead"},
            "name dead in flags",
        ),
        ({"sbp": 120}, {"outcome": "sbp"}, "outcome sbp is the same"),
        ({"sbp": TREATED * 1}, {"outcome": "sbp"}, "does not vary within"),
        ({}, {"outcome": "stage", "covariates": "age"}, "stage must have two levels"),
        ({}, {"outcome": "age"}, "age is an outcome"),
        ({}, {"covariates": ["age", "drug"]}, "drug is the treatment"),
        ({"sex": [f"P{i}" for i in DATA.index]}, {}, "sex has 786 different values.*identifier"),
        ({"age": pd.Timestamp("2020-01-01")}, {}, "age holds dates"),
        ({"age": np.nan}, {}, r"0 treated and 0 control.*age \(786 rows\)"),
        ({"months": -DATA.months}, {"outcome": "died", "time": "months"}, "none below 0"),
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
        fit(DATA.assign(**columns), **options)


@pytest.mark.parametrize(
    "formula",
    [
        "I(open('ran', 'w'))",
        "I(__import__('pathlib').Path('ran').touch())",
        "{open('ran', 'w')}",
        "age.values.tofile('ran')",
        "I([open('ran', 'w') for x in age])",
        "I((lambda: age)())",
        "np.save('ran', age)",
        "I(age[0])",
    ],
)
def test_a_formula_runs_no_code(folder, formula):
    with pytest.raises(InputError, match=r"not allowed|Cannot read the formula"):
        fit(DATA, formula=formula)
    assert list(folder.iterdir()) == []


def test_unusual_names_and_a_dot_in_a_formula():
    renamed = DATA.rename(
        columns={"age": "age (years)", "creatinine": "creat.ser", "stage": "class"}
    )
    assert fit(
        renamed, formula="`age (years)` + sex + class + diabetes + I(creat.ser)"
    ).phi == pytest.approx(PHI)
    assert fit(
        DATA, formula="drug ~ . - months - died - readmitted", outcome="sbp"
    ).phi == pytest.approx(PHI)


def test_missing_values_are_counted_and_every_estimate_is_on_the_same_rows():
    holes = DATA.assign(
        sbp=DATA.sbp.mask(DATA.index < 40), stage=DATA.stage.mask(DATA.index.isin(range(30, 60)))
    )
    found, complete = (fit(data, outcome="sbp").to_dict() for data in (holes, DATA[60:]))
    assert [found[key] for key in ("n", "r", "phi", "sd")] == [
        complete[key] for key in ("n", "r", "phi", "sd")
    ]
    treated = int(TREATED[:40].sum())
    assert found["missing"][0] == {
        "column": "sbp",
        "rows": 40,
        "treated": treated,
        "control": 40 - treated,
    }
    assert "60 of 786 rows were dropped" in found["warnings"][0]
    coded = holes.assign(stage=holes.stage.map({"I": 1, "II": 2, "III": 3}))
    assert fit(coded, formula="age + factor(stage)", missing="level").n == len(DATA)
    as_level = fit(holes, missing="level")
    assert as_level.phi == pytest.approx(fit(holes.fillna({"stage": "unknown"})).phi)


@pytest.mark.parametrize("seed", range(3))
def test_redundant_columns_in_any_order(seed):
    extra = {"copy": DATA.age, "one": 1, "same": "x", "sum": DATA.age + 2 * DATA.creatinine}
    names = np.random.default_rng(seed).permutation([*COVARIATES, *extra]).tolist()
    found = fit(DATA.assign(**extra), covariates=names)
    assert found.phi == pytest.approx(PHI, rel=1e-10)
    dropped = found.to_dict()["dropped"]
    assert len(dropped) == 4
    assert {"one", "same"} < set(dropped)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (
            DATA.assign(patient=DATA.index + 1),
            {"covariates": ["age", "patient"]},
            "patient looks like an identifier",
        ),
        (DATA[:70], {}, "biased low"),
        (
            DATA.assign(sbp=DATA.sbp.mask(DATA.index < 4, 999)),
            {"outcome": "sbp"},
            "sbp is 999 in 4 rows",
        ),
        (DATA.assign(age=DATA.age.mask(DATA.index < 40, -9)), {}, "age is -9 in 40 rows"),
        (
            DATA.assign(x=np.exp(DATA.age / 9)),
            {"covariates": ["x"]},
            "does not look normal: it is skewed",
        ),
        (DATA, {"covariates": ["sex", "stage"]}, "a few values"),
        (DATA.assign(e=20 / DATA.age), {"scores": "e"}, "probability of drug = new"),
    ],
)
def test_warnings(data, options, message):
    assert any(message in warning for warning in fit(data, **options).warnings)


def test_ordinary_data_give_no_warning():
    assert fit(DATA).warnings == ()
    assert fit(SYNTHETIC).n == 786
