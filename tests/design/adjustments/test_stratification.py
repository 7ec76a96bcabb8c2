"""Stratification, against R, a very large simulated study, and studies of single patients."""

import numpy as np
import pytest
from scipy import special
from support import (
    BINARY,
    CONTINUOUS,
    cli,
    cox,
    exact_law,
    patient_by_patient,
    pilot_study,
    prose,
    prose_of_plan,
    ps,
    quietly,
    rscript,
    study,
    unchecked_plan,
)

import pspower
from pspower import InputError, plan_study
from pspower.design.estimands import ESTIMANDS
from pspower.estimators import hajek
from pspower.estimators.cox import stratified_cox
from pspower.estimators.stratified import strata_by_rank, stratified_weights

STRATA = {"adjustment": "stratification"}
RISKS = {"name": "y", "type": "binary", "risk_control": 0.2, "risk_treated": 0.1}
COUNT = {"name": "y", "type": "count", "rate_control": 0.4, "follow_up": "2 years"}
HAZARD = {"name": "y", "type": "time-to-event", "event_rate_control": 0.4, "hazard_ratio": 0.7}


def patients(n, r, phi):
    rng = np.random.default_rng(5)
    (mu, sigma), u = exact_law(r, phi), rng.standard_normal(n)
    logits = mu + sigma * u
    return rng, u, logits[None], 1.0 * (rng.random((1, n)) < special.expit(logits))


def stratified(outcome, r, phi, **design):
    return study(outcome, design=STRATA | {"r": r, "phi": phi} | design)


@pytest.mark.parametrize(
    ("estimand", "r", "strata"),
    [("ATE", 0.3, 5), ("ATT", 0.7, 3), ("ATC", 0.2, 8), ("ATO", 0.1, 5)],
)
def test_the_variance_and_the_bias_are_those_of_a_very_large_study(estimand, r, strata):
    n, rho2 = 1_000_000, 0.6
    rng, u, logits, z = patients(n, r, 0.88)
    weights = stratified_weights(ESTIMANDS[estimand].h, logits, z, strata)
    y = np.sqrt(rho2) * u + np.sqrt(1 - rho2) * rng.standard_normal(n)
    estimate, parts = hajek.estimate_with_influences(weights, y)
    found = ps(**STRATA, strata=strata, r=r, phi=0.88, estimand=estimand, rho2=rho2)
    variance = hajek.variance("within-strata", weights, parts, None).item()
    assert found.variance == pytest.approx(n * variance, rel=0.02)
    assert found["residual_bias"] == pytest.approx(estimate.item(), abs=3 * np.sqrt(variance))
    assert found["residual_bias"] > 10 * np.sqrt(variance)


def test_so_are_those_of_a_stratified_cox_model():
    n, slope, end = 600_000, 0.8, 0.5
    rng, u, logits, z = patients(n, 0.3, 0.85)
    hazards = np.exp(slope * u)
    times = rng.standard_exponential((1, n)) / hazards
    fit = stratified_cox(np.minimum(times, end), 1.0 * (times < end), z, strata_by_rank(logits, 4))
    ratio = hazards[z[0] == 1].mean() / hazards[z[0] == 0].mean()
    found = pspower.power_cox(
        **STRATA,
        strata=4,
        r=0.3,
        phi=0.85,
        hazard_ratio=1,
        d0=np.mean(times < end),
        confounding_ratio=ratio,
        sample_size=n,
    )
    # Ours is the information at the true ratio, and the fit's that at its biased estimate.
    assert found.variance == pytest.approx(n / fit.information.item(), rel=0.02)
    assert np.log(found["residual_bias"]) == pytest.approx(fit.estimate.item(), abs=0.012)
    assert fit.estimate > 0.08


def test_with_perfect_overlap_it_is_a_trial():
    assert ps(**STRATA, phi=1, r=0.3).sample_size == ps(phi=1, r=0.3).sample_size
    assert cox(**STRATA, phi=1).variance == pytest.approx(cox(phi=1, method="integrated").variance)


