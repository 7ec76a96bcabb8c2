"""The author's own words and choice of table reach the page, and their text stays text."""

import pytest
from reading import all_text, document_of, page_blocks, tables
from support import BINARY, CONTINUOUS, study, unchecked_plan

from pspower import InputError, copy_templates

# The group's name is short enough to be put before "group", and the other texts are not.
TEXTS_LIKE_CODE = ["<b>x</b>{{7*7}}", '<ref to="x"/> &amp; {% if %} {# y #} {0} </p>']


def page_text(document):
    return all_text(page_blocks(document))


@pytest.mark.parametrize(
    ("description", "printed"),
    [
        ("weights from a boosted model", "will use weights from a boosted model."),
        ("Scores come from a boosted model", "Scores come from a boosted model."),
    ],
)
def test_the_authors_analysis_replaces_ours_on_the_page_alone(description, printed):
    document = document_of(unchecked_plan(study(study={"adjustment_text": description})))
    assert printed in page_text(document)
    assert "inverse probability weights" not in page_text(document)
    assert "inverse probability weights" in all_text(document.blocks)


@pytest.mark.parametrize("name", ["size", "assumptions", "outcomes", "sensitivity-estimand"])
def test_the_table_that_is_named_moves_to_the_page(name):
    source = study(CONTINUOUS, BINARY | {"role": "secondary"}, document={"main_table": name})
    document = document_of(unchecked_plan(source))
    assert [table.anchor for table in tables(page_blocks(document))] == [f"table-{name}"]
    assert [table.anchor for table in tables(document.blocks)].count(f"table-{name}") == 1


def test_a_table_that_the_study_lacks_gets_the_list_of_those_that_it_has():
    with pytest.raises(InputError, match=r'main_table is "databases".*"size".*"assumptions"'):
        document_of(unchecked_plan(study(document={"main_table": "databases"})))


@pytest.mark.parametrize("text", TEXTS_LIKE_CODE)
@pytest.mark.parametrize("has_house_templates", [False, True])
def test_text_that_looks_like_code_stays_text(text, has_house_templates, tmp_path):
    words = {"treated": f"T{text}", "control": f"C{text}", "adjustment_text": f"a{text}"}
    databases = [
        {"name": f"D{text}", "n_treated": 4000, "n_control": 6000},
        {"name": "Registry", "n_treated": 900, "n_control": 900},
    ]
    plan = unchecked_plan(study(design={"r": None}, study=words, databases=databases))
    if has_house_templates:
        copy_templates(tmp_path)
    for layout in ("short", "sap"):
        document = document_of(plan, layout, tmp_path if has_house_templates else None)
        for initial in "TCaD":
            assert initial + text in page_text(document)
        assert "&lt;" not in all_text(document.blocks)
