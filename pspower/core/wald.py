"""Size, power and precision of a Wald test whose estimator has variance V / N."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import special

from pspower.core import Floats

_MAX_NEWTON_STEPS = 100


def critical_value(tail: Floats) -> Floats:
    """The normal quantile with probability `tail` above it."""
    z: Floats = -special.ndtri(tail)
    return z


def required_z(z_alpha: Floats, power: Floats, farther: Floats | None = None) -> Floats:
    """How many standard errors the effect must lie from the null: z_alpha + z_power.

    With a second null value, `farther` times as far away, the two failures share the error. For a
    power above a half that is a concave equation, and Newton's method starts below its root.
    """
    z: Floats = z_alpha + special.ndtri(power)
    if farther is None:
        return z
    highest = z_alpha + special.ndtri((1 + power) / 2)
    for _ in range(_MAX_NEWTON_STEPS):
        near, far = z - z_alpha, z * farther - z_alpha
        slope = (np.exp(-near * near / 2) + farther * np.exp(-far * far / 2)) / np.sqrt(2 * np.pi)
        step = (power - special.ndtr(near) + special.ndtr(-far)) / slope
        z = np.minimum(z + step, highest)
        if not (np.abs(step) > 1e-13).any():
            break
    return z


def unrounded_size(variance: Floats, effect: Floats, z: Floats) -> Floats:
    """N = V z^2 / effect^2."""
    return variance * (z / effect) ** 2


def round_up(size: Floats) -> Floats:
    """Whole participants, at least one a group.

    Rounding error must not turn the size at which an effect was solved for into one more.
    """
    return np.maximum(np.ceil(size - np.minimum(size * 1e-12, 1e-4)), 2)


def power_at(variance: Floats, effect: Floats, n: Floats, z_alpha: Floats) -> Floats:
    """Phi(|effect| sqrt(N / V) - z_alpha). Rejections in the wrong direction do not count."""
    power: Floats = special.ndtr(np.abs(effect) * np.sqrt(n / variance) - z_alpha)
    return power


def detectable_distance(
    variance_at: Callable[[Floats], Floats], n: Floats, z: Floats, farthest: float
) -> Floats:
    """The least distance x from the null, up to `farthest`, with V(x) z^2 / x^2 = n; or NaN.

    V may grow so fast that the required size falls and then rises again. Newton's method starts
    near 0, and is kept between the farthest point at which that size was too large and still
    falling, and the nearest at which it was not. It ends at the first root, or at the minimum.
    """
    x = np.minimum(0.05 * z * np.sqrt(variance_at(0 * z) / n), farthest / 2000)
    low, high, has_root = 0 * x, 0 * x + farthest, np.False_
    for _ in range(_MAX_NEWTON_STEPS):
        variance = variance_at(x)
        excess = np.log(variance * (z / x) ** 2 / n)
        slope = (np.log(variance / variance_at(x * (1 - 1e-7))) / 1e-7 - 2) / x
        has_root = has_root | (excess < 1e-6)
        is_short = (excess > 0) & (slope < 0)
        low, high = np.where(is_short, x, low), np.where(is_short, high, x)
        newton, last = x - excess / slope, x
        is_inside = (slope < 0) & (newton >= low) & (newton <= high)
        x = np.where(is_inside, newton, (low + high) / 2)
        if not (np.abs(x - last) > 1e-10 * x).any():
            break
    return np.where(has_root, x, np.nan)


def half_width(variance: Floats, n: Floats, z_alpha: Floats) -> Floats:
    """Half the width of the confidence interval that agrees with the test."""
    return z_alpha * np.sqrt(variance / n)


def enrollment(n: int, attrition: float) -> int:
    """N / (1 - attrition), rounded up. In floats 700 / (1 - 0.3) would round up to 1001."""
    return math.ceil(n / (1 - Fraction(repr(attrition))))


def expected_groups(n: int, r: float) -> tuple[int, int]:
    """The expected numbers of treated and controls, which sum to n."""
    treated = math.floor(n * Fraction(repr(r)) + Fraction(1, 2))
    return treated, n - treated
