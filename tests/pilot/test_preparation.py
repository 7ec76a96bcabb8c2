"""Each step of preparation gives what pandas, or R, gives when it is done beforehand."""

import hashlib
import json
import shutil
import tomllib

import jsonschema
import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES, HOSTILE, cli, fit, needs, prose, quietly, rscript, section, text_of

import pspower
from pspower import InputError

ADSL = pd.read_csv(EXAMPLES / "synthetic-adsl.csv")
ADTTE = pd.read_csv(EXAMPLES / "synthetic-adtte.csv")
TWO = ADSL[ADSL.TRT01A != "Drug C"].reset_index(drop=True)
MODEL = {"treatment": "TRT01A", "treated": "Drug A", "covariates": ["AGE", "SEX"]}
JOINED = {
    "patient_id": "USUBJID",
    "where": 'PARAMCD == "OS" & TRT01A != "Drug C"',
    **{"outcome": "CNSR", "event": 0, "time": "AVAL"},
}
WHOLE = ADTTE.merge(ADSL).query('PARAMCD == "OS" and TRT01A != "Drug C"')


def read(data, **options):
    return fit(data, **(MODEL | options))


def figures(pilot):
    return pytest.approx((pilot.n, pilot.r, pilot.phi, pilot.rho2 or 0, pilot.mean_follow_up or 0))


def by_pandas():
    return figures(read(WHOLE, **(JOINED | {"where": None})))


@pytest.fixture
def example(folder):
    pspower.copy_example("adam", "study.toml")
    return tomllib.loads((folder / "study.toml").read_text())


@needs("Rscript")
def test_conditions_keep_the_rows_that_r_keeps(tmp_path):
    conditions = [
        'AGE >= 65 & SEX == "F" | SBPBL < 120',
        '!SEX == "F" & !(AGE > 75)',
        'AGE > 60 & (SEX != "M" | is.na(SEX))',
        "!AGE %in% c(70L, 71, 72) & -AGE^2 < -3600",
        '!(SEX %in% "M") | AGE / SBPBL > 0.55',
        "!(AGE > 70 & SBPBL > 130)",
        "(AGE > 70) + (SBPBL > 130) >= 1",
        "log(AGE) < 4.3 & 100 < SBPBL",
        "pmin(AGE, SBPBL / 2, na.rm = TRUE) > 58",
    ]
    rng = np.random.default_rng(1)
    holes = TWO.assign(x=rng.normal(size=len(TWO)))
    for name in ("AGE", "SEX", "SBPBL"):
        holes[name] = holes[name].mask(rng.random(len(TWO)) < 0.1)
    holes.to_csv(path := tmp_path / "p.csv", index=False, na_rep="NA")
    counts = ", ".join(f"nrow(subset(d, {condition}))" for condition in conditions)
    expected = rscript(f"d <- read.csv(args); cat({counts})", path)
    assert [read(path, covariates="x", where=condition).n for condition in conditions] == expected


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("SAFFL", TWO.SAFFL == "Y"),
        ('SAFFL == "y"', TWO.SAFFL == "Y"),
        ("!DIABFL", TWO.DIABFL.isna()),
        ('DIABFL != "Y"', TWO.DIABFL.isna()),
        ('DIABFL == ""', TWO.DIABFL.isna()),
        ("!is.na(DIABFL)", TWO.DIABFL.notna()),
        (
            "DIABFL == TRUE & SAFFL != DIABFL | AGE > 60",
            (TWO.DIABFL == "Y") & (TWO.SAFFL == "N") | (TWO.AGE > 60),
        ),
    ],
)
def test_flags_in_a_condition(where, rows):
    assert figures(read(TWO, where=where)).expected == figures(read(TWO[rows]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": 'SEX = "F"'}, "Cannot read where.*== for equals"),
        ({"where": "SEX == F"}, 'no column .F.*goes in quotes, as in "F"'),
        ({"where": 'TRT01A != "Drg C"'}, "Drg C is not a level.*Did you mean Drug C"),
        ({"where": "AGE"}, "AGE is not true or false"),
        ({"where": "AGE > 200"}, "keeps none of the 600 rows"),
        ({"where": "poly(AGE, 2) > 0"}, "one value for each row"),
        ({"where": "SEX > 1"}, "SEX holds categories"),
        ({"where": "open('ran', 'w')"}, "not allowed"),
        ({"where": "AGE.to_csv('ran')"}, "not allowed|Cannot read"),
        ({"where": "(" * 5000 + "AGE" + ")" * 5000}, "Cannot read where"),
        ({}, r'two levels.*where, such as TRT01A %in% c\("Drug A", "Drug B"\)'),
        ({"missing_codes": {"SBP": 999}}, "no column 'SBP'"),
        ({"flags": "DIAB"}, "Did you mean DIABFL"),
        ({"join": ADTTE}, "Give patient_id"),
        ({"join": ADTTE.assign(USUBJID=ADTTE.USUBJID + "x"), **JOINED}, "in common"),
        ({"join": ADTTE.drop(columns="USUBJID"), **JOINED}, "joined data frame has no column"),
        ({"time_unit": "days", "outcome": "AGE"}, "unit of time or person_time"),
        ({"censored": 1}, "censored describes an outcome"),
    ],
)
def test_a_wrong_option_is_named(folder, options, message):
    with pytest.raises(InputError, match=message):
        read(ADSL, **options)
    assert list(folder.iterdir()) == []


