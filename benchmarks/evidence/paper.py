"""Reproduce section 5 of Liu, Yang and Li (arXiv:2501.11181), with its populations drawn again.

In the paper, kappa multiplies the propensity model's coefficients: 0 is a trial, and 1 has the
poorest overlap. Each cell of a table gives our figure, and then the printed one.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import pspower
from benchmarks.cohorts import RHC_COVARIATES, RHC_FILE
from benchmarks.evidence import printed
from benchmarks.evidence.printed import PaperCase, PaperFigures
from benchmarks.evidence.resampling import rejection_rates
from benchmarks.pages import markdown_table
from pspower.core import Floats
from pspower.design.estimands import ESTIMANDS
from pspower.pilot.cohort.assembly import build_cohort
from pspower.pilot.estimate.analysis import summarize_cohort
from pspower.pilot.specification import OutcomeColumn, PilotSpecification

POPULATION = 1_000_000
REPLICATES = 2500
_POPULATION_SEED = 2501

# The paper's model. Its ten covariates have these coefficients in the logit and in the outcome.
_SCORE_COEFFICIENTS = np.array([1, 1, -1, 0, -2, 1, 0.5, 0, 0, 0])
_OUTCOME_COEFFICIENTS = np.array([1, 1, -1, -1, 0, -1, -1, 0, 1, 1])
_OUTCOME_NOISE_SD = 4
_BINARY_THRESHOLD = -2
_EFFECT_NOISE_SD = 0.2  # An effect that varies has an SD of 1, of which this much is noise.

_HEADER = (
    "Estimand",
    "kappa",
    "N",
    "Difference",
    "Power, true scores",
    "Power, estimated",
    "N, z-test",
    "N, design effect",
)
_RHC_HEADER = "Estimand", "Effect", "N", "Difference", "Power at the printed N", "Power at our N"


class _PaperPopulation(NamedTuple):
    """The observed data (x0 to x9, z and y), with each person's true score and true effect."""

    frame: pd.DataFrame
    scores: Floats
    effects: Floats


def run() -> Iterator[tuple[str, str]]:
    """Yield the tables of the simulated populations, and that of the RHC cohort if it is there."""
    seeds = itertools.count(1)
    ours: dict[PaperCase, PaperFigures] = {}
    # All the estimands of one outcome and kappa share a population, which is slow to draw and fit.
    for outcome, kappa in dict.fromkeys((case.outcome, case.kappa) for case in printed.PRINTED):
        ours |= _our_figures(outcome, kappa, seeds)

    parts = [_summary(ours)]
    for outcome, cases in itertools.groupby(printed.PRINTED, lambda case: case.outcome):
        table = markdown_table(_HEADER, [_row(case, ours[case]) for case in cases])
        parts.append(f"<details><summary>{outcome}</summary>\n\n{table}\n\n</details>")
    yield "paper", "\n\n".join(parts)

    if RHC_FILE.exists():
        yield "paper-rhc", markdown_table(_RHC_HEADER, _rhc_rows(seeds))


def _row(case: PaperCase, ours: PaperFigures) -> list[str]:
    theirs = printed.PRINTED[case]

    def sizes(our_size: float | None, their_size: float | None) -> str:
        return "" if their_size is None else f"{our_size:.0f} / {their_size:.0f}"

    return [
        case.estimand,
        str(case.kappa),
        sizes(ours.size, theirs.size),
        f"{ours.size / theirs.size - 1:+.1%}",
        f"{ours.power_true_scores:.2f} / {theirs.power_true_scores:.2f}",
        f"{ours.power_estimated_scores:.2f} / {theirs.power_estimated_scores:.2f}",
        sizes(ours.z_test_size, theirs.z_test_size),
        sizes(ours.design_effect_size, theirs.design_effect_size),
    ]


def _summary(our_figures: Mapping[PaperCase, PaperFigures]) -> str:
    """Return the sentences that say how near our sizes and powers are to the printed ones."""
    size_gaps, power_gaps = [], []
    for case, ours in our_figures.items():
        theirs = printed.PRINTED[case]
        size_gaps.append(abs(ours.size / theirs.size - 1))
        power_gaps.append(ours.power_true_scores - theirs.power_true_scores)
        power_gaps.append(ours.power_estimated_scores - theirs.power_estimated_scores)
    near_sizes = sum(gap <= 0.06 for gap in size_gaps)
    near_powers = sum(abs(gap) <= 0.03 for gap in power_gaps)
    return (
        f"Of {len(size_gaps)} sizes, {near_sizes} are within 6% of the printed ones; the "
        f"largest difference is {max(size_gaps):.1%}. Of {len(power_gaps)} powers, "
        f"{near_powers} are within 0.03; the differences run from "
        f"{min(power_gaps):+.2f} to {max(power_gaps):+.2f}."
    )


