"""The section takes the protocol's styles, heading levels, and numbers of headings and captions."""

import re

import pytest
from docx.enum.style import WD_STYLE_TYPE
from docx.shared import Mm, Pt
from protocols import (
    assert_consistent,
    field,
    headings,
    insert,
    opened,
    paragraph_with,
    protocol,
    select,
    texts,
    xml,
)

from pspower import PSpowerWarning

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("folder")]

APPENDIX = "Appendix: details of the study size"
FIRST_PART = "Estimand and hypotheses"


def add_caption(document, *pieces):
    """Append a caption. A piece is text, or else a field's instruction and what it shows."""
    paragraph = document.add_paragraph(style="Caption")
    for piece in pieces:
        if isinstance(piece, str):
            paragraph.add_run(piece)
        else:
            paragraph._p.append(field(*piece))


def captions(path):
    return [text for text in texts(path) if re.match(r"(Table|Tabelle|Figure) [S\d-]+[:.]", text)]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["[[pspower]]"], [(1, "Sample size"), (2, APPENDIX), (3, FIRST_PART)]),
        (["# Methods", "[[pspower]]"], [(1, "Methods"), (2, "Sample size"), (3, APPENDIX)]),
        (["## Study size", "Words.", "[[pspower]]"], [(2, "Study size"), (3, APPENDIX)]),
        (["## Analysis", "## [[pspower]]"], [(2, "Analysis"), (2, "Sample size"), (3, APPENDIX)]),
        (
            ["[[pspower]]", "# Annexes", "[[pspower appendix]]"],
            [(1, "Sample size"), (1, "Annexes"), (2, APPENDIX), (3, FIRST_PART)],
        ),
        (
            ["[[pspower]]", "# Annex on the sample size", "[[pspower appendix]]"],
            [(1, "Sample size"), (1, "Annex on the sample size"), (2, FIRST_PART)],
        ),
        (
            ["[[pspower]]", "# References", "None.", "[[pspower appendix]]"],
            [(1, "Sample size"), (1, "References"), (1, APPENDIX), (2, FIRST_PART)],
        ),
        (
            ["# 7. Methods", "## 7.8. Analysis", "## [[pspower]]"],
            [
                (1, "7. Methods"),
                (2, "7.8. Analysis"),
                (2, "7.9. Sample size"),
                (3, f"7.9.1. {APPENDIX}"),
            ],
        ),
    ],
)
def test_headings_fit_into_the_outline_on_every_run(lines, expected):
    first = insert(protocol(*lines))
    assert headings(first)[: len(expected)] == expected
    assert insert(first).read_bytes() == first.read_bytes()


def test_automatic_numbers_go_on_except_under_a_heading_without_one():
    document = protocol(
        "# Aims",
        "# Methods",
        "## Design",
        "## [[pspower]]",
        "# Annex on power",
        "[[pspower appendix]]",
    )
    for level in (1, 2):
        properties = document.styles[f"Heading {level}"].element.get_or_add_pPr()
        properties.get_or_add_numPr().get_or_add_numId().val = 5
    paragraph_with(document, "Annex")._p.pPr.get_or_add_numPr().get_or_add_numId().val = 0

    result = opened(insert(document))
    assert paragraph_with(result, "Sample size").text == "Sample size"
    assert paragraph_with(result, "Sample size")._p.pPr.numPr is None
    assert paragraph_with(result, FIRST_PART)._p.pPr.numPr.numId.val == 0


def test_captions_continue_the_protocols_sequence_and_references_follow():
    document = protocol()
    for number in (1, 2):
        add_caption(document, "Tabelle ", (r"SEQ Tabelle \* ARABIC", number), ": Ziele")
    document.add_paragraph("[[pspower]]")

    result = insert(document)
    assert [text.partition(":")[0] for text in captions(result)[:4]] == [
        f"Tabelle {n}" for n in (1, 2, 3, 4)
    ]
    assert any(text.startswith("Figure 1: ") for text in captions(result))
    assert any(text.startswith("Tabelle 3 ") for text in texts(result))
    sequences = set(re.findall(r"SEQ (\w+)", " ".join(select(result, "//w:instrText/text()"))))
    assert sequences == {"Tabelle", "Figure"}
    assert_consistent(result)


def test_captions_take_the_number_of_their_chapter():
    document = protocol("# Aims")
    document.styles[
        "Heading 1"
    ].element.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = 5
    add_caption(document, "Table ", (r"STYLEREF 1 \s", 1), "-", (r"SEQ Table \s 1", 1), ". Aims")
    document.add_heading("Study size")
    document.add_paragraph("[[pspower]]")
    numbers = [text.partition(".")[0] for text in captions(insert(document))]
    assert numbers[:3] == ["Table 1-1", "Table 2-1", "Table 2-2"]


