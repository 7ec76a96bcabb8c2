"""The law of the propensity score in one design: its parameters, and its densities to draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.design.score_laws import BetaLaw, LogitNormalLaw, law_named
from pspower.formatting import rounded_share

_EXTREME = 0.1


@dataclass(frozen=True)
class Densities:
    """`height` suits the y axis: it leaves out the unbounded ends of a U-shaped density.

    `span` suits the x axis: where one group is rare, the scores keep to one end of their range.
    """

    scores: Floats
    treated: Floats
    control: Floats
    height: float
    span: tuple[float, float] = (0.0, 1.0)

    @property
    def is_point_mass(self) -> bool:
        return self.scores.size == 1


class ScoreSummary(NamedTuple):
    """The Beta shapes (None in a trial), the logit's law, and the share of extreme scores."""

    a: float | None
    b: float | None
    mu: float
    sigma2: float
    extreme_share: float
    usual_range: tuple[float, float]
    unusual_share: float


def summarize_scores(r: float, phi: float, calibration: str = "beta") -> ScoreSummary:
    law = law_named(calibration, r, phi)

    def share_outside(low: float, high: float) -> float:
        treated, control = law.shares_within(low, high)
        return max(0.0, 1 - r * treated - (1 - r) * control)

    # Scores of 0.1 and 0.9 are extreme only where about half are treated; these follow r.
    low, high = special.expit(special.logit(r) + special.logit([_EXTREME, 1 - _EXTREME]))
    usual = rounded_share(low), rounded_share(high)
    shares = share_outside(_EXTREME, 1 - _EXTREME), usual, share_outside(*usual)
    with np.errstate(all="ignore"):
        mu, sigma = law.logit
    if phi == 1:
        return ScoreSummary(None, None, mu.item(), 0.0, *shares)
    a, b = BetaLaw(r, phi).shapes
    return ScoreSummary(a.item(), b.item(), mu.item(), sigma.item() ** 2, *shares)


def implied_densities(r: float, phi: float, calibration: str = "beta") -> Densities:
    if phi > 1 - 1e-9:
        return Densities(np.array([r]), np.ones(1), np.ones(1), 1.0)
    law = law_named(calibration, r, phi)
    with np.errstate(all="ignore"):
        mu, sigma = law.logit
        # An even mesh alone would step over the narrow peak of a near-randomized design.
        peak = np.clip(special.expit(mu + sigma * np.linspace(-4, 4, 80)), 1e-4, 1 - 1e-4)
        low, high = _span(r, law)
        e = np.union1d(low + (high - low) * np.linspace(0.001, 0.999, 160), peak)
        treated, control = law.densities(e)
    inner = (e >= min(0.03, r / 2)) & (e <= 1 - min(0.03, (1 - r) / 2))
    return Densities(
        e, treated, control, float(np.maximum(treated, control)[inner].max()), (low, high)
    )


def _span(r: float, law: LogitNormalLaw) -> tuple[float, float]:
    """The narrowest round stretch from one end that holds 99% of both groups."""
    for width in (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5):
        span = (0.0, width) if r < 0.5 else (1 - width, 1.0)
        if min(r, 1 - r) < width and min(law.shares_within(*span)) > 0.99:
            return span
    return 0.0, 1.0
