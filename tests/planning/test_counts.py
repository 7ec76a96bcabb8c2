"""The events and the patients that a plan counts, and what follows if there are none."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special
from support import CONTINUOUS, exact_law, prose, study

from pspower import plan_study, verify_plan
from pspower.compat.recomputation import SavedPlan
from pspower.estimators.matching import matched_sets

pytestmark = pytest.mark.slow

RARE = {"name": "y", "type": "time-to-event", "event_rate_control": 0.00002}


def pooled(outcome, *sizes, **design):
    databases = [
        {"name": f"D{number}", "n_treated": size, "n_control": size}
        for number, size in enumerate(sizes)
    ]
    return study(outcome, design={"r": None, "check": False} | design, databases=databases)


def verified_without(code, plan, tmp_path):
    """Verify the plan as a release without this one correction would have saved it."""
    stamp = {"corrections": [other for other in plan.corrections if other != code]}
    saved = SavedPlan(plan.to_dict() | stamp, "It")
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(saved.recomputed(saved.lacking) | stamp))
    return verify_plan(path)


def test_no_ratio_is_detectable_in_a_database_that_expects_no_event():
    source = pooled(RARE, 10_000, 5_000_000, adjustment="stratification")
    plan = plan_study(source)
    small, large = (database.outcomes[0] for database in plan.databases)
    assert (small.expected_events, large.expected_events) == (0, 200)
    assert (small.detectable_effect, small.detectable_opposite) == (None, None)
    assert large.detectable_effect < 1 < large.detectable_opposite
    assert prose(source)


def test_no_ratio_is_detectable_in_a_study_that_expects_no_event(tmp_path):
    source = study(RARE, design={"sample_size": 10_000, "adjustment": "stratification"})
    plan = plan_study(source)
    (outcome,) = plan.outcomes
    assert (outcome.detectable_effect, outcome.detectable_opposite) == (None, None)
    table = plan.sensitivity.tables["size"]
    assert {cell.reason for row in table.cells for cell in row} == {"no-events"}
    assert plan.sensitivity.effect_curves == ()
    assert prose(source)
    result = verified_without("no-events", plan, tmp_path)
    assert result
    assert "outcomes[1].detectable_effect" in [item.key for item in result.corrected]


def test_pooled_events_are_the_sum_of_the_rows(tmp_path):
    outcome = {"name": "y", "type": "binary", "risk_control": 0.1}
    plan = plan_study(pooled(outcome, 300, 700))
    assert plan.outcomes[0].expected_events == 60 + 140
    result = verified_without("pooled-counts", plan, tmp_path)
    assert result
    assert result.corrected == (("outcomes[1].expected_events", None, 200),)


def test_half_an_event_rounds_alike_in_a_row_and_in_the_total():
    outcome = {"name": "y", "type": "count", "rate_control": 0.25, "follow_up": "1 year"}
    for other_size in range(400, 420):
        plan = plan_study(pooled(outcome, 101, other_size, phi=1))
        rows = [database.outcomes[0].expected_events for database in plan.databases]
        assert plan.outcomes[0].expected_events == sum(rows)


def test_the_matched_have_the_events_that_simulated_patients_have():
    """Extra controls are found at low scores, where this outcome is commoner."""
    outcome = RARE | {"event_rate_control": 0.2, "confounding_ratio": 0.6}
    design = {"adjustment": "matching", "controls_per_treated": 4, "r": 0.15, "phi": 0.84}
    plan = plan_study(study(outcome, design=design | {"sample_size": 100_000, "check": False}))

    rng = np.random.default_rng(1)
    mean, sd = exact_law(0.15, 0.84)
    logits = rng.normal(mean, sd, 100_000)
    scores = special.expit(logits)
    z = (rng.random(scores.size) < scores).astype(float)
    is_matched = matched_sets(logits, z, 4) >= 0

    def confounding_ratio(slope):
        hazards = np.exp(slope * logits)
        return np.average(hazards, weights=scores) / np.average(hazards, weights=1 - scores)

    hazards = np.exp(optimize.brentq(lambda b: confounding_ratio(b) - 0.6, -2, 0) * logits)
    in_target = hazards[is_matched & (z == 1)]
    scale = optimize.brentq(lambda s: np.mean(-np.expm1(-s * in_target)) - 0.2, 0, 9)
    share = np.mean(-np.expm1(-scale * hazards[is_matched]))
    assert share > 0.21
    assert plan.outcomes[0].analyzed_event_share == pytest.approx(share, abs=0.002)
    assert plan.matched_treated_share == pytest.approx(is_matched[z == 1].mean(), abs=0.015)


def test_tied_scores_in_a_pilot_leave_strata_empty(tmp_path):
    rng = np.random.default_rng(1)
    sex = np.repeat([0, 1], 300)
    path = tmp_path / "pilot.csv"
    pd.DataFrame({"sex": sex, "z": rng.binomial(1, 0.3 + 0.3 * sex)}).to_csv(path, index=False)
    pilot = {"file": str(path), "treatment": "z", "covariates": ["sex"], "bootstrap": 0}
    design = {"r": None, "phi": None, "adjustment": "stratification", "check": False}
    plan = plan_study(study(CONTINUOUS, design=design, pilot=pilot))
    assert plan.usable_strata == 2
    assert any("only 2 of the 5 strata" in line for line in plan.warnings)
    plain = plan_study(study())
    assert (plain.usable_strata, plain.matched_treated_share) == (None, None)
