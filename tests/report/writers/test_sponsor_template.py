"""The sponsor's Word styles and properties win, and its text stays behind."""

import io
import zipfile
from collections import Counter
from dataclasses import replace

import docx
import pytest
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml.ns import qn
from docx.shared import Mm, Pt
from support import DATA, section, study

from pspower import InputError, verify_plan
from pspower.report.writers import formats
from pspower.report.writers.word.xml import add_field, element

OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
TYPES = "application/vnd.openxmlformats-officedocument"


@pytest.fixture
def sponsor():
    document = docx.Document()
    document.styles["Heading 1"].font.size = Pt(31)
    document.add_paragraph("Confidential boilerplate")
    return document


def saved(document, changes=None):
    """Return the file's bytes. `changes` maps a part's name to a text in it and its replacement."""
    original, copy = io.BytesIO(), io.BytesIO()
    document.save(original)
    with zipfile.ZipFile(original) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            old, new = (changes or {}).get(name, (b"", b""))
            assert old in source.read(name)
            target.writestr(name, source.read(name).replace(old, new))
    return copy.getvalue()


@pytest.fixture(scope="module")
def rendering():
    """One section for all the tests, so that it is planned and its figures are drawn only once."""
    return section(study(document={"title": "Our title"}))._rendering


@pytest.fixture
def written(folder, rendering):
    """A function that writes s.docx with a template (a document, or its bytes), and opens it."""

    def write(reference):
        data = reference if isinstance(reference, bytes) else saved(reference)
        (folder / "sponsor.docx").write_bytes(data)
        formats.write(replace(rendering, reference_doc=folder / "sponsor.docx"), ["s.docx"], [])
        return docx.Document("s.docx")

    return write


def parts():
    """Return the contents of each part of s.docx, by its name."""
    with zipfile.ZipFile("s.docx") as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        return {name: archive.read(name) for name in archive.namelist()}


def style_of(document, start):
    """Return the style of the first paragraph that starts with these words."""
    return next(p.style for p in document.paragraphs if p.text.startswith(start))


def assert_no_style_is_there_twice(document):
    for key in (lambda style: style.style_id, lambda style: style.name.casefold()):
        assert max(Counter(map(key, document.styles)).values()) == 1


def add_store(document, number, text):
    """Add a custom XML part, such as a content control is bound to, and return its id."""
    package, key = document.part.package, f"{{0000000{number}-0000-4000-8000-00000000abcd}}"
    xml = f"<value>{text}</value>".encode()
    item = Part(PackURI(f"/customXml/item{number}.xml"), "application/xml", xml, package)
    xml = f'<ds:datastoreItem ds:itemID="{key}" xmlns:ds="{OFFICE}/customXml"/>'.encode()
    name = PackURI(f"/customXml/itemProps{number}.xml")
    about = Part(name, f"{TYPES}.customXmlProperties+xml", xml, package)
    item.relate_to(about, RELATIONSHIP_TYPE.CUSTOM_XML_PROPS)
    document.part.relate_to(item, RELATIONSHIP_TYPE.CUSTOM_XML)
    return key


def test_its_styles_are_used_and_its_text_is_not(sponsor, folder):
    sponsor.styles["Caption"].delete()
    sponsor.save("sponsor.docx")
    section(study(), reference_doc="sponsor.docx").write("s.docx")
    document = docx.Document("s.docx")
    assert style_of(document, "Sample size").font.size == Pt(31)
    assert style_of(document, "Table 1.").name == "Caption"
    assert not any(b"boilerplate" in part for part in parts().values())
    assert not any("thumbnail" in name for name in parts())


@pytest.mark.parametrize(
    ("name", "spelling", "start"),
    [
        ("Heading 1", "Heading 1", "Sample size"),  # as LibreOffice saves it
        ("Heading 1", "heading 1,H1", "Sample size"),
        ("Caption", "Caption", "Table 1."),
        ("Body Text", "Text body", "The study needs"),
    ],
)
def test_a_style_wins_however_it_is_spelled(sponsor, written, name, spelling, start):
    style = sponsor.styles[name]
    style.font.size, style.element.name_val, style.style_id = Pt(17), spelling, "Formatvorlage7"
    document = written(sponsor)
    assert style_of(document, start).font.size == Pt(17)
    assert_no_style_is_there_twice(document)


