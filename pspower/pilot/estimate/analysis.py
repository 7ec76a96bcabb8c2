"""Cohort to summary: every estimate, with its interval."""

import math
from dataclasses import replace

import numpy as np

from pspower.design.estimands import ESTIMANDS, estimand_named
from pspower.errors import InputError
from pspower.estimators import hajek
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.cohort.outcomes import Outcome
from pspower.pilot.estimate import overfitting, sample_sizes
from pspower.pilot.estimate.bootstrap import Resamples, resample
from pspower.pilot.estimate.design_inputs import Key, estimates_of
from pspower.pilot.estimate.diagnostics import diagnostics_of
from pspower.pilot.estimate.estimate_warnings import cautions_of
from pspower.pilot.specification import Specification
from pspower.pilot.summary import Estimate, Interval, OutcomeSummary, PilotSummary, Weighted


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
        sha256=next((file.sha256 for file in cohort.files if file.role == "data"), None),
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
        files=cohort.files,
        steps=cohort.steps,
        doubted=cohort.doubted,
    )
    cautions = cautions_of(summary, cohort)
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
        weighting = hajek.hajek_weights(
            estimand_named(name, spec.trim).tilt, cohort.logits, cohort.z
        )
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
    sd_ratios = resamples.ratios((index, "sd"), estimates.get("sd", 0.0))
    summary = OutcomeSummary(
        outcome.name,
        outcome.event,
        estimates,
        intervals,
        {},
        {},
        {},
        sd_ratios,
        other_levels=dict(outcome.other_levels),
        censored=outcome.censored,
        time_unit=outcome.unit,
    )
    for key, value in values.items():
        if len(key) > 2 and key[0] == index and value > 0:
            ratios = resamples.ratios(key, value)
            low, high = sample_sizes.ends(np.array(ratios)) or (0, 0)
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
