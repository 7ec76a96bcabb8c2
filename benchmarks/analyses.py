"""Fitting a pilot, and simulating."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import pspower
from benchmarks.cohorts import RHC_COVARIATES, RHC_FILE
from benchmarks.measuring import BenchmarkRow, against_r, fastest_seconds, r_seconds, run_python

_WRITE = """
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
    if RHC_FILE.exists():
        frame = pd.read_csv(RHC_FILE)
        ours = fastest_seconds(
            lambda: pspower.fit_pilot(
                frame, "swang1", "RHC", covariates=RHC_COVARIATES, bootstrap=0
            )
        )
        fit = f'glm(swang1 == "RHC" ~ {" + ".join(RHC_COVARIATES)}, binomial, d)'
        theirs = r_seconds("d <- read.csv(commandArgs(TRUE))", fit, str(RHC_FILE))
        yield against_r(
            "The RHC fit from a data frame, with diagnostics, against `glm`", 2, ours, theirs
        )
    else:
        yield BenchmarkRow("The RHC fit", "≥ 2 × R", "no data: set PSPOWER_RHC", None)

    with tempfile.TemporaryDirectory() as folder:
        path, runs = str(Path(folder, "pilot.csv")), []
        for rows in ("250000", "1000000"):
            run_python("-c", _WRITE, path, rows)
            options = "--treatment z --formula . --outcome y --bootstrap 0"
            runs.append(run_python("-m", "pspower", "pilot", path, *options.split()))
    (small, *_), (large, memory, _) = runs
    measured = f"{memory:.2f} GB, {large:.0f} s; {large / small:.1f} × the time of 250,000"
    yield BenchmarkRow(
        "A CSV pilot of a million rows by 50 covariates",
        "< 3 GB, linear",
        measured,
        memory < 3 and large / small < 5,
    )

    outcome = {"name": "y", "type": "continuous", "effect_size": 0.2}
    study = {
        "format": 1,
        "design": {"r": 0.5, "phi": 0.9, "terms": 10, "sample_size": 1000},
        "outcomes": [outcome],
    }
    theirs = r_seconds(
        "set.seed(1)", f"for (i in 1:300) {{ {_R_REPLICATE.strip().replace(chr(10), '; ')} }}"
    )
    for workers, name in ((None, "all cores"), (1, "one core")):
        ours = fastest_seconds(
            lambda w=workers: pspower.simulate_study(study, replicates=4000, workers=w), 3
        )
        yield against_r(
            f"A replicate at N = 1,000 with 10 covariates, {name}",
            5,
            ours / 4000,
            theirs and theirs / 300,
        )
