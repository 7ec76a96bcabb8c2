"""Several databases, each analyzed alone, whose estimates are pooled by inverse variance."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pspower.core import Value

_LOWEST_OVERLAP = 0.01


class Database(NamedTuple):
    """Its values are relative to the study's, so that they move in step when those are varied.

    `share` is of the total size. `baselines` multiply the outcome's values under these keys.
    """

    share: float
    r: float
    phi_shift: float
    baselines: Mapping[str, float]

    def values(self, phi: Value, outcome: object) -> dict[str, Any]:
        """Its own, where the study has this overlap and this outcome."""
        shifted = np.clip(np.round(phi + self.phi_shift, 12), _LOWEST_OVERLAP, 1)
        own = {key: np.round(getattr(outcome, key) * x, 15) for key, x in self.baselines.items()}
        return {"r": np.float64(self.r), "phi": np.where(phi == 1, phi, shifted)[()], **own}


class Pool(NamedTuple):
    """`between_sd` is that of the databases' true effects, on the scale of the test."""

    databases: tuple[Database, ...]
    between_sd: float

    def variance(self, size: Value, variances: Iterable[Value]) -> Value:
        """N times the pooled estimate's, from each database's own size times its variance."""
        pairs = zip(self.databases, variances, strict=True)
        return size / sum(1 / (v / (each.share * size) + self.between_sd**2) for each, v in pairs)
