"""What the section says, and what it must not say, for each kind of design."""

import re

import pytest
from stored_studies import stored_study
from support import BINARY, CONTINUOUS, SURVIVAL, pilot_study, prose, prose_of_plan, quietly, study

import pspower
from pspower import example_study, plan_study

SURVIVAL_BY_MEDIAN = SURVIVAL | {
    "event_rate_treated": None,
    "event_rate_control": None,
    "median_control": "2 years",
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "present", "absent"),
    [
        pytest.param(
            example_study("fixed-size"),
            ["88.4% power", "1.78 kg", "(kg) 1.24", "observed effect"],
            ["will be enrolled", "60%"],
            id="fixed-size-example",
        ),
        pytest.param(
            example_study("survival"),
            ["hazard ratio of 0.75", "follow-up of 3 years", "82.9%", "overlap weights"],
            ["supportive"],
            id="survival-example",
        ),
        pytest.param(
            study(),
            ["[Source to be provided]", "5% Design choice", "above 70%"],
            ["Software default", "agree to within", "binary outcome", "assumed overlap is"],
            id="defaults",
        ),
        pytest.param(
            study(design={"phi": 0.8}),
            ["is poor overlap", "times the smallest", "no check on each other"],
            [],
            id="poor-overlap",
        ),
        pytest.param(
            study(design={"phi": 1}),
            ["785 participants", "as in a randomized trial"],
            ["multiplies the variance", "z-test"],
            id="randomized",
        ),
        pytest.param(
            study(design={"test": "one-sided"}),
            ["833 participants", "one-sided test at the 5%", "Δ ≤ 0"],
            [],
            id="one-sided",
        ),
        pytest.param(
            study(design={"sig_level": 0.0001}),
            ["0.01% level", "99.99% confidence"],
            [],
            id="tiny-level",
        ),
        pytest.param(
            study(design={"calibration": "exact"}),
            ["not been peer reviewed", "In Python, this call"],
            ["PSpower::"],
            id="exact-calibration",
        ),
        pytest.param(
            study(design={"phi": None, "c_statistic": 0.69}),
            ["coefficient of 0.940", "Derived from the c-statistic"],
            [],
            id="c-statistic",
        ),
        pytest.param(
            study(SURVIVAL | {"method": "schoenfeld"}, design={"phi": 1}),
            ["without adjustment", "a Cox model", "Schoenfeld"],
            ["–a", "Figure A-2", "by the estimand", "as long as the overlap"],
            id="schoenfeld",
        ),
        pytest.param(
            study(design={"estimand": "trimmed"}),
            ["1,021 participants before trimming"],
            [],
            id="trimmed",
        ),
        pytest.param(
            study(
                *(o | {"role": "co-primary"} for o in (CONTINUOUS, BINARY)),
                document={"layout": "short"},
            ),
            ["suffices for pain", "co-primary outcomes must", "at least 63"],
            [],
            id="co-primary",
        ),
        pytest.param(
            study(CONTINUOUS, BINARY | {"margin": 0.2, "better": "lower"}),
            ["For death", "Δ ≥ 20 percentage points", "half the level"],
            [],
            id="superiority-with-non-inferiority",
        ),
        pytest.param(
            study(
                CONTINUOUS | {"difference": 0, "margin": 2, "better": "lower"},
                SURVIVAL | {"hazard_ratio": 0.5},
            ),
            ["0.00"],
            ["0.0000"],
            id="zero-effect-beside-a-hazard-ratio",
        ),
        pytest.param(
            study(
                SURVIVAL | {"hazard_ratio": None},
                design={"sample_size": 600},
                sensitivity={"phi": [0.7]},
            ),
            ["if the groups do not differ", "a decrease and an increase", "no finite variance"],
            [],
            id="detectable-hazard-ratio",
        ),
        pytest.param(
            study(SURVIVAL | {"hazard_ratio": None}, design={"sample_size": 60}),
            ["no hazard ratio for stroke, however large"],
            ["power, in"],
            id="nothing-detectable",
        ),
        pytest.param(
            study(design={"terms": 80}),
            ["fewer than 10 participants for each term of the propensity model"],
            [],
            id="many-terms",
        ),
        pytest.param(study(CONTINUOUS | {"difference": 0.001}), ["4,228,"], ["e+"], id="huge-size"),
        pytest.param(
            study(CONTINUOUS | {"difference": 0, "margin": 2, "better": "lower"}),
            ["non-inferiority", "Δ ≥ 2", "one-sided test at the 2.5%"],
            [],
            id="non-inferiority",
        ),
        pytest.param(
            study(CONTINUOUS | {"difference": None, "ci_half_width": 1}),
            ["The aim is estimation", "at most 1"],
            ["to detect"],
            id="precision",
        ),
        pytest.param(
            study(BINARY),
            ["5 percentage points", "from 5% to 10%"],
            [],
            id="binary",
        ),
        pytest.param(study(BINARY | {"rho2": 0.02}), ["treated as linear"], [], id="linear-risk"),
        pytest.param(
            study(BINARY | {"risk_treated": None}, design={"sample_size": 900}),
            ["Detectable risk difference", "or of −"],
            ["from 5% to"],
            id="detectable-risk",
        ),
        pytest.param(
            study(CONTINUOUS, BINARY),
            ["is set by death", "no adjustment for multiplicity", "at most 10%"],
            [],
            id="two-primary-outcomes",
        ),
        pytest.param(
            study(SURVIVAL, sensitivity={"phi": [0.7]}),
            ["The analysis needs", "–a", "a The published formula has no answer"],
            ["confounding coefficient"],
            id="cell-without-an-answer",
        ),
        pytest.param(
            study(SURVIVAL_BY_MEDIAN | {"follow_up": "1 year", "loss_to_follow_up": 0.05}),
            ["median time to the event of 2 years", "other than loss to follow-up"],
            [],
            id="median-survival",
        ),
    ],
)
def test_the_words_fit_the_design(source, present, absent):
    text = prose(source)
    assert [phrase for phrase in present if phrase not in text] == []
    assert [phrase for phrase in absent if phrase in text] == []


