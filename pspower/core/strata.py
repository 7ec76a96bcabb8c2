"""This is the large-study limit of stratifying at the quantiles of the propensity score.

Stratum j holds the shares q_1j and q_0j of all participants as its treated and its controls, and
has the weight w_j. Each group's mean is the weighted mean of its strata's means. So, with s_zj^2
the outcome's variance in a group and stratum, N times the variance of their difference is

    V = sum_j w_j^2 (s_1j^2 / q_1j + s_0j^2 / q_0j).

Within a stratum the groups are compared as they are, so an outcome that varies with the score
still differs a little between them. After trimming, the strata are cut at the quantiles of those
who remain, while the shares q_zj are still of everybody. See "Stratification" in docs/methods.md.

A *score grid* stands for the scores' distribution by masses at some *nodes* of their logit. U is
that logit once it is standardized to the mean 0 and the SD 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.core import TINY, FloatOrArray, Floats, Integers
from pspower.core.score_laws.bins import CalibratedBins
from pspower.core.score_laws.score_grid import (
    ScoreGrid,
    score_grid_at,
    score_grid_between,
    standardized,
)
from pspower.core.score_laws.tilting import TiltingFunction
from pspower.core.score_laws.trimming import KeptLogits

# The score grid covers this many SDs of the logit on each side, in this many equal panels, which
# are cut again at the strata's bounds.
_FARTHEST_U = 9.0
_PANELS = 12


class Strata(NamedTuple):
    """The strata that a large study is expected to form.

    If a grid of scenarios mixes numbers of strata, those that a scenario does not need are empty.

    Attributes:
        score_grid: A score grid none of whose panels crosses a stratum's bound.
        members: 1 where a node lies in a stratum and otherwise 0, of shape (..., nodes, strata).
            A node that is trimmed away lies in no stratum.
        treated: q_1j, each stratum's treated as a share of everyone, of shape (..., strata).
        control: q_0j, likewise.
        weights: w_j, which sum to 1, of shape (..., strata).
        r: The treated share of everyone, before any trimming, of shape (...).
    """

    score_grid: ScoreGrid
    members: Floats
    treated: Floats
    control: Floats
    weights: Floats
    r: Floats

    @property
    def shares_at_nodes(self) -> tuple[Floats, Floats]:
        """The treated and the controls in the strata, as shares of everyone, at each node.

        Both have the shape (..., nodes), and are 0 at a node that is trimmed away.
        """
        r, is_member = self.r[..., None], self.members.any(axis=-1)
        return (
            r * self.score_grid.treated * is_member,
            (1 - r) * self.score_grid.control * is_member,
        )

    @property
    def variance_multipliers(self) -> tuple[Floats, Floats]:
        """The multipliers w_j^2 / q_zj of each stratum's outcome variance in V.

        The treated's come first and then the controls', each of shape (..., strata).
        """
        squared_weights = self.weights**2
        return (
            ratio_or_zero(squared_weights, self.treated),
            ratio_or_zero(squared_weights, self.control),
        )

    def variances_within(
        self, means: Sequence[Floats], variances: Sequence[FloatOrArray]
    ) -> tuple[Floats, Floats]:
        """Return the treated's and the controls' outcome variance within strata, of shape (...).

        Each is the mean of s_zj^2 over the strata, weighted by `variance_multipliers`. The
        arguments give the outcome's mean and variance at each node, as (treated, control) pairs of
        shape (..., nodes).
        """

        def within_strata(
            group_shares: Floats, multipliers: Floats, mean: Floats, variance: FloatOrArray
        ) -> Floats:
            stratum_means = self._stratum_means(group_shares, mean)
            stratum_squares = self._stratum_means(group_shares, variance + mean * mean)
            stratum_variances = stratum_squares - stratum_means * stratum_means
            return np.vecdot(multipliers, stratum_variances) / multipliers.sum(axis=-1)

        treated_multipliers, control_multipliers = self.variance_multipliers
        return (
            within_strata(self.score_grid.treated, treated_multipliers, means[0], variances[0]),
            within_strata(self.score_grid.control, control_multipliers, means[1], variances[1]),
        )

    def difference_in_means(self, treated_values: Floats, control_values: Floats) -> Floats:
        """Return the stratified difference in means, sum_j w_j (treated's - controls' in j).

        The values are those of each group at the nodes, of shape (..., nodes).
        """
        treated_means = self._stratum_means(self.score_grid.treated, treated_values)
        control_means = self._stratum_means(self.score_grid.control, control_values)
        return np.vecdot(self.weights, treated_means - control_means)

    def _stratum_means(self, group_shares: Floats, values: Floats) -> Floats:
        """Return a group's mean in each stratum, from its shares and its values at the nodes."""
        totals = np.vecmat(group_shares * values, self.members)
        return ratio_or_zero(totals, np.vecmat(group_shares, self.members))


