"""The bootstrap of a pilot: its intervals' width and coverage, and the sizes that it assures."""

import numpy as np
import pandas as pd
import pytest
from support import fit, ps, synthetic

from pspower.pilot.estimate import bootstrap

pytestmark = pytest.mark.slow

DATA = synthetic()
Z_SUM = 2.8015852181129683  # the normal quantiles for a two-sided 5% level and for 80% power


def test_the_bootstrap_is_seeded_and_has_the_right_width():
    first, again, other = (fit(DATA, outcome="sbp", bootstrap=300, seed=seed) for seed in (1, 1, 2))
    assert first.intervals == again.intervals != other.intervals
    low, high = first.intervals["r"]
    assert high - low == pytest.approx(
        2 * 1.96 * np.sqrt(first.r * (1 - first.r) / first.n), rel=0.2
    )
    assert all(
        low <= first.to_dict()[name] <= high for name, (low, high) in first.intervals.items()
    )
    assert first.to_dict()["phi_bias"] < 0  # which only refitting shows


def test_a_large_pilot_is_resampled_smaller_with_the_same_width(monkeypatch):
    large = pd.concat([DATA] * 20)
    monkeypatch.setattr(bootstrap, "LARGEST_RESAMPLE", 1)
    pilot = fit(large, bootstrap=300)
    low, high = pilot.intervals["r"]
    assert high - low == pytest.approx(
        2 * 1.96 * np.sqrt(pilot.r * (1 - pilot.r) / pilot.n), rel=0.2
    )


def test_the_interval_covers_the_true_overlap_despite_overfitting():
    true_overlap = ps(phi=None, c_statistic=0.69)["phi"]
    covered = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        frame = pd.DataFrame(rng.normal(size=(300, 15))).add_prefix("x")
        names = list(frame)
        frame["drug"] = 0.7438 * frame.x0 + rng.logistic(size=300) > 0  # a c-statistic of 0.69
        low, high = fit(frame, treated=None, covariates=names, bootstrap=100).intervals["phi"]
        covered += low <= true_overlap <= high
    assert covered >= 26


def test_assurance_raises_the_size():
    pilot = fit(DATA, outcome="sbp", bootstrap=200)
    half, most = (pilot.sample_sizes(0.2, "ATE", assurance=p).iloc[-1] for p in (0.5, 0.95))
    assert (
        most.low
        < most.sample_size
        <= half.assured_sample_size
        < most.assured_sample_size
        <= most.high
    )
    variance = pilot.to_dict()["variances"]["ATE"]["estimated"]["value"]
    assert most.sample_size == np.ceil(variance * (Z_SUM / 0.2) ** 2)
