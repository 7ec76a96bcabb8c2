"""Our own formulas on grids, real matching, and many databases."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import pspower
from benchmarks.measuring import Row, against_r, fastest, r_seconds

_GRID = {"r": np.linspace(0.2, 0.8, 100), "phi": np.linspace(0.85, 0.98, 100), "power": 0.8}
_RISKS = {"risk_control": 0.2, "risk_ratio": 0.75}
_COUNT = {"rate_control": 0.4, "follow_up": 2, "rate_ratio": 0.8, "dispersion": 0.5}
_HAZARD = {"hazard_ratio": 0.75, "d0": 0.4}
_MEANS = {
    "Risk ratio": _RISKS | {"measure": "risk-ratio", "estimand": "ATO"},
    "Count": _COUNT | {"estimand": "ATO"},
    "Risk with a confounding ratio": _RISKS | {"confounding_ratio": 1.2, "estimand": "ATO"},
    "Matching 1:4": _RISKS | {"adjustment": "matching", "controls_per_treated": 4},
    "Five strata": _RISKS | {"adjustment": "stratification"},
}
_HAZARDS = {
    "Integrated variance": _HAZARD | {"method": "integrated", "estimand": "ATO"},
    "Matched hazard ratio": _HAZARD | {"adjustment": "matching"},
    "Stratified hazard ratio": _HAZARD | {"adjustment": "stratification"},
    "Competing event": _HAZARD | {"event_rate_competing": 0.3, "estimand": "ATO"},
}
_R_GRID = "library(PSpower); r <- seq(0.2, 0.8, length = {0}); phi <- seq(0.85, 0.98, length = {0})"
_R_MATCHING = (
    "x <- matrix(rnorm(50000), 5000); z <- rbinom(5000, 1, plogis(x[, 1] - 1)); y <- rnorm(5000); "
    "w <- predict(glm(z ~ x, binomial)); "
    "Matching::Match(y, z, w, caliper = 0.2, replace = FALSE, ties = FALSE)"
)


def run() -> Iterator[Row]:
    for function, formulas, side, code in (
        (pspower.power_ps, _MEANS, 15, "power_ps(0.2, r, phi"),
        (pspower.power_cox, _HAZARDS, 3, "power_cox(-0.3, r, 0.4, phi = phi"),
    ):
        seconds = r_seconds(_R_GRID.format(side), f'{code}, estimand = "ATO", power = 0.8)')
        for name, arguments in formulas.items():
            ours = fastest(partial(function, **arguments, **_GRID), 3) / 1e4
            what = f"{name}, 10,000 distinct (r, phi), against R's ATO: a scenario"
            yield against_r(what, 100, ours, seconds and seconds / side**2)

    design = {"adjustment": "matching", "r": 0.3, "phi": 0.9, "sample_size": 5000}
    outcome = {"name": "y", "type": "continuous", "effect_size": 0.1}
    study = {"format": 1, "design": design, "outcomes": [outcome]}
    ours = fastest(lambda: pspower.simulate_study(study, replicates=200, workers=1), 3) / 200
    what = "A simulated matched study of 5,000, scores fitted, one core, against `Matching`"
    yield against_r(what, 5, ours, r_seconds("set.seed(1)", _R_MATCHING))

    full, *halves = (
        fastest(partial(pspower.plan_study, _pooled(*counts)), 1)
        for counts in ((20, 20), (10, 20), (20, 10))
    )
    by_database, by_outcome = (full / half for half in halves)
    yield Row(
        "A checked plan of 20 databases by 20 outcomes, against half of either",
        "linear",
        f"{by_database:.1f} × and {by_outcome:.1f} × ({full:.1f} s)",
        max(by_database, by_outcome) < 2.4,
    )


def _pooled(databases: int, outcomes: int) -> dict[str, Any]:
    binary = {"type": "binary", "measure": "risk-ratio", "risk_control": 0.1}
    return {
        "format": 1,
        "design": {"estimand": "ATO", "phi": 0.9},
        "outcomes": [{"name": f"y{i}"} | binary for i in range(outcomes)],
        "databases": [
            {"name": f"d{i}", "n_treated": 1000 + 10 * i, "n_control": 3000}
            for i in range(databases)
        ],
    }
