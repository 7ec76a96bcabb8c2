"""The simulated power of the sizes that the survival formulas give."""

from collections.abc import Iterator

import pspower
from benchmarks.pages import markdown_table

REPLICATES = 5000
_DESIGNS = [
    *((0.75, 0.5, 1, "ATE", method) for method in ("robust", "schoenfeld")),
    *((0.5, 0.3, 1, "ATE", method) for method in ("robust", "schoenfeld")),
    *(
        (0.75, 0.5, phi, name, "robust")
        for name in ("ATE", "ATT", "ATO")
        for phi in (0.95, 0.9, 0.85)
    ),
    *((0.5, 0.3, 0.9, name, "robust") for name in ("ATE", "ATT", "ATO")),
    *((2, 0.2, 0.95, name, "robust") for name in ("ATE", "ATT", "ATO")),
    (0.6, 0.8, 0.95, "ATE", "robust"),
]


def run() -> Iterator[tuple[str, str]]:
    rows = []
    for seed, (ratio, r, phi, estimand, method) in enumerate(_DESIGNS):
        model = {"survival_control": 0.6, "survival_time": "1 year", "follow_up": "1 year"}
        outcome = {"name": "y", "type": "time-to-event", "hazard_ratio": ratio, "method": method}
        study = {
            "format": 1,
            "design": {"r": r, "phi": phi, "estimand": estimand},
            "outcomes": [outcome | model],
        }
        result = pspower.simulate_study(study, replicates=REPLICATES, seed=seed)
        design = estimand if phi < 1 else f"Trial, {method}"
        rows.append(
            (
                design,
                ratio,
                r,
                phi,
                result.sample_size,
                f"{result.power:.2f}",
                f"{result.type_i_error:.3f}",
            )
        )
    yield (
        "survival",
        markdown_table(("Design", "Hazard ratio", "r", "phi", "N", "Power", "Type I error"), rows),
    )
