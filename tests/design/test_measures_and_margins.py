"""Ratios, counts, and margins on every measure, against figures worked out elsewhere."""

import json
import shutil

import numpy as np
import pytest
from support import (
    BINARY,
    CONTINUOUS,
    DATA,
    cli,
    cox,
    patient_by_patient,
    prose,
    ps,
    quietly,
    section,
    study,
)

import pspower
from pspower import InputError, plan_study, verify_plan

RISK_RATIO = {"name": "y", "type": "binary", "measure": "risk-ratio"}
ODDS_RATIO = RISK_RATIO | {"measure": "odds-ratio"}
COUNT = {
    "name": "y",
    "type": "count",
    "rate_control": 0.4,
    "follow_up": "2 years",
    "rate_ratio": 0.8,
}
HAZARD = {"name": "y", "type": "time-to-event", "method": "integrated", "event_rate_control": 0.1}
LOWER = {"better": "lower"}
RARE = RISK_RATIO | {"risk_control": 0.05, "risk_ratio": 0.7}
SAFETY = COUNT | LOWER | {"rate_control": 0.02, "rate_ratio": 1, "margin": 1.8}
CHECK_VALUES = [
    (0.5, 0.9, "ATE", RISK_RATIO | {"risk_control": 0.2, "risk_ratio": 0.75}, 25.8008, 2447),
    (0.3, 0.9, "ATT", ODDS_RATIO | {"risk_control": 0.2, "risk_ratio": 0.75}, 46.6765, 3020),
    (
        0.2,
        0.9,
        "ATT",
        RARE | LOWER | {"risk_control": 0.01, "risk_ratio": 1, "margin": 3},
        777.664,
        5058,
    ),
    (0.5, 0.9, "ATT", RARE, 143.991, 8884),
    (0.5, 0.9, "ATT", RARE | {"confounding_ratio": 1.5}, 186.128, 11484),
    (0.5, 0.9, "ATT", RARE | {"confounding_ratio": 0.7}, 118.013, 7282),
    (0.3, 0.9, "ATO", COUNT | {"dispersion": 0.5}, 11.0388, 1741),
    (0.2, 0.92, "ATT", SAFETY | {"confounding_ratio": 1.4}, 210.882, 4791),
    (0.3, 0.9, "ATO", HAZARD | LOWER | {"hazard_ratio": 1, "margin": 1.3}, 56.5146, 6445),
]


@pytest.mark.parametrize(("r", "phi", "estimand", "outcome", "variance", "size"), CHECK_VALUES)
def test_sizes_under_the_exact_law(r, phi, estimand, outcome, variance, size):
    design = {"r": r, "phi": phi, "estimand": estimand, "calibration": "exact"}
    plan = plan_study(study(outcome, design=design))
    (o,) = plan.outcomes
    assert (o.contrast_variance, plan.sample_size) == (pytest.approx(variance, rel=5e-6), size)
    assert quietly(eval, o.python_call, {"pspower": pspower}).sample_size == size
    assert o.r_call is None
    assert o.check.power == pytest.approx(0.82, abs=0.04)


KINDS = [
    RARE | {"risk_control": 0.2, "risk_ratio": 1.5},
    ODDS_RATIO | {"risk_control": 0.7, "odds_ratio": 1, "margin": 0.55, "better": "higher"},
    RISK_RATIO | {"risk_control": 0.3, "risk_ratio": 0.95, "equivalence_margin": 1.5},
    COUNT | {"rate_ratio": 0.6, "dispersion": 1.5, "confounding_ratio": 1.5},
    COUNT | {"rate_control": 30, "rate_ratio": 1.25, "dispersion": 0.4},
    SAFETY | {"rate_control": 0.1, "margin": 2.2},
    HAZARD | LOWER | {"event_rate_control": 0.4, "hazard_ratio": 0.9, "margin": 1.5},
    HAZARD | {"event_rate_control": 0.5, "hazard_ratio": 1.1, "equivalence_margin": 1.6},
    CONTINUOUS | {"difference": -1, "equivalence_margin": 4},
]


@pytest.mark.slow
@pytest.mark.parametrize("outcome", KINDS)
def test_the_formula_the_check_and_patients_agree(outcome):
    source = study(
        outcome, design={"r": 0.35, "phi": 0.93, "estimand": "ATO", "calibration": "exact"}
    )
    check, patients = plan_study(source).outcomes[0].check, patient_by_patient(source, 4000)
    assert patients.power == pytest.approx(0.8, abs=0.03)
    for found, rate in ((check.power, patients.power), (check.type_i_error, patients.level)):
        assert found == pytest.approx(rate, abs=3.5 * np.sqrt(2 * rate * (1 - rate) / 4000))


