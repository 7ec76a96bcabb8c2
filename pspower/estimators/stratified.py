"""The analyses within strata of the score: on patients, and on counts of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.core.score_laws.tilting import TiltingFunction
from pspower.core.strata import ratio_or_zero, tilted_sizes
from pspower.estimators.cox import solve_score, time_at_risk
from pspower.estimators.hajek import Weights

FEWEST = 2  # of each group, for a stratum to have a variance and so to be used for a mean


def strata_by_rank(logits: Floats, count: int) -> np.ndarray:
    """Each patient's stratum, from 0. Patients with the same score share one."""
    bounds = np.quantile(logits, np.arange(1, count) / count, axis=-1).T
    return np.array([np.searchsorted(own, row) for own, row in zip(bounds, logits, strict=True)])


def stratum_weights(h: TiltingFunction, treated: Floats, control: Floats) -> Floats:
    """From each stratum's numbers in the two groups."""
    weights = tilted_sizes(h, treated, control) * (np.minimum(treated, control) >= FEWEST)
    with np.errstate(invalid="ignore"):
        return weights / weights.sum(axis=-1, keepdims=True)


def stratified_weights(h: TiltingFunction, logits: Floats, z: Floats, count: int) -> Weights:
    """One row a study. In each stratum, either group has that stratum's weight."""
    strata = strata_by_rank(logits, count)
    numbers = [
        np.array([np.bincount(*study, count) for study in zip(strata, group, strict=True)], float)
        for group in (z, 1 - z)
    ]
    weights = stratum_weights(h, *numbers)
    treated, control = (
        np.take_along_axis(ratio_or_zero(weights, n), strata, axis=1) for n in numbers
    )
    return Weights(z * treated, (1 - z) * control, np.zeros_like(z), strata=strata)


class CountedStrata(NamedTuple):
    """As `grouped.Counted`. The first half of the cells are the strata's treated."""

    counts: Floats
    z: Floats
    h: TiltingFunction

    def contrast(
        self,
        sums: Floats,
        squares: Floats,
        link: Callable[[Floats], Floats],
        slope: Callable[[Floats], Floats | float],
    ) -> tuple[Floats, Floats]:
        """The estimate and its variance, from each cell's sum and sum of squares."""
        weights = np.tile(stratum_weights(self.h, *np.hsplit(self.counts, 2)), 2)
        counts = np.maximum(self.counts, FEWEST)
        means = sums / counts
        parts = weights**2 * (squares - sums * means) / (counts * (counts - 1))
        mean1, mean0 = ((weights * means) @ group for group in (self.z, 1 - self.z))
        variance = slope(mean1) ** 2 * (parts @ self.z) + slope(mean0) ** 2 * (parts @ (1 - self.z))
        return link(mean1) - link(mean0), variance

    def cox(self, fates: Floats, exposure: Floats) -> tuple[Floats, Floats, Floats]:
        """The log hazard ratio and, twice, its model-based variance. `exposure` is by cell."""
        by_cell = time_at_risk(fates, exposure), fates[..., : exposure.shape[-1]]
        (treated, control), (ours, theirs) = (
            np.hsplit(each.reshape(len(fates), -1), 2) for each in by_cell
        )
        fit = solve_score(treated, control, ours, theirs)
        return fit.estimate, 1 / fit.information, 1 / fit.information
