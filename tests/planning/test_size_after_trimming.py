"""A trimmed study's plan counts the participants both before and after trimming."""

import numpy as np
import pytest
from scipy import special
from stored_studies import stored_study
from support import exact_law, prose

from pspower import plan_study


@pytest.mark.slow
@pytest.mark.parametrize("calibration", ["beta", "exact"])
def test_trimming_keeps_as_many_as_in_a_million_drawn_scores(calibration):
    source = stored_study("trimmed")
    source["design"]["calibration"] = calibration
    plan = plan_study(source)
    rng = np.random.default_rng(1)
    scores = rng.beta(plan.scores.a, plan.scores.b, 10**6)
    if calibration == "exact":
        scores = special.expit(rng.normal(*exact_law(0.167, 0.85), 10**6))
    kept = (scores >= 0.1) & (scores <= 0.9)
    assert plan.retained.total == pytest.approx(plan.sample_size * kept.mean(), rel=0.005)
    assert plan.retained.treated == pytest.approx(
        plan.sample_size * (scores * kept).mean(), rel=0.01
    )
    text = prose(source)
    assert f"{plan.sample_size:,} participants before trimming" in text
    assert f"{plan.retained.treated:,} and {plan.retained.control:,} of them" in text
