"""The section's two figures as plain SVG, for a preview that cannot wait for Matplotlib."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pspower import formatting
from pspower.calculator.densities import implied_densities
from pspower.planning.records import Plan
from pspower.report import model
from pspower.report.templating.environment import builtin_environment

_BOX = {"left": 56, "right": 380, "top": 30, "bottom": 208}
_HEAVY = {"stroke": "#14507a", "stroke-width": 2.5}
_LIGHT = [
    {"stroke": "#555", "stroke-dasharray": d} for d in ("6 3", "2 2", "8 3 2 3", "12 3", "1 4")
]


@dataclass(frozen=True)
class _Axes:
    width: float
    height: float
    start: float = 0.0  # of the x axis

    def place(self, x: Any, y: Any) -> tuple[Any, Any]:
        across = _BOX["left"] + (_BOX["right"] - _BOX["left"]) * np.clip(
            (np.asarray(x) - self.start) / self.width, 0, 1
        )
        up = (_BOX["bottom"] - _BOX["top"]) * np.minimum(np.asarray(y) / self.height, 50)
        return across.round(1).tolist(), (_BOX["bottom"] - up).round(1).tolist()

    def points(self, x: Any, y: Any) -> str:
        return " ".join(map("{},{}".format, *self.place(x, y)))

    def ticks(
        self, x_format: Callable[[float], str], y_format: Callable[[float], str]
    ) -> dict[str, Any]:
        xs, ys = (
            [self.start + x for x in _round_values(self.width, 5 if self.width < 1e6 else 2)],
            _round_values(self.height, 5),
        )
        return {
            "x_ticks": [(self.place(x, 0)[0], x_format(x)) for x in xs],
            "y_ticks": [(self.place(0, y)[1], y_format(y)) for y in ys],
        }


def sketch(figure: model.Figure, plan: Plan, target_power: float) -> bytes:
    parts = _curves(plan, target_power) if figure.plot == "curves" else _densities(plan, figure)
    blanks = dict.fromkeys(("shaded", "target", "point"))
    template = builtin_environment().get_template("sketch.svg.j2")
    return template.render(_BOX | blanks | parts, words=figure.words).strip().encode()


def _curves(plan: Plan, target_power: float) -> dict[str, Any]:
    analysis, is_power = plan.sensitivity, plan.sensitivity.curve_measure == "power"
    base = next(curve for curve in analysis.curves if curve.phi == plan.scores.phi)
    planned = base.values[base.sample_sizes.index(plan.sample_size)]
    axes, light = _Axes(2 * plan.sample_size, 1.01 if is_power else 3 * planned), iter(_LIGHT)
    scale = plan.outcomes[analysis.outcome].effect_scale
    lines = [
        {
            "points": axes.points(curve.sample_sizes, curve.values),
            "style": _HEAVY if curve is base else next(light),
            "label": formatting.exact(curve.phi, 2),
        }
        for curve in analysis.curves
    ]
    return {
        "lines": lines,
        "point": axes.place(plan.sample_size, planned),
        "target": axes.place(0, target_power)[1] if is_power else None,
        **axes.ticks(
            formatting.count,
            formatting.percent if is_power else lambda y: formatting.exact(scale * y),
        ),
    }


def _densities(plan: Plan, figure: model.Figure) -> dict[str, Any]:
    law = implied_densities(plan.scores.r, plan.scores.phi, plan.scores.law)
    # A steady axis lets the reader see the curves flatten as the overlap falls.
    axes = _Axes(law.span[1] - law.span[0], max(1.1 * law.height, 4), law.span[0])
    e, groups = law.scores, {"treated": law.treated, "control": law.control}
    if law.is_point_mass:
        e, groups = e.repeat(2), dict.fromkeys(groups, np.array([0, axes.height]))
    lines = [
        {"points": axes.points(e, density), "style": style, "label": figure.words[name]}
        for (name, density), style in zip(
            groups.items(), (_HEAVY, _LIGHT[0] | {"stroke-width": 2}), strict=True
        )
    ]
    shaded = axes.points(np.pad(e, 1, "edge"), np.pad(np.minimum(*groups.values()), 1))
    return {"lines": lines, "shaded": shaded, **axes.ticks(formatting.exact, formatting.exact)}


def _round_values(top: float, most: int) -> list[float]:
    unit = 10.0 ** math.floor(math.log10(top / most))
    step = next(k * unit for k in (1, 2, 5, 10) if top / (k * unit) < most + 1)
    return [step * index for index in range(int(top / step + 1e-9) + 1)]
