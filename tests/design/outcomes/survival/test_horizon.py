"""Risk at a horizon and restricted mean survival: the formula, and how an outcome is stated."""

import math

import numpy as np
import pytest
from scipy import integrate, special
from support import exact_law, prose, quietly, study

import pspower
from pspower import InputError, NoAnswerError, plan_study

RISK = {
    "name": "death",
    "type": "time-to-event",
    "measure": "difference",
    "horizon": "2 years",
    "risk_control": 0.20,
    "risk_treated": 0.15,
}
CALL = {"measure": "difference", "horizon": 2, "risk_control": 0.2, "r": 0.4, "phi": 0.9}


def call(**changes):
    arguments = CALL | {"risk_treated": 0.15, "power": 0.8, "test": "two-sided"} | changes
    return quietly(pspower.power_cox, **arguments)


def planned(outcome=None, **design):
    return plan_study(study(RISK | (outcome or {}), design={"r": 0.4, "check": False} | design))


@pytest.mark.parametrize(
    ("design", "risks", "years", "loss", "measure", "variance", "size"),
    [
        ((0.5, 1, "ATE"), (0.20, 0.15), 2, 0, "difference", 0.575, 1806),
        ((0.4, 0.9, "ATE"), (0.20, 0.15), 2, 0.10, "difference", 0.89034, 2796),
        ((0.3, 0.9, "ATT"), (0.10, 0.14), 5, 0.15, "risk-ratio", 77.8536, 5398),
        ((0.5, 0.88, "ATO"), (0.50, 0.40), 3, 0.05, "rmst", 5.23706, 1200),
    ],
)
def test_the_figures_that_were_worked_out_elsewhere(
    design, risks, years, loss, measure, variance, size
):
    design = dict(zip(("r", "phi", "estimand"), design, strict=True))
    outcome = dict(zip(("risk_control", "risk_treated"), risks, strict=True))
    outcome |= {"measure": measure, "loss_to_follow_up": loss}
    plan = planned(outcome | {"horizon": f"{12 * years} months"}, **design)
    assert plan.sample_size == size
    assert plan.outcomes[0].contrast_variance == pytest.approx(variance, rel=1e-5)
    result = call(**design, **outcome, horizon=years)
    assert (result.sample_size, result.variance) == (size, pytest.approx(variance, rel=1e-5))
    assert quietly(eval, plan.outcomes[0].python_call, {"pspower": pspower}).sample_size == size
    if measure == "rmst":
        assert plan.outcomes[0].effect == pytest.approx(0.1851, abs=5e-5)


@pytest.mark.parametrize("measure", ["difference", "risk-ratio"])
@pytest.mark.parametrize(
    "design",
    [
        {"estimand": "ATT"},
        {"adjustment": "matching", "controls_per_treated": 3},
        {"adjustment": "stratification"},
    ],
)
def test_without_censoring_a_risk_needs_what_a_binary_outcome_needs(measure, design):
    shared = {"risk_control": 0.2, "risk_treated": 0.15, "r": 0.3, "phi": 0.9, "measure": measure}
    binary = pspower.power_ps(**shared, **design, power=0.8, calibration="exact")
    assert call(**shared, **design).sample_size == binary.sample_size


@pytest.mark.parametrize("measure", ["difference", "rmst"])
@pytest.mark.parametrize("follow_up", [3, 1, 0.505])
def test_the_integrals_with_accrual_are_those_of_adaptive_quadrature(measure, follow_up):
    accrual, horizon, loss = 1.5, 2, -math.log(0.8)

    def uncensored(t):
        return math.exp(-loss * t) * min(1, (follow_up + accrual - t) / accrual)

    def integral(function):
        return integrate.quad(function, 0, horizon, points=[min(follow_up, 1.9)], limit=200)[0]

    def variance_and_share(risk):
        hazard = -math.log(1 - risk) / horizon

        def integrand(t):
            area = (math.exp(-hazard * t) - (1 - risk)) / hazard
            g = area if measure == "rmst" else 1 - risk
            return g * g * hazard / (math.exp(-hazard * t) * uncensored(t))

        share = integral(lambda t: hazard * math.exp(-hazard * t) * uncensored(t))
        return integral(integrand), share

    (treated, d1), (control, d0) = variance_and_share(0.15), variance_and_share(0.2)
    entry = {"accrual": accrual, "follow_up": follow_up, "loss_to_follow_up": 0.2}
    result = call(measure=measure, phi=1, **entry)
    assert result.variance == pytest.approx(treated / 0.4 + control / 0.6, rel=1e-7)
    assert (result["d1"], result["d0"]) == pytest.approx((d1, d0), rel=1e-7)


