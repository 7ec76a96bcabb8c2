"""`pspower report` for one study or a batch, with `init` before it and `verify` after."""

import csv
import json
import shutil

from support import DATA, cli, study


def test_init_report_verify(folder):
    assert cli("init --outcome binary study.toml").exit_code == 0
    assert "exists already" in cli("init study.toml").stderr
    assert "2,464 participants" in cli("report study.toml -o plan.json").stdout
    assert cli("verify plan.json").exit_code == 0
    plan = folder / "plan.json"
    plan.write_text(plan.read_text().replace('"enrollment": 2464', '"enrollment": 2466'))
    result = cli("verify plan.json")
    assert result.exit_code == 1
    assert "enrollment: saved 2466, recomputed 2464" in result.stdout


def test_a_batch_tells_of_a_failure_and_keeps_text_as_text(folder):
    (folder / "good.json").write_text(json.dumps(study(document={"title": "=1+1"})))
    (folder / "bad.toml").write_text("format =")
    shutil.copy(DATA / "power_cox.rds", folder)
    result = cli(
        "report bad.toml good.json power_cox.rds --out-dir out --format json --summary s.csv"
    )
    assert result.exit_code == 2
    assert "2 written, 1 failed" in result.stdout
    summary = list(csv.DictReader((folder / "s.csv").read_text("utf-8-sig").splitlines()))
    assert [row["sample_size"] for row in summary] == ["", "1058", "1088"]
    assert summary[1]["title"] == "'=1+1"


def test_an_option_that_would_do_nothing_is_named(folder):
    warned = cli("report --example rhc --pdf-a --reference-doc sponsor.docx -o s.json").stderr
    assert "--pdf-a has no effect" in warned
    assert "--reference-doc has no effect" in warned
