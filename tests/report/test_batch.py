"""Writing the sections of several study files in one call."""

import shutil

from support import EXAMPLES

import pspower


def test_one_bad_file_does_not_stop_a_batch(folder):
    (folder / "a").mkdir()
    (folder / "bad.toml").write_text("format = 1")
    shutil.copy(EXAMPLES / "survival.toml", folder / "a" / "rhc.toml")
    items = pspower.report_batch(["bad.toml", EXAMPLES / "rhc.toml", "a/rhc.toml"], "out", "json")
    assert [item.sample_size for item in items] == [None, 3910, 1973]
    assert "outcomes" in items[0].error
    assert sorted(path.name for path in (folder / "out").iterdir()) == [
        "a-rhc.json",
        "examples-rhc.json",
    ]
