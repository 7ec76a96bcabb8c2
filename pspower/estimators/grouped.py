"""The weighted analyses of patients who are counted in cells, within which all have one weight.

Each array has one row a study, and the cells on its second axis.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import Floats

_MAX_STEPS = 30


class Counted(NamedTuple):
    """`z` and `weight` have one value a cell. The scores are known."""

    counts: Floats
    z: Floats
    weight: Floats
    is_jackknife: bool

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
        return link(mean1) - link(mean0), variance

    def cox(self, fates: Floats, exposure: Floats) -> tuple[Floats, Floats, Floats]:
        """The log hazard ratio, its robust variance and its model-based one.

        `fates` counts the events in each interval of time, then the losses in each, and last those
        who outlast them all. `exposure` is the mean part of an interval for which one who leaves in
        it is at risk, with a row for the treated and one for the controls. Within an interval the
        risk set is taken as its mean.
        """
        shares, squared = self.shares()
        size, treated = self.counts.sum(axis=1, keepdims=True), (self.counts @ self.z)[:, None]
        groups = [
            _Group.of(
                fates[:, chosen], count * shares[:, chosen], count**2 * squared[:, chosen], part
            )
            for chosen, count, part in (
                (self.z == 1, treated, exposure[0]),
                (self.z == 0, size - treated, exposure[1]),
            )
        ]
        first, second = groups
        events, beta = first.events + second.events, np.zeros((len(fates), 1))
        for _ in range(_MAX_STEPS):
            at_risk = np.maximum(first.time * np.exp(beta) + second.time, 1e-300)
            share = first.time * np.exp(beta) / at_risk
            information = np.vecdot(events, share * (1 - share))
            step = (first.events.sum(axis=1) - np.vecdot(events, share)) / information
            beta += np.clip(step, -1, 1)[:, None]
            has_both = (first.events.sum(axis=1) > 0) & (second.events.sum(axis=1) > 0)
            if not ((np.abs(step) > 1e-9) & has_both).any():
                break
        hazard = events / at_risk
        residuals = first.squares(1 - share, hazard * np.exp(beta)) + second.squares(share, hazard)
        estimate = np.where(has_both & (np.abs(step) <= 1e-9), beta[:, 0], np.nan)
        return estimate, residuals / information**2, 1 / information


class _Group(NamedTuple):
    """One group's weighted events and time at risk by interval, and its squared weights by fate."""

    events: Floats
    time: Floats
    squared: Floats
    exposure: Floats

    @classmethod
    def of(cls, fates: Floats, weights: Floats, squared: Floats, exposure: Floats) -> "_Group":
        total, count = np.vecmat(weights, fates), exposure.size
        events, leaving = total[:, :count], total[:, :count] + total[:, count:-1]
        staying = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1] - leaving + total[:, -1:]
        return cls(events, staying + exposure * leaving, np.vecmat(squared, fates), exposure)

    def squares(self, residual: Floats, hazard: Floats) -> Floats:
        """The sum of the squared score residuals: `residual` at an event, less its mean."""
        count, rise = self.exposure.size, residual * hazard
        expected = np.cumsum(rise, axis=1) - (1 - self.exposure) * rise
        spread = rise**2 / 12  # of the times within an interval
        with_event = np.vecdot(self.squared[:, :count], (residual - expected) ** 2 + spread)
        lost = np.vecdot(self.squared[:, count:-1], expected**2 + spread)
        return with_event + lost + self.squared[:, -1] * rise.sum(axis=1) ** 2
