"""No run replaces its inputs or somebody's work, and none stops halfway."""

import io
import os
import shutil
import zipfile

import docx
import pytest
import tomli_w
from support import DATA, EXAMPLES, SYNTHETIC, cli, pilot_study, quietly, section

import pspower
from pspower import InputError, OutputError, PSpowerWarning, example_study, r_compat
from pspower.files.writing import write_files

PILOT = "pilot data.csv --treatment drug --treated new --covariates age --bootstrap 0"


def contents(folder):
    """Return the bytes of every file under a folder by path, and False for each subfolder."""
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def work(folder):
    """A study with its pilot, a second study, a house template and a sponsor's document."""
    shutil.copy(SYNTHETIC, "data.csv")
    shutil.copy(EXAMPLES / "rhc.toml", "a.toml")
    shutil.copy(DATA / "power_ps.rds", "r.rds")
    source = pilot_study(pilot={"file": "data.csv", "bootstrap": 0})
    (folder / "s.toml").write_text(tomli_w.dumps(source))
    (folder / "invalid.toml").write_text(tomli_w.dumps(source | {"desing": {}}))
    (folder / "words.json").write_text('{"document": {"title": "Words"}}')
    (folder / "house").mkdir()
    (folder / "house" / "method.j2").write_text("<p>Ours</p>")
    docx.Document().save("sponsor.docx")
    return folder


@pytest.fixture(scope="module")
def rhc():
    return section(example_study("rhc"), layout="short")


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize(
    ("command", "victim"),
    [
        ("report s.toml --out-dir o --format json --summary x.csv", "data.csv"),
        ("report a.toml invalid.toml --out-dir o --format json --summary x.csv", "data.csv"),
        ("report s.toml -o x.json", "data.csv"),
        ("report s.toml -o x.json", "s.toml"),
        ("report a.toml --template-dir house -o x.html", "house/method.j2"),
        ("report a.toml --reference-doc sponsor.docx -o x.docx", "sponsor.docx"),
        ("report r.rds --wording words.json -o x.json", "words.json"),
        (f"{PILOT} -o x.png", "data.csv"),
        (f"{PILOT} --force -o x.toml", "data.csv"),
    ],
)
def test_no_command_replaces_an_input_under_another_name(work, command, victim, link):
    link(victim, command.split()[-1])
    before = contents(work)
    result = cli(command)
    assert (result.exit_code, contents(work)) == (2, before)
    assert "is also an input" in result.stderr


@pytest.mark.parametrize("name", ["data.csv", "house/../data.csv"])
def test_the_summary_does_not_replace_the_pilot(work, name):
    result = cli(f"report s.toml --out-dir o --summary {name}")
    assert (result.exit_code, (work / "data.csv").read_bytes()) == (2, SYNTHETIC.read_bytes())


def test_the_summary_keeps_any_file_but_an_earlier_summary(work):
    for _ in range(2):
        assert cli("report a.toml --out-dir o --format json --summary data.csv").exit_code == 0
    assert [path.read_bytes() for path in work.glob("data.kept-*")] == [SYNTHETIC.read_bytes()]


def test_a_batch_knows_the_inputs_of_its_later_studies(work):
    os.symlink("data.csv", "a.json")
    first, second = pspower.report_batch(["a.toml", "s.toml"], ".", "json")
    assert ("is also an input" in first.error, second.error) == (True, None)


def test_a_batch_in_python_keeps_the_reference_document(work):
    shutil.copy("sponsor.docx", "a.docx")
    (item,) = pspower.report_batch(["a.toml"], ".", "docx", reference_doc="a.docx")
    assert "is also an input" in item.error


