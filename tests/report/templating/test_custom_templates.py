"""A user's own templates replace the built-in ones, and a mistake in one is pointed out."""

import re
from functools import cache

import pytest
from reading import document_of
from support import pilot_study, prose, prose_of_plan, study

import pspower
from pspower import InputError, PSpowerWarning, example_study
from pspower.report.section import build_section
from pspower.report.templating.sentences import builtin_sentences

STAMP = "{#- pspower templates, version 2. -#}\n"
EXTENDS = '{% extends "pspower/section.j2" %}\n'


@cache
def base_plan():
    return pspower.plan_study(study())


def prose_with_template(folder, name, text):
    """Return the text of the base study's section, with this one custom template."""
    (folder / name).write_text(text)
    return prose_of_plan(base_plan(), template_dir=folder)


@pytest.mark.slow
def test_copied_templates_give_the_same_section(tmp_path):
    pspower.copy_templates(tmp_path / "house")
    for source in (example_study("survival"), pilot_study(simulation={"replicates": 20})):
        assert prose(source, template_dir=tmp_path / "house") == prose(source)
    with pytest.raises(pspower.OutputError, match="already has"):
        pspower.copy_templates(tmp_path / "house")


def test_one_part_is_replaced_and_the_rest_inherited(tmp_path):
    text = prose_with_template(
        tmp_path, "limitations.j2", "<p>Ours, for {{ plan.sample_size|count }}.</p>"
    )
    assert "Ours, for 1,058." in text
    assert "unmeasured" not in text
    assert "Reproducibility" in text


@pytest.mark.slow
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
        prose_with_template(tmp_path, "method.j2", f"<h2>Method</h2>\n{mistake}\n")


def test_a_misnamed_block_is_not_ignored(tmp_path):
    text = '{% extends "pspower/section.j2" %}\n{% block limitation %}Ours{% endblock %}'
    with pytest.raises(InputError, match=r"line 2: .*Did you mean limitations"):
        prose_with_template(tmp_path, "section.j2", text)


@pytest.mark.parametrize(
    ("misnamed", "meant"), [("answers.j2", "answer.j2"), ("limitation.j2", "limitations.j2")]
)
def test_a_misnamed_template_is_not_ignored(tmp_path, misnamed, meant):
    (tmp_path / misnamed).write_text("")
    with pytest.warns(PSpowerWarning, match=rf"{misnamed} was not used.*Did you mean .*{meant}"):
        build_section(pspower.load_study(study()), base_plan(), template_dir=tmp_path)


def test_each_template_that_is_handed_out_is_stamped(tmp_path):
    copies = [path for path in pspower.copy_templates(tmp_path) if path.suffix == ".j2"]
    assert {"section.j2", "answer.j2"} <= {path.name for path in copies}
    for path in copies:
        assert path.read_text(encoding="utf-8").startswith(STAMP.removesuffix(" -#}\n")), path.name
    assert document_of(base_plan(), template_dir=tmp_path) == document_of(base_plan())


def test_one_sentence_is_replaced_and_the_rest_inherited(tmp_path):
    block = "{% block no_attrition %}All {{ total }} will stay.{% endblock %}"
    usual = prose_of_plan(base_plan())
    changed = prose_with_template(tmp_path, "answer.j2", STAMP + block)
    assert changed != usual
    assert changed == usual.replace(builtin_sentences()["no_attrition"], "All 1,058 will stay.")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("{{ totl }}", "'totl' is undefined"),
        ("{{ total", "expected"),
        ("{{ 1 / 0 }}", "ZeroDivisionError"),
        ("<blink>x</blink>", "not a tag"),
        ("<b>open", "not closed"),
        ('<ref to="nothing"/>', "has the id"),
    ],
)
def test_a_mistake_in_a_sentence_names_its_file_and_line(tmp_path, mistake, message):
    text = f"{STAMP}{{% block no_attrition %}}\nNone. {mistake} {{% endblock %}}\n"
    with pytest.raises(InputError, match=rf"answer\.j2, line 3: .*{message}"):
        prose_with_template(tmp_path, "answer.j2", text)


def test_a_misnamed_sentence_is_refused(tmp_path):
    text = STAMP + "{% block no_atrition %}Ours.{% endblock %}"
    with pytest.raises(InputError, match=r"answer\.j2.*no_atrition.*Did you mean no_attrition"):
        prose_with_template(tmp_path, "answer.j2", text)


def test_a_template_of_a_later_version_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"answer\.j2 is from a later release.*Upgrade"):
        prose_with_template(tmp_path, "answer.j2", STAMP.replace("2", "3"))


def test_a_mixture_of_versions_is_refused(tmp_path):
    (tmp_path / "answer.j2").write_text(STAMP)
    with pytest.raises(InputError, match=r"limitations\.j2 from an earlier release beside answer"):
        prose_with_template(tmp_path, "limitations.j2", "<p>Ours.</p>")


def test_a_plain_extension_of_the_section_gets_the_one_page_section(tmp_path):
    block = "{% block summary %}{{ super() }}<p>Ours, for {{ plan.sample_size }}.</p>{% endblock %}"
    changed = prose_with_template(tmp_path, "section.j2", EXTENDS + block)
    assert "Ours, for 1058." in changed
    assert changed.replace("Ours, for 1058. ", "") == prose_of_plan(base_plan())


def test_any_part_can_be_deleted_from_a_copy_of_the_section(tmp_path):
    pspower.copy_templates(tmp_path)
    source = (tmp_path / "section.j2").read_text(encoding="utf-8")
    for line in re.findall(r"{% block .*{% endblock %}", source):
        (tmp_path / "section.j2").write_text(source.replace(line, ""), encoding="utf-8")
        assert document_of(base_plan(), template_dir=tmp_path).blocks, line
