"""Find the smallest effect that a study of a given size can detect.

Let x be the effect's distance from the null value, on the scale of the test, and V(x) be N times
the estimate's variance there. Let z be the number of standard errors by which x must exceed 0,
which is z_alpha + z_power. The size that x requires is V(x) z^2 / x^2, so a study of n participants
detects the least x at which that size has fallen to n.

The *excess* is log(required size / n), and both searches here seek its root. They step in log(x),
in which it is nearly a straight line. Its slope is the *elasticity* of the variance,
d log(V) / d log(x), less 2.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pspower.core import FloatOrArray, Floats, Mask

VarianceFunction = Callable[[Floats], FloatOrArray]

_MAX_SECANT_STEPS = 10
_LARGEST_STEADY_ELASTICITY = 1.0  # Up to here, the required size falls at least as fast as 1 / x.
_SECANT_TOLERANCE = 1e-13  # The error that may be left, as a fraction of x.

_MAX_NEWTON_STEPS = 100
_EXCESS_AT_ROOT = 1e-6  # An excess below this shows that there is a root.
_EXCESS_BEFORE_LAST_STEP = 4e-6  # From this near a steep root, one more of Newton's steps will do.
_NEWTON_TOLERANCE = 1e-10  # A move of less than this fraction of x ends the search.
_RELATIVE_DIFFERENCE = 1e-7  # The step of a numerical derivative.
# These two widths of a bracket are in log(x).
_NARROWEST_BRACKET = 1e-5
_WIDEST_CONVEX_BRACKET = 0.5


def detectable_distance(
    variance_at: VarianceFunction, n: FloatOrArray, z: FloatOrArray, farthest: FloatOrArray
) -> Floats:
    """Return the least distance x from the null that n participants detect: V(x) z^2 / x^2 = n.

    `variance_at` is V(x), and `farthest` is the largest distance that the effect can have. The
    numbers may be arrays that broadcast over a grid of scenarios. The result has an entry for each
    scenario, which is NaN if no distance up to `farthest` is detectable.

    V can be costly, and in most studies it changes little with the effect. So a search that needs
    few values of V is tried first. A slower one serves wherever V changes quickly.
    """
    null_variance = variance_at(np.zeros_like(z))
    with np.errstate(all="ignore"):
        distance = _search_steady_variance(variance_at, null_variance, n, z, farthest)
        if distance is None:
            distance = _search_in_bracket(variance_at, null_variance, n, z, farthest)
    return distance


def _search_steady_variance(
    variance_at: VarianceFunction,
    null_variance: FloatOrArray,
    n: FloatOrArray,
    z: FloatOrArray,
    farthest: FloatOrArray,
) -> Floats | None:
    """Return the detectable distance by the secant method, which needs one value of V a step.

    It starts from the answer for a constant variance. It gives up, and returns None, as soon as any
    scenario's variance changes quickly or its distance is out of reach.
    """
    last_distance: FloatOrArray = 0.0
    last_variance = null_variance
    distance: Floats = z * np.sqrt(null_variance / n)
    is_found = np.zeros(np.shape(distance), dtype=bool)
    for _ in range(_MAX_SECANT_STEPS):
        if not np.all((distance > 0) & (distance < farthest)):
            return None
        variance = variance_at(distance)
        # This stands in for the move in log(x), which is infinite from the first distance, 0.
        relative_move = (distance - last_distance) / distance
        elasticity = np.log(variance / last_variance) / relative_move
        if not np.all(is_found | (np.abs(elasticity) < _LARGEST_STEADY_ELASTICITY)):
            return None

        excess = np.log(variance * (z / distance) ** 2 / n)
        step = np.where(is_found, 0.0, excess / (2 - elasticity))
        last_distance, last_variance = distance, variance
        distance = distance * np.exp(step)

        # The error that a secant step leaves is less than its product with the move before it.
        is_found = is_found | (np.abs(step * relative_move) < _SECANT_TOLERANCE)
        if is_found.all():
            return np.asarray(distance)
    return None


def _search_in_bracket(
    variance_at: VarianceFunction,
    null_variance: FloatOrArray,
    n: FloatOrArray,
    z: FloatOrArray,
    farthest: FloatOrArray,
) -> Floats:
    """Return the detectable distance, or NaN where there is none, however quickly V changes.

    V may grow so fast that the required size falls and then rises again. So Newton's method starts
    near 0, and is kept in a bracket. It ends at the first root, or near a minimum that is too high.
    """
    # Start at a twentieth of the answer for a constant variance, or nearer still.
    distance = np.minimum(0.05 * z * np.sqrt(null_variance / n), farthest / 2000)
    bracket = _Bracket(low=0.0, high=farthest)
    has_root = np.zeros(np.shape(distance), dtype=bool)
    for _ in range(_MAX_NEWTON_STEPS):
        variance = variance_at(distance)
        excess = np.log(variance * (z / distance) ** 2 / n)
        variance_just_before = variance_at(distance * (1 - _RELATIVE_DIFFERENCE))
        elasticity = np.log(variance / variance_just_before) / _RELATIVE_DIFFERENCE
        derivative = elasticity - 2
        has_root = has_root | (excess < _EXCESS_AT_ROOT)
        bracket = bracket.narrowed_to(distance, excess, derivative)

        # Take Newton's step if it stays in the bracket, and otherwise bisect.
        proposal = distance * np.exp(-excess / derivative)
        is_in_bracket = (derivative < 0) & (proposal >= bracket.low) & (proposal <= bracket.high)
        previous = distance
        distance = np.where(is_in_bracket, proposal, (bracket.low + bracket.high) / 2)

        # Where the function is steep, Newton's step squares the error. So a small one is the last.
        is_near_root = np.abs(excess) < _EXCESS_BEFORE_LAST_STEP
        is_last_step = is_in_bracket & (derivative < -1) & is_near_root
        has_root = has_root | is_last_step
        is_moving = ~is_last_step & (np.abs(distance - previous) > _NEWTON_TOLERANCE * distance)
        is_out_of_reach = ~has_root & (bracket.is_exhausted() | np.isinf(null_variance))
        if not (is_moving & ~is_out_of_reach).any():
            break
    return np.where(has_root, distance, np.nan)


class _Bracket(NamedTuple):
    """The distances between which the excess has its first root, or else its minimum.

    Attributes:
        low: The farthest distance so far at which the excess was above 0 and still falling.
        high: The nearest distance so far at which it was not.
        excess_at_low: The excess at `low`.
        derivative_at_low: Its derivative in log(x) there.
        holds_minimum: Whether the excess is above 0 at `high` too, and is rising again there.
    """

    low: FloatOrArray
    high: FloatOrArray
    excess_at_low: FloatOrArray = 0.0
    derivative_at_low: FloatOrArray = 0.0
    holds_minimum: Mask | bool = False

    def narrowed_to(self, distance: Floats, excess: Floats, derivative: Floats) -> "_Bracket":
        """Return the bracket with one end moved to `distance`, which has this excess and slope."""
        # Beyond the possible effects V is negative or NaN. Both masks are then false.
        is_too_near = (excess > 0) & (derivative < 0)
        is_past_minimum = (excess > 0) & (derivative > 0)
        return _Bracket(
            low=np.where(is_too_near, distance, self.low),
            high=np.where(is_too_near, self.high, distance),
            excess_at_low=np.where(is_too_near, excess, self.excess_at_low),
            derivative_at_low=np.where(is_too_near, derivative, self.derivative_at_low),
            holds_minimum=np.where(is_too_near, self.holds_minimum, is_past_minimum),
        )

    def is_exhausted(self) -> Mask:
        """Return a mask of the brackets that are not worth searching further for a first root.

        Such a bracket has closed, or else the excess is sure to stay above 0 in it. The excess is
        convex near its minimum, so there it lies above its tangent at the low end. For safety, that
        tangent is taken to be twice as steep as it is.
        """
        width = np.log(np.divide(self.high, self.low))
        is_near_minimum = self.holds_minimum & (width < _WIDEST_CONVEX_BRACKET)
        least_excess = self.excess_at_low + 2 * self.derivative_at_low * width
        stays_above_zero = is_near_minimum & (least_excess > _EXCESS_BEFORE_LAST_STEP)
        is_exhausted: Mask = stays_above_zero | (width < _NARROWEST_BRACKET)
        return is_exhausted
