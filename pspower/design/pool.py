"""Several databases, each analyzed alone, whose estimates are pooled by inverse variance.

r is the treated share, and phi the overlap coefficient, which is 1 in a randomized trial. A *key*
is the name of an input, such as `risk_control`.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from pspower.core import FloatOrArray
from pspower.design.outcomes.outcome import Outcome

_LOWEST_OVERLAP = 0.01


class Database(NamedTuple):
    """One database, described relative to the study so that it moves when the study is varied.

    Attributes
    ----------
    share
        Its part of the study's total size.
    r
        Its own treated share.
    phi_shift
        Its overlap coefficient less the study's.
    baselines
        For each key of the outcome that it has its own value of, that value over the study's.
    """

    share: float
    r: float
    phi_shift: float
    baselines: Mapping[str, float]

    def values(self, phi: FloatOrArray, outcome: Outcome) -> dict[str, FloatOrArray]:
        """Return this database's values by key, when the study has this overlap and outcome."""
        # Rounding gives back the very numbers that were typed, which a section prints in its calls.
        shifted = np.clip(np.round(phi + self.phi_shift, 12), _LOWEST_OVERLAP, 1)
        # A trial is a trial in every database. The empty index turns a 0-d array into a number.
        own_phi = np.where(phi == 1, phi, shifted)[()]
        values: dict[str, FloatOrArray] = {"r": np.float64(self.r), "phi": own_phi}
        for key, factor in self.baselines.items():
            values[key] = np.round(getattr(outcome, key) * factor, 15)
        return values


class Pool(NamedTuple):
    """A study's databases. `between_sd` is the SD of their true effects, on the test's scale."""

    databases: tuple[Database, ...]
    between_sd: float

    def variance(self, size: FloatOrArray, variances: Iterable[FloatOrArray]) -> FloatOrArray:
        """Return N times the variance of the pooled estimate, where N is the total `size`.

        Each of `variances` is a database's own size times the variance of its estimate.
        """
        precision: FloatOrArray = 0.0
        for database, variance in zip(self.databases, variances, strict=True):
            precision = precision + self.weight(variance / (database.share * size))
        return size / precision

    def weight(self, sampling_variance: FloatOrArray) -> FloatOrArray:
        """Return the weight of a database whose estimate has this sampling variance."""
        return 1 / (sampling_variance + self.between_sd**2)
