"""What the two line figures show, in greyscale. Both the SVG and the PNG are drawn from this."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from pspower import formatting
from pspower.calculator.densities import implied_densities
from pspower.core import Floats
from pspower.planning.records import Plan
from pspower.report.figures import ticks

SHADE_COLOR = "#d9d9d9"
TARGET_COLOR = "#bfbfbf"
TARGET_WIDTH = 0.6
POINT_DIAMETER = 6.0
_LIGHT_COLOR = "#4d4d4d"
_DASHES = ((5, 2), (1, 1.5), (6, 2, 1, 2), (3, 1, 1, 1, 1, 1))


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Mapping[float, str]


@dataclass(frozen=True)
class Line:
    """`width` is in points, and `dashes` in multiples of it."""

    x: Floats
    y: Floats
    label: str
    color: str = "#000000"
    width: float = 1.0
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Chart:
    """The area under `shaded` is filled, and `target` is the height of a faint level line."""

    x: Axis
    y: Axis
    lines: tuple[Line, ...]
    shaded: tuple[Floats, Floats] | None = None
    target: float | None = None
    point: tuple[float, float] | None = None


def curves(plan: Plan, target_power: float) -> Chart:
    analysis = plan.sensitivity
    is_power = analysis.curve_measure == "power"
    scale = 1 if is_power else plan.outcomes[analysis.outcome].effect_scale
    places = max(2, *(formatting.decimals_of(curve.phi) for curve in analysis.curves))
    base = next(curve for curve in analysis.curves if curve.phi == plan.scores.phi)
    planned = scale * base.values[base.sample_sizes.index(plan.sample_size)]

    lines, dashes = [], itertools.cycle(_DASHES)
    for curve in reversed(analysis.curves):
        sizes, values = np.array(curve.sample_sizes, float), scale * np.array(curve.values)
        label = formatting.exact(curve.phi, places)
        if curve is base:
            lines.append(Line(sizes, values, label, width=1.8))
        else:
            lines.append(Line(sizes, values, label, _LIGHT_COLOR, 0.9, next(dashes)))
    return Chart(
        x=_size_axis(plan.sample_size),
        y=_power_axis() if is_power else _number_axis(0, 3 * planned, 6),
        lines=tuple(lines),
        target=target_power if is_power else None,
        point=(plan.sample_size, planned),
    )


def densities(plan: Plan, words: Mapping[str, str]) -> Chart:
    law = implied_densities(plan.scores.r, plan.scores.phi, plan.scores.law)
    treated, control = words.get("treated", "1"), words.get("control", "0")
    x = _number_axis(*law.span, 9)
    if law.is_point_mass:
        spike = Line(law.scores.repeat(2), np.array([0.0, 1.0]), f"{treated},\n{control}")
        return Chart(x, Axis(0, 1, {}), (spike,))
    return Chart(
        x=x,
        y=_number_axis(0, 1.15 * law.height, 4),
        lines=(
            Line(law.scores, law.treated, treated),
            Line(law.scores, law.control, control, dashes=_DASHES[0]),
        ),
        shaded=(law.scores, np.minimum(law.treated, law.control)),
    )


def _size_axis(planned: int) -> Axis:
    values = ticks.round_counts(2 * planned, 8 if planned < 10**6 else 4)
    return _axis(0, 2 * planned, values, map(formatting.count, values))


def _power_axis() -> Axis:
    values = ticks.round_values(0, 1, 5)
    return _axis(0, 1.02, values, map(formatting.percent, values))


def _number_axis(low: float, high: float, most_steps: int) -> Axis:
    values = ticks.round_values(low, high, most_steps)
    return _axis(low, high, values, ticks.labels_of(values))


def _axis(low: float, high: float, values: Iterable[float], labels: Iterable[str]) -> Axis:
    return Axis(low, high, dict(zip(values, labels, strict=True)))
