"""Decide what the power curves and the propensity-score densities show.

A chart holds a figure's axes and lines in the units of the data, and knows no file format. The
SVG and the PNG are both drawn from it. Charts are in grayscale, because protocols get printed.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pspower import formatting
from pspower.calculator.presentation.densities import implied_densities
from pspower.core import Floats
from pspower.planning.records import Curve, Plan
from pspower.report.figures import ticks

SHADE_COLOR = "#d9d9d9"
TARGET_COLOR = "#bfbfbf"
TARGET_WIDTH = 0.6  # points

# The curve at the assumed overlap is heavy and solid. Those at other overlaps are light and dashed.
_HEAVY_WIDTH = 1.8
_LIGHT_WIDTH = 0.9
_LIGHT_COLOR = "#4d4d4d"
_DASH_PATTERNS = ((5, 2), (1, 1.5), (6, 2, 1, 2), (3, 1, 1, 1, 1, 1))

_POWER_AXIS_TOP = 1.02  # above 1, so that a curve at 100% is not cut in half
_DENSITY_HEADROOM = 1.15  # the top of the axis, as a multiple of the highest density


@dataclass(frozen=True)
class Axis:
    """An axis that runs from `low` to `high`. `ticks` maps each marked value to its label."""

    low: float
    high: float
    ticks: Mapping[float, str]


@dataclass(frozen=True)
class Line:
    """A line through the points (x, y), which are two arrays of the same length.

    Attributes
    ----------
    label
        The line's name in the legend. A newline in it starts another row. If it is empty,
        the legend leaves the line out.
    width
        The thickness in points.
    dashes
        The lengths of dashes and gaps in turn, as multiples of `width`. Empty for a solid line.
    """

    x: Floats
    y: Floats
    label: str
    color: str = "#000000"
    width: float = 1.0
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Dot:
    """A filled circle at (x, y), whose diameter is in points."""

    x: float
    y: float
    diameter: float = 6.0
    color: str = "#000000"


@dataclass(frozen=True)
class Chart:
    """Everything that a figure shows, apart from the titles of its axes and legend.

    Attributes
    ----------
    lines
        The lines, in the order of the legend.
    shaded
        The x and y of a curve under which the area is filled, or None for no shading.
    target
        The y of a faint horizontal line, or None for no such line.
    dots
        The dots, which are drawn over the lines.
    """

    x_axis: Axis
    y_axis: Axis
    lines: tuple[Line, ...]
    shaded: tuple[Floats, Floats] | None = None
    target: float | None = None
    dots: tuple[Dot, ...] = ()

    @property
    def legend_lines(self) -> list[Line]:
        """The lines that the legend names. If there are none, the figure has no legend."""
        return [line for line in self.lines if line.label]


def curves_chart(plan: Plan, target_power: float) -> Chart:
    """Return the chart of power against sample size, with a curve for each overlap coefficient.

    If the study states no effect, the curves show the confidence interval's half-width instead,
    in the outcome's own units. A dot marks the planned size.
    """
    sensitivity = plan.sensitivity
    shows_power = sensitivity.curve_measure == "power"
    scale = 1 if shows_power else plan.outcomes[sensitivity.outcome].effect_scale
    assumed_curve = next(curve for curve in sensitivity.curves if curve.phi == plan.scores.phi)
    planned_value = scale * assumed_curve.values[assumed_curve.sample_sizes.index(plan.sample_size)]

    return Chart(
        x_axis=size_axis(plan.sample_size),
        y_axis=_power_axis() if shows_power else _half_width_axis(planned_value),
        lines=overlap_lines(sensitivity.curves, plan.scores.phi, lambda values: scale * values),
        target=target_power if shows_power else None,
        dots=(Dot(plan.sample_size, planned_value),),
    )


def overlap_lines(
    curves: Sequence[Curve], assumed_phi: float, to_axis: Callable[[Floats], Floats]
) -> tuple[Line, ...]:
    """Return a line for each curve, labeled with its overlap. The assumed overlap's is heavy.

    A single curve has no label, and so no legend.
    `to_axis` takes a curve's values and returns their positions on the y axis.
    """
    decimals = max(2, *(formatting.full_decimal_places(curve.phi) for curve in curves))
    dash_patterns = itertools.cycle(_DASH_PATTERNS)
    lines = []
    for curve in reversed(curves):  # the legend starts with the best overlap
        sizes = np.array(curve.sample_sizes, float)
        values = to_axis(np.array(curve.values))
        label = formatting.in_full(curve.phi, decimals) if len(curves) > 1 else ""
        if curve.phi == assumed_phi:
            lines.append(Line(sizes, values, label, width=_HEAVY_WIDTH))
        else:
            lines.append(
                Line(sizes, values, label, _LIGHT_COLOR, _LIGHT_WIDTH, next(dash_patterns))
            )
    return tuple(lines)


def densities_chart(plan: Plan, words: Mapping[str, str], min_height: float = 0.0) -> Chart:
    """Return the chart of the propensity score's density in each group, with their overlap shaded.

    `words` names the groups under the keys "treated" and "control". The density axis reaches at
    least `min_height`. With perfect overlap everyone has one score, which is drawn as a spike.
    """
    scores = plan.scores
    densities = implied_densities(scores.r, scores.phi, scores.law, scores.distribution)
    treated_label = words.get("treated", "1")
    control_label = words.get("control", "0")
    score_axis = number_axis(*densities.span, max_steps=9)

    if densities.is_point_mass:
        label = f"{treated_label},\n{control_label}"
        spike = Line(densities.scores.repeat(2), np.array([0.0, 1.0]), label)
        return Chart(x_axis=score_axis, y_axis=Axis(0, 1, ticks={}), lines=(spike,))

    height = max(_DENSITY_HEADROOM * densities.height, min_height)
    return Chart(
        x_axis=score_axis,
        y_axis=number_axis(0, height, max_steps=4),
        lines=(
            Line(densities.scores, densities.treated, treated_label),
            Line(densities.scores, densities.control, control_label, dashes=_DASH_PATTERNS[0]),
        ),
        shaded=(densities.scores, np.minimum(densities.treated, densities.control)),
    )


def size_axis(planned_size: int) -> Axis:
    """Return an axis of sample sizes that has the planned size in the middle."""
    high = 2 * planned_size
    max_steps = 8 if planned_size < 1_000_000 else 4  # labels in the millions need more room
    sizes = ticks.round_counts(high, max_steps)
    return Axis(0, high, {size: formatting.count(size) for size in sizes})


def _power_axis() -> Axis:
    powers = ticks.round_values(0, 1, max_steps=5)
    return Axis(0, _POWER_AXIS_TOP, {power: formatting.percent(power) for power in powers})


def _half_width_axis(planned_half_width: float) -> Axis:
    # The half-width grows without bound as the size falls, so the axis cannot show it all.
    return number_axis(0, 3 * planned_half_width, max_steps=6)


def number_axis(low: float, high: float, max_steps: int) -> Axis:
    """Return a linear axis that is marked at round values, with at most `max_steps` steps."""
    values = ticks.round_values(low, high, max_steps)
    return Axis(low, high, dict(zip(values, ticks.tick_labels(values), strict=True)))
