"""A plan from before a correction verifies, names it, and cannot be altered unseen."""

import json

import pytest
from support import DATA, prose, study

from pspower import plan_study, verify_plan
from pspower.compat.recomputation import SavedPlan

CASES = DATA / "cases"


def saved_without(code, source):
    """Return a study's plan as a release without this one correction would have saved it."""
    plan = plan_study(source).to_dict()
    plan["corrections"].remove(code)
    saved = SavedPlan(plan, "It")
    return saved.recomputed(saved.lacking) | {"corrections": plan["corrections"]}


def verified(plan, folder):
    (folder / "plan.json").write_text(json.dumps(plan))
    return verify_plan(folder / "plan.json")


def test_sets_were_taken_to_be_even(tmp_path):
    plan = saved_without("uneven-sets", CASES / "already-matched.toml")
    assert plan["outcomes"][0]["power"] == pytest.approx(0.882, abs=0.0005)  # as it was released
    plan["outcomes"][0]["check"]["power"] = 0.891
    result = verified(plan, tmp_path)
    assert result
    assert 'state `set_sizes = "even"`' in repr(result)
    assert {"outcomes[1].power", "outcomes[1].check.power"} <= {key for key, *_ in result.corrected}
    plan["outcomes"][0]["power"] = 0.9
    plan["outcomes"][0]["check"]["power"] = 0.99
    altered = [figure.key for figure in verified(plan, tmp_path).differences]
    assert altered == ["outcomes[1].power", "outcomes[1].check.power"]


def test_equivalence_was_checked_at_one_margin(tmp_path):
    plan = saved_without("both-margins", CASES / "equivalence-in-strata.toml")
    plan["outcomes"][0]["check"]["type_i_error"] = 0.002
    result = verified(plan, tmp_path)
    assert result
    assert "both margins" in repr(result)
    plan["outcomes"][0]["check"]["type_i_error"] = 0.03
    (edit,) = verified(plan, tmp_path).differences
    assert edit.key == "outcomes[1].check.type_i_error"
    plan["outcomes"][0]["check"]["type_i_error"] = 0.002
    plan["outcomes"][0]["check"]["power"] = 0.9
    assert [key for key, *_ in verified(plan, tmp_path).differences] == ["outcomes[1].check.power"]


def test_a_baseline_from_weights_is_to_be_estimated_again(tmp_path):
    plan = saved_without("stratified-baseline", DATA / "pilots" / "outlier.toml")
    result = verified(plan, tmp_path)
    assert result
    assert "plan the study again" in repr(result)


@pytest.mark.parametrize(
    ("size", "former_doubts"), [(1000, set()), (200, {"few-events"})], ids=["events", "people"]
)
def test_too_few_were_judged_before_trimming(tmp_path, size, former_doubts):
    """About a fifth are kept. Of 1,000, that leaves 105 controls with 3 events, and not 15."""
    outcome = {"name": "y", "type": "binary", "risk_control": 0.03, "risk_treated": 0.06}
    design = {"r": 0.5, "phi": 0.8, "estimand": "trimmed", "trim": [0.4, 0.6], "check": False}
    source = study(outcome, design=design | {"sample_size": size})
    doubts = {doubt.code for doubt in plan_study(source).outcomes[0].doubts}
    assert doubts == ({"few-events"} if size == 1000 else {"few-events", "small-sample"})

    plan = saved_without("trimmed-shortages", source)
    assert {doubt["code"] for doubt in plan["outcomes"][0]["doubts"]} == former_doubts
    result = verified(plan, tmp_path)
    assert result
    assert "among those who are kept" in repr(result)


@pytest.mark.slow
def test_old_templates_do_not_call_the_formulas_tables_scaled():
    text = prose(CASES / "scaled-tables.toml", template_dir=DATA / "release-5f02b60" / "templates")
    assert "use the same scaling" not in text
    assert "without the correction from the simulation" in text
