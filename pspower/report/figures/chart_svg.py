"""A chart as SVG, without the wait for Matplotlib, whose spacing it follows. Lengths are points."""

from collections.abc import Mapping
from xml.etree import ElementTree

import numpy as np

from pspower.core import Floats
from pspower.report.figures import charts, lettering
from pspower.report.figures.charts import Chart, Line
from pspower.report.figures.frame import AXIS_WIDTH, WIDTH, Frame

_EM = lettering.SIZE
_ASCENT, _DESCENT = 0.75 * _EM, 0.25 * _EM
_TICK_LENGTH, _TICK_WIDTH = 3.5, 0.8
_TICK_LABEL_OFFSET, _LABEL_GAP = 7.0, 4.0
_LEGEND_INDENT, _LEGEND_SAMPLE, _LEGEND_GAP = 1.25 * _EM, 2 * _EM, 0.8 * _EM
_LEGEND_ROW = 1.5 * _EM
_MOST_HEIGHTS = 1000  # a density can be unbounded, and viewers misdraw enormous coordinates


def svg(chart: Chart, frame: Frame, words: Mapping[str, str]) -> bytes:
    canvas = _Canvas(frame.height)
    _draw_data(canvas, chart, frame)
    _draw_x_axis(canvas, chart, frame, words.get("x-label", ""))
    _draw_y_axis(canvas, chart, frame, words.get("y-label", ""))
    _draw_legend(canvas, chart, frame, words.get("legend", ""))
    return ElementTree.tostring(canvas.root)


class _Canvas:
    def __init__(self, height: float) -> None:
        self.root = ElementTree.Element(
            "svg",
            xmlns="http://www.w3.org/2000/svg",
            width=f"{WIDTH:g}pt",
            height=f"{height:g}pt",
            viewBox=f"0 0 {WIDTH:g} {height:g}",
        )
        self.definitions = _add(self.root, "defs")
        self._letter_ids: dict[str, str] = {}
        _add(self.root, "rect", width=WIDTH, height=height, fill="#ffffff")

    def write(self, text: str, x: float, y: float, align: float = 0, turn: int = 0) -> None:
        """`y` is the baseline, and `align` the share of the text that comes before `x`."""
        group = _add(self.root, "g", transform=f"translate({x:.2f} {y:.2f}) rotate({turn})")
        position = -align * lettering.width_of(text)
        for letter in lettering.letters(text):
            if letter.outline:
                _add(group, "use", href=f"#{self._id_of(letter.outline)}", x=position)
            position += letter.advance

    def _id_of(self, outline: str) -> str:
        if outline not in self._letter_ids:
            self._letter_ids[outline] = f"letter-{len(self._letter_ids)}"
            _add(self.definitions, "path", id=self._letter_ids[outline], d=outline)
        return self._letter_ids[outline]


def _draw_data(canvas: _Canvas, chart: Chart, frame: Frame) -> None:
    def points(x: Floats, y: Floats) -> str:
        pairs = zip(x.tolist(), y.tolist(), strict=True)
        return " ".join(
            f"{_across(chart, frame, a):.2f},{_down(chart, frame, b):.2f}" for a, b in pairs
        )

    width, height = frame.right - frame.left, frame.bottom - frame.top
    box = _add(canvas.definitions, "clipPath", id="box")
    _add(box, "rect", x=frame.left, y=frame.top, width=width, height=height)
    inside = _add(canvas.root, "g", clip_path="url(#box)")
    if chart.shaded:
        x, y = chart.shaded
        outline = points(np.pad(x, 1, "edge"), np.pad(y, 1))
        _add(inside, "polygon", points=outline, fill=charts.SHADE_COLOR)
    if chart.target is not None:
        level = _down(chart, frame, chart.target)
        _rule(
            inside, frame.left, level, frame.right, level, charts.TARGET_WIDTH, charts.TARGET_COLOR
        )
    for line in chart.lines:
        _stroke(inside, points(line.x, line.y), line)
    if chart.point:
        across, down = _across(chart, frame, chart.point[0]), _down(chart, frame, chart.point[1])
        _add(inside, "circle", cx=across, cy=down, r=charts.POINT_DIAMETER / 2)


