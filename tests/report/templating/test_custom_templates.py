"""A user's own templates replace the built-in ones, and a mistake in one is pointed out."""

from functools import cache

import pytest
from support import pilot_study, prose, prose_of_plan, study

import pspower
from pspower import InputError, PSpowerWarning, example_study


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


def test_a_misnamed_template_is_not_ignored(tmp_path):
    (tmp_path / "limitation.j2").write_text("")
    with pytest.warns(PSpowerWarning, match=r"Did you mean limitations\.j2"):
        pspower.report_study(example_study("rhc"), template_dir=tmp_path)
