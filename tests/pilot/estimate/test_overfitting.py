"""The correction for overfitting, against the populations that small pilots are drawn from."""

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
from pspower.pilot.cohort.assembly import build_cohort
from pspower.pilot.estimate.overfitting import corrected_cohort
from pspower.pilot.specification import OutcomeColumn, PilotSpecification

pytestmark = pytest.mark.slow

TERMS = 40
RHO2, R_SQUARED = 0.2, 0.3
MODEL = {"treatment": "z", "treated": None, "formula": "."}
CORRECT = {"overfitting": "correct"}
OUTCOME = CONTINUOUS | {"difference": None, "sd": None, "effect_size": 0.2, "column": "y"}


def draw_pilot(seed, n=300, slope=1.0, intercept=0.0, terms=TERMS):
    """Return a pilot in which only x0 sets the score, and only x0 and x1 an outcome of SD 1."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, terms))
    z = intercept + slope * x[:, 0] + rng.logistic(size=n) > 0
    y = x[:, :2] @ np.sqrt([RHO2, R_SQUARED - RHO2]) + rng.normal(0, np.sqrt(1 - R_SQUARED), n)
    return pd.DataFrame(x).add_prefix("x").assign(z=1 * z, y=y)


def true_overlap(slope, intercept=0.0):
    """Return phi in the population of `draw_pilot`, by integrating over x0."""
    e = special.expit(intercept + slope * special.ndtri((np.arange(20_000) + 0.5) / 20_000))
    return np.sqrt(e * (1 - e)).mean() / np.sqrt(e.mean() * (1 - e.mean()))


@functools.cache
def pilots(overfitting):
    """Return the fits of 80 pilots."""
    return [
        fit(draw_pilot(seed), **MODEL, outcome="y", overfitting=overfitting) for seed in range(80)
    ]


@functools.cache
def small_fit(overfitting):
    """Return the fit of the pilot that the `small` fixture plans with."""
    return fit(draw_pilot(3), **MODEL, outcome="y", overfitting=overfitting)


@pytest.fixture
def small(tmp_path):
    """Return a function that builds a study whose pilot has 300 rows for 40 terms."""
    draw_pilot(3).to_csv(tmp_path / "p.csv", index=False)
    table = MODEL | {"file": str(tmp_path / "p.csv"), "covariates": None}
    return lambda pilot, **more: pilot_study(OUTCOME, pilot=table | pilot, **more)


@pytest.mark.parametrize(
    ("n", "slope", "intercept"), [(300, 0, 0), (300, 1, 0), (500, 2.5, 0), (600, 1, -2.3)]
)
def test_the_corrected_overlap_is_the_populations(n, slope, intercept):
    fits = [fit(draw_pilot(seed, n, slope, intercept), **MODEL, outcome="y") for seed in range(25)]
    truth = true_overlap(slope, intercept)
    assert np.median([pilot.phi for pilot in fits]) < truth - 0.04
    assert np.median([pilot.phi_corrected for pilot in fits]) == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize(("name", "truth"), [("rho2", RHO2), ("r_squared", R_SQUARED)])
def test_the_shares_of_variance_are_the_populations(name, truth):
    fitted, corrected = (
        np.median([getattr(pilot, name) for pilot in pilots(overfitting)])
        for overfitting in ("ignore", "correct")
    )
    assert abs(fitted - truth) > 0.05
    assert corrected == pytest.approx(truth, abs=0.03)


def test_the_pilots_variance_is_the_populations():
    def variance(overfitting):
        variances = [pilot.to_dict()["variances"] for pilot in pilots(overfitting)]
        return np.median([by_estimand["ATO"]["known"]["value"] for by_estimand in variances])

    x = special.ndtri((np.arange(20_000) + 0.5) / 20_000)
    h = special.expit(x) * special.expit(-x)
    truth = np.mean(h * (RHO2 * x**2 + 1 - RHO2)) / h.mean() ** 2
    assert variance("ignore") > 1.1 * truth
    assert variance("correct") == pytest.approx(truth, rel=0.05)


def test_the_corrected_rows_have_the_adjusted_r_squared_and_the_patients_own_values():
    data = draw_pilot(1)
    spec = PilotSpecification("z", formula=".", outcomes=(OutcomeColumn("y"),))
    rows = corrected_cohort(build_cohort(data, spec), seed=1)
    for name, values in (("z", rows.z), ("y", rows.outcomes[0].values)):
        adjusted = sm.OLS(data[name], sm.add_constant(data.filter(like="x"))).fit().rsquared_adj
        assert sm.OLS(values, rows.model.x.T).fit().rsquared == pytest.approx(adjusted, abs=0.005)
        assert np.array_equal(values, np.repeat(data[name], 40))


def test_the_interval_covers_the_true_overlap():
    options = MODEL | CORRECT | {"outcome": "y", "bootstrap": 40}
    fits = [fit(draw_pilot(seed, 200, terms=20), **options) for seed in range(12)]
    low, high = np.transpose([pilot.intervals["phi_corrected"] for pilot in fits])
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
    fits = [fit(data.sample(300, random_state=seed), **model) for seed in range(25)]
    whole = fit(data, **model).phi
    assert np.median([pilot.phi for pilot in fits]) < whole - 0.05
    assert np.median([pilot.phi_corrected for pilot in fits]) == pytest.approx(whole, abs=0.02)


def test_only_a_study_that_asks_plans_with_the_correction(small):
    for pilot, key in (({}, "phi"), (CORRECT, "phi_corrected")):
        result = fit(draw_pilot(3), **MODEL, outcome="y", **pilot)
        plan = quietly(plan_study, small(pilot))
        inputs = {"r": result.r, "phi": getattr(result, key), "rho2": result.rho2}
        assert plan.sample_size == ps(**inputs).sample_size
        (row,) = (row for row in plan.assumptions if row.key == "phi")
        assert row.interval[0] < row.value < row.interval[1]
        assert plan.pilot.estimates["phi"] == pytest.approx(small_fit("ignore").phi)


def test_the_pilots_variance_sets_the_size_once_corrected(small):
    variance = small_fit("correct").to_dict()["variances"]["ATE"]["known"]["value"]
    plan = quietly(plan_study, small(CORRECT, design={"calibration": "pilot"}))
    assert plan.sample_size == np.ceil(variance * (2.8015852181129683 / 0.2) ** 2)


def test_a_simulation_draws_from_the_corrected_rows(small):
    def power(study):
        options = {"sample_size": 1000, "replicates": 1500, "propensity": "known", "workers": 1}
        return quietly(pspower.simulate_study, study, **options).power

    def expected(result):
        variance = result.to_dict()["variances"]["ATO"]["known"]["value"]
        return special.ndtr(0.2 * np.sqrt(1000 / variance) - 1.96)

    corrected = power(small(CORRECT, design={"estimand": "ATO"}))
    assert corrected == pytest.approx(expected(small_fit("correct")), abs=0.03)
    assert corrected > power(small({}, design={"estimand": "ATO"})) + 0.03


def test_the_pilots_own_effect_does_not_move_the_correction():
    data = draw_pilot(3)
    moved = fit(data.assign(y=10 * data.y - 25 * data.z), **MODEL, outcome="y", **CORRECT)
    assert (moved.rho2, moved.r_squared) == pytest.approx(
        (small_fit("correct").rho2, small_fit("correct").r_squared), rel=1e-6
    )


def test_the_section_says_what_was_done(small):
    fitted, corrected = prose(small({})), prose(small(CORRECT))
    assert "biased low" in fitted
    assert "corrected for overfitting" not in fitted
    assert "biased low" not in corrected
    assert "The correction is pspower’s own" in corrected
    assert "has not been peer reviewed" in corrected
    assert f"{small_fit('correct').phi_corrected:.3f} after it" in corrected


def test_a_corrected_plan_verifies(small, tmp_path):
    section(small(CORRECT, design={"calibration": "pilot"})).write(tmp_path / "plan.json")
    assert pspower.verify_plan(tmp_path / "plan.json")


def test_a_large_pilot_is_left_as_it_is(tmp_path):
    draw_pilot(1, n=4000, terms=3).to_csv(tmp_path / "p.csv", index=False)
    table = MODEL | {"file": str(tmp_path / "p.csv"), "covariates": None, "bootstrap": 0}
    plain, asked = (pilot_study(OUTCOME, pilot=table | more) for more in ({}, CORRECT))
    assert plan_study(asked).sample_size == plan_study(plain).sample_size
    assert "overfitting is negligible" in prose(asked)


def test_groups_that_differ_only_by_chance_are_pointed_out():
    fits = [fit(draw_pilot(seed, slope=0), **MODEL, outcome="y", **CORRECT) for seed in range(6)]
    assert any("no more than chance" in " ".join(pilot.warnings) for pilot in fits)
    assert not any("no more than chance" in " ".join(pilot.warnings) for pilot in pilots("correct"))


def test_a_pilot_without_signal_does_not_turn_the_study_into_a_trial(tmp_path):
    draw_pilot(0, slope=0).to_csv(tmp_path / "p.csv", index=False)
    table = MODEL | CORRECT | {"file": str(tmp_path / "p.csv"), "covariates": None}
    text = prose(pilot_study(OUTCOME, pilot=table))
    assert "no more than chance" in text
    assert "comparable without adjustment" not in text


def test_more_outcomes_than_terms_and_the_same_column_twice(tmp_path):
    synthetic().head(60).to_csv(tmp_path / "p.csv")
    table = {"file": str(tmp_path / "p.csv"), "covariates": ["age"]} | CORRECT
    first = OUTCOME | {"column": "sbp"}
    others = [first | {"name": name, "column": name} for name in ("sbp", "months")]
    pilot = quietly(plan_study, pilot_study(first, *others, pilot=table)).pilot
    assert pilot.estimates["phi"] < pilot.estimates["phi_corrected"] <= 1
    assert pilot.outcomes[0].estimates == pytest.approx(pilot.outcomes[1].estimates)


def test_supplied_scores_cannot_be_corrected(tmp_path):
    data = draw_pilot(1)
    data.assign(e=special.expit(data.x0)).to_csv(tmp_path / "p.csv")
    model = {"treatment": "z", "treated": None, "scores": "e"}
    result = fit(tmp_path / "p.csv", **model)
    assert result.to_dict()["phi_corrected"] is None
    assert "overfitting" not in pspower.pilot_study(result, effect_size=0.2)
    with pytest.raises(InputError, match="needs the propensity model"):
        fit(tmp_path / "p.csv", **model, **CORRECT)


def test_an_unknown_choice_is_refused():
    with pytest.raises(InputError, match="correct"):
        fit(SYNTHETIC, overfitting="corect")
    with pytest.raises(InputError, match="overfitting"):
        plan_study(pilot_study(pilot={"overfitting": True}))


def test_the_command_prints_it_and_writes_a_file_that_uses_it(folder):
    draw_pilot(3).to_csv("p.csv", index=False)
    command = "pilot p.csv --treatment z --formula . --outcome y --effect-size 0.2 --bootstrap 0"
    printed = cli(f"{command} -o s.toml").stdout
    assert f"{small_fit('correct').phi_corrected:.4f}" in printed
    assert "These sizes ignore overfitting" in printed
    assert tomllib.loads((folder / "s.toml").read_text())["pilot"]["overfitting"] == "correct"
    result = json.loads(cli(f"{command} --overfitting correct --format json").stdout)
    assert result["phi"] == pytest.approx(small_fit("ignore").phi)
    assert result["sample_sizes"][0]["sample_size"] == quietly(plan_study, "s.toml").sample_size
