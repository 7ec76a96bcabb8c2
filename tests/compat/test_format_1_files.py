"""The study file, plans and templates that the first release left with its users still open."""

import contextlib
import json
import shutil

import pytest
from generated import generated_study
from support import DATA, EXAMPLES, prose, quietly

import pspower
from pspower import verify_plan
from pspower.report.section import build_section

FORMAT_1 = DATA / "format-1"


@pytest.mark.parametrize("name", ["plan.json", "pilot-plan.json"])
def test_a_plan_of_format_1_still_verifies(name):
    assert verify_plan(FORMAT_1 / name).differences == ()


@pytest.mark.slow
def test_a_study_and_a_template_of_format_1_still_open_whole():
    saved = json.loads((FORMAT_1 / "plan.json").read_text(encoding="utf-8"))
    for name in ("study.toml", "plan.json"):
        plan = pspower.plan_study(FORMAT_1 / name)
        assert (plan.study, plan.sample_size) == (saved["study"], saved["sample_size"])
    text = prose(FORMAT_1 / "study.toml", template_dir=FORMAT_1 / "house")
    assert f"House: {saved['sample_size']:,} for stroke at 80% power." in text


@pytest.fixture(scope="module")
def planned_studies():
    """Studies that the first release could describe, each with its plan, which is slow to make."""
    seeded = [generated_study(seed) for seed in (0, 1, 2, 3, 4, 6, 9)]
    sources = [FORMAT_1 / "study.toml", *seeded]
    with contextlib.chdir(EXAMPLES):  # Seed 9 names its pilot's file relative to this folder.
        studies = [quietly(pspower.load_study, source) for source in sources]
        return [(study, quietly(pspower.plan_study, study)) for study in studies]


@pytest.mark.slow
@pytest.mark.parametrize(
    "files_kept", ["*", "words.j2", "[!w]*", "pivots.j2", "formulas.j2", "[a-m]*"]
)
def test_the_released_templates_still_render_whole_or_in_part(
    tmp_path, planned_studies, files_kept
):
    for path in (FORMAT_1 / "templates").glob(files_kept):
        shutil.copy(path, tmp_path)
    for study, plan in planned_studies:
        section = build_section(study, plan, template_dir=tmp_path)
        assert f"{plan.sample_size:,} participants" in section.summary
