"""The main figures of a plan: its size, its enrollment, its trial and its fingerprint."""

import numpy as np
import pytest
from scipy import special
from support import SURVIVAL, exact_law, study

from pspower import example_study, plan_study
from pspower.r_compat import referee


def test_the_rhc_example():
    plan = plan_study(example_study("rhc"))
    assert (plan.sample_size, plan.enrollment, plan.randomized_sample_size) == (3910, 4116, 1724)
    assert plan.expected_treated + plan.expected_control == 3910
    assert plan.warnings == ()


def test_the_fixed_size_example():
    (outcome,) = plan_study(example_study("fixed-size")).to_dict()["outcomes"]
    figures = [round(outcome[key], 3) for key in ("power", "detectable_effect", "ci_half_width")]
    assert figures == [0.884, 1.775, 1.242]


def test_the_survival_example():
    plan = plan_study(example_study("survival"))
    assert (plan.sample_size, plan.enrollment, round(plan.outcomes[1].power, 3)) == (
        1973,
        2193,
        0.829,
    )


@pytest.mark.parametrize(("size", "enrolled"), [(700, 1000), (21, 30)])
def test_enrollment(size, enrolled):
    assert (
        plan_study(study(design={"sample_size": size, "attrition": "30%"})).enrollment == enrolled
    )


def test_a_study_sized_as_a_trial():
    plan = plan_study(study())
    assert plan.randomized_sample_size == 785
    assert plan.power_if_sized_as_trial == pytest.approx(
        special.ndtr(0.2 * (785 / 5.38735) ** 0.5 - 1.959964), abs=1e-6
    )


def test_a_c_statistic_gives_the_size_of_the_law_that_has_it():
    plan = plan_study(study(design={"phi": None, "c_statistic": 0.69}))
    logits = np.linspace(-8, 8, 20_001) * exact_law(0.5, plan.scores.phi)[1]
    density = np.exp(-(np.linspace(-8, 8, 20_001) ** 2) / 2)
    treated, control = (density * special.expit(sign * logits) for sign in (1, -1))
    area = treated @ (np.cumsum(control) - control / 2) / (treated.sum() * control.sum())
    assert area == pytest.approx(0.69, abs=1e-5)
    variance = float(referee.hajek_variance(0.5, plan.scores.phi, 0, "ATE"))
    assert plan.sample_size == np.ceil(variance * (2.801585 / 0.2) ** 2)


def test_durations_may_mix_units():
    model = SURVIVAL | {"event_rate_treated": None, "event_rate_control": None}
    plan = plan_study(study(model | {"median_control": "24 months", "follow_up": "4 years"}))
    assert plan.outcomes[0].event_rate_control == pytest.approx(0.75)


def test_losses_are_not_counted_as_attrition():
    model = {"median_control": "2 years", "follow_up": "2 years", "loss_to_follow_up": 0.1}
    outcome = SURVIVAL | {"event_rate_treated": None, "event_rate_control": None} | model
    plan = plan_study(study(outcome))
    assert plan.enrollment == plan.sample_size
    assert any("twice" in w for w in plan_study(study(outcome, design={"attrition": 0.1})).warnings)


def test_few_patients_for_each_term_are_warned_of():
    assert plan_study(study(design={"terms": 52})).cautions == ()
    assert "for each term of the propensity" in plan_study(study(design={"terms": 60})).warnings[0]


def test_the_fingerprint_follows_the_inputs_only():
    plain, spelled = study(), study(design={"r": "50%"})
    assert plan_study(plain).fingerprint == plan_study(spelled).fingerprint
    assert plan_study(plain).fingerprint != plan_study(study(design={"r": 0.51})).fingerprint
