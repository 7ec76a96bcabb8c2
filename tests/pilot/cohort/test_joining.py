"""Joining files by patient gives what pandas gives, and says who is lost."""

import pandas as pd
import pytest
from support import EXAMPLES, fit

from pspower import InputError

ADSL = pd.read_csv(EXAMPLES / "synthetic-adsl.csv")
ADTTE = pd.read_csv(EXAMPLES / "synthetic-adtte.csv")
SURVIVAL_OPTIONS = {
    "patient_id": "USUBJID",
    "where": 'PARAMCD == "OS" & TRT01A != "Drug C"',
    "outcome": "CNSR",
    "event": 0,
    "time": "AVAL",
}
JOINED_BY_PANDAS = ADTTE.merge(ADSL).query('PARAMCD == "OS" and TRT01A != "Drug C"')


def fit_adam(data, **options):
    """Return a pilot of the ADaM example. By default, age and sex are the covariates."""
    model = {"treatment": "TRT01A", "treated": "Drug A", "covariates": ["AGE", "SEX"]}
    return fit(data, **(model | options))


def figures(pilot):
    """Return the estimates that two fits of the same patients must share."""
    return pilot.n, pilot.r, pilot.phi, pilot.rho2 or 0, pilot.mean_follow_up or 0


def figures_by_pandas():
    """Return the approximate figures of the files when pandas has joined and filtered them."""
    pilot = fit_adam(JOINED_BY_PANDAS, **(SURVIVAL_OPTIONS | {"where": None}))
    return pytest.approx(figures(pilot))


@pytest.mark.parametrize(("first", "second"), [(ADTTE, ADSL[::-1]), (ADSL, ADTTE)])
def test_either_file_may_be_joined_to_the_other(first, second):
    assert figures(fit_adam(first, join=second, **SURVIVAL_OPTIONS)) == figures_by_pandas()


def test_identifiers_match_across_formats_and_may_have_several_columns(tmp_path):
    def renumbered(frame):
        number = frame.USUBJID.str[-4:].astype(int)
        return frame.drop(columns="USUBJID").assign(site=number % 7, id=number // 7)

    outcomes = renumbered(ADTTE)
    path = tmp_path / "a.csv"
    outcomes.assign(id=outcomes.id.map("{:03d}".format)).to_csv(path)
    other = tmp_path / "b.dta"
    renumbered(ADSL).astype({"id": float}).to_stata(other)
    pilot = fit_adam(path, join=other, **(SURVIVAL_OPTIONS | {"patient_id": ["site", "id"]}))
    assert figures(pilot) == figures_by_pandas()
    with pytest.raises(InputError, match="both have several rows for some values of id"):
        fit_adam(path, join=other, **(SURVIVAL_OPTIONS | {"patient_id": "id"}))


def test_two_sheets_of_one_workbook_may_be_joined(tmp_path):
    path = tmp_path / "adam.xlsx"
    with pd.ExcelWriter(path) as book:
        ADSL.to_excel(book, sheet_name="adsl")
        ADTTE.to_excel(book, sheet_name="adtte")
    pilot = fit_adam(path, sheet="adtte", join=path, **SURVIVAL_OPTIONS)
    assert figures(pilot) == figures_by_pandas()


def test_a_join_says_who_is_lost_and_what_disagrees():
    pilot = fit_adam(
        ADTTE.assign(AGE=70 + ADTTE.index // 2 % 9), join=ADSL[10:], **SURVIVAL_OPTIONS
    )
    assert "AGE differs between" in pilot.warnings[0]
    assert "20 rows had no patient" in pilot.warnings[1]
