"""Draw a chart as SVG, for a section and for the web page's preview alike.

Matplotlib is not used, because it is slow to import and to run. The spacing here follows its
defaults, so that a figure looks the same in the HTML as in the PNG that Word gets. Lengths are
points, measured from the figure's top left corner, so y grows downward.
"""

from collections.abc import Mapping
from typing import TypeVar
from xml.etree.ElementTree import Element

import numpy as np

from pspower.core import Floats
from pspower.report.figures import charts
from pspower.report.figures.canvas import Canvas, add_element
from pspower.report.figures.charts import Chart, Line
from pspower.report.figures.frame import AXIS_LINE_WIDTH, Frame
from pspower.report.figures.lettering import FONT_SIZE

_ASCENT = 0.75 * FONT_SIZE  # how far text reaches above its baseline
_DESCENT = 0.25 * FONT_SIZE  # and below it

_TICK_LENGTH = 3.5
_TICK_WIDTH = 0.8
_TICK_LABEL_OFFSET = 7.0  # from the axis to its tick labels
_TITLE_GAP = 4.0  # from the tick labels to the axis's title

# A legend's entry is a short sample of the line, then a gap, then the line's label.
_LEGEND_INDENT = 1.25 * FONT_SIZE
_LEGEND_SAMPLE_LENGTH = 2 * FONT_SIZE
_LEGEND_GAP = 0.8 * FONT_SIZE
_LEGEND_ROW_HEIGHT = 1.5 * FONT_SIZE

# A density can be unbounded, and viewers misdraw enormous coordinates. So a line goes no higher
# than this many times the plot area's height.
_MAX_PLOT_HEIGHTS = 1000

_Values = TypeVar("_Values", float, Floats)


def draw_svg(
    chart: Chart, frame: Frame, words: Mapping[str, str], canvas_type: type[Canvas]
) -> bytes:
    """Return the chart as an SVG file.

    `words` holds the titles, each optional, under the keys "x-label", "y-label" and "legend".
    `canvas_type` decides whether text is written as outlines or as text.
    """
    canvas = canvas_type(frame.width, frame.height)
    _draw_data(canvas, chart, frame)
    _draw_x_axis(canvas, chart, frame, words.get("x-label", ""))
    _draw_y_axis(canvas, chart, frame, words.get("y-label", ""))
    if chart.legend_lines:
        _draw_legend(canvas, chart, frame, words.get("legend", ""))
    return canvas.to_bytes()


def _draw_data(canvas: Canvas, chart: Chart, frame: Frame) -> None:
    """Draw the shading, the target, the lines and the dots, all clipped to the plot area."""
    clip = add_element(canvas.definitions, "clipPath", id="box")
    add_element(
        clip, "rect", x=frame.left, y=frame.top, width=frame.plot_width, height=frame.plot_height
    )
    plot_area = add_element(canvas.root, "g", clip_path="url(#box)")

    if chart.shaded:
        x, y = chart.shaded
        # A corner at y = 0 under each end of the curve closes the shape along the x axis.
        corners_x = np.concatenate([x[:1], x, x[-1:]])
        corners_y = np.concatenate([[0.0], y, [0.0]])
        corners = _points(chart, frame, corners_x, corners_y)
        add_element(plot_area, "polygon", points=corners, fill=charts.SHADE_COLOR)
    if chart.target is not None:
        level = _canvas_y(chart, frame, chart.target)
        start, end = (frame.left, level), (frame.right, level)
        _add_segment(plot_area, start, end, charts.TARGET_WIDTH, charts.TARGET_COLOR)
    for line in chart.lines:
        _add_polyline(plot_area, _points(chart, frame, line.x, line.y), line)
    for dot in chart.dots:
        center_x = _canvas_x(chart, frame, dot.x)
        center_y = _canvas_y(chart, frame, dot.y)
        radius = dot.diameter / 2
        add_element(plot_area, "circle", cx=center_x, cy=center_y, r=radius, fill=dot.color)


def _draw_x_axis(canvas: Canvas, chart: Chart, frame: Frame, title: str) -> None:
    y = frame.bottom
    _add_segment(canvas.root, (frame.left, y), (frame.right, y), AXIS_LINE_WIDTH)
    label_baseline = y + _TICK_LABEL_OFFSET + _ASCENT
    for value, label in chart.x_axis.ticks.items():
        x = _canvas_x(chart, frame, value)
        _add_segment(canvas.root, (x, y), (x, y + _TICK_LENGTH), _TICK_WIDTH)
        canvas.write(label, x, label_baseline, anchor="middle")
    title_baseline = label_baseline + _TITLE_GAP + FONT_SIZE
    canvas.write(title, (frame.left + frame.right) / 2, title_baseline, anchor="middle")


