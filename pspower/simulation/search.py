"""Search for the size whose simulated power meets the target.

The search works on the scale of the Wald statistic's mean, its "drift":

    drift = z_alpha + z_power,  which grows as size ** exponent.

Each round simulates one size, and this law then proposes the size that has the target's drift. In a
large study the exponent is 1/2. That is assumed until two rounds, far enough apart, show another.
The law is trusted over a short way only, so the answer pools rounds that were near the target.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.errors import NoAnswerError
from pspower.simulation.experiment import Tally

SMALLEST_SIZE = 10
_ROUNDS_POOLED = 3  # They must be near the target, and in a row.
_MAX_ROUNDS = 30
_LARGEST_STEP = 3  # the most by which one round multiplies or divides the size
_LEAST_DRIFT = 0.01  # Its logarithm must exist, even where the power is below the level.

_USUAL_EXPONENT = 0.5
_LEAST_EXPONENT, _LARGEST_EXPONENT = 0.25, 2
# Two rounds show the exponent if their drifts differ by this many standard errors.
_ERRORS_TO_SHOW_EXPONENT = 6
# A round is near the target if its drift is within either of these of the target's.
_NEAR_IN_DRIFT = 0.12  # about 0.03 of power, at a power of 0.8
_NEAR_IN_ERRORS = 2.5

_Z_975 = 1.96


class SearchResult(NamedTuple):
    """The value that has the target power.

    Its 95% Monte Carlo interval is from `value / spread` to `value * spread`.
    """

    value: float
    spread: float


def search_size(
    run: Callable[[int, int], Tally], start: int, power: float, z_alpha: float
) -> tuple[int, tuple[int, int]]:
    """Return the total size whose simulated power is `power`, and its 95% Monte Carlo interval.

    The arguments are those of `search_for_power`, but `run` is only ever given whole sizes.
    """

    def run_whole_size(size: float, round_number: int) -> Tally:
        return run(math.ceil(size), round_number)

    result = search_for_power(run_whole_size, start, power, z_alpha, SMALLEST_SIZE)
    size = math.ceil(result.value)
    return size, (math.floor(size / result.spread), math.ceil(size * result.spread))


def search_for_power(
    run: Callable[[float, int], Tally],
    start: float,
    power: float,
    z_alpha: float,
    smallest: int,
    first: Tally | None = None,
) -> SearchResult:
    """Return the size whose simulated power is `power`, or raise `NoAnswerError`.

    The "size" may be any positive quantity with which power grows as it does with a sample size,
    such as the square of an effect.

    Parameters
    ----------
    run
        A function that simulates one size. It also takes the round's number, which counts from 1,
        so that each round can have its own random stream.
    start
        The size to try first.
    power, z_alpha
        The target power, and the test's critical value.
    smallest
        The least number of participants; or 0 if the size is not a count, and is not to be rounded.
    first
        A run that was already made at `start`, if there is one. It then serves as the first round.
    """
    target_drift = z_alpha + special.ndtri(power)
    size = max(start, smallest)
    exponent = _USUAL_EXPONENT
    previous_size, previous_drift = size, target_drift
    near_log_sizes: list[float] = []  # proposed by the latest unbroken run of near rounds

    for round_number in range(1, _MAX_ROUNDS + 1):
        if round_number == 1 and first is not None and size == start:
            tally = first
        else:
            tally = run(size, round_number)
        # Half a rejection more, and half an acceptance, keep the power off 0 and 1.
        simulated_power = (tally.rejections + 0.5) / (tally.replicates + 1)
        drift = max(z_alpha + special.ndtri(simulated_power), _LEAST_DRIFT)
        drift_error = _standard_error_of_drift(power, tally.replicates)

        rise_with_size = (drift - previous_drift) * np.sign(size - previous_size)
        if rise_with_size > _ERRORS_TO_SHOW_EXPONENT * drift_error:
            slope = math.log(drift / previous_drift) / math.log(size / previous_size)
            exponent = min(max(slope, _LEAST_EXPONENT), _LARGEST_EXPONENT)
        step = (target_drift / drift) ** (1 / exponent)
        proposed_size = size * float(np.clip(step, 1 / _LARGEST_STEP, _LARGEST_STEP))

        is_near = abs(drift - target_drift) <= max(_NEAR_IN_DRIFT, _NEAR_IN_ERRORS * drift_error)
        is_smallest_enough = size == smallest and proposed_size < size
        previous_size, previous_drift = size, drift
        if is_near or is_smallest_enough:
            near_log_sizes.append(math.log(proposed_size))
            size = math.exp(np.mean(near_log_sizes))
        else:
            near_log_sizes.clear()
            size = proposed_size
        if smallest > 0:
            size = max(math.ceil(size), smallest)

        if len(near_log_sizes) == _ROUNDS_POOLED:
            return SearchResult(size, _spread(drift_error, target_drift, exponent))

    raise NoAnswerError(
        f"The search did not settle in {_MAX_ROUNDS} rounds; the last had a power of "
        f"{simulated_power:.2f} with {tally.failed:,} failed fits. The study may be too small for "
        "its model: use fewer terms."
    )


def _standard_error_of_drift(power: float, replicates: int) -> float:
    """Return the Monte Carlo error of one round's drift at this power, by the delta method."""
    z_power = special.ndtri(power)
    normal_density = math.exp(-z_power * z_power / 2) / math.sqrt(2 * math.pi)
    return math.sqrt(power * (1 - power) / replicates) / normal_density


def _spread(drift_error: float, drift: float, exponent: float) -> float:
    """Return the factor that gives the 95% Monte Carlo interval of the pooled rounds' size.

    One round's log size has the standard error drift_error / (drift * exponent). An exponent
    above the usual one is itself too uncertain to be allowed to narrow the interval.
    """
    cautious_exponent = min(exponent, _USUAL_EXPONENT)
    return math.exp(_Z_975 * drift_error / drift / cautious_exponent / math.sqrt(_ROUNDS_POOLED))
