"""The overlap coefficient, from propensity scores or from a Beta law."""

from dataclasses import dataclass
from typing import TYPE_CHECKING
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from pspower.calculator.arguments import Numbers
from pspower.core import Floats, Mask
from pspower.core.score_laws.beta import overlap_from_beta, overlap_from_scores
from pspower.design.keys.ranges import POSITIVE
from pspower.errors import InputError, PSpowerWarning
from pspower.inputs.validation import validate_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def overlap_label(phi: float) -> str:
    """The paper's rule of thumb."""
    steps = ((0.80, "very poor"), (0.90, "poor"), (0.95, "moderate"))
    return next((label for bound, label in steps if phi < bound), "good")


@dataclass(frozen=True)
class Overlap:
    """An overlap coefficient `phi`, with the treated share `r` that belongs to it."""

    phi: float
    r: float

    def __str__(self) -> str:
        return f"phi = {self.phi:.4f} ({overlap_label(self.phi)} overlap), r = {self.r:.4f}"


def overlap_coef(
    ps: ArrayLike | None = None,
    Z: ArrayLike | None = None,
    a: float | None = None,
    b: float | None = None,
) -> Overlap:
    """The Bhattacharyya coefficient of the two groups' propensity-score distributions.

    Parameters
    ----------
    ps, Z
        Fitted scores and the 0/1 treatment of each participant. Then r is the mean of `Z` and
        phi = mean(sqrt(e (1 - e))) / sqrt(r (1 - r)), as in the paper's appendix B.3.
    a, b
        In their place, the shapes of a Beta law for the score (Proposition 1).

    Examples
    --------
    >>> print(overlap_coef(a=2, b=3))
    phi = 0.9018 (moderate overlap), r = 0.4000
    """
    present = [value is not None for value in (ps, Z, a, b)]
    if present == [False, False, True, True]:
        shapes = np.array([validate_number("a", a, POSITIVE), validate_number("b", b, POSITIVE)])
        r = float(1 / (1 + shapes[1] / shapes[0]))
        return Overlap(float(overlap_from_beta(shapes[0], shapes[1])), r)
    if ps is None or Z is None or any(present[2:]):
        raise InputError("Give either ps and Z, or a and b.")
    scores, treated = _vector("ps", ps), _vector("Z", Z)
    if scores.size != treated.size:
        raise InputError(
            f"ps has {scores.size} values and Z has {treated.size}. They must pair up."
        )
    _refuse("ps", scores, ~((scores > 0) & (scores < 1)), "strictly between 0 and 1")
    _refuse("Z", treated, (treated != 0) & (treated != 1), "1 for treated and 0 for control")
    r = float(treated.mean())
    if r in (0, 1):
        raise InputError(f"Z is {r:g} for everyone. Overlap needs both groups.")
    result = Overlap(overlap_from_scores(scores, r), r)
    # Scores for the other level, or from another sample, give a plausible but wrong phi.
    mismatch = abs(scores.mean() - r) > 4 * np.sqrt(r * (1 - r) / scores.size)
    if mismatch or result.phi > 1 + 1e-9:
        warn(
            f"The scores average {scores.mean():.3f}, but {r:.3f} of Z is 1, and phi is "
            f"{result.phi:.4f}. Check that ps is the probability of Z = 1, fitted in this sample.",
            PSpowerWarning,
            stacklevel=2,
        )
    return result


def plot_overlap(r: Numbers, phi: Numbers) -> "Figure":
    """Draw the propensity-score densities of the two groups that `r` and `phi` imply.

    They are Beta(a + 1, b) among the treated and Beta(a, b + 1) among the controls. Sequences
    give a row of panels for each `r` and a column for each `phi`.

    Examples
    --------
    >>> len(plot_overlap(0.5, [0.8, 0.9, 0.95]).axes)
    3
    """
    from pspower.calculator.plots import plot_densities

    return plot_densities(r, phi)


def _vector(name: str, values: ArrayLike) -> Floats:
    try:
        vector = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only, one for each participant.") from None
    if vector.ndim != 1 or not vector.size:
        raise InputError(f"{name} must be a flat sequence, with a value for each participant.")
    return vector


def _refuse(name: str, values: Floats, bad: Mask, rule: str) -> None:
    if bad.any():
        raise InputError(
            f"{name} must be {rule}, but {bad.sum()} of {bad.size} values are not; the first is "
            f"{values[bad][0]:g}, at index {bad.argmax()}. Recode or remove those rows."
        )
