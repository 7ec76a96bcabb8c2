"""A table of the propensity scores that a study really has, as its author or its pilot gives it.

A *bin* is one row of the table, and all of its people are taken to have that row's score. The logit
of a *preference score* is that of the propensity score, less that of the treated share.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.core.score_laws.bins import ScoreBins, bin_edges

Column = tuple[float, ...]

_AREA_TOLERANCE = 0.25  # A smoothed density loses some of its area beyond 0 and 1.


@dataclass(frozen=True)
class ScoreDistribution:
    """The columns of a valid table, each with a value for every bin; None for one that it lacks.

    It is saved in the plan, so fields may be added but never renamed or removed.

    Attributes
    ----------
    score, preference_score
        Each bin's score, in rising order, on one of these two scales.
    treated, control
        Each group's counts, shares or densities.
    share
        In place of those two: each bin's share of everyone, or anything in proportion to it.
    """

    score: Column | None = None
    preference_score: Column | None = None
    treated: Column | None = None
    control: Column | None = None
    share: Column | None = None

    def columns(self) -> dict[str, Column]:
        """Return the columns that it has, by name."""
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: values for name, values in columns.items() if values is not None}

    @property
    def r(self) -> float | None:
        """The treated share that the table gives; None if it has only each group's densities."""
        if self.share is not None:
            return self.bins.r
        treated, control = self._groups
        if not self._has_counts:
            return None
        return float(treated.sum() / (treated.sum() + control.sum()))

    @cached_property
    def bins(self) -> ScoreBins:
        """The law that the table states, without any empty bins.

        A bin's chance of treatment is its score, which is less noisy than its own two counts. So
        the groups serve only to say how many people it has. They are mixed in the one proportion
        at which the mean score is the treated share.
        """
        scores = self._scores
        if self.share is not None:
            shares = np.array(self.share)
        else:
            treated, control = self.group_shares
            # This solves r = r E[e | treated] + (1 - r) E[e | control].
            r = control @ scores / (control @ scores + treated @ (1 - scores))
            shares = r * treated + (1 - r) * control
        is_occupied = shares > 0
        return ScoreBins(special.logit(scores[is_occupied]), shares[is_occupied] / shares.sum())

    @property
    def group_shares(self) -> tuple[Floats, Floats]:
        """The shares of the treated, and of the controls, who are in each bin. Each sums to 1."""
        treated, control = self._groups
        if not self._has_counts and self._has_densities:
            widths = np.diff(bin_edges(self._stated_scores))
            treated, control = treated * widths, control * widths
        return treated / treated.sum(), control / control.sum()

    @property
    def _groups(self) -> tuple[Floats, Floats]:
        return np.array(self.treated, dtype=float), np.array(self.control, dtype=float)

    @property
    def _has_counts(self) -> bool:
        """Whether both groups' columns are all whole numbers, and so are taken for counts."""
        return bool((np.concatenate(self._groups) % 1 == 0).all())

    @property
    def _has_densities(self) -> bool:
        """Whether the area under each group's column is about 1, as it is not for shares."""
        areas = np.array(self._groups) @ np.diff(bin_edges(self._stated_scores))
        return bool((np.abs(areas - 1) < _AREA_TOLERANCE).all())

    @property
    def _stated_scores(self) -> Floats:
        return np.array(self.score or self.preference_score)

    @property
    def _scores(self) -> Floats:
        """Each bin's propensity score. Without counts, a preference score stands in for it.

        A stated 0 or 1, as at the ends of OHDSI's curves, is moved to the middle of its bin.
        """
        stated = self._stated_scores
        edges = bin_edges(stated)
        scores = np.where((stated == 0) | (stated == 1), (edges[1:] + edges[:-1]) / 2, stated)
        if self.preference_score is None or self.r is None:
            return scores
        return special.expit(special.logit(scores) + special.logit(self.r))
