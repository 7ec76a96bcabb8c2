"""What only looks like a date or a unit never becomes follow-up."""

import numpy as np
import pandas as pd
import pytest
from support import DATA, fit

from pspower import InputError

BASE = pd.read_csv(DATA / "pilots" / "base.csv")
ROWS = np.arange(len(BASE))
START = pd.Timestamp("2016-01-01") + pd.to_timedelta(ROWS * 2, "D")
END = START + pd.to_timedelta(BASE.days.round().to_numpy(), "D")


def written(form="%Y-%m-%d"):
    return BASE.assign(start=START.strftime(form), end=END.strftime(form))


def read(data, **options):
    model = {"treatment": "trt", "covariates": "age", "outcome": "died", "time": "end - start"}
    return fit(data, **(model | {"treated": 1} | options))


@pytest.mark.parametrize(
    ("name", "day"),
    [
        *(("end", day) for day in ("9999-12-31", "2099-12-31", "2050-01-01")),
        *(("start", day) for day in ("1900-01-01", "1899-12-30", "1960-01-01", "1970-01-01")),
    ],
)
@pytest.mark.parametrize("kind", ["text", "digits", "moments"])
def test_a_placeholder_date_stops_the_fit_until_it_is_declared(name, day, kind):
    data = written()
    data.loc[:3, name] = day
    for column in ("start", "end"):
        if kind == "digits":
            data[column] = data[column].str.replace("-", "").astype(int)
        elif kind == "moments":
            data[column] = np.array(data[column] + "T23:59:59", dtype="datetime64[s]")
    with pytest.raises(InputError, match=f"{name} is {day} in 4 rows.*missing_codes"):
        read(data)
    found = read(data, missing_codes={name: day})
    assert found.mean_follow_up == pytest.approx(BASE.days.round()[4:].mean())


def test_a_placeholder_that_is_cut_off_does_no_harm():
    data = written().assign(
        last=lambda d: d.end, end=lambda d: d.end.where(d.died == 1, "9999-12-31")
    )
    found = read(data, time="pmin(end, last) - start")
    assert (found.mean_follow_up, found.warnings) == (read(written()).mean_follow_up, ())
    with pytest.raises(InputError, match="end is 9999-12-31"):
        read(data, outcome="!is.na(end)", time=None)


def test_one_patients_far_date_is_not_quoted_and_a_covariates_is_warned_of():
    data = written()
    data.loc[0, "start"] = "1961-03-07"
    with pytest.raises(InputError, match="start is a date far from the others in 1 row"):
        read(data)
    assert read(data, missing_codes={"start": []}).n == 300
    found = read(data, time="days", covariates=None, formula='age + I(start - "2016-01-01")')
    assert "used as a real date" in " ".join(found.warnings)


@pytest.mark.parametrize("time", ["end - start", "pmin(end, start)", "end"])
@pytest.mark.parametrize("bad", [20170300, 20170231, 0, 99999999])
def test_one_impossible_date_does_not_make_the_others_numbers(bad, time):
    data = written("%Y%m%d").astype({"start": int, "end": int})
    data.loc[7, "end"] = bad
    with pytest.raises(InputError, match="end holds dates"):
        read(data, time=time)
    assert read(data, missing_codes={"end": bad}).n == 299


@pytest.mark.parametrize("form", ["%Y%m", "%d%m%Y", "%m%d%Y", "%Y%m%d%H%M"])
def test_other_dates_in_digits_are_not_subtracted(form):
    with pytest.raises(InputError, match="seems to hold dates of the form"):
        read(written(form).astype({"start": int, "end": int}))


@pytest.mark.parametrize("size", [200_000, 20_000_000])
def test_large_numbers_are_still_subtracted(size):
    before = size + np.random.default_rng(1).integers(0, size // 20, len(BASE))
    data = BASE.assign(start=before, end=before + BASE.days.round())
    assert read(data).mean_follow_up == pytest.approx(BASE.days.round().mean())


def test_a_column_of_units_is_believed():
    data = BASE.assign(AVAL=BASE.days / 30.4375, AVALU="MONTHS")
    found = read(data, time="AVAL", time_unit="days")
    assert found.mean_follow_up == pytest.approx(BASE.days.mean())
    assert "AVALU says that AVAL is in months" in found.warnings[0]
    assert read(data, time="AVAL", time_unit="months").warnings == ()
    with pytest.raises(InputError, match="in days and months"):
        read(data.assign(AVALU=np.resize(["Day", "MONTHS"], 300)), time="AVAL")
