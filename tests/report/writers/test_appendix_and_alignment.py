"""Every format starts the appendix on a new page, numbers it apart, and aligns cells alike."""

import io
import subprocess

import docx
import pypdf
import pytest
from docx.enum.text import WD_ALIGN_PARAGRAPH
from support import needs

from pspower import InputError
from pspower.report import model
from pspower.report.templating.composition import compose_document
from pspower.report.templating.markup import parse_markup
from pspower.report.writers import formats
from pspower.report.writers.rendering import Rendering

TWO_PARTS = """
<h1>Study size</h1>
<p class="summary">See <ref to="sources"/> and <ref to="size"/>.</p>
<p class="summary">A second paragraph.</p>
<h2>Feasibility</h2>
<table id="main"><caption>Main</caption><tr><td>1</td></tr></table>
<h1 class="appendix">Details</h1>
<h2>Assumptions</h2>
<p>Back to <ref to="main"/>.</p>
<table id="sources"><caption>Sources</caption><tr><td>2</td></tr></table>
<h2>Formula</h2>
<equation id="size">n = 2</equation>
<table><caption>Other</caption><tr><td>3</td></tr></table>
"""
MIXED_TABLE = """
<table class="numbers">
<tr><th>Database</th><th class="text">Country</th><th>Events</th></tr>
<tr><th colspan="3">Claims</th></tr>
<tr><th>First</th><td class="text">Denmark</td><td>1,356</td></tr>
<tr><td>Second</td><td class="text base">Peru</td><td>27</td></tr>
</table>
"""


def composed(markup, number="7.9"):
    return compose_document(parse_markup(f'<document number="{number}"/>{markup}'))


def rendered(markup, file_format):
    return formats.render(Rendering(composed(markup)), file_format)


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("7.9", ["7.9", "7.9.1", "7.9-1", "", "A.1", "A-1", "A.2", "A-1", "A-2"]),
        ("", ["", "", "1", "", "A.1", "A-1", "A.2", "A-1", "A-2"]),
        ("A", ["A", "A.1", "A-1", "", "B.1", "B-1", "B.2", "B-1", "B-2"]),
    ],
)
def test_the_appendix_counts_each_kind_afresh(number, expected):
    blocks = composed(TWO_PARTS, number).blocks
    assert [block.number for block in blocks if hasattr(block, "number")] == expected


def test_references_cross_between_the_parts():
    paragraphs = [block for block in composed(TWO_PARTS).blocks if block.kind == "paragraph"]
    assert [model.plain_text(paragraph.content) for paragraph in paragraphs] == [
        "See Table A-1 and (A-1).",
        "A second paragraph.",
        "Back to Table 7.9-1.",
    ]


def test_tables_without_ids_do_not_clash_across_the_parts():
    table = "<table><tr><td>1</td></tr></table>"
    first, _, second = composed(f'{table}<h1 class="appendix">Details</h1>{table}').blocks
    assert (first.anchor, second.anchor) == ("table-1", "table-2")


def test_a_second_appendix_is_refused():
    with pytest.raises(InputError, match="appendix has started already"):
        composed(TWO_PARTS + '<h1 class="appendix">More</h1>')


def test_the_pdf_starts_a_page_and_a_bookmark_for_the_appendix():
    reader = pypdf.PdfReader(io.BytesIO(rendered(TWO_PARTS, "pdf")))
    section, _, appendix, subsections = reader.outline
    assert (section.title, appendix.title) == ("7.9 Study size", "Details")
    assert [bookmark.title for bookmark in subsections] == ["A.1 Assumptions", "A.2 Formula"]
    assert reader.get_destination_page_number(appendix) == 1


def test_word_starts_a_page_and_a_sequence_for_the_appendix():
    document = docx.Document(io.BytesIO(rendered(TWO_PARTS, "docx")))
    (title,) = (p for p in document.paragraphs if p.paragraph_format.page_break_before)
    assert (title.text, title.style.name) == ("Details", "Heading 1")
    fields = [field.text.split() for field in document.element.xpath("//w:instrText")]
    sequences = [words[1] for words in fields if words[0] == "SEQ"]
    assert sequences == ["Table", "Appendix_Table", "Appendix_Table"]


@needs("pandoc")
@pytest.mark.parametrize(("target", "has_break"), [("latex", True), ("html", False)])
def test_pandoc_breaks_the_page_where_there_are_pages(target, has_break):
    command = ["pandoc", "--to", target]
    done = subprocess.run(command, input=rendered(TWO_PARTS, "md"), capture_output=True, check=True)
    assert (b"newpage" in done.stdout) == has_break
    assert b"w:br" not in done.stdout


def test_text_among_numbers_is_flush_left_in_word_and_markdown():
    (table,) = docx.Document(io.BytesIO(rendered(MIXED_TABLE, "docx"))).tables
    left, right = WD_ALIGN_PARAGRAPH.LEFT, WD_ALIGN_PARAGRAPH.RIGHT
    for row in (table.rows[0], *table.rows[2:]):
        assert [cell.paragraphs[0].alignment for cell in row.cells] == [left, left, right]
    dashes = "-" * 20
    for markup in (MIXED_TABLE, MIXED_TABLE.replace('<th class="text">', "<th>")):
        assert f"| :{dashes} | :{dashes} | {dashes}: |" in rendered(markup, "md").decode()


@needs("pdftotext")
def test_the_pdf_aligns_text_on_the_left_and_digits_on_the_right():
    command = ["pdftotext", "-tsv", "-", "-"]
    pdf = rendered(MIXED_TABLE, "pdf")
    done = subprocess.run(command, input=pdf, capture_output=True, check=True)
    rows = [line.split("\t") for line in done.stdout.decode().splitlines()[1:]]
    left = {row[11]: float(row[6]) for row in rows}
    right = {row[11]: float(row[6]) + float(row[8]) for row in rows}
    assert [left["Denmark"], left["Peru"]] == pytest.approx([left["Country"]] * 2, abs=0.1)
    assert [right["1,356"], right["27"]] == pytest.approx([right["Events"]] * 2, abs=0.1)
