"""Logistic fits to many samples at once agree with those of statsmodels."""

import numpy as np
import statsmodels.api as sm

from pspower.estimators.logistic import fit_logistic


def test_samples_fitted_together_are_fitted_as_if_alone(fixed_study):
    halves = [slice(0, 390), slice(390, 780)]
    samples = [*halves, *halves]
    x = np.stack([fixed_study.x[:, rows] for rows in samples])
    z = np.stack([fixed_study.z[rows] for rows in samples])
    z[3] = x[3, 1] > 0  # separated, so that it runs on after the others have stopped
    fit = fit_logistic(x, z, np.array([0, 8.0, -8.0]))  # far enough off to need halved steps
    for index, rows in enumerate(halves):
        alone = sm.Logit(fixed_study.z[rows], fixed_study.x[:, rows].T).fit(disp=0, tol=1e-12)
        np.testing.assert_allclose(fit.coefficients[index], alone.params, atol=1e-7)
    assert fit.separated.tolist() == [False, False, False, True]
