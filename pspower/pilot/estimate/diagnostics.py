"""How well the pilot meets the method's assumptions, in aggregates that single out nobody."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.estimators.hajek import Weights
from pspower.estimators.logistic import expit
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.summary import Balance, Diagnostics

_BINS = 20
_MAX_POINTS = 60
_SMALLEST_GROUP = 5


def diagnostics_of(cohort: Cohort, weights: Mapping[str, Weights]) -> Diagnostics:
    z, logits, n = cohort.z, cohort.logits, cohort.z.size
    u = (logits - logits.mean()) / logits.std() if logits.std() > 1e-9 else 0 * logits
    skewness, kurtosis = float(np.mean(u * u * u)), float(np.mean((u * u) ** 2) - 3)
    # Each departure must be both large and beyond chance.
    departures = {
        "few-values": np.unique(logits.round(8)).size < min(20, n / 2),
        "skewed": abs(skewness) > max(0.5, 3 * np.sqrt(6 / n)),
        "heavy-tailed": kurtosis > max(1, 3 * np.sqrt(24 / n)),
        "light-tailed": kurtosis < -max(0.8, 3 * np.sqrt(24 / n)),
    }
    densities = (
        np.histogram(expit(logits[z == group]), _BINS, (0, 1), density=True)[0] for group in (1, 0)
    )
    points = min(_MAX_POINTS, n // _SMALLEST_GROUP)
    normal = special.ndtri((np.arange(n) + 0.5) / n)
    return Diagnostics(
        density_treated=tuple(next(densities).tolist()),
        density_control=tuple(next(densities).tolist()),
        normal_quantiles=_group_means(normal, points),
        logit_quantiles=_group_means(np.sort(u), points),
        skewness=skewness,
        excess_kurtosis=kurtosis,
        departures=tuple(name for name, holds in departures.items() if holds),
        balance=balance_of(cohort, weights),
    )


def _group_means(ordered: Floats, groups: int) -> tuple[float, ...]:
    return tuple(float(part.mean()) for part in np.array_split(ordered, groups))


def balance_of(cohort: Cohort, weights: Mapping[str, Weights]) -> tuple[Balance, ...]:
    """Differences over the unweighted pooled SD; the most imbalanced term first."""
    if cohort.model is None:
        return ()
    x, labels, z = cohort.model.x[1:], np.array(cohort.model.labels[1:]), cohort.z
    shares = np.array([z / z.sum(), (1 - z) / (1 - z).sum()])
    means = x @ shares.T
    spread = np.sqrt(np.mean(np.array([shares @ (row * row) for row in x]) - means**2, axis=1))
    before = np.abs(means[:, 0] - means[:, 1]) / spread
    after = {name: np.abs(x @ (w.treated - w.control)) / spread for name, w in weights.items()}
    rows = (
        Balance(
            term,
            float(before[labels == term].max()),
            {name: float(values[labels == term].max()) for name, values in after.items()},
        )
        for term in dict.fromkeys(labels.tolist())
    )
    return tuple(sorted(rows, key=lambda row: -row.before))