def _draw_x_axis(canvas: _Canvas, chart: Chart, frame: Frame, label: str) -> None:
    _rule(canvas.root, frame.left, frame.bottom, frame.right, frame.bottom, AXIS_WIDTH)
    baseline = frame.bottom + _TICK_LABEL_OFFSET + _ASCENT
    for value, text in chart.x.ticks.items():
        x = _across(chart, frame, value)
        _rule(canvas.root, x, frame.bottom, x, frame.bottom + _TICK_LENGTH, _TICK_WIDTH)
        canvas.write(text, x, baseline, align=0.5)
    canvas.write(label, (frame.left + frame.right) / 2, baseline + _LABEL_GAP + _EM, align=0.5)


def _draw_y_axis(canvas: _Canvas, chart: Chart, frame: Frame, label: str) -> None:
    _rule(canvas.root, frame.left, frame.top, frame.left, frame.bottom, AXIS_WIDTH)
    taken = 0.0
    for value, text in chart.y.ticks.items():
        y = _down(chart, frame, value)
        _rule(canvas.root, frame.left - _TICK_LENGTH, y, frame.left, y, _TICK_WIDTH)
        canvas.write(text, frame.left - _TICK_LABEL_OFFSET, y + _ASCENT / 2, align=1)
        taken = max(taken, _TICK_LABEL_OFFSET + lettering.width_of(text))
    baseline = frame.left - taken - _LABEL_GAP - _DESCENT
    canvas.write(label, baseline, (frame.top + frame.bottom) / 2, align=0.5, turn=-90)


def _draw_legend(canvas: _Canvas, chart: Chart, frame: Frame, title: str) -> None:
    labels = [line.label.split("\n") for line in chart.lines]
    rows = sum(map(len, labels)) + (1 if title else 0)
    height = _LEGEND_ROW * (rows - 1) + _EM
    widest = max(lettering.width_of(text) for label in labels for text in label)
    width = _LEGEND_SAMPLE + _LEGEND_GAP + widest
    left, top = frame.right + _LEGEND_INDENT, (frame.top + frame.bottom - height) / 2
    if title:
        overhang = max(0, lettering.width_of(title) - width) / 2
        left += overhang
        canvas.write(title, left + width / 2, top + _ASCENT, align=0.5)
        top += _LEGEND_ROW
    for line, label in zip(chart.lines, labels, strict=True):
        middle = top + (_LEGEND_ROW * (len(label) - 1) + _ASCENT) / 2
        _stroke(
            canvas.root, f"{left:.2f},{middle:.2f} {left + _LEGEND_SAMPLE:.2f},{middle:.2f}", line
        )
        for text in label:
            canvas.write(text, left + _LEGEND_SAMPLE + _LEGEND_GAP, top + _ASCENT)
            top += _LEGEND_ROW


def _across(chart: Chart, frame: Frame, x: float) -> float:
    share = (x - chart.x.low) / (chart.x.high - chart.x.low)
    return frame.left + share * (frame.right - frame.left)


def _down(chart: Chart, frame: Frame, y: float) -> float:
    share = (y - chart.y.low) / (chart.y.high - chart.y.low)
    return frame.bottom - min(share, _MOST_HEIGHTS) * (frame.bottom - frame.top)


def _stroke(parent: ElementTree.Element, points: str, line: Line) -> None:
    _add(
        parent,
        "polyline",
        points=points,
        fill="none",
        stroke=line.color,
        stroke_width=line.width,
        stroke_linejoin="round",
        stroke_linecap="butt" if line.dashes else "square",
        stroke_dasharray=" ".join(f"{dash * line.width:g}" for dash in line.dashes) or "none",
    )


def _rule(
    parent: ElementTree.Element,
    x1: float,
    y1: float,
    x2: float,
    y2: float,
    width: float,
    color: str = "#000000",
) -> None:
    _add(parent, "line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=color, stroke_width=width)


def _add(parent: ElementTree.Element, tag: str, **attributes: str | float) -> ElementTree.Element:
    texts = {
        name.replace("_", "-"): value if isinstance(value, str) else f"{value:.2f}"
        for name, value in attributes.items()
    }
    return ElementTree.SubElement(parent, tag, texts)
