"""TOML, YAML and JSON give the same study, and a file that cannot be parsed is told why."""

import json
import tomllib

import pytest
import yaml
from support import EXAMPLES, quietly

from pspower import InputError, load_study, plan_study

RHC = (EXAMPLES / "rhc.toml").read_text()
YAML = """format: 1
design: {r: 0.5, phi: 0.9, %s}
outcomes: [{name: no, type: continuous, effect_size: 0.2}]
"""


def test_what_an_editor_did_to_the_file_is_named(folder):
    (folder / "s.toml.txt").write_text("format = 1")
    with pytest.raises(InputError, match=r"An editor added \.txt"):
        load_study("s.toml")
    (folder / "s.toml").write_text(r"{\rtf1\ansi format = 1}")
    with pytest.raises(InputError, match="rich text"):
        load_study("s.toml")


def test_the_three_syntaxes_give_one_plan(tmp_path):
    data = tomllib.loads(RHC)
    texts = {"a.toml": RHC, "a.yaml": yaml.safe_dump(data), "a.json": json.dumps(data)}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    first, *others = (plan_study(tmp_path / name).to_dict() for name in texts)
    assert others == [first, first]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_windows_line_ends(tmp_path, encoding):
    text = RHC.replace("critically ill", "gravement malades, âgés").replace("\n", "\r\n")
    (path := tmp_path / "study.toml").write_bytes(text.encode(encoding))
    loaded = quietly(load_study, path)
    assert "âgés" in loaded.document.title
    assert plan_study(loaded).sample_size == 3910


def test_yaml_numbers_and_words(tmp_path):
    (path := tmp_path / "s.yaml").write_text(YAML % "sig_level: 5e-2, power: 80%")
    loaded = load_study(path)
    assert (loaded.design.sig_level, loaded.design.power, loaded.outcomes[0].name) == (
        0.05,
        0.8,
        "no",
    )


def test_a_section_number_keeps_its_digits(tmp_path):
    (path := tmp_path / "s.toml").write_text(RHC.replace('"7.9"', "7.10"))
    assert load_study(path).document.section_number == "7.10"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.toml", RHC.replace("r = 0.381", "r = 0.381\nr = 0.5"), "duplicate"),
        ("s.yaml", YAML % "r: 0.4", "duplicate"),
        ("s.json", '{"format": 1, "format": 1}', "duplicate"),
        ("s.toml", RHC.replace("0.835", "0,835", 1), "decimal comma"),
        ("s.toml", RHC.replace("power = 0.80", "power = 80%"), "in quotes"),
        ("s.toml", RHC.replace("format = 1", "format = 2"), "later pspower"),
        ("s.toml", RHC.replace("format = 1", "format =\xa01"), "Line 3 has a no-break space"),
        ("s.toml", f"```toml\n{RHC}```", "backticks"),
        ("s.toml", "", "holds no study"),
        ("s.toml", "# " + "x" * 300_000, "too large"),
        ("s.json", "[" * 100_000, "nested"),
        ("s.toml", "a = " + "[" * 20 + "]" * 20, "nested"),
        ("s.yaml", "a: &a [*a]", "nested"),
        (
            "s.yaml",
            "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9)),
            "limit",
        ),
        ("s.yaml", "a: !!python/object/apply:os.getcwd []", "not plain data"),
        ("s.txt", RHC, "must end in"),
    ],
    ids=lambda value: value[:12],
)
def test_unreadable_files(tmp_path, name, text, message):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load_study(path)
