"""At phi = 1 a study is a trial, and its size must be near the one that R's rpact gives."""

import pytest
from support import cox, ps, rscript

ASKED = "alpha = 0.05, sided = 2, beta = 0.2"
ONE_SIDE = "alpha = 0.025, beta = 0.2"
TRIAL = {"phi": 1, "test": "two-sided"}
RISKS = TRIAL | {"effect_size": None, "risk_control": 0.2}


def rpact(call, field):
    return rscript(f"cat(suppressMessages(rpact::{call})${field})")[0]


@pytest.mark.parametrize("r", [0.25, 0.5, 0.8])
def test_means(r_session, r):
    common = f"stDev = 2, normalApproximation = TRUE, allocationRatioPlanned = {r / (1 - r)}"
    theirs = rpact(f"getSampleSizeMeans(alternative = 0.3, {ASKED}, {common})", "nFixed")
    ours = ps(**TRIAL, r=r, effect_size=None, difference=0.3, sd=2)
    assert ours["sample_size_unrounded"] == pytest.approx(theirs, rel=1e-4)
    call = f"getSampleSizeMeans(alternative = 0.1, thetaH0 = -0.4, {ONE_SIDE}, {common})"
    ours = ps(**TRIAL, r=r, effect_size=None, difference=0.1, sd=2, margin=0.4, better="higher")
    assert ours["sample_size_unrounded"] == pytest.approx(rpact(call, "nFixed"), rel=1e-4)


def test_risks(r_session):
    """rpact's test takes its variance under the null and Wald's does not, so they differ."""
    theirs = rpact(f"getSampleSizeRates(pi1 = 0.15, pi2 = 0.2, {ASKED})", "nFixed")
    for measure in ("difference", "risk-ratio", "odds-ratio"):
        ours = ps(**RISKS, risk_treated=0.15, measure=measure).sample_size
        assert ours == pytest.approx(theirs, rel=0.02)
    call = f"getSampleSizeRates(pi1 = 0.2, pi2 = 0.2, riskRatio = TRUE, thetaH0 = 1.3, {ONE_SIDE})"
    ours = ps(**RISKS, risk_ratio=1, measure="risk-ratio", margin=1.3, better="lower").sample_size
    assert ours == pytest.approx(rpact(call, "nFixed"), rel=0.02)


@pytest.mark.parametrize(("r", "ratio", "margin"), [(0.5, 0.75, 1), (0.3, 1.4, 1), (0.6, 1, 1.3)])
def test_time_to_event(r_session, r, ratio, margin):
    call = (
        f"getSampleSizeSurvival(median2 = 30, hazardRatio = {ratio}, thetaH0 = {margin}, "
        f"{ONE_SIDE}, allocationRatioPlanned = {r / (1 - r)}, accrualTime = c(0, 24), "
        "followUpTime = 12, dropoutRate1 = 0.01, dropoutRate2 = 0.01, dropoutTime = 1)"
    )
    design = TRIAL | {"r": r, "hazard_ratio": ratio, "d1": None, "median_control": 30}
    design |= {"accrual": 24, "follow_up": 12, "loss_to_follow_up": 0.01}
    design |= {"margin": margin, "better": "lower"} if margin != 1 else {}
    ours = cox(**design, method="schoenfeld")["sample_size_unrounded"]
    assert ours == pytest.approx(rpact(call, "nFixed"), rel=1e-3)
    if r == 0.5 or ratio == 1:  # elsewhere Schoenfeld's is the rougher of the two
        assert cox(**design, method="integrated").sample_size == pytest.approx(ours, rel=0.02)
