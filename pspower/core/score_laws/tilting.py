"""Tilting functions h(e), which define the target population of a weighted estimand (section 4)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from pspower.core import Floats

# The scores nearest to 0 and 1 at which a user's function is called.
_LOWEST, _HIGHEST = 2.0**-500, 1 - 2.0**-50
_MAX_EDGES = 4000


@dataclass(frozen=True)
class Tilting:
    """log h as a function of the logit score, and the logits between which it is smooth."""

    log_h: Callable[[Floats], Floats]
    edges: tuple[float, ...] = ()


def from_function(h: Callable[[Floats], Floats]) -> Tilting | None:
    """Wrap any h(e), finding its kinks and jumps. None if it has too many to integrate."""
    with np.errstate(all="ignore"):
        ends = np.array([_LOWEST, 2 * _LOWEST, 2 * _HIGHEST - 1, _HIGHEST])
        slopes = np.diff(np.log(h(ends))) / np.diff(special.logit(ends))
        left, _, right = np.where(np.isfinite(slopes), slopes, 0.0)

    def log_h(w: Floats) -> Floats:
        # A float cannot hold a score very near 1. Continue h as a power of e or of 1 - e from
        # the nearest score that it can hold; elsewhere this correction vanishes.
        e = np.clip(special.expit(w), _LOWEST, _HIGHEST)
        corrected: Floats = np.log(h(e)) + np.where(w < 0, left, right) * (w - special.logit(e))
        return corrected

    edges = _find_edges(h)
    return None if edges is None else Tilting(log_h, edges)


def _find_edges(h: Callable[[Floats], Floats]) -> tuple[float, ...] | None:
    """Halve stretches of the logit axis until a polynomial fits h on each; return the cuts."""
    chebyshev = np.polynomial.chebyshev
    nodes = chebyshev.chebpts2(13)
    highest_terms = np.linalg.inv(chebyshev.chebvander(nodes, 12))[-3:]
    # The odd offset keeps round scores such as 0.5 off the cuts, where a kink would go unseen.
    starts = np.arange(-14.0, 14.0, 0.125) + 0.0123456789
    width = 0.125
    edges: set[float] = set()
    noise = 1e-14 * h(special.expit(starts)).max()
    while starts.size and width > 1e-11:
        values = h(special.expit(starts[:, None] + width * (nodes + 1) / 2))
        misfit = np.abs(values @ highest_terms.T).max(axis=1)
        rough = starts[misfit > 1e-9 * values.max(axis=1) + noise]
        width /= 2
        starts = np.concatenate([rough, rough + width])
        edges.update(starts.tolist(), (starts + width).tolist())
        if len(edges) > _MAX_EDGES:
            return None
    # A smooth h may still vary faster than the logistic function, so keep a fine mesh too.
    return tuple(sorted(edges.union(np.arange(-8.0, 8.1, 0.25).tolist())))
