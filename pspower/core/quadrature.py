"""Expectations over the logit score W = mu + sigma U, with U standard normal.

Both rules return E[f(W) U^k] for k = 0, 1, 2 and each integrand f, in an array of shape
(integrands, 3, scenarios). They work in blocks, so memory does not grow with the grid.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from pspower.core import Floats

Integrands = Callable[[Floats], Sequence[Floats]]

_BLOCK = 16_384  # function values at a time: small enough to stay in the processor's cache
_WIDEST_TRAPEZOID = 8.0
_LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)

# Panels must resolve both the normal density (in U) and the logistic function (in W). U reaches
# 48 because a weight exp(W) moves the peak to U = sigma, and overflows only from sigma = 38.
_NORMAL_EDGES = np.arange(-48.0, 49.0, 2.0)
_LOGISTIC_EDGES = np.arange(-40.0, 41.0, 4.0)


def logistic_moments(integrands: Integrands, count: int, mu: Floats, sigma: Floats) -> Floats:
    """Moments of `count` smooth, bounded functions of e = expit(W), by the trapezoid rule.

    The rule converges geometrically, at a rate set by the poles of expit at W = +-i pi.
    Gauss-Hermite does not keep that rate when sigma is large. Scenarios of similar sigma share
    their nodes, so that the sums are one matrix product.
    """
    moments = np.full((count, 3, mu.size), np.nan)
    levels = np.ceil(2 * np.minimum(sigma, 2 * _WIDEST_TRAPEZOID))
    for level in set(levels[levels <= 2 * _WIDEST_TRAPEZOID].tolist()):
        nodes, weights = _trapezoid_rule(level / 2)
        rows = np.flatnonzero(levels == level)
        for start in range(0, rows.size, step := _BLOCK // nodes.size):
            block = rows[start : start + step]
            values = integrands(mu[block, None] + sigma[block, None] * nodes)
            for index, value in enumerate(values):
                moments[index][:, block] = weights @ value.T
    wide = sigma > _WIDEST_TRAPEZOID
    if wide.any():
        moments[:, :, wide] = panel_moments(
            lambda w: [np.log(value) for value in integrands(np.clip(w, -600, 600))],
            count,
            mu[wide],
            sigma[wide],
        )
    return moments


def panel_moments(
    log_integrands: Integrands, count: int, mu: Floats, sigma: Floats, edges: Sequence[float] = ()
) -> Floats:
    """Moments of any functions that are smooth between `edges`, by Gauss-Legendre panels.

    The integrands come as logarithms, because weights such as 1/e overflow where the normal
    density has long since underflowed.
    """
    nodes, weights = legendre_rule(12)
    logit_edges = np.concatenate([_LOGISTIC_EDGES, edges])
    moments = np.empty((count, 3, mu.size))
    step = 1 + _BLOCK // (nodes.size * (_NORMAL_EDGES.size + logit_edges.size))
    for start in range(0, mu.size, step):
        block = slice(start, start + step)
        mean, spread = mu[block, None], sigma[block, None]
        moved = np.clip(np.nan_to_num((logit_edges - mean) / spread), *_NORMAL_EDGES[[0, -1]])
        cuts = np.sort(np.hstack([moved, np.tile(_NORMAL_EDGES, (len(mean), 1))]))
        half = np.diff(cuts)[:, :, None] / 2
        u = (cuts[:, :-1, None] + half * (nodes + 1)).reshape(len(mean), -1)
        log_weight = np.log(half * weights).reshape(u.shape) - u * u / 2 - _LOG_SQRT_2PI
        for index, log_value in enumerate(log_integrands(mean + spread * u)):
            terms = np.exp(log_value + log_weight)
            moments[index, :, block] = terms.sum(1), (terms * u).sum(1), (terms * u * u).sum(1)
    return moments


@cache
def _trapezoid_rule(sigma: float) -> tuple[Floats, Floats]:
    """Nodes, and weights times U^k, good to about 1e-12 for any SD up to `sigma`."""
    step = 0.55 / max(sigma, 1.0)
    # A rare treatment makes the integrands behave like exp(W), which moves the peak.
    reach = np.ceil((7.8 + min(2 * sigma, 6.0)) / step)
    nodes = step * np.arange(-reach, reach + 1)
    weights = step * np.exp(-nodes * nodes / 2 - _LOG_SQRT_2PI)
    return nodes, np.array([weights, weights * nodes, weights * nodes * nodes])


@cache
def legendre_rule(count: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(count)
