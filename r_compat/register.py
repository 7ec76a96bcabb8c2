"""The known differences from PSpower 2.0.0, all observed under R 4.2.2. Any other one fails.

Falling under an entry is not enough to excuse a number of ours: the judge also has the referee
recompute it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pspower.calculator.calls import R_SMALLEST_SHAPE, r_misses_peak
from pspower.calculator.ps import solve_ps
from pspower.core.score_laws.beta import beta_from_overlap, overlap_from_beta
from pspower.r_compat.designs import Design, changed


@dataclass(frozen=True)
class Case:
    """One disagreement. `arguments` are R's, and a side with no answer has None.

    `refusals` are our reasons for having no answer: codes, or "invalid" for an input error.
    """

    function: str
    arguments: Mapping[str, Any]
    quantity: str
    r: float | None
    python: float | None
    refusals: frozenset[str] = frozenset()
    r_error: str = ""

    @property
    def both_answer(self) -> bool:
        return self.quantity in ("sample_size", "power") and None not in (self.r, self.python)

    @property
    def shapes(self) -> tuple[float, float]:
        a, b = beta_from_overlap(*(np.array(self.arguments[name]) for name in ("r", "phi")))
        return float(a), float(b)

    @property
    def is_integrated(self) -> bool:
        """R has a closed form for the ATE, and integrates numerically for the rest."""
        weighted = self.function == "power_ps" and self.arguments.get("estimand", "ATE") != "ATE"
        return weighted and self.both_answer

    @property
    def is_survival_att(self) -> bool:
        observational = self.arguments.get("study_type", "obs") == "obs"
        att = self.function == "power_cox" and self.arguments.get("estimand") == "ATT"
        return att and observational and self.r is not None

    def r_is_near(self, value: float | None) -> bool:
        """Within 0.1% and a participant, or within 0.001 in power."""
        if value is None or self.r is None:
            return False
        return abs(self.r - value) <= (1e-3 if self.quantity == "power" else 1 + 1e-3 * value)


class KnownDifference(NamedTuple):
    code: str
    reason: str
    applies: Callable[[Case], bool]
    example: Design


def _held_at_floor(case: Case) -> bool:
    if case.function != "power_ps" or not case.both_answer or min(case.shapes) >= R_SMALLEST_SHAPE:
        return False
    a, b = np.array(case.shapes) * R_SMALLEST_SHAPE / min(case.shapes)
    at_floor = solve_ps({**case.arguments, "phi": float(overlap_from_beta(a, b))})
    return case.r_is_near(at_floor.scalar(case.quantity))


def _inexact(case: Case) -> bool:
    is_function = callable(case.arguments.get("estimand"))
    return case.is_integrated and (is_function or case.r_is_near(case.python))


def _meaningless(case: Case) -> bool:
    if case.r is None or case.python is not None:
        return False
    if case.refusals != {"invalid"}:
        return case.refusals <= {"no-effect", "power-below-level"}
    size, level = case.arguments.get("sample_size", 2), case.arguments.get("sig_level", 0.05)
    one_group = len(set(case.arguments.get("Z", (0, 1)))) == 1
    return bool(size < 2 or size % 1 or level >= 0.5 or one_group)


REGISTER = (
    KnownDifference(
        "overlap-floor",
        "When a Beta shape would be below 0.5, R silently uses the higher overlap at which it is "
        "0.5, and so answers for another design.",
        _held_at_floor,
        changed("power_ps", phi=0.6),
    ),
    KnownDifference(
        "missed-peak",
        "With overlap near 1 the scores have a narrow peak, which R’s numerical integration misses "
        "in part or altogether. The ATE is not affected.",
        lambda c: c.is_integrated and bool(r_misses_peak(c.arguments["r"], c.arguments["phi"])),
        changed("power_ps", r=0.1, phi=0.9999, rho2=0.02, estimand="ATT"),
    ),
    KnownDifference(
        "inexact-integral",
        "R’s numerical integration stops early: by up to 0.1% for a named estimand, and by more "
        "for a tilting function with a jump or with very small values.",
        _inexact,
        changed("power_ps", effect_size=0.02, r=0.1, phi=0.95, estimand="ATO"),
    ),
    KnownDifference(
        "undefined-at-ends",
        "R evaluates a tilting function at scores of exactly 0 and 1, and stops if it is undefined "
        "there, as entropy is.",
        lambda c: callable(c.arguments.get("estimand")) and "non-finite function" in c.r_error,
        changed("power_ps", estimand="h: entropy"),
    ),
    KnownDifference(
        "perfect-overlap",
        "R refuses an overlap coefficient of 1. It is the randomized trial.",
        lambda c: c.r is None and 1 in np.ravel(c.arguments.get("phi", 0)) and "phi" in c.r_error,
        changed("power_ps", phi=1),
    ),
    KnownDifference(
        "unstable-design-effect",
        "R simulates the design effect of the survival ATT. With a Beta shape b of at most 3 the "
        "draws have no finite variance, so its answer varies widely and is usually too small.",
        lambda c: c.is_survival_att and c.both_answer and 1 < c.shapes[1] <= 3,
        changed("power_cox", effect_size=math.log(0.7), phi=0.82, estimand="ATT"),
    ),
    KnownDifference(
        "infinite-design-effect",
        "With b of at most 1 the survival ATT has no finite variance. R returns whatever its "
        "random draws happen to give.",
        lambda c: c.is_survival_att and c.refusals == {"infinite-variance"} and c.shapes[1] <= 1,
        changed("power_cox", phi=0.75, estimand="ATT"),
    ),
    KnownDifference(
        "crossed-event-rates",
        "Given several d1 and no d0, R crosses d1 with itself although it labels the rates as "
        "equal. Only R’s rows with equal rates are compared.",
        lambda c: (
            c.quantity == "rows"
            and c.python is not None
            and "d0" not in c.arguments
            and c.r == c.python * np.size(c.arguments.get("d1", 0))
        ),
        changed("power_cox", d1=[0.3, 0.4]),
    ),
    KnownDifference(
        "whole-grid-stops",
        "R stops a whole survival grid when one row has no answer. pspower answers the other rows.",
        lambda c: (
            c.r is None
            and c.python is not None
            and bool(c.refusals)
            and c.refusals <= {"infinite-variance", "schoenfeld-observational"}
        ),
        changed("power_cox", phi=[0.7, 0.9]),
    ),
    KnownDifference(
        "meaningless-input",
        "R answers where pspower refuses: no effect, a power at or below the significance level, "
        "a level of 0.5 or more, a size that is fractional or below 2, or data with one group.",
        _meaningless,
        changed("power_ps", power=0.01),
    ),
    KnownDifference(
        "one-participant",
        "R may ask for one participant. pspower asks for at least two, and warns.",
        lambda c: c.quantity == "sample_size" and (c.r, c.python) == (1, 2),
        changed("power_ps", effect_size=7),
    ),
)
