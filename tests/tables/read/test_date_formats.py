"""A SAS, Stata or SPSS column holds dates or durations if its display format says so."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from support import DATA, fit

from pspower import InputError

FOLDER = DATA / "column-types"
BASE = pd.read_csv(FOLDER / "base.csv", parse_dates=["start", "end"])
DAYS = (BASE.end - BASE.start).dt.days
WRITERS = {"xpt": pyreadstat.write_xport, "sav": pyreadstat.write_sav, "dta": pyreadstat.write_dta}
SPSS_SECONDS_IN_1970 = 12_219_379_200


def fit_rate(data, **options):
    """Return the pilot of a count. By default, its person-time is end - start."""
    model = {"treatment": "trt", "treated": 1, "covariates": "age", "outcome": "nev"}
    return fit(data, **(model | {"person_time": "end - start"} | options))


def save(folder, ending, display_format, columns, **options):
    """Return the path of BASE with these columns of numbers, all in one display format."""
    path = folder / f"pilot.{ending}"
    frame = BASE.drop(columns=["start", "end"]).assign(**columns).astype(float)
    formats = dict.fromkeys(columns, display_format)
    WRITERS[ending](frame, str(path), variable_format=formats, **options)
    return path


def start_and_end(count):
    return {"start": count(BASE.start), "end": count(BASE.end)}


def days_from_1960(dates):
    return (dates - pd.Timestamp("1960-01-01")).dt.days


def seconds_from_1960(dates):
    return days_from_1960(dates) * 86_400


def spss_seconds(dates):
    return (dates - pd.Timestamp("1970-01-01")).dt.total_seconds() + SPSS_SECONDS_IN_1970


def stata_periods(per_year):
    """Return the function that numbers dates as Stata's wofd, mofd, qofd or hofd does."""

    def count(dates):
        if per_year == 52:
            period = np.minimum((dates.dt.day_of_year - 1) // 7, 51)
        else:
            period = (dates.dt.month - 1) * per_year // 12
        return (dates.dt.year - 1960) * per_year + period

    return count


@pytest.mark.parametrize(
    ("name", "options", "rate", "follow_up"),
    [
        ("base.csv", {}, 0.646, 915.7),
        ("sas_E8601DN10.xpt", {}, 0.646, 915.7),
        ("spss_MOYR8.sav", {}, 0.646, 915.7),
        # Whole months give a slightly different rate from the days in base.csv.
        ("stata_tm.dta", {"time_unit": "years"}, 0.647, 2.5),
        (
            "stata_display_format.dta",
            {"treatment": "z", "outcome": "n", "time_unit": "months"},
            0.564,
            14.8,
        ),
    ],
)
def test_saved_files_give_their_rates(name, options, rate, follow_up):
    pilot = fit_rate(FOLDER / name, **options)
    assert (round(pilot.rate_control, 3), round(pilot.mean_follow_up, 1)) == (rate, follow_up)


@pytest.mark.parametrize(
    ("ending", "display_format", "count"),
    [
        *(
            ("xpt", name, days_from_1960)
            for name in ("DATE11.", "YYMMDDN8.", "MONYY7.", "E8601DA10.", "NLDATE20.", "EURDFDD8.")
        ),
        *(
            ("xpt", name, seconds_from_1960)
            for name in ("DATETIME22.3", "DTDATE9.", "B8601DN8.", "NLDATM30.", "DEUDFDT20.")
        ),
        *(("sav", name, spss_seconds) for name in ("QYR8", "WKYR10", "EDATE10", "YMDHMS19")),
        *(("dta", name, days_from_1960) for name in ("%tdCCYY-NN-DD", "%-td", "%dD_m_Y")),
        ("dta", "%tCDDmonCCYY_HH:MM", lambda dates: 1000 * seconds_from_1960(dates)),
    ],
)
def test_a_date_format_gives_the_right_days(tmp_path, ending, display_format, count):
    path = save(tmp_path, ending, display_format, start_and_end(count))
    first_day = BASE.start[0]
    pilot = fit_rate(path, where=f'start >= "{first_day:%F}" | start < "2019-01-01"')
    is_kept = (BASE.start >= first_day) | (BASE.start < "2019-01-01")
    assert (pilot.n, pilot.mean_follow_up) == (is_kept.sum(), pytest.approx(DAYS[is_kept].mean()))


@pytest.mark.parametrize(
    ("display_format", "per_year"), [("%tw", 52), ("%tmMon_CCYY", 12), ("%tq", 4), ("%th", 2)]
)
def test_a_stata_period_is_a_length_of_time_and_a_date(tmp_path, display_format, per_year):
    periods = start_and_end(stata_periods(per_year))
    path = save(tmp_path, "dta", display_format, periods)
    years = (periods["end"] - periods["start"] + 1) / per_year
    is_kept = BASE.start >= "2019-01-01"
    options = {"person_time": "end - start + 1", "time_unit": "years"}
    for where in ('start >= "2019-01-01"', f"start >= {59 * per_year}"):
        pilot = fit_rate(path, where=where, **options)
        assert pilot.mean_follow_up == pytest.approx(years[is_kept].mean())
    with pytest.raises(InputError, match="end holds dates"):
        fit_rate(path, person_time="end", time_unit="years")


def test_stata_months_are_still_numbers_in_the_model():
    months = pd.DataFrame(start_and_end(stata_periods(12)))
    options = {"covariates": ["age", "start"], "time_unit": "months"}
    pilot = fit_rate(FOLDER / "stata_tm.dta", **options)
    plain = fit_rate(BASE.assign(**months), **options)
    assert (pilot.phi, pilot.rate_control) == pytest.approx((plain.phi, plain.rate_control))


@pytest.mark.parametrize(
    ("ending", "display_format", "per_day"),
    [("xpt", "TIME12.", 86_400), ("sav", "DTIME14", 86_400), ("dta", "%ty", 1 / 365.25)],
)
def test_a_duration_has_the_unit_of_its_format(tmp_path, ending, display_format, per_day):
    path = save(tmp_path, ending, display_format, {"followed": DAYS * per_day})
    pilot = fit_rate(path, person_time="followed", time_unit="days")
    assert pilot.mean_follow_up == pytest.approx(DAYS.mean())


def test_a_date_that_spss_declares_missing_is_missing(tmp_path):
    columns = start_and_end(spss_seconds)
    columns["end"].iloc[:4] = 99
    path = save(tmp_path, "sav", "MOYR8", columns, missing_ranges={"end": [99]})
    assert fit_rate(path).mean_follow_up == pytest.approx(DAYS[4:].mean())


def test_business_days_are_refused(tmp_path):
    path = save(tmp_path, "dta", "%tbclinic", start_and_end(days_from_1960))
    with pytest.raises(InputError, match="counts business days"):
        fit_rate(path)


def test_days_that_are_divided_as_if_they_were_seconds_are_refused():
    with pytest.raises(InputError, match=r"under two hours.*Leave out the division"):
        fit_rate(FOLDER / "base.csv", person_time="(end - start) / 86400", time_unit="days")


@pytest.mark.parametrize("name", ["spss_MOYR8.sav", "sas_E8601DN10.xpt"])
@pytest.mark.parametrize(
    ("time", "unit", "expected"),
    [
        ("(end - start) / 86400", "days", DAYS),
        ("(end - start) / 86400 + 1", "days", DAYS + 1),
        ("(end - start) / 60 / 60 / 24 / 7", "weeks", DAYS / 7),
        ("(end - start) / (86400 * 365.25)", "years", DAYS / 365.25),
        ("end / 86400 - start / 86400", "days", DAYS),
        ("pmin(end - start, 86400 * 730) / 86400", "days", DAYS.clip(upper=730)),
        ("(end - start) / 365.25", "years", DAYS / 365.25),
    ],
)
def test_a_time_may_be_computed_from_the_seconds_that_a_file_stores(name, time, unit, expected):
    pilot = fit_rate(FOLDER / name, person_time=time, time_unit=unit)
    assert pilot.mean_follow_up == pytest.approx(expected.mean())
    is_warned = any("treats dates as numbers" in warning for warning in pilot.warnings)
    assert is_warned == (time != "(end - start) / 365.25")


@pytest.mark.parametrize("where", ["(end - start) / 86400 < 900", "end - start < 900 * 86400"])
def test_a_condition_may_count_in_seconds(where):
    pilot = fit_rate(FOLDER / "sas_E8601DN10.xpt", where=where)
    assert pilot.n == (DAYS < 900).sum()
    assert any("treats dates as numbers" in warning for warning in pilot.warnings)


def test_a_date_may_be_written_as_the_number_that_sas_stores(tmp_path):
    path = save(tmp_path, "xpt", "MONYY7.", start_and_end(days_from_1960))
    assert fit_rate(path, where="start >= 21550").n == (BASE.start >= "2019-01-01").sum()
    until_2021 = (BASE.end.clip(upper=pd.Timestamp("2021-01-01")) - BASE.start).dt.days
    pilot = fit_rate(path, person_time="pmin(end, 22281) - start")
    assert pilot.mean_follow_up == pytest.approx(until_2021.mean())
    pilot = fit_rate(path, person_time="end / 7 - start / 7", time_unit="weeks")
    assert pilot.mean_follow_up == pytest.approx(DAYS.mean() / 7)


@pytest.mark.parametrize(
    "options",
    [
        {"where": "start >= 2019"},
        {"person_time": "end / 365.25", "time_unit": "years"},
        {"covariates": None, "formula": "~ age + I(start >= 2019)"},
    ],
)
def test_a_stored_date_is_not_taken_for_a_year_or_for_a_length_of_time(tmp_path, options):
    path = save(tmp_path, "xpt", "MONYY7.", start_and_end(days_from_1960))
    with pytest.raises(InputError, match="date"):
        fit_rate(path, **options)


@pytest.mark.parametrize("term", ["start", "ns(start, 3)", "I(start / 365.25)", "pmin(start, end)"])
def test_a_stored_date_in_the_model_is_calendar_time(term):
    model = {"covariates": None, "formula": f"~ age + {term}"}
    numbers = BASE.assign(**start_and_end(days_from_1960))
    pilot = fit_rate(FOLDER / "spss_MOYR8.sav", **model)
    assert pilot.phi == pytest.approx(fit_rate(numbers, time_unit="days", **model).phi)


def test_text_with_a_date_format_is_text():
    """The file's `end` is text that counts days from 1970, which nothing in the file says."""
    with pytest.raises(InputError, match="start holds dates, but what it is taken from does not"):
        fit_rate(FOLDER / "strdate.xpt")
    pilot = fit_rate(FOLDER / "strdate.xpt", person_time="end - as.numeric(start)")
    assert pilot.mean_follow_up == pytest.approx(DAYS.mean())


@pytest.mark.parametrize(
    ("time", "unit", "days_in_unit"),
    [("end - 21000", "days", 1), ("(end - 21000) / 7", "weeks", 7)],
)
def test_a_time_may_count_from_the_number_of_a_stored_date(tmp_path, time, unit, days_in_unit):
    path = save(tmp_path, "xpt", "MONYY7.", start_and_end(days_from_1960))
    pilot = fit_rate(path, person_time=time, time_unit=unit)
    expected = (days_from_1960(BASE.end) - 21000).mean() / days_in_unit
    assert pilot.mean_follow_up == pytest.approx(expected)
    assert any("treats dates as numbers" in warning for warning in pilot.warnings)


def test_a_date_that_is_only_moved_by_some_days_is_no_length_of_time(tmp_path):
    path = save(tmp_path, "xpt", "MONYY7.", start_and_end(days_from_1960))
    with pytest.raises(InputError, match="holds dates, not lengths of follow-up"):
        fit_rate(path, person_time="end - 30")


@pytest.mark.parametrize(
    ("display_format", "count", "outcome", "is_warned"),
    [
        ("E8601DN10.", seconds_from_1960, "end - start", True),
        ("E8601DN10.", seconds_from_1960, "log(end - start + 1)", True),
        ("E8601DN10.", seconds_from_1960, "(end - start) / 3600", False),
        ("DATE9.", days_from_1960, "end - start", False),
    ],
)
def test_an_outcome_in_days_is_warned_of_if_the_file_stores_seconds(
    tmp_path, display_format, count, outcome, is_warned
):
    path = save(tmp_path, "xpt", display_format, start_and_end(count))
    pilot = fit_rate(path, outcome=outcome, person_time=None)
    assert any("State the effect on that scale" in text for text in pilot.warnings) == is_warned
