"""The Hajek estimate and its variance agree with weighted least squares in statsmodels."""

import pytest
import statsmodels.api as sm

from pspower.design.estimands import ESTIMANDS
from pspower.estimators import hajek


def test_the_hajek_estimate_is_weighted_least_squares_with_its_sandwich(fixed_study):
    y, z = fixed_study.table.sbp, fixed_study.z
    expected = sm.WLS(y, sm.add_constant(z), fixed_study.ate_weights).fit(cov_type="HC0")
    weights = hajek.hajek_weights(ESTIMANDS["ATE"].tilt, fixed_study.logits, z)
    estimate, influences = hajek.estimate_with_influences(weights, y.to_numpy(float))
    assert estimate == pytest.approx(expected.params.iloc[1])
    assert influences @ influences == pytest.approx(expected.bse.iloc[1] ** 2)
