"""A pilot's confounding ratio: that of the groups' risks or rates if nobody were treated."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import special
from support import SYNTHETIC, fit, synthetic

import pspower

MODEL = {"treatment": "z", "treated": None, "covariates": ["x"], "outcome": "y"}


def two_by_two_pilot():
    """Return data with x = 1 for a quarter of 400 controls and three quarters of 200 treated."""
    # z, x, patients, events, time of each
    table = [(0, 0, 300, 30, 2.0), (0, 1, 100, 40, 1.0), (1, 0, 50, 1, 5.0), (1, 1, 150, 9, 5.0)]
    rows = [(z, x, 1 * (i < events), t) for z, x, n, events, t in table for i in range(n)]
    return pd.DataFrame(rows, columns=["z", "x", "y", "t"])


def test_the_ratio_agrees_with_a_calculation_by_hand():
    risk, time = 0.25 * 0.1 + 0.75 * 0.4, 0.25 * 2 + 0.75 * 1
    assert fit(two_by_two_pilot(), **MODEL).confounding_ratio == pytest.approx(risk / (70 / 400))
    rates = fit(two_by_two_pilot(), **MODEL, time="t")
    assert rates.confounding_ratio == pytest.approx(risk / time / (70 / 700))


@pytest.mark.slow
@pytest.mark.parametrize("slope", [0.8, -0.8])
def test_against_the_outcomes_that_the_treated_would_have_had(slope):
    rng = np.random.default_rng(2)
    x = rng.normal(size=15_000)
    z = x - 1 + rng.logistic(size=x.size) > 0
    risk = special.expit(slope * x - 1.5)
    y = rng.random(x.size) < risk * np.where(z, 0.3, 1)
    pilot = fit(pd.DataFrame({"z": z, "x": x, "y": y}), **MODEL, bootstrap=60)
    truth = risk[z].mean() / risk[~z].mean()
    low, high = pilot.intervals["confounding_ratio"]
    assert low < truth < high < 1.25 * low
    assert pilot.to_dict()["confounding_ratio"] == pytest.approx(truth, rel=0.06)
    assert f"{pilot.confounding_ratio:.4f}  {low:.4f} to {high:.4f}" in repr(pilot)


def test_there_is_none_without_events_among_the_controls():
    data = two_by_two_pilot()
    assert fit(data.assign(y=data.y * data.z), **MODEL, bootstrap=30).confounding_ratio is None
    assert fit(synthetic(), outcome="sbp").to_dict()["confounding_ratio"] is None


def test_a_study_file_offers_it_but_does_not_use_it():
    pilot = fit(SYNTHETIC, outcome="readmitted", bootstrap=30)
    text = pspower.pilot_study(pilot, risk_ratio=0.75)
    assert "confounding_ratio" not in tomllib.loads(text)["outcomes"][0]
    uncommented = tomllib.loads(text.replace("# confounding_ratio", "confounding_ratio"))
    assert uncommented["outcomes"][0]["confounding_ratio"] == pytest.approx(
        pilot.confounding_ratio, rel=0.005
    )
    assert "confounding_ratio" not in pspower.pilot_study(pilot, effect_size=0.2)