def test_the_estimators_are_those_of_r(r_session, tmp_path):
    rng, u, logits, z = patients(500, 0.4, 0.9)
    y = u + rng.standard_normal(500)
    time, event = rng.exponential(np.exp(-u / 2)).round(1), 1.0 * (rng.random(500) < 0.7)
    table = np.column_stack([logits[0], z[0], y, time, event])
    np.savetxt(tmp_path / "d.txt", table, header="w z y t e", comments="")
    code = (
        "library(survival); d <- read.table(args[1], header = TRUE); "
        "d$s <- cut(d$w, quantile(d$w, 0:5 / 5), include.lowest = TRUE); "
        'f <- coxph(Surv(t, e) ~ z + strata(s), d, ties = "breslow"); '
        "tests <- lapply(split(d, d$s), function(x) t.test(y ~ z, x)); "
        "w <- tapply(d$z, d$s, sum) / sum(d$z); "
        "cat(coef(f), vcov(f), sum(w * sapply(tests, function(t) diff(t$estimate))), "
        "sum((w * sapply(tests, function(t) t$stderr))^2))"
    )
    weights = stratified_weights(ESTIMANDS["ATT"].h, logits, z, 5)
    fit = stratified_cox(time[None], event[None], z, weights.strata)
    estimate, parts = hajek.estimate_with_influences(weights, y)
    variance = hajek.variance("within-strata", weights, parts, None)
    ours = np.concatenate([fit.estimate, 1 / fit.information, estimate, variance])
    assert rscript(code, tmp_path / "d.txt") == pytest.approx(ours, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "source",
    [
        stratified(CONTINUOUS | {"difference": -3, "rho2": 0.2}, 0.7, 0.88, estimand="ATT"),
        stratified(CONTINUOUS | {"difference": 9}, 0.2, 0.82),
        stratified(RISKS | {"measure": "odds-ratio", "confounding_ratio": 1.6}, 0.2, 0.9, strata=3),
        stratified(RISKS | {"rho2": 0.05}, 0.5, 0.9, strata=10, estimand="ATO"),
        stratified(COUNT | {"rate_ratio": 0.7, "confounding_ratio": 0.6}, 0.3, 0.9, estimand="ATC"),
        stratified(HAZARD | {"event_rate_control": 0.85, "confounding_ratio": 2}, 0.6, 0.85),
        stratified(HAZARD | {"event_rate_control": 0.05, "hazard_ratio": 2.5}, 0.15, 0.9),
    ],
)
def test_the_check_agrees_with_single_patients(source):
    check, real = plan_study(source).outcomes[0].check, patient_by_patient(source, 2000)
    assert check.power == pytest.approx(real.power, abs=0.035)
    assert check.type_i_error == pytest.approx(real.level, abs=0.022)


@pytest.mark.parametrize("outcome", [CONTINUOUS, RISKS | {"risk_treated": 0.26}, HAZARD])
@pytest.mark.parametrize("r", [0.25, 0.7])
def test_without_confounding_the_size_has_its_power(outcome, r):
    plan = plan_study(stratified(outcome, r, 0.9))
    assert plan.outcomes[0].check.power == pytest.approx(0.8, abs=0.03)
    assert plan.outcomes[0].residual_bias is None
    assert any("can say how much only" in warning for warning in plan.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    "outcome",
    [
        *(CONTINUOUS | {"difference": x, "rho2": 0.2} for x in (2, -2)),
        *(RISKS | {"risk_treated": x, "rho2": 0.15} for x in (0.14, 0.27)),
        RISKS | {"risk_control": 0.8, "risk_treated": 0.86, "rho2": 0.15},
    ],
)
def test_a_bias_of_unknown_direction_is_set_against_the_effect(outcome):
    few, many = (plan_study(stratified(outcome, 0.4, 0.87, strata=n)).outcomes[0] for n in (3, 20))
    assert few.check.power < min(0.6, many.check.power - 0.15)
    assert many.check.type_i_error < 0.065 < 0.1 < few.check.type_i_error


def test_but_toward_it_for_the_level_of_a_one_sided_test():
    outcome = CONTINUOUS | {"difference": 0, "margin": 2, "better": "higher", "rho2": 0.2}
    plan = plan_study(stratified(outcome, 0.4, 0.87, strata=3))
    check = plan.outcomes[0].check
    assert check.power < 0.6
    assert check.type_i_error > 0.08
    assert "For the type I error it was drawn the other way" in prose_of_plan(plan)


def test_a_helpful_bias_is_stated_and_no_smaller_size_is_advised():
    outcome = RISKS | {"risk_treated": 0.3, "measure": "risk-ratio", "confounding_ratio": 1.6}
    plan = plan_study(stratified(outcome, 0.2, 0.9, estimand="ATO"))
    found, text = plan.outcomes[0], prose_of_plan(plan)
    assert found.check.power_verdict == found.check.level_verdict == "above"
    assert f"risk ratio of about {found.residual_bias:.3f}" in text
    assert "power needed" not in text


def test_a_thin_stratum_is_doubted():
    outcome = CONTINUOUS | {"difference": 9}
    assert "fewer than five participants in a stratum" in prose(stratified(outcome, 0.2, 0.82))
    assert "in a stratum that weighs" not in prose(stratified(CONTINUOUS, 0.2, 0.9))


