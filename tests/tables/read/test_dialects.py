"""The same data give the same result in any dialect of a format, or a message names the cause.

A dialect is a choice of encoding, separator, decimal mark, titles or value labels.
"""

import csv

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from support import COVARIATES, DATA, RHC, SYNTHETIC, fit, needs_rhc

from pspower import InputError

FRAME = pd.read_csv(SYNTHETIC)[:200]
FRACTIONS = FRAME.assign(creatinine=FRAME.creatinine / 88.4)


def figures(data, **options):
    """Return a pilot's estimates as a `pytest.approx`, whose `expected` has the numbers."""
    pilot = fit(data, **({"outcome": "readmitted"} | options))
    return pytest.approx(
        (pilot.n, pilot.r, pilot.phi, pilot.sd, pilot.rho2, pilot.r_squared), rel=1e-9
    )


EXPECTED = figures(FRAME).expected


def csv_text(frame=FRACTIONS, **options):
    return frame.to_csv(**({"index": False} | options))


def with_cell(value, column="creatinine"):
    """Return the table as CSV, with this value in data row 6."""
    frame = FRACTIONS.astype(object)
    frame.loc[5, column] = value
    return csv_text(frame)


TEXT_DIALECTS = {
    "byte-order mark": csv_text().encode("utf-8-sig"),
    "UTF-16 with tabs": csv_text(sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 without a mark": csv_text(sep="\t").encode("utf-16-le"),
    "carriage returns": csv_text(lineterminator="\r").encode(),
    "semicolons and decimal commas": csv_text(sep=";", decimal=",").encode(),
    "decimal commas in quotes": csv_text(decimal=",").encode(),
    "bars": csv_text(sep="|").encode(),
    "R's write.table": csv_text(
        sep=" ", na_rep="NA", index=True, index_label=False, quoting=csv.QUOTE_NONNUMERIC
    ).encode(),
    "everything in quotes": csv_text(index=True, quoting=csv.QUOTE_ALL).encode(),
    "unnamed row names": csv_text(index=True, index_label=False).encode(),
    "Excel's sep line": ("sep=;\n" + csv_text(sep=";")).encode(),
    "a title and blank rows": (
        "Pilot cohort, by drug,,\n\n"
        + csv_text().replace("\nnew", "\n\n,,,,,,,,,\nnew", 3)
        + "\n\n"
    ).encode(),
    "a footnote": (csv_text() + "Source: the registry\n").encode(),
    "trailing separators": csv_text().replace("\n", ",\n").encode(),
    "spaces after separators": csv_text().replace(",", ", ").encode(),
    "composed and combining accents": csv_text()
    .replace("female", "fe\u0301minin", 1)
    .replace("female", "féminin")
    .encode(),
    "a dot for missing": csv_text(na_rep=".").encode(),
    "Excel's missing": csv_text(na_rep="#N/A").encode(),
    "None as a level": csv_text(FRACTIONS.replace({"stage": {"I": "None"}})).encode(),
    "Western code page": csv_text(FRACTIONS.replace({"sex": {"female": "féminin"}})).encode(
        "cp1252"
    ),
    "Cyrillic code page": csv_text(
        FRACTIONS.replace({"sex": {"female": "женский", "male": "мужской"}})
    ).encode("cp1251"),
    "Japanese code page": csv_text(
        FRACTIONS.replace({"sex": {"female": "女性患者", "male": "男性患者"}})
    ).encode("cp932"),
    "names spelled otherwise": csv_text(
        FRACTIONS.rename(columns={"creatinine": " Crea tinine", "age": "AGE."})
    ).encode(),
    "commas between thousands": csv_text(
        FRACTIONS.assign(age=(FRACTIONS.age * 1000.5).map("{:,.1f}".format))
    ).encode(),
    "points between thousands": csv_text(
        FRACTIONS.assign(age=FRACTIONS.age.map(lambda x: f"{x * 101:,}".replace(",", "."))),
        sep=";",
        decimal=",",
    ).encode(),
}


@pytest.mark.parametrize("dialect", TEXT_DIALECTS)
def test_text_files(tmp_path, dialect):
    (path := tmp_path / "pilot.csv").write_bytes(TEXT_DIALECTS[dialect])
    assert figures(path) == EXPECTED


def labeled_writer(write):
    """Return a function that saves a frame with `write`, with drug and stage as labeled codes."""

    def save(frame, path):
        labels = {"drug": {0: "usual", 1: "new"}, "stage": {1: "I", 2: "II", 3: "III"}}
        codes = {
            name: frame[name].map({v: k for k, v in pairs.items()})
            for name, pairs in labels.items()
        }
        write(frame.assign(**codes), str(path), variable_value_labels=labels)

    return save


def write_workbook(frame, path):
    """Save a frame on a workbook's second sheet, below two empty rows."""
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About this file": ["Synthetic"]}).to_excel(book, sheet_name="notes")
        frame.to_excel(book, sheet_name="data", startrow=2)


@pytest.mark.parametrize(
    ("suffix", "save"),
    [
        ("xlsx", write_workbook),
        ("dta", labeled_writer(pyreadstat.write_dta)),
        ("sav", labeled_writer(pyreadstat.write_sav)),
        (
            "xpt",
            lambda frame, path: pyreadstat.write_xport(
                frame.assign(diabetes=1.0 * (frame.diabetes == "yes")), str(path)
            ),
        ),
        ("parquet", lambda frame, path: frame.astype({"stage": "category"}).to_parquet(path)),
    ],
)
def test_other_formats(tmp_path, suffix, save):
    save(FRAME, path := tmp_path / f"pilot.{suffix}")
    assert figures(path) == EXPECTED


@pytest.mark.parametrize("suffix", ["rds", "RData", "sas7bdat"])
def test_files_saved_from_r(suffix):
    assert figures(DATA / f"synthetic-200.{suffix}") == EXPECTED


def test_a_labeled_treatment_may_be_named_by_its_code(tmp_path):
    labeled_writer(pyreadstat.write_dta)(FRAME, path := tmp_path / "pilot.dta")
    for treated in (None, 1, "1"):
        assert fit(path, treated=treated).to_dict()["treated"] == "new"


def test_a_labeled_scale_can_be_a_continuous_outcome(tmp_path):
    labeled_writer(pyreadstat.write_sav)(FRAME, path := tmp_path / "pilot.sav")
    options = {"covariates": ["age"], "outcome": "stage"}
    assert (
        figures(path, **options)
        == figures(FRAME.assign(stage=FRAME.stage.str.len()), **options).expected
    )


def test_zeros_in_a_transport_file_stay_zero(tmp_path):
    pyreadstat.write_xport(
        FRAME.assign(drug=1.0 * (FRAME.drug == "new")), str(path := tmp_path / "p.xpt")
    )
    assert figures(path, treated=None) == EXPECTED


@needs_rhc
def test_the_recoded_rhc_files_agree():
    options = {"treatment": "rhc", "treated": None, "covariates": ["age", "sex", "category", "aps"]}
    stata, r = (
        fit(RHC.with_name(f"rhc-recoded.{suffix}"), **options) for suffix in ("dta", "Rdata")
    )
    assert (stata.n, round(stata.r, 7)) == (5735, 0.3808195)
    assert stata.phi == pytest.approx(r.phi, rel=1e-9)


AMBIGUOUS = csv_text(
    FRAME.assign(creatinine=FRAME.creatinine.fillna(80).map("1,{:03.0f}".format), months=1), sep=";"
)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("p.csv", with_cell("<0.5"), "creatinine holds numbers, but also '<0.5'"),
        ("p.csv", with_cell(np.inf), "creatinine is infinite"),
        ("p.csv", with_cell("see Jane Doe"), "but also text in data row 6"),
        ("p.csv", AMBIGUOUS, "decimals or thousands"),
        ("p.tsv", AMBIGUOUS.replace(";", "\t"), "decimals or thousands"),
        ("p.csv", with_cell("1,5").replace('"', ""), "Line 7 .* has 11 fields"),
        ("p.csv", csv_text()[:-12], "Line 201 .* fields"),
        ("p.csv", with_cell("OPEN", "sex").replace("OPEN", '"open'), "fields|quote"),
        ("p.csv", csv_text(header=False), "header row"),
        ("p.csv", csv_text(FRAME[:0]), "no rows"),
        ("p.csv", "", "holds no table"),
        (
            "p.csv",
            csv_text(FRAME.rename(columns={"sbp": "age"})),
            "two different columns called age",
        ),
        ("p.csv", csv_text(FRAME.rename(columns={"stage": "stages"})), "Did you mean stages"),
        ("p.csv", "PK\x03\x04", "not a text file"),
        ("p.dta", csv_text(), "damaged"),
        ("p.xlsx", csv_text(), "damaged"),
        ("p.doc", csv_text(), "Cannot tell the format"),
    ],
    ids=lambda value: value[:12],
)
def test_a_file_that_could_be_misread_is_refused(tmp_path, name, data, message):
    (path := tmp_path / name).write_text(data)
    with pytest.raises(InputError, match=message):
        fit(path)


def test_an_option_settles_an_ambiguous_file(tmp_path):
    (path := tmp_path / "p.csv").write_text(AMBIGUOUS)
    assert fit(path, decimal=",").phi == pytest.approx(fit(FRAME.fillna(80)).phi)
    with pd.ExcelWriter(path := tmp_path / "p.xlsx") as book:
        FRAME.to_excel(book, sheet_name="all")
        FRAME[:150].to_excel(book, sheet_name="early")
    with pytest.raises(InputError, match="Choose one with sheet"):
        fit(path)
    assert fit(path, sheet="early", covariates=COVARIATES[:2]).n == 150
