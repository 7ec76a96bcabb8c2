"""The check simulates a plan's analysis, to see whether it has the power that the formula gives.

It draws from the design's own model of the patients, and takes their scores as known. Its seed and
its number of replicates are fixed, so that one study always gets one answer. A "contrast" is an
effect on the scale of the test, such as a log hazard ratio.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pspower.design import catalog
from pspower.design.answer import Answer
from pspower.design.goals import Precision, Size
from pspower.design.pooling.pool import Pool
from pspower.design.scenario import Scenario
from pspower.errors import InputError, NoAnswerError
from pspower.simulation.experiment import Experiment, Tally
from pspower.simulation.pooled import PooledExperiment
from pspower.simulation.populations.model import ModelPopulation
from pspower.simulation.search import SMALLEST_SIZE, search_for_power
from pspower.simulation.verdict import level_verdict, power_verdict, wilson_interval

REPLICATES = 4000
SEED = 1
_LARGEST_SIZE = 10**15  # Counts are held as floats, which stop being exact at 9e15.
# A test that holds its level at the planned size may not hold it below this share of that size.
_MUCH_SMALLER = 0.8

# Two runs of one check may differ by this much, since another NumPy may draw other numbers.
_RATE_TOLERANCE = 5  # in standard errors of the difference
_SEARCH_TOLERANCE = 0.1  # as a share of the size or effect that was searched for


@dataclass(frozen=True)
class Check:
    """What the check found for one outcome at the planned size.

    It is saved in the plan, so fields may be added but never renamed or removed.

    Attributes
    ----------
    power, power_interval
        The share of replicates that rejected the null, and its 95% Monte Carlo interval. The true
        effect is the stated one, or else the formula's detectable one. Both are None if there is
        no effect to detect, as in a study that is sized for precision.
    type_i_error, type_i_error_interval
        The share that rejected the null when it was true, and its 95% Monte Carlo interval. For an
        equivalence test, it is that at the margin where it is larger.
    sample_size, detectable_effect
        The total size, or at a fixed size the effect, whose simulated power meets the target. Each
        is None if it was not searched for or not found, and if `is_power_misleading`.
    formula_power, sig_level
        The power that the formula gives (None where `power` is), and the level of the test.
    power_verdict
        Whether the power is clearly "below" or "above" the formula's, or "near" it.
    level_verdict
        "above" if the type I error clearly exceeds the level, and otherwise "near".
    failed, replicates, seed
        The number of replicates that could not be analyzed, the number in all, and their seed.
    confounding
        The way the outcome was drawn to move with the score, "rises" or "falls", where the study
        leaves that open and the less favorable way was taken; otherwise None.
    share_pooled
        Where databases are pooled only up to some I-squared, the share of replicates that were;
        otherwise None. A replicate that is not pooled rejects nothing, so it lowers `power`.
    lowest_power
        The least power under three other shapes of the scores' logit, which `other_shapes`
        describes. It is None for a secondary outcome, for pooled databases, in a trial, and if the
        scores were observed.
    """

    power: float | None
    power_interval: tuple[float, float] | None
    type_i_error: float
    type_i_error_interval: tuple[float, float]
    sample_size: int | None
    detectable_effect: float | None
    formula_power: float | None
    sig_level: float
    power_verdict: str
    level_verdict: str
    failed: int
    replicates: int
    seed: int
    confounding: str | None
    share_pooled: float | None = None
    lowest_power: float | None = None

    def fields_differing_from(self, other: "Check") -> Iterator[str]:
        """Yield the name of each field in which another run differs by more than chance explains.

        A figure that is None counts as 0, but a check from before `lowest_power` may lack that.
        """
        rates = ["power", "type_i_error", "share_pooled"]
        if self.lowest_power is not None:
            rates.append("lowest_power")
        for name in rates:
            rate, other_rate = getattr(self, name) or 0, getattr(other, name) or 0
            mean_rate = (rate + other_rate) / 2
            standard_error = math.sqrt(2 * mean_rate * (1 - mean_rate) / other.replicates)
            if abs(rate - other_rate) > _RATE_TOLERANCE * standard_error:
                yield name
        for name in ("sample_size", "detectable_effect"):
            value, other_value = getattr(self, name) or 0, getattr(other, name) or 0
            if not math.isclose(value, other_value, rel_tol=_SEARCH_TOLERANCE):
                yield name


def reason_not_checked(scenario: Scenario, pool: Pool | None = None) -> str | None:
    """Return a code for the reason why the check cannot represent this scenario; None if it can.

    `pool` holds the databases over which the scenario is pooled, if there are any.
    """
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
            known_score_experiment(scenario, pool)
    except InputError:  # No outcome of this kind can vary so strongly with the score.
        return "no-model"
    return None


def check_power(
    answer: Answer, power: float, pool: Pool | None = None, *, searching: bool = True
) -> Check:
    """Simulate the study that the formula answered, and return how the two compare.

    Parameters
    ----------
    answer
        The formula's answer for a single scenario, which has no `reason_not_checked`.
    power
        The target power, which only the search uses.
    pool
        The databases over which the answer is pooled, or None if it is not.
    searching
        Whether also to search for what has the target power: a size if the answer's goal was a
        size, and otherwise an effect.
    """
    size = int(answer.size)
    has_effect = _has_effect_to_detect(answer)
    scenario = scenario_to_simulate(answer)
    experiment = known_score_experiment(scenario, pool)
    tally = experiment.run_at_worst(size, REPLICATES, (SEED, 0))
    verdict_on_level = _level_verdict(tally, scenario)
    share_pooled = None
    if isinstance(experiment, PooledExperiment):
        share_pooled = experiment.share_pooled(size, REPLICATES, (SEED, 0))

    sample_size, detectable_effect = None, None
    # Where pooling may be forgone, no effect need have the target power.
    can_search = has_effect and share_pooled is None
    if searching and can_search and not is_power_misleading(answer, verdict_on_level):
        if isinstance(answer.goal, Size):
            sample_size = _size_to_offer(experiment, size, tally, power)
        else:
            detectable_effect = effect_with_power(scenario, pool, size, tally, power)

    simulated_power, power_interval, formula_power, verdict = None, None, None, "near"
    if has_effect:
        simulated_power = tally.rejections / REPLICATES
        power_interval = wilson_interval(tally.rejections, REPLICATES)
        formula_power = float(answer.power)
        verdict = power_verdict(simulated_power, power_interval, formula_power)

    return Check(
        power=simulated_power,
        power_interval=power_interval,
        type_i_error=tally.false_rejections / REPLICATES,
        type_i_error_interval=wilson_interval(tally.false_rejections, REPLICATES),
        sample_size=sample_size,
        detectable_effect=detectable_effect,
        formula_power=formula_power,
        sig_level=float(scenario.hypothesis.test_level),
        power_verdict=verdict,
        level_verdict=verdict_on_level,
        failed=tally.failed,
        replicates=REPLICATES,
        seed=SEED,
        confounding=experiment.confounding,
        share_pooled=share_pooled,
    )


def search_checked_size(answer: Answer, power: float) -> int | None:
    """Return the total size whose simulated power is `power`, or None if the search fails.

    Unlike `check_power`, it gives a size whatever the type I error. It is for a study that asks to
    be planned at that size, and whose section then states that error.
    """
    if not _has_effect_to_detect(answer):
        return None
    experiment, size = known_score_experiment(scenario_to_simulate(answer)), int(answer.size)
    tally = experiment.run(size, REPLICATES, (SEED, 0), with_null=False)
    return _size_with_power(experiment, size, tally, power)


def is_power_misleading(answer: Answer, verdict_on_level: str) -> bool:
    """Return whether the simulated power owes something to a bias, or to an invalid test.

    No size or effect is then offered, since none would mend the fault.
    """
    return answer.residual_bias is not None or verdict_on_level == "above"


def known_score_experiment(scenario: Scenario, pool: Pool | None = None) -> Experiment:
    """Return the experiment that the check runs: the design's own model, with known scores.

    `pool` holds the databases over which the scenario is pooled, if there are any.
    """
    if pool is not None:
        return PooledExperiment.over_databases(scenario, pool, known_score_experiment)
    return Experiment(scenario, ModelPopulation.from_scenario(scenario), fits_scores=False)


def scenario_to_simulate(answer: Answer) -> Scenario:
    """Return the answer's scenario at its effect, or at the null if it has none to detect."""
    if not _has_effect_to_detect(answer):
        return answer.scenario.with_effect(float(answer.scenario.null))
    contrast = float(answer.contrast)
    scenario = answer.scenario.with_effect(contrast)
    return scenario._replace(hypothesis=scenario.hypothesis.directed_at(contrast))


