"""Does each method's size deliver its power on real cohorts, and from small pilots of them?

`run`, `jackknife` and `small_pilots` each make one table, from seeds of their own.
"""

import itertools
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import pspower
from benchmarks.cohorts import NHEFS_FORMULA, RHC_COVARIATES, RHC_FILE, load_nhefs
from benchmarks.evidence.resampling import rejection_rates
from benchmarks.pages import markdown_table
from pspower.pilot.cohort.assembly import Cohort, build_cohort
from pspower.pilot.specification import OutcomeColumn, PilotSpecification

EFFECT = 0.2
REPLICATES = 4000
PILOTS = {300: 30, 1000: 10}  # how many, by their rows
PILOT_REPLICATES = 300
PILOT_BOOTSTRAP = 100
CURVE_REPLICATES = 2000
_ESTIMANDS = ("ATE", "ATT", "ATO")
_METHODS = {
    ("beta", "known"): "Published formula",
    ("exact", "known"): "Exact calibration",
    ("exact", "estimated"): "Exact, estimated scores",
    ("pilot", "known"): "Pilot variance, known scores",
    ("pilot", "estimated"): "Pilot variance, estimated scores",
}
_ASSURED = "The same, 80% assurance"
_CORRECTED_METHODS = (
    "Published formula",
    "Exact calibration",
    "Pilot variance, estimated scores",
    _ASSURED,
)

Sizes = dict[str, int]  # by estimand
PowerCurve = Callable[[list[int]], np.ndarray]


class Data(NamedTuple):
    name: str
    frame: pd.DataFrame
    treatment: str
    outcome: str
    terms: list[str]

    @property
    def formula(self) -> str:
        return " + ".join(self.terms)

    def fitted(self) -> Cohort:
        outcomes = (OutcomeColumn(self.outcome),)
        spec = PilotSpecification(self.treatment, formula=self.formula, outcomes=outcomes)
        return build_cohort(self.frame, spec)


def run() -> Iterator[tuple[str, str]]:
    rows = []
    # The searches use seed 1. Each cohort has its own block of fresh ones.
    for data, first_seed in zip(_cohorts(), (1000, 1042), strict=True):
        cohort, seeds = data.fitted(), itertools.count(first_seed)
        sizes = _formula_sizes(data) | {"Simulation": _simulated_sizes(data, REPLICATES)}
        for method, by_estimand in sizes.items():
            rows.append((data.name, method, *_checked(cohort, by_estimand, seeds)))
    yield "cohorts", markdown_table(("Cohort", "Method", *_ESTIMANDS), rows)


def jackknife() -> Iterator[tuple[str, str]]:
    rows, seeds = [], itertools.count(2000)
    for data in _cohorts():
        sizes = _simulated_sizes(data, REPLICATES, standard_error="jackknife")
        rows.append((data.name, *_checked(data.fitted(), sizes, seeds, "jackknife")))
    yield "jackknife", markdown_table(("Cohort", *_ESTIMANDS), rows)


def small_pilots() -> Iterator[tuple[str, str]]:
    rows, seeds = [], itertools.count(3000)
    for data in _cohorts():
        cohort = data.fitted()
        centers = _formula_sizes(data)["Pilot variance, known scores"]
        curves = {name: _power_curve(cohort, name, centers[name], seeds) for name in _ESTIMANDS}
        for size, count in PILOTS.items():
            found = [_small_pilot_sizes(_small_pilot(data, size, seed)) for seed in range(count)]
            for method in found[0]:
                cells = (
                    _spread([each[method][name] for each in found], curves[name])
                    for name in _ESTIMANDS
                )
                rows.append((data.name, size, method, *cells))
    yield "small-pilots", markdown_table(("Cohort", "Pilot rows", "Method", *_ESTIMANDS), rows)


def _cohorts() -> tuple[Data, Data]:
    if not RHC_FILE.exists():
        raise SystemExit("The RHC data were not found. Name their CSV file in PSPOWER_RHC.")
    rhc = pd.read_csv(RHC_FILE).assign(treated=lambda frame: frame.swang1 == "RHC")
    return (
        Data("RHC", rhc, "treated", "dth30", RHC_COVARIATES),
        Data("NHEFS", load_nhefs(), "qsmk", "wt82_71", NHEFS_FORMULA.split(" + ")),
    )