@pytest.mark.parametrize("measure", ["difference", "rmst"])
@pytest.mark.parametrize("ratio", [0.6, 1.6])
def test_a_confounding_ratio_gives_the_variance_of_a_large_simulated_study(measure, ratio):
    """The patients are drawn, and their influences found, without pspower's code."""
    from scipy import optimize

    rng, n, loss = np.random.default_rng(1), 1_000_000, -math.log(0.8)
    mu, sigma = exact_law(0.4, 0.9)
    u = rng.standard_normal(n)
    score = special.expit(mu + sigma * u)

    def crude_ratio(slope):
        rates = np.exp(slope * u)
        return np.average(rates, weights=score) / np.average(rates, weights=1 - score)

    slope = optimize.brentq(lambda s: crude_ratio(s) - ratio, -2, 2)
    own_times = rng.standard_exponential(n) / np.exp(slope * u)
    unit_times = -np.log1p(-(own_times.argsort().argsort() + 0.5) / n)  # Exponential overall.
    censoring = np.minimum(rng.exponential(1 / loss, n), 2)
    variance = 0
    for risk, chance in ((0.3, score), (0.4, 1 - score)):
        hazard, grid = -math.log(1 - risk) / 2, np.linspace(0, 2, 2001)
        g = (np.exp(-hazard * grid) - (1 - risk)) / hazard if measure == "rmst" else 1 - risk
        w = g * np.exp((hazard + loss) * grid)
        compensator = integrate.cumulative_trapezoid(w * hazard, grid, initial=0)
        time = np.minimum(unit_times / hazard, censoring)
        at_event = np.interp(time, grid, w) * (time < censoring)
        variance += np.mean((at_event - np.interp(time, grid, compensator)) ** 2 / chance)
    stated = {"risk_control": 0.4, "risk_treated": 0.3, "loss_to_follow_up": 0.2}
    result = call(measure=measure, confounding_ratio=ratio, **stated)
    assert result.variance == pytest.approx(variance, rel=0.01)


def test_every_way_to_state_one_study_gives_one_size():
    hazard = -math.log(0.8) / 2
    baselines = [
        {"risk_control": 0.2},
        {"risk_control": None, "rate_control": hazard},
        {"risk_control": None, "median_control": math.log(2) / hazard},
        {"risk_control": None, "survival_control": 0.64, "survival_time": 4},
    ]
    effects = [
        {"risk_treated": 0.15},
        {"risk_treated": None, "risk_ratio": 0.75},
        {"risk_treated": None, "hazard_ratio": math.log(0.85) / math.log(0.8)},
    ]
    for measure in ("difference", "risk-ratio", "rmst"):
        sizes = {call(measure=measure, **a, **b).sample_size for a in baselines for b in effects}
        assert len(sizes) == 1


def test_a_mean_time_at_risk_is_exponential_loss():
    rate = {"risk_control": None, "rate_control": 0.1}
    lost_in_a_year = 1 - math.exp(-(1 / 2.5 - 0.1))
    by_loss = call(**rate, loss_to_follow_up=lost_in_a_year)
    assert call(**rate, mean_follow_up=2.5).variance == pytest.approx(by_loss.variance, rel=1e-12)


@pytest.mark.parametrize("measure", ["difference", "risk-ratio", "rmst"])
@pytest.mark.parametrize("direction", ["increase", "decrease"])
def test_a_detectable_effect_once_entered_has_the_target_power(measure, direction):
    fixed = {"measure": measure, "sample_size": 1500, "loss_to_follow_up": 0.1}
    detectable = call(**fixed, risk_treated=None, direction=direction)
    assert (detectable.effect_size > 0) == (direction == "increase")
    again = call(**fixed, risk_treated=detectable["risk_treated"], power=None)
    assert again.power == pytest.approx(0.8, abs=1e-7)


