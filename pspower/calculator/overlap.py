"""Compute, rate and draw the overlap coefficient.

The overlap coefficient phi is the Bhattacharyya coefficient of the propensity score's densities in
the two groups: the integral of sqrt(f_treated f_control). It is 1 in a randomized trial, and falls
toward 0 as the groups separate. "The paper" is Liu, Yang and Li (arXiv:2501.11181).
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from pspower.calculator.arguments import Numbers
from pspower.core import Floats, Mask
from pspower.core.score_laws.beta import overlap_from_beta, overlap_from_scores
from pspower.design.keys.ranges import POSITIVE, as_list
from pspower.errors import InputError, PSpowerWarning
from pspower.inputs.validation import validate_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The paper's rule of thumb. An overlap has the first label whose bound it is below.
_LABELS_BELOW = ((0.80, "very poor"), (0.90, "poor"), (0.95, "moderate"))

# The mean score may be this many standard errors from the treated share before it is doubted.
_MAX_STANDARD_ERRORS = 4
_ROUNDING_ERROR = 1e-9


def overlap_label(phi: float) -> str:
    """Return the paper's rating of an overlap: "very poor", "poor", "moderate" or "good"."""
    for bound, label in _LABELS_BELOW:
        if phi < bound:
            return label
    return "good"


@dataclass(frozen=True)
class Overlap:
    """The two numbers that describe a study's propensity scores.

    Attributes
    ----------
    phi
        The overlap coefficient, which is 1 in a randomized trial.
    r
        The share of participants who are treated.
    """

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
    """Return the overlap coefficient and the treated share, from fitted scores or a Beta law.

    The overlap coefficient is the Bhattacharyya coefficient of the two groups' distributions of
    the propensity score (Liu, Yang and Li, arXiv:2501.11181). Give `ps` and `Z`, or `a` and `b`.

    Parameters
    ----------
    ps, Z
        Each participant's fitted score and 0/1 treatment. Then r is the mean of `Z`, and
        phi = mean(sqrt(ps (1 - ps))) / sqrt(r (1 - r)), as in the paper's appendix B.3.
    a, b
        The shapes of a Beta law for the score, as in the paper's Proposition 1.

    Returns
    -------
    Overlap

    Examples
    --------
    >>> print(overlap_coef(a=2, b=3))
    phi = 0.9018 (moderate overlap), r = 0.4000
    """
    if ps is None and Z is None and a is not None and b is not None:
        return _overlap_of_beta_law(a, b)
    if ps is None or Z is None or a is not None or b is not None:
        raise InputError("Give either ps and Z, or a and b.")

    scores, treatment = _validate_sample(ps, Z)
    r = float(treatment.mean())
    overlap = Overlap(overlap_from_scores(scores, r), r)

    # Scores for the other level, or from another sample, give a plausible but wrong phi.
    standard_error = np.sqrt(r * (1 - r) / scores.size)
    is_mean_off = abs(scores.mean() - r) > _MAX_STANDARD_ERRORS * standard_error
    if is_mean_off or overlap.phi > 1 + _ROUNDING_ERROR:
        warn(
            f"The scores average {scores.mean():.3f}, but {r:.3f} of Z is 1, and phi is "
            f"{overlap.phi:.4f}. Check that ps is the probability of Z = 1, fitted in this sample.",
            PSpowerWarning,
            stacklevel=2,
        )
    return overlap


def plot_overlap(r: Numbers, phi: Numbers) -> "Figure":
    """Draw the propensity-score densities of the two groups that `r` and `phi` imply.

    If Beta(a, b) is the law with mean `r` and overlap `phi`, the score is Beta(a + 1, b) among the
    treated and Beta(a, b + 1) among the controls. Sequences give a row of panels for each `r` and
    a column for each `phi`.

    Examples
    --------
    >>> len(plot_overlap(0.5, [0.8, 0.9, 0.95]).axes)
    3
    """
    from pspower.calculator.presentation.plots import (
        plot_densities,  # Matplotlib is slow to import.
    )

    treated_shares = [validate_number("r", value) for value in as_list("r", r)]
    overlaps = [validate_number("phi", value) for value in as_list("phi", phi)]
    return plot_densities(treated_shares, overlaps, _panel_title)


def _panel_title(r: float, phi: float) -> str:
    return f"r = {r:g}, φ = {phi:g} ({overlap_label(phi)})"


def _overlap_of_beta_law(a: float, b: float) -> Overlap:
    """Validate the shapes of a Beta law for the score, and return its overlap and its mean."""
    shape_a = np.asarray(validate_number("a", a, POSITIVE))
    shape_b = np.asarray(validate_number("b", b, POSITIVE))
    mean = 1 / (1 + shape_b / shape_a)  # This is a / (a + b), whose sum could overflow.
    return Overlap(float(overlap_from_beta(shape_a, shape_b)), float(mean))


def _validate_sample(ps: ArrayLike, Z: ArrayLike) -> tuple[Floats, Floats]:
    """Return the scores and the 0/1 treatments as vectors of one length, or raise an InputError."""
    scores = _as_vector("ps", ps)
    treatment = _as_vector("Z", Z)
    if scores.size != treatment.size:
        raise InputError(
            f"ps has {scores.size} values and Z has {treatment.size}. They must pair up."
        )
    _require_all("ps", scores, (scores > 0) & (scores < 1), "strictly between 0 and 1")
    is_coded = (treatment == 0) | (treatment == 1)
    _require_all("Z", treatment, is_coded, "1 for treated and 0 for control")
    treated_share = treatment.mean()
    if treated_share in (0, 1):
        raise InputError(f"Z is {treated_share:g} for everyone. Overlap needs both groups.")
    return scores, treatment


def _as_vector(name: str, values: ArrayLike) -> Floats:
    """Return the argument `name` as a 1-D array of floats, or raise an InputError."""
    try:
        vector = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only, one for each participant.") from None
    if vector.ndim != 1 or not vector.size:
        raise InputError(f"{name} must be a flat sequence, with a value for each participant.")
    return vector


def _require_all(name: str, values: Floats, is_valid: Mask, rule: str) -> None:
    """Raise an InputError that quotes the rule and the first invalid value, if there is one."""
    invalid_rows = np.flatnonzero(~is_valid)
    if invalid_rows.size:
        first_row = invalid_rows[0]
        raise InputError(
            f"{name} must be {rule}, but {invalid_rows.size} of {values.size} values are not; the "
            f"first is {values[first_row]:g}, at index {first_row}. Recode or remove those rows."
        )
