"""How a study prints, and how a batch of studies does."""

import pytest
import tomli_w
from support import study

from pspower import example_study, load_study, report_batch
from pspower.examples import EXAMPLES


def test_a_study_prints_what_it_states():
    stated = study(design={"sources": {"r": "A registry"}}, document={"title": "T"}, simulation={})
    loaded = load_study(stated)
    assert str(loaded) == repr(loaded)
    assert str(loaded).splitlines()[:5] == [
        "Study: T",
        "",
        "  design      r = 0.5, phi = 0.9",
        '  outcome 1   name = "pain", type = "continuous", difference = 2, sd = 10',
        '  simulation  solve = false, replicates = 2000, seed = 1, propensity = "estimated"',
    ]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_within_a_screen(name):
    lines = repr(example_study(name)).splitlines()
    assert 4 < len(lines) < 40
    assert max(map(len, lines)) <= 100


@pytest.mark.filterwarnings("ignore::pspower.PSpowerWarning")
def test_a_batch_prints_what_became_of_each_study(folder):
    (folder / "s.toml").write_text(tomli_w.dumps(study()))
    done, failed = map(repr, report_batch(["s.toml", "none.toml"], ".", "json"))
    assert done.startswith("<s.toml: size 1,058; wrote s.json")
    assert failed.startswith("<none.toml failed: Cannot read")
