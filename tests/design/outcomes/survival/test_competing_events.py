"""Competing events, against R and against simulated patients who can have either event."""

import numpy as np
import pytest
from support import cox, patient_by_patient, rscript, study

from pspower import plan_study
from pspower.estimators.cox import weighted_cox

HAZARD = {"name": "y", "type": "time-to-event", "hazard_ratio": 0.7}
SHARES = HAZARD | {"event_rate_control": 0.2, "event_rate_competing": 0.3}
MEDIAN = HAZARD | {"median_control": "3 years", "accrual": "2 years", "follow_up": "1 year"}
FINE_GRAY = {"competing_analysis": "fine-gray"}
TRIAL = {"d1": None, "phi": 1, "method": "integrated", "test": "two-sided"}
MODEL = {"median_control": 3, "accrual": 2, "follow_up": 1, "loss_to_follow_up": 0.2}
OWN, OTHER = np.log(2) / 3, 0.4

# cmprsk estimates a log hazard ratio from 8,000 patients quickly, but takes half a minute for
# its variance. These are the variances that version 2.2.11 gave, under the estimate from the same
# sample. Any other sample has another estimate, and then R computes the variance afresh.
RECORDED_VARIANCES = {-0.432721126: 0.0036323843164852141, 0.47562724: 0.002100068114818747}


def censoring(rng, n):
    return np.minimum(rng.exponential(-1 / np.log(0.8), n), rng.uniform(1, 3, n))


def fine_gray_patients(n, r, ratio, censored=censoring):
    """Times, causes (0 for censoring), groups and censoring times, by Fine and Gray's model."""
    rng = np.random.default_rng(11)
    z = 1.0 * (rng.random(n) < r)
    incidence = 1 - rng.random(n) ** (1 / ratio**z)  # on the controls' curve
    is_own = incidence < OWN / (OWN + OTHER)
    own = -np.log1p(-np.where(is_own, incidence, 0) * (OWN + OTHER) / OWN) / (OWN + OTHER)
    times, ends = np.where(is_own, own, rng.exponential(1 / (OWN + OTHER), n)), censored(rng, n)
    return np.minimum(times, ends), np.where(times > ends, 0, 2 - is_own), z, ends


def crr(tmp_path, time, cause, z, *, with_variance=True):
    """Return the log hazard ratio that R's cmprsk estimates, and its variance if that is asked."""
    np.savetxt(tmp_path / "d.txt", np.column_stack([time, cause, z]), header="t c z", comments="")
    code = (
        "d <- read.table(args[1], header = TRUE); asked <- as.logical(args[2]); "
        "f <- cmprsk::crr(d$t, d$c, d$z, gtol = 1e-9, variance = asked); "
        "stopifnot(f$converged); cat(f$coef, if (asked) f$var)"
    )
    return rscript(code, tmp_path / "d.txt", with_variance)


@pytest.mark.parametrize(("r", "ratio", "other"), [(0.3, 0.6, 1), (0.7, 1.5, 0.5), (0.5, 0.8, 3)])
def test_the_cause_specific_figures_are_those_of_a_very_large_study(r, ratio, other):
    rng, n = np.random.default_rng(2), 400_000
    z = 1.0 * (rng.random(n) < r)
    own = rng.exponential(1 / (OWN * ratio**z))
    ends = np.minimum(rng.exponential(1 / (OTHER * other**z)), censoring(rng, n))
    fit = weighted_cox(
        np.minimum(own, ends)[None], 1.0 * (own < ends)[None], z[None], np.ones((1, n))
    )
    found = cox(
        **TRIAL,
        **MODEL,
        r=r,
        hazard_ratio=ratio,
        rate_competing=OTHER,
        hazard_ratio_competing=other,
    )
    shares = [np.mean((own < ends)[z == group]) for group in (1, 0)]
    assert [found["d1"], found["d0"]] == pytest.approx(shares, abs=0.004)
    assert found.variance == pytest.approx(n * np.sum(fit.influences**2), rel=0.02)


def test_shares_and_rates_state_the_same_competing_event():
    by_rates = cox(
        **TRIAL, median_control=3, follow_up=2, rate_competing=OTHER, hazard_ratio_competing=2
    )
    d0, at_risk = by_rates["d0"], by_rates["d0"] / OWN
    for stated in (
        {"d0": d0, "event_rate_competing": OTHER * at_risk},
        {"rate_control": OWN, "rate_competing": OTHER, "mean_follow_up": at_risk},
    ):
        found = cox(**TRIAL, **stated, hazard_ratio_competing=2)
        assert (found["d1"], found.variance) == pytest.approx((by_rates["d1"], by_rates.variance))


@pytest.mark.parametrize("analysis", ["cause-specific", "fine-gray"])
def test_a_rate_of_0_is_no_competing_event(analysis):
    arguments = {"d1": None, **MODEL, "hazard_ratio": [0.3, 4], "median_control": [0.01, 3]}
    found = cox(**arguments, rate_competing=0, competing_analysis=analysis)
    assert found.variance == pytest.approx(cox(**arguments).variance, rel=1e-6)


def test_with_known_censoring_fine_and_grays_model_is_our_cox_model(r_session, tmp_path):
    time, cause, z, ends = fine_gray_patients(500, 0.4, 0.6, lambda rng, n: np.full(n, 2.0))
    at_risk = np.where(cause == 2, ends, time)
    fit = weighted_cox(at_risk[None], 1.0 * (cause == 1)[None], z[None], np.ones((1, 500)))
    ours = fit.estimate.item(), np.sum(fit.influences**2)
    assert crr(tmp_path, time, cause, z) == pytest.approx(ours, rel=1e-5)


@pytest.mark.parametrize(("r", "ratio"), [(0.3, 0.6), (0.6, 1.6)])
def test_the_fine_gray_variance_is_that_of_cmprsk(r_session, tmp_path, r, ratio):
    found = cox(**TRIAL, **MODEL, **FINE_GRAY, r=r, hazard_ratio=ratio, rate_competing=OTHER)
    _, cause, z, _ = fine_gray_patients(400_000, r, ratio)
    shares = [np.mean(cause[z == group] == 1) for group in (1, 0)]
    assert [found["d1"], found["d0"]] == pytest.approx(shares, abs=0.004)
    time, cause, z, _ = fine_gray_patients(n := 8000, r, ratio)
    (estimate,) = crr(tmp_path, time, cause, z, with_variance=False)
    variance = RECORDED_VARIANCES.get(round(estimate, 9))
    if variance is None:
        _, variance = crr(tmp_path, time, cause, z)
    assert estimate == pytest.approx(np.log(ratio), abs=3 * np.sqrt(variance))
    # At this sample's own shares, since chance moves its events by several percent.
    seen = {"d1": np.mean(cause[z == 1] == 1), "d0": np.mean(cause[z == 0] == 1), "r": z.mean()}
    ours = cox(**TRIAL | FINE_GRAY | seen, hazard_ratio=np.exp(estimate))
    assert ours.variance == pytest.approx(n * variance, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "source",
    [
        study(
            SHARES | {"event_rate_competing": 0.7, "hazard_ratio_competing": 2}, design={"r": 0.3}
        ),
        study(MEDIAN | FINE_GRAY | {"rate_competing": 0.5, "hazard_ratio": 1.7}, design={"r": 0.7}),
        study(SHARES | {"hazard_ratio": 1.8}, design={"adjustment": "stratification"}),
    ],
)
def test_the_check_agrees_with_single_patients(source):
    check, real = plan_study(source).outcomes[0].check, patient_by_patient(source, 1500)
    assert check.power == pytest.approx(real.power, abs=0.035)
