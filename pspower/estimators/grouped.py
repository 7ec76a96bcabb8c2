"""The weighted analyses of patients who are counted in cells, within which all have one weight.

Each array has one row a study, and the cells on its second axis.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.estimators.cox import solve_score, time_at_risk


class CountedCells(NamedTuple):
    """`z` and `weight` have one value a cell. The scores are known.

    With `set_sizes`, the first half of the cells have the treated of as many kinds of matched set,
    and the second half their controls, so many to a set.
    """

    counts: Floats
    z: Floats
    weight: Floats
    is_jackknife: bool
    set_sizes: Floats | None = None

    def shares(self) -> tuple[Floats, Floats]:
        """A patient's weight over the group's total; and its square, as the variance takes it."""
        totals = (self.counts @ (self.weight * group) for group in (self.z, 1 - self.z))
        shares = self.weight / np.where(self.z == 1, *(total[:, None] for total in totals))
        # A cell that is empty in a study may have a weight beyond that study's total.
        shares = np.where(self.counts > 0, shares, 0.0)
        return shares, (shares / (1 - shares) if self.is_jackknife else shares) ** 2

    def contrast(
        self,
        sums: Floats,
        squares: Floats,
        link: Callable[[Floats], Floats],
        slope: Callable[[Floats], Floats | float],
    ) -> tuple[Floats, Floats]:
        """The Hajek estimate and its variance, from each cell's sum and sum of squares."""
        shares, squared = self.shares()
        mean1, mean0 = ((shares * sums) @ group for group in (self.z, 1 - self.z))
        means = np.where(self.z == 1, mean1[:, None], mean0[:, None])
        parts = squared * (squares - 2 * means * sums + self.counts * means**2)
        variance = slope(mean1) ** 2 * (parts @ self.z) + slope(mean0) ** 2 * (parts @ (1 - self.z))
        if self.set_sizes is not None:
            scales = np.where(self.z == 1, np.c_[slope(mean1)], -np.c_[slope(mean0)])
            influences = scales * shares * (sums - self.counts * means)
            variance += self._within_sets(influences, scales**2 * parts)
        return link(mean1) - link(mean0), variance

    def _within_sets(self, sums: Floats, squares: Floats) -> Floats:
        """The products of influences within sets, averaged over all ways to form a cell's sets.

        `sums` and `squares` are those of the influences in each cell.
        """
        assert self.set_sizes is not None
        (sets, controls), (first, second) = np.hsplit(self.counts, 2), np.hsplit(sums, 2)
        among_controls = (second**2 - np.hsplit(squares, 2)[1]) * (self.set_sizes - 1)
        products = 2 * first * second / np.maximum(sets, 1)
        return (products + among_controls / np.maximum(controls - 1, 1)).sum(axis=1)

    def cox(self, fates: Floats, exposure: Floats) -> tuple[Floats, Floats, Floats]:
        """The log hazard ratio, its robust variance and its model-based one.

        `fates` counts the events in each interval of time, then the losses in each, and last those
        who outlast them all. `exposure` is the mean part of an interval for which one who leaves in
        it is at risk, with a row for the treated and one for the controls. Within an interval the
        risk set is taken as its mean.
        """
        shares, squared = self.shares()
        size, treated = self.counts.sum(axis=1, keepdims=True), (self.counts @ self.z)[:, None]
        totals = np.where(
            self.z == 1, treated, size - treated if self.set_sizes is None else treated
        )
        weights, squared = totals * shares, totals**2 * squared
        first, second = (
            _Group.of(fates[:, chosen], weights[:, chosen], part)
            for chosen, part in ((self.z == 1, exposure[0]), (self.z == 0, exposure[1]))
        )
        beta, information, share, hazard = solve_score(
            first.time, second.time, first.events, second.events
        )
        by_group = (
            first.residuals(1 - share, hazard * np.exp(beta[:, None])),
            second.residuals(-share, hazard),
        )
        sums, squares = (np.hstack(parts) for parts in zip(*by_group, strict=True))
        residuals = np.vecdot(squared, squares)
        if self.set_sizes is not None:
            residuals += self._within_sets(weights * sums, squared * squares)
        return beta, residuals / information**2, 1 / information


class _Group(NamedTuple):
    """One group's weighted events and time at risk by interval, and its cells' fates."""

    events: Floats
    time: Floats
    fates: Floats
    exposure: Floats

    @classmethod
    def of(cls, fates: Floats, weights: Floats, exposure: Floats) -> "_Group":
        total = np.vecmat(weights, fates)
        return cls(total[:, : exposure.size], time_at_risk(total, exposure), fates, exposure)

    def residuals(self, at_event: Floats, hazard: Floats) -> tuple[Floats, Floats]:
        """Each cell's sum of score residuals (`at_event`, less its mean), and of their squares."""
        rise = at_event * hazard
        expected = np.cumsum(rise, axis=1) - (1 - self.exposure) * rise
        by_fate = np.hstack([at_event - expected, -expected, -rise.sum(axis=1, keepdims=True)])
        spread = rise**2 / 12  # of the times within an interval
        squares = by_fate**2 + np.hstack([spread, spread, np.zeros((len(rise), 1))])
        return np.matvec(self.fates, by_fate), np.matvec(self.fates, squares)