@pytest.mark.parametrize(
    ("call", "more"), [(ps, {"rho2": [0, 0.1]}), (cox, {"confounding_ratio": [0.7, 1.5]})]
)
def test_a_grid_equals_its_rows(call, more):
    axes = {"strata": [2, 5, 30], "r": [0.1, 0.7], "estimand": ["ATT", "ATO"], **more}
    for row in call(**STRATA, **axes).to_frame().to_dict("records"):
        alone = call(**STRATA, **{name: row[name] for name in axes})
        assert alone.variance == pytest.approx(row["variance"], rel=1e-9)
    assert (
        "976"
        in cli(
            "ps --effect-size 0.2 --r 0.5 --phi 0.9 --power 0.8 --adjustment stratification"
        ).stdout
    )


@pytest.mark.slow
def test_the_printed_call_the_checked_size_and_verify(tmp_path):
    source = stratified(HAZARD, 0.3, 0.88, use_checked_size=True)
    plan = plan_study(source)
    (outcome,) = plan.outcomes
    assert outcome.check.power == pytest.approx(0.8, abs=0.025)
    assert quietly(eval, outcome.python_call, {"pspower": pspower}).sample_size == plan.sample_size
    assert outcome.r_call is None
    (tmp_path / "plan.json").write_text(plan.to_json(), encoding="utf-8")
    assert pspower.verify_plan(tmp_path / "plan.json")


def test_a_pilots_rows_are_stratified_in_its_simulation():
    few, many = (
        plan_study(
            pilot_study(design=STRATA | {"strata": n}, simulation={"replicates": 400})
        ).simulations[0]
        for n in (2, 10)
    )
    assert (many.draw_from, many.standard_error) == ("pilot", "within-strata")
    assert many.type_i_error < 0.09 < few.type_i_error


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["full", "short", "sap"])
def test_no_section_describes_another_analysis(layout):
    others = [HAZARD, BINARY | {"role": "secondary"}]
    text = prose(study(CONTINUOUS, *others, design=STRATA, document={"layout": layout}))
    assert "a stratified Cox model" in text
    assert "not been peer reviewed" in text
    for words in (
        "eighting",
        "probability weights",
        "weighted Cox",
        "Hájek",
        "Beta",
        "match",
        "marginal",
    ):
        assert words not in text


@pytest.mark.parametrize(
    ("design", "outcome", "words"),
    [
        (STRATA | {"estimand": "trimmed"}, BINARY, "must be ATE, ATT, ATC or ATO"),
        (STRATA | {"standard_error": "jackknife"}, BINARY, "from within the strata"),
        (STRATA | {"calibration": "beta"}, BINARY, "exact calibration"),
        (STRATA, HAZARD | {"method": "robust"}, "integrated variance"),
        (STRATA | {"phi": 1}, BINARY, "nothing to stratify on"),
        (STRATA | {"strata": 1}, BINARY, "strata"),
        (STRATA | {"already_matched": True, "phi": None}, BINARY, 'needs adjustment = "matching"'),
        ({"strata": 5}, BINARY, 'needs adjustment = "stratification"'),
    ],
)
def test_what_it_cannot_serve_is_refused_by_name(design, outcome, words):
    with pytest.raises(InputError, match=words):
        plan_study(study(outcome, design=design))


def test_no_size_is_searched_for_under_a_bias():
    outcome = HAZARD | {"confounding_ratio": 0.6}
    for source in (
        stratified(outcome, 0.3, 0.85, use_checked_size=True),
        study(outcome, design=STRATA, simulation={"solve": True}),
    ):
        with pytest.raises(InputError, match="a bias, which no size mends"):
            plan_study(source)


@pytest.mark.slow
@pytest.mark.parametrize("ratio", [0.8, 1.25])
def test_a_table_has_the_power_with_the_bias(ratio):
    outcome = HAZARD | {"hazard_ratio": ratio, "confounding_ratio": 1.5}
    plan = unchecked_plan(stratified(outcome, 0.3, 0.9))
    cell = plan.sensitivity.tables["confounding_ratio"].cells[-1][-1]
    rerun = stratified(
        outcome | {"confounding_ratio": cell.row}, 0.3, 0.9, sample_size=plan.sample_size
    )
    assert cell.measure == "biased_power"
    assert cell.value == pytest.approx(plan_study(rerun).outcomes[0].check.power, abs=0.04)
    assert abs(cell.value - 0.8) > 0.15


def test_a_pilots_times_do_not_stand_for_a_hazard_ratio_within_strata():
    outcome = HAZARD | {"event_rate_control": None, "column": "died", "time": "months"}
    source = pilot_study(outcome, design=STRATA, simulation={"replicates": 50})
    assert plan_study(source).simulations[0].draw_from == "model"
    with pytest.raises(InputError, match="within strata is drawn from the model"):
        pspower.simulate_study(source, draw_from="pilot")
