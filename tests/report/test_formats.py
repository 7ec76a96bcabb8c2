import io
import re
import subprocess
from collections import Counter

import docx
import pypdf
import pytest
from support import CONTINUOUS, HOSTILE, needs, python, section, study, text_of

from pspower import OutputError, example_study
from pspower.report.writers.pdf import document as pdf


@pytest.fixture(scope="module")
def rhc():
    return section(example_study("rhc"))


@pytest.fixture(scope="module")
def rhc_pdf(rhc):
    return pypdf.PdfReader(io.BytesIO(rhc.render("pdf")))


def through_pandoc(markdown):
    command = ["pandoc", "--from", "markdown", "--to", "html", "--mathml", "--wrap", "none"]
    page = subprocess.run(command, input=markdown, capture_output=True, check=True).stdout
    return text_of(re.sub(rb"<math.*?</math>", b"", page, flags=re.DOTALL))


def read(made, file_format):
    data = made.render(file_format)
    return through_pandoc(data) if file_format == "md" else text_of(data, file_format)


def numbers(text):
    """Every number with a separator or a percent sign, leaving out the parts' own numbers."""
    return Counter(
        re.findall(r"\d+(?:[,.]\d+)+%?|\d+%", re.sub(r"7\.9[-.\d]*|Version 1\.0", "", text))
    )


@pytest.mark.parametrize(
    "file_format", ["fragment", "pdf", "docx", pytest.param("md", marks=needs("pandoc"))]
)
def test_every_format_carries_the_same_numbers(rhc, file_format):
    expected = numbers(read(rhc, "html"))
    assert expected["3,910"] > 5
    assert expected.total() > 150
    assert numbers(read(rhc, file_format)) == expected


@pytest.mark.parametrize(
    "file_format", ["html", "pdf", "docx", pytest.param("md", marks=needs("pandoc"))]
)
@pytest.mark.parametrize(
    "text", [HOSTILE, "Café φάρμακο 研究", "1. </p><b>[a](b) @c ~d~ ^e^ `f` \\alpha &amp; {% x %}"]
)
def test_users_text_stays_text(file_format, text):
    words = {"population": text, "treated": text, "intercurrent_events": text}
    outcome = CONTINUOUS | {"name": text, "unit": text, "sources": {"sd": text}}
    made = section(study(outcome, document={"title": text, "protocol_id": text}, study=words))
    expected = read(made, "html").count(text)
    assert expected > 8
    found = read(made, file_format).replace(" ", "").count(text.replace(" ", ""))
    # A PDF repeats the running header, and Markdown a table's spanning header.
    assert found >= expected


def test_the_pdf_is_a_proper_document(rhc_pdf):
    assert 3 <= len(rhc_pdf.pages) <= 5
    assert rhc_pdf.metadata.title.startswith("Right heart catheterization")
    assert rhc_pdf.root_object["/Lang"] == "en"
    assert "Study size" in rhc_pdf.outline[0].title
    for number, page in enumerate(rhc_pdf.pages, 1):
        text = page.extract_text()
        assert f"Page {number} of {len(rhc_pdf.pages)}" in text
        assert "RHC-EXAMPLE" in text
        for font in page["/Resources"]["/Font"].values():
            descriptor = font.get_object()["/DescendantFonts"][0].get_object()["/FontDescriptor"]
            assert any(key.startswith("/FontFile") for key in descriptor)


def test_a_long_table_repeats_its_header_on_letter_paper():
    overlaps = [round(0.8 + 0.003 * step, 3) for step in range(60)]
    made = section(
        study(sensitivity={"phi": overlaps}, document={"paper": "Letter"}), layout="short"
    )
    pages = pypdf.PdfReader(io.BytesIO(made.render("pdf"))).pages
    assert (len(pages), pages[0].mediabox.width) == (2, 612)
    assert all("Mean difference" in page.extract_text() for page in pages)


def test_html_is_self_contained_with_alt_text(rhc):
    page = rhc.render("html").decode()
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    assert all(re.search(r'alt="[^"]{20}', image) for image in re.findall("<img.*?>", page))
    assert "<html" not in rhc._repr_html_()


def test_the_pdf_fetcher_reads_no_file(tmp_path):
    (path := tmp_path / "secret.txt").write_text("secret")
    with pytest.raises(ValueError, match="protocol"):
        pdf._fetcher().fetch(path.as_uri())


def test_word_parts_are_native(rhc):
    document = docx.Document(io.BytesIO(rhc.render("docx")))
    styles = Counter(paragraph.style.name for paragraph in document.paragraphs)
    assert styles["Heading 1"] == 1
    assert styles["Caption"] == len(document.tables) + len(document.inline_shapes) == 11
    assert all(table._tbl.xpath("w:tr[1]/w:trPr/w:tblHeader") for table in document.tables)
    assert len(document.element.xpath("//m:oMath")) == 2
    assert document.element.xpath("//m:f")


def test_markdown_links_its_figures(rhc, folder):
    rhc.write("my section.md")
    links = re.findall(r"\]\((.*?)\)", (folder / "my section.md").read_text())
    assert len(links) == 2
    assert all((folder / link.replace("%20", " ")).read_bytes()[1:4] == b"PNG" for link in links)


def test_the_same_inputs_give_the_same_bytes(folder):
    names = ["s.pdf", "s.docx", "s.html", "s.md", "s.json"]
    outputs = [word for name in names for word in ("-o", name)]
    for run in ("1", "2"):
        (folder / run).mkdir()
        env = {"SOURCE_DATE_EPOCH": "1700000000", "PYTHONHASHSEED": run, "TZ": f"UTC+{run}"}
        python(
            "-m", "pspower", "report", "--example", "pilot", *outputs, env=env, cwd=run, check=True
        )
    for name in (*names, "s-figures/overlap.png"):
        assert (folder / "1" / name).read_bytes() == (folder / "2" / name).read_bytes(), name


def test_a_failure_leaves_earlier_files_untouched(rhc, folder, monkeypatch):
    (folder / "s.html").write_text("earlier")
    with pytest.raises(OutputError, match="does not exist"):
        rhc.write("s.html", "missing/s.json")
    monkeypatch.setattr(pdf, "pdf", lambda rendering: 1 / 0)
    with pytest.raises(OutputError, match="Rendering as pdf failed"):
        rhc.write("s.html", "s.pdf")
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("s.html", "earlier")]
