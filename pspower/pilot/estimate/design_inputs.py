"""The design inputs in one sample, as the paper estimates them (section 5.2, appendix B.3)."""

from collections.abc import Sequence

import numpy as np

from pspower.core import Floats
from pspower.core.score_laws.beta import overlap_from_scores
from pspower.design.estimands import ESTIMANDS, estimand_named
from pspower.estimators import hajek
from pspower.estimators.logistic import expit
from pspower.pilot.cohort.outcomes import Outcome
from pspower.pilot.estimate import event_rates
from pspower.tables.columns.dates import DAYS_IN

# The outcome's index, or None for the design; then the name; then any estimand and kind of scores.
Key = tuple[int | None, str, *tuple[str, ...]]


def estimates_of(
    x: Floats | None,
    z: Floats,
    logits: Floats,
    outcomes: Sequence[Outcome],
    trim: tuple[float, float],
) -> dict[Key, float]:
    r = float(z.mean())
    values: dict[Key, float] = {
        (None, "r"): r,
        (None, "phi"): min(1.0, overlap_from_scores(expit(logits), r)),
        (None, "c_statistic"): _c_statistic(logits, z),
    }
    for index, outcome in enumerate(outcomes):
        if outcome.is_count:
            values |= _count_inputs(index, outcome, z, logits, trim)
    measured = {index: outcome for index, outcome in enumerate(outcomes) if not outcome.is_count}
    if not measured:
        return values
    model = None if x is None else hajek.ScoreModel(x[None], z[None], logits[None])
    gram = None if x is None else x @ x.T + 1e-10 * z.size * np.eye(len(x))
    overlap = hajek.hajek_weights(ESTIMANDS["ATO"].tilt, logits, z)
    untreated = {
        i: o.values - z * hajek.influence(overlap, o.values)[0] for i, o in measured.items()
    }
    for index, outcome in measured.items():
        inputs = _outcome_inputs(untreated[index], logits, x, gram) | _event_inputs(
            outcome, z, logits
        )
        values |= {(index, name): value for name, value in inputs.items()}
    for estimand in ESTIMANDS:
        weights = hajek.hajek_weights(estimand_named(estimand, trim).tilt, logits, z)
        for index, outcome in measured.items():
            standardized = {"variances": untreated[index] / values[index, "sd"]}
            if outcome.event is not None:
                treated, control = weights.means(outcome.values)
                risks = np.where(z == 1, treated, control)
                standardized["risk_variances"] = (outcome.values - risks) / np.sqrt(
                    risks * (1 - risks)
                )
                values[index, "control_risks", estimand] = float(control)
            for name, y in standardized.items():
                for scores, variance in _variances(weights, model, y).items():
                    values[index, name, estimand, scores] = variance
    for index, outcome in enumerate(outcomes):
        if outcome.event is not None:
            values[index, "risk_control"] = values[index, "control_risks", "ATE"]
    return values


def _variances(
    weights: hajek.Weights, model: hajek.ScoreModel | None, y: Floats
) -> dict[str, float]:
    parts = {"known": hajek.influence(weights, y)[1]}
    if model:
        (parts["estimated"],) = model.adjust(weights, parts["known"][None])
    return {scores: y.size * float(each @ each) for scores, each in parts.items()}


def _outcome_inputs(
    y0: Floats, logits: Floats, x: Floats | None, gram: Floats | None
) -> dict[str, float]:
    """S, rho^2 and R^2 of Y(0), imputed with the overlap-weighted effect."""
    y, w = y0 - y0.mean(), logits - logits.mean()
    inputs = {
        "sd": float(y0.std(ddof=1)),
        "rho2": float((y @ w) ** 2 / (y @ y) / (w @ w)) if w.std() > 1e-9 else 0.0,
    }
    if x is not None and gram is not None:
        products = x @ y
        inputs["r_squared"] = max(
            float(products @ np.linalg.solve(gram, products) / (y @ y)), inputs["rho2"]
        )
    return inputs


def _event_inputs(outcome: Outcome, z: Floats, logits: Floats) -> dict[str, float]:
    if outcome.event is None:
        return {}
    inputs = {
        "event_rate_treated": float(outcome.values @ z / z.sum()),
        "event_rate_control": float(outcome.values @ (1 - z) / (1 - z).sum()),
        "confounding_ratio": _confounding_ratio(outcome, z, logits),
    }
    return inputs | ({} if outcome.time is None else {"mean_follow_up": float(outcome.time.mean())})


def _count_inputs(
    index: int, outcome: Outcome, z: Floats, logits: Floats, trim: tuple[float, float]
) -> dict[Key, float]:
    counts, time = outcome.values, np.asarray(outcome.time)
    years = time * DAYS_IN[outcome.unit or "years"] / DAYS_IN["years"]
    weights = {
        name: hajek.hajek_weights(estimand_named(name, trim).tilt, logits, z) for name in ESTIMANDS
    }
    control_rates = {
        name: event_rates.rate(w.control, counts, years) for name, w in weights.items()
    }
    return {
        (index, "rate_control"): control_rates["ATE"],
        (index, "dispersion"): event_rates.dispersion(counts, time, z, weights["ATO"]),
        (index, "mean_follow_up"): float(time.mean()),
        (index, "confounding_ratio"): _confounding_ratio(outcome, z, logits),
        **{(index, "control_rates", name): value for name, value in control_rates.items()},
    }


def _confounding_ratio(outcome: Outcome, z: Floats, logits: Floats) -> float:
    """The controls' risk or rate when weighted to the treated, over that as they are.

    It is NaN, and so left out, if no control has the event.
    """
    exposure = np.ones(z.size) if outcome.time is None else outcome.time
    like_treated = hajek.hajek_weights(ESTIMANDS["ATT"].tilt, logits, z).control
    weighted, plain = (w @ outcome.values / (w @ exposure) for w in (like_treated, 1 - z))
    return float(weighted / plain)


def _c_statistic(logits: Floats, z: Floats) -> float:
    """The chance that a treated patient has the higher score; a tie counts as half."""
    rounded = logits.round(10)  # so that equal covariates tie, whatever the rounding error
    controls, treated = np.sort(rounded[z == 0]), np.sort(rounded[z == 1])
    below = np.searchsorted(controls, treated, "left") + np.searchsorted(controls, treated, "right")
    return float(below.mean() / (2 * controls.size))