@pytest.mark.parametrize("layout", ["full", "short", "sap"])
def test_a_trial_that_counts_on_covariates_says_that_it_is_weighted(layout):
    source = study(CONTINUOUS | {"r_squared": 0.5}, design={"phi": 1, "propensity": "estimated"})
    text = prose(source, layout=layout)
    assert "393 participants" in text
    assert "inverse probability weights" in text
    assert "without adjustment" not in text


def test_existing_data_are_not_enrolled_and_no_agreement_of_methods_is_claimed():
    source = stored_study("historical-controls")
    text = prose(source)
    assert not [word for word in ("enroll", "agree to within") if word in text]
    source["study"]["participants"] = "identified"
    text = prose(source)
    assert "5,230 will be identified" in text
    assert "enroll" not in text


def test_infinite_weights_are_attributed_to_the_beta_distribution():
    assert "Beta distribution" in prose(stored_study("accrual"))


@pytest.mark.slow
@pytest.mark.parametrize("ratio", [1, None])
@pytest.mark.parametrize("treated", [0.3, 0.5])
def test_a_one_sided_test_has_one_direction(ratio, treated):
    outcome = SURVIVAL | {"hazard_ratio": ratio, "event_rate_treated": treated}
    source = study(outcome, design={"test": "one-sided", "sample_size": 1500})
    plan = plan_study(source)
    relation = ">" if plan.outcomes[0].detectable_effect > 1 else "<"
    text = prose_of_plan(plan)
    assert f"H1: HR {relation} 1" in text
    assert "to detect a hazard ratio of 1.00" not in text


def test_several_outcomes_each_have_their_analysis():
    text = prose(stored_study("several-outcomes"))
    assert re.search(r"For stroke or systemic embolism[^.]* the measure is the hazard ratio", text)
    assert re.search(r"For major bleeding[^.]* the measure is the risk difference", text)
    assert "a Cox model" in text
    assert "Stroke or systemic embolism (co-primary)" in text
    assert "Major bleeding (co-primary)" in text
    assert not [word for word in ("supportive", "Event rate") if word in text]


def test_terms_and_covariates_are_counted_in_english():
    one_covariate = prose(pilot_study(pilot={"covariates": ["age"]}))
    assert "The standardized mean difference in age is" in one_covariate
    squared = prose(pilot_study(pilot={"covariates": None, "formula": "age + I(age^2)"}))
    assert "two variables" in squared
    assert "two covariates" not in squared
    result = quietly(pspower.simulate_study, study(design={"terms": 1}), replicates=20)
    assert "with 1 term\n" in repr(result)
