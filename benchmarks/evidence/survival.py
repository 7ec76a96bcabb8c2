"""Do the published survival formulas deliver their power, when the real analysis is simulated?"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pspower
from benchmarks.pages import markdown_table

REPLICATES = 5000
_BASELINE = {"survival_control": 0.6, "survival_time": "1 year", "follow_up": "1 year"}
_ESTIMANDS = ("ATE", "ATT", "ATO")
_METHODS_IN_A_TRIAL = ("robust", "schoenfeld")


class _CoxDesign(NamedTuple):
    """One row's design. A `phi` of 1 is a randomized trial."""

    hazard_ratio: float
    r: float
    phi: float
    estimand: str = "ATE"
    method: str = "robust"

    @property
    def label(self) -> str:
        return self.estimand if self.phi < 1 else f"Trial, {self.method}"

    def study(self) -> dict[str, Any]:
        outcome = {
            "name": "y",
            "type": "time-to-event",
            "hazard_ratio": self.hazard_ratio,
            "method": self.method,
        }
        return {
            "format": 1,
            "design": {"r": self.r, "phi": self.phi, "estimand": self.estimand},
            "outcomes": [outcome | _BASELINE],
        }


# A design's place in this list is its seed.
_DESIGNS = [
    *(_CoxDesign(0.75, 0.5, 1, method=method) for method in _METHODS_IN_A_TRIAL),
    *(_CoxDesign(0.5, 0.3, 1, method=method) for method in _METHODS_IN_A_TRIAL),
    *(_CoxDesign(0.75, 0.5, phi, estimand) for estimand in _ESTIMANDS for phi in (0.95, 0.9, 0.85)),
    *(_CoxDesign(0.5, 0.3, 0.9, estimand) for estimand in _ESTIMANDS),
    *(_CoxDesign(2, 0.2, 0.95, estimand) for estimand in _ESTIMANDS),
    _CoxDesign(0.6, 0.8, 0.95),
]


def run() -> Iterator[tuple[str, str]]:
    """Yield the table, which has a row for each design."""
    rows = []
    for seed, design in enumerate(_DESIGNS):
        result = pspower.simulate_study(design.study(), replicates=REPLICATES, seed=seed)
        inputs = design.label, design.hazard_ratio, design.r, design.phi
        findings = result.sample_size, f"{result.power:.2f}", f"{result.type_i_error:.3f}"
        rows.append(inputs + findings)
    header = "Design", "Hazard ratio", "r", "phi", "N", "Power", "Type I error"
    yield "survival", markdown_table(header, rows)
