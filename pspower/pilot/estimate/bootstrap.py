"""Resample the pilot, refit the model each time, and turn the spread into intervals."""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats
from pspower.estimators.logistic import fit_logistic
from pspower.parallel import ordered_map
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.estimate.design_inputs import Key, estimates_of
from pspower.pilot.estimate.overfitting import Sample, blurred
from pspower.pilot.specification import Specification
from pspower.pilot.summary import Interval
from pspower.progress import tracked

# A larger pilot is resampled at this size (or more, for 2,000 in its smaller group), and the
# spread is scaled down to its own: the m-out-of-n bootstrap. So the time stops growing with rows.
LARGEST_RESAMPLE = 20_000
_BLURRED_ROWS = 3000  # fewer than for the pilot itself, to save time
_FEWEST_USABLE = 20
_UNBOUNDED = ("sd", "mean_follow_up", "confounding_ratio", "rate_control", "dispersion")
_MOST_KEPT = 1000  # in a plan, for each estimate


class Resamples(NamedTuple):
    """`values` is empty if too few resamples could be fitted. `shrink` is sqrt(m / n)."""

    values: dict[Key, Floats]
    failed: int
    shrink: float

    def bias(self, key: Key, estimate: float) -> float:
        return float(np.median(self.values[key]) - estimate) * self.shrink**2

    def rescaled(self, key: Key, estimate: float) -> Floats:
        """The resampled values, at the pilot's own size."""
        values = self.values[key]
        return estimate + self.bias(key, estimate) + (values - np.median(values)) * self.shrink

    def ratios(self, key: Key, estimate: float) -> tuple[float, ...]:
        if key not in self.values or not estimate:
            return ()
        return tuple((self.rescaled(key, estimate)[:_MOST_KEPT] / estimate).round(4).tolist())

    def interval(self, key: Key, estimate: float) -> Interval:
        """A 95% interval around the estimate, extended by its bias on the side of the truth.

        Overfitting lowers phi in the pilot, and again in each resample. Plain percentiles would
        therefore move away from the truth.
        """
        bias = self.bias(key, estimate)
        low, high = np.quantile(self.rescaled(key, estimate), [0.025, 0.975]).tolist()
        ceiling = np.inf if key[1] in _UNBOUNDED else 1.0
        return max(low - bias - max(bias, 0), 0.0), min(high - bias - min(bias, 0), ceiling)


def resample(
    cohort: Cohort, n: int, spec: Specification, *, corrects: bool, progress: bool
) -> Resamples:
    """Pilots of `n` rows from the cohort. If that is a corrected one, each is corrected too."""
    share = cohort.z.mean()
    size = min(n, max(LARGEST_RESAMPLE, round(2000 / min(share, 1 - share))))

    def one(number: int) -> dict[Key, float] | None:
        rng = np.random.default_rng([spec.seed, number])
        rows = np.sort(rng.integers(cohort.z.size, size=size))
        z, logits, x = cohort.z[rows], cohort.logits[rows], None
        if not 1 < z.sum() < size - 1:
            return None
        outcomes = tuple(outcome.on(rows) for outcome in cohort.outcomes)
        if any(np.ptp(outcome.values) == 0 for outcome in outcomes):
            return None
        if cohort.model:
            x = cohort.model.x.take(rows, axis=1)
            if corrects:
                x, z, outcomes = blurred(Sample(x, z, outcomes), _BLURRED_ROWS, rng)
            fit = fit_logistic(x[None], z[None], cohort.coefficients, 1e-3)
            if not fit.converged[0] or ((fit.logits[0] > 0) == z).all():
                return None
            # A rare level often falls in one group. Its logit is then arbitrary, and would
            # swamp rho^2, so hold it a little beyond the pilot's own range.
            limits = (cohort.logits.min() - 2, cohort.logits.max() + 2)
            logits = np.clip(fit.logits[0], *limits) if fit.separated[0] else fit.logits[0]
        with np.errstate(all="ignore"):
            return estimates_of(x, z, logits, outcomes, spec.trim)

    results = ordered_map(one, range(spec.bootstrap))
    shown = progress and spec.bootstrap > 0
    usable = [
        values for values in tracked(results, spec.bootstrap, "Bootstrap", shown=shown) if values
    ]
    columns = {key: np.array([values[key] for values in usable]) for key in (usable or [{}])[0]}
    # A gap is filled with the median, so that every estimate keeps the resamples in one order.
    enough = {
        key: np.where(finite, values, np.median(values[finite]))
        for key, values in columns.items()
        if (finite := np.isfinite(values)).sum() >= _FEWEST_USABLE
    }
    return Resamples(enough, spec.bootstrap - len(usable), float(np.sqrt(size / n)))
