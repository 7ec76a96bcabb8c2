"""How a study with a [pilot] table uses the pilot's estimates, and what it discloses of them."""

import json
import shutil

import numpy as np
import pytest
from support import (
    BINARY,
    CONTINUOUS,
    SURVIVAL,
    SYNTHETIC,
    fit,
    pilot_study,
    prose,
    ps,
    section,
    synthetic,
)

import pspower
from pspower import plan_study

FITTED = fit(SYNTHETIC, outcome="sbp", bootstrap=40)
SBP = CONTINUOUS | {"sd": None, "column": "sbp"}


def assumed(plan):
    """Return the plan's assumptions by key."""
    return {row.key: row for row in plan.assumptions}


def test_values_left_out_are_estimated_and_their_intervals_examined():
    plan = plan_study(pilot_study())
    inputs = {key: getattr(FITTED, key) for key in ("r", "phi", "rho2", "sd")}
    assert plan.sample_size == ps(effect_size=None, difference=2, **inputs).sample_size
    for key, value in inputs.items():
        row, (low, high) = assumed(plan)[key], FITTED.intervals[key]
        assert (row.status, row.value) == ("pilot", pytest.approx(value))
        assert row.examined[::2] == pytest.approx((low, high), abs=(high - low) / 15)


def test_a_value_that_is_given_wins():
    plan = plan_study(pilot_study(SBP | {"sd": 10, "rho2": 0}, design={"r": 0.5, "phi": 0.9}))
    assert plan.sample_size == 1058
    assert "pilot" not in {row.status for row in plan.assumptions}


@pytest.mark.parametrize(
    "outcome",
    [SBP, SURVIVAL | {"column": "died", "event_rate_treated": None, "event_rate_control": None}],
)
def test_the_pilots_own_effect_does_not_move_the_size(tmp_path, outcome):
    data = synthetic()
    treated = data.drug == "new"
    data.assign(
        sbp=data.sbp + 25 * treated, died=data.died.mask(treated & (data.index > 300), 0)
    ).to_csv(tmp_path / "p.csv")
    sizes = [
        plan_study(pilot_study(outcome, pilot=pilot)).sample_size
        for pilot in ({}, {"file": str(tmp_path / "p.csv")})
    ]
    assert sizes[0] == sizes[1]


@pytest.mark.parametrize("propensity", ["known", "estimated"])
def test_the_pilots_variance_sets_the_size_for_each_estimand(propensity):
    outcome = SBP | {"difference": None, "effect_size": 0.2}
    plan = plan_study(
        pilot_study(outcome, design={"calibration": "pilot", "propensity": propensity})
    )
    variances = FITTED.to_dict()["variances"]
    for cell, *_ in plan.sensitivity.tables["estimand"].cells:
        assert cell.value == np.ceil(
            variances[cell.row][propensity]["value"] * (2.8015852181129683 / 0.2) ** 2
        )
    (used,) = (method for method in plan.methods if method.is_used)
    assert (
        used.sample_size_interval[0]
        < used.sample_size
        == plan.sample_size
        < used.sample_size_interval[1]
    )


def test_assurance_raises_the_size_and_the_section_says_so():
    design = {"calibration": "pilot"}
    plain, assured = (
        pilot_study(design=design | more, pilot={"bootstrap": 100})
        for more in ({}, {"assurance": 0.9})
    )
    assert plan_study(assured).sample_size > plan_study(plain).sample_size
    assert "suffices in 90% of its bootstrap resamples" in prose(assured)


def test_assurance_with_a_secondary_outcome_that_has_no_effect():
    secondary = {
        "name": "readmission",
        "type": "binary",
        "role": "secondary",
        "column": "readmitted",
    }
    design = {"calibration": "pilot", "assurance": 0.9}
    plan = plan_study(pilot_study(SBP, secondary, design=design, pilot={"bootstrap": 100}))
    assert 0 < plan.outcomes[1].detectable_effect < 0.2


def test_the_pilots_design_effect_is_not_used_for_another_overlap():
    plan = plan_study(pilot_study(SBP | {"rho2": 0}, design={"c_statistic": 0.8}))
    sizes = {method.name: method.sample_size for method in plan.methods}
    assert sizes["design-effect"] == sizes["exact"]


def test_the_noise_of_an_estimated_sd_widens_the_sizes_interval():
    def width(outcome):
        low, high = plan_study(pilot_study(outcome)).methods[-1].sample_size_interval
        return high / low

    assert width(SBP) > width(SBP | {"sd": FITTED.sd})


def test_the_control_risk_is_that_of_the_target_population():
    data, outcome = synthetic(), BINARY | {"risk_control": None, "column": "readmitted"}
    plan = plan_study(pilot_study(outcome, design={"estimand": "ATC"}))
    controls = data.readmitted[data.drug == "usual"]
    assert assumed(plan)["risk_control"].value == pytest.approx((controls == "yes").mean())


def test_the_section_cites_the_pilot():
    text = prose(pilot_study(BINARY | {"risk_control": None, "column": "readmitted"}))
    digest = FITTED.to_dict()["sha256"][:16]
    parts = (
        digest,
        "After 14 with missing values were dropped, 786",
        "age, sex, stage",
        "Pilot data (95% interval",
        "Pilot data on 786 patients",
    )
    assert [part for part in parts if part not in text] == []
    assert str(SYNTHETIC.parent) not in text


def test_no_patients_value_reaches_an_output(tmp_path):
    data = (
        synthetic()
        .astype({"creatinine": float, "sbp": float})
        .replace({"stage": {"III": "ward-Zeta"}})
    )
    data.loc[0, ["creatinine", "sbp"]] = [187.654321, 199.123456]
    data.assign(name="Marker-Name").to_csv(tmp_path / "p.csv")
    made = section(pilot_study(pilot={"file": str(tmp_path / "p.csv")}))
    pilot = fit(tmp_path / "p.csv", outcome="sbp")
    outputs = (
        made.render("html").decode()
        + made.plan.to_json()
        + repr(pilot)
        + json.dumps(pilot.to_dict())
    )
    assert [mark for mark in ("187.654", "199.123", "Marker-Name", "Zeta") if mark in outputs] == []


@pytest.mark.slow
def test_a_relative_path_starts_at_the_study_file_and_the_plan_outlives_the_data(folder):
    (folder / "study").mkdir()
    pspower.copy_example("pilot", "study/s.toml")
    section("study/s.toml").write("plan.json")
    shutil.rmtree("study")
    result = pspower.verify_plan("plan.json")
    assert result
    assert "taken as saved" in repr(result)
