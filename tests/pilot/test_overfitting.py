"""Small pilots, against the populations that they were drawn from."""

import functools
import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special
from support import (
    CONTINUOUS,
    RHC,
    SYNTHETIC,
    cli,
    fit,
    needs_rhc,
    pilot_study,
    prose,
    ps,
    quietly,
    section,
    synthetic,
)

import pspower
from benchmarks.cohorts import RHC_COVARIATES
from pspower import InputError, plan_study
from pspower.pilot.cohort.assembly import cohort_of
from pspower.pilot.estimate.overfitting import corrected_cohort
from pspower.pilot.specification import OutcomeColumn, Specification

TERMS = 40
RHO2, R_SQUARED = 0.2, 0.3
MODEL = {"treatment": "z", "treated": None, "formula": "."}
CORRECT = {"overfitting": "correct"}
OUTCOME = CONTINUOUS | {"difference": None, "sd": None, "effect_size": 0.2, "column": "y"}


def drawn(seed, n=300, slope=1.0, intercept=0.0, terms=TERMS):
    """Only x0 sets the score, and only x0 and x1 the outcome, whose SD is 1."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, terms))
    z = intercept + slope * x[:, 0] + rng.logistic(size=n) > 0
    y = x[:, :2] @ np.sqrt([RHO2, R_SQUARED - RHO2]) + rng.normal(0, np.sqrt(1 - R_SQUARED), n)
    return pd.DataFrame(x).add_prefix("x").assign(z=1 * z, y=y)


def true_overlap(slope, intercept=0.0):
    e = special.expit(intercept + slope * special.ndtri((np.arange(20_000) + 0.5) / 20_000))
    return np.sqrt(e * (1 - e)).mean() / np.sqrt(e.mean() * (1 - e.mean()))


@functools.cache
def pilots(overfitting):
    return [fit(drawn(seed), **MODEL, outcome="y", overfitting=overfitting) for seed in range(80)]


@pytest.fixture
def small(tmp_path):
    """A study whose pilot has 300 rows for 40 terms."""
    drawn(3).to_csv(tmp_path / "p.csv", index=False)
    table = MODEL | {"file": str(tmp_path / "p.csv"), "covariates": None}
    return lambda pilot, **more: pilot_study(OUTCOME, pilot=table | pilot, **more)


@pytest.mark.parametrize(
    ("n", "slope", "intercept"), [(300, 0, 0), (300, 1, 0), (500, 2.5, 0), (600, 1, -2.3)]
)
def test_the_corrected_overlap_is_the_populations(n, slope, intercept):
    found = [fit(drawn(seed, n, slope, intercept), **MODEL, outcome="y") for seed in range(25)]
    truth = true_overlap(slope, intercept)
    assert np.median([each.phi for each in found]) < truth - 0.04
    assert np.median([each.phi_corrected for each in found]) == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize(("name", "truth"), [("rho2", RHO2), ("r_squared", R_SQUARED)])
def test_the_shares_of_variance_are_the_populations(name, truth):
    fitted, corrected = (
        np.median([getattr(each, name) for each in pilots(overfitting)])
        for overfitting in ("ignore", "correct")
    )
    assert abs(fitted - truth) > 0.05
    assert corrected == pytest.approx(truth, abs=0.03)


def test_the_pilots_variance_is_the_populations():
    def variance(overfitting):
        found = (each.to_dict()["variances"]["ATO"]["known"] for each in pilots(overfitting))
        return np.median([each["value"] for each in found])

    x = special.ndtri((np.arange(20_000) + 0.5) / 20_000)
    h = special.expit(x) * special.expit(-x)
    truth = np.mean(h * (RHO2 * x**2 + 1 - RHO2)) / h.mean() ** 2
    assert variance("ignore") > 1.1 * truth
    assert variance("correct") == pytest.approx(truth, rel=0.05)


def test_the_corrected_rows_have_the_adjusted_r_squared_and_the_patients_own_values():
    data = drawn(1)
    spec = Specification("z", formula=".", outcomes=(OutcomeColumn("y"),))
    rows = corrected_cohort(cohort_of(data, spec), seed=1)
    for name, values in (("z", rows.z), ("y", rows.outcomes[0].values)):
        adjusted = sm.OLS(data[name], sm.add_constant(data.filter(like="x"))).fit().rsquared_adj
        assert sm.OLS(values, rows.model.x.T).fit().rsquared == pytest.approx(adjusted, abs=0.005)
        assert np.array_equal(values, np.repeat(data[name], 40))


def test_the_interval_covers_the_true_overlap():
    options = MODEL | CORRECT | {"outcome": "y", "bootstrap": 40}
    found = [fit(drawn(seed, 200, terms=20), **options) for seed in range(12)]
    low, high = np.transpose([each.intervals["phi_corrected"] for each in found])
    assert ((low < true_overlap(1)) & (true_overlap(1) < high)).sum() >= 10
    assert np.median(high - low) < 0.2


@needs_rhc
def test_pilots_of_rhc():
    data = pd.read_csv(RHC)
    common = [
        name
        for name in RHC_COVARIATES
        if data[name].value_counts().min() > 300 or data[name].nunique() > 10
    ]
    common.remove("malighx")  # with ca, it separates some pilots
    model = {"treatment": "swang1", "treated": "RHC", "covariates": common}
    found = [fit(data.sample(300, random_state=seed), **model) for seed in range(25)]
    whole = fit(data, **model).phi
    assert np.median([each.phi for each in found]) < whole - 0.05
    assert np.median([each.phi_corrected for each in found]) == pytest.approx(whole, abs=0.02)


def test_only_a_study_that_asks_plans_with_it(small):
    for pilot, key in (({}, "phi"), (CORRECT, "phi_corrected")):
        found = fit(drawn(3), **MODEL, outcome="y", **pilot)
        plan = quietly(plan_study, small(pilot))
        inputs = {"r": found.r, "phi": getattr(found, key), "rho2": found.rho2}
        assert plan.sample_size == ps(**inputs).sample_size
        (row,) = (row for row in plan.assumptions if row.key == "phi")
        assert row.interval[0] < row.value < row.interval[1]
        assert plan.pilot.estimates["phi"] == pytest.approx(pilots("ignore")[3].phi)


def test_the_pilots_variance_sets_the_size_once_corrected(small):
    variance = pilots("correct")[3].to_dict()["variances"]["ATE"]["known"]["value"]
    plan = quietly(plan_study, small(CORRECT, design={"calibration": "pilot"}))
    assert plan.sample_size == np.ceil(variance * (2.8015852181129683 / 0.2) ** 2)


def test_a_simulation_draws_from_the_corrected_rows(small):
    def power(study):
        options = {"sample_size": 1000, "replicates": 1500, "propensity": "known", "workers": 1}
        return quietly(pspower.simulate_study, study, **options).power

    def expected(found):
        variance = found.to_dict()["variances"]["ATO"]["known"]["value"]
        return special.ndtr(0.2 * np.sqrt(1000 / variance) - 1.96)

    corrected = power(small(CORRECT, design={"estimand": "ATO"}))
    assert corrected == pytest.approx(expected(pilots("correct")[3]), abs=0.03)
    assert corrected > power(small({}, design={"estimand": "ATO"})) + 0.03


def test_the_pilots_own_effect_does_not_move_the_correction():
    data = drawn(3)
    moved = fit(data.assign(y=10 * data.y - 25 * data.z), **MODEL, outcome="y", **CORRECT)
    assert (moved.rho2, moved.r_squared) == pytest.approx(
        (pilots("correct")[3].rho2, pilots("correct")[3].r_squared), rel=1e-6
    )


def test_the_section_says_what_was_done(small):
    fitted, corrected = prose(small({})), prose(small(CORRECT))
    assert "biased low" in fitted
    assert "corrected for overfitting" not in fitted
    assert "biased low" not in corrected
    assert "The correction is pspower’s own" in corrected
    assert "has not been peer reviewed" in corrected
    assert f"{pilots('correct')[3].phi_corrected:.3f} after it" in corrected


def test_a_corrected_plan_verifies(small, tmp_path):
    section(small(CORRECT, design={"calibration": "pilot"})).write(tmp_path / "plan.json")
    assert pspower.verify_plan(tmp_path / "plan.json")


def test_a_large_pilot_is_left_as_it_is(tmp_path):
    drawn(1, n=4000, terms=3).to_csv(tmp_path / "p.csv", index=False)
    table = MODEL | {"file": str(tmp_path / "p.csv"), "covariates": None, "bootstrap": 0}
    plain, asked = (pilot_study(OUTCOME, pilot=table | more) for more in ({}, CORRECT))
    assert plan_study(asked).sample_size == plan_study(plain).sample_size
    assert "overfitting is negligible" in prose(asked)


def test_groups_that_differ_only_by_chance_are_pointed_out():
    found = [fit(drawn(seed, slope=0), **MODEL, outcome="y", **CORRECT) for seed in range(6)]
    assert any("no more than chance" in " ".join(each.warnings) for each in found)
    assert not any("no more than chance" in " ".join(each.warnings) for each in pilots("correct"))


def test_such_a_pilot_does_not_turn_the_study_into_a_trial(tmp_path):
    drawn(0, slope=0).to_csv(tmp_path / "p.csv", index=False)
    table = MODEL | CORRECT | {"file": str(tmp_path / "p.csv"), "covariates": None}
    text = prose(pilot_study(OUTCOME, pilot=table))
    assert "no more than chance" in text
    assert "without weights" not in text


def test_more_outcomes_than_terms_and_the_same_column_twice(tmp_path):
    synthetic().head(60).to_csv(tmp_path / "p.csv")
    table = {"file": str(tmp_path / "p.csv"), "covariates": ["age"]} | CORRECT
    first = OUTCOME | {"column": "sbp"}
    others = [first | {"name": name, "column": name} for name in ("sbp", "months")]
    pilot = quietly(plan_study, pilot_study(first, *others, pilot=table)).pilot
    assert pilot.estimates["phi"] < pilot.estimates["phi_corrected"] <= 1
    assert pilot.outcomes[0].estimates == pytest.approx(pilot.outcomes[1].estimates)


def test_supplied_scores_cannot_be_corrected(tmp_path):
    data = drawn(1)
    data.assign(e=special.expit(data.x0)).to_csv(tmp_path / "p.csv")
    model = {"treatment": "z", "treated": None, "scores": "e"}
    found = fit(tmp_path / "p.csv", **model)
    assert found.to_dict()["phi_corrected"] is None
    assert "overfitting" not in pspower.pilot_study(found, effect_size=0.2)
    with pytest.raises(InputError, match="needs the propensity model"):
        fit(tmp_path / "p.csv", **model, **CORRECT)


def test_an_unknown_choice_is_refused():
    with pytest.raises(InputError, match="correct"):
        fit(SYNTHETIC, overfitting="corect")
    with pytest.raises(InputError, match="overfitting"):
        plan_study(pilot_study(pilot={"overfitting": True}))


def test_the_command_prints_it_and_writes_a_file_that_uses_it(folder):
    drawn(3).to_csv("p.csv", index=False)
    command = "pilot p.csv --treatment z --formula . --outcome y --effect-size 0.2 --bootstrap 0"
    printed = cli(f"{command} -o s.toml").stdout
    assert f"{pilots('correct')[3].phi_corrected:.4f}" in printed
    assert "These sizes ignore overfitting" in printed
    assert tomllib.loads((folder / "s.toml").read_text())["pilot"]["overfitting"] == "correct"
    found = json.loads(cli(f"{command} --overfitting correct --format json").stdout)
    assert found["phi"] == pytest.approx(pilots("ignore")[3].phi)
    assert found["sample_sizes"][0]["sample_size"] == quietly(plan_study, "s.toml").sample_size
