"""Studies on which the first release said something untrue."""

import math
import tomllib

import numpy as np
import pytest
from scipy import special
from support import (
    BINARY,
    CONTINUOUS,
    DATA,
    SURVIVAL,
    cox,
    exact_law,
    pilot_study,
    prose,
    ps,
    quietly,
    section,
    study,
)

import pspower
from pspower import InputError, plan_study
from pspower.calculator.densities import implied_densities

LAYOUTS = pytest.mark.parametrize("layout", ["full", "short", "sap"])
RATE_ALONE = SURVIVAL | {"event_rate_treated": None}


def case(name):
    return tomllib.loads((DATA / "studies" / f"{name}.toml").read_text())


def cells(plan):
    return [c for table in plan.sensitivity.tables.values() for row in table.cells for c in row]


def test_a_detectable_hazard_ratio_takes_the_treated_share_with_it():
    plan = plan_study(case("detectable-hazard-ratio"))
    ratio = plan.outcomes[0].detectable_effect
    fixed = {"r": 0.1, "phi": 0.95, "estimand": "ATT", "test": "two-sided", "power": None}
    found = cox(hazard_ratio=ratio, d1=1 - 0.997**ratio, d0=0.003, sample_size=40_000, **fixed)
    assert (ratio, found.power) == (pytest.approx(1.93, abs=0.005), pytest.approx(0.8))
    assert None not in [cell.value for cell in cells(plan)]


@pytest.mark.parametrize(
    ("r", "phi", "estimand", "ratio", "rate", "size"),
    [
        (0.8, 0.95, "ATE", 0.6, 0.8, 252),
        (0.2, 0.9, "ATT", 2, 0.05, 1478),
        (0.5, 0.85, "ATT", 0.75, 0.4, 3207),
        (0.3, 0.9, "ATE", 0.5, 0.4, 659),
    ],
)
def test_the_controls_share_alone_is_enough(r, phi, estimand, ratio, rate, size):
    design = {"r": r, "phi": phi, "estimand": estimand}
    outcome = RATE_ALONE | {"hazard_ratio": ratio, "event_rate_control": rate}
    assert plan_study(study(outcome, design=design)).sample_size == size
    assert cox(hazard_ratio=ratio, d1=None, d0=rate, test="two-sided", **design).sample_size == size


def test_a_share_derived_from_a_pilot_moves_too():
    outcome = RATE_ALONE | {"event_rate_control": None, "column": "died"}
    plan = plan_study(pilot_study(outcome, sensitivity={"hazard_ratio": [0.5]}))
    table = plan.sensitivity.tables["effect"]
    rerun = plan_study(pilot_study(outcome | {"hazard_ratio": 0.5}))
    assert table.cells[table.base_row][0].value == rerun.sample_size


@LAYOUTS
def test_shares_that_imply_unequal_follow_up_are_questioned(layout):
    source = case("equal-rates")
    made = section(source, layout=layout)
    del source["outcomes"][0]["event_rate_treated"]
    fitting = f"the size would be {plan_study(source).sample_size:,}"
    assert made.plan.sample_size == 24_818
    assert fitting in made.summary
    assert any(fitting in warning for warning in made.plan.warnings)
    assert not any("fit equal follow-up" in warning for warning in plan_study(source).warnings)


def test_a_simulated_size_does_not_depend_on_the_coding():
    sources = [case(f"simulated-{name}") for name in ("death", "survival")]
    for source in sources:
        source["simulation"]["replicates"], source["design"]["terms"] = 300, 2
    death, survival = map(section, sources)
    assert death.plan.sample_size == survival.plan.sample_size > death.plan.randomized_sample_size
    assert "risk that falls with the propensity score" in death.summary
    assert "risk that rises with the propensity score" in survival.summary


@pytest.mark.parametrize(("estimand", "direction"), [("ATT", "rises"), ("ATC", "falls")])
def test_a_rare_outcome_is_put_on_the_heavily_weighted(estimand, direction):
    source = study(BINARY | {"rho2": 0.02}, design={"estimand": estimand})
    assert quietly(pspower.simulate_study, source, replicates=20).confounding == direction


def test_a_scaled_cell_does_not_beat_the_trial():
    design = {"r": 0.1, "phi": 0.8, "terms": 1}
    simulation = {"solve": True, "replicates": 200, "propensity": "known"}
    plan = plan_study(study(CONTINUOUS | {"difference": 5}, design=design, simulation=simulation))
    table = plan.sensitivity.tables["effect"]
    column = [row[table.base_column] for row in table.cells]
    assert column[-1].reason == "beats-trial"
    assert min(cell.value for cell in column if cell.value) >= plan.randomized_sample_size


@LAYOUTS
def test_a_trial_that_counts_on_covariates_says_that_it_is_weighted(layout):
    source = study(CONTINUOUS | {"r_squared": 0.5}, design={"phi": 1, "propensity": "estimated"})
    text = prose(source, layout=layout)
    assert "393 participants" in text
    assert "estimated by propensity-score weighting" in text
    assert "simple difference" not in text


def test_a_variance_that_the_test_will_not_use_is_questioned():
    made = section(study(BINARY | {"binary_variance": "control"}), layout="short")
    assert "the size would be 1,163, and the power with 804 would be 64" in made.summary


