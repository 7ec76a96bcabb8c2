"""Does each way of sizing a weighted study deliver its power, over a fixed grid of 200 designs?

The three ways are the published formula, our formula (exact calibration, with a confounding ratio
where the outcome takes one), and the size that `use_checked_size` plans for.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pspower
from benchmarks.evidence.true_power import TARGET_POWER, is_near_target, power_by_patient
from benchmarks.pages import markdown_table
from pspower.planning.sizing import size_study
from pspower.progress import with_progress_bar
from pspower.simulation import check

_FIRST_SEED = 1000  # The check's own seed is 1.
# A size beyond this multiple of the checked one is simulated there, which bounds its power below.
_LARGEST_MULTIPLE = 2
_METHODS = ("Published formula", "Our formula", "Checked size")

# Each outcome's type, baseline and effect, as the fields of `GridDesign` describe them.
_OUTCOMES = (
    ("continuous", None, 0.3),
    ("binary", 0.03, 2.0),
    ("binary", 0.3, 1.5),
    ("time-to-event", 0.03, 2.0),
    ("time-to-event", 0.5, 1.6),
)
_TREATED_SHARES = (0.05, 0.15, 0.3, 0.5, 0.8)
_OVERLAPS = (0.8, 0.87, 0.93, 0.99)
_ESTIMANDS = ("ATE", "ATT", "ATO")
_RHO2_IF_CONFOUNDED = 0.05


class GridDesign(NamedTuple):
    """One design of the grid.

    Attributes
    ----------
    outcome_type
        "continuous", "binary" or "time-to-event".
    baseline
        The controls' share with an event, or None for a continuous outcome.
    effect
        A standardized difference, a risk ratio or a hazard ratio, as suits the type.
    r, phi, estimand
        The treated share, the overlap coefficient, and the estimand's name.
    confounding_ratio
        The ratio that the groups would show if nobody were treated. A continuous outcome has none,
        and is given a rho2 wherever this is not 1.
    """

    outcome_type: str
    baseline: float | None
    effect: float
    r: float
    phi: float
    estimand: str
    confounding_ratio: float

    def study(self, *, is_ours: bool) -> dict[str, Any]:
        """Return the study, for our formula or for the published one, which has no such ratio."""
        design: dict[str, Any] = {"r": self.r, "phi": self.phi, "estimand": self.estimand}
        outcome: dict[str, Any] = {"name": "y", "type": self.outcome_type}
        if self.outcome_type == "continuous":
            rho2 = 0 if self.confounding_ratio == 1 else _RHO2_IF_CONFOUNDED
            outcome |= {"effect_size": self.effect, "rho2": rho2}
        elif self.outcome_type == "binary":
            outcome |= {"risk_control": self.baseline, "risk_ratio": self.effect}
        else:
            outcome |= {"event_rate_control": self.baseline, "hazard_ratio": self.effect}
        if is_ours:
            design["calibration"] = "exact"
            if self.outcome_type != "continuous":
                outcome["confounding_ratio"] = self.confounding_ratio
        return {"format": 1, "design": design, "outcomes": [outcome]}

    def __str__(self) -> str:
        words = f"{self.outcome_type}, {self.estimand}, r {self.r}, phi {self.phi}"
        if self.baseline is None:
            return f"{words}, effect {self.effect:g}"
        ratios = f"ratio {self.effect:.2f}, confounding {self.confounding_ratio:.2f}"
        return f"{words}, {self.baseline:.0%} events, {ratios}"


class _DesignResult(NamedTuple):
    """What was found for one design.

    Attributes
    ----------
    powers
        The true power of each method's size, or None for a method that gives no size.
    formula_check
        The check at the size that our formula gives.
    """

    powers: dict[str, float | None]
    formula_check: check.Check


def run() -> Iterator[tuple[str, str]]:
    """Yield the table, with a row for each way of sizing, and a sentence on the type I error."""
    grid = list(_designs())
    seeded = with_progress_bar(enumerate(grid, _FIRST_SEED), len(grid), "Designs", shown=True)
    results = [_evaluate(design, seed) for seed, design in seeded]
    rows = [
        (method, *_summary_cells(grid, [result.powers[method] for result in results]))
        for method in _METHODS
    ]
    header = "Size from", "Within 0.03", "Short", "Over", "No size", "Lowest power", "Highest power"
    yield "grid", markdown_table(header, rows)
    yield "grid-level", _level_sentence([result.formula_check for result in results])


def _designs() -> Iterator[GridDesign]:
    """Yield each combination of outcome, r, phi and direction of the effect.

    The estimands and the confounding ratios take turns among them.
    """
    combinations = itertools.product(_OUTCOMES, _TREATED_SHARES, _OVERLAPS, (True, False))
    for index, ((outcome_type, baseline, effect), r, phi, is_increase) in enumerate(combinations):
        if not is_increase:
            effect = -effect if baseline is None else 1 / effect
        turn, position = divmod(index, len(_ESTIMANDS))
        strength = 1.4 if phi < 0.99 else 1.1  # Groups so alike cannot differ by more.
        ratios = (1 / strength, 1.0, strength)
        ratio = ratios[turn % len(ratios)]
        yield GridDesign(outcome_type, baseline, effect, r, phi, _ESTIMANDS[position], ratio)


def _evaluate(design: GridDesign, seed: int) -> _DesignResult:
    """Size a design in each of the three ways, and simulate each size patient by patient."""
    ours = size_study(pspower.load_study(design.study(is_ours=True)), None)
    formula_check = check.check_power(ours.required[0], TARGET_POWER, searching=False)
    checked_size = check.search_checked_size(ours.required[0], TARGET_POWER)
    try:
        published_size = size_study(pspower.load_study(design.study(is_ours=False)), None).size
    except pspower.NoAnswerError:
        published_size = None

    calculation = ours.calculations[0]
    largest_size = _LARGEST_MULTIPLE * (checked_size or ours.size)
    sizes = published_size, ours.size, checked_size
    powers: dict[str, float | None] = dict.fromkeys(_METHODS)
    for stream, (method, size) in enumerate(zip(_METHODS, sizes, strict=True)):
        if size is not None:
            powers[method] = power_by_patient(calculation, min(size, largest_size), (seed, stream))
    return _DesignResult(powers, formula_check)


def _level_sentence(checks: Sequence[check.Check]) -> str:
    """Return the sentence that says in how many designs the test rejects a true null too often."""
    errors = [result.type_i_error for result in checks if result.level_verdict == "above"]
    if not errors:
        return "The check found no type I error that was clearly above 0.05."
    return (
        f"In {len(errors)} of the {len(checks)} designs, the check found a type I error clearly "
        f"above 0.05 at our formula's size: from {min(errors):.3f} to {max(errors):.3f}."
    )


def _summary_cells(grid: Sequence[GridDesign], powers: Sequence[float | None]) -> list[str]:
    """Return one method's cells of the table, from its power in each design of the grid."""
    pairs = zip(powers, grid, strict=True)
    answered = [(power, design) for power, design in pairs if power is not None]
    answered.sort(key=lambda pair: pair[0])
    missed = [power for power, _ in answered if not is_near_target(power)]
    short = sum(power < TARGET_POWER for power in missed)
    counts = len(answered) - len(missed), short, len(missed) - short, len(grid) - len(answered)
    shares = [f"{count / len(grid):.1%}" for count in counts]
    extremes = [f"{power:.2f} ({design})" for power, design in (answered[0], answered[-1])]
    return shares + extremes
