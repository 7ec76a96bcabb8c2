"""What users stored with release 5f02b60 still opens: its plans, sections and templates."""

import copy
import json
import lzma
import shutil
from math import inf

import pytest
from support import DATA, EXAMPLES, prose

from pspower import plan_study, verify_plan

RELEASE = DATA / "release-5f02b60"

with lzma.open(RELEASE / "plans.json.xz", "rt", encoding="utf-8") as file:
    PLANS = json.load(file)

COUNTED_DISPERSION_TWICE = ("3026", "3034", "3093", "safety")
SEARCHED = ("sample_size", "detectable_effect")


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANS)
def test_a_saved_plan_verifies_with_only_the_known_figures_corrected(name, tmp_path):
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(PLANS[name]))
    result = verify_plan(path)
    saved = PLANS[name]
    expected = set()
    if saved["solved_group"] and saved["study"]["design"].get("attrition"):
        fixed = "control" if saved["solved_group"] == "n_treated" else "treated"
        expected = {"enrollment", f"enrollment_{fixed}"}
    for number, outcome in enumerate(saved["outcomes"], 1):
        if saved["databases"] and outcome["type"] == "binary":  # It had no pooled events.
            expected.add(f"outcomes[{number}].expected_events")
    assert result.differences == ()
    corrected = {figure.key for figure in result.corrected}
    if name in COUNTED_DISPERSION_TWICE:  # Nearly every figure changes, and none for the worse.
        assert all(
            now < then for key, then, now in result.corrected if key.endswith("contrast_variance")
        )
        assert any(key.endswith("contrast_variance") for key in corrected)
        return
    if saved["is_searched"]:
        corrected = {key for key in corrected if not key.startswith("sensitivity.")}
    assert corrected == expected | changed_in_checks(saved, corrected)


def changed_in_checks(saved, corrected):
    """Return those corrected keys that a bias, an invalid test or a second margin accounts for."""
    keys = set()
    for number, outcome in enumerate(saved["outcomes"], 1):
        check, is_equivalence = outcome["check"], outcome["hypothesis"]["name"] == "equivalence"
        if is_equivalence:
            keys.add(f"outcomes[{number}].check.type_i_error")
        is_invalid = check and (check["level_verdict"] == "above" or is_equivalence)
        is_far_smaller = check and (check["sample_size"] or inf) < 0.8 * saved["sample_size"]
        if is_invalid or is_far_smaller or outcome["residual_bias"] is not None:
            keys |= {f"outcomes[{number}].check.{key}" for key in SEARCHED}
    return keys & corrected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "field", "typed"),
    [
        pytest.param("safety", "power", 0.95, id="marginal-dispersion"),
        pytest.param("3044", "type_i_error", 0.001, id="both-margins"),
        pytest.param("3102", "sample_size", 50_000, id="misleading-size"),
        pytest.param("3008", "detectable_effect", -0.03, id="misleading-effect"),
    ],
)
def test_an_edit_to_a_check_that_has_since_been_corrected_is_found(name, field, typed, tmp_path):
    plan = copy.deepcopy(PLANS[name])
    check = plan["outcomes"][0]["check"]
    released, check[field] = check[field], typed
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(plan))
    result = verify_plan(path)
    assert not result
    key = f"outcomes[1].check.{field}"
    assert (key, typed, pytest.approx(released, rel=0.1, abs=0.01)) in result.differences
    assert key not in [figure.key for figure in result.corrected]


@pytest.mark.parametrize(
    ("name", "example"), [("matched.docx", "matched"), ("safety.html", "safety")]
)
def test_a_saved_section_verifies(name, example):
    result = verify_plan(RELEASE / name)
    assert result
    assert result.fingerprint == PLANS[example]["fingerprint"]


def test_a_saved_plan_opens_as_the_study_that_it_came_from(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(PLANS["stratified"]))
    assert plan_study(path).study == PLANS["stratified"]["study"]


@pytest.mark.slow
@pytest.mark.parametrize("kept", ["*", "words.j2", "outcome-*", "[a-m]*", "[n-z]*"])
def test_a_copy_of_the_templates_renders_whole_or_in_part(tmp_path, monkeypatch, kept):
    for path in (RELEASE / "templates").glob(kept):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(EXAMPLES)
    for example in ("rhc", "survival", "stratified", "historical", "safety"):
        saved = PLANS[example]
        study = saved["study"] | {"design": saved["study"]["design"] | {"check": False}}
        size = plan_study(study).sample_size if example == "safety" else saved["sample_size"]
        assert f"{size:,}" in prose(study, template_dir=tmp_path)
