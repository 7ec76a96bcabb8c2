"""The check agrees with studies drawn patient by patient, and the section says what it found."""

import json
import math
import shutil
import tomllib

import numpy as np
import pytest
from support import (
    BINARY,
    CONTINUOUS,
    DATA,
    SURVIVAL,
    cli,
    cox,
    patient_by_patient,
    pilot_study,
    prose,
    prose_of_plan,
    ps,
    quietly,
    section,
    study,
)

import pspower
from pspower import InputError, plan_study, verify_plan


def survival(ratio, rate, **more):
    """Return a time-to-event outcome with this hazard ratio and controls' share with an event."""
    stated = {"hazard_ratio": ratio, "event_rate_control": rate, "event_rate_treated": None}
    return SURVIVAL | stated | more


# The formula's size has a true power of only 0.73.
UNDERPOWERED = study(survival(0.6, 0.8), design={"r": 0.8, "phi": 0.95})
ACCRUAL = {"median_control": "2 years", "accrual": "3 years", "follow_up": "1 year"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outcome", "design"),
    [
        (CONTINUOUS | {"rho2": 0.2, "difference": 6}, {"r": 0.2, "phi": 0.8, "sample_size": 500}),
        (CONTINUOUS | {"difference": -12}, {"estimand": "trimmed", "standard_error": "jackknife"}),
        (CONTINUOUS | {"difference": 0, "margin": 5, "better": "lower"}, {"r": 0.8}),
        (BINARY | {"risk_treated": 0.7}, {"r": 0.2, "phi": 0.85, "estimand": "ATT"}),
        (BINARY | {"rho2": 0.02, "risk_treated": 0.13}, {"estimand": "ATT"}),
        (BINARY | {"confounding_ratio": 2, "risk_treated": 0.01}, {"r": 0.3, "estimand": "ATO"}),
        (survival(0.6, 0.8), {"r": 0.8, "phi": 0.95}),
        (survival(2.5, 0.05), {"r": 0.15, "estimand": "ATT"}),
        (survival(0.4, 0.4, method="integrated"), {"r": 0.3, "phi": 0.8}),
        (survival(0.5, 1), {"r": 0.3}),
        (survival(0.4, 0.9), {"phi": 0.95, "estimand": "ATO"}),
        (
            survival(0.6, 0.7, confounding_ratio=2),
            {"estimand": "ATT", "standard_error": "jackknife"},
        ),
        (survival(1.8, 0.5, event_rate_treated=0.3), {"r": 0.4}),
        (survival(0.5, None, loss_to_follow_up=0.1, **ACCRUAL), {"r": 0.7}),
        (survival(0.5, 0.5, method="schoenfeld"), {"r": 0.3, "phi": 1}),
    ],
)
def test_the_check_agrees_with_patients_within_monte_carlo_error(outcome, design):
    source = study(outcome, design=design)
    check, patients = plan_study(source).outcomes[0].check, patient_by_patient(source, 4000)
    for checked, rate in ((check.power, patients.power), (check.type_i_error, patients.level)):
        assert checked == pytest.approx(rate, abs=3.5 * np.sqrt(2 * rate * (1 - rate) / 4000))


@pytest.mark.slow
def test_in_a_huge_study_it_finds_the_formula_of_the_exact_law():
    outcomes = (
        CONTINUOUS | {"difference": 0.002, "rho2": 0.1},
        BINARY | {"risk_treated": 0.05005, "confounding_ratio": 1.5},
        survival(0.9995, 0.6, event_rate_treated=0.4, confounding_ratio=0.6),
    )
    for outcome in outcomes:
        plan = plan_study(study(outcome, design={"r": 0.3, "calibration": "exact"}))
        check = plan.outcomes[0].check
        assert plan.sample_size > 10**8
        assert check.sample_size == pytest.approx(plan.sample_size, rel=0.035)
        assert check.type_i_error == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize("layout", ["full", "short", "sap"])
def test_a_shortfall_is_in_the_summary_with_the_size_that_delivers(layout):
    report = section(UNDERPOWERED, layout=layout)
    check = report.plan.outcomes[0].check
    assert report.plan.sample_size == 252
    assert f"only {100 * check.power:.1f}%" in report.summary
    assert f"would need {check.sample_size} participants" in report.summary
    assert "By the formula, this gives 80% power" in report.summary
    assert any("use_checked_size" in warning for warning in report.plan.warnings)


@pytest.mark.slow
def test_one_key_plans_for_the_checked_size():
    source = study(
        *UNDERPOWERED["outcomes"], design=UNDERPOWERED["design"] | {"use_checked_size": True}
    )
    plan = plan_study(source)
    assert plan.sample_size == plan_study(UNDERPOWERED).outcomes[0].check.sample_size
    patients = patient_by_patient(UNDERPOWERED, 6000, size=plan.sample_size)
    assert patients.power == pytest.approx(0.8, abs=0.025)
    assert eval(plan.outcomes[0].python_call).sample_size == plan.sample_size
    assert "The size was found by a simulation" in prose(source)
    assert quietly(pspower.simulate_study, source, replicates=20).sample_size == plan.sample_size


