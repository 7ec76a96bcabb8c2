"""How a result reads in a terminal and a notebook."""

import html
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pspower import formatting
from pspower.calculator.groups import fixed_group
from pspower.calculator.solution import MATCHED, Solution
from pspower.design.catalog import PARAMETERS, parameters_of
from pspower.design.estimands import ESTIMANDS
from pspower.design.hypotheses import hypothesis_of
from pspower.design.keys.shared import MARGINS

_ROWS_SHOWN = 20

# Of what is computed, and of arguments that mean more in a study file.
_LABELS = {
    "equivalent_effect_size": "Standardized distance from the margin",
    "events": "Events",
    "matched_treated": "Treated matched",
    "matched_control": "Controls matched",
    "power_ceiling": "Most power with any number",
    "residual_bias": "Effect shown if there is none",
    "achieved_power": "Achieved power",
    "achieved_half_width": "Half-width of the interval",
    "checked_power": "Checked power",
    "checked_type_i_error": "Checked type I error",
    "checked_sample_size": "Checked sample size",
    "checked_detectable_effect": "Checked detectable effect",
    "follow_up": "Follow-up after accrual",
    "loss_to_follow_up": "Share lost per unit of time",
}
_SYMBOLS = ("r", "phi", "rho2", "d1", "d0")
_TITLES = {"sample_size": "Sample size", "power": "Power", "effect_size": "Detectable effect"}


class View(NamedTuple):
    """Inputs that do not vary, then either the answers of one scenario or a table of rows."""

    title: str
    inputs: list[tuple[str, str]]
    answers: list[tuple[str, str]]
    table: list[list[str]]
    footnotes: list[str]


class Printed(str):
    """Text that a prompt shows as it prints, without quotes."""

    def __repr__(self) -> str:
        return str(self)


def label_of(solution: Solution, name: str) -> str:
    if name == "achieved_half_width":
        scale = ", log scale" if solution.answer.scenario.measure.is_ratio else ""
        if solution.grid.size > 1:
            return _LABELS[name] + scale
        level = formatting.percent(hypothesis_of(solution.grid.values).confidence_level)
        return f"Half-width of the {level} interval{scale}"
    is_of_call = name in _LABELS and (name != "follow_up" or solution.function == "power_cox")
    label = _LABELS[name] if is_of_call else parameters_of(solution.function)[name].label
    return f"{label} ({name})" if name in _SYMBOLS else label


def answer_names(solution: Solution) -> list[str]:
    """The computed columns worth showing, the one that was asked for first."""
    effect = ["risk_treated", "difference", "effect_size", "equivalent_effect_size"]
    names = {
        "sample_size": ["sample_size", "achieved_power", *effect[2:]],
        "power": ["power", *effect[2:]],
        "effect_size": effect,
    }[solution.solved_for]
    if solution.function == "power_cox":
        names.insert(solution.solved_for != "effect_size", "hazard_ratio")
        names.insert(2, "events")
        names += [] if "d1" in solution.grid else ["d1", "d0"]
    elif (measure := solution.answer.scenario.measure).is_ratio:
        names.insert(solution.solved_for != "effect_size", measure.name.replace("-", "_"))
        names.insert(2, "events")
    if group := fixed_group(solution.grid):
        names = [group.other_key, *names, "power_ceiling"]
    names += [*MATCHED, "residual_bias"]
    if solution.grid.size == 1 or "ci_half_width" in solution.grid:
        names.append("achieved_half_width")
    names = [name for name in names if name in solution.columns and name not in solution.grid]
    names += solution.grid.derived
    names += (name for name in solution.columns if name.startswith("checked_"))
    return names[:1] + [name for name in names[1:] if not np.isnan(solution.columns[name]).all()]


def overview(solution: Solution, limit: int | None = _ROWS_SHOWN) -> View:
    size = solution.grid.size
    shown = min(size, limit or size)
    view = _view(solution, range(shown))
    if shown < size:
        view.footnotes.insert(0, f"... and {size - shown:,} more rows; .to_frame() has them all.")
    return view