def _draw_y_axis(canvas: Canvas, chart: Chart, frame: Frame, title: str) -> None:
    x = frame.left
    _add_segment(canvas.root, (x, frame.top), (x, frame.bottom), AXIS_LINE_WIDTH)
    room_for_labels = 0.0
    for value, label in chart.y_axis.ticks.items():
        y = _canvas_y(chart, frame, value)
        _add_segment(canvas.root, (x - _TICK_LENGTH, y), (x, y), _TICK_WIDTH)
        canvas.write(label, x - _TICK_LABEL_OFFSET, y + _ASCENT / 2, anchor="end")
        room_for_labels = max(room_for_labels, _TICK_LABEL_OFFSET + canvas.text_width(label))
    title_x = x - room_for_labels - _TITLE_GAP - _DESCENT
    canvas.write(title, title_x, (frame.top + frame.bottom) / 2, anchor="middle", rotation=-90)


def _draw_legend(canvas: Canvas, chart: Chart, frame: Frame, title: str) -> None:
    """Draw the legend to the right of the plot area, centered on its height."""
    rows_by_line = [line.label.split("\n") for line in chart.legend_lines]
    all_rows = [row for rows in rows_by_line for row in rows]
    row_count = len(all_rows) + 1 if title else len(all_rows)
    height = _LEGEND_ROW_HEIGHT * (row_count - 1) + FONT_SIZE
    width = _LEGEND_SAMPLE_LENGTH + _LEGEND_GAP + max(map(canvas.text_width, all_rows))

    left = frame.right + _LEGEND_INDENT
    row_top = (frame.top + frame.bottom - height) / 2
    if title:
        # The entries are centered under a title that is wider than they are.
        left += max(0, canvas.text_width(title) - width) / 2
        canvas.write(title, left + width / 2, row_top + _ASCENT, anchor="middle")
        row_top += _LEGEND_ROW_HEIGHT

    sample_end = left + _LEGEND_SAMPLE_LENGTH
    for line, rows in zip(chart.legend_lines, rows_by_line, strict=True):
        middle = row_top + (_LEGEND_ROW_HEIGHT * (len(rows) - 1) + _ASCENT) / 2
        _add_polyline(canvas.root, f"{left:.2f},{middle:.2f} {sample_end:.2f},{middle:.2f}", line)
        for row in rows:
            canvas.write(row, sample_end + _LEGEND_GAP, row_top + _ASCENT)
            row_top += _LEGEND_ROW_HEIGHT


def _canvas_x(chart: Chart, frame: Frame, x: _Values) -> _Values:
    """Return where values of the x axis lie, in points from the figure's left edge."""
    share = (x - chart.x_axis.low) / (chart.x_axis.high - chart.x_axis.low)
    return frame.left + share * frame.plot_width


def _canvas_y(chart: Chart, frame: Frame, y: _Values) -> _Values:
    """Return where values of the y axis lie, in points down from the figure's top edge."""
    share = (y - chart.y_axis.low) / (chart.y_axis.high - chart.y_axis.low)
    return frame.bottom - np.minimum(share, _MAX_PLOT_HEIGHTS) * frame.plot_height


def _points(chart: Chart, frame: Frame, x: Floats, y: Floats) -> str:
    """Return data points as SVG's `points` attribute: "x1,y1 x2,y2 ...", placed on the canvas."""
    canvas_x = _canvas_x(chart, frame, x).tolist()
    canvas_y = _canvas_y(chart, frame, y).tolist()
    return " ".join(map("{:.2f},{:.2f}".format, canvas_x, canvas_y))


def _add_polyline(parent: Element, points: str, style: Line) -> None:
    """Add a line through `points`, with the color, width and dashes of `style`."""
    dash_lengths = " ".join(f"{dash * style.width:g}" for dash in style.dashes)
    add_element(
        parent,
        "polyline",
        points=points,
        fill="none",
        stroke=style.color,
        stroke_width=style.width,
        stroke_linejoin="round",
        stroke_linecap="butt" if style.dashes else "square",
        stroke_dasharray=dash_lengths or "none",
    )


def _add_segment(
    parent: Element,
    start: tuple[float, float],
    end: tuple[float, float],
    width: float,
    color: str = "#000000",
) -> None:
    """Add a straight line between two (x, y) positions on the canvas."""
    x1, y1 = start
    x2, y2 = end
    add_element(parent, "line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=color, stroke_width=width)
