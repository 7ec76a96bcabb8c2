"""Compute the curves of power, or of half-width, against the total size: one for each overlap.

If the study states the size of one group, only the other, *open* group grows along a curve.
"""

import math
from collections.abc import Sequence

import numpy as np

from pspower.design.open_group import OneGroup, trusted_power
from pspower.planning.open_group import fixed_group
from pspower.planning.records import Curve
from pspower.planning.sensitivity.examined import ExaminedOutcome

_MOST_CURVES = 5
_POINTS = 60
_LARGEST_TOTAL = 10**15
# The share of the planned size at which a curve starts. A half-width has no limit near 0.
_FIRST_SHARE = {"power": 0.01, "ci_half_width": 0.15}


def build_curves(examined: ExaminedOutcome) -> tuple[Curve, ...]:
    """Return the curves to draw. An overlap at which there is no answer has none."""
    overlaps, open_design = _overlaps_to_draw(examined), examined.sizing.open_design
    if open_design:
        group = fixed_group(open_design)
        curves = [_curve_with_fixed_group(examined, phi, group) for phi in overlaps]
    else:
        totals = _totals_to_draw(examined)
        curves = [_curve(examined, phi, totals) for phi in overlaps]
    return tuple(curve for curve in curves if curve)


def _overlaps_to_draw(examined: ExaminedOutcome) -> Sequence[float]:
    """Return the tables' overlaps. Of too many, return a few evenly spaced and the assumed one."""
    overlaps = examined.ranges["phi"]
    if len(overlaps) <= _MOST_CURVES:
        return overlaps
    positions = np.linspace(0, len(overlaps) - 1, _MOST_CURVES - 1).round().astype(int)
    return sorted({overlaps[position] for position in positions} | {examined.assumed("phi")})


def _totals_to_draw(examined: ExaminedOutcome) -> list[int]:
    """Return rising sizes up to twice the planned one, which is among them.

    They are evenly spaced in their square root, so that they are densest where a curve bends.
    """
    planned = examined.sizing.size
    last = min(2 * planned, _LARGEST_TOTAL)
    first_share_of_last = _FIRST_SHARE[examined.shortfall_measure] / 2
    totals = np.linspace(math.sqrt(first_share_of_last), 1, _POINTS) ** 2 * last
    return sorted({max(2, round(total)) for total in totals.tolist()} | {planned})


def _curve(examined: ExaminedOutcome, phi: float, totals: list[int]) -> Curve | None:
    answer = examined.calculation.replace_values(phi=phi).at_size(np.array(totals, dtype=float))
    if answer.refusals:
        return None
    values = answer.power if examined.shortfall_measure == "power" else answer.half_width
    return Curve(phi, tuple(totals), tuple(np.asarray(values).tolist()))


def _curve_with_fixed_group(examined: ExaminedOutcome, phi: float, group: OneGroup) -> Curve | None:
    """Return the power as the open group alone grows, up to three times its planned size."""
    planned_open_size = examined.sizing.size - group.size
    open_sizes = np.linspace(2, 3 * planned_open_size, _POINTS).round()
    r, totals = group.with_other(np.union1d(open_sizes, [planned_open_size]))
    powers = trusted_power(examined.calculation.replace_values(phi=phi, r=r).at_size(totals))
    is_trusted = powers > 0
    if not is_trusted.any():
        return None
    trusted_totals = np.asarray(totals)[is_trusted].astype(int)
    return Curve(phi, tuple(trusted_totals.tolist()), tuple(powers[is_trusted].tolist()))
