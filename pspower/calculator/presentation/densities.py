"""Describe the propensity scores that one design implies, for a plan's summary and for figures.

A design states only the treated share `r` and the overlap coefficient `phi`. Its `calibration`
chooses the law that fills in the rest: "beta", the published one, "exact", or that of observed
"scores". In a randomized trial phi is 1, and everybody's score is r.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.design.score_distribution import ScoreDistribution
from pspower.design.score_laws import BetaLaw, ScoreLaw, score_law
from pspower.formatting import rounded_share

_EXTREME_BOUNDS = (0.1, 0.9)  # A score outside these is called extreme.

# Above this overlap, the density is too narrow to draw as a curve.
_POINT_MASS_PHI = 1 - 1e-9

# The places at which a curve is evaluated: as shares of the x axis, and in SDs of the logit.
_ACROSS_SPAN = np.linspace(0.001, 0.999, 160)
_ACROSS_PEAK = np.linspace(-4, 4, 80)
_SMALLEST_SCORE_IN_PEAK = 1e-4

# A density may be unbounded at 0 and 1, so the y axis ignores scores this near to them.
_IGNORED_END_WIDTH = 0.03

# The widths that an x axis may have, short of the whole range, and how much of each group it shows.
_ROUND_WIDTHS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5)
_SHARE_SHOWN = 0.99


class ScoreSummary(NamedTuple):
    """The figures that describe a law of the score, in the order of the plan's `Scores`.

    Attributes
    ----------
    a, b
        The shapes of the Beta law with this r and phi, whatever the calibration. They are None in
        a trial, where they would be infinite.
    mu, sigma2
        The mean and the variance of the score's logit.
    extreme_share
        The share of all participants with a score below 0.1 or above 0.9.
    usual_range
        The scores at which the odds of treatment are a ninth of, and nine times, the overall odds.
    unusual_share
        The share of all participants with a score outside `usual_range`.
    """

    a: float | None
    b: float | None
    mu: float
    sigma2: float
    extreme_share: float
    usual_range: tuple[float, float]
    unusual_share: float


@dataclass(frozen=True)
class Densities:
    """The two groups' densities of the score, with the limits of the axes on which to draw them.

    Attributes
    ----------
    scores
        The scores at which the densities are given, in increasing order. A trial has only one.
    treated, control
        Each group's density at those scores.
    height
        The highest density that the y axis should show. It ignores the unbounded ends of a
        U-shaped density.
    span
        The lowest and highest score that the x axis should show. Where one group is rare, the
        scores keep to one end of their range.
    """

    scores: Floats
    treated: Floats
    control: Floats
    height: float
    span: tuple[float, float] = (0.0, 1.0)

    @property
    def is_point_mass(self) -> bool:
        """Whether everybody has the same score, as in a trial, so that there is no curve."""
        return self.scores.size == 1


def summarize_scores(law: ScoreLaw) -> ScoreSummary:
    """Return the parameters of one scenario's law, and the shares of participants in its tails."""
    r, phi = float(law.r), float(law.phi)
    with np.errstate(all="ignore"):
        logit_mean, logit_sd = law.logit_moments
    if phi == 1:
        a, b, logit_variance = None, None, 0.0
    else:
        a, b = (shape.item() for shape in BetaLaw(r, phi).shapes)
        logit_variance = logit_sd.item() ** 2

    # Scores of 0.1 and 0.9 are extreme only if about half are treated, so these bounds move with r.
    low, high = special.expit(special.logit(r) + special.logit(_EXTREME_BOUNDS))
    usual_range = (rounded_share(low), rounded_share(high))
    return ScoreSummary(
        a=a,
        b=b,
        mu=logit_mean.item(),
        sigma2=logit_variance,
        extreme_share=_share_outside(law, r, _EXTREME_BOUNDS),
        usual_range=usual_range,
        unusual_share=_share_outside(law, r, usual_range),
    )


def _share_outside(law: ScoreLaw, r: float, bounds: tuple[float, float]) -> float:
    """Return the share of all participants whose score is outside the bounds."""
    treated_within, control_within = law.shares_within(*bounds)
    return max(0.0, 1 - r * treated_within - (1 - r) * control_within)


def implied_densities(
    r: float, phi: float, calibration: str = "beta", observed: ScoreDistribution | None = None
) -> Densities:
    """Return the densities of the score among the treated and the controls, ready to draw.

    `observed` is the table of scores of the calibration "scores", and otherwise None.
    """
    if phi > _POINT_MASS_PHI:
        return Densities(scores=np.array([r]), treated=np.ones(1), control=np.ones(1), height=1.0)
    law = score_law(calibration, r, phi, observed)
    with np.errstate(all="ignore"):
        span = _axis_span(law, r)
        scores = _scores_to_draw(law, span)
        treated, control = law.densities(scores)
    height = _axis_height(r, scores, np.maximum(treated, control))
    return Densities(scores, treated, control, height, span)


def _axis_span(law: ScoreLaw, r: float) -> tuple[float, float]:
    """Return the narrowest round range of scores, from 0 or up to 1, with 99% of each group."""
    rarer_share = min(r, 1 - r)
    for width in _ROUND_WIDTHS:
        span = (0.0, width) if r < 0.5 else (1 - width, 1.0)
        if rarer_share < width and min(law.shares_within(*span)) > _SHARE_SHOWN:
            return span
    return 0.0, 1.0


def _scores_to_draw(law: ScoreLaw, span: tuple[float, float]) -> Floats:
    """Return increasing scores that cover the span evenly, and the density's peak closely.

    Even steps alone would miss the narrow peak of a design that is nearly randomized.
    """
    low, high = span
    evenly_spaced = low + (high - low) * _ACROSS_SPAN
    logit_mean, logit_sd = law.logit_moments
    in_peak = special.expit(logit_mean + logit_sd * _ACROSS_PEAK)
    in_peak = np.clip(in_peak, _SMALLEST_SCORE_IN_PEAK, 1 - _SMALLEST_SCORE_IN_PEAK)
    return np.union1d(evenly_spaced, in_peak)


def _axis_height(r: float, scores: Floats, density: Floats) -> float:
    """Return the highest density away from the scores 0 and 1."""
    # With a rare group the peak is itself near one end, so less of that end is ignored.
    lowest = min(_IGNORED_END_WIDTH, r / 2)
    highest = 1 - min(_IGNORED_END_WIDTH, (1 - r) / 2)
    is_inner = (scores >= lowest) & (scores <= highest)
    return float(density[is_inner].max())
