"""Decide what the two figures of the detectable effect show: its curves, and its dot plot.

A ratio is drawn on a logarithmic axis, so that halving and doubling lie equally far from no
effect. A *position* is therefore the logarithm of a ratio, or a difference times the figure's
scale. No effect is at position 0 either way.

A chart's `words` are the attributes that a template gives the figure, as text, such as scale="100".
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pspower import formatting
from pspower.core import Floats
from pspower.errors import InputError
from pspower.planning.comparisons.labels import varying_labels
from pspower.planning.comparisons.records import ComparisonPlan
from pspower.planning.records import OutcomePlan, Plan
from pspower.report.figures import charts, lettering, ticks
from pspower.report.figures.charts import Axis, Chart, Dot, Line
from pspower.report.figures.frame import MAX_DOT_PLOT_HEIGHT
from pspower.report.figures.plotted_rows import plotted_rows

_AXIS_PADDING = 0.06  # the room at each end of an effect's axis, as a share of what it must show
_MAX_STEPS = 6  # between the ticks of an effect's axis
# The effect grows without bound as the size falls. The axis is long enough for the assumed curve
# down to this share of the planned size.
_SMALLEST_SHARE_SHOWN = 0.2

_MAX_NAME_WIDTH = 210.0  # points, which leaves half of the figure for the dots
# The most names that fit down the tallest plot without touching.
_MAX_AXIS_NAMES = int(MAX_DOT_PLOT_HEIGHT / (1.1 * lettering.FONT_SIZE))
_DATABASE_DOT_DIAMETER = 5.0
_DATABASE_DOT_COLOR = "#4d4d4d"
_POOLED_DOT_DIAMETER = 7.5
_BOUND_DOT_COLOR = "#b0b0b0"
_RANKED_DOT_DIAMETER = 3.0
_MOST_RANKED_DOTS = 100  # on each side of no effect
_GUIDE_WIDTH = 0.4
_NO_EFFECT_WIDTH = 0.8


@dataclass(frozen=True)
class _EffectScale:
    """How effects are laid along an axis.

    Attributes
    ----------
    is_ratio
        Whether the effects are ratios, which take a logarithmic axis.
    factor
        What each effect is multiplied by if it is a difference: 100 for percentage points.
    """

    is_ratio: bool
    factor: float

    def positions(self, effects: ArrayLike) -> Floats:
        """Return where effects lie on the axis, in an array of the same shape."""
        values = np.asarray(effects, float)
        return np.log(values) if self.is_ratio else self.factor * values

    def axis(self, positions: Sequence[float]) -> Axis:
        """Return an axis that shows these positions and no effect, labeled in effects."""
        low = min([0.0, *positions])
        high = max([0.0, *positions])
        padding = _AXIS_PADDING * (high - low) if high > low else 1.0
        low -= padding
        high += padding
        if not self.is_ratio:
            return charts.number_axis(low, high, _MAX_STEPS)
        ratios = ticks.round_ratios(math.exp(low), math.exp(high), _MAX_STEPS)
        return Axis(low, high, {math.log(ratio): f"{ratio:g}" for ratio in ratios})


def effect_curves_chart(plan: Plan, words: Mapping[str, str]) -> Chart:
    """Return the chart of the detectable effect against the size, with a curve for each overlap.

    A dot marks the planned size, unless no effect is detectable there. `words` may give the
    "scale" of a difference. An `InputError` is raised if the plan has no such curves.
    """
    curves = plan.sensitivity.effect_curves
    if not curves:
        raise InputError(
            'In a template: the plot "effect-curves" needs plan.sensitivity.effect_curves, '
            "which this study does not have."
        )
    scale = _effect_scale(plan.outcomes[plan.sensitivity.outcome], words)

    effects_to_show = []
    dots = []
    for curve in curves:
        is_assumed = curve.phi == plan.scores.phi
        smallest_size = plan.sample_size * (_SMALLEST_SHARE_SHOWN if is_assumed else 1)
        for size, effect in zip(curve.sample_sizes, curve.values, strict=True):
            if size >= smallest_size:
                effects_to_show.append(effect)
            if is_assumed and size == plan.sample_size:
                dots.append(Dot(size, float(scale.positions(effect))))

    return Chart(
        x_axis=charts.size_axis(plan.sample_size),
        y_axis=scale.axis(scale.positions(effects_to_show).tolist()),
        lines=charts.overlap_lines(curves, plan.scores.phi, scale.positions),
        target=0.0,
        dots=tuple(dots),
    )


def detectable_effects_chart(plan: Plan, words: Mapping[str, str]) -> Chart:
    """Return the dot plot of the effect that each comparison or database can detect.

    `words` may give the index of the "outcome", the "scale" of a difference, "sides" as "both" for
    a dot on each side of no effect, and the name of the "pooled" row, which "" leaves out.
    """
    outcome_index = int(words.get("outcome", "0"))
    if outcome_index >= len(plan.outcomes):
        raise InputError(
            f"In a template: a figure's outcome must be from 0 to {len(plan.outcomes) - 1}, "
            f"got {outcome_index}."
        )
    if not plan.comparisons:
        raise InputError(
            'In a template: the plot "detectable-effects" needs a study of databases or a list of '
            "comparisons."
        )
    scale = _effect_scale(plan.outcomes[outcome_index], words)
    both_sides = words.get("sides") == "both"
    rows, is_ranked = plotted_rows(plan, outcome_index)
    if is_ranked:
        return _ranked_chart(rows, scale, both_sides=both_sides)

    pooled_name = words.get("pooled", "Pooled")
    rows = [row for row in rows if pooled_name or not row.is_pooled]
    dots = []
    for y, row in enumerate(reversed(rows)):  # The last row is at the bottom, where y is 0.
        for effect in _effects(row, both_sides=both_sides):
            dots.append(_dot(row, float(scale.positions(effect)), y))

    x_axis = scale.axis([dot.x for dot in dots])
    y_axis = _row_axis(_row_names(rows, pooled_name))
    return Chart(x_axis, y_axis, lines=_guide_lines(x_axis, y_axis), dots=tuple(dots))


def _ranked_chart(
    rows: Sequence[ComparisonPlan], scale: _EffectScale, *, both_sides: bool
) -> Chart:
    """Return a plot in which a dot's height is the number of rows that can detect its effect."""
    effects = [effect for row in rows for effect in _effects(row, both_sides=both_sides)]
    positions = scale.positions(effects)
    dots = []
    for on_one_side in (positions[positions < 0], positions[positions > 0]):
        from_smallest = sorted(on_one_side.tolist(), key=abs)
        dot_count = min(len(from_smallest), _MOST_RANKED_DOTS)
        for rank in np.linspace(1, len(from_smallest), dot_count).round().astype(int).tolist():
            dots.append(Dot(from_smallest[rank - 1], rank, _RANKED_DOT_DIAMETER))

    x_axis = scale.axis([dot.x for dot in dots])
    counts = ticks.round_counts(len(rows), _MAX_STEPS)
    top = (1 + _AXIS_PADDING) * len(rows)
    y_axis = Axis(0, top, {count: formatting.count(count) for count in counts})
    return Chart(x_axis, y_axis, lines=_guide_lines(x_axis, y_axis), dots=tuple(dots))