def _checked(
    cohort: Cohort, sizes: Sizes, seeds: Iterator[int], standard_error: str = "sandwich"
) -> Iterator[str]:
    for estimand, n in sizes.items():
        power, level = rejection_rates(
            cohort, estimand, EFFECT, n, REPLICATES, next(seeds), standard_error=standard_error
        )
        yield f"{n}: {power:.3f} ({level:.3f})"


def _formula_sizes(
    data: Data, overfitting: str = "ignore", bootstrap: int = 200
) -> dict[str, Sizes]:
    pilot = pspower.fit_pilot(
        data.frame,
        data.treatment,
        formula=data.formula,
        outcome=data.outcome,
        overfitting=overfitting,
        bootstrap=bootstrap,
    )
    found = (
        pilot.sample_sizes(EFFECT, _ESTIMANDS)
        .set_index("estimand")
        .groupby(["calibration", "propensity"])
    )
    sizes = {name: found.get_group(key).sample_size.to_dict() for key, name in _METHODS.items()}
    sizes[_ASSURED] = found.get_group(("pilot", "estimated")).assured_sample_size.to_dict()
    return sizes


def _simulated_sizes(
    data: Data, replicates: int, overfitting: str = "ignore", standard_error: str = "sandwich"
) -> Sizes:
    with tempfile.TemporaryDirectory() as folder:
        data.frame.to_csv(path := Path(folder, "pilot.csv"), index=False)
        pilot = {"file": str(path), "treatment": data.treatment, "formula": data.formula}
        outcome = {"name": "y", "type": "continuous", "column": data.outcome, "effect_size": EFFECT}
        study = {"format": 1, "pilot": pilot | {"overfitting": overfitting}, "outcomes": [outcome]}
        design = {"calibration": "pilot", "standard_error": standard_error}
        return {
            name: pspower.simulate_study(
                study | {"design": design | {"estimand": name}}, solve=True, replicates=replicates
            ).sample_size
            for name in _ESTIMANDS
        }


def _power_curve(cohort: Cohort, estimand: str, center: int, seeds: Iterator[int]) -> PowerCurve:
    """Interpolated between simulated sizes, and held at the ends."""
    sizes = [round(center * factor) for factor in (0.35, 0.6, 0.8, 1, 1.3, 1.8, 3)]
    powers = [
        rejection_rates(cohort, estimand, EFFECT, n, CURVE_REPLICATES, next(seeds))[0]
        for n in sizes
    ]
    probits = special.ndtri(np.minimum(powers, 0.9995))
    return lambda n: special.ndtr(np.interp(np.sqrt(n), np.sqrt(sizes), probits))


def _small_pilot(data: Data, rows: int, seed: int) -> Data:
    """As a user would, drop the covariates that a refusal names."""
    pilot = data._replace(frame=data.frame.sample(rows, random_state=seed))
    while True:
        try:
            pilot.fitted()
        except pspower.InputError as error:
            kept = [term for term in pilot.terms if not _is_named(term, str(error))]
            if kept == pilot.terms:
                raise
            pilot = pilot._replace(terms=kept)
        else:
            return pilot


def _is_named(term: str, message: str) -> bool:
    name = re.escape(term.removeprefix("factor(").removesuffix(")"))
    return bool(re.search(rf"(?<!\w){name}(?!\w)", message))


def _small_pilot_sizes(pilot: Data) -> dict[str, Sizes]:
    as_fitted = _formula_sizes(pilot, bootstrap=0)["Published formula"]
    corrected = _formula_sizes(pilot, "correct", PILOT_BOOTSTRAP)
    return {
        "Published formula, not corrected": as_fitted,
        **{method: corrected[method] for method in _CORRECTED_METHODS},
        "Simulation": _simulated_sizes(pilot, PILOT_REPLICATES, "correct"),
    }


def _spread(sizes: list[int], curve: PowerCurve) -> str:
    low, median, high = np.quantile(curve(sizes), [0.1, 0.5, 0.9])
    return f"{np.median(sizes):.0f}: {median:.3f} ({low:.2f} to {high:.2f})"
