"""A pilot's scores and estimates, against published figures, statsmodels, R and Delicatessen."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from delicatessen import MEstimator
from scipy import special, stats
from support import COVARIATES, RHC, fit, needs_rhc, quietly, synthetic

from benchmarks.cohorts import NHEFS_FORMULA, RHC_COVARIATES, load_nhefs
from pspower.pilot.cohort.assembly import build_cohort
from pspower.pilot.specification import PilotSpecification

DATA = synthetic().assign(z=lambda frame: 1 * (frame.drug == "new"))
RHC_OPTIONS = {"treatment": "swang1", "treated": "RHC", "outcome": "dth30", "event": "Yes"}


def scores(data, formula):
    """Return the propensity scores that pspower fits for the treatment z."""
    return special.expit(build_cohort(data, PilotSpecification("z", formula=formula)).logits)


def rare_treatment():
    """Return data with 1% treated and a large, skewed covariate, which is hard to fit."""
    rng = np.random.default_rng(5)
    z = np.repeat([1, 0], [50, 5000])
    income = np.round(rng.lognormal(10.8 + 0.4 * z, 0.8))
    return pd.DataFrame({"z": z, "income": income, "age": rng.normal(50 + 4 * z, 12)})


@needs_rhc
def test_the_rhc_data_give_the_reference_figures():
    pilot = fit(RHC, covariates=RHC_COVARIATES, **RHC_OPTIONS)
    assert (round(pilot.r, 7), round(pilot.phi, 7)) == (0.3808195, 0.8380948)
    assert (round(pilot.sd, 5), round(pilot.rho2, 5), round(pilot.r_squared, 4)) == (
        0.47054,
        0.00092,
        0.2115,
    )
    sizes = (
        quietly(pilot.sample_sizes, 0.2)
        .set_index(["calibration", "propensity"])
        .sample_size.sort_index()
    )
    assert sorted(sizes["beta", "known"]) == [1155, 1820, 1991]
    assert sorted(sizes["pilot", "estimated"]) == [887, 1159, 1630]
    pilot = fit(RHC, covariates=[*RHC_COVARIATES, "cat2"], missing="level", **RHC_OPTIONS)
    variances = pilot.to_dict()["variances"]["ATE"]
    assert round(pilot.phi, 7) == 0.8315146
    assert [round(variances[kind]["value"], 2) for kind in ("known", "estimated")] == [7.85, 6.32]


def test_the_overlap_in_nhefs_agrees_with_statsmodels():
    data = load_nhefs()
    pilot = fit(data, treatment="qsmk", treated=None, formula=NHEFS_FORMULA, outcome="wt82_71")
    e = (
        smf.logit("qsmk ~ " + NHEFS_FORMULA.replace("^", "**").replace("factor", "C"), data)
        .fit(disp=0)
        .predict()
    )
    assert (pilot.n, round(pilot.r, 3)) == (1566, 0.257)
    assert pilot.phi == pytest.approx(
        np.sqrt(e * (1 - e)).mean() / np.sqrt(pilot.r * (1 - pilot.r)), abs=1e-10
    )


@pytest.mark.parametrize(
    ("data", "formula"),
    [
        (DATA, "age * sex + stage + I(age**2) + I(creatinine > 90)"),
        (rare_treatment(), "income + age"),
    ],
)
def test_scores_agree_with_statsmodels(data, formula):
    expected = smf.logit(f"z ~ {formula}", data).fit(disp=0, tol=1e-12).predict()
    np.testing.assert_allclose(scores(data, formula), expected, atol=1e-8, rtol=0)


@pytest.mark.parametrize(
    ("data", "formula"),
    [
        (DATA, "splines::ns(age, df = 4) * sex + log(creatinine) + as.factor(died)"),
        (
            DATA,
            "splines::bs(age, 5) + poly(creatinine, 3) + stage + stage:sex + I(stage == 'II'):sbp",
        ),
        (DATA, "(age + stage + diabetes)^2 + sex/creatinine + I(age^(2/3))"),
        (rare_treatment(), "income + age"),
    ],
)
def test_scores_agree_with_rs_glm(r_session, tmp_path, data, formula):
    data.to_csv(path := tmp_path / "d.csv", index=False)
    (script := tmp_path / "fit.R").write_text(
        f"unname(fitted(glm(z ~ {formula}, binomial, read.csv('{path}'), epsilon = 1e-13)))"
    )
    expected = r_session.call("source", {"file": str(script)}, package="base")["value"]
    np.testing.assert_allclose(scores(data, formula), expected, atol=1e-8, rtol=0)


def test_the_inputs_follow_their_definitions():
    pilot, e = fit(DATA, outcome="sbp").to_dict(), scores(DATA, " + ".join(COVARIATES))
    z, w = DATA.z, np.where(DATA.z, 1 - e, e)
    y0 = DATA.sbp - z * smf.wls("sbp ~ z", DATA, weights=w).fit().params["z"]
    explained = smf.ols(f"y0 ~ {' + '.join(COVARIATES)}", DATA.assign(y0=y0)).fit().rsquared
    area = (
        stats.mannwhitneyu(e[z == 1].round(12), e[z == 0].round(12)).statistic
        / z.sum()
        / (1 - z).sum()
    )
    expected = (y0.std(), np.corrcoef(y0, special.logit(e))[0, 1] ** 2, explained, area)
    assert [pilot[key] for key in ("sd", "rho2", "r_squared", "c_statistic")] == pytest.approx(
        expected
    )
    effective = w[z == 1].sum() ** 2 / (w[z == 1] ** 2).sum()
    assert pilot["weighted"]["ATO"]["effective_treated"] == pytest.approx(effective)
    assert (
        max(row["after"]["ATO"] for row in pilot["diagnostics"]["balance"]) < 1e-9
    )  # exact balance
    supplied = fit(DATA.assign(e=e), scores="e", outcome="sbp")
    assert (supplied.phi, supplied.rho2, supplied.r_squared) == (
        pytest.approx(pilot["phi"]),
        pytest.approx(pilot["rho2"]),
        None,
    )


def test_the_shares_with_an_event_are_unweighted():
    pilot = fit(DATA, outcome="died", time="months").to_dict()
    rates = DATA.groupby("z").died.mean()
    assert [pilot["event_rate_control"], pilot["event_rate_treated"]] == pytest.approx(
        rates.tolist()
    )


TILTS = {
    "ATE": np.ones_like,
    "ATT": lambda e: e,
    "ATC": lambda e: 1 - e,
    "ATO": lambda e: e * (1 - e),
    "ATM": lambda e: np.minimum(e, 1 - e),
    "ATEN": lambda e: special.entr(e) + special.entr(1 - e),
    "trimmed": lambda e: 1.0 * ((e >= 0.1) & (e <= 0.9)),
}


@pytest.mark.parametrize("propensity", ["known", "estimated"])
@pytest.mark.parametrize("estimand", TILTS)
def test_the_pilot_variance_is_the_m_estimation_sandwich(estimand, propensity):
    model = smf.logit("z ~ scale(age) + stage + scale(creatinine)", DATA).fit(disp=0, tol=1e-12)
    x, z, y = model.model.exog, DATA.z.to_numpy(), DATA.sbp.to_numpy()

    def equations(theta):
        e = special.expit(x @ (theta[2:] if propensity == "estimated" else model.params))
        h = TILTS[estimand](e)
        means = [z * h / e * (y - theta[0] - theta[1]), (1 - z) * h / (1 - e) * (y - theta[1])]
        return np.vstack([*means, *((z - e) * x.T if propensity == "estimated" else [])])

    sandwich = MEstimator(equations, [0, 130, *(model.params if propensity == "estimated" else [])])
    sandwich.estimate(deriv_method="approx", dx=1e-7)
    pilot = fit(DATA, covariates=["age", "stage", "creatinine"], outcome="sbp")
    variance = pilot.to_dict()["variances"][estimand][propensity]["value"]
    assert variance * pilot.sd**2 / pilot.n == pytest.approx(sandwich.variance[0, 0], rel=1e-5)