def _draw_population(outcome: str, kappa: float) -> _PaperPopulation:
    """Return the paper's population for one of its four outcomes, at this kappa."""
    rng, n = np.random.default_rng(_POPULATION_SEED), POPULATION
    x = np.array(
        [
            *(rng.random(n) < chance for chance in (0.2, 0.4, 0.6, 0.8)),
            rng.random(n),
            *(rng.poisson(mean, n) for mean in (1, 2, 3)),
            rng.gamma(2, 1 / 3, n),
            rng.beta(2, 3, n),
        ]
    )
    logits = printed.INTERCEPTS[kappa] + kappa * _SCORE_COEFFICIENTS @ x
    scores = special.expit(logits)
    z = rng.random(n) < scores
    untreated = _OUTCOME_COEFFICIENTS @ x + rng.normal(0, _OUTCOME_NOISE_SD, n)

    effects = np.ones(n)
    if outcome == printed.BINARY:
        treated = (untreated + 1 > _BINARY_THRESHOLD).astype(float)
        untreated = (untreated > _BINARY_THRESHOLD).astype(float)
        effects = treated - untreated
    elif outcome != printed.HOMOGENEOUS:
        modifier = logits if outcome == printed.VARYING_WITH_SCORE else x[0] + x[8]
        explained = np.sqrt(1 - _EFFECT_NOISE_SD**2) * (modifier - modifier.mean()) / modifier.std()
        effects += explained + rng.normal(0, _EFFECT_NOISE_SD, n)
    frame = pd.DataFrame(x.T).add_prefix("x").assign(z=z, y=untreated + z * effects)
    return _PaperPopulation(frame, scores, effects)


def _our_figures(outcome: str, kappa: float, seeds: Iterator[int]) -> dict[PaperCase, PaperFigures]:
    """Return our figures for each estimand that the paper prints for this outcome and kappa."""
    population = _draw_population(outcome, kappa)
    specification = PilotSpecification(
        "z", formula=".", outcomes=(OutcomeColumn("y"),), bootstrap=0
    )
    cohort = build_cohort(population.frame, specification)
    pilot = summarize_cohort(cohort, specification)
    r, phi = pilot.estimates["r"], pilot.estimates["phi"]
    sd, rho2 = pilot.outcomes[0].estimates["sd"], pilot.outcomes[0].estimates["rho2"]

    figures = {}
    for estimand in ("ATE", "ATT", "ATO"):
        case = PaperCase(outcome, estimand, kappa)
        if case not in printed.PRINTED:
            continue
        target_weights = ESTIMANDS[estimand].tilt(population.scores)[0]
        effect = np.average(population.effects, weights=target_weights) / sd
        size = pspower.power_ps(effect, r, phi, rho2, estimand, power=0.8).sample_size
        # The other two sizes are a trial's, as it is and times Kish's design effect.
        scales = [1, pilot.weighted[estimand].design_effect]
        z_test_size, design_effect_size = pspower.power_ps(
            effect, r, 1, power=0.8, variance_scale=scales
        ).sample_size
        with_true_scores = rejection_rates(
            cohort, estimand, effect, size, REPLICATES, next(seeds), fits_scores=False
        )
        with_estimated = rejection_rates(cohort, estimand, effect, size, REPLICATES, next(seeds))
        figures[case] = PaperFigures(
            size, with_true_scores.power, with_estimated.power, z_test_size, design_effect_size
        )
    return figures


def _rhc_rows(seeds: Iterator[int]) -> Iterator[tuple[object, ...]]:
    """Yield a row for each estimand: our size from the printed inputs, and both sizes' powers."""
    specification = PilotSpecification(
        "swang1", "RHC", tuple(RHC_COVARIATES), outcomes=(OutcomeColumn("dth30"),)
    )
    cohort = build_cohort(RHC_FILE, specification)
    for estimand, (effect, their_size, their_power) in printed.RHC.items():
        ours = pspower.power_ps(effect, **printed.RHC_INPUTS, estimand=estimand, power=0.8)
        our_size = ours.sample_size
        at_theirs = rejection_rates(cohort, estimand, effect, their_size, REPLICATES, next(seeds))
        at_ours = rejection_rates(cohort, estimand, effect, our_size, REPLICATES, next(seeds))
        yield (
            estimand,
            effect,
            f"{our_size} / {their_size}",
            f"{our_size / their_size - 1:+.1%}",
            f"{at_theirs.power:.2f} / {their_power:.2f}",
            f"{at_ours.power:.2f}",
        )
