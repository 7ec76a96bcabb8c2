"""House templates, the Jinja extension, batches and verification."""

import json
import shutil

import jinja2
import pytest
from generated import generated_study
from support import DATA, EXAMPLES, HOSTILE, pilot_study, prose, section, study, text_of

import pspower
from pspower import InputError, PSpowerWarning, example_study, verify_plan

FORMAT_1 = DATA / "format-1"


def house(folder, name, text):
    (folder / name).write_text(text)
    return prose(study(), template_dir=folder)


def test_copied_templates_give_the_same_section(tmp_path):
    pspower.copy_templates(tmp_path / "house")
    for source in (example_study("survival"), pilot_study(simulation={"replicates": 20})):
        assert prose(source, template_dir=tmp_path / "house") == prose(source)
    with pytest.raises(pspower.OutputError, match="already has"):
        pspower.copy_templates(tmp_path / "house")


def test_one_part_is_replaced_and_the_rest_inherited(tmp_path):
    text = house(tmp_path, "limitations.j2", "<p>Ours, for {{ plan.sample_size|count }}.</p>")
    assert "Ours, for 1,058." in text
    assert "unmeasured" not in text
    assert "Reproducibility" in text


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("{{ plan.size }}", "no variable 'size'"),
        ("{% if %}", "Expected an expression"),
        ("{{ 1 / 0 }}", "ZeroDivisionError"),
        ("{{ plan.__class__.__mro__ }}", "unsafe"),
        ("{{ plan.clear() }}", "unsafe"),
        ("{% include '../study.toml' %}", "no template"),
        ("<script>x</script>", "not a tag"),
        ("<p><b>open</p>", "not closed"),
        ('<ref to="nothing"/>', "has the id"),
    ],
)
def test_a_mistake_names_its_file_and_line(tmp_path, mistake, message):
    with pytest.raises(InputError, match=rf"method\.j2, line 2: .*{message}"):
        house(tmp_path, "method.j2", f"<h2>Method</h2>\n{mistake}\n")


def test_a_misnamed_block_is_not_ignored(tmp_path):
    text = '{% extends "pspower/section.j2" %}\n{% block limitation %}Ours{% endblock %}'
    with pytest.raises(InputError, match=r"line 2: .*Did you mean limitations"):
        house(tmp_path, "section.j2", text)


def test_a_misnamed_template_is_not_ignored(tmp_path):
    (tmp_path / "limitation.j2").write_text("")
    with pytest.warns(PSpowerWarning, match=r"Did you mean limitations\.j2"):
        pspower.report_study(example_study("rhc"), template_dir=tmp_path)


def test_a_stylesheet_is_added_but_loads_nothing(tmp_path):
    (tmp_path / "style.css").write_text("h2 { color: navy }")
    assert b"color: navy" in section(study(), template_dir=tmp_path).render("html")
    with pytest.raises(InputError, match=r"style\.css, line 2"):
        house(tmp_path, "style.css", "\nh2 { background: url(logo.png) }")


@pytest.mark.parametrize("autoescape", [True, False])
def test_a_protocol_template_pulls_in_a_number_a_table_or_the_section(autoescape):
    environment = jinja2.Environment(extensions=[pspower.JinjaExtension], autoescape=autoescape)
    rhc = example_study("rhc").model_dump(exclude_unset=True) | {"study": {"treated": HOSTILE}}

    def render(source):
        return text_of(
            environment.from_string("{% set s = pspower(study) %}" + source)
            .render(study=rhc)
            .encode()
        )

    assert render("{{ s.plan.enrollment|pspower_count }}") == "4,116"
    assert HOSTILE in render("{{ s.summary }}")
    assert render("{{ s.table('size') }}").startswith("Table 7.9-2. Derivation")
    assert "Limitations" in render("{{ s }}")
    with pytest.raises(InputError, match="It has assumptions, size"):
        render("{{ s.table('sizes') }}")


def test_one_bad_file_does_not_stop_a_batch(folder):
    (folder / "a").mkdir()
    (folder / "bad.toml").write_text("format = 1")
    shutil.copy(EXAMPLES / "survival.toml", folder / "a" / "rhc.toml")
    items = pspower.report_batch(["bad.toml", EXAMPLES / "rhc.toml", "a/rhc.toml"], "out", "json")
    assert [item.sample_size for item in items] == [None, 3910, 1973]
    assert "outcomes" in items[0].error
    assert sorted(path.name for path in (folder / "out").iterdir()) == [
        "a-rhc.json",
        "examples-rhc.json",
    ]


@pytest.mark.parametrize("name", ["s.json", "s.html", "s.fragment.html", "s.pdf", "s.docx"])
def test_a_written_section_verifies(folder, name):
    section(study(document={"title": HOSTILE}), layout="short").write(name)
    result = verify_plan(name)
    assert result
    assert result.checked > 300
    assert "does not check later edits" in repr(result)


def test_each_changed_figure_is_named(folder):
    plan = pspower.plan_study(example_study("rhc")).to_dict()
    plan["enrollment"] += 1
    plan["outcomes"][0]["power"] *= 1 + 1e-6
    (folder / "p.json").write_text(json.dumps(plan))
    assert [item.key for item in verify_plan("p.json").differences] == [
        "enrollment",
        "outcomes[1].power",
    ]
    plan["study"]["design"]["phi"] = 0.9
    (folder / "p.json").write_text(json.dumps(plan))
    assert "inputs were changed" in repr(verify_plan("p.json"))


def test_a_file_without_a_plan_is_refused(folder):
    (folder / "x.pdf").write_text("not a PDF")
    (folder / "x.html").write_text("<p>Pasted</p>")
    for name, message in (("x.pdf", "damaged"), ("x.html", "no pspower plan")):
        with pytest.raises(InputError, match=message):
            verify_plan(name)


@pytest.mark.parametrize("name", ["plan.json", "pilot-plan.json"])
def test_a_plan_of_format_1_still_verifies(name):
    assert verify_plan(FORMAT_1 / name).differences == ()


def test_a_study_and_a_template_of_format_1_still_open_whole():
    saved = json.loads((FORMAT_1 / "plan.json").read_text(encoding="utf-8"))
    for name in ("study.toml", "plan.json"):
        plan = pspower.plan_study(FORMAT_1 / name)
        assert (plan.study, plan.sample_size) == (saved["study"], saved["sample_size"])
    text = prose(FORMAT_1 / "study.toml", template_dir=FORMAT_1 / "house")
    assert f"House: {saved['sample_size']:,} for stroke at 80% power." in text


@pytest.mark.parametrize("kept", ["*", "words.j2", "[!w]*", "pivots.j2", "formulas.j2", "[a-m]*"])
def test_the_released_templates_still_render_whole_or_in_part(tmp_path, monkeypatch, kept):
    for path in (FORMAT_1 / "templates").glob(kept):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(EXAMPLES)
    for source in (FORMAT_1 / "study.toml", *map(generated_study, (0, 1, 2, 3, 4, 6, 9))):
        made = section(source, template_dir=tmp_path)
        assert f"{made.plan.sample_size:,} participants" in made.summary
