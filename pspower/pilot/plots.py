"""Draw a pilot's diagnostics with Matplotlib, from its summary alone.

`plot_diagnostics` makes the figure of `Pilot.plot`. The protocol section draws two of the same
panels with labels in its own words, which is why those take their labels as arguments.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pspower.calculator.presentation.densities import implied_densities
from pspower.calculator.presentation.plots import DASHES, NotebookFigure
from pspower.pilot.summary import PilotSummary, TermBalance

_MAX_TERMS_SHOWN = 25
_MAX_LABEL_LENGTH = 40
_ACCEPTABLE_DIFFERENCE = 0.1  # the customary limit for a standardized mean difference


def plot_diagnostics(pilot: PilotSummary, estimand: str) -> Figure:
    """Return a figure of the scores, a Q-Q plot of their logit, and the covariate balance.

    The balance is that under the weights of `estimand`. It is left out if no model was fitted.
    """
    figure = NotebookFigure((10, 6), layout="constrained")
    balance = pilot.diagnostics.balance[:_MAX_TERMS_SHOWN]
    # Each letter is a panel: (s)cores, (q)uantiles or (b)alance. A semicolon starts a new row.
    panels = figure.subplot_mosaic("sb;qb" if balance else "sq")

    draw_scores(panels["s"], pilot, ("Treated", "Control", "Treated, implied", "Control, implied"))
    panels["s"].set(
        xlabel="Propensity score",
        ylabel="Density",
        title="Fitted scores, and the densities that r and φ imply",
    )
    draw_quantiles(panels["q"], pilot, ("Pilot, in ordered groups", "Normal"))
    panels["q"].set(xlabel="Normal quantile", ylabel="Standardized logit", title="Normal Q-Q plot")
    if balance:
        _draw_balance(panels["b"], balance, estimand)
    for axes in panels.values():
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, fontsize=8)
    return figure


def draw_scores(axes: Axes, pilot: PilotSummary, labels: tuple[str, str, str, str]) -> None:
    """Draw each group's histogram of scores, and the densities that the formula assumes.

    `labels` name the treated's histogram, the controls', the treated's density and the controls'.
    """
    treated_label, control_label, implied_treated_label, implied_control_label = labels
    treated = pilot.diagnostics.density_treated
    control = pilot.diagnostics.density_control
    edges = np.linspace(0, 1, len(treated) + 1)
    axes.stairs(treated, edges, fill=True, color="0.78", label=treated_label)
    axes.stairs(control, edges, color="0.45", linewidth=0.8, label=control_label)
    height = max(*treated, *control)

    implied = implied_densities(pilot.estimates["r"], pilot.estimates["phi"])
    if not implied.is_point_mass:
        axes.plot(implied.scores, implied.treated, color="black", label=implied_treated_label)
        axes.plot(
            implied.scores,
            implied.control,
            color="black",
            linestyle=DASHES[1],
            label=implied_control_label,
        )
        height = max(height, implied.height)
    axes.set(xlim=(0, 1), ylim=(0, 1.1 * height))


def draw_quantiles(axes: Axes, pilot: PilotSummary, labels: tuple[str, str]) -> None:
    """Draw a normal Q-Q plot of the scores' logit. `labels` name the points and the diagonal."""
    points_label, diagonal_label = labels
    normal = pilot.diagnostics.normal_quantiles
    observed = pilot.diagnostics.logit_quantiles
    axes.plot(normal, observed, "o", color="black", markersize=2.5, label=points_label)
    axes.axline((0, 0), slope=1, color="0.5", linewidth=0.7, label=diagonal_label)


def _draw_balance(axes: Axes, balance: Sequence[TermBalance], estimand: str) -> None:
    """Draw a Love plot: each term's standardized mean difference before and after weighting."""
    heights = -np.arange(len(balance))  # so that the first term is at the top
    before = [row.before for row in balance]
    after = [row.after[estimand] for row in balance]
    axes.plot(before, heights, "o", color="black", markerfacecolor="white", label="Unweighted")
    axes.plot(after, heights, "o", color="black", markersize=4, label=f"{estimand} weights")
    axes.axvline(_ACCEPTABLE_DIFFERENCE, color="0.6", linewidth=0.7)
    terms = [row.term[:_MAX_LABEL_LENGTH] for row in balance]
    axes.set_yticks(heights, terms, parse_math=False)  # a $ in a column's name is not TeX
    axes.set(
        xlabel="Absolute standardized mean difference", title="Balance of the most unequal terms"
    )
