"""Draw the random designs (calls) of the parity run, over every argument that R has.

Each optional argument is left out at times, which compares the defaults. Some designs are grids:
an argument may then have two values, which compares the order of the rows. The probabilities only
set the mix of designs. But recorded.jsonl holds R's answers to exactly these draws, so a change to
any number here, or to the order of the draws, needs a new recording (see `design_catalog`).
"""

import math
import random

from pspower.r_compat.designs import TILTING_FUNCTIONS, ParityDesign

_NAMED_ESTIMANDS = ("ATE", "ATT", "ATC", "ATO")
# Each range of the overlap coefficient, and the percentage of power_ps designs that fall in it.
_PHI_RANGE_PERCENTAGES = {(0.8, 0.99): 85, (0.6, 0.8): 8, (0.99, 0.9999): 7}


def draw_designs(rng: random.Random) -> list[ParityDesign]:
    """Return the designs of the group "seeded", for all three functions."""
    return [
        *(ParityDesign("seeded", "power_ps", _draw_power_ps(rng)) for _ in range(1300)),
        *(ParityDesign("seeded", "power_cox", _draw_power_cox(rng)) for _ in range(700)),
        *(ParityDesign("seeded", "overlap_coef", _draw_overlap_coef(rng)) for _ in range(200)),
    ]


def _draw_power_ps(rng: random.Random) -> dict[str, object]:
    """Return the arguments of one call to `power_ps`."""
    is_grid = rng.random() < 0.15
    arguments = _draw_shared_arguments(rng, is_grid, smallest_effect=0.05, largest_effect=0.6)

    phi_ranges = list(_PHI_RANGE_PERCENTAGES)
    lowest_phi, highest_phi = rng.choices(phi_ranges, list(_PHI_RANGE_PERCENTAGES.values()))[0]
    arguments["phi"] = _draw_uniform(rng, lowest_phi, highest_phi, is_grid, decimals=4)

    if rng.random() < 0.7:
        highest_rho2 = rng.choice([0.05, 0.5])
        arguments["rho2"] = _draw_uniform(rng, 0, highest_rho2, is_grid)

    if is_grid and rng.random() < 0.5:
        arguments["estimand"] = rng.sample(_NAMED_ESTIMANDS, 2)
    elif rng.random() < 0.9:
        estimands = _NAMED_ESTIMANDS if rng.random() < 0.85 else tuple(TILTING_FUNCTIONS)
        arguments["estimand"] = rng.choice(estimands)
    return arguments


def _draw_power_cox(rng: random.Random) -> dict[str, object]:
    """Return the arguments of one call to `power_cox`."""
    is_grid = rng.random() < 0.12
    arguments = _draw_shared_arguments(rng, is_grid, smallest_effect=0.1, largest_effect=0.9)
    arguments["d1"] = _draw_uniform(rng, 0.05, 1, is_grid)
    if rng.random() < 0.7:
        arguments["d0"] = _draw_uniform(rng, 0.05, 1, is_grid)

    is_trial = rng.random() < 0.25
    if is_trial:
        arguments["study_type"] = "rct"
        method = rng.choice([None, "robust", "schoenfeld", ["schoenfeld", "robust"]])
        if method is not None:
            arguments["method"] = method
    elif rng.random() < 0.3:
        arguments["study_type"] = ["obs", "rct"] if is_grid else "obs"

    # A trial needs neither an overlap nor an estimand, but a few are given them all the same.
    if not is_trial or rng.random() < 0.2:
        lowest_phi = rng.choice([0.75, 0.9, 0.9])
        arguments["phi"] = _draw_uniform(rng, lowest_phi, 0.995, is_grid)
        estimand = rng.choice([None, "ATE", "ATO", "ATT", ["ATO", "ATE"] if is_grid else "ATE"])
        if estimand is not None:
            arguments["estimand"] = estimand

    if rng.random() < 0.2:
        arguments["n_mc"] = rng.choice([100_000, 300_000])
    return arguments


def _draw_overlap_coef(rng: random.Random) -> dict[str, object]:
    """Return the arguments of one call to `overlap_coef`: Beta shapes, or scores and treatment."""
    if rng.random() < 0.7:
        return {shape: round(math.exp(rng.uniform(-3, 7)), 3) for shape in ("a", "b")}
    sample_size = rng.randint(5, 30)
    scores = [round(rng.uniform(0.02, 0.98), 3) for _ in range(sample_size)]
    # The first two are fixed, so that neither group is empty.
    treatment = [0, 1, *(int(rng.random() < score) for score in scores[2:])]
    return {"ps": scores, "Z": treatment}


def _draw_shared_arguments(
    rng: random.Random, is_grid: bool, *, smallest_effect: float, largest_effect: float
) -> dict[str, object]:
    """Return the arguments that both power functions take. The effect has either sign."""
    arguments: dict[str, object] = {}
    if rng.random() < 0.5:
        arguments["effect_size"] = _draw_uniform(rng, smallest_effect, largest_effect, is_grid)
    else:
        arguments["effect_size"] = _draw_uniform(rng, -largest_effect, -smallest_effect, is_grid)
    arguments["r"] = _draw_uniform(rng, 0.05, 0.95, is_grid)

    if rng.random() < 0.6:
        arguments["power"] = round(rng.uniform(0.5, 0.99), 2)
    else:
        arguments["sample_size"] = round(math.exp(rng.uniform(math.log(50), math.log(10_000))))
    if rng.random() < 0.6:
        arguments["sig_level"] = rng.choice([0.001, 0.01, 0.025, 0.05, 0.1, 0.2])
    if rng.random() < 0.6:
        arguments["test"] = rng.choice(["two-sided", "one-sided"])
    return arguments


def _draw_uniform(
    rng: random.Random, low: float, high: float, is_grid: bool, decimals: int = 3
) -> float | list[float]:
    """Return one uniform number or, sometimes in a grid, a list of two distinct ones, unsorted."""
    count = 2 if is_grid and rng.random() < 0.4 else 1
    values = [round(rng.uniform(low, high), decimals) for _ in range(count)]
    return values[0] if len(set(values)) == 1 else values
