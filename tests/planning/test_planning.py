import numpy as np
import pytest
from scipy import special
from support import BINARY, CONTINUOUS, SURVIVAL, exact_law, study

from pspower import NoAnswerError, example_study, plan_study
from pspower.r_compat import referee


def values(plan, table):
    return [[cell.value for cell in row] for row in plan.sensitivity.tables[table].cells]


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


def test_the_largest_primary_requirement_sets_the_size():
    hungry = SURVIVAL | {"hazard_ratio": 0.95, "role": "secondary"}
    plan = plan_study(study(CONTINUOUS, BINARY, hungry))
    assert (plan.sample_size, plan.lead_outcome) == (1163, 1)
    assert [o.required_sample_size for o in plan.outcomes] == [1058, 1163, None]
    assert plan.familywise_error_bound == 0.1
    assert any("multiplicity" in warning for warning in plan.warnings)


def test_bonferroni_splits_the_primary_outcomes_only():
    secondary = SURVIVAL | {"role": "secondary"}
    plan = plan_study(
        study(CONTINUOUS, BINARY, secondary, design={"sig_level": 0.1, "comparisons": 2})
    )
    assert [o.sig_level for o in plan.outcomes] == [0.05, 0.05, 0.1]
    assert plan.sample_size == 1163
    assert not any("multiplicity" in warning for warning in plan.warnings)


def test_co_primary_outcomes_get_a_bound_on_their_joint_power():
    plan = plan_study(study(*(o | {"role": "co-primary"} for o in (CONTINUOUS, BINARY))))
    assert plan.joint_power_bound == pytest.approx(sum(o.power for o in plan.outcomes) - 1)
    assert plan.familywise_error_bound == 0.05


def test_sensitivity_cells_are_the_known_sizes():
    grids = {"phi": [0.6, 1], "difference": [0, 3], "r": [0.3], "estimand": ["ATO", "ATM"]}
    plan = plan_study(study(sensitivity=grids))
    table = values(plan, "effect")
    assert [row[1] for row in table] == [225_633, 1058, 785]
    assert table[1] == [None, 1058, 470]
    assert plan.sensitivity.tables["effect"].cells[1][0].reason == "no-effect"
    assert [row[0] for row in values(plan, "r")] == [1475, 1058]
    assert [row[0] for row in values(plan, "estimand")] == [958, 980, 1058]


def test_the_lowest_overlap_is_where_power_crosses_the_floor():
    lowest = plan_study(study()).sensitivity.lowest_phi
    variances = (referee.hajek_variance(0.5, phi, 0, "ATE") for phi in (lowest - 0.001, lowest))
    below, at = (special.ndtr(0.2 * (1058 / float(v)) ** 0.5 - 1.959964) for v in variances)
    assert below < 0.7 <= at


def test_a_study_sized_as_a_trial():
    plan = plan_study(study())
    assert plan.randomized_sample_size == 785
    assert plan.power_if_sized_as_trial == pytest.approx(
        special.ndtr(0.2 * (785 / 5.38735) ** 0.5 - 1.959964), abs=1e-6
    )


def test_the_methods_are_compared():
    design = {"r": 0.02, "phi": 0.85, "estimand": "ATO"}
    plan = plan_study(study(design=design))
    sizes = {method.name: method.sample_size for method in plan.methods}
    assert (sizes["z-test"], sizes["beta"], sizes["exact"]) == (10_012, 8268, 10_447)
    # Kish's design effect of overlap weights, in a population drawn with that r and phi.
    rng = np.random.default_rng(1)
    e = special.expit(rng.normal(*exact_law(0.02, 0.85), 4_000_000))
    z = rng.random(e.size) < e
    effective = [w.sum() ** 2 / (w @ w) for w in ((1 - e)[z], e[~z])]
    kish = e.size * z.mean() * (1 - z.mean()) * sum(1 / n for n in effective)
    assert sizes["design-effect"] == pytest.approx(10_012 * kish, rel=0.003)
    assert [method.name for method in plan.methods if method.is_used] == ["beta"]
    assert plan.methods_spread == pytest.approx(10_447 / 8268, rel=1e-3)
    assert any("10,447" in warning for warning in plan.warnings)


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


def test_no_answer_names_the_outcome():
    with pytest.raises(NoAnswerError, match=r"outcomes\[2\].*no finite variance"):
        plan_study(study(CONTINUOUS, SURVIVAL, design={"phi": 0.7}))


def test_the_fingerprint_follows_the_inputs_only():
    plain, spelled = study(), study(design={"r": "50%"})
    assert plan_study(plain).fingerprint == plan_study(spelled).fingerprint
    assert plan_study(plain).fingerprint != plan_study(study(design={"r": 0.51})).fingerprint
