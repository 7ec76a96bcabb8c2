"""Search for the size whose simulated power meets the target."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from pspower.errors import NoAnswerError
from pspower.simulation.experiment import Tally

_ROUNDS_POOLED = 3
_MAX_ROUNDS = 30
_SMALLEST = 10


class Found(NamedTuple):
    """`spread` is the factor that gives the value's 95% Monte Carlo interval."""

    value: float
    spread: float


def search_size(
    run: Callable[[int, int], Tally], start: int, power: float, z_alpha: float
) -> tuple[int, tuple[int, int]]:
    """The size, and its 95% Monte Carlo interval. `run` takes a size and the round's number."""
    found = search(lambda n, number: run(math.ceil(n), number), start, power, z_alpha, _SMALLEST)
    size = math.ceil(found.value)
    return size, (math.floor(size / found.spread), math.ceil(size * found.spread))


def search(
    run: Callable[[float, int], Tally],
    start: float,
    power: float,
    z_alpha: float,
    smallest: int,
    first: Tally | None = None,
) -> Found:
    """For a size, or anything that acts as one. `first` is a run that was already made at `start`.

    Each round is scaled to the target by the Wald test's law, that z_alpha + z_power grows as a
    power of N: the square root, until two rounds far enough apart show otherwise. The law is
    trusted over a short way only. The answer pools three rounds in a row that were near the target.
    """
    wanted, size = z_alpha + special.ndtri(power), max(start, smallest)
    near: list[float] = []
    exponent, last_size, last_reached = 0.5, size, wanted
    for number in range(1, _MAX_ROUNDS + 1):
        tally = first if first and number == 1 and size == start else run(size, number)
        found = (tally.rejections + 0.5) / (tally.replicates + 1)
        reached = max(z_alpha + special.ndtri(found), 0.01)
        error = math.sqrt(power * (1 - power) / tally.replicates) / _density(special.ndtri(power))
        if (reached - last_reached) * np.sign(size - last_size) > 6 * error:
            slope = math.log(reached / last_reached) / math.log(size / last_size)
            exponent = min(max(slope, 0.25), 2)
        proposal = size * float(np.clip((wanted / reached) ** (1 / exponent), 1 / 3, 3))
        is_near = abs(reached - wanted) <= max(0.12, 2.5 * error) or proposal < size == smallest
        near = [*near, math.log(proposal)] if is_near else []
        last_size, last_reached = size, reached
        size = math.exp(np.mean(near)) if near else proposal
        if smallest:  # of participants, who are whole
            size = max(math.ceil(size), smallest)
        if len(near) == _ROUNDS_POOLED:
            spread = math.exp(1.96 * error / wanted / min(exponent, 0.5) / math.sqrt(len(near)))
            return Found(size, spread)
    raise NoAnswerError(
        f"The search did not settle in {_MAX_ROUNDS} rounds; the last had a power of {found:.2f} "
        f"with {tally.failed:,} failed fits. The study may be too small for its model: use fewer "
        "terms."
    )


def _density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
