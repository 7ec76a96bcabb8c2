"""Power in samples drawn from a cohort that has been fitted once."""

from pspower.design.catalog import scenario_of
from pspower.design.estimands import ESTIMANDS
from pspower.design.outcomes.means.continuous import Continuous
from pspower.pilot.cohort.assembly import Cohort
from pspower.pilot.resampling.population import PilotPopulation
from pspower.simulation.experiment import Experiment


def rejection_rates(
    cohort: Cohort,
    estimand: str,
    effect_size: float,
    n: int,
    replicates: int,
    seed: int,
    *,
    fitted: bool = True,
    standard_error: str = "sandwich",
) -> tuple[float, float]:
    """The power and the type I error of a two-sided test at 5%, for the cohort's first outcome."""
    population = PilotPopulation(cohort, cohort.outcomes[0].values, ESTIMANDS[estimand])
    design = {"estimand": estimand, "sig_level": 0.05, "test": "two-sided"}
    scenario = scenario_of(
        Continuous(effect_size=effect_size), design | {"standard_error": standard_error}
    )
    experiment = Experiment(scenario, population, fitted)
    tally = experiment.run(n, replicates, (seed, 0))
    return tally.rejections / replicates, tally.false_rejections / replicates
