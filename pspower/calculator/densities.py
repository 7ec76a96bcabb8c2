"""The law of the propensity score in one design: its parameters, and its densities to draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.core.quadrature import panel_moments
from pspower.core.score_laws.beta import beta_from_overlap, score_densities
from pspower.core.score_laws.calibration import NormalLogit, beta_calibration, exact_calibration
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


class ScoreLaw(NamedTuple):
    """The Beta shapes (None in a trial), the logit's law, and the share of extreme scores."""

    a: float | None
    b: float | None
    mu: float
    sigma2: float
    extreme_share: float
    usual_range: tuple[float, float]
    unusual_share: float


def score_law(r: float, phi: float, calibration: str = "beta") -> ScoreLaw:
    a, b, (mu, sigma) = _laws(r, phi, calibration)

    def share_outside(low: float, high: float) -> float:
        treated, control = shares_within(r, phi, calibration, low, high)
        return max(0.0, 1 - r * treated - (1 - r) * control)

    # Scores of 0.1 and 0.9 are extreme only where about half are treated; these follow r.
    low, high = special.expit(special.logit(r) + special.logit([_EXTREME, 1 - _EXTREME]))
    usual = rounded_share(low), rounded_share(high)
    shares = share_outside(_EXTREME, 1 - _EXTREME), usual, share_outside(*usual)
    if phi == 1:
        return ScoreLaw(None, None, mu.item(), 0.0, *shares)
    return ScoreLaw(a, b, mu.item(), sigma.item() ** 2, *shares)


def shares_within(
    r: float, phi: float, calibration: str, low: float, high: float
) -> tuple[float, float]:
    """The shares of the treated and of the controls whose score lies between these."""
    if phi == 1:
        return (1.0, 1.0) if low <= r <= high else (0.0, 0.0)
    a, b, law = _laws(r, phi, calibration)
    if calibration == "beta":
        treated, control = np.diff(special.betainc([[a + 1], [a]], [[b], [b + 1]], [low, high]))
        return treated.item(), control.item()
    first, last = np.clip(special.logit([low, high]), -700, 700)

    def inside(w: Floats) -> list[Floats]:
        log_h = np.where((w >= first) & (w <= last), 0.0, -np.inf)
        return [log_h + special.log_expit(w), log_h + special.log_expit(-w)]

    with np.errstate(all="ignore"):
        treated, control = panel_moments(inside, 2, *law, (first, last))[:, 0, 0]
    return min(1.0, float(treated / r)), min(1.0, float(control / (1 - r)))


def implied_densities(r: float, phi: float, calibration: str = "beta") -> Densities:
    if phi > 1 - 1e-9:
        return Densities(np.array([r]), np.ones(1), np.ones(1), 1.0)
    a, b, (mu, sigma) = _laws(r, phi, calibration)
    with np.errstate(all="ignore"):
        # An even mesh alone would step over the narrow peak of a near-randomized design.
        peak = np.clip(special.expit(mu + sigma * np.linspace(-4, 4, 80)), 1e-4, 1 - 1e-4)
        low, high = _span(r, phi, calibration)
        e = np.union1d(low + (high - low) * np.linspace(0.001, 0.999, 160), peak)
        if calibration == "exact":
            u = (special.logit(e) - mu) / sigma
            normal = np.exp(-u * u / 2) / (sigma * np.sqrt(2 * np.pi))
            treated, control = normal / ((1 - e) * r), normal / (e * (1 - r))
        else:
            treated, control = score_densities(e, a, b)
    inner = (e >= min(0.03, r / 2)) & (e <= 1 - min(0.03, (1 - r) / 2))
    return Densities(
        e, treated, control, float(np.maximum(treated, control)[inner].max()), (low, high)
    )


def _span(r: float, phi: float, calibration: str) -> tuple[float, float]:
    """The narrowest round stretch from one end that holds 99% of both groups."""
    for width in (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5):
        span = (0.0, width) if r < 0.5 else (1 - width, 1.0)
        if min(r, 1 - r) < width and min(shares_within(r, phi, calibration, *span)) > 0.99:
            return span
    return 0.0, 1.0


def _laws(r: float, phi: float, calibration: str) -> tuple[float, float, NormalLogit]:
    share, overlap = np.array([r]), np.array([phi])
    with np.errstate(all="ignore"):
        a, b = beta_from_overlap(share, overlap)
        if calibration == "exact":
            return a.item(), b.item(), exact_calibration(share, overlap)
        return a.item(), b.item(), beta_calibration(share, a, b)
