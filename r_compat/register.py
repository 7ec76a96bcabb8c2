"""The register of known differences from PSpower 2.0.0, all observed under R 4.2.2.

When R and we disagree, `judge` takes the first entry of `REGISTER` that applies. If none does, the
difference is unexplained and the comparison fails. An entry alone does not excuse a number of
ours: `judge` also has `referee` recompute it.

To add an entry, write its condition and an example here, name its code in docs/validation.md, and
record R's answers again (see `design_catalog`), since every example is one of the designs.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pspower.calculator.ps import solve_ps
from pspower.calculator.reproduction.r_limits import R_SMALLEST_SHAPE, r_misses_peak
from pspower.core.score_laws.beta import beta_from_overlap, overlap_from_beta
from pspower.r_compat.designs import ParityDesign, base_design

# The refusal code that stands for an InputError, by which we refuse a whole call.
INVALID_INPUT = "invalid"

# The survival ATT weights a control by e / (1 - e). Under Beta(a, b) scores, the mean of the
# squared weights is finite only for b above 1, and their variance only for b above 3.
_B_FOR_FINITE_DESIGN_EFFECT = 1
B_FOR_STABLE_SIMULATION = 3

# How far R's numerical integration is off: relative for a size, absolute for a power.
_INTEGRATION_TOLERANCE = 1e-3


@dataclass(frozen=True)
class AnswerPair:
    """R's answer and ours to the same question.

    Attributes
    ----------
    function
        "power_ps", "power_cox" or "overlap_coef".
    arguments
        R's arguments: those of one scenario for a size or a power, and else of the whole call.
    quantity
        What is compared: "sample_size", "power", "rows" (the number of rows in the table) or
        "refusal" (whether the call is answered at all).
    r_value, python_value
        R's answer and ours, or None for a side that has none. For "refusal", it matters only
        whether they are None.
    refusals
        The codes of our reasons for having no answer, such as "infinite-variance" or
        `INVALID_INPUT`.
    r_error
        R's message if it refused, and else empty.
    """

    function: str
    arguments: Mapping[str, Any]
    quantity: str
    r_value: float | None
    python_value: float | None
    refusals: frozenset[str] = frozenset()
    r_error: str = ""

    @property
    def has_both_numbers(self) -> bool:
        """Whether both sides gave a sample size, or both a power."""
        is_size_or_power = self.quantity in ("sample_size", "power")
        return is_size_or_power and self.r_value is not None and self.python_value is not None

    @property
    def beta_shapes(self) -> tuple[float, float]:
        """The shapes (a, b) of the Beta law of the scores, for a single scenario."""
        a, b = beta_from_overlap(np.array(self.arguments["r"]), np.array(self.arguments["phi"]))
        return float(a), float(b)


class KnownDifference(NamedTuple):
    """One way in which PSpower is known to differ from us.

    Attributes
    ----------
    code
        Its short name, in the validation document and in docs/validation.md.
    reason
        The explanation that the user reads.
    applies
        A function that says whether a disagreement is of this kind.
    example
        A call that shows the difference. It must ask for a sample size.
    """

    code: str
    reason: str
    applies: Callable[[AnswerPair], bool]
    example: ParityDesign


def find_known_difference(pair: AnswerPair) -> KnownDifference | None:
    """Return the first entry that explains a disagreement, or None if it is unexplained."""
    for known_difference in REGISTER:
        if known_difference.applies(pair):
            return known_difference
    return None


def _is_r_near(pair: AnswerPair, value: float | None) -> bool:
    """Return whether R's size is within 0.1% plus one of `value`, or its power within 0.001."""
    if value is None or pair.r_value is None:
        return False
    gap = abs(pair.r_value - value)
    if pair.quantity == "power":
        return gap <= _INTEGRATION_TOLERANCE
    return gap <= 1 + _INTEGRATION_TOLERANCE * value


def _r_integrated_numerically(pair: AnswerPair) -> bool:
    """Return whether both sides have a number, and R's needs integrals: the ATE's does not."""
    is_ate = pair.arguments.get("estimand", "ATE") == "ATE"
    return pair.function == "power_ps" and not is_ate and pair.has_both_numbers


def _r_answered_survival_att(pair: AnswerPair) -> bool:
    return (
        pair.function == "power_cox"
        and pair.arguments.get("estimand") == "ATT"
        and pair.arguments.get("study_type", "obs") == "obs"
        and pair.r_value is not None
    )


def _is_overlap_floor(pair: AnswerPair) -> bool:
    """Return whether R's answer is ours at the overlap where the smaller Beta shape is 0.5."""
    if pair.function != "power_ps" or not pair.has_both_numbers:
        return False
    shapes = pair.beta_shapes
    if min(shapes) >= R_SMALLEST_SHAPE:
        return False
    a, b = np.array(shapes) * R_SMALLEST_SHAPE / min(shapes)  # scaling both keeps the mean r
    at_floor = solve_ps({**pair.arguments, "phi": float(overlap_from_beta(a, b))})
    return _is_r_near(pair, at_floor.first_value(pair.quantity))


def _is_missed_peak(pair: AnswerPair) -> bool:
    if not _r_integrated_numerically(pair):
        return False
    return bool(r_misses_peak(pair.arguments["r"], pair.arguments["phi"]))


def _is_inexact_integral(pair: AnswerPair) -> bool:
    if not _r_integrated_numerically(pair):
        return False
    is_tilting_function = callable(pair.arguments.get("estimand"))
    return is_tilting_function or _is_r_near(pair, pair.python_value)


def _is_undefined_at_ends(pair: AnswerPair) -> bool:
    return callable(pair.arguments.get("estimand")) and "non-finite function" in pair.r_error


