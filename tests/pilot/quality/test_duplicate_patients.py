"""No patient is counted twice, and different patients are not taken for one."""

import numpy as np
import pandas as pd
import pytest
from base_pilot import BASE, figures, fit_base

from pspower import InputError

ROWS = np.arange(len(BASE))
# Each patient has one to three identical rows.
VISITS = BASE.loc[ROWS.repeat(np.random.default_rng(5).integers(1, 4, len(BASE)))].reset_index(
    drop=True
)


def test_repeated_patients_stop_the_fit_without_being_quoted():
    twice = pd.concat([BASE, BASE[:5]])
    with pytest.raises(InputError, match="305 rows have 300 values of id") as refusal:
        fit_base(twice)
    assert "1001" not in str(refusal.value)
    assert fit_base(twice, patient_id="none").n == fit_base(twice.drop(columns="id")).n == 305
    with pytest.raises(InputError, match="values of key"):
        fit_base(twice.rename(columns={"id": "key"}), patient_id="key")
    assert fit_base(BASE.assign(id=BASE.id.mask(ROWS < 9), patient=BASE.dm)).n == 300


@pytest.mark.parametrize("name", ["patient_number", "PATNO", "study_id", "lopnr", "zq"])
@pytest.mark.parametrize("covariates", ["age", ["age", "bmi", "sex"]])
def test_repeated_patients_are_found_under_any_name(tmp_path, name, covariates):
    path = tmp_path / "p.csv"
    VISITS.rename(columns={"id": name}).to_csv(path, index=False)
    with pytest.raises(InputError, match=f"values of {name}"):
        fit_base(path, covariates=covariates, where="age > 50")
    assert fit_base(path, covariates=covariates, patient_id="none").n == len(VISITS)


def test_a_patient_is_one_though_a_covariate_drifts_or_the_treatment_changes():
    drifting = VISITS.assign(bmi=VISITS.bmi + np.random.default_rng(6).normal(0, 1, len(VISITS)))
    for data in (drifting, pd.concat([BASE, BASE.assign(trt=1 - BASE.trt)])):
        with pytest.raises(InputError, match="300 values of id"):
            fit_base(data, covariates=["age", "bmi"])


@pytest.mark.parametrize(
    ("data", "covariates"), [(VISITS, ["age", "bmi", "days"]), (pd.concat([BASE] * 2), ["age"])]
)
def test_repeats_with_no_identifier_are_warned_of(data, covariates):
    pilot = fit_base(data[["trt", *covariates]], covariates=covariates)
    assert "far more than by chance" in pilot.warnings[0]


@pytest.mark.parametrize(
    ("columns", "warnings"), [({"id": ROWS % 50}, 1), ({"id": ROWS, "pid": ROWS % 40}, 0)]
)
def test_rows_that_share_a_number_and_differ_are_different_patients(columns, warnings):
    pilot = fit_base(BASE.assign(**columns))
    assert (figures(pilot), len(pilot.warnings)) == (figures(fit_base()), warnings)


@pytest.mark.parametrize("rows", [200, 2000, 20_000])
@pytest.mark.parametrize(
    "covariates", [["age", "sex"], ["age", "born", "square"], [f"c{i}" for i in range(12)]]
)
def test_coarse_or_related_covariates_are_not_taken_for_repeats(rows, covariates):
    rng = np.random.default_rng(rows)
    age, frailty = rng.normal(60, 10, rows).round(), rng.beta(1, 3, rows)
    data = pd.DataFrame({f"c{i}": 1 * (rng.random(rows) < frailty) for i in range(12)}).assign(
        trt=rng.integers(0, 2, rows),
        sex=rng.integers(0, 2, rows),
        age=age,
        born=2020 - age,
        square=age**2,
        weight=lambda d: (1 + d.trt) * d.age / 7.7 + d.sex,
    )
    assert not any("several rows" in w for w in fit_base(data, covariates=covariates).warnings)


def test_rows_that_differ_only_in_the_sign_of_a_zero_are_repeats():
    patients = BASE[["trt", "age", "bmi"]]
    stacked = pd.concat([patients.assign(change=0.0), patients.assign(change=-0.0)])
    pilot = fit_base(stacked, covariates=["age", "bmi", "change"])
    assert any("of 600 rows repeat another" in warning for warning in pilot.warnings)
