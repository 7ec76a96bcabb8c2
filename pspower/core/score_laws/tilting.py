"""A tilting function h(e) of the propensity score defines an estimand's target population.

That population is everyone, weighted by h (Liu, Yang and Li, section 4). This module prepares a
user's own function for quadrature, which needs log(h) at any logit, and needs to know where h is
rough.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import special

from pspower.core import Floats

# A built-in h takes both e and 1 - e, since subtracting a score near 1 from 1 would lose digits.
TiltingFunction: TypeAlias = Callable[[Floats, Floats], Floats]

# The scores nearest to 0 and 1 at which a user's function is called.
_LOWEST_SCORE, _HIGHEST_SCORE = 2.0**-500, 1 - 2.0**-50

# The search for kinks and jumps divides the logits within +-_SEARCHED_LOGIT into intervals.
_SEARCHED_LOGIT = 14.0
_FIRST_WIDTH, _LEAST_WIDTH = 0.125, 1e-11
_OFFSET = 0.0123456789  # keeps round scores such as 0.5 off the cuts, where a kink would go unseen
_DEGREE = 12
_MAX_EDGES = 4000


@dataclass(frozen=True)
class Tilting:
    """A tilting function in the form that quadrature needs.

    Attributes:
        log_h: log(h) as a function of the logit of the score.
        edges: The logits between which it is smooth.
    """

    log_h: Callable[[Floats], Floats]
    edges: tuple[float, ...] = ()


def from_function(h: Callable[[Floats], Floats]) -> Tilting | None:
    """Return the `Tilting` for any h(e), or None if it has too many kinks or jumps to integrate."""
    slope_near_0, slope_near_1 = _tail_slopes(h)

    def log_h(logits: Floats) -> Floats:
        # A float cannot hold a score very near 1. So continue h, as a power of e or of 1 - e, from
        # the nearest score that a float can hold. Elsewhere the correction vanishes.
        e = np.clip(special.expit(logits), _LOWEST_SCORE, _HIGHEST_SCORE)
        slope = np.where(logits < 0, slope_near_0, slope_near_1)
        correction = slope * (logits - special.logit(e))
        return np.log(h(e)) + correction

    edges = _find_edges(h)
    return None if edges is None else Tilting(log_h, edges)


def _tail_slopes(h: Callable[[Floats], Floats]) -> tuple[float, float]:
    """Return d log(h) / d logit(e) at the lowest and at the highest score, or 0 where h is 0."""
    # Each extreme score has a neighbor that is twice as far from 0, or from 1.
    scores = np.array([_LOWEST_SCORE, 2 * _LOWEST_SCORE, 2 * _HIGHEST_SCORE - 1, _HIGHEST_SCORE])
    with np.errstate(all="ignore"):
        slopes = np.diff(np.log(h(scores))) / np.diff(special.logit(scores))
    slopes = np.where(np.isfinite(slopes), slopes, 0.0)
    return slopes[0], slopes[-1]


def _find_edges(h: Callable[[Floats], Floats]) -> tuple[float, ...] | None:
    """Return sorted logits between which h is smooth, or None if it would take too many.

    An interval is halved until a polynomial fits h on it, which shows in the last three
    coefficients of its Chebyshev series being negligible.
    """
    chebyshev = np.polynomial.chebyshev
    nodes = chebyshev.chebpts2(_DEGREE + 1)  # on [-1, 1]
    to_last_coefficients = np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE))[-3:]

    width = _FIRST_WIDTH
    starts = np.arange(-_SEARCHED_LOGIT, _SEARCHED_LOGIT, width) + _OFFSET
    rounding_noise = 1e-14 * h(special.expit(starts)).max()
    edges: set[float] = set()
    while starts.size and width > _LEAST_WIDTH:
        values = h(special.expit(starts[:, None] + width * (nodes + 1) / 2))  # (intervals, nodes)
        misfit = np.abs(values @ to_last_coefficients.T).max(axis=1)
        rough_starts = starts[misfit > 1e-9 * values.max(axis=1) + rounding_noise]
        width /= 2
        starts = np.concatenate([rough_starts, rough_starts + width])
        edges.update(starts.tolist(), (starts + width).tolist())
        if len(edges) > _MAX_EDGES:
            return None
    # A smooth h may still vary faster than the logistic function, so keep a fine mesh too.
    fine_mesh = np.arange(-8.0, 8.1, 0.25)
    return tuple(sorted(edges.union(fine_mesh.tolist())))
