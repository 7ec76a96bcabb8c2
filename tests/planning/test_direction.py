"""The key `direction`, which sets the side of every detectable effect."""

import pytest
from support import BINARY, study

import pspower

STROKE = {"name": "stroke", "type": "time-to-event", "event_rate_control": 0.2}
FIXED = {"sample_size": 3000, "check": False}
NON_INFERIOR = BINARY | {"risk_treated": 0.05, "margin": 0.03, "better": "lower"}


def test_it_sets_the_side_of_the_outcome_the_tables_and_the_check():
    usual = pspower.plan_study(study(STROKE, design=FIXED)).outcomes[0]
    plan = pspower.plan_study(
        study(STROKE, design=FIXED | {"direction": "increase", "check": True})
    )
    outcome = plan.outcomes[0]
    assert (usual.hypothesis.direction, usual.hypothesis.is_direction_stated) == ("decrease", False)
    assert outcome.hypothesis.direction == "increase"
    assert outcome.hypothesis.is_direction_stated
    assert outcome.detectable_effect == pytest.approx(usual.detectable_opposite)
    assert outcome.check.detectable_effect > 1
    cells = [
        cell for table in plan.sensitivity.tables.values() for row in table.cells for cell in row
    ]
    assert (
        min(cell.value for cell in cells if cell.measure == "detectable_effect" and cell.value) > 1
    )
    assert [row.status for row in plan.assumptions if row.key == "direction"] == ["choice"]


def test_an_outcomes_own_comes_first_in_every_database():
    sites = [{"name": name, "n_treated": 900, "n_control": 2100} for name in ("North", "South")]
    design = {"r": None, "direction": "decrease", "check": False}
    outcomes = STROKE | {"direction": "increase"}, BINARY | {"risk_treated": None}
    for database in pspower.plan_study(study(*outcomes, design=design, databases=sites)).databases:
        stroke, death = database.outcomes
        assert stroke.detectable_effect > 1
        assert death.detectable_effect < 0


def test_a_stated_side_is_kept_where_nothing_is_detectable():
    rare = BINARY | {"risk_control": 0.001, "risk_treated": None, "direction": "decrease"}
    outcome = pspower.plan_study(study(rare, design=FIXED)).outcomes[0]
    assert (outcome.hypothesis.direction, outcome.detectable_effect) == ("decrease", None)
    assert outcome.detectable_opposite > 0


@pytest.mark.parametrize(("outcome", "other"), [(BINARY, "decrease"), (NON_INFERIOR, "increase")])
def test_an_effect_or_a_margin_overrules_the_design_and_refuses_the_outcome(outcome, other):
    plan = pspower.plan_study(study(outcome, design={"direction": other, "check": False}))
    assert plan.outcomes[0].hypothesis.direction != other
    assert any("applies to no outcome" in warning for warning in plan.warnings)
    with pytest.raises(pspower.InputError, match=r"outcomes\[1\].*Leave out direction"):
        pspower.plan_study(study(outcome | {"direction": other}))


def test_it_chooses_the_margin_from_which_equivalence_is_approached():
    equal = BINARY | {"risk_treated": 0.05, "equivalence_margin": 0.04, "direction": "decrease"}
    outcome = pspower.plan_study(study(equal, design=FIXED)).outcomes[0]
    assert outcome.hypothesis.margins == (-0.04, 0.04)
    assert -0.04 < outcome.detectable_effect < 0
