"""Two versions may be study files, plans or documents of any release, with or without a pilot."""

import itertools
import json
import lzma
import shutil

import pytest
import tomli_w
import yaml
from protocols import STUDIES, insert, protocol
from support import BINARY, DATA, EXAMPLES, SYNTHETIC, pilot_study, section, study

from pspower import InputError, diff_studies, plan_study

FIRST, SECOND = DATA / "format-1", DATA / "release-5f02b60"


def saved_plans(release):
    with lzma.open(release / "plans.json.xz", "rt", encoding="utf-8") as file:
        return json.load(file)


@pytest.mark.slow
def test_every_format_of_one_study_is_the_same(folder):
    source = STUDIES["short"]
    (folder / "s.toml").write_text(tomli_w.dumps(source))
    (folder / "s.yaml").write_text(yaml.dump(source))
    written = section(source)
    written.write("s.json", "s.html", "s.pdf", "s.docx")
    inside_protocol = insert(protocol("[[pspower]]"), "short")
    for other in ("s.yaml", "s.json", "s.html", "s.pdf", "s.docx", inside_protocol, written.plan):
        assert not diff_studies("s.toml", other).differs, other


@pytest.mark.slow
@pytest.mark.parametrize(
    ("saved", "study_file"),
    [
        (FIRST / "plan.json", FIRST / "study.toml"),
        (FIRST / "section.pdf", EXAMPLES / "rhc.toml"),
        (SECOND / "matched.docx", EXAMPLES / "matched.toml"),
        (SECOND / "safety.html", EXAMPLES / "safety.toml"),
    ],
)
def test_an_earlier_release_has_the_same_assumptions_as_its_study(saved, study_file):
    assert [line for line in diff_studies(saved, study_file).lines if line.changes] == []


@pytest.mark.slow
def test_a_correction_is_told_from_an_assumption():
    # That release allowed for attrition among historical controls, who cannot be lost.
    saved = next(
        plan
        for plan in saved_plans(SECOND).values()
        if plan["solved_group"] and plan["study"]["design"].get("attrition")
    )
    assert not diff_studies(saved, saved).differs

    amendment = diff_studies(saved, saved["study"])
    (line,) = amendment.lines
    assert (line.cause, line.before.enrollment) == ("correction", saved["enrollment"])
    assert line.after.enrollment < saved["enrollment"]
    assert "A correction to the software, pspower, has changed the figures" in repr(amendment)
    assert "attrition now applies only to the other" in repr(amendment)

    changed = saved["study"] | {"design": saved["study"]["design"] | {"attrition": 0.4}}
    amendment = diff_studies(saved, changed)
    assert [line.cause for line in amendment.lines] == ["correction", "assumption"]
    assert amendment.totals[0].before.enrollment == saved["enrollment"]


def test_an_altered_figure_is_not_called_a_correction():
    plan = plan_study(STUDIES["short"]).to_dict()
    (line,) = diff_studies(plan, plan | {"sample_size": 1000}).lines
    assert (line.cause, line.before.sample_size, line.after.sample_size) == ("altered", 1058, 1000)
    with pytest.raises(InputError, match="damaged"):
        diff_studies(plan, plan | {"sample_size": "many"})


@pytest.fixture
def piloted(folder):
    """Return a study and its plan. The pilot's file is then deleted."""
    shutil.copy(SYNTHETIC, "pilot.csv")
    source = pilot_study(pilot={"file": "pilot.csv", "bootstrap": 0}, design={"check": False})
    plan = plan_study(source)
    (folder / "pilot.csv").unlink()
    return source, plan


def test_a_saved_plan_lends_its_estimates_to_a_study_without_the_data(piloted):
    source, plan = piloted
    assert not diff_studies(plan, source).differs

    source["outcomes"][0]["difference"] *= 2
    amendment = diff_studies(plan, source)
    (line,) = amendment.lines
    assert line.after.sample_size == pytest.approx(plan.sample_size / 4, abs=1)
    assert "taken to be the same in both" in repr(amendment)


def test_without_any_estimates_the_changes_are_listed_alone(piloted):
    source, plan = piloted
    other_model = source | {"pilot": source["pilot"] | {"covariates": ["age"]}}
    for old in (source, plan):
        amendment = diff_studies(old, other_model, "a.md")
        (line,) = amendment.lines
        assert (line.changes[0].key, line.after) == ("covariates", None)
        assert "no figures are compared" in repr(amendment)


def test_an_estimate_that_is_typed_in_changes_only_its_source(piloted):
    _, plan = piloted
    values = {row.key: row.value for row in plan.assumptions if row.status == "pilot"}
    outcome = {"name": "pain", "type": "continuous", "difference": 2}
    typed = study(
        outcome | {"sd": values["sd"], "rho2": values["rho2"]},
        design={"r": values["r"], "phi": values["phi"], "check": False},
    )
    amendment = diff_studies(plan, typed)
    assert (amendment.lines, list(amendment.other_changes)) == ((), ["sources"])


@pytest.mark.slow
def test_the_variance_of_a_pilot_has_lines_of_its_own():
    outcome = BINARY | {"column": "readmitted", "risk_control": None, "risk_treated": None}
    old, new = (
        pilot_study(outcome | {"risk_ratio": 0.7}, design={"calibration": "pilot"}, pilot=pilot)
        for pilot in ({"bootstrap": 0}, {"bootstrap": 0, "covariates": ["age", "stage"]})
    )
    amendment = diff_studies(old, new)
    first, *middle, last = amendment.lines
    assert (first.cause, last.cause) == ("to-formula", "from-formula")
    assert "phi" in [line.changes[0].key for line in middle]
    assert "(the pilot’s estimate)" in repr(amendment)
    assert first.before.sample_size == plan_study(old).sample_size
    assert last.after.sample_size == plan_study(new).sample_size


@pytest.mark.slow
@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_any_two_stored_plans_are_compared_by_their_saved_figures(release, folder):
    plans = list(saved_plans(release).values())[::21]
    for old, new in itertools.pairwise(plans):
        amendment = diff_studies(old, new, "a.md")
        assert amendment.lines[0].before.sample_size == old["sample_size"]
        assert amendment.lines[-1].after.sample_size == new["sample_size"]