def _dot(row: ComparisonPlan, x: float, y: float) -> Dot:
    """Return a row's dot, which is larger if it is pooled and paler if it is only a bound."""
    if row.is_pooled:
        dot = Dot(x, y, _POOLED_DOT_DIAMETER)
    else:
        dot = Dot(x, y, _DATABASE_DOT_DIAMETER, _DATABASE_DOT_COLOR)
    return replace(dot, color=_BOUND_DOT_COLOR) if row.is_bound else dot


def _effect_scale(outcome: OutcomePlan, words: Mapping[str, str]) -> _EffectScale:
    return _EffectScale(outcome.is_ratio, factor=float(words.get("scale", "1")))


def _effects(row: ComparisonPlan, *, both_sides: bool) -> list[float]:
    """Return the effects to draw in a row: none, one, or one on each side of no effect."""
    effects = [row.detectable_effect]
    if both_sides:
        effects.append(row.detectable_opposite)
    return [effect for effect in effects if effect is not None]


def _row_names(rows: Sequence[ComparisonPlan], pooled_name: str) -> list[str]:
    """Return each row's name, which is made of the labels in which the rows differ."""
    labels = varying_labels(rows) or ["database"]
    names = []
    for row in rows:
        parts = {label: getattr(row, label) for label in labels}
        if row.is_pooled and "database" in parts:
            parts["database"] = pooled_name
        names.append(", ".join(part for part in parts.values() if part))
    return names


def _row_axis(names: Sequence[str]) -> Axis:
    """Return the axis with these names from the top down. If they do not fit, it has each k-th."""
    stride = math.ceil(len(names) / _MAX_AXIS_NAMES)
    labels = {
        float(y): lettering.shortened(name, _MAX_NAME_WIDTH)
        for y, name in enumerate(reversed(names))
        if y % stride == 0
    }
    return Axis(-0.5, len(names) - 0.5, labels)


def _guide_lines(x_axis: Axis, y_axis: Axis) -> tuple[Line, ...]:
    """Return a faint line from each name across the plot, and an upright one at no effect."""
    across = np.array([x_axis.low, x_axis.high])
    guides = [
        Line(across, np.full(2, y), "", charts.TARGET_COLOR, _GUIDE_WIDTH) for y in y_axis.ticks
    ]
    no_effect = Line(np.zeros(2), np.array([y_axis.low, y_axis.high]), "", width=_NO_EFFECT_WIDTH)
    return (*guides, no_effect)
