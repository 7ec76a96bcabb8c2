"""Find a size's power by drawing studies from a cohort's rows, with replacement."""

from typing import NamedTuple

from pspower.design.catalog import scenario_of
from pspower.design.estimands import ESTIMANDS
from pspower.design.outcomes.means.continuous import Continuous
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.resampling.population import PilotPopulation
from pspower.simulation.experiment import Experiment


class RejectionRates(NamedTuple):
    """The shares of replicates that rejected the null, under the effect and under the null."""

    power: float
    type_i_error: float


def rejection_rates(
    cohort: Cohort,
    estimand: str,
    effect_size: float,
    n: int,
    replicates: int,
    seed: int,
    *,
    fits_scores: bool = True,
    standard_error: str = "sandwich",
) -> RejectionRates:
    """Return the rates of a two-sided test at 5%, in studies of `n` rows of the cohort.

    The cohort's first outcome is taken as continuous, and is given the standardized `effect_size`.
    Each study fits its own scores, or without `fits_scores` uses those of the whole cohort.
    """
    population = PilotPopulation(cohort, cohort.outcomes[0].values, ESTIMANDS[estimand])
    design = {
        "estimand": estimand,
        "sig_level": 0.05,
        "test": "two-sided",
        "standard_error": standard_error,
    }
    scenario = scenario_of(Continuous(effect_size=effect_size), design)
    tally = Experiment(scenario, population, fits_scores).run(n, replicates, (seed, 0))
    return RejectionRates(tally.rejections / replicates, tally.false_rejections / replicates)
