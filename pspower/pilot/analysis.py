"""Cohort to summary: every estimate, its interval, and what to be wary of."""

import math
from dataclasses import replace

import numpy as np

from pspower.design.estimands import ESTIMANDS, estimand_named
from pspower.errors import InputError
from pspower.estimators import hajek
from pspower.estimators.logistic import expit
from pspower.formatting import counted, listing
from pspower.pilot import overfitting, sizes
from pspower.pilot.bootstrap import Resamples, resample
from pspower.pilot.cohort import Cohort, Outcome
from pspower.pilot.diagnostics import diagnostics_of
from pspower.pilot.estimates import Key, estimates_of
from pspower.pilot.specification import Specification
from pspower.pilot.summary import Estimate, Interval, OutcomeSummary, PilotSummary, Weighted

# Overfitting lowers phi by about terms / (8 n r (1 - r)). This much raises an ATE's N by 5 to 12%.
_NOTABLE_BIAS = 0.01
_NOTABLE_LOSS = 0.05


def summarize(cohort: Cohort, spec: Specification, *, progress: bool = False) -> PilotSummary:
    z, model = cohort.z, cohort.model
    for outcome in cohort.outcomes:
        if np.ptp(outcome.values[z == 1]) == 0 == np.ptp(outcome.values[z == 0]):
            raise InputError(
                f"The outcome {outcome.name} does not vary within the groups. Choose another."
            )
    status = _overfitting_status(cohort, spec)
    corrects = status == "corrected"
    population = population_of(cohort, spec)
    values = _values(population, spec)
    _check_direction(values[None, "c_statistic"], cohort)
    resamples = resample(population, z.size, spec, corrects=corrects, progress=progress)
    weights = _weights(cohort, spec)
    planned_weights = _weights(population, spec) if corrects else weights
    estimates, intervals = _design_inputs(cohort, spec, values, resamples, corrects=corrects)
    has_bias = model and "phi" in intervals
    summary = PilotSummary(
        sha256=cohort.sha256,
        rows_read=cohort.rows_read,
        n=z.size,
        n_treated=int(z.sum()),
        treatment=cohort.treatment,
        treated=cohort.treated,
        missing=cohort.missing,
        terms=len(model.x) - 1 if model else None,
        dropped=model.dropped if model else (),
        estimates=estimates,
        intervals=intervals,
        phi_bias=resamples.bias((None, "phi"), estimates["phi"]) if has_bias else None,
        bootstrap=spec.bootstrap,
        failed_resamples=resamples.failed,
        seed=spec.seed,
        weighted={
            name: _weighted(weighting, z.size, estimates["r"])
            for name, weighting in planned_weights.items()
            if name in weights
        },
        outcomes=tuple(_outcome(i, o, values, resamples) for i, o in enumerate(cohort.outcomes)),
        diagnostics=diagnostics_of(cohort, weights),
        cautions=(),
        warnings=(),
        overfitting=status,
    )
    cautions = _cautions(summary, float(np.mean(expit(cohort.logits))), spec.missing == "drop")
    return replace(
        summary, cautions=tuple(cautions), warnings=(*cohort.warnings, *cautions.values())
    )


def population_of(cohort: Cohort, spec: Specification) -> Cohort:
    """The rows that stand for the study's population, in the estimates and in a simulation."""
    if spec.overfitting == "correct":
        return overfitting.corrected_cohort(cohort, spec.seed)
    return cohort


def _overfitting_status(cohort: Cohort, spec: Specification) -> str:
    if spec.overfitting != "correct":
        return "ignored"
    if cohort.model is None:
        raise InputError(
            'overfitting = "correct" needs the propensity model, but these scores came with the '
            "data. Give covariates or a formula in place of scores, or leave overfitting out."
        )
    return "corrected" if overfitting.needs_correction(cohort) else "negligible"


def _values(cohort: Cohort, spec: Specification) -> dict[Key, float]:
    x = cohort.model.x if cohort.model else None
    with np.errstate(invalid="ignore", divide="ignore"):
        values = estimates_of(x, cohort.z, cohort.logits, cohort.outcomes, spec.trim)
    return {key: value for key, value in values.items() if math.isfinite(value)}


