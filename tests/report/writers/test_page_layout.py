"""Type sizes, margins and page breaks are as a regulator asks, measured on the printed pages."""

import io
import math
import subprocess
from typing import NamedTuple

import docx
import pypdf
import pytest
from docx.shared import Inches, Pt
from support import needs

from pspower.report.figures import frame, lettering
from pspower.report.templating.composition import compose_document
from pspower.report.templating.markup import parse_markup
from pspower.report.writers import formats
from pspower.report.writers.column_widths import fitted_widths
from pspower.report.writers.rendering import Rendering

THREE_EIGHTHS_INCH = 27  # points
SETTINGS = f'<document number="9.5" header-left="{"A long title " * 40}" header-right="AB-123"/>'
SENTENCE = "The calculation assumes matching of controls with fixed pooling weights. "  # ten words
EVERY_KIND_OF_TEXT = """
<p class="title">Title</p><h1>Size</h1><h2>Part</h2><h3>Detail</h3>
<p>Prose with <code>code</code>.</p><ul><li>Item</li></ul><pre>power_ps()</pre>
<table><caption>Caption</caption><tr><th>Heading</th></tr><tr><td>Cell</td></tr>
<note>Footnote <code>key</code></note></table>
<p class="reference">Reference <code>doi</code></p>
"""


class Run(NamedTuple):
    """A piece of text on a page. Its size, and its baseline's height above the foot, are points."""

    text: str
    size: float
    baseline: float


def rendered(markup, file_format, paper="A4", settings=SETTINGS):
    document = compose_document(parse_markup(settings + markup))
    return formats.render(Rendering(document, paper), file_format)


def pages_of(data):
    return pypdf.PdfReader(io.BytesIO(data)).pages


def runs_on(page):
    runs = []

    def visit(text, page_matrix, text_matrix, font, size):
        if text.strip():
            scale = math.hypot(*page_matrix[:2]) * math.hypot(*text_matrix[:2])
            baseline = text_matrix[5] * page_matrix[3] + page_matrix[5]
            runs.append(Run(text.strip(), size * scale, baseline))

    page.extract_text(visitor_text=visit)
    return runs


def table(row_count):
    heading = "<tr><th>Database</th><th>Matched users of drug A</th><th>Events</th></tr>"
    rows = "<tr><td>Claims</td><td>3,827</td><td>356</td></tr>" * row_count
    caption = "<caption>What each database can detect</caption>"
    return f'<table class="numbers">{caption}{heading}{rows}<note>{SENTENCE * 4}</note></table>'


ONE_PAGE = f"<h1>Study size</h1>{f'<p>{SENTENCE * 8}</p>' * 4}{table(8)}"


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_pdf_has_no_small_text_and_none_near_the_edge(paper):
    (page,) = pages_of(rendered(EVERY_KIND_OF_TEXT, "pdf", paper))
    runs = runs_on(page)
    assert min(run.size for run in runs) == pytest.approx(9, abs=0.02)
    for word in ("Caption", "Cell", "Footnote"):
        (size,) = (run.size for run in runs if word in run.text)
        assert size == pytest.approx(10, abs=0.02)
    # No letter reaches a whole em above its baseline, or a quarter of one below it.
    top = max(run.baseline + run.size for run in runs)
    bottom = min(run.baseline - run.size / 4 for run in runs)
    assert float(page.mediabox.height) - top >= THREE_EIGHTHS_INCH
    assert bottom >= THREE_EIGHTHS_INCH


def test_word_has_no_small_text_and_none_near_the_edge():
    document = docx.Document(io.BytesIO(rendered(EVERY_KIND_OF_TEXT, "docx")))
    (page,) = document.sections
    paragraphs = [*document.paragraphs, *page.header.paragraphs, *page.footer.paragraphs]
    assert min(paragraph.style.font.size for paragraph in paragraphs) == Pt(9)
    for name in ("Table Text", "Table Note"):
        assert document.styles[name].font.size == Pt(10)
    assert min(page.header_distance, page.footer_distance) >= Inches(3 / 8)


def test_a_figures_lettering_is_9_points_on_a_text_width_of_6_inches():
    shrinkage = Inches(6).pt / frame.section_frame("curves", None).width
    assert round(lettering.FONT_SIZE * shrinkage, 6) >= 9


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_320_words_and_eight_rows_fit_one_page(paper):
    assert len(pages_of(rendered(ONE_PAGE, "pdf", paper))) == 1


@needs("soffice")
def test_they_fit_one_page_in_a_word_processor_too(folder):
    for paper in ("A4", "Letter"):
        markup = f'{ONE_PAGE}<h1 class="appendix">Appendix</h1>'
        (folder / f"{paper}.docx").write_bytes(rendered(markup, "docx", paper, settings=""))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "A4.docx", "Letter.docx"]
    subprocess.run(command, capture_output=True, check=True, timeout=300)
    for paper in ("A4", "Letter"):
        _, second_page = pages_of((folder / f"{paper}.pdf").read_bytes())
        assert "Appendix" in second_page.extract_text()


def test_no_page_ends_in_a_heading_or_a_caption():
    # Each part is one line longer, so that some heading meets the foot of a page.
    parts = [f"{'<p>Line</p>' * count}<h2>Part</h2>{table(15)}" for count in range(12)]
    for page in pages_of(rendered("".join(parts), "pdf")):
        _footer, last, *_ = sorted(runs_on(page), key=lambda run: run.baseline)
        assert not any(word in last.text for word in ("Part", "9.5", "detect", "Database"))
        text = page.extract_text()
        assert "Database" in text or "Claims" not in text


def test_a_narrow_column_widens_for_its_number():
    markup = '<table widths="95 5"><tr><td>Size</td><td>12,345,678</td></tr></table>'
    assert "12,345,678" in pages_of(rendered(markup, "pdf"))[0].extract_text()
    (word_table,) = docx.Document(io.BytesIO(rendered(markup, "docx"))).tables
    assert word_table.columns[1].width > Pt(10 * 5)


def test_columns_that_are_wide_enough_keep_their_shares():
    markup = '<table widths="3 1"><tr><td>Size</td><td>12,345,678</td></tr></table>'
    (block,) = compose_document(parse_markup(markup)).blocks
    assert fitted_widths(block, 470, 5) == pytest.approx([0.75, 0.25])
    assert sum(fitted_widths(block, 50, 5)) == pytest.approx(1)