def test_an_added_style_takes_no_name_or_identifier_of_the_sponsors(sponsor, written):
    sponsor.styles.add_style("Source Code", WD_STYLE_TYPE.CHARACTER)
    sponsor.styles.add_style("Legal", WD_STYLE_TYPE.PARAGRAPH).style_id = "Bibliography"
    document = written(sponsor)
    assert style_of(document, "pspower.power_ps").font.name == "Courier New"
    assert style_of(document, "Liu B").name == "Bibliography"
    assert_no_style_is_there_twice(document)


def test_an_added_style_matches_the_sponsors_body_text(sponsor, written):
    base = sponsor.styles.add_style("House", WD_STYLE_TYPE.PARAGRAPH)
    base.font.name, base.font.size = "Arial", Pt(9)
    sponsor.styles["Body Text"].base_style = base
    sponsor.styles["List Bullet"].delete()
    styles = written(sponsor).styles
    assert styles["Table Text"].font.name == styles["List Bullet"].font.name == "Arial"
    assert styles["List Bullet"].font.size == Pt(9)


def test_its_table_style_takes_the_place_of_our_rules(sponsor, written):
    assert written(sponsor).element.xpath("//w:tblBorders")
    sponsor.settings.element.append(element("w:defaultTableStyle", val="LightShading"))
    document = written(sponsor)
    assert {table.style.name for table in document.tables} == {"Light Shading"}
    assert not document.element.xpath("//w:tblBorders | //w:tcBorders")


def test_its_properties_are_kept(sponsor, written):
    package = sponsor.part.package
    xml = (
        f'<Properties xmlns="{OFFICE}/custom-properties" xmlns:vt="{OFFICE}/docPropsVTypes">'
        '<property fmtid="{D5CDD505-2E9C-101B-9397-08002B2CF9AE}" pid="2" name="Protocol">'
        "<vt:lpwstr>AB-123</vt:lpwstr></property></Properties>"
    ).encode()
    custom = Part(PackURI("/docProps/custom.xml"), f"{TYPES}.custom-properties+xml", xml, package)
    package.relate_to(custom, RELATIONSHIP_TYPE.CUSTOM_PROPERTIES)
    add_field(sponsor.sections[0].header.paragraphs[0], "DOCPROPERTY Protocol", "AB-123")
    theirs = sponsor.core_properties
    theirs.title, theirs.author, theirs.subject = "Protocol", "Medical writing", "Phase 4"
    company = (b"<Company/>", b"<Company>Sponsor Ltd</Company>")
    kept = written(saved(sponsor, {"docProps/app.xml": company})).core_properties
    assert (kept.title, kept.author, kept.subject) == ("Protocol", "Medical writing", "Phase 4")
    assert parts()["docProps/custom.xml"] == xml
    assert b"Sponsor Ltd" in parts()["docProps/app.xml"]
    assert b"TitlesOfParts" not in parts()["docProps/app.xml"]
    theirs.title = ""
    assert written(sponsor).core_properties.title == "Our title"


def test_only_the_data_that_a_header_shows_is_kept_beside_our_plan(sponsor, written):
    for key, relation in list(sponsor.part.rels.items()):
        if relation.reltype == RELATIONSHIP_TYPE.CUSTOM_XML:
            del sponsor.part.rels[key]
    binding = element("w:dataBinding", xpath="/value", storeItemID=add_store(sponsor, 1, "AB-123"))
    add_store(sponsor, 2, "boilerplate")
    control = element("w:sdt", element("w:sdtPr", binding), element("w:sdtContent"))
    sponsor.sections[0].header.paragraphs[0]._p.append(control)
    written(sponsor)
    assert parts()["customXml/item1.xml"] == b"<value>AB-123</value>"
    assert not any(b"boilerplate" in part for part in parts().values())
    assert verify_plan("s.docx")


@pytest.mark.slow
def test_an_earlier_section_as_the_reference_leaves_no_plan_behind(written):
    written(section(study(design={"phi": 0.95})).render("docx"))
    assert sum(b"urn:pspower:plan" in part for part in parts().values()) == 1


def test_a_field_that_shows_the_old_text_is_locked_and_others_are_not(sponsor, written):
    header = sponsor.sections[0].header.paragraphs[0]
    locked = ["REF ProtocolNumber \\h", 'STYLEREF "Cover Title"']
    for instruction in (*locked, "PAGE", 'STYLEREF "Heading 1"', "DOCPROPERTY Title"):
        add_field(header, instruction, "shown")
    header._p.append(element("w:fldSimple", instr=" REF Version "))
    written_header = written(sponsor).sections[0].header._element
    fields = written_header.xpath(".//w:fldChar[@w:fldCharType='begin'] | .//w:fldSimple")
    assert [field.get(qn("w:fldLock")) for field in fields] == ["1", "1", None, None, None, "1"]


