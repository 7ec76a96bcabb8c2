"""Which of several outcomes sets the size, and the bounds on their joint errors."""

import pytest
from support import BINARY, CONTINUOUS, SURVIVAL, study

from pspower import NoAnswerError, plan_study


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


def test_no_answer_names_the_outcome():
    with pytest.raises(NoAnswerError, match=r"outcomes\[2\].*no finite variance"):
        plan_study(study(CONTINUOUS, SURVIVAL, design={"phi": 0.7}))