@pytest.mark.slow
@pytest.mark.parametrize("outcome", KINDS)
def test_at_a_fixed_size_the_effect_found_has_the_power(outcome):
    design = {"r": 0.7, "sample_size": 4000, "check": False}
    effect = plan_study(study(outcome, design=design)).outcomes[0].detectable_effect
    key = next(
        k
        for k in outcome
        if k in ("difference", "hazard_ratio", "rate_ratio", "risk_ratio", "odds_ratio")
    )
    again = plan_study(study(outcome | {key: effect}, design=design)).outcomes[0]
    assert again.power == pytest.approx(0.8, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["full", "short", "sap"])
def test_one_section_can_hold_them_all_and_verifies(folder, layout):
    precise = [RARE | {"ci_half_width": 0.3}, HAZARD | {"ci_half_width": 0.3, "method": None}]
    outcomes = [o | {"name": f"outcome {i}"} for i, o in enumerate([*KINDS, *precise, BINARY])]
    made = section(study(*outcomes, design={"check": False}), layout=layout)
    made.write("s.html", "s.docx")
    assert verify_plan("s.docx")


@pytest.mark.parametrize(
    ("outcome", "phrases"),
    [
        (SAFETY, ["ruling out a rate ratio of 1.80", "IRR ≥ 1.80", "to counts", "not been peer"]),
        (KINDS[1], ["ruling out an odds ratio of 0.55", "OR ≤ 0.55", "delta method"]),
        (KINDS[2], ["two one-sided tests", "margins of 0.667 to 1.50", "nearer margin"]),
        (RARE | {"ci_half_width": 0.3}, ["at most 0.30 on the log scale"]),
    ],
)
def test_the_words_fit(outcome, phrases):
    text = prose(study(outcome))
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert "PSpower::" not in text


@pytest.mark.parametrize(
    ("outcome", "design", "message"),
    [
        (BINARY | LOWER | {"margin": 1.3}, {}, 'If it is a ratio, set measure = "risk-ratio"'),
        (RARE | LOWER | {"margin": 0.5}, {}, "must be above 1"),
        (RARE | {"equivalence_margin": 0.8}, {}, "must be above 1"),
        (RARE | {"equivalence_margin": 1.2}, {}, "at or beyond a margin"),
        (RARE | LOWER | {"margin": 1.3, "equivalence_margin": 2}, {}, "one of the two margins"),
        (RARE | {"risk_ratio": 30, "measure": "odds-ratio"}, {}, "outside 0 to 1"),
        (CONTINUOUS | {"measure": "risk-ratio"}, {}, "belongs in a binary outcome"),
        (COUNT | {"follow_up": 2}, {}, "unit of time"),
        (COUNT, {"propensity": "estimated"}, "sized for known scores"),
    ],
)
def test_refused(outcome, design, message):
    with pytest.raises(InputError, match=message):
        plan_study(study(outcome, design=design))


def test_calls_and_commands_take_them_with_grids():
    count = "ps --rate-control 0.4 --follow-up 2 --dispersion 0.5 --r 0.3 --phi 0.9 --estimand ATO"
    command = f"{count} --calibration exact --power 0.8 --format json"
    assert json.loads(cli(f"{command} --rate-ratio 0.7,0.8").stdout)[1]["sample_size"] == 1741
    (row,) = json.loads(cli(f"{command} --sample-size 1741 --direction decrease").stdout)
    assert row["rate_ratio"] == pytest.approx(0.8, abs=1e-4)
    risks = "ps --risk-control 0.01 --risk-ratio 1 --margin 3 --better lower --r 0.2 --phi 0.9"
    more = "--estimand ATT --calibration exact --power 0.8"
    assert "5058" in cli(f"{risks} {more} --measure risk-ratio").stdout
    assert "If it is a ratio" in cli(f"{risks} {more}").stderr
    precise = cox(hazard_ratio=None, power=None, ci_half_width=0.1, phi=1, test="two-sided")
    assert precise.sample_size == 3842
    with pytest.raises(InputError, match=r"continuous outcome cannot have measure = risk-ratio"):
        ps(measure="risk-ratio")


@pytest.mark.parametrize("outcome", [RARE, COUNT, KINDS[6] | {"method": None}, KINDS[8]])
def test_a_released_template_is_refused_for_them(tmp_path, outcome):
    shutil.copy(DATA / "format-1" / "templates" / "summary.j2", tmp_path)
    with pytest.raises(InputError, match=r"summary\.j2 from an earlier release"):
        section(study(outcome, design={"check": False}), template_dir=tmp_path)
