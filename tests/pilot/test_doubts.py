"""What may be misread is said, and what is ordinary is not."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from support import DATA, fit

from pspower import InputError
from pspower.pilot.quality.missing_codes import suspect_codes

BASE = pd.read_csv(DATA / "pilots" / "base.csv")
ROWS = np.arange(len(BASE))
ALIVE = 1 - BASE.died


def read(data=BASE, **options):
    return fit(data, **({"treatment": "trt", "treated": 1, "covariates": "age"} | options))


def cycle(*values):
    return np.resize(np.array(values, dtype=object), len(BASE))


def draws(rng, n):
    """Variables as cohorts have them, with no code among their values."""
    return {
        "age": rng.normal(75, 10, n).round().clip(18, 99),
        "comorbidities": rng.poisson(2.5, n),
        "admissions": rng.negative_binomial(0.7, 0.25, n),
        "likert": rng.integers(1, 8, n),
        "centred": rng.integers(-3, 4, n),
        "change": rng.normal(0, 2, n).round(),
        "pack-years": rng.gamma(2, 12, n).round() * (rng.random(n) < 0.4),
        "cost": rng.lognormal(7, 1.2, n).round() * (rng.random(n) < 0.8),
        "dose": rng.choice([0, 54, 81], n),
        "score in threes": rng.choice([0, 3, 6, 9], n),
        "saturation": (100 - rng.gamma(2, 2, n)).round().clip(0, 99),
        "sign": rng.choice([-1, 1], n),
    }


def test_ordinary_variables_are_seldom_doubted():
    doubted = [
        (name, n)
        for n in (100, 1000, 20_000)
        for seed in range(20)
        for name, values in draws(np.random.default_rng(seed), n).items()
        if suspect_codes(1.0 * values)
    ]
    assert doubted == []


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("age", [999]),
        ("age", [-9, -8, -1]),
        ("age", [-99, 777, 888, 999]),
        ("age", [0]),
        ("likert", [77, 99]),
        ("likert", [97, 98, 99]),
        ("centred", [9]),
        ("change", [-99]),
        ("cost", [9_999_999]),
        ("saturation", [999.9]),
    ],
)
def test_codes_are_found_several_at_once(name, codes):
    values = 1.0 * draws(np.random.default_rng(1), 500)[name]
    values[:20] = np.resize(codes, 20)
    assert suspect_codes(values) == codes


@pytest.mark.parametrize(
    "name",
    [
        "censored",
        "Censor",
        "os_cens",
        "cens",
        "PFS.CNSR",
        "alive",
        "alive_flag",
        "ALIVEFL",
        "alive_at_last_fu",
        "OSCENS",
        "eventFree",
        "Censored (1=yes)",
    ],
)
def test_a_name_that_may_mark_censoring_needs_its_level_named(name):
    data = BASE.assign(**{name: ALIVE})
    with pytest.raises(InputError, match="Name the level that is censored"):
        read(data, outcome=name, time="days")
    found = read(data, outcome=name, time="days", censored=1)
    assert (found.rho2, found.warnings) == (read(outcome="died", time="days").rho2, ())


@pytest.mark.parametrize(
    "name",
    [
        "census",
        "licensed",
        "status",
        "event",
        "uncensored",
        "not_alive",
        "discharged_alive",
        "death_censored_graft_loss",
        "event_free_survival",
    ],
)
def test_other_names_do_not(name):
    assert read(BASE.assign(**{name: BASE.died}), outcome=name, time="days").warnings == ()


@pytest.mark.parametrize(
    "labels",
    [
        {"variable_value_labels": {"status": {0: "Dead", 1: "Censored"}}},
        *(
            {"variable_value_labels": {"status": {0: "Other", 1: label}}}
            for label in ("Still alive", "Right-censored", "1: Alive")
        ),
        *(
            {"column_labels": {"status": title}}
            for title in (
                "Censoring indicator",
                "Censored (1=yes, 0=no)",
                "OS censoring flag",
                "Status (1=censored, 0=died)",
                "Status (dead=0, alive=1)",
                "Status (0 = death)",
                "Alive at last contact",
            )
        ),
    ],
)
def test_a_label_may_mark_censoring(tmp_path, labels):
    pyreadstat.write_sav(BASE.assign(status=ALIVE), str(path := tmp_path / "p.sav"), **labels)
    with pytest.raises(InputError, match="Name the level that is censored"):
        read(path, outcome="status", time="days")


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("y", "Died (0=censored, 1=died)"),
        ("y", "Status (0=alive, 1=dead)"),
        ("y", "Status: 1 if died, 0 if censored"),
        ("y", "Status (censored=0, died=1)"),
        ("y", "Death, censored at five years"),
        ("y", "Dead or alive"),
        ("y", "Progression-free survival"),
        ("cens", "Censoring status: 1 = event"),
    ],
)
def test_a_label_may_show_that_1_is_the_event(tmp_path, name, title):
    data = BASE.assign(**{name: BASE.died})
    pyreadstat.write_dta(data, str(path := tmp_path / "p.dta"), column_labels={name: title})
    found = read(path, outcome=name, time="days")
    assert (found.rho2, found.warnings) == (read(outcome="died", time="days").rho2, ())


def test_being_alive_may_be_a_binary_outcome_and_an_expression_is_taken_at_its_word():
    data = BASE.assign(alive_flag=ALIVE)
    assert read(data, outcome="alive_flag").warnings == ()
    assert read(data, outcome="alive_flag == 0", time="days").warnings == ()


@pytest.mark.parametrize(("yes", "no"), [("+", "-"), ("Refused", "Accepted"), ("Took", "Skipped")])
def test_neither_of_two_levels_means_missing(yes, no):
    data = BASE.assign(y=np.where(BASE.died, yes, no))
    for event in (yes, no):
        found = read(data, outcome="y", event=event)
        assert (found.sd, found.warnings) == (pytest.approx(read(outcome="died").sd), ())


@pytest.mark.parametrize("strays", [[], [1300], [300, 500, 13_000], [-2000, 13]])
@pytest.mark.parametrize("code", [999, 888.8, 994, 555, -555])
@pytest.mark.parametrize("rows", [600, 50_000])
def test_a_value_that_repeats_far_off_is_found_whatever_strays_there_are(rows, code, strays):
    values = np.random.default_rng(3).normal(130, 15, rows).round()
    values[1:13], values[21 : 21 + len(strays)] = code, strays
    assert suspect_codes(values) == [code]


def test_a_far_value_is_quoted_only_if_several_patients_have_it():
    def warning(rows):
        return read(BASE.assign(y=BASE.bmi.mask(rows > ROWS, 412.5)), outcome="y").warnings[0]

    assert "y is 412.5 in 3 rows" in warning(3)
    assert "y is one very high value in 2 rows" in warning(2)


def test_a_change_that_tails_off_below_0_has_no_code_but_a_heap_there_is_one():
    changes = np.random.default_rng(0).normal(12, 5, (200, 300)).round()
    assert sum(bool(suspect_codes(values)) for values in changes) <= 2
    assert -9 in suspect_codes(np.append(changes[0].clip(0), [-9] * 12))


def test_an_event_that_contradicts_its_name_is_warned_of_until_confirmed():
    data, options = BASE.assign(cens=BASE.died), {"outcome": "cens", "time": "days"}
    assert "give censored = 0" in read(data, event=1, **options).warnings[0]
    assert read(data, event=1, censored=0, **options).warnings == ()


def test_a_censored_code_need_not_occur_and_a_measurement_may_have_any_name():
    data = BASE.assign(CNSR=ALIVE, censor_time=BASE.days)
    assert read(data, outcome="CNSR", censored=[1, 2, 3]).sd == read(outcome="died").sd
    assert read(data, outcome="censor_time").sd == read(outcome="days").sd


def test_repeated_patients_stop_the_fit_without_being_quoted():
    twice = pd.concat([BASE, BASE[:5]])
    with pytest.raises(InputError, match="305 rows have 300 values of id") as refusal:
        read(twice)
    assert "1001" not in str(refusal.value)
    assert read(twice, patient_id="none").n == read(twice.drop(columns="id")).n == 305
    with pytest.raises(InputError, match="values of key"):
        read(twice.rename(columns={"id": "key"}), patient_id="key")
    assert read(BASE.assign(id=BASE.id.mask(ROWS < 9), patient=BASE.dm)).n == 300


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"CNSR": cycle(0, 1, 2)}, {"outcome": "CNSR", "censored": 1}, "more than one as an event"),
        ({"y": cycle("dead", "lost")}, {"outcome": "y", "censored": ["lost", "alvie"]}, "alvie"),
        ({"id": ROWS // 2}, {"where": "id > 3", "patient_id": "id"}, "several rows"),
        ({"PARAMCD": cycle("OS", "PFS"), "id": 1}, {}, "several parameters"),
        ({"y": cycle(0, 1, 0, 9)}, {"outcome": "y", "event": 1}, "y is 9 in 75 rows"),
        ({"y": cycle(0, 1, 2, -1)}, {"outcome": "y", "censored": 0}, "y is -1 in 75 rows"),
        ({"y": cycle("yes", "no", "Don't know")}, {"outcome": "y", "event": "yes"}, "Don't know"),
        ({"y": cycle(1, 2, 3, "ND")}, {"outcome": "y"}, "also 'ND'.*missing_codes"),
        ({"x": cycle("5.5%", "0.06", "7.1%", "0.05", "0.07")}, {"covariates": "x"}, "also text"),
        ({"x": cycle("01/02/2020", "03/04/2020")}, {"where": "x > x"}, "day or the month"),
        ({"x": cycle("13/02/20", "03/04/20")}, {"where": "x > x"}, "four-digit year"),
        (
            {"x": cycle("2020-02-13", "2020-03-01", "2020-04")},
            {"where": "x > x"},
            "whole, possible",
        ),
        ({"x": 20200101 + ROWS % 28}, {"outcome": "died", "time": "x"}, "holds dates"),
        ({}, {"outcome": "died", "time": "days", "time_unit": "years"}, "longer than anyone"),
        ({}, {"outcome": "died", "time": "days", "event": 1, "censored": 1}, "both the event"),
        ({"x": cycle(0.5, 2, None)}, {"covariates": "x", "flags": "x"}, "must hold yes or no"),
    ],
)
def test_what_would_change_the_size_stops_the_fit(columns, options, message):
    with pytest.raises(InputError, match=message):
        read(BASE.assign(**columns), **options)


@pytest.mark.parametrize(
    ("values", "message", "settled"),
    [
        (cycle(0, 1, 2, 3, "unk"), "also 'unk'.*taken for categories", {"missing_codes": "UNK"}),
        (cycle("a", "b", "N/A"), "N/A in 100 rows, kept as a level", {"missing_codes": {"x": []}}),
        (cycle("yes", None), "either yes or empty", {"flags": "x"}),
        (cycle(1, None), "either 1 or empty", {"flags": "x"}),
    ],
)
def test_a_warning_names_the_option_that_ends_it(values, message, settled):
    def warnings(**options):
        found = read(BASE.assign(x=values), covariates=["age", "x"], **options)
        return " ".join(w for w in found.warnings if w.startswith("x "))

    assert pd.Series([warnings()]).str.contains(message).all()
    assert warnings(**settled) == ""


@pytest.mark.parametrize(
    "values",
    [
        cycle("0", "1", "2", "3+"),
        cycle("1", "2a", "2b", "3", "4"),
        cycle("<65", "65-80", ">80"),
        cycle("White", "Other", "Unknown"),
        cycle("None", "Some"),
        cycle("+", "-"),
        cycle("-", "+", "++"),
        cycle("Y", ""),
    ],
)
def test_ordinary_categories_get_no_warning(values):
    found = read(BASE.assign(x=values), covariates=["age", "x"], overfitting="correct")
    assert (found.n, found.to_dict()["terms"], found.warnings) == (300, len(set(values)), ())


@pytest.mark.parametrize("suffix", ["csv", "excel"])
@pytest.mark.parametrize("others", [[], ["age"]])
def test_a_patient_whose_every_flag_is_empty_is_no_blank_line(tmp_path, suffix, others):
    flags = BASE[["trt", "dm", "died"]].map(lambda x: "Y" if x else None).join(BASE[others])
    if others or suffix == "excel":  # a sheet has no row unless something is in it
        flags = pd.concat([flags.join(BASE.bmi), pd.DataFrame(index=[300])])
    path = tmp_path / f"p.{suffix.replace('excel', 'xlsx')}"
    getattr(flags, f"to_{suffix}")(path, index=False)
    options = {"covariates": "dm", "outcome": "died"}
    found, plain = read(path, treated="Y", **options), read(**options)
    assert (found.n, found.sd) == (300, pytest.approx(plain.sd))


def test_a_flag_is_judged_on_the_whole_file():
    """Among women it is only Y or empty, but the men show that the file has an N."""
    flag = np.where(BASE.dm == 1, "Y", np.where(BASE.sex == "M", "N", ""))
    data, options = BASE.assign(x=flag), {"covariates": ["age", "x"]}
    assert read(data, where='sex == "F"', **options).n == ((BASE.sex == "F") & BASE.dm).sum()
    assert read(data, flags="x", **options).phi == pytest.approx(read(covariates=["age", "dm"]).phi)


def test_a_code_without_a_label_does_not_make_categories_a_number_in_silence(tmp_path):
    labels = {"race": {1: "White", 2: "Black", 3: "Asian"}}
    data = BASE.assign(race=1 + ROWS % 4)
    pyreadstat.write_dta(data, str(path := tmp_path / "p.dta"), variable_value_labels=labels)
    assert "Write factor(race)" in read(path, covariates=["age", "race"]).warnings[0]


@pytest.mark.parametrize("value", ["Jane Doe", "6.4 mg", "$3,503"])
def test_no_patients_value_is_quoted(value):
    with pytest.raises(InputError, match="but also text in data row 8") as refusal:
        read(BASE.assign(bmi=BASE.bmi.astype(object).mask(ROWS == 7, value)), covariates="bmi")
    assert value not in str(refusal.value)


def test_a_column_that_is_not_used_never_matters():
    odd = {
        "a": [[1]] * 300,
        "b": np.inf,
        "c": "1,234",
        "id": [[i] for i in ROWS],
        "visit": [[1]] * 300,
    }
    assert read(BASE.assign(**odd)).phi == read().phi
