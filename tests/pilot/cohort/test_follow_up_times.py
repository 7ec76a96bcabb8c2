"""Numbers that only look like dates are not subtracted, and a stated unit of time is believed."""

import numpy as np
import pytest
from base_pilot import BASE, fit_survival, with_dates

from pspower import InputError


@pytest.mark.parametrize("time", ["end - start", "pmin(end, start)", "end"])
@pytest.mark.parametrize("bad", [20170300, 20170231, 0, 99999999])
def test_one_impossible_date_does_not_make_the_others_numbers(bad, time):
    data = with_dates("%Y%m%d").astype({"start": int, "end": int})
    data.loc[7, "end"] = bad
    with pytest.raises(InputError, match="end holds dates"):
        fit_survival(data, time=time)
    assert fit_survival(data, missing_codes={"end": bad}).n == 299


@pytest.mark.parametrize("date_format", ["%Y%m", "%d%m%Y", "%m%d%Y", "%Y%m%d%H%M"])
def test_other_dates_in_digits_are_not_subtracted(date_format):
    with pytest.raises(InputError, match="seems to hold dates of the form"):
        fit_survival(with_dates(date_format).astype({"start": int, "end": int}))


@pytest.mark.parametrize("size", [200_000, 20_000_000])
def test_large_numbers_are_still_subtracted(size):
    before = size + np.random.default_rng(1).integers(0, size // 20, len(BASE))
    data = BASE.assign(start=before, end=before + BASE.days.round())
    assert fit_survival(data).mean_follow_up == pytest.approx(BASE.days.round().mean())


def test_a_column_of_units_is_believed():
    data = BASE.assign(AVAL=BASE.days / 30.4375, AVALU="MONTHS")
    pilot = fit_survival(data, time="AVAL", time_unit="days")
    assert pilot.mean_follow_up == pytest.approx(BASE.days.mean())
    assert "AVALU says that AVAL is in months" in pilot.warnings[0]
    assert fit_survival(data, time="AVAL", time_unit="months").warnings == ()
    with pytest.raises(InputError, match="in days and months"):
        fit_survival(data.assign(AVALU=np.resize(["Day", "MONTHS"], 300)), time="AVAL")