def test_a_section_remembers_its_inputs(work, monkeypatch):
    section("s.toml").write("plan.json")
    os.link("data.csv", "data.md")
    section_by_input = {
        "plan.json": section(pspower.load_study("plan.json")),
        "data.md": section(pilot_study(pilot={"file": "data.csv", "bootstrap": 0})),
        "sponsor.docx": section("a.toml", reference_doc="sponsor.docx"),
        "words.json": section(quietly(r_compat.study_from_rds, "r.rds", wording="words.json")),
    }
    monkeypatch.chdir("house")
    before = contents(work)
    for name, report in section_by_input.items():
        with pytest.raises(InputError, match="is also an input"):
            report.write(work / name)
    assert contents(work) == before


def test_two_formats_cannot_share_a_file(rhc, folder):
    os.symlink("s.html", "s.json")
    with pytest.raises(InputError, match="are the same file"):
        rhc.write("s.html", "s.json")


def test_a_forced_example_keeps_data_of_the_same_name(folder):
    (folder / SYNTHETIC.name).write_text("mine")
    assert "kept as" in cli("init --example pilot --force").stderr
    assert (folder / "synthetic-pilot.kept-1.csv").read_text() == "mine"


def edited_in_a_program(path):
    document = docx.Document(path)
    document.add_paragraph("A reviewer's sentence.")
    document.save(path)


def edited_in_place(path):
    with zipfile.ZipFile(path, "a") as archive:  # which leaves the archive's comment as it is
        archive.writestr("word/comments.xml", "<comments/>")


@pytest.mark.parametrize("edit", [edited_in_a_program, edited_in_place])
def test_an_edited_word_file_is_kept_each_time(rhc, folder, edit):
    rhc.write("p.docx")
    for number in (1, 2):
        edit("p.docx")
        edited = (folder / "p.docx").read_bytes()
        with pytest.warns(PSpowerWarning, match=rf"kept as .*p\.kept-{number}\.docx"):
            rhc.write("p.docx")
        assert (folder / f"p.kept-{number}.docx").read_bytes() == edited
    assert pspower.verify_plan("p.docx")


def test_our_own_output_is_replaced_without_a_word(rhc, folder):
    for _ in range(2):
        rhc.write("p.docx", "p.json")
    assert sorted(path.name for path in folder.iterdir()) == ["p.docx", "p.json"]
    assert zipfile.ZipFile(io.BytesIO(rhc.render("docx"))).testzip() is None


def lock(monkeypatch, name, error):
    """Make renaming onto this name fail, as Windows does for a file open in another program."""
    replace = os.replace

    def refusing(source, target):
        if os.path.basename(target) == name:
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


@pytest.mark.parametrize(
    ("error", "raised", "message"),
    [
        (PermissionError(13, "Access is denied"), OutputError, "close it in Word"),
        (KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
    ],
)
def test_a_rename_that_fails_halfway_changes_nothing(
    rhc, folder, monkeypatch, error, raised, message
):
    (folder / "s.json").write_text("earlier")
    docx.Document().save("s.docx")
    before = contents(folder)
    lock(monkeypatch, "s.docx", error)
    with pytest.raises(raised, match=message):
        rhc.write("s.json", "new.md", "s.docx", "last.html")
    assert contents(folder) == before


def test_the_outputs_of_pilot_are_all_or_none(work):
    before = contents(work)
    assert cli(f"{PILOT} -o new.toml -o missing/figure.png").exit_code == 2
    assert contents(work) == before


def test_a_file_that_cannot_be_put_back_is_named_and_not_deleted(folder, monkeypatch):
    (folder / "a").write_text("earlier")
    replace = os.replace

    def once(source, target):
        replace(source, target)
        lock(monkeypatch, "a", OSError(5, "Input/output error"))
        lock(monkeypatch, "b", OSError(5, "Input/output error"))

    monkeypatch.setattr(os, "replace", once)
    with pytest.raises(OutputError, match="the earlier file is") as raised:
        write_files({folder / "a": b"new", folder / "b": b"new"}, inputs=())
    (copy,) = folder.glob(".pspower-*")
    assert (copy.read_text(), copy.name in str(raised.value)) == ("earlier", True)
