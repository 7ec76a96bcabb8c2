"""What users stored with release 5f02b60 still opens: its plans, sections and templates."""

import json
import lzma
import shutil

import pytest
from support import DATA, EXAMPLES, prose

from pspower import plan_study, verify_plan

RELEASE = DATA / "release-5f02b60"

with lzma.open(RELEASE / "plans.json.xz", "rt", encoding="utf-8") as file:
    PLANS = json.load(file)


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
    assert {figure.key for figure in result.corrected} == expected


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
        assert f"{saved['sample_size']:,}" in prose(study, template_dir=tmp_path)
