"""Draw the calculator's Matplotlib figures: a grid's answers, and the densities of the score.

Every figure stays legible in grayscale, and none touches pyplot's global state. Matplotlib is slow
to import, so the calculator imports this module only when a figure is asked for.

A *solution* is the table of a call of `power_ps` or `power_cox`, with a row for each scenario. Its
*grid* is every combination of the arguments' values. r is the treated share, and phi the overlap
coefficient, which is 1 in a randomized trial.
"""

import io
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import LineStyleType

from pspower.calculator.grid import Column, Grid
from pspower.calculator.presentation import display
from pspower.calculator.presentation.densities import Densities, implied_densities
from pspower.calculator.solution import Solution
from pspower.core import Mask
from pspower.errors import InputError

# Line styles that can be told apart without color. A pattern is (offset, (dash, gap, ...)).
DASHES: tuple[LineStyleType, ...] = (
    "solid",
    (0, (5, 2)),
    (0, (1, 1.5)),
    (0, (6, 2, 1, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
)
_MARKERS = ("o", "s", "^", "D", "v", "<")

_MAX_PANELS = 36
_MAX_LINES_IN_PANEL = 24
_MAX_MARKERS_ON_LINE = 29  # More would hide the line's dashes.
_FACETS_IN_ROW = 3

# The width and height of one panel, in inches.
_DENSITY_PANEL_SIZE = (3.4, 2.7)
_ANSWER_PANEL_SIZE = (4.6, 3.6)
_DENSITY_HEADROOM = 1.15  # The top of the y axis, as a multiple of the highest density.


class NotebookFigure(Figure):
    """A figure that a notebook shows even when pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


class _PlotRoles(NamedTuple):
    """The part that each varying argument of a grid plays in its plot.

    Attributes
    ----------
    x
        The argument on the x axis.
    lines
        The arguments that have a line for each combination of their values.
    facet
        The argument that has a panel for each of its values, or None for a single panel.
    """

    x: str
    lines: list[str]
    facet: str | None


class _RowSubset(NamedTuple):
    """The rows of a solution that share a line or a panel, with a label such as "r = 0.3"."""

    label: str
    mask: Mask


def plot_densities(
    treated_shares: Sequence[float],
    overlaps: Sequence[float],
    panel_title: Callable[[float, float], str],
) -> Figure:
    """Return a figure of the propensity score's density in the treated and in the controls.

    It has a row of panels for each of `treated_shares` (r), and a column for each of `overlaps`
    (phi). `panel_title` gives each panel's title from its r and phi.
    """
    figure, panels = _new_figure(
        panel_count=len(treated_shares) * len(overlaps),
        column_count=len(overlaps),
        panel_size=_DENSITY_PANEL_SIZE,
        share_y_axis=False,
    )
    for axes, (r, phi) in zip(panels, itertools.product(treated_shares, overlaps), strict=True):
        _draw_densities(axes, implied_densities(r, phi))
        axes.set_title(panel_title(r, phi), fontsize=10)
        axes.set(xlabel="Propensity score", ylabel="Density")
    panels[0].legend(frameon=False)
    return figure


def _draw_densities(axes: Axes, densities: Densities) -> None:
    """Draw the two groups' curves and shade what they share, or draw a trial's one score."""
    scores = densities.scores
    if densities.is_point_mass:
        axes.axvline(scores[0], color="black", label="Treated,\nControl")
        axes.set_yticks([])
    else:
        shared_density = np.minimum(densities.treated, densities.control)
        axes.fill_between(scores, shared_density, color="0.85", linewidth=0)
        axes.plot(scores, densities.treated, color="black", label="Treated")
        axes.plot(scores, densities.control, color="black", linestyle=DASHES[1], label="Control")
        axes.set_ylim(0, _DENSITY_HEADROOM * densities.height)
    axes.set_xlim(*densities.span)
    axes.spines[["top", "right"]].set_visible(False)


def plot_solution(
    solution: Solution, x_var: str | None, group: str | None, facet: str | None
) -> Figure:
    """Return a figure of what was solved for, against the arguments that vary in the grid.

    `x_var`, `group` and `facet` name the arguments for the x axis, the lines and the panels. Any
    that is None is chosen here.
    """
    roles = _assign_roles(solution.grid, x_var, group, facet)
    answer_name = display.answer_names(solution)[0]
    x_values = solution.column(roles.x)
    y_values = solution.column(answer_name)
    facets = _split_rows(solution, [roles.facet] if roles.facet else [])
    lines = _split_rows(solution, roles.lines)

    figure, panels = _new_figure(
        panel_count=len(facets),
        column_count=min(_FACETS_IN_ROW, len(facets)),
        panel_size=_ANSWER_PANEL_SIZE,
        share_y_axis=True,
    )
    for axes, facet_rows in zip(panels, facets, strict=True):
        for line_number, line_rows in enumerate(lines):
            mask = facet_rows.mask & line_rows.mask
            _draw_line(axes, x_values[mask], y_values[mask], line_rows.label, line_number)
        axes.set_title(facet_rows.label, fontsize=10)
        axes.set_xlabel(display.column_label(solution, roles.x))
        axes.set_ylabel(display.column_label(solution, answer_name))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92")
    if roles.lines:
        panels[0].legend(frameon=False, fontsize=8)
    return figure


def _draw_line(axes: Axes, x: Column, y: Column, label: str, line_number: int) -> None:
    """Draw a series in the style for its number. If x has words, the points are not joined."""
    line_style: LineStyleType = "none"
    marker = _MARKERS[line_number % len(_MARKERS)]
    if not _holds_words(x):
        order = np.argsort(x, kind="stable")
        x, y = x[order], y[order]
        line_style = DASHES[line_number % len(DASHES)]
        if x.size > _MAX_MARKERS_ON_LINE:
            marker = ""
    axes.plot(x, y, linestyle=line_style, marker=marker, markersize=4, label=label)


def _holds_words(values: Column) -> bool:
    return values.dtype == object


def _assign_roles(
    grid: Grid, x_var: str | None, group: str | None, facet: str | None
) -> _PlotRoles:
    """Give every varying argument a role, keeping the roles that the user chose.

    The other arguments are ranked: numbers before words, and then those with more values first. The
    first goes on the x axis, the second sets the lines, and the last sets the panels. Any between
    the second and the last set further lines.
    """
    chosen = [name for name in (x_var, group, facet) if name is not None]
    _validate_choices(grid, chosen)
    unassigned = [name for name in grid.varying if name not in chosen]
    unassigned.sort(key=lambda name: (_holds_words(grid[name]), -grid[name].size))

    if x_var is None:
        if not unassigned:
            raise InputError("No argument is left for the x axis. Leave out group or facet.")
        x_var = unassigned.pop(0)
    if group is None and unassigned:
        group = unassigned.pop(0)
    if facet is None and unassigned:
        facet = unassigned.pop()
    lines = [] if group is None else [group, *unassigned]

    line_count = math.prod(grid[name].size for name in lines)
    if line_count > _MAX_LINES_IN_PANEL:
        raise InputError(
            f"A panel would have {line_count} lines; the limit is {_MAX_LINES_IN_PANEL}. Vary less."
        )
    return _PlotRoles(x_var, lines, facet)


def _validate_choices(grid: Grid, chosen: list[str]) -> None:
    """Raise an InputError unless something varies, and the chosen names are distinct and vary."""
    if not grid.varying:
        raise InputError("There is one scenario, so nothing to plot. Give an argument a sequence.")
    has_repeats = len(set(chosen)) < len(chosen)
    if has_repeats or not set(chosen) <= set(grid.varying):
        raise InputError(
            f"x_var, group and facet must be different arguments that vary, got {chosen}. "
            f"Those that vary are {', '.join(grid.varying)}."
        )


def _split_rows(solution: Solution, names: list[str]) -> list[_RowSubset]:
    """Return the rows that have each combination of these arguments' values.

    With no names there is one subset, which has every row and an empty label.
    """
    columns = [solution.column(name) for name in names]
    distinct_values = [dict.fromkeys(column.tolist()) for column in columns]
    combinations = itertools.product(*distinct_values)
    subsets = []
    # One subset over the limit is enough to have the figure refused, and each mask costs memory.
    for combination in itertools.islice(combinations, _MAX_PANELS + 1):
        mask = np.ones(solution.grid.size, dtype=bool)
        label_parts = []
        for name, column, value in zip(names, columns, combination, strict=True):
            mask &= column == value
            value_text = value if isinstance(value, str) else f"{value:.6g}"
            label_parts.append(f"{name} = {value_text}")
        subsets.append(_RowSubset(", ".join(label_parts), mask))
    return subsets


def _new_figure(
    *, panel_count: int, column_count: int, panel_size: tuple[float, float], share_y_axis: bool
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its empty panels, row by row. `panel_size` is in inches."""
    if panel_count > _MAX_PANELS:
        raise InputError(f"A figure has at most {_MAX_PANELS} panels. Give fewer values.")
    row_count = math.ceil(panel_count / column_count)
    width, height = panel_size
    figure = NotebookFigure((width * column_count, height * row_count), layout="constrained")
    panels = list(figure.subplots(row_count, column_count, squeeze=False, sharey=share_y_axis).flat)
    for unused_panel in panels[panel_count:]:
        unused_panel.remove()
    return figure, panels[:panel_count]
