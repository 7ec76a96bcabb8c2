"""Say how far R's simulated design effect can be expected to lie from its exact limit.

For the survival ATT and ATO, R's `power_cox` estimates Kish's design effect from random draws of
Beta scores, where we compute its limit. The two can agree only within R's Monte Carlo error.
"""

import numpy as np
from scipy import special

from pspower.core import Floats

DEFAULT_DRAWS = 1e6  # the default of R's argument n_mc

_SCORE_GRID_POINTS = 4001
_LARGEST_LOGIT = 60  # the bound for a quantile that rounds to a score of 0 or 1
_CHANCE_OF_A_DRAW_IN_A_TAIL = 0.01  # that a whole run draws a score beyond one end of the grid
_LARGEST_TAIL_PROBABILITY = 1e-6


def relative_standard_error(estimand: str, a: float, b: float, draws: float) -> float:
    """Return the standard error of R's simulated design effect, as a share of the design effect.

    With Z the treatment and w the weight, the design effect is

        D = r (1 - r) (m2_1 / m1_1^2 + m2_0 / m1_0^2),   where mk_z = E[w^k 1(Z = z)].

    By the delta method, the relative variance of its estimate is the variance of one draw's
    influence on log D, divided by the number of draws.

    Parameters
    ----------
    estimand
        "ATO" or "ATT".
    a, b
        The shapes of the Beta law of the propensity scores.
    draws
        The number of scores that R draws.
    """
    score, one_minus_score, mass = _score_grid(a, b, draws)
    tilt = score * one_minus_score if estimand == "ATO" else score

    # These arrays have shape (2, points): the treated, then the controls, at each score.
    group_probability = np.array([score, one_minus_score])
    weight = tilt / group_probability
    joint_mass = mass * group_probability

    m1 = (joint_mass * weight).sum(axis=1, keepdims=True)
    m2 = (joint_mass * weight**2).sum(axis=1, keepdims=True)
    influence = (weight * weight / m1**2 - 2 * m2 * weight / m1**3) / (m2 / m1**2).sum()

    # The treated share is drawn too, and log(r (1 - r)) has the slope (1 - 2r) / (r (1 - r)).
    r = a / (a + b)
    treatment_minus_r = np.array([[1 - r], [-r]])
    influence += treatment_minus_r * (1 - 2 * r) / (r * (1 - r))

    influence_variance = (joint_mass * influence**2).sum() - (joint_mass * influence).sum() ** 2
    return float(np.sqrt(influence_variance / draws))


def _score_grid(a: float, b: float, draws: float) -> tuple[Floats, Floats, Floats]:
    """Return Beta(a, b) scores e evenly spaced in the logit, their 1 - e, and their probabilities.

    The ATT's weights e / (1 - e) have almost no fourth moment when b is near 3. So the grid stops
    at the score that one run in a hundred would draw, and leaves out what R hardly ever sees.
    """
    tail = min(_CHANCE_OF_A_DRAW_IN_A_TAIL / draws, _LARGEST_TAIL_PROBABILITY)
    # The upper end comes from 1 - e, which is Beta(b, a), since floats are too coarse near 1.
    lowest_logit = special.logit(special.betaincinv(a, b, tail))
    highest_logit = -special.logit(special.betaincinv(b, a, tail))
    start, stop = np.clip([lowest_logit, highest_logit], -_LARGEST_LOGIT, _LARGEST_LOGIT)
    logit = np.linspace(start, stop, _SCORE_GRID_POINTS)

    score = special.expit(logit)
    one_minus_score = special.expit(-logit)
    # The density of the logit is the Beta density times e (1 - e).
    density = np.exp(a * np.log(score) + b * np.log(one_minus_score) - special.betaln(a, b))
    return score, one_minus_score, density / density.sum()
