"""Each step of preparation and each file read is on record, and no input is overwritten."""

import hashlib
import json
import shutil
import tomllib

import jsonschema
import pandas as pd
import pytest
from support import EXAMPLES, HOSTILE, cli, fit, prose, quietly, section, text_of

import pspower
from pspower import InputError

ADSL = pd.read_csv(EXAMPLES / "synthetic-adsl.csv")
ADTTE = pd.read_csv(EXAMPLES / "synthetic-adtte.csv")
TWO_ARMS = ADSL[ADSL.TRT01A != "Drug C"].reset_index(drop=True)
JOINED_BY_PANDAS = ADTTE.merge(ADSL).query('PARAMCD == "OS" and TRT01A != "Drug C"')


def fit_adam(data, **options):
    """Return a pilot of the ADaM example. By default, age and sex are the covariates."""
    model = {"treatment": "TRT01A", "treated": "Drug A", "covariates": ["AGE", "SEX"]}
    return fit(data, **(model | options))


@pytest.fixture
def example(folder):
    """Copy the ADaM example to the working directory, and return its study as a dictionary.

    The bootstrap and the check by simulation are turned off, since no test here looks at them.
    """
    pspower.copy_example("adam", "study.toml")
    study = tomllib.loads((folder / "study.toml").read_text())
    study["pilot"]["bootstrap"] = 0
    study["design"]["check"] = False
    return study


def test_the_section_records_each_step_with_its_rows(example):
    kept = JOINED_BY_PANDAS[JOINED_BY_PANDAS.SAFFL == "Y"]
    complete = kept[kept.SBPBL < 888]
    text = prose(example)
    for line in (
        "Read synthetic-adtte.csv 1,200",
        "Joined synthetic-adsl.csv by USUBJID 1,200",
        'Kept the rows in which PARAMCD == "OS" 600',
        f'Kept the rows in which SAFFL == "Y" {(ADSL.SAFFL == "Y").sum()}',
        f'Kept the rows in which TRT01A %in% c("Drug A", "Drug B") {len(kept)}',
        f"Read 888, 999 in SBPBL as missing ({len(kept) - len(complete)} rows) {len(kept)}",
        f"Read an empty DIABFL as “no” ({kept.DIABFL.isna().sum()} rows)",
        f"no missing value in the variables used {len(complete)}",
        f"hold {len(kept)} patients",
        "Once prepared, the pilot data",
        f"“2” ({(complete.CNSR == 2).sum()} rows) counted as censored",
        f"averaged {complete.AVAL.mean() / 30.4375:.1f} months",
        hashlib.sha256((EXAMPLES / "synthetic-adsl.csv").read_bytes()).hexdigest()[:16],
    ):
        assert line in text


def test_a_condition_stays_text_in_the_section(example):
    ADSL.assign(note=HOSTILE).to_csv("synthetic-adsl.csv", index=False)
    example["pilot"]["where"] = f"""PARAMCD == "OS" & TRT01A != "Drug C" & note == '{HOSTILE}'"""
    assert HOSTILE in text_of(section(example).render("html"))


def test_a_level_with_a_control_character_reaches_word(example):
    ADTTE.assign(CNSR=ADTTE.CNSR.map({0: "dead", 1: "end", 2: "lost\x07"})).to_csv(
        "synthetic-adtte.csv", index=False
    )
    example["outcomes"][0]["censored"] = ["end", "lost"]
    assert "and “lost” (" in text_of(section(example).render("docx"), "docx")


def test_a_written_study_file_repeats_the_preparation(example, folder):
    arguments = ["pilot", "synthetic-adtte.csv", "--join", "synthetic-adsl.csv"]
    arguments += ["--patient-id", "USUBJID", "--where", example["pilot"]["where"]]
    arguments += ["--treatment", "TRT01A", "--treated", "Drug A", "--flags", "DIABFL"]
    arguments += ["--covariates", "AGE,SEX,SBPBL,DIABFL", "--missing-codes", "SBPBL=888,999"]
    arguments += ["--outcome", "CNSR", "--censored", "1,2", "--time", "ADT - STARTDT + 1"]
    arguments += ["--time-unit", "months", "--hazard-ratio", 0.75, "--bootstrap", 0]
    (folder / "sub").mkdir()
    assert quietly(cli, *arguments, "-o", "sub/new.toml").exit_code == 0
    written = pspower.plan_study("sub/new.toml")
    assert written.sample_size == pspower.plan_study(example).sample_size
    (folder / "plan.json").write_text(written.to_json())
    assert pspower.verify_plan("plan.json")
    for study in (example, json.loads(written.to_json())["study"]):
        jsonschema.validate(study, pspower.study_schema())


@pytest.mark.parametrize("key", ["join", "catalog", "part"])
def test_no_output_replaces_a_file_that_is_read(example, folder, key):
    name = {"part": "parts/site=1/0.parquet"}.get(key, "data.csv")
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy("synthetic-adsl.csv", path)
    stated = {"file": "parts"} if key == "part" else {key: name}
    (folder / "s.json").write_text(json.dumps(example | {"pilot": example["pilot"] | stated}))
    for link in ("link.png", "link.csv"):
        (folder / link).hardlink_to(path)
    options = ["parts"] if key == "part" else ["synthetic-adtte.csv", f"--{key}", name]
    for arguments in (
        ["pilot", *options, "--treatment", "TRT01A", "--covariates", "AGE", "-o", "link.png"],
        ["report", "s.json", "--out-dir", "out", "--summary", "link.csv"],
    ):
        assert "is also an input" in cli(*arguments).output
    assert path.read_bytes() == (folder / "synthetic-adsl.csv").read_bytes()


def test_the_record_of_a_folder_has_every_part(tmp_path):
    folder = tmp_path / "adsl.parquet"
    TWO_ARMS.to_parquet(folder, partition_cols=["SEX"])
    (record,) = fit_adam(folder).to_dict()["files"]
    assert record["parts"] == {
        part.relative_to(folder).as_posix(): hashlib.sha256(part.read_bytes()).hexdigest()
        for part in folder.rglob("*.parquet")
    }
    TWO_ARMS[TWO_ARMS.SEX == "F"][1:].drop(columns="SEX").to_parquet(next(folder.glob("SEX=F/*")))
    assert fit_adam(folder).to_dict()["sha256"] != record["sha256"]
    (folder / "_delta_log").mkdir()
    with pytest.raises(InputError, match="Delta table"):
        fit_adam(folder)
