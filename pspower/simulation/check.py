"""The check of a formula's power: its analysis, simulated with known scores under the exact law."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pspower.design import catalog
from pspower.design.answer import Answer
from pspower.design.goals import Precision, Size
from pspower.design.scenario import Scenario
from pspower.errors import InputError, NoAnswerError
from pspower.simulation.experiment import Experiment, Tally
from pspower.simulation.pooled import PooledExperiment
from pspower.simulation.populations.model import ModelPopulation
from pspower.simulation.search import search
from pspower.simulation.verdict import level_verdict, power_verdict, wilson_interval

REPLICATES = 4000
SEED = 1
_SEARCH_TOLERANCE = 0.1
_SMALLEST_SIZE = 10
_LARGEST_SIZE = 10**15


@dataclass(frozen=True)
class Check:
    """Saved in the plan; fields are only added. Intervals are 95% Monte Carlo intervals.

    `power` is at the stated effect, or else at the formula's detectable one. `sample_size`, or at a
    fixed size `detectable_effect`, has the target power, if one was found.
    """

    power: float | None
    power_interval: tuple[float, float] | None
    type_i_error: float
    type_i_error_interval: tuple[float, float]
    sample_size: int | None
    detectable_effect: float | None
    formula_power: float | None
    sig_level: float
    power_verdict: str  # below, near or above the formula's
    level_verdict: str  # above the level, or else near: a check does not report a low one
    failed: int
    replicates: int
    seed: int
    confounding: str | None

    def beyond_chance_from(self, other: "Check") -> Iterator[str]:
        """The figures in which two runs of one check differ by more than five standard errors."""
        for name in ("power", "type_i_error"):
            first, second = getattr(self, name) or 0, getattr(other, name) or 0
            mean = (first + second) / 2
            if abs(first - second) > 5 * math.sqrt(2 * mean * (1 - mean) / other.replicates):
                yield name
        for name in ("sample_size", "detectable_effect"):
            first, second = getattr(self, name) or 0, getattr(other, name) or 0
            if not math.isclose(first, second, rel_tol=_SEARCH_TOLERANCE):
                yield name


def obstacle(scenario: Scenario) -> str | None:
    """Why the check cannot represent this scenario, as a code."""
    setting = scenario.setting
    if callable(setting.estimand):
        return "tilting-function"
    if setting.variance_scale is not None:
        return "scaled-variance"
    if setting.propensity == "estimated":
        return "estimated-scores"
    if scenario.contrast is None:
        scenario = scenario.with_effect(0.0)
    try:
        with np.errstate(all="ignore"):
            experiment_of(scenario)
        return None
    except InputError:  # no such outcome can have that rho2
        return "no-model"


def check(answer: Answer, power: float, *, searching: bool = True) -> Check:
    """For one scenario that has an answer and no obstacle. `power` is the target."""
    scenario, size = answer.scenario, int(answer.size)
    is_for_power = not isinstance(answer.goal, Precision) and not math.isnan(answer.contrast)
    is_for_power = is_for_power and answer.contrast != scenario.null
    contrast = answer.contrast if is_for_power else scenario.null
    scenario = scenario.with_effect(float(contrast))
    if is_for_power:
        scenario = scenario._replace(
            hypothesis=scenario.hypothesis.directed_at(float(answer.contrast))
        )
    experiment = experiment_of(scenario)
    tally = experiment.run(size, REPLICATES, (SEED, 0))
    if scenario.hypothesis.sides == 1 and experiment.is_against_effect:
        # The bias that costs a one-sided test power also hides its false rejections.
        favored = experiment_of(scenario, is_favored=True).run(size, REPLICATES, (SEED, 0))
        tally = tally._replace(false_rejections=favored.false_rejections)
    found_size = found_effect = None
    if is_for_power and searching and isinstance(answer.goal, Size):
        found_size = _size(experiment, size, tally, power)
    elif is_for_power and searching:
        found_effect = _effect(scenario, size, tally, power)
    found, stated = tally.rejections / REPLICATES, float(answer.power)
    level, errors = (
        scenario.hypothesis.test_level,
        wilson_interval(tally.false_rejections, REPLICATES),
    )
    interval = wilson_interval(tally.rejections, REPLICATES)
    return Check(
        power=found if is_for_power else None,
        power_interval=interval if is_for_power else None,
        type_i_error=tally.false_rejections / REPLICATES,
        type_i_error_interval=errors,
        sample_size=found_size,
        detectable_effect=found_effect,
        formula_power=stated if is_for_power else None,
        sig_level=float(level),
        power_verdict=power_verdict(found, interval, stated) if is_for_power else "near",
        level_verdict="above" if level_verdict(errors, level) == "above" else "near",
        failed=tally.failed,
        replicates=REPLICATES,
        seed=SEED,
        confounding=experiment.confounding,
    )


def _varied(scenario: Scenario, contrast: float) -> Scenario:
    """With another effect, as a sensitivity table would change it."""
    outcome = scenario.outcome
    key = outcome.effect_key or outcome.relative_effect_key
    return scenario.replace_values(
        **{key: np.float64(outcome.effect_as(key, contrast, scenario.measure))}
    )


def experiment_of(scenario: Scenario, *, is_favored: bool = False) -> Experiment:
    """`is_favored` turns a bias of unknown direction toward the effect."""
    if members := tuple(experiment_of(each, is_favored=is_favored) for each in scenario.members()):
        return PooledExperiment.of(scenario, members)
    population = ModelPopulation.of(scenario)
    if is_favored and population.rises is not None:
        population = replace(population, rises=not population.rises)
    return Experiment(scenario, population, fits_scores=False)


def _size(experiment: Experiment, start: int, first: Tally, power: float) -> int | None:
    def run(size: float, number: int) -> Tally:
        if size > _LARGEST_SIZE:
            raise NoAnswerError
        return experiment.run(math.ceil(size), REPLICATES, (SEED, number), with_null=False)

    z_alpha = float(experiment.scenario.hypothesis.z_alpha)
    try:
        return math.ceil(search(run, start, power, z_alpha, _SMALLEST_SIZE, first).value)
    except NoAnswerError:
        return None


def _effect(scenario: Scenario, size: int, first: Tally, power: float) -> float | None:
    """The search is over the squared distance from the null, which acts as a size does."""
    measure, null = scenario.measure, float(scenario.null)

    def contrast_at(squared: float) -> float:
        contrast = null + scenario.hypothesis.sign * math.sqrt(squared)
        if (
            not catalog.simulator_for(scenario).can_draw(contrast)
            or squared > scenario.hypothesis.reach(measure) ** 2
        ):
            raise NoAnswerError
        return contrast

    def run(squared: float, number: int) -> Tally:
        experiment = experiment_of(_varied(scenario, contrast_at(squared)))
        return experiment.run(size, REPLICATES, (SEED, number), with_null=False)

    start = (catalog.simulator_for(scenario).planned_contrast - null) ** 2
    try:
        found = search(run, start, power, float(scenario.hypothesis.z_alpha), 0, first)
        return float(measure.effect(contrast_at(found.value)))
    except NoAnswerError:
        return None