def summary(solution: Solution) -> View:
    values = solution.column(answer_names(solution)[0])
    order = np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    if solution.grid.size == 1 or not order.size:
        return overview(solution)
    view = _view(solution, [order[round(q * (order.size - 1))] for q in (0, 0.25, 0.5, 0.75, 1)])
    for row, name in zip(view.table, ("", "Min", "25%", "50%", "75%", "Max"), strict=True):
        row.insert(0, name)
    return view


def as_text(view: View) -> str:
    width = max(len(label) for label, _ in view.inputs + view.answers)
    blocks = [
        [view.title],
        *([f"  {label:<{width}}  {value}" for label, value in part] for part in view[1:3]),
        formatting.text_table(view.table),
        [textwrap.fill(note, 96, subsequent_indent="  ") for note in view.footnotes],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def as_html(view: View) -> str:
    def row(cells: Sequence[str], tag: str = "td") -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    pairs = [*map(row, view.inputs), *(row(answer, "th") for answer in view.answers)]
    parts = [f"<p><strong>{view.title}</strong></p>", f"<table>{''.join(pairs)}</table>"]
    if view.table:
        parts.append(
            f"<table>{row(view.table[0], 'th')}{''.join(map(row, view.table[1:]))}</table>"
        )
    return "".join(parts + [f"<p>{html.escape(note)}</p>" for note in view.footnotes])


def _view(solution: Solution, rows: Sequence[int]) -> View:
    grid, answers = solution.grid, answer_names(solution)
    title = f"{_TITLES[solution.solved_for]} ({solution.function})"
    if grid.size == 1:
        lines = [
            (label_of(solution, name), _cell(solution, name, value))
            for name, value in solution.row(0, answers).items()
        ]
        return View(title, _fixed_inputs(solution), lines, [], [])
    names = grid.varying + answers
    table = [names] + [
        [_cell(solution, name, value) for name, value in solution.row(index, names).items()]
        for index in rows
    ]
    reasons = [f"- {message}" for message in solution.messages()[: len(solution.refusals)]]
    return View(f"{title}, {grid.size:,} scenarios", _fixed_inputs(solution), [], table, reasons)


def _fixed_inputs(solution: Solution) -> list[tuple[str, str]]:
    grid, lines = solution.grid, []
    has_margin = any(key in grid for key in MARGINS)
    is_trial = "study_type" in grid and "obs" not in grid["study_type"].flat
    for name in grid.values:
        is_default = name not in solution.arguments
        if name == "rho2" and ("confounding_ratio" in grid or "rate_control" in grid):
            continue
        if name in grid.varying or (is_default and name in ("calibration", "propensity")):
            continue
        is_idle = name in ("estimand", "phi", "c_statistic") and is_trial
        if is_idle and is_default:
            continue
        text = _cell(solution, name, solution.scalar(name))
        if (
            name == "estimand"
            and text in ESTIMANDS
            and solution.answer.scenario.adjustment.is_published
        ):
            text += f", {ESTIMANDS[text].weights}"
        if text == "one-sided" and not has_margin:
            text += ", in the direction of the effect"
        if text == "two-sided" and has_margin:
            text += ", so half the level against the margin"
        text += " [not used in a trial]" * is_idle
        if name == "r_squared" and "estimated" not in grid["propensity"].flat:
            text += " [not used with known scores]"
        label = "Target power" if name == "power" else label_of(solution, name)
        lines.append((label, text + " [default]" * is_default))
        if name == "d1" and "d0" not in grid:
            lines.append((label_of(solution, "d0"), f"{text} [default: as d1]"))
    options: dict[str, Any] = {}
    if "risk_control" in grid:
        options["binary_variance"] = PARAMETERS["binary_variance"].default
    if "trimmed" in grid["estimand"].flat:
        options["trim"] = PARAMETERS["trim"].default
    options |= {name: value for name, value in solution.arguments.items() if name not in grid}
    for name, value in options.items():
        text = value if isinstance(value, str) else " to ".join(map(formatting.in_full, value))
        lines.append(
            (label_of(solution, name), text + " [default]" * (name not in solution.arguments))
        )
    return lines


def _cell(solution: Solution, name: str, value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return str(value)
    if name in solution.grid.values:
        return f"{value:.10g}"
    if name in ("power", "achieved_power", "checked_power", "power_ceiling"):
        return formatting.power_decimal(value)
    return formatting.significant(value, 4)