def test_margins_are_on_the_measures_own_scale():
    z = special.ndtri(0.975) + special.ndtri(0.8)
    for measure, margin, better, distance in [
        ("difference", 0.05, "lower", 0.05),
        ("risk-ratio", 1.3, "lower", math.log(1.3)),
        ("rmst", 0.1, "higher", 0.1),
    ]:
        plan = planned(
            {"measure": measure, "risk_treated": 0.2, "margin": margin, "better": better}
        )
        variance = plan.outcomes[0].contrast_variance
        assert plan.sample_size == math.ceil(variance * (z / distance) ** 2)


def test_databases_may_each_have_their_own_risk():
    sizes = {"n_treated": 600, "n_control": 900}
    databases = [{"name": "A", "risk_control": 0.1, **sizes}, {"name": "B", **sizes}]
    source = study(RISK, design={"r": None, "check": False}, databases=databases)
    plan = plan_study(source)
    alone = [
        call(risk_control=risk, risk_treated=risk - 0.05, sample_size=1500, power=None).variance
        for risk in (0.1, 0.2)
    ]
    pooled = 3000 / sum(1500 / variance for variance in alone)
    assert plan.outcomes[0].contrast_variance == pytest.approx(pooled, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"horizon": None}, "horizon is missing"),
        ({"measure": None}, "horizon"),
        ({"risk_control": None}, "risk_control is missing"),
        ({"median_control": "3 years"}, "each state the controls' risk"),
        ({"risk_ratio": 0.7}, "each state the effect"),
        ({"accrual": "1 year"}, "follow_up is missing"),
        ({"follow_up": "until discharge"}, "unit of time"),
        ({"event_rate_competing": 0.1}, "event_rate_competing"),
        ({"competing_analysis": "fine-gray"}, "competing_analysis"),
        ({"event_rate_control": 0.2}, "event_rate_control"),
        ({"event_rate_overall": 0.2}, "event_rate_overall"),
        ({"method": "robust"}, "method"),
        ({"rho2": 0.02}, "rho2"),
        ({"measure": "odds-ratio"}, "odds-ratio"),
        ({"margin": 5, "better": "lower"}, "0.05"),
        ({"risk_treated": 0.2}, "no effect"),
        ({"risk_treated": None, "hazard_ratio": 1, "measure": "rmst"}, "no effect"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        planned(changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"follow_up": "18 months"}, "nobody is followed as far as the horizon"),
        ({"follow_up": "6 months", "accrual": "18 months"}, "nobody is followed as far"),
        ({"risk_treated": None, "risk_ratio": 6}, "outside 0 to 1"),
        ({"risk_treated": None, "risk_ratio": 6, "measure": "rmst"}, "outside 0 to 1"),
        ({"measure": "rmst", "margin": 3, "better": "higher"}, "in years"),
    ],
)
def test_values_that_cannot_hold_together_have_no_answer(changes, words):
    with pytest.raises(NoAnswerError, match=words):
        planned(changes)


def test_few_at_risk_at_the_horizon_are_warned_of():
    plan = planned({"follow_up": "1 month", "accrual": "2 years"}, sample_size=500)
    assert any("still at risk at the horizon" in warning for warning in plan.warnings)


def test_a_margin_in_years_beside_a_horizon_in_months_is_pointed_out():
    margin = {"measure": "rmst", "margin": 0.5, "better": "higher"}
    assert any("is in years" in w for w in planned(margin | {"horizon": "24 months"}).warnings)
    assert not any("is in years" in w for w in planned(margin).warnings)


@pytest.mark.parametrize("layout", ["short", "full", "sap"])
@pytest.mark.parametrize("adjustment", ["weighting", "matching", "stratification"])
def test_the_section_names_the_curves_and_claims_no_cox_model(layout, adjustment):
    design = {"adjustment": adjustment, "check": False}
    text = prose(study(RISK, design=design, document={"layout": layout}))
    assert "Kaplan–Meier" in text
    assert "at 2 years from 20% to 15%" in text
    assert "not been peer reviewed" in text
    assert "Cox" not in text
    assert "hazard ratio" not in text
