"""The rate and dispersion that a pilot gives for a count, and the studies planned with them."""

import numpy as np
import pandas as pd
import pytest
from scipy import special
from support import fit, pilot_study, prose, quietly

import pspower
from pspower import InputError

RATE, K, RATIO = 0.9, 0.6, 0.75
OUTCOME = {"name": "exacerbations", "type": "count", "rate_ratio": RATIO, "column": "events"}
OUTCOME |= {"person_time": "days", "time_unit": "days"}
OPTIONS = {"covariates": "x", "outcome": "events", "person_time": "days", "time_unit": "days"}


def patients(rng, size, slope=0.0, ratio=RATIO):
    """Return columns of negative binomial counts, whose log rate has this `slope` on x.

    Follow-up is uniform from 0 to 4 years, so E[t^2] / E[t]^2 is 4 / 3.
    """
    x, years = rng.normal(size=size), rng.uniform(0, 4, size)
    z = rng.random(size) < special.expit(0.7 * x)
    means = RATE * np.exp(slope * x - slope**2 / 2) * years * ratio**z
    events = rng.poisson(means * rng.gamma(1 / K, K, size))
    return {"x": x, "drug": np.where(z, "new", "old"), "events": events, "days": 365.25 * years}


DATA = pd.DataFrame(patients(np.random.default_rng(1), 40_000))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Return a study's [pilot] table for DATA."""
    path = tmp_path_factory.mktemp("counts") / "pilot.csv"
    DATA.to_csv(path, index=False)
    return {"file": str(path), "covariates": "x", "bootstrap": 0}


def test_the_estimates_are_those_that_the_data_were_drawn_from():
    pilot = fit(DATA, **OPTIONS)
    assert pilot.rate_control == pytest.approx(RATE, rel=0.03)
    assert pilot.dispersion == pytest.approx(K * 4 / 3, rel=0.06)
    assert (pilot.mean_follow_up, pilot.sd, pilot.warnings) == (DATA.days.mean(), None, ())


def test_the_rate_is_that_of_the_target_population():
    data = pd.DataFrame(patients(np.random.default_rng(2), 40_000, slope=0.5))
    controls = data[data.drug == "old"]
    assert controls.events.sum() / controls.days.sum() * 365.25 < 0.9 * RATE
    rates = fit(data, **OPTIONS).to_dict()["control_rates"]
    like_treated = RATE * np.exp(0.5 * data.x[data.drug == "new"] - 0.125).mean()
    assert (rates["ATE"]["value"], rates["ATT"]["value"]) == pytest.approx(
        (RATE, like_treated), rel=0.04
    )


def test_poisson_counts_have_no_dispersion_whatever_the_effect():
    rng = np.random.default_rng(3)
    means = DATA.days / 365.25 * np.where(DATA.drug == "new", 0.3, 1)
    assert fit(DATA.assign(events=rng.poisson(means)), **OPTIONS).dispersion < 0.02


def test_the_planned_size_has_its_power_with_unequal_follow_up(table):
    """The analysis is simulated here, with none of pspower's code."""
    study = pilot_study(OUTCOME, pilot=table, design={"calibration": "exact", "check": False})
    drawn = patients(np.random.default_rng(4), (3000, pspower.plan_study(study).sample_size))
    z = drawn["drug"] == "new"
    e = special.expit(0.7 * drawn["x"])
    y, time = drawn["events"], drawn["days"]
    log_rates, variance = [], 0
    for weights in (z / e, ~z / (1 - e)):
        events = (weights * y).sum(1, keepdims=True)
        rate = events / (weights * time).sum(1, keepdims=True)
        log_rates.append(np.log(rate[:, 0]))
        variance += ((weights * (y - rate * time) / events) ** 2).sum(1)
    power = np.mean((log_rates[0] - log_rates[1]) / np.sqrt(variance) < -1.96)
    assert power == pytest.approx(0.8, abs=0.03)


def test_the_unit_does_not_matter_and_a_stated_value_wins(table):
    def plan(**changes):
        return pspower.plan_study(
            pilot_study(OUTCOME | changes, pilot=table, design={"check": False})
        )

    usual = plan().sample_size
    assert plan(person_time="days / 7", time_unit="week").sample_size == pytest.approx(usual, abs=1)
    assert (
        plan(follow_up="6 months").sample_size > 1.5 * usual > 2.25 * plan(dispersion=0).sample_size
    )


def test_from_the_pilot_to_a_section_that_verifies(folder):
    DATA[:600].to_csv("pilot.csv", index=False)
    pilot = fit("pilot.csv", **OPTIONS, bootstrap=40)
    assert pilot.intervals["rate_control"][0] < RATE < pilot.intervals["rate_control"][1]
    text = pspower.pilot_study(pilot, rate_ratio=RATIO) + "[simulation]\nreplicates = 200\n"
    (folder / "study.toml").write_text(text)
    plan = pspower.plan_study("study.toml")
    assert plan.simulations[0].draw_from == "model"
    filled = {row.key for row in plan.assumptions if row.status == "pilot"}
    assert filled == {"r", "phi", "rate_control", "dispersion", "follow_up"}
    assert f"mean follow-up of {DATA.days[:600].mean():.1f} days" in prose("study.toml")
    (folder / "plan.json").write_text(plan.to_json())
    assert pspower.verify_plan("plan.json")


def test_groups_that_were_followed_for_different_times_are_warned_of():
    data = DATA[:2000].assign(days=DATA.days * np.where(DATA.drug == "new", 0.5, 1))
    assert "state the shorter as follow_up" in fit(data, **OPTIONS).warnings[0]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"time_unit": None}, "nothing shows the unit of days"),
        ({}, {"time_unit": "fortnights"}, "time_unit must be"),
        ({}, {"time": "days"}, "person_time is for a count"),
        ({"events": DATA.events / 2}, {}, "must count events"),
        ({"days": DATA.days.mask(DATA.events > 5, 0)}, {}, "days is 0 in .* with events"),
    ],
)
def test_what_is_no_count_is_refused(columns, options, message):
    with pytest.raises(InputError, match=message):
        fit(DATA.assign(**columns), **(OPTIONS | options))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"person_time": None}, "needs person_time"),
        ({"event": 1}, "person_time is for a count, and event"),
        ({"column": None}, "Give its column too"),
        ({"column": "events * (drug == 'new')"}, "too few events"),
    ],
)
def test_a_study_file_says_what_a_count_lacks(table, changes, message):
    with pytest.raises(InputError, match=message):
        quietly(pspower.plan_study, pilot_study(OUTCOME | changes, pilot=table))
