"""A limit holds for what a file unpacks to, and is met before the memory is spent."""

import gzip
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import SYNTHETIC, fit

from pspower import InputError
from pspower.tables.read import any_format, limits, r_frames, workbooks

LIMIT = 64 * 2**20
BLOCK = b"drug,age\n" + b"new,1\n" * (2**20 // 6)


@pytest.fixture
def lower_limit(monkeypatch):
    for module in (any_format, r_frames, workbooks):
        monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", LIMIT)


@pytest.mark.parametrize("name", ["p.csv.gz", "p.rds", "p.zip", "p.xlsx"])
def test_a_small_file_that_unpacks_past_the_limit(tmp_path, lower_limit, name):
    path = tmp_path / name
    if name.endswith(("gz", "rds")):  # in many members, whose last states only its own size
        path.write_bytes(gzip.compress(BLOCK) * 70)
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("p.csv", BLOCK * 70)
    for module in ("openpyxl", "rdata"):  # loading one is not the file's doing
        __import__(module)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="too large: the limit is 64 MiB, unpacked"):
            fit(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < LIMIT / 2


@pytest.mark.parametrize("suffix", ["csv", "parquet", "dta", "xlsx"])
def test_too_many_cells(tmp_path, monkeypatch, suffix):
    writer = {"dta": "to_stata", "xlsx": "to_excel"}.get(suffix, f"to_{suffix}")
    getattr(pd.read_csv(SYNTHETIC), writer)(path := tmp_path / f"p.{suffix}")
    monkeypatch.setattr(limits, "MAX_CELLS", 2000)
    with pytest.raises(InputError, match="limit is 2,000 for its rows times the columns"):
        fit(path)
    assert fit(path, covariates="age").n == 800


def test_a_line_without_end(tmp_path):
    (path := tmp_path / "p.csv.gz").write_bytes(gzip.compress(b"drug," * 2**21))
    with pytest.raises(InputError, match="too long for a row"):
        fit(path)


def test_a_lack_of_memory_is_not_called_damage(monkeypatch):
    monkeypatch.setattr(pd, "read_csv", lambda *_, **__: np.empty(2**60, dtype=bool))
    with pytest.raises(InputError, match="not enough memory"):
        fit(SYNTHETIC)
