"""In a trial, ratios of risks, counts and equivalence have the figures of the textbooks."""

import numpy as np
import pytest
from scipy import special
from statsmodels.stats.proportion import confint_proportions_2indep
from statsmodels.stats.rates import power_negbin_ratio_2indep
from support import (
    ps,
)


@pytest.mark.parametrize(("measure", "compare"), [("risk-ratio", "ratio"), ("odds-ratio", "or")])
def test_in_a_trial_the_interval_is_the_textbook_one(measure, compare):
    method = "log" if compare == "ratio" else "logit"
    low, high = confint_proportions_2indep(90, 300, 140, 700, compare=compare, method=method)
    risks = {"effect_size": None, "risk_treated": 0.3, "risk_control": 0.2, "measure": measure}
    found = ps(r=0.3, phi=1, power=None, sample_size=1000, **risks)
    assert found["achieved_half_width"] == pytest.approx(np.log(high / low) / 2)


@pytest.mark.parametrize(("r", "ratio", "dispersion"), [(0.25, 0.7, 0.8), (0.75, 1.4, 0)])
def test_in_a_trial_a_count_has_the_power_that_statsmodels_gives(r, ratio, dispersion):
    expected = power_negbin_ratio_2indep(
        0.4 * ratio,
        0.4,
        600 * r,
        nobs_ratio=(1 - r) / r,
        exposure=1.5,
        dispersion=dispersion,
        alternative="smaller" if ratio < 1 else "larger",
        method_var="alt",
    ).power
    count = {"rate_control": 0.4, "rate_ratio": ratio, "follow_up": 1.5, "dispersion": dispersion}
    found = ps(effect_size=None, r=r, phi=1, power=None, sample_size=600, test="one-sided", **count)
    assert found.power == pytest.approx(expected)


def test_equivalence_in_a_trial_is_the_textbook_size():
    """Chow, Shao and Wang's formula is exact with no true difference."""
    found = ps(effect_size=[0, 0.1, -0.1], phi=1, equivalence_margin=0.3, test="one-sided")
    z = special.ndtri([0.95, 0.9])
    assert found.sample_size[0] == np.ceil(4 * (z.sum() / 0.3) ** 2)
    error = 2 / np.sqrt(found["sample_size_unrounded"][1:])
    power = special.ndtr(0.2 / error - z[0]) + special.ndtr(0.4 / error - z[0]) - 1
    assert power == pytest.approx([0.8, 0.8])
