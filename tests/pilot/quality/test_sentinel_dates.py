"""A date that stands for none, such as 9999-12-31, never becomes follow-up time."""

import numpy as np
import pytest
from base_pilot import BASE, fit_survival, with_dates

from pspower import InputError


@pytest.mark.parametrize(
    ("name", "day"),
    [
        *(("end", day) for day in ("9999-12-31", "2099-12-31", "2050-01-01")),
        *(("start", day) for day in ("1900-01-01", "1899-12-30", "1960-01-01", "1970-01-01")),
    ],
)
@pytest.mark.parametrize("kind", ["text", "digits", "moments"])
def test_a_sentinel_date_stops_the_fit_until_it_is_declared(name, day, kind):
    data = with_dates()
    data.loc[:3, name] = day
    for column in ("start", "end"):
        if kind == "digits":
            data[column] = data[column].str.replace("-", "").astype(int)
        elif kind == "moments":
            data[column] = np.array(data[column] + "T23:59:59", dtype="datetime64[s]")
    with pytest.raises(InputError, match=f"{name} is {day} in 4 rows.*missing_codes"):
        fit_survival(data)
    pilot = fit_survival(data, missing_codes={name: day})
    assert pilot.mean_follow_up == pytest.approx(BASE.days.round()[4:].mean())


def test_a_sentinel_that_is_cut_off_does_no_harm():
    data = with_dates().assign(
        last=lambda d: d.end, end=lambda d: d.end.where(d.died == 1, "9999-12-31")
    )
    pilot = fit_survival(data, time="pmin(end, last) - start")
    assert (pilot.mean_follow_up, pilot.warnings) == (fit_survival(with_dates()).mean_follow_up, ())
    with pytest.raises(InputError, match="end is 9999-12-31"):
        fit_survival(data, outcome="!is.na(end)", time=None)


def test_one_patients_far_date_is_not_quoted_and_a_covariates_is_warned_of():
    data = with_dates()
    data.loc[0, "start"] = "1961-03-07"
    with pytest.raises(InputError, match="start is a date far from the others in 1 row"):
        fit_survival(data)
    assert fit_survival(data, missing_codes={"start": []}).n == 300
    pilot = fit_survival(
        data, time="days", covariates=None, formula='age + I(start - "2016-01-01")'
    )
    assert "used as a real date" in " ".join(pilot.warnings)
