"""The same data give the same result, however they were saved; or a message names the cause."""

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
    found = fit(data, **({"outcome": "readmitted"} | options))
    return pytest.approx(
        (found.n, found.r, found.phi, found.sd, found.rho2, found.r_squared), rel=1e-9
    )


EXPECTED = figures(FRAME).expected


def text(frame=FRACTIONS, **options):
    return frame.to_csv(**({"index": False} | options))


def with_cell(value, column="creatinine"):
    frame = FRACTIONS.astype(object)
    frame.loc[5, column] = value
    return text(frame)


@pytest.mark.parametrize(
    "data",
    [
        text().encode("utf-8-sig"),
        text(sep="\t", lineterminator="\r\n").encode("utf-16"),
        text(sep="\t").encode("utf-16-le"),
        text(lineterminator="\r").encode(),
        text(sep=";", decimal=",").encode(),
        text(decimal=",").encode(),
        text(sep="|").encode(),
        text(
            sep=" ", na_rep="NA", index=True, index_label=False, quoting=csv.QUOTE_NONNUMERIC
        ).encode(),
        text(index=True, quoting=csv.QUOTE_ALL).encode(),
        text(index=True, index_label=False).encode(),
        ("sep=;\n" + text(sep=";")).encode(),
        (
            "Pilot cohort, by drug,,\n\n"
            + text().replace("\nnew", "\n\n,,,,,,,,,\nnew", 3)
            + "\n\n"
        ).encode(),
        (text() + "Source: the registry\n").encode(),
        text().replace("\n", ",\n").encode(),
        text().replace(",", ", ").encode(),
        text().replace("female", "fe\u0301minin", 1).replace("female", "féminin").encode(),
        text(na_rep=".").encode(),
        text(na_rep="#N/A").encode(),
        text(FRACTIONS.replace({"stage": {"I": "None"}})).encode(),
        text(FRACTIONS.replace({"sex": {"female": "féminin"}})).encode("cp1252"),
        text(FRACTIONS.replace({"sex": {"female": "женский", "male": "мужской"}})).encode("cp1251"),
        text(FRACTIONS.replace({"sex": {"female": "女性患者", "male": "男性患者"}})).encode(
            "cp932"
        ),
        text(FRACTIONS.rename(columns={"creatinine": " Crea tinine", "age": "AGE."})).encode(),
        text(FRACTIONS.assign(age=(FRACTIONS.age * 1000.5).map("{:,.1f}".format))).encode(),
        text(
            FRACTIONS.assign(age=FRACTIONS.age.map(lambda x: f"{x * 101:,}".replace(",", "."))),
            sep=";",
            decimal=",",
        ).encode(),
    ],
    ids=lambda data: repr(data[:14]),
)
def test_text_files(tmp_path, data):
    (path := tmp_path / "pilot.csv").write_bytes(data)
    assert figures(path) == EXPECTED


def labelled(write):
    def save(frame, path):
        labels = {"drug": {0: "usual", 1: "new"}, "stage": {1: "I", 2: "II", 3: "III"}}
        codes = {
            name: frame[name].map({v: k for k, v in pairs.items()})
            for name, pairs in labels.items()
        }
        write(frame.assign(**codes), str(path), variable_value_labels=labels)

    return save


def workbook(frame, path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About this file": ["Synthetic"]}).to_excel(book, sheet_name="notes")
        frame.to_excel(book, sheet_name="data", startrow=2)


@pytest.mark.parametrize(
    ("suffix", "save"),
    [
        ("xlsx", workbook),
        ("dta", labelled(pyreadstat.write_dta)),
        ("sav", labelled(pyreadstat.write_sav)),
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


def test_a_labelled_treatment_may_be_named_by_its_code(tmp_path):
    labelled(pyreadstat.write_dta)(FRAME, path := tmp_path / "pilot.dta")
    for treated in (None, 1, "1"):
        assert fit(path, treated=treated).to_dict()["treated"] == "new"


def test_a_labelled_scale_can_be_a_continuous_outcome(tmp_path):
    labelled(pyreadstat.write_sav)(FRAME, path := tmp_path / "pilot.sav")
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


AMBIGUOUS = text(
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
        ("p.csv", text()[:-12], "Line 201 .* fields"),
        ("p.csv", with_cell("OPEN", "sex").replace("OPEN", '"open'), "fields|quote"),
        ("p.csv", text(header=False), "header row"),
        ("p.csv", text(FRAME[:0]), "no rows"),
        ("p.csv", "", "holds no table"),
        ("p.csv", text(FRAME.rename(columns={"sbp": "age"})), "two different columns called age"),
        ("p.csv", text(FRAME.rename(columns={"stage": "stages"})), "Did you mean stages"),
        ("p.csv", "PK\x03\x04", "not a text file"),
        ("p.dta", text(), "damaged"),
        ("p.xlsx", text(), "damaged"),
        ("p.doc", text(), "Cannot tell the format"),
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
