"""Figures that stay legible in greyscale. None of them touches pyplot's global state."""

import io
import itertools
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pspower.calculator import display
from pspower.calculator.densities import Densities, implied_densities
from pspower.calculator.overlap import overlap_label
from pspower.calculator.solution import Solution
from pspower.design.keys import ranges
from pspower.errors import InputError
from pspower.inputs import validation

_MAX_PANELS = 36
_MAX_LINES = 24
DASHES: tuple[Any, ...] = (
    "solid",
    (0, (5, 2)),
    (0, (1, 1.5)),
    (0, (6, 2, 1, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
)


class NotebookFigure(Figure):
    """A figure that a notebook shows even when pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def draw_densities(axes: Axes, densities: Densities, treated: str, control: str) -> None:
    if densities.is_point_mass:
        axes.axvline(densities.scores[0], color="black", label=f"{treated},\n{control}")
        axes.set_yticks([])
    else:
        e = densities.scores
        axes.fill_between(e, np.minimum(densities.treated, densities.control), color="0.85", lw=0)
        axes.plot(e, densities.treated, color="black", label=treated)
        axes.plot(e, densities.control, color="black", linestyle=DASHES[1], label=control)
        axes.set_ylim(0, 1.15 * densities.height)
    axes.set_xlim(*densities.span)
    axes.spines[["top", "right"]].set_visible(False)


def plot_densities(r: object, phi: object) -> Figure:
    shares = [validation.validate_number("r", value) for value in ranges.as_list("r", r)]
    overlaps = [validation.validate_number("phi", value) for value in ranges.as_list("phi", phi)]
    figure, panels = _panels(len(shares) * len(overlaps), len(overlaps), 3.4, 2.7, share=False)
    for axes, (share, overlap) in zip(panels, itertools.product(shares, overlaps), strict=True):
        draw_densities(axes, implied_densities(share, overlap), "Treated", "Control")
        axes.set_title(f"r = {share:g}, φ = {overlap:g} ({overlap_label(overlap)})", fontsize=10)
        axes.set(xlabel="Propensity score", ylabel="Density")
    panels[0].legend(frameon=False)
    return figure


def plot_solution(
    solution: Solution, x_var: str | None, group: str | None, facet: str | None
) -> Figure:
    x_var, line_names, facet = _roles(solution, x_var, group, facet)
    y_var = display.answer_names(solution)[0]
    x, y = solution.column(x_var), solution.column(y_var)
    facets = _levels(solution, [facet] if facet else [])
    lines = _levels(solution, line_names)
    figure, panels = _panels(len(facets), min(3, len(facets)), 4.6, 3.6, share=True)
    for axes, (title, in_panel) in zip(panels, facets, strict=True):
        styles = zip(itertools.cycle(DASHES), itertools.cycle("os^Dv<"))
        for (label, in_line), (dashes, marker) in zip(lines, styles, strict=False):
            rows = np.flatnonzero(in_panel & in_line)
            if x.dtype != object:
                rows = rows[np.argsort(x[rows], kind="stable")]
            style: Any = {"linestyle": "none" if x.dtype == object else dashes, "markersize": 4}
            axes.plot(
                x[rows], y[rows], marker=marker if rows.size < 30 else "", label=label, **style
            )
        axes.set_title(title, fontsize=10)
        axes.set(xlabel=display.label_of(solution, x_var), ylabel=display.label_of(solution, y_var))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92")
    if line_names:
        panels[0].legend(frameon=False, fontsize=8)
    return figure


def _roles(
    solution: Solution, x_var: str | None, group: str | None, facet: str | None
) -> tuple[str, list[str], str | None]:
    """The x variable, the variables that tell lines apart, and the facet."""
    grid = solution.grid
    if not grid.varying:
        raise InputError("There is one scenario, so nothing to plot. Give an argument a sequence.")
    chosen = [name for name in (x_var, group, facet) if name is not None]
    if len(set(chosen)) < len(chosen) or not set(chosen) <= set(grid.varying):
        raise InputError(
            f"x_var, group and facet must be different arguments that vary, got {chosen}. "
            f"Those that vary are {', '.join(grid.varying)}."
        )
    free = [name for name in grid.varying if name not in chosen]
    free.sort(key=lambda name: (grid[name].dtype == object, -grid[name].size))
    if x_var is None and not free:
        raise InputError("No argument is left for the x axis. Leave out group or facet.")
    x_var = x_var or free.pop(0)
    lines = [group] if group else free[:1]
    free = [name for name in free if name not in lines]
    facet = facet or (free.pop() if free else None)
    if (count := math.prod(grid[name].size for name in lines + free)) > _MAX_LINES:
        raise InputError(f"A panel would have {count} lines; the limit is {_MAX_LINES}. Vary less.")
    return x_var, lines + free, facet


def _levels(solution: Solution, names: list[str]) -> list[tuple[str, Any]]:
    """A label and a row mask for each combination of these arguments' values."""
    columns = [solution.column(name) for name in names]
    levels = []
    for values in itertools.product(*(dict.fromkeys(column.tolist()) for column in columns)):
        mask = np.ones(solution.grid.size, dtype=bool)
        for column, value in zip(columns, values, strict=True):
            mask &= column == value
        texts = (value if isinstance(value, str) else f"{value:.6g}" for value in values)
        levels.append((", ".join(map("{} = {}".format, names, texts)), mask))
        if len(levels) > _MAX_PANELS:
            break
    return levels


def _panels(
    count: int, columns: int, width: float, height: float, *, share: bool
) -> tuple[Figure, list[Axes]]:
    if count > _MAX_PANELS:
        raise InputError(f"A figure has at most {_MAX_PANELS} panels. Give fewer values.")
    rows = math.ceil(count / columns)
    figure = NotebookFigure((width * columns, height * rows), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, sharey=share).flat)
    for unused in panels[count:]:
        unused.remove()
    return figure, panels[:count]
