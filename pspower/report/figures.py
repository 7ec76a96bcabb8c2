"""Draw a section's figures from its plan. Greyscale only; the words come from the template."""

import io
import threading
from collections.abc import Mapping
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from pspower import formatting
from pspower.calculator.densities import implied_densities
from pspower.calculator.plots import DASHES, draw_densities
from pspower.pilot import plots as pilot_plots
from pspower.pilot.summary import PilotSummary
from pspower.planning.plan import Plan
from pspower.report import model
from pspower.study.schema import Study

WIDTH_INCHES = 6.5
_HEIGHTS = {"curves": 2.25, "densities": 1.7, "pilot-scores": 2.0, "pilot-quantiles": 2.2}
_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "font.size": 9.5,
    "text.parse_math": False,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "pspower",
}
# Matplotlib's settings are global, and must be neither the user's nor another thread's.
_SETTINGS_LOCK = threading.Lock()


def draw(block: model.Figure, study: Study, plan: Plan, file_format: str) -> bytes:
    """The figure as "svg" or "png", the same bytes for the same plan."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with _SETTINGS_LOCK, matplotlib.rc_context(defaults | _STYLE):
        height = _HEIGHTS[block.plot]
        figure = Figure((WIDTH_INCHES, height))
        width = 0.655 if block.plot == "pilot-scores" else 0.725  # the rest is for the legend
        axes = figure.add_axes((0.095, 0.45 / height, width, 1 - 0.53 / height))
        if block.plot == "curves":
            _draw_curves(axes, study, plan)
        elif block.plot == "densities":
            _draw_overlap(axes, plan, block.words)
        elif plan.pilot:
            _draw_pilot(axes, plan.pilot, block)
        axes.set(xlabel=block.words.get("x-label", ""), ylabel=block.words.get("y-label", ""))
        axes.legend(title=block.words.get("legend"), loc="center left", bbox_to_anchor=(1.01, 0.5))
        buffer = io.BytesIO()
        metadata = {"Date": None, "Creator": None} if file_format == "svg" else {"Software": None}
        figure.savefig(buffer, format=file_format, dpi=300, metadata=metadata)
    return buffer.getvalue()


def _draw_overlap(axes: Axes, plan: Plan, words: Mapping[str, str]) -> None:
    densities = implied_densities(plan.scores.r, plan.scores.phi, plan.scores.law)
    draw_densities(axes, densities, words.get("treated", "1"), words.get("control", "0"))


def _draw_pilot(axes: Axes, pilot: PilotSummary, block: model.Figure) -> None:
    def word(name: str) -> str:
        return block.words.get(name, name)

    if block.plot == "pilot-scores":
        labels = (
            word("treated"),
            word("control"),
            word("implied-treated"),
            word("implied-control"),
        )
        pilot_plots.draw_scores(axes, pilot, labels)
    else:
        pilot_plots.draw_quantiles(axes, pilot, (word("points"), word("line")))


def _draw_curves(axes: Axes, study: Study, plan: Plan) -> None:
    analysis = plan.sensitivity
    is_power = analysis.curve_measure == "power"
    scale = 1 if is_power else plan.outcomes[analysis.outcome].effect_scale
    places = max(2, *(formatting.decimals_of(curve.phi) for curve in analysis.curves))
    dashes = iter(DASHES[1:] * 2)
    for curve in reversed(analysis.curves):
        is_base = curve.phi == plan.scores.phi
        values = [scale * value for value in curve.values]
        axes.plot(
            curve.sample_sizes,
            values,
            color="black" if is_base else "0.3",
            linewidth=1.8 if is_base else 0.9,
            linestyle="solid" if is_base else next(dashes),
            label=formatting.exact(curve.phi, places),
        )
        if is_base:
            planned = values[curve.sample_sizes.index(plan.sample_size)]
            axes.plot(plan.sample_size, planned, "o", color="black", markersize=5, zorder=5)
            axes.set_ylim(0, 1.02 if is_power else 3 * planned)
    if is_power:
        axes.axhline(study.design.power, color="0.75", linewidth=0.6, zorder=0)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlim(0, 2 * plan.sample_size)
    axes.xaxis.set_major_locator(MaxNLocator(8 if plan.sample_size < 10**6 else 4, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda size, _: formatting.count(size)))