@LAYOUTS
def test_a_failed_approximation_is_in_the_summary_with_the_exact_size(layout):
    source = case("rare-exposure")
    text = prose(source, layout=layout)
    source["design"]["calibration"] = "exact"
    summary = text[: text.index("No allowance")]
    assert "approximation to the propensity scores fails" in summary
    assert f"the size would be {plan_study(source).sample_size:,}" in summary
    assert not [x for x in ("multiplies the variance", "if φ is", "More than 99%") if x in text]


def test_the_densities_of_a_rare_exposure_fill_the_plot():
    assert implied_densities(0.02, 0.9).span == (0, 0.2)
    assert implied_densities(0.98, 0.9).span == (0.8, 1)
    assert implied_densities(0.4, 0.9).span == (0, 1)


def test_existing_data_are_not_enrolled_and_one_formula_is_no_comfort():
    source = case("historical-controls")
    assert not [word for word in ("enroll", "agree to within") if word in prose(source)]
    source["study"]["participants"] = "identified"
    assert "5,230 participants will be identified" in prose(source)
    assert "Participants to identify" in prose(source)


@LAYOUTS
def test_a_tiny_study_is_doubted_in_every_layout(layout):
    made = section(case("tiny"), layout=layout)
    assert made.plan.outcomes[0].expected_interval is None
    assert "the analysis may fail altogether" in made.summary
    assert "will have 80% power" not in made.summary


@pytest.mark.parametrize("calibration", ["beta", "exact"])
def test_trimming_gives_both_numbers(calibration):
    source = case("trimmed")
    source["design"]["calibration"] = calibration
    plan, rng = plan_study(source), np.random.default_rng(1)
    e = rng.beta(plan.scores.a, plan.scores.b, 10**6)
    if calibration == "exact":
        e = special.expit(rng.normal(*exact_law(0.167, 0.85), 10**6))
    kept = (e >= 0.1) & (e <= 0.9)
    assert plan.retained.total == pytest.approx(plan.sample_size * kept.mean(), rel=0.005)
    assert plan.retained.treated == pytest.approx(plan.sample_size * (e * kept).mean(), rel=0.01)
    assert "to analyze" not in prose(source)
    assert f"Of these, {plan.retained.total:,}" in prose(source)


def test_infinite_weights_are_laid_at_the_beta_laws_door():
    assert "under the Beta distribution that it assumes" in prose(case("accrual"))


@pytest.mark.parametrize("ratio", [1, None])
@pytest.mark.parametrize("treated", [0.3, 0.5])
def test_a_one_sided_test_has_one_direction(ratio, treated):
    outcome = SURVIVAL | {"hazard_ratio": ratio, "event_rate_treated": treated}
    source = study(outcome, design={"test": "one-sided", "sample_size": 1500})
    relation = ">" if plan_study(source).outcomes[0].detectable_effect > 1 else "<"
    assert f"H1: HR {relation} 1" in prose(source)
    assert "power to detect a hazard ratio of 1.00" not in prose(source)


def test_listed_half_widths_follow_the_outcomes_rule():
    def listing(outcome, values):
        return study(outcome | {"ci_half_width": 0.03}, sensitivity={"ci_half_width": values})

    row = plan_study(listing(BINARY, ["2%", "4%"])).sensitivity.tables["effect"].cells[0]
    assert [cell.column for cell in row] == [0.02, 0.03, 0.04]
    assert plan_study(listing(CONTINUOUS, [2, 4]))
    for outcome, values, message in (
        (BINARY, [2], "write 0.02"),
        (CONTINUOUS, ["2%"], "not a pro"),
    ):
        with pytest.raises(InputError, match=message):
            plan_study(listing(outcome, values))


def test_several_outcomes_each_have_their_analysis():
    text = prose(case("several-outcomes"))
    assert "Cox model for stroke or systemic embolism and the Hájek estimator for major" in text
    assert "There are two primary outcomes. The first is" in text
    assert not [word for word in ("supportive", "Event rate") if word in text]


@pytest.mark.parametrize(("risk", "examined"), [(0.05, (0.04, 0.05, 0.06)), (0.3, ())])
def test_a_rare_risk_is_varied_by_default(risk, examined):
    plan = plan_study(study(BINARY | {"risk_control": risk}))
    assert [row.examined for row in plan.assumptions if row.key == "risk_control"] == [examined]


def test_the_overlap_population_is_not_advised_to_itself():
    assert "(ATO)" in ps(phi=0.75).warnings[0]
    assert "(ATO)" not in " ".join(ps(phi=0.75, estimand="ATO").warnings)


def test_terms_and_covariates_are_counted_in_english():
    one = prose(pilot_study(pilot={"covariates": ["age"]}))
    assert "The standardized mean difference in age is" in one
    squared = prose(pilot_study(pilot={"covariates": None, "formula": "age + I(age^2)"}))
    assert "two covariates and transformations" in squared
    result = quietly(pspower.simulate_study, study(design={"terms": 1}), replicates=20)
    assert "with 1 term\n" in repr(result)


def test_relative_follow_up_scales_the_treated_hazard():
    result = cox(d1=None, d0=0.4, relative_follow_up=0.5)
    assert math.log1p(-result["d1"]) / math.log1p(-0.4) == pytest.approx(0.5 * 0.75)
    with pytest.raises(InputError, match="d0 alone"):
        cox(relative_follow_up=0.5)
