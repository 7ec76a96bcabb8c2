"""These formulas give the size, power and precision of a Wald test.

The estimate has the variance V / N in a study of N participants, and an argument named `variance`
is V. An `effect` is the true effect's distance from the null value, on the scale of the test.
`z_alpha` is the test's critical value, and Phi the standard normal distribution function.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import special

from pspower.core import FloatOrArray, Floats

_MAX_NEWTON_STEPS = 100


def critical_value(tail: FloatOrArray) -> Floats:
    """Return the standard normal quantile that has the probability `tail` above it."""
    return -special.ndtri(tail)


def required_z(
    z_alpha: FloatOrArray, power: FloatOrArray, distance_ratio: FloatOrArray | None = None
) -> Floats:
    """Return z, the number of standard errors by which the effect must differ from the null.

    With one null value, `distance_ratio` is None and z = z_alpha + z_power. A test of equivalence
    has a second null value, `distance_ratio` times as far from the effect as the first. Then

        power = Phi(z - z_alpha) + Phi(z distance_ratio - z_alpha) - 1.

    For a power above a half that is concave in z, so Newton's method rises to the root from the
    answer for one null value.
    """
    z: Floats = z_alpha + special.ndtri(power)
    if distance_ratio is None:
        return z
    z_if_equidistant = z_alpha + special.ndtri((1 + power) / 2)  # no root is higher
    for _ in range(_MAX_NEWTON_STEPS):
        near, far = z - z_alpha, z * distance_ratio - z_alpha
        shortfall = power - special.ndtr(near) + special.ndtr(-far)
        densities = np.exp(-near * near / 2) + distance_ratio * np.exp(-far * far / 2)
        derivative = densities / np.sqrt(2 * np.pi)
        step = shortfall / derivative
        z = np.minimum(z + step, z_if_equidistant)
        if not (np.abs(step) > 1e-13).any():
            break
    return z


def unrounded_size(variance: FloatOrArray, effect: FloatOrArray, z: FloatOrArray) -> FloatOrArray:
    """Return N = V z^2 / effect^2, the size at which the effect is z standard errors."""
    return variance * (z / effect) ** 2


def round_up(size: FloatOrArray) -> Floats:
    """Return the size in whole participants, and at least 2, which is one for each group."""
    # Rounding error must not turn the size at which an effect was solved for into one more.
    rounding_error = np.minimum(size * 1e-12, 1e-4)
    return np.maximum(np.ceil(size - rounding_error), 2)


def half_width(variance: FloatOrArray, n: FloatOrArray, z_alpha: FloatOrArray) -> Floats:
    """Return z_alpha sqrt(V / n), half the width of the interval that agrees with the test."""
    return z_alpha * np.sqrt(variance / n)


def enrollment(n: int, attrition: float) -> int:
    """Return the number to enroll so that n remain: n / (1 - attrition), rounded up."""
    # The arithmetic is exact, because in floats 700 / (1 - 0.3) would round up to 1001.
    return math.ceil(n / (1 - Fraction(repr(attrition))))


def expected_groups(n: int, r: float) -> tuple[int, int]:
    """Return the numbers of treated and of controls among n, with n r rounded half up."""
    treated = math.floor(n * Fraction(repr(r)) + Fraction(1, 2))
    return treated, n - treated
