"""A resampled pilot's times: its own effect goes, the planned one comes, and prognosis stays."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from support import pilot_study, prose, quietly

import pspower
from pspower.design.estimands import ESTIMANDS
from pspower.estimators.cox import weighted_cox
from pspower.pilot.cohort.assembly import build_cohort
from pspower.pilot.resampling.population import PilotPopulation
from pspower.pilot.specification import OutcomeColumn, PilotSpecification

OUTCOME = {"name": "death", "type": "time-to-event", "column": "died", "time": "t"}


def pilot(n=1500, digits=6):
    """Return survival data in which the frail are treated more, die sooner and leave sooner.

    Treatment helps, but the hazards are not proportional. The treated are lost sooner, and
    follow-up ends at 2. Times are rounded to `digits` places.
    """
    rng = np.random.default_rng(4)
    x = rng.normal(size=n)
    z = 0.8 * x - 0.4 + rng.logistic(size=n) > 0
    death = (rng.exponential(size=n) / np.exp(x - 0.7 - 0.8 * z)) ** np.where(z, 0.6, 0.9)
    leaves = np.minimum(rng.exponential(size=n) / np.exp(0.3 * x - 1.5 + 0.5 * z), 2)
    time = np.minimum(death, leaves).round(digits)
    return pd.DataFrame({"x": x, "z": 1 * z, "t": time, "died": 1 * (death <= leaves)})


def resample(data, estimand="ATE", n=150_000):
    """Return resampled patients, and a function from a log hazard ratio to (time, event)."""
    spec = PilotSpecification("z", covariates=("x",), outcomes=(OutcomeColumn("died", time="t"),))
    cohort, rng = build_cohort(data, spec), np.random.default_rng(1)
    (outcome,) = cohort.outcomes
    population = PilotPopulation(cohort, outcome.values, ESTIMANDS[estimand], outcome.time)
    patients = population.draw(rng, 1, n)
    return patients, population.event_times(patients, rng, law=None)


def hazard_ratio(patients, observed, estimand):
    """Return the weighted Cox estimate from the `observed` (time, event)."""
    e, z = special.expit(patients.logits), patients.z
    h = {"ATE": 1, "ATT": e, "ATO": e * (1 - e)}[estimand]
    return np.exp(weighted_cox(*observed, z, h / np.where(z == 1, e, 1 - e))[0][0])


@pytest.mark.parametrize("estimand", ["ATE", "ATT", "ATO"])
def test_the_planned_hazard_ratio_holds_in_the_target_population(estimand):
    patients, times_under = resample(pilot(), estimand)
    for ratio in (0.5, 1, 1.8):
        estimate = hazard_ratio(patients, times_under(np.log(ratio)), estimand)
        assert estimate == pytest.approx(ratio, rel=0.025)


@pytest.mark.parametrize("digits", [0, 1])
def test_the_null_holds_with_heavy_ties(digits):
    patients, times_under = resample(pilot(digits=digits))
    assert hazard_ratio(patients, times_under(0.0), "ATE") == pytest.approx(1, rel=0.025)


def test_the_ratio_is_the_same_early_and_late_though_the_pilots_was_not():
    patients, times_under = resample(pilot())
    time, event = times_under(np.log(0.6))
    for period in (time < 0.4, time >= 0.4):
        estimate = hazard_ratio(patients, (time, event * period), "ATE")
        assert estimate == pytest.approx(0.6, rel=0.04)


def test_controls_are_untouched_and_the_treated_keep_their_prognosis_and_censoring():
    data = pilot()
    patients, times_under = resample(data, n=20_000)
    (time,), (event,) = times_under(np.log(0.5))
    original = data.iloc[patients.outcome_source[0].astype(int)]
    is_treated = original.z.to_numpy() == 1
    assert np.array_equal(time[~is_treated], original.t[~is_treated])
    assert np.array_equal(event[~is_treated], original.died[~is_treated])
    assert (time <= original.t)[original.died == 0].all()
    assert time.max() == 2
    both = is_treated & (event == 1) & (original.died == 1)
    assert stats.spearmanr(time[both], original.t[both]).statistic > 0.99
    frail = original.x.to_numpy() > 0.5
    assert event[is_treated & frail].mean() > 1.8 * event[is_treated & ~frail].mean()


def simulated(tmp_path, outcome, error="sandwich", overfitting="ignore", replicates=2500):
    """Return the simulation of a study of 300 who are drawn from the pilot."""
    pilot().to_csv(tmp_path / "p.csv")
    table = {"file": str(tmp_path / "p.csv"), "treatment": "z", "treated": 1, "covariates": ["x"]}
    if overfitting == "correct":  # enough terms to need it
        table |= {"covariates": None, "formula": "poly(x, 4)", "overfitting": overfitting}
    design = {"estimand": "ATO", "standard_error": error}
    study = pilot_study(OUTCOME | outcome, pilot=table, design=design)
    return quietly(pspower.simulate_study, study, sample_size=300, replicates=replicates, workers=1)


@pytest.mark.slow
@pytest.mark.parametrize(("ratio", "overfitting"), [(0.6, "ignore"), (1.5, "correct")])
def test_the_level_holds_and_the_effect_is_found_on_its_side(tmp_path, ratio, overfitting):
    simulation = simulated(tmp_path, {"hazard_ratio": ratio}, overfitting=overfitting)
    assert simulation.type_i_error == pytest.approx(0.05, abs=0.014)
    assert simulation.power > 0.6  # only rejections on the planned side count


def test_an_error_for_fixed_weights_is_too_large_only_if_prognosis_follows_the_score(tmp_path):
    prognostic, unrelated = (
        simulated(tmp_path, {"hazard_ratio": 0.6, "time": time}, "fixed-weights").type_i_error
        for time in ("t", None)
    )
    assert prognostic < 0.036 < unrelated


def test_a_stated_share_with_an_event_wins_over_the_pilots_times(tmp_path):
    stated = {"hazard_ratio": 0.6, "event_rate_control": 0.1}
    with_times, without = (
        simulated(tmp_path, stated | {"time": time}, replicates=200) for time in ("t", None)
    )
    assert with_times.power == without.power < 0.5


@pytest.mark.parametrize(
    "stated", [{}, {"time": None}, {"event_rate_control": 0.3}, {"event_rate_treated": 0.3}]
)
def test_the_section_says_which_times_were_simulated(stated):
    outcome = OUTCOME | {"time": "months", "hazard_ratio": 0.6} | stated
    text = prose(pilot_study(outcome, pilot={"bootstrap": 0}, simulation={"replicates": 20}))
    assert ("kept their own times" in text) == (not stated)
    assert ("Event times were exponential" in text) == bool(stated)
