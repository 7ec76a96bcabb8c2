"""A margin on the side of benefit, which the effect must be shown to beat."""

import math
import re

import pytest
from support import CONTINUOUS, ps, study

import pspower

VACCINE = {
    "name": "infection", "type": "binary", "measure": "risk-ratio", "risk_control": 0.1,
    "risk_ratio": 0.4, "margin": 0.7, "better": "lower",
}  # fmt: skip
STROKE = {
    "name": "stroke", "type": "time-to-event", "hazard_ratio": 0.6, "event_rate_control": 0.3,
    "margin": 0.85, "better": "lower",
}  # fmt: skip
FEWER = VACCINE | {"measure": "difference", "margin": "-2%"}
Z_SUM = 1.959964 + 0.841621


def test_the_size_is_that_for_the_distance_from_the_margin():
    plan = pspower.plan_study(study(VACCINE, design={"phi": 1, "check": False}))
    assert plan.sample_size == math.ceil(66 * (Z_SUM / math.log(0.7 / 0.4)) ** 2) == 1655


@pytest.mark.parametrize(
    ("outcome", "null"),
    [
        (VACCINE, 0.7),
        (STROKE, 0.85),
        (FEWER, -0.02),
        (CONTINUOUS | {"margin": -0.5, "better": "higher"}, 0.5),
    ],
)
def test_simulation_finds_the_power_and_the_level(outcome, null):
    planned = pspower.plan_study(study(outcome, design={"estimand": "ATO"})).outcomes[0]
    assert planned.hypothesis.name == "superiority-by-margin"
    assert planned.hypothesis.null == pytest.approx(null)
    assert planned.check.power == pytest.approx(0.8, abs=0.06)
    assert planned.check.type_i_error == pytest.approx(0.025, abs=0.012)


def test_r_is_given_the_distance_from_the_margin_or_no_call():
    outcomes = CONTINUOUS | {"margin": -0.5, "better": "higher"}, VACCINE, STROKE
    pain, *ratios = pspower.plan_study(study(*outcomes, design={"check": False})).outcomes
    assert float(re.search(r"effect_size = ([\d.]+)", pain.r_call)[1]) == pytest.approx(0.15)
    assert [outcome.r_call for outcome in ratios] == [None, None]


def test_a_call_names_the_margin():
    result = ps(effect_size=0.3, margin=-0.1, better="higher")
    assert result.sample_size == ps(effect_size=0.2).sample_size
    assert "Superiority margin" in str(result)


@pytest.mark.parametrize(
    ("outcome", "expected"),
    [
        (VACCINE | {"risk_ratio": 1}, "For non-inferiority, if lower .* must be above 1"),
        (FEWER | {"risk_ratio": 1}, "must be positive"),
        (VACCINE | {"margin": 1}, "no effect at all"),
        (FEWER | {"margin": 0}, "no effect at all"),
        (VACCINE | {"margin": -0.7}, "must be above 0"),
        (FEWER | {"margin": -0.2}, "outside 0 to 1"),
    ],
)
def test_a_margin_that_cannot_be_beaten_is_refused(outcome, expected):
    with pytest.raises(pspower.InputError, match=expected):
        pspower.plan_study(study(outcome))
