"""The comparison of the ways to find the variance."""

import numpy as np
import pytest
from scipy import special
from support import exact_law, study

from pspower import plan_study


def test_the_methods_are_compared():
    design = {"r": 0.02, "phi": 0.85, "estimand": "ATO"}
    plan = plan_study(study(design=design))
    sizes = {method.name: method.sample_size for method in plan.methods}
    assert (sizes["z-test"], sizes["beta"], sizes["exact"]) == (10_012, 8268, 10_447)
    # Kish's design effect of overlap weights, in a population drawn with that r and phi.
    rng = np.random.default_rng(1)
    e = special.expit(rng.normal(*exact_law(0.02, 0.85), 4_000_000))
    z = rng.random(e.size) < e
    effective = [w.sum() ** 2 / (w @ w) for w in ((1 - e)[z], e[~z])]
    kish = e.size * z.mean() * (1 - z.mean()) * sum(1 / n for n in effective)
    assert sizes["design-effect"] == pytest.approx(10_012 * kish, rel=0.003)
    assert [method.name for method in plan.methods if method.is_used] == ["beta"]
    assert plan.methods_spread == pytest.approx(10_447 / 8268, rel=1e-3)
    assert any("10,447" in warning for warning in plan.warnings)
