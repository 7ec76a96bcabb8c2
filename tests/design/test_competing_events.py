"""Competing events and blinded totals, against R and against patients who have both events."""

import numpy as np
import pytest
from support import cox, patient_by_patient, prose, quietly, rscript, study

import pspower
from pspower import InputError, plan_study
from pspower.estimators.cox import weighted_cox

HAZARD = {"name": "y", "type": "time-to-event", "hazard_ratio": 0.7}
SHARES = HAZARD | {"event_rate_control": 0.2, "event_rate_competing": 0.3}
MEDIAN = HAZARD | {"median_control": "3 years", "accrual": "2 years", "follow_up": "1 year"}
FINE_GRAY = {"competing_analysis": "fine-gray"}
TRIAL = {"d1": None, "phi": 1, "method": "integrated", "test": "two-sided"}
MODEL = {"median_control": 3, "accrual": 2, "follow_up": 1, "loss_to_follow_up": 0.2}
OWN, OTHER = np.log(2) / 3, 0.4
FIXED = {"r": None, "n_treated": 2000, "n_control": 6000}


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


def crr(tmp_path, time, cause, z):
    np.savetxt(tmp_path / "d.txt", np.column_stack([time, cause, z]), header="t c z", comments="")
    code = "d <- read.table(args[1], header = TRUE); f <- cmprsk::crr(d$t, d$c, d$z, gtol = 1e-12)"
    return rscript(f"{code}; cat(f$coef, f$var)", tmp_path / "d.txt")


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
    estimate, variance = crr(tmp_path, time, cause, z)
    assert estimate == pytest.approx(np.log(ratio), abs=3 * np.sqrt(variance))
    # At this sample's own shares, since chance moves its events by several percent.
    seen = {"d1": np.mean(cause[z == 1] == 1), "d0": np.mean(cause[z == 0] == 1), "r": z.mean()}
    ours = cox(**TRIAL | FINE_GRAY | seen, hazard_ratio=np.exp(estimate))
    assert ours.variance == pytest.approx(n * variance, rel=0.01)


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


@pytest.mark.parametrize("r", [0.1, 0.8])
def test_a_blinded_total_is_held_whatever_the_hazard_ratio(r):
    found = cox(
        d1=None, r=r, phi=0.95, total_events=[30, 3900], sample_size=4000, power=None,
        hazard_ratio=[0.2, 1, 5],
    ).to_frame()  # fmt: skip
    assert (4000 * (r * found.d1 + (1 - r) * found.d0)).to_numpy() == pytest.approx(
        found.total_events
    )
    assert (np.log1p(-found.d1) / np.log1p(-found.d0)).to_numpy() == pytest.approx(
        found.hazard_ratio
    )


def test_in_a_trial_a_total_gives_schoenfelds_detectable_ratio():
    found = cox(
        d1=None, phi=1, method="schoenfeld", hazard_ratio=None, total_events=247, sample_size=9000,
        test="two-sided",
    )  # fmt: skip
    assert found["hazard_ratio"] == pytest.approx(np.exp(-2.801585 * 2 / np.sqrt(247)))


def test_each_database_may_give_its_total():
    sizes = {"A": (3000, 9000, 310), "B": (900, 4000, 70)}
    keys = ("n_treated", "n_control", "total_events")
    databases = [{"name": name, **dict(zip(keys, x, strict=True))} for name, x in sizes.items()]
    source = study(HAZARD, design={"r": None, "estimand": "ATO"}, databases=databases)
    plan = plan_study(source)
    assert plan.outcomes[0].expected_events == 380
    for database, stated in zip(plan.databases, databases, strict=True):
        groups = {key: stated[key] for key in keys[:2]} | {"r": None, "estimand": "ATO"}
        alone = plan_study(study(HAZARD | {"total_events": stated["total_events"]}, design=groups))
        assert database.outcomes[0].power == pytest.approx(alone.outcomes[0].power)
    assert "380 participants with an event in both groups together" in prose(source)
    del source["databases"][1]["total_events"]
    with pytest.raises(InputError, match=r"databases\[2\].total_events.* every database"):
        plan_study(source)


@pytest.mark.parametrize(
    ("outcome", "design", "words", "has_r_call"),
    [
        (SHARES, {}, "marginal cause-specific hazard ratio", True),
        (SHARES | FINE_GRAY, {}, "a weighted Fine–Gray model", False),
        (MEDIAN | FINE_GRAY | {"rate_competing": 0.2}, {}, "Fine JP, Gray RJ", False),
        (HAZARD | {"event_rate_overall": 0.1}, {}, "events in 10% of both groups", True),
        (HAZARD | {"total_events": 412}, FIXED, "with the total of events held", True),
    ],
)
def test_the_section_its_call_and_its_tables(outcome, design, words, has_r_call, tmp_path):
    source = study(outcome, design=design)
    plan = plan_study(source)
    (found,) = plan.outcomes
    assert words in prose(source)
    assert bool(found.r_call) == has_r_call
    again = quietly(eval, found.python_call, {"pspower": pspower})
    assert (again.sample_size, again.variance) == pytest.approx((plan.sample_size, found.variance))
    cell = plan.sensitivity.tables["effect"].cells[-1][0]
    rerun = plan_study(
        study(outcome | {"hazard_ratio": cell.column}, design=design | {"phi": cell.row})
    )
    assert cell.value == pytest.approx(rerun.outcomes[0].power if design else rerun.sample_size)
    (tmp_path / "plan.json").write_text(plan.to_json(), encoding="utf-8")
    assert pspower.verify_plan(tmp_path / "plan.json")


@pytest.mark.parametrize(
    ("outcome", "design", "words"),
    [
        (SHARES | {"event_rate_competing": 0.9}, {}, "more than one for each control"),
        (SHARES | {"event_rate_treated": 0.1}, {}, "already allows for competing"),
        (SHARES | FINE_GRAY | {"hazard_ratio_competing": 2}, {}, "already includes"),
        (MEDIAN | {"event_rate_competing": 0.1}, {}, "give rate_competing"),
        (MEDIAN | FINE_GRAY, {}, "rate_competing is missing"),
        (MEDIAN | {"hazard_ratio_competing": 2}, {}, "how common the competing event is"),
        (HAZARD | {"total_events": 50}, {}, "Fix the size"),
        (HAZARD | {"total_events": 50}, {"r": None, "n_control": 900}, "Fix the size"),
        (HAZARD | {"total_events": 8000}, FIXED, "fewer events than participants"),
        (HAZARD | {"total_events": 50, "event_rate_control": 0.1}, FIXED, "takes the place of"),
        (HAZARD | {"total_events": 50, "confounding_ratio": 2}, FIXED, "groups as they are"),
    ],
)
def test_what_does_not_go_together_is_refused(outcome, design, words):
    with pytest.raises(InputError, match=words):
        plan_study(study(outcome, design=design))