def test_typed_captions_are_continued_if_none_follows():
    result = insert(protocol("Table 4. Aims", "Table 9 shows more.", "[[pspower]]"), "short")
    assert [text[:7] for text in captions(result)] == ["Table 4", "Table 5"]
    assert not [text for text in select(result, "//w:instrText/text()") if "SEQ" in text]


@pytest.mark.parametrize("prose", ["Table\xa09\xa0shows more.", "Tablet 9: 20 mg"])
def test_prose_that_opens_like_a_caption_does_not_set_the_next_number(prose):
    result = insert(protocol("Table 4. Aims", prose, "[[pspower]]"), "short")
    assert [text[:7] for text in captions(result)] == ["Table 4", "Table 5"]


def test_typed_captions_that_follow_keep_their_numbers_to_themselves():
    lines = ["Table 4. Aims", "[[pspower]]", "Table 5. Costs", "[[pspower appendix]]"]
    numbers = [text.partition(".")[0] for text in captions(insert(insert(protocol(*lines))))]
    assert numbers[:4] == ["Table 4", "Table S-1", "Table 5", "Table S-2"]


def test_a_typed_heading_number_that_is_now_repeated_gets_a_warning():
    with pytest.warns(PSpowerWarning, match=r"has heading 7\.1 twice"):
        insert(protocol("# 7 Methods", "[[pspower]]", "## 7.1 Design"), "short")


def test_added_styles_leave_the_color_and_weight_of_a_header_row_to_the_tables_style():
    font = opened(insert(protocol("[[pspower]]"), "short")).styles["Table Text"].font
    assert (font.color.rgb, font.bold) == (None, None)


@pytest.mark.parametrize(("in_style", "added"), [(Pt(0), Pt(6)), (Pt(10), None)])
def test_paragraphs_get_space_only_if_their_style_has_none(in_style, added):
    document = protocol("Running text.", "[[pspower]]")
    document.styles["Normal"].paragraph_format.space_after = in_style
    answer = paragraph_with(opened(insert(document, "short")), "The study needs")
    assert answer.paragraph_format.space_after == added


@pytest.mark.parametrize(
    ("setup", "width_in_twips"),
    [
        ('<w:pgSz w:w="9000.0"/><w:pgMar w:left="1440.0000000000002" w:right="1560"/>', 6000),
        (
            '<w:pgSz w:w="12720"/><w:pgMar w:left="0" w:right="0"/>'
            '<w:cols w:num="2" w:space="0.5in"/>',
            6000,
        ),
        (None, Mm(160).twips),
    ],
)
def test_a_page_setup_that_another_program_wrote_or_left_out(setup, width_in_twips):
    document = protocol("[[pspower]]")
    body = document.element.body
    body.remove(body.sectPr)
    if setup:
        body.append(xml(f"<w:sectPr>{setup}</w:sectPr>"))
    columns = opened(insert(document, "short")).tables[0].columns
    assert sum(column.width.twips for column in columns) == pytest.approx(width_in_twips, abs=5)


def test_text_and_tables_take_the_styles_in_use_and_the_width_at_the_marker():
    document = protocol("[[pspower]]")
    document.styles.add_style("House Text", WD_STYLE_TYPE.PARAGRAPH)
    document.add_paragraph("The protocol's own running text.", "House Text")
    document.add_table(1, 1, "Light List")
    page = document.sections[0]
    page.page_width, page.left_margin, page.right_margin = Mm(200), Mm(50), Mm(50)
    document.add_section().page_width = Mm(300)

    result = opened(insert(document, "short"))
    assert paragraph_with(result, "The study needs").style.name == "House Text"
    assert result.tables[0].style.name == "Light List"
    assert sum(column.width.mm for column in result.tables[0].columns) == pytest.approx(
        100, abs=0.2
    )


@pytest.mark.parametrize("has_lists", [True, False])
def test_a_missing_bullet_style_gets_a_list_of_its_own(has_lists):
    document = protocol("[[pspower]]")
    document.styles["List Bullet"].delete()
    taken = document.part.numbering_part.element.xpath("w:num/@w:numId") if has_lists else []
    if not has_lists:
        [link] = [key for key, link in document.part.rels.items() if "numbering" in link.reltype]
        del document.part.rels[link]

    result = insert(insert(document))
    list_id = opened(result).styles["List Bullet"].element.pPr.numPr.numId.val
    assert select(result, "//w:num/@w:numId", r"word/numbering\.xml") == [*taken, str(list_id)]
    assert_consistent(result)
