"""No patient is lost for having had no event."""

import numpy as np
import pytest
from base_pilot import BASE, figures, fit_base
from support import prose

from pspower import InputError

ROWS = np.arange(len(BASE))
RNG = np.random.default_rng(5)
COUNTS = BASE.assign(k=RNG.poisson(0.8, len(BASE)))  # k is the number of admissions
ADMITTED = COUNTS.loc[COUNTS.k > 0, ["id", "k"]]
RATE = {"outcome": "k", "person_time": "days", "time_unit": "days"}
REASONS = RNG.choice(["", "AE", "NON-COMPLIANCE", "OTHER"], len(BASE), p=[0.6, 0.2, 0.1, 0.1])


@pytest.mark.parametrize(("first", "second"), [(ADMITTED, BASE), (BASE, ADMITTED)])
def test_a_file_of_only_those_with_events_is_not_joined_in_silence(first, second):
    options = {"join": second, "patient_id": "id", **RATE}
    lost = (COUNTS.k == 0).sum()
    with pytest.raises(InputError, match=f"leave out {lost} rows.*in flags"):
        fit_base(first, **options, where="k < 99")
    kept = fit_base(first, **options, flags="k")
    assert (figures(kept), kept.warnings) == (figures(fit_base(COUNTS, **RATE)), ())
    assert f"keeping {lost} rows that it lacks" in str(kept)
    left = fit_base(first, **options, where="!is.na(k)")
    assert left.n == len(ADMITTED)
    assert f"{lost} rows had no patient" in left.warnings[0]


def test_several_lists_of_events_may_come_before_the_patients():
    deaths = BASE.loc[BASE.died == 1, ["id"]].assign(on="2020-01-01")
    diabetic = BASE.loc[BASE.dm == 1, ["id"]].assign(diab="Y")
    options = {"join": [diabetic, BASE], "patient_id": "id", "outcome": "!is.na(on)"}
    with pytest.raises(InputError, match="list only patients with an event"):
        fit_base(deaths, **options, covariates=["age", "diab"], flags="diab")
    pilot = fit_base(deaths, **options, covariates=["age", "diab"], flags=["on", "diab"])
    assert figures(pilot) == figures(fit_base(covariates=["age", "dm"], outcome="died"))


def test_a_flag_among_other_columns_keeps_nobody():
    other = BASE[["id", "age"]].assign(x=np.where(BASE.dm, "Y", ""))[20:]
    options = {"patient_id": "id", "covariates": ["age", "x"], "flags": "x"}
    assert "20 rows had no" in fit_base(BASE.drop(columns="age"), join=other, **options).warnings[0]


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
        fit_base(data, **RATE)
    assert figures(fit_base(data, **RATE, flags="k")) == figures(fit_base(COUNTS, **RATE))
    assert fit_base(COUNTS.assign(k=COUNTS.k.mask(ROWS < 50)), **RATE).n == 250


@pytest.mark.slow
def test_empty_reasons_are_not_dropped_unasked(save):
    path = save(BASE.assign(why=REASONS, ae=1 * (REASONS == "AE")))
    for options in (
        {"outcome": "why", "event": "AE"},
        {"outcome": "why", "event": "AE", "where": 'why != "OTHER"'},
        {"outcome": 'why == "AE"'},
        {"outcome": "why", "censored": ["OTHER", "NON-COMPLIANCE"]},
    ):
        with pytest.raises(InputError, match="name why in flags"):
            fit_base(path, **options)
        plain = fit_base(path, outcome="ae", where=options.get("where"))
        assert figures(fit_base(path, **options, flags="why")) == figures(plain)
    known = fit_base(path, outcome="why", event="AE", where="!is.na(why)")
    assert known.n == (REASONS != "").sum()


def test_empty_text_differs_from_every_level_in_a_condition(save):
    pilot = fit_base(save(BASE.assign(why=REASONS)), where='why != "OTHER"')
    assert (pilot.n, pilot.warnings) == ((REASONS != "OTHER").sum(), ())


@pytest.mark.parametrize(
    ("no", "is_doubted"), [("Alive", False), ("Not dead", False), ("Moved", True)]
)
def test_an_outcome_of_two_levels_still_drops_its_empty_rows(no, is_doubted):
    data = BASE.assign(y=np.where(ROWS < 100, "", np.where(BASE.died, "Dead", no)))
    pilot = fit_base(data, outcome="y", event="Dead", overfitting="correct")
    assert pilot.n == 200
    assert ("in flags" in " ".join(pilot.warnings)) == is_doubted
    assert 'missing = "level"' not in " ".join(pilot.warnings)
