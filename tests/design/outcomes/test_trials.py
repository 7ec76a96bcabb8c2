"""At phi = 1 a study is a trial, and its size must be near the one that R's rpact gives."""

import pytest
from support import cox, ps, rscript

TWO_SIDED = "alpha = 0.05, sided = 2, beta = 0.2"
ONE_SIDED = "alpha = 0.025, beta = 0.2"
TRIAL = {"phi": 1, "test": "two-sided"}
RISKS = TRIAL | {"effect_size": None, "risk_control": 0.2}

TREATED_SHARES = [0.25, 0.5, 0.8]
# Each is a treated share, a hazard ratio, and a non-inferiority margin or 1 for none.
SURVIVAL_DESIGNS = [(0.5, 0.75, 1), (0.3, 1.4, 1), (0.6, 1, 1.3)]

RISKS_CALL = f"getSampleSizeRates(pi1 = 0.15, pi2 = 0.2, {TWO_SIDED})"
RISKS_MARGIN_CALL = (
    f"getSampleSizeRates(pi1 = 0.2, pi2 = 0.2, riskRatio = TRUE, thetaH0 = 1.3, {ONE_SIDED})"
)


def means_calls(r):
    """Return rpact's calls for a difference in means: for superiority, and with a margin."""
    common = f"stDev = 2, normalApproximation = TRUE, allocationRatioPlanned = {r / (1 - r)}"
    return (
        f"getSampleSizeMeans(alternative = 0.3, {TWO_SIDED}, {common})",
        f"getSampleSizeMeans(alternative = 0.1, thetaH0 = -0.4, {ONE_SIDED}, {common})",
    )


def survival_call(r, ratio, margin):
    return (
        f"getSampleSizeSurvival(median2 = 30, hazardRatio = {ratio}, thetaH0 = {margin}, "
        f"{ONE_SIDED}, allocationRatioPlanned = {r / (1 - r)}, accrualTime = c(0, 24), "
        "followUpTime = 12, dropoutRate1 = 0.01, dropoutRate2 = 0.01, dropoutTime = 1)"
    )


@pytest.fixture(scope="module")
def rpact_sizes(r_session):
    """The unrounded size from each call in this file. R starts once, since rpact loads slowly."""
    calls = [RISKS_CALL, RISKS_MARGIN_CALL]
    for r in TREATED_SHARES:
        calls.extend(means_calls(r))
    calls.extend(survival_call(*design) for design in SURVIVAL_DESIGNS)
    code = (
        "suppressMessages(library(rpact)); "
        "for (call in args) cat(suppressMessages(eval(str2lang(call)))$nFixed, '')"
    )
    return dict(zip(calls, rscript(code, *calls), strict=True))


@pytest.mark.parametrize("r", TREATED_SHARES)
def test_means(rpact_sizes, r):
    superiority, non_inferiority = (rpact_sizes[call] for call in means_calls(r))
    ours = ps(**TRIAL, r=r, effect_size=None, difference=0.3, sd=2)
    assert ours["sample_size_unrounded"] == pytest.approx(superiority, rel=1e-4)
    ours = ps(**TRIAL, r=r, effect_size=None, difference=0.1, sd=2, margin=0.4, better="higher")
    assert ours["sample_size_unrounded"] == pytest.approx(non_inferiority, rel=1e-4)


def test_risks(rpact_sizes):
    """rpact's test takes its variance under the null and Wald's does not, so they differ."""
    for measure in ("difference", "risk-ratio", "odds-ratio"):
        ours = ps(**RISKS, risk_treated=0.15, measure=measure).sample_size
        assert ours == pytest.approx(rpact_sizes[RISKS_CALL], rel=0.02)
    ours = ps(**RISKS, risk_ratio=1, measure="risk-ratio", margin=1.3, better="lower").sample_size
    assert ours == pytest.approx(rpact_sizes[RISKS_MARGIN_CALL], rel=0.02)


@pytest.mark.parametrize(("r", "ratio", "margin"), SURVIVAL_DESIGNS)
def test_time_to_event(rpact_sizes, r, ratio, margin):
    design = TRIAL | {"r": r, "hazard_ratio": ratio, "d1": None, "median_control": 30}
    design |= {"accrual": 24, "follow_up": 12, "loss_to_follow_up": 0.01}
    design |= {"margin": margin, "better": "lower"} if margin != 1 else {}
    ours = cox(**design, method="schoenfeld")["sample_size_unrounded"]
    assert ours == pytest.approx(rpact_sizes[survival_call(r, ratio, margin)], rel=1e-3)
    if r == 0.5 or ratio == 1:  # elsewhere Schoenfeld's is the rougher of the two
        assert cox(**design, method="integrated").sample_size == pytest.approx(ours, rel=0.02)
