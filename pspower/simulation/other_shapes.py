"""Find what the power would be if the logit of the propensity score were not normal.

The *check* is the quick simulation that every plan runs, with a normal logit unless the scores were
observed. Here its study is given three other shapes with the same treated share and c-statistic.
"""

import numpy as np
from scipy import special

from pspower.core.score_laws.bins import ScoreBins
from pspower.core.score_laws.c_statistic import c_statistic_of_normal_logit
from pspower.core.score_laws.other_shapes import other_shapes
from pspower.design.answer import Answer
from pspower.design.goals import Power
from pspower.design.scenario import Scenario
from pspower.design.score_distribution import ScoreDistribution
from pspower.design.solver import solve
from pspower.errors import InputError
from pspower.simulation.check import SEED, known_score_experiment, scenario_to_simulate

REPLICATES = 2000
# The formula measures a small loss of power well. It overstates a large one, which comes from
# weights so rare that most studies have none, so a larger loss than this is simulated.
_LARGEST_LOSS_BY_FORMULA = 0.03


def lowest_power(answer: Answer, checked_power: float) -> float | None:
    """Return the least power that the answer's study has under any of the three other shapes.

    `answer` is that of a single scenario, for which the check found `checked_power`. The result is
    None for a trial, with observed scores, and where no other shape fits the study's inputs.
    """
    setting = answer.scenario.setting
    if setting.phi == 1 or setting.score_distribution is not None:
        return None
    scenario = scenario_to_simulate(answer)
    size, r = int(answer.size), float(setting.r)

    with np.errstate(all="ignore"):
        mu, sigma = setting.law().logit_moments
        shapes = other_shapes(r, c_statistic_of_normal_logit(r, float(mu), float(sigma)))
    normal_power = _formula_power(scenario, size)
    if normal_power is None:
        return None

    powers = []
    for bins in shapes:
        reshaped = _with_shape(scenario, bins)
        formula_power = _formula_power(reshaped, size)
        if formula_power is None:
            continue
        loss = normal_power - formula_power
        if loss <= _LARGEST_LOSS_BY_FORMULA:
            powers.append(min(max(checked_power - loss, 0.0), 1.0))
        elif (simulated := _simulated_power(reshaped, size)) is not None:
            powers.append(simulated)
    return round(min(powers), 4) if powers else None


def _with_shape(scenario: Scenario, bins: ScoreBins) -> Scenario:
    """Return the scenario with these scores, and with the overlap that they have."""
    scores = special.expit(bins.logits)
    is_inside = (scores > 0) & (scores < 1)  # A float cannot hold the farthest scores.
    distribution = ScoreDistribution(
        score=tuple(scores[is_inside].tolist()), share=tuple(bins.shares[is_inside].tolist())
    )
    return scenario.replace_values(score_distribution=distribution, phi=np.float64(bins.phi))


def _formula_power(scenario: Scenario, size: int) -> float | None:
    """Return the power by the formula that follows the law of the scores; None if it has none."""
    exact = scenario.replace_values(calibration="exact", method="integrated", variance_scale=None)
    answer = solve(exact, Power(np.float64(size)))
    return answer.number(answer.power)


def _simulated_power(scenario: Scenario, size: int) -> float | None:
    """Return the power as the check would find it; None if its model has no such outcome."""
    try:
        with np.errstate(all="ignore"):
            experiment = known_score_experiment(scenario)
    except InputError:
        return None
    return experiment.run(size, REPLICATES, (SEED, 0), with_null=False).rejections / REPLICATES