def test_a_wide_appendix_does_not_set_the_page(sponsor, written):
    sponsor.sections[0].header.paragraphs[0].text = "Protocol AB-123"
    sponsor.add_section().left_margin = Mm(40)
    appendix = sponsor.add_section()
    appendix.orientation, appendix.page_width = WD_ORIENT.LANDSCAPE, Mm(297)
    appendix.header.is_linked_to_previous = False
    appendix.header.paragraphs[0].text = "Listings"
    (page,) = written(sponsor).sections
    assert (page.orientation, round(page.left_margin.mm)) == (WD_ORIENT.PORTRAIT, 40)
    assert page.header.paragraphs[0].text == "Protocol AB-123"
    assert not any(b"Listings" in part for part in parts().values())


@pytest.mark.parametrize(
    "kind",
    [
        f"{TYPES}.wordprocessingml.template",
        "application/vnd.ms-word.document.macroEnabled",
        "application/vnd.ms-word.template.macroEnabledTemplate",
    ],
)
def test_templates_and_files_with_macros_are_read(sponsor, written, kind):
    change = (f"{TYPES}.wordprocessingml.document.main".encode(), f"{kind}.main".encode())
    document = written(saved(sponsor, {"[Content_Types].xml": change}))
    assert style_of(document, "Sample size").font.size == Pt(31)


def test_another_format_is_named_with_its_remedy(sponsor, written):
    strict = (OFFICE.encode(), b"http://purl.oclc.org/ooxml/officeDocument")
    open_document = io.BytesIO()
    with zipfile.ZipFile(open_document, "w") as archive:
        archive.writestr("content.xml", "<a/>")
    for data, name in [
        (saved(sponsor, {"_rels/.rels": strict}), "Strict Open XML"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Word 97-2003"),
        (b"{\\rtf1 text}", "Rich Text"),
        (open_document.getvalue(), "OpenDocument"),
    ]:
        with pytest.raises(InputError, match=f"{name}.*Save As"):
            written(data)
    with pytest.raises(InputError, match="not a Word document"):
        written(b"text")


def assert_has_no_indent(paragraph_or_style):
    (indents,) = paragraph_or_style.paragraph_format.element.xpath("w:pPr/w:ind")
    assert {qn("w:firstLine"), qn("w:firstLineChars"), qn("w:left")} <= set(indents.attrib)
    assert set(indents.attrib.values()) == {"0"}


def test_tables_pictures_and_equations_take_no_indent_from_the_prose(written):
    document = written((DATA / "first-line-indent.docx").read_bytes())
    for name in ("Table Text", "Table Note", "Source Code", "Bibliography"):
        assert_has_no_indent(document.styles[name])
    displays = [p for p in document.paragraphs if p._p.xpath(".//w:drawing | .//m:oMath")]
    (page,) = document.sections
    assert displays
    for paragraph in (*displays, *page.header.paragraphs, *page.footer.paragraphs):
        assert_has_no_indent(paragraph)


def test_an_added_style_inherits_only_the_typeface_and_language(sponsor, written):
    normal = sponsor.styles["Normal"]
    normal.font.name, normal.font.all_caps = "Arial", True
    normal.element.rPr.append(element("w:lang", val="en-GB"))
    sponsor.styles["Body Text"].element.get_or_add_rPr().append(
        element("w:rFonts", eastAsia="宋体")
    )
    added = written(sponsor).styles["Table Text"]
    assert (added.base_style, added.font.name) == (None, "Arial")
    assert added.element.xpath("w:rPr/w:rFonts/@w:eastAsia | w:rPr/w:lang/@w:val") == [
        "宋体",
        "en-GB",
    ]


@pytest.mark.parametrize("has_empty_footers", [False, True])
def test_every_page_gets_a_number(sponsor, written, has_empty_footers):
    sponsor.settings.odd_and_even_pages_header_footer = True
    page = sponsor.sections[0]
    page.different_first_page_header_footer = True
    page.footer_distance = Mm(2)
    page.even_page_header.paragraphs[0].text = "Theirs"
    for footer in (page.footer, page.even_page_footer, page.first_page_footer):
        footer.is_linked_to_previous = not has_empty_footers
    (page,) = written(sponsor).sections
    assert not page.different_first_page_header_footer
    for footer in (page.footer, page.even_page_footer):
        assert [paragraph.text for paragraph in footer.paragraphs] == ["Page 1 of 1"]
    assert page.footer_distance.inches >= 3 / 8
    assert page.even_page_header.paragraphs[0].text == "Theirs"