def test_a_negation_says_what_became_of_missing_values():
    data = TWO.assign(DTYPE=np.resize(["LOCF", "WOCF", None, None], len(TWO)))
    assert "is.na(DTYPE)" in read(data, where='DTYPE != "LOCF"').warnings[0]
    kept = read(data, where='DTYPE != "LOCF" | is.na(DTYPE)')
    assert read(data, where='DTYPE != "LOCF" & !is.na(DTYPE)').warnings == ()
    assert (kept.n, kept.warnings) == ((data.DTYPE != "LOCF").sum(), ())


def test_rows_that_are_left_out_do_not_matter():
    mixed = ADSL.assign(AGE=ADSL.AGE.astype(object).mask(ADSL.TRT01A == "Drug C", "see note"))
    assert figures(read(mixed, where='TRT01A != "Drug C"')).expected == figures(read(TWO))


@pytest.mark.parametrize(("first", "second"), [(ADTTE, ADSL[::-1]), (ADSL, ADTTE)])
def test_either_file_may_be_joined_to_the_other(first, second):
    assert figures(read(first, join=second, **JOINED)).expected == by_pandas()


def test_identifiers_match_across_formats_and_may_have_several_columns(tmp_path):
    def renumbered(frame):
        number = frame.USUBJID.str[-4:].astype(int)
        return frame.drop(columns="USUBJID").assign(site=number % 7, id=number // 7)

    outcomes = renumbered(ADTTE)
    outcomes.assign(id=outcomes.id.map("{:03d}".format)).to_csv(path := tmp_path / "a.csv")
    renumbered(ADSL).astype({"id": float}).to_stata(other := tmp_path / "b.dta")
    found = read(path, join=other, **(JOINED | {"patient_id": ["site", "id"]}))
    assert figures(found).expected == by_pandas()
    with pytest.raises(InputError, match="both have several rows for some values of id"):
        read(path, join=other, **(JOINED | {"patient_id": "id"}))


def test_two_sheets_of_one_workbook_may_be_joined(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "adam.xlsx") as book:
        ADSL.to_excel(book, sheet_name="adsl")
        ADTTE.to_excel(book, sheet_name="adtte")
    found = read(path, sheet="adtte", join=path, **JOINED)
    assert figures(found).expected == by_pandas()


def test_a_join_says_who_is_lost_and_what_disagrees():
    found = read(ADTTE.assign(AGE=70 + ADTTE.index // 2 % 9), join=ADSL[10:], **JOINED)
    assert "AGE differs between" in found.warnings[0]
    assert "20 rows had no patient" in found.warnings[1]


def test_the_section_records_each_step_with_its_rows(example):
    example["pilot"]["bootstrap"] = 0
    kept = WHOLE[WHOLE.SAFFL == "Y"]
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
        f"hold {len(kept)} patients once prepared",
        f"“2” ({(complete.CNSR == 2).sum()} patients) as censored",
        f"averaged {complete.AVAL.mean() / 30.4375:.1f} months",
        hashlib.sha256((EXAMPLES / "synthetic-adsl.csv").read_bytes()).hexdigest()[:16],
    ):
        assert line in text


def test_a_condition_stays_text_in_the_section(example):
    ADSL.assign(note=HOSTILE).to_csv("synthetic-adsl.csv", index=False)
    example["pilot"] |= {"where": f"{JOINED['where']} & note == '{HOSTILE}'", "bootstrap": 0}
    assert HOSTILE in text_of(section(example).render("html"))


def test_a_level_with_a_control_character_reaches_word(example):
    ADTTE.assign(CNSR=ADTTE.CNSR.map({0: "dead", 1: "end", 2: "lost\x07"})).to_csv(
        "synthetic-adtte.csv", index=False
    )
    example["pilot"]["bootstrap"] = 0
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
    example["pilot"]["bootstrap"] = 0
    assert written.sample_size == pspower.plan_study(example).sample_size
    (folder / "plan.json").write_text(written.to_json())
    assert pspower.verify_plan("plan.json")
    for study in (example, json.loads(written.to_json())["study"]):
        jsonschema.validate(study, pspower.study_schema())


@pytest.mark.parametrize("key", ["join", "catalog", "part"])
def test_no_output_replaces_a_file_that_is_read(example, folder, key):
    name = {"part": "parts/site=1/0.parquet"}.get(key, "data.csv")
    (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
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
    TWO.to_parquet(folder := tmp_path / "adsl.parquet", partition_cols=["SEX"])
    (record,) = read(folder).to_dict()["files"]
    assert record["parts"] == {
        part.relative_to(folder).as_posix(): hashlib.sha256(part.read_bytes()).hexdigest()
        for part in folder.rglob("*.parquet")
    }
    TWO[TWO.SEX == "F"][1:].drop(columns="SEX").to_parquet(next(folder.glob("SEX=F/*")))
    assert read(folder).to_dict()["sha256"] != record["sha256"]
    (folder / "_delta_log").mkdir()
    with pytest.raises(InputError, match="Delta table"):
        read(folder)
