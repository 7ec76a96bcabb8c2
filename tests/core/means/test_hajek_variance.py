"""The variance of the Hajek estimator is accurate, and has the properties that theory gives it.

Expected values come from mpmath: from a stored reference table, or at run time from the referee,
which follows the paper's equations and shares no code with the core.
"""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, ps

from pspower.r_compat import referee

REFERENCE = pd.read_csv(DATA / "variance.csv")
KEYS = ["r", "phi", "rho2", "estimand", "calibration"]

shares = st.floats(0.05, 0.95)
overlaps = st.floats(0.75, 0.999)
estimands = st.sampled_from(["ATE", "ATT", "ATC", "ATO", "ATM", "ATEN"])
confounding = st.floats(0, 0.5)
calibrations = st.sampled_from(["beta", "exact"])


def reference_beside_ours(**options):
    """Return the reference table, with our variance for each row as `variance_ours`."""
    axes = {key: REFERENCE[key].unique().tolist() for key in KEYS}
    frame = ps(**axes, **options).to_frame()
    merged = REFERENCE.merge(frame, on=KEYS, suffixes=("", "_ours"))
    assert len(merged) == 1296
    return merged


def test_every_reference_variance_with_estimated_scores():
    table = reference_beside_ours(propensity="estimated", r_squared=0.3)
    np.testing.assert_allclose(table.variance_ours, table["variance_estimated_r2_0.3"], rtol=1e-8)


def test_every_reference_variance():
    table = reference_beside_ours()
    np.testing.assert_allclose(table.variance_ours, table.variance, rtol=1e-8)


def test_the_comparison_would_see_a_small_error():
    table = reference_beside_ours(variance_scale=1 + 1e-7)
    assert not np.isclose(table.variance_ours, table.variance, rtol=1e-8, atol=0).any()


@pytest.mark.slow
def test_the_referee_matches_the_reference():
    for row in REFERENCE.query("calibration == 'beta'")[::41].itertuples():
        variance = referee.hajek_variance(row.r, row.phi, row.rho2, row.estimand)
        assert variance == pytest.approx(row.variance, rel=1e-10)


@pytest.mark.slow
@settings(max_examples=80)
@given(
    st.floats(0.01, 0.99),
    st.floats(0.6, 1) | st.floats(1e-12, 1e-2).map(lambda gap: 1 - gap),
    st.floats(0, 0.9),
    st.sampled_from(["ATE", "ATT", "ATC", "ATO", "ATM", "ATEN"]),
)
def test_accurate_between_the_reference_points(r, phi, rho2, estimand):
    expected = referee.hajek_variance(r, phi, rho2, estimand)
    assert ps(r=r, phi=phi, rho2=rho2, estimand=estimand).variance == pytest.approx(
        expected, rel=1e-8
    )


@pytest.mark.parametrize(("r", "phi"), [(0.5, 0.9), (0.05, 0.7), (0.8, 0.97)])
def test_a_function_with_jumps(r, phi):
    def h(e):
        return 1.0 * (0.15 <= e <= 0.85)

    expected = referee.hajek_variance(r, phi, 0.1, h, (0.15, 0.85))
    for estimand, trim in ((h, None), ("trimmed", 0.15)):
        variance = ps(r=r, phi=phi, rho2=0.1, estimand=estimand, trim=trim).variance
        assert variance == pytest.approx(expected, rel=1e-8)


@given(shares, overlaps, confounding)
def test_corollary_1_size_falls_with_overlap_and_rises_with_confounding(r, phi, rho2):
    base = ps(r=r, phi=phi, rho2=rho2).variance
    with_more_overlap = ps(r=r, phi=phi + 0.001, rho2=rho2).variance
    with_more_confounding = ps(r=r, phi=phi, rho2=rho2 + 0.01).variance
    assert with_more_overlap < base < with_more_confounding


@given(shares, overlaps, confounding, calibrations)
def test_att_and_atc_mirror_each_other(r, phi, rho2, calibration):
    design = {"phi": phi, "rho2": rho2, "calibration": calibration}
    mirrored = ps(r=1 - r, estimand=lambda e: 1 - e, **design).variance
    assert ps(r=r, estimand="ATT", **design).variance == pytest.approx(mirrored, rel=1e-8)
    assert ps(r=1 - r, estimand="ATC", **design).variance == pytest.approx(mirrored, rel=1e-8)


@given(shares, confounding, estimands, calibrations)
def test_perfect_overlap_is_the_randomized_trial(r, rho2, estimand, calibration):
    variances = ps(
        r=r, phi=[1, 1 - 1e-12], rho2=rho2, estimand=estimand, calibration=calibration
    ).variance
    np.testing.assert_allclose(variances, 1 / (r * (1 - r)), rtol=1e-5)


@given(st.floats(0.01, 0.99), st.floats(0.6, 1), estimands)
def test_exact_calibration_never_beats_the_trial(r, phi, estimand):
    variance = ps(r=r, phi=phi, estimand=estimand, calibration="exact").variance
    assert variance * r * (1 - r) > 1 - 1e-9
