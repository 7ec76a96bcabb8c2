"""Sizes, ranges, paths and keys as people type them in a study file."""

import re

import pytest
from support import CONTINUOUS, study

from pspower import InputError, PSpowerWarning, load_study

OUTCOME = '[[outcomes]]\nname = "pain"\ntype = "continuous"\neffect_size = 0.2\n'


def load(folder, design="", more=""):
    """Load a small TOML study, with these lines added to [design] and these tables after it."""
    text = f"format = 1\n{OUTCOME}[design]\nr = 0.5\nphi = 0.9\n{design}\n{more}"
    (folder / "s.toml").write_text(text, encoding="utf-8")
    return load_study("s.toml")


@pytest.mark.parametrize(
    ("typed", "size"),
    [
        *[
            (typed, "2000")
            for typed in ("2.000", '"2.000"', '"2,000"', "2,000", '"2 000"', "2'000")
        ],
        ("2.500", "2500"),
        ('"1.200.000"', "1200000"),
    ],
)
def test_a_size_with_a_separator_is_questioned_and_never_led_to_another(folder, typed, size):
    with pytest.raises(InputError, match="thousands separator") as caught:
        load(folder, f"sample_size = {typed}")
    advice = str(caught.value).partition("Write")[2]
    assert size in advice
    assert not re.search(r"\d\.\d", advice)


def test_a_size_that_always_opened_still_does_with_a_warning(folder):
    with pytest.warns(PSpowerWarning, match=r"Write 150000, .* It was read as 150\."):
        assert load(folder, "sample_size = 150.000").design.sample_size == 150


def test_every_count_of_people_is_questioned(folder):
    with pytest.raises(InputError, match=r"databases\[1\].n_treated: .*Write 4000"):
        load(folder, more='[[databases]]\nname = "A"\nn_treated = 4.000\nn_control = 900')
    with pytest.raises(InputError, match=r"sensitivity.sample_size\[2\]: .*Write 3000"):
        load(folder, "sample_size = 900", "[sensitivity]\nsample_size = [900, 3.000]")


def test_other_numbers_keep_their_decimal_point(folder):
    assert load(folder, "sample_size = 2000.0").design.sample_size == 2000
    assert load(folder, "sample_size = 2000.000").design.sample_size == 2000
    assert load_study(study(CONTINUOUS | {"sd": "2.000"})).outcomes[0].sd == 2
    with pytest.raises(InputError, match=r"Write 1500, .* or 1\.5 if the comma is decimal"):
        load_study(study(CONTINUOUS | {"sd": "1,500"}))


def test_a_range_under_sensitivity_is_the_same_study_as_its_list():
    listed = load_study(study(sensitivity={"phi": [0.8, 0.85, 0.9, 0.95]}))
    assert load_study(study(sensitivity={"phi": "0.8:0.95:0.05"})) == listed


@pytest.mark.parametrize(
    ("design", "more", "message"),
    [
        ("", '[sensitivity]\nphi = "0.8:0.05:0.95"', "Did you mean 0.8:0.95:0.05?"),
        ("", '[sensitivity]\nphi = "0.5:0.9:0.001"', "the limit is 100"),
        ("", "[sensitivity]\nphi = 0.8:0.95:0.05", "Put a range in quotes"),
        ('power = "0.8:0.9:0.05"', "", "Under [sensitivity], a range may"),
        ("", '[sensitivity]\nphi = ["0.8:0.9:0.05"]', "place of a whole list"),
        ("", r'sources.r = "see \data"', "double a backslash"),
        ("n1 = 500", "", "Did you mean n_treated or n_control?"),
        ("hr = 0.7", "", "hazard_ratio belongs in a time-to-event outcome"),
    ],
)
def test_a_habit_is_led_to_ours(folder, design, more, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(folder, design, more)


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("s.toml", 'format = 1\n[pilot]\nfile = "{}"\ntreatment = "a"\n'),
        ("s.yaml", 'format: 1\npilot:\n  file: "{}"\n  treatment: a\n'),
        ("s.json", '{{"format": 1,\n"pilot": {{"file": "{}"}}\n}}'),
    ],
)
@pytest.mark.parametrize(
    "path",
    [r"C:\Users\me\pilot.csv", r"D:\data\pilot.csv", r"data\trial.csv", r"\\server\share\new.csv"],
)
def test_a_windows_path_is_shown_as_it_must_be_written(folder, name, form, path):
    (folder / name).write_text(form.format(path))
    with pytest.raises(InputError) as caught:
        load_study(name)
    assert '"{}"'.format(path.replace("\\", "/")) in str(caught.value)


@pytest.mark.parametrize("typed", [r"'C:\data\trial.csv'", r'"C:\\data\\trial.csv"'])
def test_a_windows_path_that_is_written_well_is_kept(folder, typed):
    pilot = f'[pilot]\nfile = {typed}\ntreatment = "a"\ncovariates = ["b"]'
    assert load(folder, more=pilot).pilot.file == r"C:\data\trial.csv"
