"""Judge a simulated power or type I error against what the formula promises.

The check and `simulate` use the same rule, so one figure never gets two verdicts. A verdict is
"below", "near" or "above". To be other than "near", a figure must differ by enough to matter, and
by more than the simulation's own error.
"""

import math

# A shortfall in power matters sooner than an excess does.
_NOTABLE_SHORTFALL = 0.03
_NOTABLE_EXCESS = 0.05
# The factor by which a type I error must differ from the test's level.
_NOTABLE_LEVEL_RATIO = 1.1

_Z_975 = 1.959963984540054


def power_verdict(power: float, interval: tuple[float, float], formula_power: float) -> str:
    """Return how a simulated power, with its Monte Carlo interval, compares with the formula's."""
    low, high = interval
    difference = power - formula_power
    if difference < -_NOTABLE_SHORTFALL and high < formula_power:
        return "below"
    if difference > _NOTABLE_EXCESS and low > formula_power:
        return "above"
    return "near"


def level_verdict(interval: tuple[float, float], level: float) -> str:
    """Return how the Monte Carlo interval of a type I error compares with the test's level."""
    low, high = interval
    if low > level * _NOTABLE_LEVEL_RATIO:
        return "above"
    if high < level / _NOTABLE_LEVEL_RATIO:
        return "below"
    return "near"


def wilson_interval(count: int, total: int) -> tuple[float, float]:
    """Return Wilson's 95% interval for a proportion: `count` of `total` replicates."""
    z = _Z_975
    center = (count + z * z / 2) / (total + z * z)
    half_width = z * math.sqrt(count * (total - count) / total + z * z / 4) / (total + z * z)
    return max(center - half_width, 0.0), min(center + half_width, 1.0)
