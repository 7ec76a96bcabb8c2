"""The planned matching or stratification, run on the pilot's own rows."""

import numpy as np

from pspower.design.adjustments import Adjustment
from pspower.design.estimands import Estimand
from pspower.design.scenario import Setting
from pspower.estimators.hajek import Weights
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.estimate.diagnostics import balance_of
from pspower.pilot.summary import Adjusted, PilotSummary

MOST_ROWS = 100_000  # a larger pilot is sampled, since matching slows as the square of its size


def adjusted(
    cohort: Cohort, summary: PilotSummary, adjustment: Adjustment, estimand: Estimand
) -> Adjusted:
    """The rows are taken in random order, so that the file's own does not matter."""
    rows = np.random.default_rng(summary.seed).permutation(cohort.z.size)[:MOST_ROWS]
    z = cohort.z[rows]
    found = adjustment.weights(estimand, cohort.logits[rows][None], z[None])
    weights = np.zeros((3, cohort.z.size))
    weights[:2, rows] = np.nan_to_num([found.treated[0], found.control[0]])
    treated, control = (weights[:2] > 0).sum(axis=1).tolist()
    strata: tuple[tuple[int, int], ...] = ()
    if found.strata is not None:
        labels, count = found.strata[0], adjustment.number_of_strata or 0
        numbers = (np.bincount(labels[z == group], minlength=count).tolist() for group in (1, 0))
        strata = tuple(zip(*numbers, strict=True))
    r, phi = (np.float64(summary.estimates[key]) for key in ("r", "phi"))
    with np.errstate(all="ignore"):
        sets = adjustment.mean_factors(Setting(r, np.minimum(phi, 1), estimand.name)).sets
    return Adjusted(
        rows=rows.size,
        treated=treated,
        control=control,
        predicted_treated=round(rows.size * float(sets.treated)) if sets else None,
        strata=strata,
        balance=balance_of(cohort, {adjustment.name: Weights(*weights[:3])}) if treated else (),
    )
