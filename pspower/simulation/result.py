"""What a simulation found. It is saved in the plan; fields are only added."""

import dataclasses
import json
from dataclasses import dataclass
from typing import Any

from pspower import formatting
from pspower.formatting import text_table
from pspower.simulation import verdict


@dataclass(frozen=True, repr=False)
class Simulation:
    """Empirical power and type I error at one size. Intervals are 95% Monte Carlo intervals.

    Attributes
    ----------
    sample_size, sample_size_interval
        The size simulated. It has an interval if it was searched for.
    power, type_i_error, sig_level
        The shares rejected under the planned effect and under the null, and the test's level.
    formula_sample_size, formula_power
        The size that the study's formula gives (or the fixed one), and its power at `sample_size`.
    replicates, failed, separated
        Failed replicates count as not rejecting. In a separated one, which was analyzed, some
        fitted scores were 0 or 1.
    draw_from, propensity, terms
        "model" or "pilot"; "estimated" or "known" scores; the terms of the model fitted.
    confounding
        Whether a binary outcome's risk was drawn so that it "rises" or "falls" with the score.
    standard_error
        The one that the test used.
    """

    outcome: str
    sample_size: int
    sample_size_interval: tuple[int, int] | None
    power: float
    power_interval: tuple[float, float]
    type_i_error: float
    type_i_error_interval: tuple[float, float]
    sig_level: float
    formula_sample_size: int
    formula_power: float
    replicates: int
    failed: int
    separated: int
    seed: int
    draw_from: str
    propensity: str
    terms: int | None
    warnings: tuple[str, ...]
    confounding: str | None = None
    standard_error: str | None = None

    @property
    def power_verdict(self) -> str:
        """Whether the power is clearly "below" or "above" the formula's, or "near" it."""
        return verdict.power_verdict(self.power, self.power_interval, self.formula_power)

    @property
    def level_verdict(self) -> str:
        """The same for the type I error, against the test's level."""
        return verdict.level_verdict(self.type_i_error_interval, self.sig_level)

    def to_dict(self) -> dict[str, Any]:
        """As plain data: what `pspower simulate --format json` prints."""
        return json.loads(json.dumps(dataclasses.asdict(self)))

    def __repr__(self) -> str:
        def rate(value: float, interval: tuple[float, float]) -> str:
            places = max(3, formatting.significant_decimal_places(self.sig_level, 2))
            return "{:.{p}f} ({:.{p}f} to {:.{p}f})".format(value, *interval, p=places)

        size = str(self.sample_size)
        if self.sample_size_interval:
            size += " ({} to {})".format(*self.sample_size_interval)
            size += f"; the formula gives {self.formula_sample_size}"
        scores = (
            f"estimated, with {formatting.count_with_noun(self.terms, 'term')}"
            if self.terms
            else "known"
        )
        population = "the design's model" if self.draw_from == "model" else "the pilot, resampled"
        if self.confounding:
            population += f"; the risk {self.confounding} with the score, the less favorable way"
        rows = [
            ["Outcome", self.outcome],
            ["Population", population],
            ["Propensity scores", scores],
            ["Standard error", self.standard_error or "not recorded"],
            [
                "Replicates",
                f"{self.replicates} (seed {self.seed}): {self.failed} failed, {self.separated} "
                "with separation",
            ],
            ["Total sample size", size],
            [
                "Power",
                f"{rate(self.power, self.power_interval)}; the formula gives "
                f"{formatting.power_decimal(self.formula_power)}",
            ],
            [
                "Type I error",
                f"{rate(self.type_i_error, self.type_i_error_interval)}; the level is "
                f"{self.sig_level:g}",
            ],
        ]
        lines = text_table(rows, left=2)
        return "\n".join(
            ["Simulated power, with 95% Monte Carlo intervals", "", *lines[:5], "", *lines[5:]]
        )
