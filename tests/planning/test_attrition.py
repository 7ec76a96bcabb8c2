"""The attrition of each group, and the numbers to enroll that follow from it."""

import json
import math

import pytest
from support import study

import pspower

DEVICE = {
    "name": "failure", "type": "binary", "risk_control": 0.12, "risk_treated": 0.12,
    "margin": 0.07, "better": "lower",
}  # fmt: skip
HISTORICAL = {"r": None, "n_control": 800, "estimand": "ATT", "phi": 0.95, "attrition": 0.1}


def planned(*outcomes, **design):
    return pspower.plan_study(study(*outcomes, design=design | {"check": False}))


def test_a_group_that_alone_is_fixed_is_spared_unless_it_has_its_own():
    plan = planned(DEVICE, **HISTORICAL)
    assert (plan.enrollment_treated, plan.enrollment_control, plan.enrollment) == (279, 800, 1079)
    assert (plan.attrition_treated, plan.attrition_control) == (0.1, 0)
    assert planned(DEVICE, **HISTORICAL, attrition_control=0.2).enrollment_control == 1000


def test_two_fixed_groups_both_have_the_common_attrition():
    plan = planned(r=None, n_treated=400, n_control=800, attrition=0.2)
    assert (plan.enrollment_treated, plan.enrollment_control) == (500, 1000)


def test_the_tables_follow_each_groups_attrition_at_their_own_treated_share():
    plan = planned(attrition_treated="50%")
    assert plan.enrollment_treated == 2 * plan.expected_treated
    assert plan.enrollment_control == plan.expected_control
    assert [row.key for row in plan.assumptions if "attrition" in row.key] == ["attrition_treated"]
    for size, enrollment, _ in plan.sensitivity.tables["r"].cells:
        assert math.isclose(enrollment.value, size.value * (1 + size.row), abs_tol=1)


def test_a_common_attrition_that_applies_to_nobody_is_refused():
    with pytest.raises(pspower.InputError, match="applies to neither group"):
        planned(DEVICE, **HISTORICAL, attrition_treated=0.2)


def test_a_plan_that_enlarged_the_fixed_group_still_verifies(tmp_path):
    saved = planned(DEVICE, **HISTORICAL).to_dict() | {
        "enrollment_control": 889,
        "enrollment": 1168,
    }
    saved["corrections"].remove("fixed-group-attrition")
    del saved["attrition_treated"], saved["attrition_control"]
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(saved))
    verification = pspower.verify_plan(path)
    assert not verification.differences
    assert "applies only to the other" in str(verification)
