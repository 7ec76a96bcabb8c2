"""A call that fixes one group's size finds the smallest size of the other that has the power."""

import math

import pytest
from scipy import stats
from support import quietly

import pspower


@pytest.mark.parametrize(
    ("fixed", "sought"), [("n_treated", "n_control"), ("n_control", "n_treated")]
)
def test_a_cox_model_with_d1_alone(fixed, sought):
    design = {"hazard_ratio": 0.75, "d1": 0.4, "phi": 0.9, fixed: 900}
    size = quietly(pspower.power_cox, **design, power=0.8)[sought]
    one_fewer, enough = quietly(pspower.power_cox, **design, **{sought: [size - 1, size]}).power
    assert one_fewer < 0.8 <= enough


@pytest.mark.parametrize(
    ("fixed", "sought"), [("n_treated", "n_control"), ("n_control", "n_treated")]
)
def test_a_trimmed_trial_has_the_textbook_size(fixed, sought):
    """The search passes treated shares beyond the bounds, at which trimming leaves nobody."""
    trial = {"effect_size": 0.2, "phi": 1, "estimand": "trimmed", fixed: 600}
    # The estimate's variance is 1 / n_treated + 1 / n_control.
    variance = (0.2 / (stats.norm.ppf(0.975) + stats.norm.ppf(0.8))) ** 2
    expected = math.ceil(1 / (variance - 1 / 600))
    assert quietly(pspower.power_ps, **trial, power=0.8)[sought] == expected
