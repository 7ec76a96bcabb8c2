"""Draw a section's figures with Matplotlib, where `chart_svg` cannot.

That means every PNG, the pilot's figures (which `pilot.plots` draws on Matplotlib's axes), and a
chart whose labels have a combining accent or a letter that the font lacks.
"""

import io
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pspower.pilot import plots as pilot_plots
from pspower.pilot.summary import PilotSummary
from pspower.report import model
from pspower.report.figures import charts, fallback_fonts, lettering
from pspower.report.figures.charts import Axis, Chart
from pspower.report.figures.frame import AXIS_LINE_WIDTH, Frame

_POINTS_PER_INCH = 72
_DOTS_PER_INCH = 300
_SETTINGS: dict[Any, Any] = {
    "font.size": lettering.FONT_SIZE,
    "text.parse_math": False,  # a dollar sign in a label is only a dollar sign
    "axes.linewidth": AXIS_LINE_WIDTH,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "pspower",  # otherwise the ids in an SVG are random
}
_SETTINGS_LOCK = threading.Lock()


def draw_with_matplotlib(
    block: model.Figure, content: Chart | PilotSummary | None, frame: Frame, file_format: str
) -> bytes:
    """Return a chart, or a figure of the pilot, as an "svg" or "png" file.

    `content` is None if a template asks for a pilot's figure in a study without a pilot. The axes
    are then left empty.
    """
    labels = [text for name, text in block.words.items() if name != "alt"]
    if isinstance(content, Chart):
        labels += content.y_axis.ticks.values()
    with _pspower_settings(fallback_fonts.families_for("".join(labels))):
        figure = Figure((frame.width / _POINTS_PER_INCH, frame.height / _POINTS_PER_INCH))
        axes = figure.add_axes(_axes_rectangle(frame))
        if isinstance(content, Chart):
            _draw_chart(axes, content)
        elif content:
            _draw_pilot(axes, content, block)
        axes.set(xlabel=block.words.get("x-label", ""), ylabel=block.words.get("y-label", ""))
        if not isinstance(content, Chart) or content.legend_lines:
            title = block.words.get("legend")
            axes.legend(title=title, loc="center left", bbox_to_anchor=(1.01, 0.5))
        return _file_contents(figure, file_format)


@contextmanager
def _pspower_settings(font_families: list[str]) -> Iterator[None]:
    """Replace Matplotlib's global settings, so that the user's and other threads' do not apply."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with (
        _SETTINGS_LOCK,
        matplotlib.rc_context(defaults | _SETTINGS | {"font.family": font_families}),
    ):
        yield


def _axes_rectangle(frame: Frame) -> tuple[float, float, float, float]:
    """Return the plot area's left, bottom, width and height, as shares of the figure's size."""
    return (
        frame.left / frame.width,
        1 - frame.bottom / frame.height,  # Matplotlib measures up from the bottom
        frame.plot_width / frame.width,
        frame.plot_height / frame.height,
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
    for dot in chart.dots:
        axes.plot(
            dot.x, dot.y, "o", color=dot.color, markersize=dot.diameter, markeredgewidth=0, zorder=5
        )
    x_axis, y_axis = chart.x_axis, chart.y_axis
    axes.set_xticks(list(x_axis.ticks), list(x_axis.ticks.values()))
    axes.set_yticks(list(y_axis.ticks), _drawable_labels(y_axis))
    axes.set(xlim=(x_axis.low, x_axis.high), ylim=(y_axis.low, y_axis.high))


def _drawable_labels(y_axis: Axis) -> list[str]:
    """Return the y axis's labels, with a row's number in place of a name that cannot be drawn.

    Only a dot plot has names there. Its rows are a unit apart, and are numbered from the top.
    """
    labels = []
    for y, label in y_axis.ticks.items():
        row_number = math.ceil(y_axis.high - y)
        labels.append(label if fallback_fonts.can_draw(label) else f"({row_number})")
    return labels


def _draw_pilot(axes: Axes, pilot: PilotSummary, block: model.Figure) -> None:
    """Draw the pilot's fitted scores, or the normal Q-Q plot of their logits."""

    def label(key: str) -> str:
        return block.words.get(key, key)

    if block.plot == "pilot-scores":
        fitted_labels = (label("treated"), label("control"))
        implied_labels = (label("implied-treated"), label("implied-control"))
        pilot_plots.draw_scores(axes, pilot, fitted_labels + implied_labels)
    else:
        pilot_plots.draw_quantiles(axes, pilot, (label("points"), label("line")))


def _file_contents(figure: Figure, file_format: str) -> bytes:
    # Leave out the date and Matplotlib's version, so that the same plan gives the same bytes.
    metadata = {"Date": None, "Creator": None} if file_format == "svg" else {"Software": None}
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=_DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()
