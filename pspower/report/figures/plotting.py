"""A section's figures through Matplotlib: every PNG, and the pilot's figures."""

import io
import threading
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pspower.pilot import plots as pilot_plots
from pspower.pilot.summary import PilotSummary
from pspower.report import model
from pspower.report.figures import charts, lettering
from pspower.report.figures.charts import Chart
from pspower.report.figures.frame import AXIS_WIDTH, WIDTH, Frame

_POINTS_PER_INCH = 72
_STYLE: dict[Any, Any] = {
    "font.family": lettering.FAMILY,
    "font.size": lettering.SIZE,
    "text.parse_math": False,
    "axes.linewidth": AXIS_WIDTH,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "pspower",
}
# Matplotlib's settings are global, and must be neither the user's nor another thread's.
_SETTINGS_LOCK = threading.Lock()


def plot(
    block: model.Figure, content: Chart | PilotSummary | None, frame: Frame, file_format: str
) -> bytes:
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with _SETTINGS_LOCK, matplotlib.rc_context(defaults | _STYLE):
        figure = Figure((WIDTH / _POINTS_PER_INCH, frame.height / _POINTS_PER_INCH))
        axes = figure.add_axes(_shares_of(frame))
        if isinstance(content, Chart):
            _draw_chart(axes, content)
        elif content:
            _draw_pilot(axes, content, block)
        axes.set(xlabel=block.words.get("x-label", ""), ylabel=block.words.get("y-label", ""))
        axes.legend(title=block.words.get("legend"), loc="center left", bbox_to_anchor=(1.01, 0.5))
        buffer = io.BytesIO()
        metadata = {"Date": None, "Creator": None} if file_format == "svg" else {"Software": None}
        figure.savefig(buffer, format=file_format, dpi=300, metadata=metadata)
    return buffer.getvalue()


def _shares_of(frame: Frame) -> tuple[float, float, float, float]:
    return (
        frame.left / WIDTH,
        1 - frame.bottom / frame.height,
        (frame.right - frame.left) / WIDTH,
        (frame.bottom - frame.top) / frame.height,
    )


def _draw_chart(axes: Axes, chart: Chart) -> None:
    if chart.shaded:
        axes.fill_between(*chart.shaded, color=charts.SHADE_COLOR, linewidth=0)
    if chart.target is not None:
        axes.axhline(
            chart.target, color=charts.TARGET_COLOR, linewidth=charts.TARGET_WIDTH, zorder=0
        )
    for line in chart.lines:
        axes.plot(
            line.x,
            line.y,
            color=line.color,
            linewidth=line.width,
            linestyle=(0, line.dashes) if line.dashes else "solid",
            label=line.label,
        )
    if chart.point:
        axes.plot(*chart.point, "o", color="black", ms=charts.POINT_DIAMETER, mew=0, zorder=5)
    axes.set_xticks(list(chart.x.ticks), list(chart.x.ticks.values()))
    axes.set_yticks(list(chart.y.ticks), list(chart.y.ticks.values()))
    axes.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high))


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