def test_at_a_fixed_size_it_finds_the_detectable_effect():
    source = tomllib.loads((DATA / "studies" / "detectable-hazard-ratio.toml").read_text())
    report = section(source, layout="short")
    assert report.plan.outcomes[0].check.detectable_effect == pytest.approx(2.0, abs=0.04)
    assert "it took a hazard ratio of 2.0" in report.summary


@pytest.mark.slow
def test_an_excess_and_an_exceeded_level_are_mentioned():
    plan = plan_study(study(survival(0.5, 0.4), design={"r": 0.3}))
    enough = plan.outcomes[0].check.sample_size
    assert enough < plan.sample_size
    assert f"80% power needed {enough:,} participants" in prose_of_plan(plan)
    rare = BINARY | {"risk_control": 0.002, "risk_treated": 0.006}
    assert "above its nominal 5%" in section(study(rare, design={"r": 0.02})).summary


def test_a_sound_design_raises_no_alarm():
    report = section(study(design={"phi": 0.95}))
    assert "This gives 80% power" in report.summary
    alarms = ("was only", "type I", "A power of", "By the formula")
    assert [words for words in alarms if words in report.summary] == []


@pytest.mark.parametrize(
    ("source", "code", "words"),
    [
        (study(design={"check": False}), "off", None),
        (study(simulation={"replicates": 20}), "own-simulation", None),
        (pilot_study(design={"calibration": "pilot"}), "pilot-variance", "the pilot’s variance"),
        (
            study(CONTINUOUS | {"r_squared": 0.5}, design={"propensity": "estimated"}),
            "estimated-scores",
            "takes credit for estimating",
        ),
        (study(BINARY | {"rho2": 0.4}), "no-model", "so much confounding"),
    ],
)
def test_where_it_cannot_represent_the_study_it_says_so(source, code, words):
    report = section(source, layout="short")
    assert (report.plan.outcomes[0].check, report.plan.outcomes[0].unchecked) == (None, code)
    assert ("was not checked" in report.summary) == bool(words)
    assert (words or "") in report.summary


@pytest.mark.parametrize(
    "design", [{"check": False}, {"sample_size": 900}, {"propensity": "estimated"}]
)
def test_the_checked_size_is_refused_where_there_is_none(design):
    source = study(CONTINUOUS | {"r_squared": 0.2}, design=design | {"use_checked_size": True})
    with pytest.raises(InputError, match=r"design\.use_checked_size"):
        plan_study(source)


@pytest.mark.parametrize("fixed_group", ["n_treated", "n_control"])
def test_a_search_that_leaves_the_bounds_of_trimming_finds_no_size(fixed_group):
    """In a trial everyone's score is r, so trimming to [0.1, 0.9] needs 1 in 10 in each group.

    That many have far more than the target power, so the search tries fewer, and all are trimmed.
    """
    design = {"r": None, "phi": 1, "estimand": "trimmed", "calibration": "exact"}
    plan = plan_study(study(design=design | {fixed_group: 30_000}))
    assert plan.sample_size == 30_000 + math.ceil(30_000 / 9)
    assert plan.outcomes[0].check.power == 1
    assert plan.outcomes[0].check.sample_size is None


def test_verify_runs_the_check_again(folder):
    plan = plan_study(UNDERPOWERED).to_dict()
    plan["outcomes"][0]["check"]["power"] += 0.005  # as another NumPy might draw it
    (folder / "p.json").write_text(json.dumps(plan))
    assert verify_plan("p.json")
    plan["outcomes"][0]["check"]["power"] = 0.8
    (folder / "p.json").write_text(json.dumps(plan))
    assert [item.key for item in verify_plan("p.json").differences] == ["outcomes[1].check.power"]


def test_ps_and_cox_offer_the_check():
    check = plan_study(UNDERPOWERED).outcomes[0].check
    command = "cox --effect-size -0.5108256237659907 --d0 0.8 --r 0.8 --phi 0.95 --power 0.8"
    (row,) = json.loads(cli(f"{command} --test two-sided --check --format json").stdout)
    assert row["checked_power"] == pytest.approx(check.power, abs=0.03)
    assert row["checked_sample_size"] == pytest.approx(check.sample_size, rel=0.05)
    grid = ps(phi=[0.05, 0.95], estimand=["ATE", lambda e: e], check=True)
    assert np.isnan(grid["checked_power"]).tolist() == [True, False, True, True]
    solved = cox(hazard_ratio=None, sample_size=1088, check=True)
    assert solved["checked_detectable_effect"] == pytest.approx(0.75, abs=0.03)
    with pytest.raises(InputError, match="limit is 500"):
        ps(r=np.linspace(0.1, 0.9, 501), check=True)


@pytest.mark.slow
def test_a_released_template_is_refused_for_a_method_that_it_would_misdescribe(tmp_path):
    shutil.copy(DATA / "format-1" / "templates" / "formulas.j2", tmp_path)
    with pytest.raises(InputError, match=r"formulas\.j2 from an earlier release"):
        section(study(SURVIVAL | {"method": "integrated"}), template_dir=tmp_path)
    pspower.copy_templates(tmp_path / "fresh")
    assert section(study(SURVIVAL | {"method": "integrated"}), template_dir=tmp_path / "fresh")
