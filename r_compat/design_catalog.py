"""List the designs (calls) on which we are compared with R: documented, awkward and random.

recorded.jsonl holds R's answers to exactly these designs, in this order. After any change to them,
record it again with `pspower parity --live --record r_compat/recorded.jsonl`.
"""

import math
import random

from pspower.r_compat.designs import SEED, ParityDesign, base_design
from pspower.r_compat.random_designs import draw_designs
from pspower.r_compat.register import REGISTER


def all_designs() -> list[ParityDesign]:
    """Return every design of the parity run. The list is the same each time."""
    rng = random.Random(SEED)
    seeded = draw_designs(rng)
    documented = _documented_designs(rng)
    return [
        *documented,
        *(known_difference.example for known_difference in REGISTER),
        *_edges_of_shared_arguments("power_ps"),
        *_edges_of_shared_arguments("power_cox"),
        *_power_ps_edges(),
        *_power_cox_edges(),
        *_overlap_coef_edges(),
        *seeded,
    ]


def _documented_designs(rng: random.Random) -> list[ParityDesign]:
    """Return the designs of the examples in PSpower's help pages, with scores that we draw."""
    logits = [0.5 * rng.gauss(0, 1) for _ in range(500)]
    scores = [round(1 / (1 + math.exp(-logit)), 4) for logit in logits]
    treatment = [int(rng.random() < score) for score in scores]
    survival = {"effect_size": math.log(0.6), "d1": 0.8}
    designs = [
        base_design("power_ps"),
        base_design("power_ps", power=None, sample_size=250),
        base_design("power_ps", r=[0.3, 0.5, 0.7], estimand=["ATE", "ATO"]),
        base_design("power_cox", **survival, phi=None, study_type="rct"),
        base_design("power_cox", **survival, study_type="obs", estimand="ATE"),
        base_design("power_cox", **survival, phi=[0.9, 0.95], estimand=["ATE", "ATO"]),
        base_design("overlap_coef", ps=scores, Z=treatment),
        base_design("overlap_coef", a=2, b=3),
    ]
    return [design._replace(group="documented") for design in designs]


def _edges_of_shared_arguments(function: str) -> list[ParityDesign]:
    """Return extreme and invalid values of the arguments that both power functions take."""
    return [
        *(base_design(function, r=r) for r in (0, 1, 2, -0.1)),
        *(base_design(function, phi=phi) for phi in (0, 90, -1, None, 1, [0.9, 1.2])),
        *(base_design(function, power=power) for power in (0, 1, 80, 0.01, None)),
        *(base_design(function, sig_level=level) for level in (0, 5, 0.95, 0.0001)),
        *(base_design(function, power=None, sample_size=size) for size in (0, -5, 1, 100.5, 4e9)),
        *(base_design(function, effect_size=effect) for effect in (0, 0.0001, -0.2, 7)),
        base_design(function, effect_size=0, power=None, sample_size=100),
        base_design(function, sample_size=100),  # as well as the power
        base_design(function, estimand="ATX"),
        base_design(function, test="both"),
        base_design(function, r=None),
    ]


def _power_ps_edges() -> list[ParityDesign]:
    return [
        *(base_design("power_ps", rho2=rho2) for rho2 in (1, -0.1, 0.9)),
        base_design("power_ps", r=0.1, phi=0.99999, rho2=0.02, estimand="ATT"),
    ]


def _power_cox_edges() -> list[ParityDesign]:
    return [
        *(base_design("power_cox", d1=rate) for rate in (0, 1, 1.5)),
        *(base_design("power_cox", d0=rate) for rate in (0, 1, 1.5)),
        base_design("power_cox", d1=None),
        base_design("power_cox", method="schoenfeld"),
        base_design("power_cox", method="wald"),
        base_design("power_cox", study_type="cohort"),
        base_design("power_cox", phi=0.7),
        base_design("power_cox", phi=0.85, estimand=["ATE", "ATT", "ATO"]),
        base_design("power_cox", phi=0.95, estimand=["ATE", "ATT", "ATO"]),
    ]


def _overlap_coef_edges() -> list[ParityDesign]:
    return [
        base_design("overlap_coef"),
        base_design("overlap_coef", a=2),
        base_design("overlap_coef", a=0, b=1),
        base_design("overlap_coef", ps=[0.2, 0.7]),
        base_design("overlap_coef", ps=[0.2, 0.7], Z=[0, 1], a=2, b=3),
        base_design("overlap_coef", ps=[0.2, 0.7], Z=[0, 1, 1]),
        base_design("overlap_coef", ps=[0, 0.7], Z=[0, 1]),
        base_design("overlap_coef", ps=[0.2, 0.7], Z=[1, 2]),
        base_design("overlap_coef", ps=[0.2, 0.7], Z=[1, 1]),
    ]
