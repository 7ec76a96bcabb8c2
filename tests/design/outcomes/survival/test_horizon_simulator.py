"""Risk at a horizon and restricted mean survival: the check, `simulate`, and a pilot."""

import numpy as np
import pandas as pd
import pytest
from support import needs, patient_by_patient, quietly, rscript, study

from pspower import InputError, plan_study, simulate_study

pytestmark = pytest.mark.slow

RISK = {
    "name": "death",
    "type": "time-to-event",
    "measure": "difference",
    "horizon": "2 years",
    "risk_control": 0.3,
    "hazard_ratio": 0.65,
    "loss_to_follow_up": 0.15,
}
LATE_ENTRY = {"accrual": "2 years", "follow_up": "6 months"}


@pytest.mark.parametrize(
    ("outcome", "design"),
    [
        ({}, {"r": 0.2, "estimand": "ATT"}),
        ({"hazard_ratio": 1.5, **LATE_ENTRY}, {"r": 0.75, "estimand": "ATO"}),
        ({"measure": "risk-ratio", "confounding_ratio": 1.5}, {"estimand": "ATO"}),
        ({"measure": "rmst", "risk_control": 0.9, **LATE_ENTRY}, {"estimand": "ATO"}),
        ({"measure": "rmst", "hazard_ratio": 1.5}, {"adjustment": "matching", "r": 0.3}),
        ({"measure": "rmst"}, {"adjustment": "stratification"}),
        ({"hazard_ratio": 1, "margin": 0.1, "better": "lower"}, {"phi": 0.95}),
    ],
)
def test_the_formula_the_check_and_single_patients_agree(outcome, design):
    source = study(RISK | outcome, design=design)
    check = plan_study(source).outcomes[0].check
    patients = patient_by_patient(source, 2000)
    assert check.power == pytest.approx(0.8, abs=0.03)
    assert patients.power == pytest.approx(check.power, abs=0.035)
    assert patients.level == pytest.approx(check.type_i_error, abs=0.018)
    assert check.type_i_error == pytest.approx(check.sig_level, abs=0.015)


def test_the_check_sees_the_bias_that_strata_leave():
    design = {"adjustment": "stratification", "strata": 3, "sample_size": 20_000, "phi": 0.85}
    source = study(RISK | {"confounding_ratio": 1.8}, design=design)
    outcome = plan_study(source).outcomes[0]
    assert outcome.residual_bias > 0.01
    assert outcome.check.level_verdict == "above"


@pytest.fixture(scope="module")
def pilot_file(tmp_path_factory):
    """Times in whole days, with a rising hazard, confounding by age and a harmful treatment."""
    rng, n = np.random.default_rng(5), 3000
    age = rng.standard_normal(n)
    drug = (rng.random(n) < 1 / (1 + np.exp(0.4 - 0.7 * age))).astype(int)
    event_day = 1400 * rng.weibull(1.6, n) * np.exp(-0.3 * age - 0.3 * drug)
    last_day = rng.exponential(2500, n)
    days = np.ceil(np.minimum(event_day, last_day))
    data = {"drug": drug, "age": age, "days": days, "died": (event_day <= last_day).astype(int)}
    path = tmp_path_factory.mktemp("pilot") / "pilot.csv"
    pd.DataFrame(data).to_csv(path, index=False)
    return path


def from_pilot(path, outcome=None, **tables):
    stated = RISK | {"risk_control": None, "loss_to_follow_up": None, "horizon": "730 days"}
    stated |= {"column": "died", "time": "days", "time_unit": "days"} | (outcome or {})
    pilot = {"file": str(path), "treatment": "drug", "covariates": ["age"], "bootstrap": 20}
    design = {"r": None, "phi": None, "estimand": "ATT"}
    return study(stated, design=design, pilot=pilot, **tables)


@needs("Rscript")
def test_a_pilot_gives_the_controls_weighted_kaplan_meier_risk(pilot_file):
    code = """
    library(survival); d <- read.csv(args[1])
    d$odds <- exp(predict(glm(drug ~ age, binomial, d)))
    fit <- survfit(Surv(days, died) ~ 1, d[d$drug == 0, ], weights = odds)
    cat(1 - summary(fit, times = 730)$surv)
    """
    rows = {row.key: row for row in plan_study(from_pilot(pilot_file)).assumptions}
    risk, loss = rows["risk_control"], rows["loss_to_follow_up"]
    assert [risk.value] == pytest.approx(rscript(code, pilot_file), rel=1e-6)
    assert risk.status == loss.status == "pilot"
    assert risk.interval[0] < risk.value < risk.interval[1]
    assert loss.value == pytest.approx(1 - np.exp(-365.25 / 2500), abs=0.015)


@pytest.mark.parametrize("standard_error", ["fixed-weights", "sandwich", "jackknife"])
def test_a_resampled_pilot_has_the_power_planned_with_its_confounding(pilot_file, standard_error):
    summary = plan_study(from_pilot(pilot_file)).pilot.outcomes[0]
    source = from_pilot(pilot_file, {"confounding_ratio": summary.estimates["confounding_ratio"]})
    source["design"]["standard_error"] = standard_error
    result = quietly(simulate_study, source, replicates=2500)
    assert result.draw_from == "pilot"
    assert result.power == pytest.approx(0.8, abs=0.045)
    assert result.type_i_error < 0.07


def test_a_resampled_pilot_shows_the_power_lost_to_confounding_that_was_not_stated(pilot_file):
    result = quietly(simulate_study, from_pilot(pilot_file), replicates=2000)
    assert result.power < 0.77


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"time": None, "time_unit": None}, "Give time"),
        ({"time_unit": None}, "Give time_unit"),
        ({"horizon": "30 years"}, "as far as the horizon"),
    ],
)
def test_a_pilot_that_cannot_give_the_risk_says_why(pilot_file, changes, words):
    with pytest.raises(InputError, match=words):
        plan_study(from_pilot(pilot_file, changes))
