"""The paper's section 5, with its populations drawn again."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

import pspower
from benchmarks.cohorts import RHC_COVARIATES, RHC_FILE
from benchmarks.evidence import printed
from benchmarks.evidence.resampling import rejection_rates
from benchmarks.pages import markdown_table
from pspower.design.estimands import ESTIMANDS
from pspower.pilot.cohort.assembly import build_cohort
from pspower.pilot.estimate.analysis import summarize_cohort
from pspower.pilot.specification import OutcomeColumn, PilotSpecification

POPULATION = 1_000_000
REPLICATES = 2500
_BETA = np.array([1, 1, -1, 0, -2, 1, 0.5, 0, 0, 0])
_GAMMA = np.array([1, 1, -1, -1, 0, -1, -1, 0, 1, 1])
_SEEDS = itertools.count(1)


def run() -> Iterator[tuple[str, str]]:
    rows: dict[tuple[str, str, float], list[str]] = {}
    gaps, power_gaps = [], []
    for outcome, kappa in dict.fromkeys((key[0], key[2]) for key in printed.PRINTED):
        for estimand, ours in _figures(outcome, kappa):
            theirs = printed.PRINTED[outcome, estimand, kappa]
            formats = (".0f", ".2f", ".2f", ".0f", ".0f")
            cells = [f"{a:{f}} / {b:{f}}" for a, b, f in zip(ours, theirs, formats, strict=False)]
            gaps.append(ours[0] / theirs[0] - 1)
            power_gaps += [ours[1] - theirs[1], ours[2] - theirs[2]]
            rows[outcome, estimand, kappa] = [
                estimand,
                str(kappa),
                cells[0],
                f"{gaps[-1]:+.1%}",
                *cells[1:],
                "",
                "",
            ][:8]
    header = (
        "Estimand",
        "kappa",
        "N",
        "Difference",
        "Power, true scores",
        "Power, estimated",
        "N, z-test",
        "N, design effect",
    )
    tables = (
        f"<details><summary>{name}</summary>\n\n"
        f"{markdown_table(header, (rows[key] for key in keys))}\n\n</details>"
        for name, keys in itertools.groupby(printed.PRINTED, lambda key: key[0])
    )
    sizes, powers = np.abs(gaps), np.abs(power_gaps)
    summary = (
        f"Of {sizes.size} sizes, {(sizes <= 0.06).sum()} are within 6% of the printed ones; the "
        f"largest difference is {sizes.max():.1%}. Of {powers.size} powers, "
        f"{(powers <= 0.03).sum()} are within 0.03; the differences run from "
        f"{min(power_gaps):+.2f} to {max(power_gaps):+.2f}."
    )
    yield "paper", "\n\n".join([summary, *tables])
    if RHC_FILE.exists():
        yield (
            "paper-rhc",
            markdown_table(
                (
                    "Estimand",
                    "Effect",
                    "N",
                    "Difference",
                    "Power at the printed N",
                    "Power at our N",
                ),
                _rhc(),
            ),
        )


def _population(outcome: str, kappa: float) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The observed data, the true scores and each unit's effect."""
    rng, n = np.random.default_rng(2501), POPULATION
    x = np.array(
        [
            *(rng.random(n) < p for p in (0.2, 0.4, 0.6, 0.8)),
            rng.random(n),
            *(rng.poisson(mean, n) for mean in (1, 2, 3)),
            rng.gamma(2, 1 / 3, n),
            rng.beta(2, 3, n),
        ]
    )
    logit = printed.INTERCEPTS[printed.KAPPAS.index(kappa)] + kappa * _BETA @ x
    z, y0, effect = (
        rng.random(n) < special.expit(logit),
        _GAMMA @ x + rng.normal(0, 4, n),
        np.ones(n),
    )
    if outcome == "Binary outcome":
        y0, effect = 1.0 * (y0 > -2), 1.0 * (y0 + 1 > -2) - (y0 > -2)
    elif outcome != "Homogeneous effect":
        driver = logit if "score" in outcome else x[0] + x[8]
        effect += np.sqrt(1 - 0.2**2) * (driver - driver.mean()) / driver.std() + rng.normal(
            0, 0.2, n
        )
    return (
        pd.DataFrame(x.T).add_prefix("x").assign(z=z, y=y0 + z * effect),
        special.expit(logit),
        effect,
    )


def _figures(outcome: str, kappa: float) -> Iterator[tuple[str, list[float]]]:
    frame, scores, effects = _population(outcome, kappa)
    spec = PilotSpecification("z", formula=".", outcomes=(OutcomeColumn("y"),), bootstrap=0)
    cohort = build_cohort(frame, spec)
    pilot = summarize_cohort(cohort, spec)
    r, phi, found = pilot.estimates["r"], pilot.estimates["phi"], pilot.outcomes[0].estimates
    for estimand in ("ATE", "ATT", "ATO"):
        if (outcome, estimand, kappa) not in printed.PRINTED:
            continue
        effect = np.average(effects, weights=ESTIMANDS[estimand].tilt(scores)[0]) / found["sd"]
        size = pspower.power_ps(effect, r, phi, found["rho2"], estimand, power=0.8).sample_size
        scales = [1, pilot.weighted[estimand].design_effect]
        others = pspower.power_ps(effect, r, 1, power=0.8, variance_scale=scales).sample_size
        powers = (
            rejection_rates(
                cohort, estimand, effect, size, REPLICATES, next(_SEEDS), fitted=fitted
            )[0]
            for fitted in (False, True)
        )
        yield estimand, [size, *powers, *others]


def _rhc() -> Iterator[tuple[object, ...]]:
    spec = PilotSpecification(
        "swang1", "RHC", tuple(RHC_COVARIATES), outcomes=(OutcomeColumn("dth30"),)
    )
    cohort = build_cohort(RHC_FILE, spec)
    for estimand, (effect, size, power) in printed.RHC.items():
        ours = pspower.power_ps(
            effect, **printed.RHC_INPUTS, estimand=estimand, power=0.8
        ).sample_size
        at_theirs, at_ours = (
            rejection_rates(cohort, estimand, effect, n, REPLICATES, next(_SEEDS))[0]
            for n in (size, ours)
        )
        yield (
            estimand,
            effect,
            f"{ours} / {size}",
            f"{ours / size - 1:+.1%}",
            f"{at_theirs:.2f} / {power:.2f}",
            f"{at_ours:.2f}",
        )