def _weights(cohort: Cohort, spec: Specification) -> dict[str, hajek.Weights]:
    """For each estimand in whose population both groups have somebody."""
    weights = {}
    for name in ESTIMANDS:
        weighting = hajek.weights_of(estimand_named(name, spec.trim).tilt, cohort.logits, cohort.z)
        if np.isfinite(weighting.means(cohort.z)).all():
            weights[name] = weighting
    return weights


def _design_inputs(
    cohort: Cohort,
    spec: Specification,
    values: dict[Key, float],
    resamples: Resamples,
    *,
    corrects: bool,
) -> tuple[dict[str, float], dict[str, Interval]]:
    """phi and the c-statistic stay as fitted. Only the phi that was resampled has an interval."""
    estimates, intervals = _inputs(None, values, resamples)
    if cohort.model is None:
        return estimates, intervals
    phi = overfitting.corrected_overlap(cohort)
    if corrects:
        estimates, _ = _inputs(None, _values(replace(cohort, outcomes=()), spec), resamples)
        if intervals:
            intervals = {
                "r": intervals["r"],
                "phi_corrected": resamples.interval((None, "phi"), phi),
            }
    in_order = {"r": estimates["r"], "phi": estimates["phi"], "phi_corrected": phi}
    return in_order | estimates, intervals


def _check_direction(c_statistic: float, cohort: Cohort) -> None:
    """Supplied scores that rank the groups the wrong way round, beyond chance."""
    n, r = cohort.z.size, cohort.z.mean()
    if c_statistic < 0.5 - 3 / math.sqrt(12 * n * r * (1 - r)):
        raise InputError(
            f"The controls have the higher scores (c-statistic {c_statistic:.2f}). They must be "
            f"the probability of {cohort.treatment} = {cohort.treated}: use 1 minus the score, or "
            "name the other level as treated."
        )


def _inputs(
    owner: int | None, values: dict[Key, float], resamples: Resamples
) -> tuple[dict[str, float], dict[str, Interval]]:
    own = {key: value for key, value in values.items() if len(key) == 2 and key[0] == owner}
    intervals = {
        key[1]: resamples.interval(key, own[key]) for key in own if key in resamples.values
    }
    return {key[1]: value for key, value in own.items()}, intervals


def _outcome(
    index: int, outcome: Outcome, values: dict[Key, float], resamples: Resamples
) -> OutcomeSummary:
    estimates, intervals = _inputs(index, values, resamples)
    sd_ratios = resamples.ratios((index, "sd"), estimates["sd"])
    summary = OutcomeSummary(
        outcome.name, outcome.event, estimates, intervals, {}, {}, {}, sd_ratios
    )
    for key, value in values.items():
        if len(key) > 2 and key[0] == index and value > 0:
            ratios = resamples.ratios(key, value)
            low, high = sizes.ends(np.array(ratios)) or (0, 0)
            *path, last = list(key[2:])
            place = getattr(summary, key[1])
            for name in path:
                place = place.setdefault(name, {})
            place[last] = Estimate(value, (low * value, high * value) if ratios else None, ratios)
    return summary


def _weighted(weights: hajek.Weights, n: int, r: float) -> Weighted:
    """For a pilot of `n`, of which a corrected cohort holds several copies."""
    copies = weights.treated.size / n
    treated, control = (1 / float(w @ w) / copies for w in (weights.treated, weights.control))
    return Weighted(treated, control, n * r * (1 - r) * (1 / treated + 1 / control))


def _cautions(pilot: PilotSummary, mean_score: float, drops_levels: bool) -> dict[str, str]:
    cautions, r, phi = {}, pilot.estimates["r"], pilot.estimates["phi"]
    if lost := pilot.rows_read - pilot.n:
        worst = sorted(pilot.missing, key=lambda item: -item.rows)[:3]
        cautions["missing"] = (
            f"{lost:,} of {pilot.rows_read:,} rows were dropped for missing values, most in "
            f"{listing([item.column for item in worst])}."
            + ' To keep those with a missing category, set missing = "level".'
            * (drops_levels and lost > _NOTABLE_LOSS * pilot.rows_read)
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
