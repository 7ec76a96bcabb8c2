"""Does each way of sizing deliver its power? A fixed grid, judged on fresh patient-level draws."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pspower
from benchmarks.pages import markdown_table
from pspower.planning.sizing import size_study
from pspower.progress import with_progress_bar
from pspower.simulation import check

REPLICATES = 2500
_TARGET, _TOLERANCE = 0.8, 0.03
_FIRST_SEED = 1000  # the check's own seed is 1
# A size beyond this multiple of the checked one is simulated there, which bounds its power below.
_FARTHEST = 2
_OUTCOMES = (
    ("continuous", None, 0.3),
    ("binary", 0.03, 2.0),
    ("binary", 0.3, 1.5),
    ("time-to-event", 0.03, 2.0),
    ("time-to-event", 0.5, 1.6),
)
_METHODS = ("Published formula", "Our formula", "Checked size")


class Design(NamedTuple):
    kind: str
    baseline: float | None
    effect: float
    r: float
    phi: float
    estimand: str
    confounding: float

    def study(self, *, is_ours: bool) -> dict[str, Any]:
        """The published formula has no place for a confounding ratio."""
        design: dict[str, Any] = {"r": self.r, "phi": self.phi, "estimand": self.estimand}
        outcome: dict[str, Any] = {"name": "y", "type": self.kind}
        if self.kind == "continuous":
            outcome |= {"effect_size": self.effect, "rho2": 0 if self.confounding == 1 else 0.05}
        elif self.kind == "binary":
            outcome |= {"risk_control": self.baseline, "risk_ratio": self.effect}
        else:
            outcome |= {"event_rate_control": self.baseline, "hazard_ratio": self.effect}
        if is_ours:
            design["calibration"] = "exact"
            if self.kind != "continuous":
                outcome["confounding_ratio"] = self.confounding
        return {"format": 1, "design": design, "outcomes": [outcome]}

    def __str__(self) -> str:
        words = f"{self.kind}, {self.estimand}, r {self.r}, phi {self.phi}"
        if self.baseline is None:
            return f"{words}, effect {self.effect:g}"
        ratios = f"ratio {self.effect:.2f}, confounding {self.confounding:.2f}"
        return f"{words}, {self.baseline:.0%} events, {ratios}"


def designs() -> Iterator[Design]:
    """All 200 combinations; the estimands and the confounding ratios take turns among them."""
    axes = _OUTCOMES, (0.05, 0.15, 0.3, 0.5, 0.8), (0.8, 0.87, 0.93, 0.99), (True, False)
    for index, ((kind, baseline, effect), r, phi, is_up) in enumerate(itertools.product(*axes)):
        if not is_up:
            effect = -effect if baseline is None else 1 / effect
        estimand = ("ATE", "ATT", "ATO")[index % 3]
        strength = 1.4 if phi < 0.99 else 1.1  # groups so alike cannot differ by more
        confounding = (1 / strength, 1.0, strength)[index // 3 % 3]
        yield Design(kind, baseline, effect, r, phi, estimand, confounding)


def powers(design: Design, seed: int) -> list[float | None]:
    """By method. None is a size that the formula refuses to give."""
    ours = size_study(pspower.load_study(design.study(is_ours=True)), None)
    checked = check.check(ours.sized[0], _TARGET).sample_size
    try:
        published = size_study(pspower.load_study(design.study(is_ours=False)), None).size
    except pspower.NoAnswerError:
        published = None
    truth = replace(check.experiment_of(ours.calculations[0].scenario), by_patient=True)
    farthest = _FARTHEST * (checked or ours.size)

    def power(size: int, number: int) -> float:
        tally = truth.run(min(size, farthest), REPLICATES, (seed, number), with_null=False)
        return tally.rejections / REPLICATES

    sizes = published, ours.size, checked
    return [size and power(size, number) for number, size in enumerate(sizes)]


def run() -> Iterator[tuple[str, str]]:
    grid = list(designs())
    numbered = with_progress_bar(enumerate(grid, _FIRST_SEED), len(grid), "Designs", shown=True)
    results = [powers(design, seed) for seed, design in numbered]
    rows = []
    for index, method in enumerate(_METHODS):
        found = [(row[index], design) for row, design in zip(results, grid, strict=True)]
        answered = sorted((pair for pair in found if pair[0] is not None), key=lambda pair: pair[0])
        values = [power for power, _ in answered]
        short = sum(power < _TARGET - _TOLERANCE - 1e-9 for power in values)
        too_high = sum(power > _TARGET + _TOLERANCE + 1e-9 for power in values)
        counts = len(values) - short - too_high, short, too_high, len(grid) - len(values)
        ends = (f"{power:.2f} ({design})" for power, design in (answered[0], answered[-1]))
        rows.append((method, *(f"{count / len(grid):.1%}" for count in counts), *ends))
    header = "Size from", "Within 0.03", "Short", "Over", "No size", "Lowest power", "Highest power"
    yield "grid", markdown_table(header, rows)
