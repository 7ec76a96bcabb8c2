"""The simulated analyses, on fixed data, against statsmodels and R's survival."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special
from support import rscript, synthetic

from pspower.design.estimands import ESTIMANDS
from pspower.estimators import hajek
from pspower.estimators.cox import weighted_cox
from pspower.estimators.logistic import fit_logistic

DATA = synthetic()
Z = (DATA.drug == "new").to_numpy(float)
X = np.array([np.ones(Z.size), (DATA.age - 66) / 11, DATA.stage == "III"], dtype=float)
LOGITS = X.T @ sm.Logit(Z, X.T).fit(disp=0, tol=1e-12).params
WEIGHTS = np.where(Z, 1 / special.expit(LOGITS), 1 / special.expit(-LOGITS))
TIME, EVENT = DATA.months.to_numpy(), DATA.died.to_numpy(float)


def test_samples_fitted_together_are_fitted_as_if_alone():
    halves = [slice(0, 390), slice(390, 780)]
    x, z = np.stack([X[:, rows] for rows in halves] * 2), np.stack([Z[rows] for rows in halves] * 2)
    z[3] = x[3, 1] > 0  # separated, so that it runs on after the others have stopped
    fit = fit_logistic(x, z, np.array([0, 8.0, -8.0]))  # far enough off to need halved steps
    for index, rows in enumerate(halves):
        expected = sm.Logit(Z[rows], X[:, rows].T).fit(disp=0, tol=1e-12).params
        np.testing.assert_allclose(fit.coefficients[index], expected, atol=1e-7)
    assert fit.separated.tolist() == [False, False, False, True]


def test_the_hajek_estimate_is_weighted_least_squares_with_its_sandwich():
    expected = sm.WLS(DATA.sbp, sm.add_constant(Z), WEIGHTS).fit(cov_type="HC0")
    estimate, parts = hajek.influence(
        hajek.hajek_weights(ESTIMANDS["ATE"].tilt, LOGITS, Z), DATA.sbp.to_numpy(float)
    )
    assert (estimate, parts @ parts) == pytest.approx(
        (expected.params.iloc[1], expected.bse.iloc[1] ** 2)
    )


def test_unweighted_cox_agrees_with_statsmodels():
    (estimate,), *_ = weighted_cox(TIME[None], EVENT[None], Z[None], np.ones((1, Z.size)))
    assert estimate == pytest.approx(
        sm.PHReg(TIME, Z, EVENT, ties="breslow").fit().params[0], rel=1e-8
    )


def test_weighted_cox_agrees_with_rs_survival(r_session, tmp_path):
    DATA.assign(z=Z, w=WEIGHTS).to_csv(path := tmp_path / "d.csv")
    expected = rscript(
        "library(survival); fit <- coxph(Surv(months, died) ~ z, read.csv(args[1]), weights = w, "
        "ties = 'breslow', robust = TRUE); cat(coef(fit), vcov(fit))",
        path,
    )
    (estimate,), (influences,), _ = weighted_cox(TIME[None], EVENT[None], Z[None], WEIGHTS[None])
    assert [estimate, influences @ influences] == pytest.approx(expected, rel=1e-7)


def test_a_group_without_events_has_no_estimate():
    estimates, *_ = weighted_cox(
        *(np.stack(pair) for pair in ((TIME, TIME), (EVENT, EVENT * Z), (Z, Z), (WEIGHTS, WEIGHTS)))
    )
    assert np.isnan(estimates).tolist() == [False, True]
