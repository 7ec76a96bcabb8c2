"""The PDF is what a regulator asks for: bookmarks, fonts, no attachment, and PDF/A on request."""

import io
import re
from dataclasses import replace

import pypdf
import pytest
from fontTools.ttLib import TTFont
from pikepdf import pdfa
from support import DATA, cli, python, section, study, text_of

from pspower import InputError, OutputError, PSpowerWarning, example_study, verify_plan
from pspower.report.fonts import font_file
from pspower.report.writers import formats
from pspower.report.writers.pdf import engine

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def plain():
    return section(example_study("rhc")).render("pdf")


@pytest.fixture(scope="module")
def archival():
    return section(example_study("rhc"), pdf_a=True).render("pdf")


def opened(data):
    return pypdf.PdfReader(io.BytesIO(data), strict=True)


def embedded_fonts(data):
    """Return the file of each font on the first page, by the font's name."""
    files = {}
    for font in opened(data).pages[0]["/Resources"]["/Font"].values():
        descriptor = font.get_object()["/DescendantFonts"][0].get_object()["/FontDescriptor"]
        (key,) = (key for key in descriptor if key.startswith("/FontFile"))
        files[descriptor["/FontName"]] = descriptor[key].get_data()
    return files


def file_objects(data):
    """Return the type of each object in the PDF that belongs to an attachment."""
    reader = opened(data)
    objects = (reader.get_object(number) for number in range(1, reader.trailer["/Size"]))
    kinds = [item.get("/Type") for item in objects if isinstance(item, dict)]
    return [kind for kind in kinds if kind in ("/Filespec", "/EmbeddedFile")]


def titled(title, **options):
    source = study(design={"check": False}, document={"title": title})
    return section(source, layout="short", **options)


def test_the_pdf_is_a_proper_document(plain):
    reader = opened(plain)
    assert 3 <= len(reader.pages) <= 5
    assert reader.metadata.title.startswith("Right heart catheterization")
    assert reader.root_object["/Lang"] == "en"
    assert "Study size" in reader.outline[0].title
    for number, page in enumerate(reader.pages, 1):
        text = page.extract_text()
        assert f"Page {number} of {len(reader.pages)}" in text
        assert "RHC-EXAMPLE" in text
        for font in page["/Resources"]["/Font"].values():
            descriptor = font.get_object()["/DescendantFonts"][0].get_object()["/FontDescriptor"]
            assert any(key.startswith("/FontFile") for key in descriptor)


def test_a_long_table_repeats_its_header_on_letter_paper():
    overlaps = [round(0.8 + 0.003 * step, 3) for step in range(60)]
    report = section(
        study(sensitivity={"phi": overlaps}, document={"paper": "Letter"}), layout="short"
    )
    pages = pypdf.PdfReader(io.BytesIO(report.render("pdf"))).pages
    assert (len(pages), pages[0].mediabox.width) == (2, 612)
    assert all("Mean difference" in page.extract_text() for page in pages)


def test_the_pdf_fetcher_reads_no_file(tmp_path):
    (path := tmp_path / "secret.txt").write_text("secret")
    with pytest.raises(ValueError, match="protocol"):
        engine.data_only_fetcher().fetch(path.as_uri())


@pytest.mark.parametrize("kind", ["plain", "archival"])
def test_there_is_no_attachment_and_the_plan_verifies(kind, request, tmp_path):
    data = request.getfixturevalue(kind)
    assert file_objects(data) == []
    assert opened(data).page_mode == "/UseOutlines"
    (path := tmp_path / "s.pdf").write_bytes(data)
    verification = verify_plan(path)
    assert verification
    assert verification.checked > 100


def test_a_pdf_of_the_first_release_verifies_from_its_attachment():
    path = DATA / "format-1" / "section.pdf"
    assert "/EmbeddedFile" in file_objects(path.read_bytes())
    verification = verify_plan(path)
    assert verification
    assert verification.checked > 100


def test_a_changed_plan_is_found_after_another_program_saves_the_file(plain, tmp_path):
    writer = pypdf.PdfWriter(clone_from=opened(plain))
    stream = writer.root_object["/PieceInfo"]["/pspower"]["/Private"]
    stream.set_data(stream.get_data().replace(b'"enrollment": 4116', b'"enrollment": 4117'))
    writer.write(tmp_path / "s.pdf")
    assert verify_plan(tmp_path / "s.pdf").differences == (("enrollment", 4117, 4116),)


def test_pages_put_into_another_pdf_have_no_plan(plain, tmp_path):
    writer = pypdf.PdfWriter()
    writer.add_page(opened(plain).pages[0])
    writer.write(tmp_path / "s.pdf")
    with pytest.raises(InputError, match="holds no pspower plan"):
        verify_plan(tmp_path / "s.pdf")