def _level_verdict(tally: Tally, scenario: Scenario) -> str:
    """Return "above" if the type I error clearly exceeds the level, and otherwise "near"."""
    interval = wilson_interval(tally.false_rejections, tally.replicates)
    return "above" if level_verdict(interval, scenario.hypothesis.test_level) == "above" else "near"


def _size_to_offer(
    experiment: Experiment, planned_size: int, planned_tally: Tally, power: float
) -> int | None:
    """Return the total size whose simulated power is `power`, if it is fit to offer.

    It is None if the search fails, or if the size is much below the planned one and the test
    rejects too often there. `planned_tally` is the run that was already made at `planned_size`.
    """
    size = _size_with_power(experiment, planned_size, planned_tally, power)
    if size is None or size > _MUCH_SMALLER * planned_size:
        return size
    tally = experiment.run_at_worst(size, REPLICATES, (SEED, 0))
    return None if _level_verdict(tally, experiment.scenario) == "above" else size


def _has_effect_to_detect(answer: Answer) -> bool:
    if isinstance(answer.goal, Precision) or math.isnan(answer.contrast):
        return False
    return bool(answer.contrast != answer.scenario.null)


def _size_with_power(
    experiment: Experiment, planned_size: int, planned_tally: Tally, power: float
) -> int | None:
    """Return the total size whose simulated power is `power`, or None if the search fails.

    `planned_tally` is the run that was already made at `planned_size`.
    """

    def run(size: float, round_number: int) -> Tally:
        if size > _LARGEST_SIZE:
            raise NoAnswerError
        return experiment.run(math.ceil(size), REPLICATES, (SEED, round_number), with_null=False)

    z_alpha = float(experiment.scenario.hypothesis.z_alpha)
    try:
        result = search_for_power(run, planned_size, power, z_alpha, SMALLEST_SIZE, planned_tally)
    except NoAnswerError:
        return None
    return math.ceil(result.value)


