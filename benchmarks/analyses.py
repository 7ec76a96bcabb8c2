"""Time the analyses that handle patients: fitting a pilot, and simulating with fitted scores."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

import pspower
from benchmarks.cohorts import RHC_COVARIATES, RHC_FILE
from benchmarks.measuring import (
    BenchmarkRow,
    ProcessRun,
    against_r,
    fastest_seconds,
    r_seconds,
    run_python,
)

_FEWER_ROWS, _MORE_ROWS = 250_000, 1_000_000
_MOST_GIGABYTES = 3
_LARGEST_GROWTH_IN_TIME = 5  # for four times the rows
_OUR_REPLICATES, _R_REPLICATES = 4000, 300

# A script that writes a pilot with 50 covariates. Its arguments are the path and the number of
# rows.
_WRITE_PILOT = """
import sys, numpy as np, pandas as pd
rng, rows = np.random.default_rng(1), int(sys.argv[2])
frame = pd.DataFrame(rng.normal(size=(rows, 50)).round(4)).add_prefix("x")
frame["z"] = 1 * (0.15 * frame.sum(axis=1) + rng.logistic(size=rows) > 0)
frame["y"] = (frame.x0 + rng.normal(size=rows)).round(4)
frame.to_csv(sys.argv[1], index=False)
"""
# The same analysis as ours: draw, fit, weight, and the sandwich that allows for the fit.
_R_REPLICATE = """
x <- cbind(1, matrix(rnorm(10000), 1000)); z <- rbinom(1000, 1, plogis(x[, 2]))
y <- rnorm(1000) + 0.2 * z
e <- fitted(glm(z ~ x - 1, binomial))
w1 <- z / e / sum(z / e); w0 <- (1 - z) / (1 - e) / sum((1 - z) / (1 - e))
u <- w1 * (y - sum(w1 * y)) - w0 * (y - sum(w0 * y))
u <- u + (z - e) * x %*% solve(crossprod(x * sqrt(e * (1 - e))), crossprod(x, u * (e - z)))
abs(sum((w1 - w0) * y)) / sqrt(sum(u^2)) > 1.96
"""


def run() -> Iterator[BenchmarkRow]:
    """Yield the rows for a real pilot, a huge pilot, and a simulation."""
    yield _rhc_fit()
    yield _huge_pilot()
    yield from _replicates()


def _rhc_fit() -> BenchmarkRow:
    """Return the row that compares our fit of the RHC cohort with R's `glm`."""
    if not RHC_FILE.exists():
        return BenchmarkRow("The RHC fit", "≥ 2 × R", "no data: set PSPOWER_RHC", None)
    frame = pd.read_csv(RHC_FILE)
    our_time = fastest_seconds(
        lambda: pspower.fit_pilot(frame, "swang1", "RHC", covariates=RHC_COVARIATES, bootstrap=0)
    )
    r_fit = f'glm(swang1 == "RHC" ~ {" + ".join(RHC_COVARIATES)}, binomial, d)'
    r_time = r_seconds("d <- read.csv(commandArgs(TRUE))", r_fit, str(RHC_FILE))
    what = "The RHC fit from a data frame, with diagnostics, against `glm`"
    return against_r(what, least_speedup=2, our_time=our_time, r_time=r_time)


def _huge_pilot() -> BenchmarkRow:
    """Return the row for the memory that a huge pilot needs, and for how its time grows."""
    smaller, larger = _run_pilot_command(_FEWER_ROWS), _run_pilot_command(_MORE_ROWS)
    growth = larger.seconds / smaller.seconds
    return BenchmarkRow(
        "A CSV pilot of a million rows by 50 covariates",
        f"< {_MOST_GIGABYTES} GB, linear",
        f"{larger.gigabytes:.2f} GB, {larger.seconds:.0f} s; "
        f"{growth:.1f} × the time of {_FEWER_ROWS:,}",
        larger.gigabytes < _MOST_GIGABYTES and growth < _LARGEST_GROWTH_IN_TIME,
    )


def _run_pilot_command(rows: int) -> ProcessRun:
    """Write a CSV file with this many rows, and return the run of `pspower pilot` on it."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "pilot.csv"))
        run_python("-c", _WRITE_PILOT, path, str(rows))
        options = "--treatment z --formula . --outcome y --bootstrap 0"
        return run_python("-m", "pspower", "pilot", path, *options.split())


def _replicates() -> Iterator[BenchmarkRow]:
    """Yield the rows that compare one replicate with R's, on all cores and on one."""
    study = {
        "format": 1,
        "design": {"r": 0.5, "phi": 0.9, "terms": 10, "sample_size": 1000},
        "outcomes": [{"name": "y", "type": "continuous", "effect_size": 0.2}],
    }
    r_statements = "; ".join(_R_REPLICATE.strip().splitlines())
    r_total = r_seconds("set.seed(1)", f"for (i in 1:{_R_REPLICATES}) {{ {r_statements} }}")
    r_time = None if r_total is None else r_total / _R_REPLICATES
    simulate = partial(pspower.simulate_study, study, replicates=_OUR_REPLICATES)
    for workers, cores in ((None, "all cores"), (1, "one core")):
        our_time = fastest_seconds(partial(simulate, workers=workers), repeats=3) / _OUR_REPLICATES
        what = f"A replicate at N = 1,000 with 10 covariates, {cores}"
        yield against_r(what, least_speedup=5, our_time=our_time, r_time=r_time)
