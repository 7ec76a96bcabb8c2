"""The published variance of a weighted Cox model agrees with the referee's, which uses mpmath."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cox

from pspower.r_compat import referee


@given(
    st.floats(0.2, 0.8),
    st.floats(0.9, 1),
    st.floats(-1, 1),
    st.sampled_from(["ATE", "ATT", "ATC", "ATO"]),
)
def test_the_variance_agrees_with_the_referee(r, phi, log_ratio, estimand):
    row = {"effect_size": log_ratio, "r": r, "phi": phi, "d1": 0.3, "d0": 0.5, "estimand": estimand}
    result = cox(**row, hazard_ratio=None, power=None, sample_size=500)
    assert result.variance == pytest.approx(referee.cox_variance(row), rel=1e-9)
