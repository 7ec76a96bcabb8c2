"""What to be wary of in a pilot's estimates."""

import math

import numpy as np

from pspower.estimators.logistic import expit
from pspower.formatting import counted, listing, significant
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.estimate import overfitting
from pspower.pilot.summary import PilotSummary

# Overfitting lowers phi by about terms / (8 n r (1 - r)). This much raises an ATE's N by 5 to 12%.
_NOTABLE_BIAS = 0.01
_NOTABLE_LOSS = 0.05
_NOTABLE_RATIO = 1.25


def cautions_of(pilot: PilotSummary, cohort: Cohort) -> dict[str, str]:
    """Each message, under the code by which a section knows it."""
    mean_score = float(np.mean(expit(cohort.logits)))
    return _cautions(pilot, mean_score, cohort.lost_to_categories) | _follow_up_cautions(cohort)


def _follow_up_cautions(cohort: Cohort) -> dict[str, str]:
    """A count's formula gives both groups the same mean follow-up."""
    for outcome in cohort.outcomes:
        if outcome.is_count and outcome.time is not None:
            treated, control = (outcome.time[cohort.z == group].mean() for group in (1, 0))
            if max(treated, control) > _NOTABLE_RATIO * min(treated, control):
                message = (
                    f"For {outcome.name}, the mean follow-up is {significant(treated)} "
                    f"{outcome.unit} in the treated and {significant(control)} in the controls, "
                    "but the formula takes one for both. If the study will be alike, state the "
                    "shorter as follow_up."
                )
                return {"unequal-follow-up": message}
    return {}


def _cautions(pilot: PilotSummary, mean_score: float, keepable: int) -> dict[str, str]:
    cautions, r, phi = {}, pilot.estimates["r"], pilot.estimates["phi"]
    if lost := pilot.rows_read - pilot.n:
        worst = sorted(pilot.missing, key=lambda item: -item.rows)[:3]
        cautions["missing"] = (
            f"{lost:,} of {pilot.rows_read:,} rows were dropped for missing values, most in "
            f"{listing([item.column for item in worst])}."
            + ' To keep those with a missing category, set missing = "level".'
            * (keepable > _NOTABLE_LOSS * pilot.rows_read)
        )
    if pilot.dropped:
        cautions["redundant"] = (
            f"Dropped from the model as constant or collinear: {', '.join(pilot.dropped)}."
        )
    bias = phi * overfitting.relative_bias(pilot.terms or 0, pilot.n, r)
    if pilot.terms and pilot.overfitting == "ignored" and bias > _NOTABLE_BIAS:
        cautions["overfitted"] = (
            f"With {counted(pilot.terms, 'term')} fitted to {pilot.n:,} rows, phi is biased low, "
            f"by about {pilot.estimates['phi_corrected'] - phi:.2f}, and a size from it will tend "
            'to be too large. To plan with phi_corrected, set overfitting = "correct".'
        )
    is_corrected = pilot.overfitting == "corrected"
    if is_corrected and pilot.estimates["phi_corrected"] >= overfitting.HIGHEST_OVERLAP:
        cautions["no-signal"] = (
            "The groups differ in the pilot by no more than chance, so the corrected overlap is "
            "nearly perfect. The pilot may be too small to show a real difference: consider "
            "stating a lower phi."
        )
    if abs(mean_score - r) > 4 * math.sqrt(r * (1 - r) / pilot.n):
        cautions["foreign-scores"] = (
            f"The scores average {mean_score:.3f}, but {r:.3f} of the rows are treated. Check that "
            f"they are the probability of {pilot.treatment} = {pilot.treated}, fitted in this "
            "sample."
        )
    if departures := pilot.diagnostics.departures:
        described = listing(
            ["confined to a few values" if d == "few-values" else d for d in departures]
        )
        cautions["not-normal"] = (
            f"The logit of the scores does not look normal: it is {described}. The published "
            'formula assumes that it is; calibration = "pilot" does not.'
        )
    if pilot.failed_resamples:
        cautions["failed-resamples"] = (
            f"{pilot.failed_resamples:,} of {pilot.bootstrap:,} bootstrap resamples could not be "
            "fitted, so the intervals may be too narrow."
        )
    return cautions
