"""No patient is lost for having had no event, and none is counted twice."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from support import DATA, fit, prose

from pspower import InputError

BASE = pd.read_csv(DATA / "pilots" / "base.csv")
ROWS = np.arange(len(BASE))
RNG = np.random.default_rng(5)
COUNTS = BASE.assign(k=RNG.poisson(0.8, len(BASE)))
ADMITTED = COUNTS.loc[COUNTS.k > 0, ["id", "k"]]
RATE = {"outcome": "k", "person_time": "days", "time_unit": "days"}
REASONS = RNG.choice(["", "AE", "NON-COMPLIANCE", "OTHER"], len(BASE), p=[0.6, 0.2, 0.1, 0.1])
REGIONS = RNG.choice(["NA", "EU", "AP", ""], len(BASE), p=[0.5, 0.2, 0.2, 0.1])
WRITERS = {
    "csv": lambda data, path: data.to_csv(path, index=False),
    "xlsx": lambda data, path: data.to_excel(path, index=False),
    "xpt": lambda data, path: pyreadstat.write_xport(data, str(path)),
    "dta": lambda data, path: pyreadstat.write_dta(data, str(path)),
}


def read(data=BASE, **options):
    return fit(data, **({"treatment": "trt", "treated": 1, "covariates": "age"} | options))


def figures(pilot):
    return pilot.n, round(pilot.phi, 9), round(pilot.rate_control or pilot.sd or 0, 9)


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    def save(data):
        WRITERS[request.param](data, path := tmp_path / f"p.{request.param}")
        return path

    return save


@pytest.mark.parametrize(("first", "second"), [(ADMITTED, BASE), (BASE, ADMITTED)])
def test_a_file_of_only_those_with_events_is_not_joined_in_silence(first, second):
    options = {"join": second, "patient_id": "id", **RATE}
    lost = (COUNTS.k == 0).sum()
    with pytest.raises(InputError, match=f"leave out {lost} rows.*in flags"):
        read(first, **options, where="k < 99")
    kept = read(first, **options, flags="k")
    assert (figures(kept), kept.warnings) == (figures(read(COUNTS, **RATE)), ())
    assert f"keeping {lost} rows that it lacks" in str(kept)
    left = read(first, **options, where="!is.na(k)")
    assert left.n == len(ADMITTED)
    assert f"{lost} rows had no patient" in left.warnings[0]


def test_several_lists_of_events_may_come_before_the_patients():
    deaths = BASE.loc[BASE.died == 1, ["id"]].assign(on="2020-01-01")
    diabetic = BASE.loc[BASE.dm == 1, ["id"]].assign(diab="Y")
    options = {"join": [diabetic, BASE], "patient_id": "id", "outcome": "!is.na(on)"}
    with pytest.raises(InputError, match="list only patients with an event"):
        read(deaths, **options, covariates=["age", "diab"], flags="diab")
    found = read(deaths, **options, covariates=["age", "diab"], flags=["on", "diab"])
    assert figures(found) == figures(read(covariates=["age", "dm"], outcome="died"))


def test_a_flag_among_other_columns_keeps_nobody():
    other = BASE[["id", "age"]].assign(x=np.where(BASE.dm, "Y", ""))[20:]
    options = {"patient_id": "id", "covariates": ["age", "x"], "flags": "x"}
    assert "20 rows had no" in read(BASE.drop(columns="age"), join=other, **options).warnings[0]


def test_the_section_counts_those_kept_and_those_lost_in_a_join(folder):
    BASE[10:].to_csv("all.csv", index=False)
    ADMITTED.to_csv("k.csv", index=False)
    pilot = {"file": "k.csv", "join": "all.csv", "patient_id": "id", "flags": "k", "bootstrap": 0}
    outcome = {"name": "stays", "type": "count", "column": "k", "rate_ratio": 0.7}
    text = prose(
        {
            "format": 1,
            "pilot": pilot | {"treatment": "trt", "covariates": ["age"]},
            "design": {"check": False},
            "outcomes": [outcome | {"person_time": "days", "time_unit": "days"}],
        }
    )
    assert f"keeping the {(COUNTS.k[10:] == 0).sum()} rows with no match 290" in text
    assert f"Left out the {(COUNTS.k[:10] > 0).sum()} rows of k.csv" in text


def test_a_count_with_empty_cells_and_no_zero_stops_the_fit():
    data = COUNTS.assign(k=COUNTS.k.mask(COUNTS.k == 0))
    with pytest.raises(InputError, match="name k in flags"):
        read(data, **RATE)
    assert figures(read(data, **RATE, flags="k")) == figures(read(COUNTS, **RATE))
    assert read(COUNTS.assign(k=COUNTS.k.mask(ROWS < 50)), **RATE).n == 250


def test_empty_reasons_are_not_dropped_unasked(saved):
    path = saved(BASE.assign(why=REASONS, ae=1 * (REASONS == "AE")))
    for options in (
        {"outcome": "why", "event": "AE"},
        {"outcome": "why", "event": "AE", "where": 'why != "OTHER"'},
        {"outcome": 'why == "AE"'},
        {"outcome": "why", "censored": ["OTHER", "NON-COMPLIANCE"]},
    ):
        with pytest.raises(InputError, match="name why in flags"):
            read(path, **options)
        plain = read(path, outcome="ae", where=options.get("where"))
        assert figures(read(path, **options, flags="why")) == figures(plain)
    known = read(path, outcome="why", event="AE", where="!is.na(why)")
    assert known.n == (REASONS != "").sum()


def test_empty_text_differs_from_every_level_in_a_condition(saved):
    found = read(saved(BASE.assign(why=REASONS)), where='why != "OTHER"')
    assert (found.n, found.warnings) == ((REASONS != "OTHER").sum(), ())


@pytest.mark.parametrize(
    ("no", "is_doubted"), [("Alive", False), ("Not dead", False), ("Moved", True)]
)
def test_an_outcome_of_two_levels_still_drops_its_empty_rows(no, is_doubted):
    data = BASE.assign(y=np.where(ROWS < 100, "", np.where(BASE.died, "Dead", no)))
    found = read(data, outcome="y", event="Dead", overfitting="correct")
    assert found.n == 200
    assert ("in flags" in " ".join(found.warnings)) == is_doubted
    assert 'missing = "level"' not in " ".join(found.warnings)


def test_na_may_be_north_america(saved):
    path, options = saved(BASE.assign(area=REGIONS)), {"covariates": ["age", "area"]}
    named = read(BASE.assign(area=np.where(REGIONS == "NA", "America", REGIONS)), **options)
    assert "give area an empty list" in read(path, **options).warnings[0]
    options["missing_codes"] = {"area": []}
    assert figures(read(path, **options)) == figures(named)
    assert read(path, where='area == "NA"', missing_codes={"area": []}).n == (REGIONS == "NA").sum()


def test_na_is_a_level_of_a_factor_only_among_places():
    def rows(values):
        return read(BASE.assign(x=pd.Categorical(values)), covariates=["age", "x"]).n

    assert rows(REGIONS) == (REGIONS != "").sum()
    assert rows(np.resize(["CR", "PR", "NA"], 300)) == 200


def test_na_is_kept_though_it_fills_the_top_of_a_long_file(tmp_path):
    data = pd.DataFrame({"trt": np.arange(3000) % 2, "x": ["NA"] * 2500 + ["EU"] * 500})
    data.to_csv(path := tmp_path / "p.csv", index=False)
    assert read(path, covariates="x", missing_codes={"x": []}).n == 3000


def test_an_empty_list_for_another_level_does_not_keep_na_in_silence():
    data = BASE.assign(y=np.resize(["yes", "no", "Unknown", "NA", "no"], 300))
    options = {"outcome": "y", "event": "yes"}
    assert "also made a level of NA" in read(data, **options, missing_codes={"y": []}).warnings[0]
    assert read(data, **options, missing_codes={"y": ["NA"]}).n == 240


VISITS = BASE.loc[ROWS.repeat(RNG.integers(1, 4, len(BASE)))].reset_index(drop=True)


@pytest.mark.parametrize("name", ["patient_number", "PATNO", "study_id", "lopnr", "zq"])
@pytest.mark.parametrize("covariates", ["age", ["age", "bmi", "sex"]])
def test_repeated_patients_are_found_under_any_name(tmp_path, name, covariates):
    VISITS.rename(columns={"id": name}).to_csv(path := tmp_path / "p.csv", index=False)
    with pytest.raises(InputError, match=f"values of {name}"):
        read(path, covariates=covariates, where="age > 50")
    assert read(path, covariates=covariates, patient_id="none").n == len(VISITS)


def test_a_patient_is_one_though_a_covariate_drifts_or_the_treatment_changes():
    drifting = VISITS.assign(bmi=VISITS.bmi + RNG.normal(0, 1, len(VISITS)))
    for data in (drifting, pd.concat([BASE, BASE.assign(trt=1 - BASE.trt)])):
        with pytest.raises(InputError, match="300 values of id"):
            read(data, covariates=["age", "bmi"])


@pytest.mark.parametrize(
    ("data", "covariates"), [(VISITS, ["age", "bmi", "days"]), (pd.concat([BASE] * 2), ["age"])]
)
def test_repeats_with_no_identifier_are_warned_of(data, covariates):
    found = read(data[["trt", *covariates]], covariates=covariates)
    assert "far more than by chance" in found.warnings[0]


@pytest.mark.parametrize(
    ("columns", "warnings"), [({"id": ROWS % 50}, 1), ({"id": ROWS, "pid": ROWS % 40}, 0)]
)
def test_rows_that_share_a_number_and_differ_are_different_patients(columns, warnings):
    found = read(BASE.assign(**columns))
    assert (figures(found), len(found.warnings)) == (figures(read()), warnings)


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
    assert not any("several rows" in w for w in read(data, covariates=covariates).warnings)
