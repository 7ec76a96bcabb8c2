"""Competing events and blinded totals in a study file: the section, and what is refused."""

import pytest
from support import prose_of_plan, quietly, study, unchecked_plan

import pspower
from pspower import InputError, plan_study

HAZARD = {"name": "y", "type": "time-to-event", "hazard_ratio": 0.7}
SHARES = HAZARD | {"event_rate_control": 0.2, "event_rate_competing": 0.3}
MEDIAN = HAZARD | {"median_control": "3 years", "accrual": "2 years", "follow_up": "1 year"}
FINE_GRAY = {"competing_analysis": "fine-gray"}
FIXED = {"r": None, "n_treated": 2000, "n_control": 6000}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outcome", "design", "words", "has_r_call"),
    [
        (SHARES, {}, "cause-specific hazard ratio", True),
        (SHARES | FINE_GRAY, {}, "weights and a Fine–Gray model", False),
        (MEDIAN | FINE_GRAY | {"rate_competing": 0.2}, {}, "Fine JP, Gray RJ", False),
        (HAZARD | {"event_rate_overall": 0.1}, {}, "events in 10% of all participants", True),
        (HAZARD | {"total_events": 412}, FIXED, "both groups together are held", True),
    ],
)
def test_the_section_its_call_and_its_tables(outcome, design, words, has_r_call, tmp_path):
    plan = plan_study(study(outcome, design=design))
    (found,) = plan.outcomes
    text = prose_of_plan(plan)
    assert words in text
    assert "a marginal ratio" in text
    assert bool(found.r_call) == has_r_call
    again = quietly(eval, found.python_call, {"pspower": pspower})
    assert (again.sample_size, again.variance) == pytest.approx((plan.sample_size, found.variance))
    cell = plan.sensitivity.tables["effect"].cells[-1][0]
    rerun = unchecked_plan(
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
