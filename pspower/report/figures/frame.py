"""Where a figure's axes lie on its canvas, in points from the top left corner."""

from dataclasses import dataclass

from pspower.report.figures import lettering
from pspower.report.figures.charts import Chart

WIDTH = 468.0  # 6.5 inches
AXIS_WIDTH = 0.6
_HEIGHTS = {"curves": 162.0, "densities": 122.4, "pilot-scores": 144.0, "pilot-quantiles": 158.4}
_LEFT = 44.46
_ROOM_FOR_Y_LABEL = 22.0


@dataclass(frozen=True)
class Frame:
    height: float
    left: float
    right: float
    top: float
    bottom: float


def frame_of(plot: str, chart: Chart | None) -> Frame:
    height = _HEIGHTS[plot]
    widest_tick = max(map(lettering.width_of, chart.y.ticks.values()), default=0) if chart else 0
    legend_width = 117.0 if plot == "pilot-scores" else 84.24
    return Frame(
        height=height,
        left=max(_LEFT, widest_tick + _ROOM_FOR_Y_LABEL),
        right=WIDTH - legend_width,
        top=5.76,
        bottom=height - 32.4,
    )
