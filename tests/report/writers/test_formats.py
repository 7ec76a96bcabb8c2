"""Every format says the same, keeps a user's text as text, and is written whole or not at all."""

import io
import re
import subprocess
from collections import Counter
from functools import cache

import docx
import pytest
from support import CONTINUOUS, HOSTILE, needs, python, section, study, text_of

from pspower import OutputError, example_study
from pspower.report.writers.pdf import document as pdf_document

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def rhc():
    return section(example_study("rhc"))


def through_pandoc(markdown):
    """Return the text that a reader sees once pandoc has read the Markdown, without formulas."""
    command = ["pandoc", "--from", "markdown", "--to", "html", "--mathml", "--wrap", "none"]
    page = subprocess.run(command, input=markdown, capture_output=True, check=True).stdout
    return text_of(re.sub(rb"<math.*?</math>", b"", page, flags=re.DOTALL))


def visible_text(report, file_format):
    data = report.render(file_format)
    return through_pandoc(data) if file_format == "md" else text_of(data, file_format)


@cache
def section_worded_with(text):
    """Return a section that has this text wherever a user can put words of their own."""
    words = {"population": text, "treated": text, "intercurrent_events": text}
    outcome = CONTINUOUS | {"name": text, "unit": text, "sources": {"sd": text}}
    return section(study(outcome, document={"title": text, "protocol_id": text}, study=words))


def numbers(text):
    """Count each number with a separator or a percent sign, but not the headings' numbers."""
    return Counter(
        re.findall(r"\d+(?:[,.]\d+)+%?|\d+%", re.sub(r"7\.9[-.\d]*|Version 1\.0", "", text))
    )


@pytest.mark.parametrize(
    "file_format", ["fragment", "pdf", "docx", pytest.param("md", marks=needs("pandoc"))]
)
def test_every_format_carries_the_same_numbers(rhc, file_format):
    expected = numbers(visible_text(rhc, "html"))
    assert expected["3,910"] > 5
    assert expected.total() > 150
    assert numbers(visible_text(rhc, file_format)) == expected


@pytest.mark.parametrize(
    "file_format", ["html", "pdf", "docx", pytest.param("md", marks=needs("pandoc"))]
)
@pytest.mark.parametrize(
    "text", [HOSTILE, "Café φάρμακο 研究", "1. </p><b>[a](b) @c ~d~ ^e^ `f` \\alpha &amp; {% x %}"]
)
def test_users_text_stays_text(file_format, text):
    report = section_worded_with(text)
    expected = visible_text(report, "html").count(text)
    assert expected > 8
    count = visible_text(report, file_format).replace(" ", "").count(text.replace(" ", ""))
    # A PDF repeats the running header, and Markdown a table's spanning header.
    assert count >= expected


def test_html_is_self_contained_with_alt_text(rhc):
    page = rhc.render("html").decode()
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    assert all(re.search(r'alt="[^"]{20}', image) for image in re.findall("<img.*?>", page))
    assert "<html" not in rhc._repr_html_()


def test_word_parts_are_native(rhc):
    document = docx.Document(io.BytesIO(rhc.render("docx")))
    styles = Counter(paragraph.style.name for paragraph in document.paragraphs)
    assert styles["Heading 1"] == 2  # The section and its appendix.
    assert styles["Caption"] == len(document.tables) + len(document.inline_shapes) == 10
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
    monkeypatch.setattr(pdf_document, "render_pdf", lambda rendering: 1 / 0)
    with pytest.raises(OutputError, match="Rendering as pdf failed"):
        rhc.write("s.html", "s.pdf")
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("s.html", "earlier")]