def _is_perfect_overlap(pair: AnswerPair) -> bool:
    r_refused_phi = pair.r_value is None and "phi" in pair.r_error
    return r_refused_phi and 1 in np.ravel(pair.arguments.get("phi", []))


def _is_unstable_design_effect(pair: AnswerPair) -> bool:
    if not (_r_answered_survival_att(pair) and pair.has_both_numbers):
        return False
    _, b = pair.beta_shapes
    return _B_FOR_FINITE_DESIGN_EFFECT < b <= B_FOR_STABLE_SIMULATION


def _is_infinite_design_effect(pair: AnswerPair) -> bool:
    if not (_r_answered_survival_att(pair) and pair.refusals == {"infinite-variance"}):
        return False
    _, b = pair.beta_shapes
    return b <= _B_FOR_FINITE_DESIGN_EFFECT


def _is_crossed_event_rates(pair: AnswerPair) -> bool:
    """Return whether R has as many times our rows as there are values of d1."""
    if pair.quantity != "rows" or pair.python_value is None or "d0" in pair.arguments:
        return False
    d1_count = np.size(pair.arguments["d1"]) if "d1" in pair.arguments else 1
    return pair.r_value == pair.python_value * d1_count


def _is_whole_grid_stopped(pair: AnswerPair) -> bool:
    only_we_answered = pair.r_value is None and pair.python_value is not None
    if not only_we_answered or not pair.refusals:
        return False
    return pair.refusals <= {"infinite-variance", "schoenfeld-observational"}


def _is_meaningless_input(pair: AnswerPair) -> bool:
    only_r_answered = pair.r_value is not None and pair.python_value is None
    if not only_r_answered:
        return False
    if pair.refusals != {INVALID_INPUT}:
        return pair.refusals <= {"no-effect", "power-below-level"}

    # An InputError has no code, so the arguments have to show what it was about.
    arguments = pair.arguments
    size = arguments.get("sample_size")
    has_impossible_size = size is not None and (size < 2 or size % 1 != 0)
    has_high_level = "sig_level" in arguments and arguments["sig_level"] >= 0.5
    has_one_group = "Z" in arguments and len(set(arguments["Z"])) == 1
    return has_impossible_size or has_high_level or has_one_group


def _is_one_participant(pair: AnswerPair) -> bool:
    return pair.quantity == "sample_size" and pair.r_value == 1 and pair.python_value == 2


REGISTER = (
    KnownDifference(
        "overlap-floor",
        "When a Beta shape would be below 0.5, R silently uses the higher overlap at which it is "
        "0.5, and so answers for another design.",
        applies=_is_overlap_floor,
        example=base_design("power_ps", phi=0.6),
    ),
    KnownDifference(
        "missed-peak",
        "With overlap near 1 the scores have a narrow peak, which R’s numerical integration misses "
        "in part or altogether. The ATE is not affected.",
        applies=_is_missed_peak,
        example=base_design("power_ps", r=0.1, phi=0.9999, rho2=0.02, estimand="ATT"),
    ),
    KnownDifference(
        "inexact-integral",
        "R’s numerical integration stops early: by up to 0.1% for a named estimand, and by more "
        "for a tilting function with a jump or with very small values.",
        applies=_is_inexact_integral,
        example=base_design("power_ps", effect_size=0.02, r=0.1, phi=0.95, estimand="ATO"),
    ),
    KnownDifference(
        "undefined-at-ends",
        "R evaluates a tilting function at scores of exactly 0 and 1, and stops if it is undefined "
        "there, as entropy is.",
        applies=_is_undefined_at_ends,
        example=base_design("power_ps", estimand="h: entropy"),
    ),
    KnownDifference(
        "perfect-overlap",
        "R refuses an overlap coefficient of 1. It is the randomized trial.",
        applies=_is_perfect_overlap,
        example=base_design("power_ps", phi=1),
    ),
    KnownDifference(
        "unstable-design-effect",
        "R simulates the design effect of the survival ATT. With a Beta shape b of at most 3 the "
        "draws have no finite variance, so its answer varies widely and is usually too small.",
        applies=_is_unstable_design_effect,
        example=base_design("power_cox", effect_size=math.log(0.7), phi=0.82, estimand="ATT"),
    ),
    KnownDifference(
        "infinite-design-effect",
        "With b of at most 1 the survival ATT has no finite variance. R returns whatever its "
        "random draws happen to give.",
        applies=_is_infinite_design_effect,
        example=base_design("power_cox", phi=0.75, estimand="ATT"),
    ),
    KnownDifference(
        "crossed-event-rates",
        "Given several d1 and no d0, R crosses d1 with itself although it labels the rates as "
        "equal. Only R’s rows with equal rates are compared.",
        applies=_is_crossed_event_rates,
        example=base_design("power_cox", d1=[0.3, 0.4]),
    ),
    KnownDifference(
        "whole-grid-stops",
        "R stops a whole survival grid when one row has no answer. pspower answers the other rows.",
        applies=_is_whole_grid_stopped,
        example=base_design("power_cox", phi=[0.7, 0.9]),
    ),
    KnownDifference(
        "meaningless-input",
        "R answers where pspower refuses: no effect, a power at or below the significance level, "
        "a level of 0.5 or more, a size that is fractional or below 2, or data with one group.",
        applies=_is_meaningless_input,
        example=base_design("power_ps", power=0.01),
    ),
    KnownDifference(
        "one-participant",
        "R may ask for one participant. pspower asks for at least two, and warns.",
        applies=_is_one_participant,
        example=base_design("power_ps", effect_size=7),
    ),
)
