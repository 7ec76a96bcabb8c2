"""The three standard errors agree with other software, and the formula and simulation use them."""

import numpy as np
import pytest
import statsmodels.api as sm
from support import (
    BINARY,
    CONTINUOUS,
    SURVIVAL,
    pilot_study,
    prose,
    quietly,
    rscript,
    study,
    synthetic,
)

import pspower
from pspower.design.estimands import ESTIMANDS
from pspower.estimators import hajek
from pspower.estimators.cox import weighted_cox

DATA = synthetic()[:250]
Z = (DATA.drug == "new").to_numpy(float)
X = np.array([np.ones(Z.size), (DATA.age - 66) / 11, DATA.stage == "III", DATA.creatinine], float)
Y, TIME, EVENT = (DATA[name].to_numpy(float) for name in ("sbp", "months", "died"))


def analysis(estimand, kind, rows=slice(None)):
    """Return the estimate from these rows, with the weights, influences and score model."""
    x, z = X[:, rows], Z[rows]
    logits = (x.T @ sm.Logit(z, x.T).fit(disp=0, tol=1e-12).params)[None]
    weights = hajek.hajek_weights(ESTIMANDS[estimand].tilt, logits, z[None])
    if kind == "difference":
        estimate, influences = hajek.estimate_with_influences(weights, Y[None, rows])
    else:
        stabilized = weights.treated * Z.mean() + weights.control * (1 - Z.mean())
        estimate, influences, _ = weighted_cox(
            TIME[None, rows], EVENT[None, rows], z[None], stabilized
        )
    return estimate.item(), weights, influences, hajek.ScoreModel(x[None], z[None], logits)


@pytest.mark.parametrize("estimand", ["ATE", "ATT", "ATO"])
def test_fixed_weights_is_the_error_of_svyglm(r_session, tmp_path, estimand):
    estimate, weights, influences, model = analysis(estimand, "difference")
    table = np.column_stack([Y, Z, (weights.treated + weights.control)[0]])
    np.savetxt(tmp_path / "d.txt", table, header="y z w", comments="")
    code = (
        "suppressMessages(library(survey)); d <- read.table(args[1], header = TRUE); "
        "f <- svyglm(y ~ z, svydesign(~1, weights = ~w, data = d)); cat(coef(f)[2], vcov(f)[2, 2])"
    )
    variance = hajek.variance("fixed-weights", weights, influences, model).item()
    in_survey = variance * Z.size / (Z.size - 1)  # its factor for a sample of clusters
    assert rscript(code, tmp_path / "d.txt") == pytest.approx([estimate, in_survey], rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["difference", "hazard ratio"])
@pytest.mark.parametrize("estimand", ["ATE", "ATO"])
def test_the_jackknife_is_near_refitting_without_each_patient(estimand, kind):
    estimate, weights, influences, model = analysis(estimand, kind)
    moves = [analysis(estimand, kind, np.arange(Z.size) != i)[0] - estimate for i in range(Z.size)]

    def ratio_to_refitting(name):
        variance = hajek.variance(name, weights, influences, model).item()
        return np.sqrt(variance) / np.linalg.norm(moves)

    assert ratio_to_refitting("jackknife") == pytest.approx(1, abs=0.01)
    assert ratio_to_refitting("sandwich") < 0.99


@pytest.mark.slow
@pytest.mark.parametrize(
    "study_with",
    [
        lambda design: study(
            CONTINUOUS | {"r_squared": 0.5},
            design=design | {"calibration": "exact", "phi": 0.95, "terms": 2},
        ),
        lambda design: pilot_study(design=design | {"calibration": "pilot"}),
    ],
)
def test_a_size_for_fixed_weights_has_its_power_with_a_conservative_test(study_with):
    design = {"propensity": "estimated", "estimand": "ATO"}
    source = study_with(design | {"standard_error": "fixed-weights"})
    plan, result = pspower.plan_study(source), quietly(pspower.simulate_study, source)
    assert result.power == pytest.approx(0.8, abs=0.03)
    assert result.type_i_error < 0.04
    assert plan.sample_size > pspower.plan_study(study_with(design)).sample_size
    assert eval(plan.outcomes[0].python_call).sample_size == plan.sample_size
    assert [method.sample_size for method in plan.methods if method.is_used] == [plan.sample_size]


@pytest.mark.slow
def test_with_many_terms_the_jackknife_keeps_the_level_that_the_sandwich_loses():
    def level(name):
        source = study(design={"terms": 30, "standard_error": name, "sample_size": 300})
        return quietly(pspower.simulate_study, source).type_i_error

    assert level("jackknife") < 0.06 < 0.07 < level("sandwich")


@pytest.mark.parametrize(
    ("outcome", "name", "words"),
    [
        (BINARY, None, "allows for the estimation of the scores"),
        (BINARY, "fixed-weights", "asked for a robust variance"),
        (SURVIVAL, None, "treats the weights as fixed"),
        (SURVIVAL, "sandwich", "stacking the estimating equations"),
        (SURVIVAL, "jackknife", "left out in turn"),
    ],
)
def test_the_section_names_the_standard_error(outcome, name, words):
    assert words in prose(study(outcome, design={"standard_error": name, "check": False}))