def expected_strata(
    mu: Floats,
    sigma: Floats,
    r: Floats,
    count: FloatOrArray,
    h: TiltingFunction,
    kept: KeptLogits | None = None,
) -> Strata:
    """Return `count` strata of equal size, in a study whose treated share is r.

    `mu` and `sigma` are the mean and SD of the logit of the score. A stratum's weight is in
    proportion to its size times the tilting function h at its treated share. `kept` is None if
    nobody is trimmed.
    """
    quantiles = _equal_quantiles(count)
    if kept is not None:
        first_kept, last_kept = np.split(special.ndtr(standardized(kept, mu, sigma)), 2, axis=-1)
        quantiles = first_kept + (last_kept - first_kept) * quantiles
    bounds = np.clip(special.ndtri(quantiles), -_FARTHEST_U, _FARTHEST_U)  # in U

    even_cuts = np.linspace(-_FARTHEST_U, _FARTHEST_U, _PANELS + 1)[1:-1]
    ends = [] if kept is None else [-_FARTHEST_U, _FARTHEST_U]  # Otherwise they are bounds already.
    further_cuts = np.tile(np.concatenate([even_cuts, ends]), (*bounds.shape[:-1], 1))
    cuts = np.sort(np.concatenate([further_cuts, bounds], axis=-1))
    score_grid = score_grid_between(cuts, mu, sigma, h, kept)

    # A node below the first bound, or above the last, gets a number that no stratum has.
    stratum_of_node = (score_grid.u[..., None] > bounds[..., None, :]).sum(axis=-1) - 1
    return _weighted_strata(score_grid, stratum_of_node, int(np.max(count)), r, h)


def strata_of_bins(
    bins: CalibratedBins,
    r: Floats,
    count: FloatOrArray,
    h: TiltingFunction,
    kept: KeptLogits | None,
) -> Strata:
    """Return `count` strata of equal size, for observed scores and the treated share r.

    The strata are weighted by the tilting function h, and `kept` is None if nobody is trimmed.

    A bin stands for a short range of scores. So one that straddles the bound between two strata is
    divided between them, as two nodes with the same score.
    """
    quantiles = _equal_quantiles(count)
    if kept is not None:
        is_kept = kept.contains(bins.logits)
        is_trimmed_below = np.cumsum(is_kept, axis=-1) == 0
        first_kept = np.vecdot(bins.shares, is_trimmed_below)[..., None]
        quantiles = first_kept + np.vecdot(bins.shares, is_kept)[..., None] * quantiles

    # On the scale of quantiles, a node ends wherever a bin ends or a stratum has a bound.
    grid_shape = np.broadcast_shapes(bins.shares.shape[:-1], quantiles.shape[:-1])

    def over_grid(values: Floats) -> Floats:
        return np.broadcast_to(values, (*grid_shape, values.shape[-1]))

    bin_ends = np.cumsum(bins.shares, axis=-1)
    node_ends = np.concatenate([over_grid(bin_ends), over_grid(quantiles)], axis=-1)
    order = np.argsort(node_ends, axis=-1, kind="stable")
    shares = np.diff(np.take_along_axis(node_ends, order, axis=-1), prepend=0)

    bin_count = bin_ends.shape[-1]
    ends_a_bin = order < bin_count
    bins_before = np.cumsum(ends_a_bin, axis=-1) - ends_a_bin
    bounds_before = np.arange(order.shape[-1]) - bins_before
    bin_of_node = np.minimum(bins_before, bin_count - 1)  # Rounding may put the last bound above 1.
    u = np.take_along_axis(over_grid(bins.u), bin_of_node, axis=-1)
    logits = np.take_along_axis(over_grid(bins.logits), bin_of_node, axis=-1)
    score_grid = score_grid_at(u, shares, logits, h, kept)
    return _weighted_strata(score_grid, bounds_before - 1, int(np.max(count)), r, h)


def _equal_quantiles(count: FloatOrArray) -> Floats:
    """Return 0, and the quantile at which each of `count` strata ends, as (..., strata + 1).

    A scenario with fewer strata than the most in its grid repeats 1, so its later strata are empty.
    """
    return np.minimum(np.arange(int(np.max(count)) + 1) / np.asarray(count)[..., None], 1)


def _weighted_strata(
    score_grid: ScoreGrid, stratum_of_node: Integers, count: int, r: Floats, h: TiltingFunction
) -> Strata:
    """Return the strata numbered from 0 to count - 1. A node with another number is in none."""
    members = (stratum_of_node[..., None] == np.arange(count)).astype(float)
    treated = r[..., None] * np.vecmat(score_grid.treated, members)
    control = (1 - r[..., None]) * np.vecmat(score_grid.control, members)
    sizes = tilted_sizes(h, treated, control)
    weights = sizes / sizes.sum(axis=-1, keepdims=True)

    # The nodes may have only the axes of `count`, but callers read the grid's shape from them.
    score_grid = score_grid._replace(u=np.broadcast_to(score_grid.u, score_grid.target.shape))
    return Strata(score_grid, members, treated, control, weights, r)


def tilted_sizes(h: TiltingFunction, treated: Floats, control: Floats) -> Floats:
    """Return each stratum's size times the tilting function h at its treated share.

    `treated` and `control` are the strata's numbers, or shares, in each group.
    """
    size = treated + control
    return size * h(ratio_or_zero(treated, size), ratio_or_zero(control, size))


def ratio_or_zero(numerator: Floats, denominator: Floats) -> Floats:
    """Return numerator / denominator, but 0 for the 0 / 0 of a stratum with nobody in it."""
    return numerator / np.maximum(denominator, TINY)