def effect_with_power(
    scenario: Scenario, pool: Pool | None, size: int, planned_tally: Tally, power: float
) -> float | None:
    """Return the effect whose simulated power at this size is `power`; None if the search fails.

    The effect is in the measure's own units, such as a hazard ratio. `planned_tally` is the run
    that was already made at the scenario's effect. The search is over the contrast's squared
    distance from the null, since power grows with that just as it does with the size.
    """
    measure, hypothesis, null = scenario.measure, scenario.hypothesis, float(scenario.null)
    simulator = catalog.simulator_for(scenario)

    def contrast_at(squared_distance: float) -> float:
        contrast = null + hypothesis.sign * math.sqrt(squared_distance)
        if not simulator.can_draw(contrast) or squared_distance > hypothesis.reach(measure) ** 2:
            raise NoAnswerError
        return contrast

    def run(squared_distance: float, round_number: int) -> Tally:
        varied = _with_effect_varied(scenario, contrast_at(squared_distance))
        experiment = known_score_experiment(varied, pool)
        return experiment.run(size, REPLICATES, (SEED, round_number), with_null=False)

    start = (simulator.planned_contrast - null) ** 2
    try:
        result = search_for_power(run, start, power, float(hypothesis.z_alpha), 0, planned_tally)
        return float(measure.effect(contrast_at(result.value)))
    except NoAnswerError:
        return None


def _with_effect_varied(scenario: Scenario, contrast: float) -> Scenario:
    """Return the scenario with another effect, changed as a sensitivity table would change it."""
    outcome = scenario.outcome
    key = outcome.effect_key or outcome.relative_effect_key
    effect = np.float64(outcome.effect_as(key, contrast, scenario.measure))
    return scenario.replace_values(**{key: effect})
