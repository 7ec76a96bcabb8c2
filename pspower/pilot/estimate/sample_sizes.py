"""Sample sizes from the pilot's own variance, beside the formula's."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pspower.calculator.ps import solve_ps
from pspower.core import Floats
from pspower.design.estimands import DEFAULT_TRIM
from pspower.errors import InputError
from pspower.pilot.summary import OutcomeSummary, PilotSummary

FEW_PER_TERM = 10


def variance_scale(
    pilot: PilotSummary,
    outcome: OutcomeSummary,
    variance: float,
    estimand: str,
    trim: tuple[float, float] = DEFAULT_TRIM,
) -> float:
    """This variance over that of the exactly calibrated formula, at the pilot's own inputs."""
    question = {"effect_size": 1, "sample_size": 100, "calibration": "exact", "estimand": estimand}
    bounds = {"trim": trim} if estimand == "trimmed" else {}
    formula = solve_ps(_inputs(pilot, outcome) | question | bounds).scalar("variance")
    return variance / formula if formula else 1.0


def ends(ratios: Floats) -> list[float]:
    """The 95% percentile interval of the resamples' ratios; empty without a bootstrap."""
    return np.maximum(np.quantile(ratios, [0.025, 0.975]), 1e-6).tolist() if ratios.size else []


def assured(ratios: Floats, assurance: float) -> float:
    """The ratio that this share of the resamples stay below; at least 1."""
    if not ratios.size:
        raise InputError("assurance needs the bootstrap, but too few resamples could be fitted.")
    return max(1.0, float(np.quantile(ratios, assurance)))


def _inputs(pilot: PilotSummary, outcome: OutcomeSummary) -> dict[str, Any]:
    return {
        "r": pilot.estimates["r"],
        "phi": pilot.estimates[pilot.overlap_key],
        "rho2": outcome.estimates["rho2"],
    }


def few_per_term(size: int, r: float, terms: int | None) -> str | None:
    if not terms or (each := size * min(r, 1 - r) / terms) >= FEW_PER_TERM:
        return None
    return (
        f"With {size:,} participants, the smaller group has {each:.1f} for each term of the "
        f"propensity model, which has {terms:,}. Below {FEW_PER_TERM}, a formula can overstate "
        "the power considerably; `pspower simulate --solve` finds the size that delivers it."
    )


def size_rows(
    pilot: PilotSummary, estimands: list[str], question: dict[str, Any], assurance: float
) -> Iterator[dict[str, Any]]:
    outcome = pilot.outcomes[0]
    inputs = _inputs(pilot, outcome)

    def size(estimand: str, **options: Any) -> int | None:
        return solve_ps(inputs | question | {"estimand": estimand} | options).scalar("sample_size")

    def size_at(estimand: str, variance: float) -> int | None:
        scale = variance_scale(pilot, outcome, variance, estimand)
        return size(estimand, calibration="exact", variance_scale=scale)

    def row(estimand: str, calibration: str, propensity: str, *sizes: int | None) -> dict[str, Any]:
        names = ("sample_size", "low", "high", "assured_sample_size")
        labels = {"estimand": estimand, "calibration": calibration, "propensity": propensity}
        return labels | dict(zip(names, (*sizes, None, None, None), strict=False))

    for estimand in estimands:
        for calibration in ("beta", "exact"):
            yield row(estimand, calibration, "known", size(estimand, calibration=calibration))
        if "r_squared" in outcome.estimates:
            options = {
                "propensity": "estimated",
                "r_squared": min(outcome.estimates["r_squared"], 0.999),
            }
            yield row(
                estimand, "exact", "estimated", size(estimand, calibration="exact", **options)
            )
        for propensity, variance in outcome.variances.get(estimand, {}).items():
            ratios = np.array(variance.ratios)
            others = (*ends(ratios), assured(ratios, assurance)) if ratios.size else ()
            sizes = (size_at(estimand, variance.value * ratio) for ratio in (1, *others))
            yield row(estimand, "pilot", propensity, *sizes)
