"""Users' copies of the released templates, and the names in them, go on working."""

import re
import shutil
from functools import cache

import jinja2
import pytest
from reading import all_text, document_of
from support import BINARY, CONTINUOUS, DATA, SURVIVAL, pilot_study, quietly, study, unchecked_plan

import pspower
from pspower import InputError

pytestmark = pytest.mark.slow

RELEASED_SETS = [DATA / "format-1" / "templates", DATA / "release-5f02b60" / "templates"]
EXTENDS = '{% extends "pspower/section.j2" %}'

BY_RATE = {"name": "stroke", "type": "time-to-event", "hazard_ratio": 0.75, "follow_up": "2 years"}
STUDIES_BY_LATER_KEY = {
    "attrition_treated": study(design={"attrition_treated": 0.1}),
    "attrition_control": study(design={"attrition_control": 0.1}),
    "caliper": study(design={"adjustment": "matching", "caliper": 0.1}),
    "adjustment_text": study(study={"adjustment_text": "boosted weights"}),
    "main_table": study(document={"main_table": "size"}),
    "sensitivity.power": study(sensitivity={"power": [0.8, 0.9]}),
    "margin": study(
        BINARY
        | {"risk_treated": None, "measure": "risk-ratio", "risk_ratio": 0.4}
        | {"margin": 0.7, "better": "lower"}
    ),
    "rate_control": study(BY_RATE | {"rate_control": "32 per 1000"}),
}


@cache
def plan_with(key=None):
    return unchecked_plan(STUDIES_BY_LATER_KEY[key] if key else study())


@pytest.fixture(params=["*", "summary.j2", "[n-z]*"])
def copy_of(request, tmp_path):
    """A function that copies a released set to a folder, whole or in part."""

    def copy(released_set):
        for path in released_set.glob(request.param):
            shutil.copy(path, tmp_path)
        return tmp_path

    return copy


@pytest.mark.parametrize("released_set", RELEASED_SETS, ids=lambda path: path.parent.name)
def test_a_copy_writes_the_long_section(copy_of, released_set):
    document = document_of(plan_with(), template_dir=copy_of(released_set))
    assert "A total of 1,058 participants" in all_text(document.blocks)


@pytest.mark.parametrize("released_set", RELEASED_SETS, ids=lambda path: path.parent.name)
def test_a_copy_is_refused_by_name_for_each_later_key(copy_of, released_set):
    folder = copy_of(released_set)
    for key in STUDIES_BY_LATER_KEY:
        with pytest.raises(InputError, match=rf"earlier release.* with this {key}\."):
            document_of(plan_with(key), template_dir=folder)


def released_blocks():
    source = (RELEASED_SETS[-1] / "section.j2").read_text(encoding="utf-8")
    return re.findall(r"{% block (\w+)", source)


@pytest.mark.parametrize("block", released_blocks())
def test_words_can_be_added_to_each_block_of_the_released_section(tmp_path, block):
    override = f"{{% block {block} %}}{{{{ super() }}}}<p>Our own words.</p>{{% endblock %}}"
    (tmp_path / "section.j2").write_text(EXTENDS + override)
    layout = "short" if block == "synopsis" else "sap"
    assert "Our own words." in all_text(document_of(plan_with(), layout, tmp_path).blocks)


@pytest.mark.parametrize("block", released_blocks())
def test_each_block_of_the_released_section_can_be_replaced(tmp_path, block):
    override = f"{{% block {block} %}}<p>Our own words.</p>{{% endblock %}}"
    (tmp_path / "section.j2").write_text(EXTENDS + override)
    layout = "short" if block == "synopsis" else "sap"
    assert "Our own words." in all_text(document_of(plan_with(), layout, tmp_path).blocks)


DATABASES = [
    {"name": "A", "n_treated": 4000, "n_control": 6000},
    {"name": "B", "n_treated": 900, "n_control": 900, "risk_control": 0.08},
]


@pytest.mark.parametrize(
    "source",
    [
        pytest.param(study(SURVIVAL, BINARY, document={"layout": "sap"}), id="two-outcomes"),
        pytest.param(study(document={"layout": "short"}), id="short"),
        pytest.param(study(BINARY, design={"adjustment": "matching"}), id="matching"),
        pytest.param(
            study(BINARY, CONTINUOUS, design={"r": None}, databases=DATABASES), id="databases"
        ),
        pytest.param(pilot_study(simulation={"replicates": 20}), id="pilot"),
    ],
)
def test_a_protocol_template_can_ask_for_each_released_table_and_figure(source):
    environment = jinja2.Environment(extensions=[pspower.JinjaExtension])
    template = environment.from_string("{% set size = pspower(study) %}")
    embedded = quietly(template.make_module, {"study": source}).size
    released = document_of(embedded._section.plan, template_dir=RELEASED_SETS[-1])
    anchors = [block.anchor for block in released.blocks if block.kind in ("table", "figure")]
    assert anchors
    for anchor in anchors:
        kind, _, name = anchor.partition("-")
        printed = environment.from_string(f"{{{{ size.{kind}(name) }}}}").render(
            size=embedded, name=name
        )
        assert f"<{kind}" in printed, anchor
