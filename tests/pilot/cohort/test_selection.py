"""A condition keeps the rows that R or pandas keeps, and a wrong option is named."""

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES, fit, needs, rscript

from pspower import InputError

ADSL = pd.read_csv(EXAMPLES / "synthetic-adsl.csv")
ADTTE = pd.read_csv(EXAMPLES / "synthetic-adtte.csv")
TWO_ARMS = ADSL[ADSL.TRT01A != "Drug C"].reset_index(drop=True)
SURVIVAL_OPTIONS = {
    "patient_id": "USUBJID",
    "where": 'PARAMCD == "OS" & TRT01A != "Drug C"',
    "outcome": "CNSR",
    "event": 0,
    "time": "AVAL",
}


def fit_adam(data, **options):
    """Return a pilot of the ADaM example. By default, age and sex are the covariates."""
    model = {"treatment": "TRT01A", "treated": "Drug A", "covariates": ["AGE", "SEX"]}
    return fit(data, **(model | options))


def figures(pilot):
    """Return the estimates that two fits of the same patients must share."""
    return pilot.n, pilot.r, pilot.phi, pilot.rho2 or 0, pilot.mean_follow_up or 0


@needs("Rscript")
def test_conditions_keep_the_rows_that_r_keeps(tmp_path):
    conditions = [
        'AGE >= 65 & SEX == "F" | SBPBL < 120',
        '!SEX == "F" & !(AGE > 75)',
        'AGE > 60 & (SEX != "M" | is.na(SEX))',
        "!AGE %in% c(70L, 71, 72) & -AGE^2 < -3600",
        '!(SEX %in% "M") | AGE / SBPBL > 0.55',
        "!(AGE > 70 & SBPBL > 130)",
        "(AGE > 70) + (SBPBL > 130) >= 1",
        "log(AGE) < 4.3 & 100 < SBPBL",
        "pmin(AGE, SBPBL / 2, na.rm = TRUE) > 58",
    ]
    rng = np.random.default_rng(1)
    holes = TWO_ARMS.assign(x=rng.normal(size=len(TWO_ARMS)))
    for name in ("AGE", "SEX", "SBPBL"):
        holes[name] = holes[name].mask(rng.random(len(TWO_ARMS)) < 0.1)
    path = tmp_path / "p.csv"
    holes.to_csv(path, index=False, na_rep="NA")
    counts = ", ".join(f"nrow(subset(d, {condition}))" for condition in conditions)
    expected = rscript(f"d <- read.csv(args); cat({counts})", path)
    assert [
        fit_adam(path, covariates="x", where=condition).n for condition in conditions
    ] == expected


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("SAFFL", TWO_ARMS.SAFFL == "Y"),
        ('SAFFL == "y"', TWO_ARMS.SAFFL == "Y"),
        ("!DIABFL", TWO_ARMS.DIABFL.isna()),
        ('DIABFL != "Y"', TWO_ARMS.DIABFL.isna()),
        ('DIABFL == ""', TWO_ARMS.DIABFL.isna()),
        ("!is.na(DIABFL)", TWO_ARMS.DIABFL.notna()),
        (
            "DIABFL == TRUE & SAFFL != DIABFL | AGE > 60",
            (TWO_ARMS.DIABFL == "Y") & (TWO_ARMS.SAFFL == "N") | (TWO_ARMS.AGE > 60),
        ),
    ],
)
def test_flags_in_a_condition(where, rows):
    assert figures(fit_adam(TWO_ARMS, where=where)) == pytest.approx(
        figures(fit_adam(TWO_ARMS[rows]))
    )


def test_a_negation_says_what_became_of_missing_values():
    data = TWO_ARMS.assign(DTYPE=np.resize(["LOCF", "WOCF", None, None], len(TWO_ARMS)))
    assert "is.na(DTYPE)" in fit_adam(data, where='DTYPE != "LOCF"').warnings[0]
    kept = fit_adam(data, where='DTYPE != "LOCF" | is.na(DTYPE)')
    assert fit_adam(data, where='DTYPE != "LOCF" & !is.na(DTYPE)').warnings == ()
    assert (kept.n, kept.warnings) == ((data.DTYPE != "LOCF").sum(), ())


def test_rows_that_are_left_out_do_not_matter():
    mixed = ADSL.assign(AGE=ADSL.AGE.astype(object).mask(ADSL.TRT01A == "Drug C", "see note"))
    assert figures(fit_adam(mixed, where='TRT01A != "Drug C"')) == pytest.approx(
        figures(fit_adam(TWO_ARMS))
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": 'SEX = "F"'}, "Cannot read where.*== for equals"),
        ({"where": "SEX == F"}, 'no column .F.*goes in quotes, as in "F"'),
        ({"where": 'TRT01A != "Drg C"'}, "Drg C is not a level.*Did you mean Drug C"),
        ({"where": "AGE"}, "AGE is not true or false"),
        ({"where": "AGE > 200"}, "keeps none of the 600 rows"),
        ({"where": "poly(AGE, 2) > 0"}, "one value for each row"),
        ({"where": "SEX > 1"}, "SEX holds categories"),
        ({"where": "open('ran', 'w')"}, "not allowed"),
        ({"where": "AGE.to_csv('ran')"}, "not allowed|Cannot read"),
        ({"where": "(" * 5000 + "AGE" + ")" * 5000}, "Cannot read where"),
        ({}, r'two levels.*where, such as TRT01A %in% c\("Drug A", "Drug B"\)'),
        ({"missing_codes": {"SBP": 999}}, "no column 'SBP'"),
        ({"flags": "DIAB"}, "Did you mean DIABFL"),
        ({"join": ADTTE}, "Give patient_id"),
        ({"join": ADTTE.assign(USUBJID=ADTTE.USUBJID + "x"), **SURVIVAL_OPTIONS}, "in common"),
        (
            {"join": ADTTE.drop(columns="USUBJID"), **SURVIVAL_OPTIONS},
            "joined data frame has no column",
        ),
        ({"time_unit": "days", "outcome": "AGE"}, "unit of time or person_time"),
        ({"censored": 1}, "censored describes an outcome"),
    ],
)
def test_a_wrong_option_is_named(folder, options, message):
    with pytest.raises(InputError, match=message):
        fit_adam(ADSL, **options)
    assert list(folder.iterdir()) == []
