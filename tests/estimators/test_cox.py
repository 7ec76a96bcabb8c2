"""Cox fits agree with those of statsmodels and of R's survival package."""

import numpy as np
import pytest
import statsmodels.api as sm
from support import rscript

from pspower.estimators.cox import weighted_cox


def fit_one(study, weights):
    """Return the log hazard ratio and the patients' influences, for a single study."""
    fit = weighted_cox(study.time[None], study.event[None], study.z[None], weights[None])
    (estimate,), (influences,) = fit.estimate, fit.influences
    return estimate, influences


def test_unweighted_cox_agrees_with_statsmodels(fixed_study):
    expected = sm.PHReg(fixed_study.time, fixed_study.z, fixed_study.event, ties="breslow").fit()
    estimate, _ = fit_one(fixed_study, np.ones(fixed_study.z.size))
    assert estimate == pytest.approx(expected.params[0], rel=1e-8)


def test_weighted_cox_agrees_with_rs_survival(fixed_study, r_session, tmp_path):
    path = tmp_path / "study.csv"
    fixed_study.table.assign(z=fixed_study.z, w=fixed_study.ate_weights).to_csv(path)
    expected = rscript(
        "library(survival); fit <- coxph(Surv(months, died) ~ z, read.csv(args[1]), weights = w, "
        "ties = 'breslow', robust = TRUE); cat(coef(fit), vcov(fit))",
        path,
    )
    estimate, influences = fit_one(fixed_study, fixed_study.ate_weights)
    assert [estimate, influences @ influences] == pytest.approx(expected, rel=1e-7)


def test_a_group_without_events_has_no_estimate(fixed_study):
    # The second of these two studies has events only among the treated.
    event = np.stack([fixed_study.event, fixed_study.event * fixed_study.z])
    time = np.tile(fixed_study.time, (2, 1))
    z = np.tile(fixed_study.z, (2, 1))
    weights = np.tile(fixed_study.ate_weights, (2, 1))
    assert np.isnan(weighted_cox(time, event, z, weights).estimate).tolist() == [False, True]
