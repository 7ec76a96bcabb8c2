"""The law that a table of observed propensity scores has, and the doubts about its tails.

A *bin* is one row of that table, and all of its people are taken to have one score e. r is the
treated share, and phi the overlap coefficient.

A *grid* is many scenarios, held as arrays. A *score grid* is something else: a law made discrete,
as masses at some *nodes* of the standardized logit. h(e) is an estimand's tilting function.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import special

from pspower.core import FloatOrArray, Floats
from pspower.core.means import hajek_variance
from pspower.core.means.hajek_variance import VarianceTerms
from pspower.core.score_laws.bins import CalibratedBins, bin_edges, calibrate_bins
from pspower.core.score_laws.score_grid import (
    USUAL_PANELS,
    ScoreGrid,
    score_grid_at,
)
from pspower.core.score_laws.tilting import Tilting, TiltingFunction
from pspower.core.score_laws.trimming import KeptLogits
from pspower.core.strata import Strata, strata_of_bins
from pspower.design.estimands import Estimand
from pspower.design.finding import Finding, MaskOrBool
from pspower.design.provenance import Provenance
from pspower.design.score_distribution import ScoreDistribution
from pspower.design.score_laws.interface import ScoreLaw
from pspower.messages.message import no_answer

# The first or last bin is doubted if it has over this share of the variance, and the weight of a
# person in it is over this many times that in the bin beside it.
_NOTABLE_SHARE_OF_VARIANCE = 0.2
_STEEP_RISE_IN_WEIGHT = 1.25
# A result is doubted if so few of the people carry so much of its variance. If their outcome then
# varies half as much again as was assumed, a power of 80% falls to 75%.
_FEW_PEOPLE = 0.01
_SHARE_OF_VARIANCE_FROM_FEW = 0.25


class ObservedLaw(ScoreLaw):
    """The law in a table of observed scores, moved to the treated share r and the overlap phi.

    `core.score_laws.bins` says how it is moved. At the table's own r and phi, it is as observed.
    """

    name = "scores"
    provenance = Provenance.EXTENSION
    is_binned = True

    def __init__(self, distribution: ScoreDistribution, r: FloatOrArray, phi: FloatOrArray) -> None:
        super().__init__(r, phi)
        self._distribution = distribution

    @cached_property
    def _bins(self) -> CalibratedBins:
        with np.errstate(all="ignore"):
            return calibrate_bins(self._distribution.bins, self.r, self.phi)

    @property
    def logit_moments(self) -> tuple[Floats, Floats]:
        """The mean and the SD of the score's logit."""
        return self._bins.mu, self._bins.sigma

    def refusals(self) -> Iterator[Finding]:
        """Yield the refusal of an overlap that is too low for the bins to be stretched to."""
        text = (
            "the observed scores cannot be stretched to so low an overlap, since too many people "
            "share a bin. Raise `phi`."
        )
        yield Finding(np.isnan(self._bins.sigma), no_answer("unreachable-overlap", ("phi",), text))

    def _tilt_at_bins(self, target: Estimand | Tilting) -> Floats:
        """Return the tilting function at each bin, or 0 if it is trimmed, as (..., bins)."""
        logits = self._bins.logits
        if isinstance(target, Estimand):
            h = target.h(special.expit(logits), special.expit(-logits))
        else:
            h = np.exp(target.log_h(logits))
        return h if self.kept is None else h * self.kept.contains(logits)

    def variance_terms(self, target: Estimand | Tilting) -> VarianceTerms:
        return hajek_variance.binned_terms(self._bins, self._tilt_at_bins(target))

    def rests_on_end_bin(self, target: Estimand | Tilting) -> MaskOrBool:
        """Return a mask of where an end bin has much of the variance, and weights are rising.

        The people in such a bin do not really share its score, and the few at its far end may weigh
        much more than the rest. A bin adds share h(e)^2 / (e (1 - e)) to the variance.
        """
        h, odds = self._tilt_at_bins(target), np.exp(self._bins.logits)
        treated_weights, control_weights = h * (1 + 1 / odds), h * (1 + odds)
        variances = self._bins.shares * h * (treated_weights + control_weights)
        is_notable = variances > _NOTABLE_SHARE_OF_VARIANCE * variances.sum(axis=-1, keepdims=True)
        rises_at_first = treated_weights[..., 0] > _STEEP_RISE_IN_WEIGHT * treated_weights[..., 1]
        rises_at_last = control_weights[..., -1] > _STEEP_RISE_IN_WEIGHT * control_weights[..., -2]
        return (is_notable[..., 0] & rises_at_first) | (is_notable[..., -1] & rises_at_last)

    def rests_on_few_people(self, target: Estimand | Tilting) -> MaskOrBool:
        """Return where 1% of the target's people carry over a quarter of the variance.

        The formula and the check can only assume how the outcome varies among those few. A person
        with the score e adds h(e)^2 / (e (1 - e)) to the variance.
        """
        h, odds = self._tilt_at_bins(target), np.exp(self._bins.logits)
        variances, shares = np.broadcast_arrays(
            h * h * (2 + odds + 1 / odds), self._bins.shares * (h > 0)
        )
        largest_first = np.argsort(-variances, axis=-1)
        variances = np.take_along_axis(variances, largest_first, axis=-1)
        shares = np.take_along_axis(shares, largest_first, axis=-1)

        few = _FEW_PEOPLE * shares.sum(axis=-1, keepdims=True)
        shares_in_earlier_bins = np.cumsum(shares, axis=-1) - shares
        shares_among_few = np.clip(few - shares_in_earlier_bins, 0, shares)
        variance_from_few = np.vecdot(shares_among_few, variances)
        return variance_from_few > _SHARE_OF_VARIANCE_FROM_FEW * np.vecdot(shares, variances)

    def score_grid(
        self, h: TiltingFunction, edges: Sequence[float] = (), panels: int = USUAL_PANELS
    ) -> ScoreGrid:
        """Return the score grid whose nodes are the bins. It has no use for edges or panels."""
        return score_grid_at(self._bins.u, self._bins.shares, self._bins.logits, h, self.kept)

    def strata(self, count: FloatOrArray, h: TiltingFunction) -> Strata:
        return strata_of_bins(self._bins, self.r, count, h, self.kept)

    @property
    def _group_shares(self) -> tuple[Floats, Floats]:
        """The shares of the treated, and of the controls, in each bin."""
        shares, logits = self._bins.shares, self._bins.logits
        treated = shares * special.expit(logits) / self.r
        control = shares * special.expit(-logits) / (1 - self.r)
        return treated, control

    def shares_within(self, low: float, high: float) -> tuple[float, float]:
        """Return the shares of the treated and of the controls with a score in this range."""
        is_within = KeptLogits(*special.logit([low, high])).contains(self._bins.logits)
        treated, control = (min(1.0, float(group @ is_within)) for group in self._group_shares)
        return treated, control

    def densities(self, scores: Floats) -> tuple[Floats, Floats]:
        """Return each group's frequency polygon: its histogram, joined at the bins' scores."""
        middles = special.expit(self._bins.logits)
        edges = bin_edges(middles)
        corners = [edges[0], *middles, edges[-1]]
        treated, control = (
            np.interp(scores, corners, np.pad(group / np.diff(edges), 1, "edge"), left=0, right=0)
            for group in self._group_shares
        )
        return treated, control

    def standardized_logits(self, normal_draws: Floats) -> Floats:
        """Return the standardized logit of the bin that lies at each normal draw's quantile."""
        bounds_between_bins = special.ndtri(np.minimum(np.cumsum(self._bins.shares[:-1]), 1))
        return self._bins.u[np.searchsorted(bounds_between_bins, normal_draws)]