def test_pdf_a_has_what_the_standard_requires(archival, plain):
    reader = opened(archival)
    metadata = reader.root_object["/Metadata"].get_data().decode()
    assert re.findall(r'pdfaid:(?:part|conformance)="(\w)"', metadata) == ["2", "B"]
    assert reader.metadata.title in metadata
    assert reader.pdf_header == "%PDF-1.7"
    assert len(reader.trailer["/ID"]) == 2
    (intent,) = reader.root_object["/OutputIntents"]
    assert intent["/S"] == "/GTS_PDFA1"
    assert intent["/DestOutputProfile"].get_data()[12:20] == b"mntrRGB "
    links = [link.get_object() for page in reader.pages for link in page.get("/Annots", ())]
    assert {link["/F"] for link in links} == {4}  # printed, and never hidden
    assert "/StructTreeRoot" in reader.root_object
    assert "/OutputIntents" not in opened(plain).root_object


def findings(data):
    """Return what pikepdf's validator of PDF/A-2b objects to in a file."""
    return pdfa.validate_written(io.BytesIO(data), "2b").findings


def test_the_validator_objects_only_that_it_cannot_check_the_stored_plan(archival):
    (finding,) = findings(archival)
    assert finding.kind == "unsupported"
    assert "/PieceInfo" in finding.message


@pytest.mark.parametrize("name", ["rhc", "pilot"])
def test_the_validator_approves_all_but_the_stored_plan(name):
    # The validator stops at the plan, so it sees the pages only in a file that has none.
    rendering = section(example_study(name), layout="sap", pdf_a=True)._rendering
    assert findings(formats.render(replace(rendering, plan_json=""), "pdf")) == []


def test_the_validator_refuses_an_ordinary_pdf():
    rendering = replace(titled("Not archival")._rendering, plan_json="")
    assert "violation" in {finding.kind for finding in findings(formats.render(rendering, "pdf"))}


def test_pdf_a_has_whole_fonts_and_says_so(archival, plain):
    whole, subsets = embedded_fonts(archival), embedded_fonts(plain)
    for name in ("STIXGeneral", "STIXGeneralBol", "STIXGeneralItalic", "DejaVuSansMono"):
        assert font_file(name).read_bytes() in whole.values()
        assert font_file(name).read_bytes() not in subsets.values()
    assert not any("+" in name for name in whole)


def test_pdf_a_has_the_same_searchable_text(archival, plain):
    def words(data):
        return sorted(text_of(data, "pdf").replace("-", "- ").split())

    archival_words = words(archival)
    assert "confidence" in archival_words
    assert archival_words == words(plain)


def test_a_font_from_a_collection_is_embedded_alone():
    data = titled("研究", pdf_a=True).render("pdf")
    faces = [
        TTFont(io.BytesIO(file)) for file in embedded_fonts(data).values()
    ]  # refuses a collection
    assert any(ord("藥") in face.getBestCmap() for face in faces)
    assert "研究" in text_of(data, "pdf")


def test_a_character_that_no_font_has_is_a_warning_but_no_pdf_a():
    with pytest.warns(PSpowerWarning, match="shows boxes"):
        titled("\U0010fffd").render("pdf")
    with pytest.raises(OutputError, match="PDF/A allows no missing character"):
        titled("\U0010fffd", pdf_a=True).render("pdf")


def test_the_option_reaches_a_batch_and_gives_the_same_bytes(folder, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    cli("init --example rhc s.toml")
    assert cli("report s.toml --layout short --pdf-a --out-dir out").exit_code == 0
    assert cli("report s.toml --layout short --pdf-a -o s.pdf").exit_code == 0
    assert "/OutputIntents" in opened((folder / "s.pdf").read_bytes()).root_object
    assert (folder / "out" / "s.pdf").read_bytes() == (folder / "s.pdf").read_bytes()


def test_without_pango_the_other_formats_work_and_pdf_gives_the_remedies(folder):
    (folder / "weasyprint.py").write_text("raise OSError('cannot load library libpango')")
    command = ("-m", "pspower", "report", "--example", "rhc", "-o")
    assert python(*command, "s.html", "-o", "s.docx", "-o", "s.md").returncode == 0
    failed = python(*command, "s.pdf")
    assert failed.returncode == 2
    for remedy in ("apt-get install libpango", "DYLD_FALLBACK", "WEASYPRINT_DLL_DIRECTORIES"):
        assert remedy in failed.stderr
    assert "cannot load library libpango" in failed.stderr
