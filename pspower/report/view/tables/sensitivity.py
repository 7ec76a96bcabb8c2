"""The sensitivity tables: one figure by two inputs, or several figures by one input.

The plan calls such a table a `Pivot`, and calls the figure in a cell its `measure`.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

from markupsafe import Markup, escape

from pspower.planning.records import Pivot, SensitivityCell
from pspower.report.view import inputs, numbers
from pspower.report.view.elements import joined
from pspower.report.view.outcome import SIDES, OutcomeView
from pspower.report.view.study import StudyView
from pspower.report.view.tables.table import Entry, Table

_SIZES = ("sample_size", "enrollment", "open_group")
# The characters that fit across a page beside the first column, and the most columns in them.
_PAGE_WIDTH = 74
_MOST_COLUMNS = 7
_NEGLIGIBLE_CHANGE = 0.005


def pivots(study: StudyView) -> dict[str, Pivot]:
    """Return the plan's sensitivity tables by name, leaving out any whose cells are all alike."""
    sensitivity = study.plan.sensitivity
    every_pivot = sensitivity.tables | sensitivity.further_tables
    return {name: pivot for name, pivot in every_pivot.items() if _says_something(study, pivot)}


def _says_something(study: StudyView, pivot: Pivot) -> bool:
    """Return whether a table's figures depend on the input that it is there to vary."""
    if pivot.column_key is None:
        return len({tuple(cell.value for cell in row) for row in pivot.cells}) > 1
    if pivot.column_key == "rho2" and "rho2" not in study.inputs.sensitivity:
        # Nobody asked for this table, and for some estimands its columns are all but equal.
        assumed_row = pivot.cells[pivot.base_row]
        first, last = assumed_row[0].value, assumed_row[-1].value
        if first and last and math.isclose(first, last, rel_tol=_NEGLIGIBLE_CHANGE):
            return False
    return len({cell.value for cell in chain(*pivot.cells)}) > 1


def examined_outcome(study: StudyView) -> OutcomeView:
    """Return the one outcome that the sensitivity tables vary."""
    return study.outcomes[study.plan.sensitivity.outcome]


def table_name(pivot_name: str) -> str:
    """Return the id of a pivot's table. All but one are spelled as in the plan."""
    return "sensitivity-" + pivot_name.replace("confounding_ratio", "confounding-ratio")


def varied_keys(pivot: Pivot) -> list[str]:
    """Return the keys that take more than one value in a pivot, with the overlap last."""
    keys = [pivot.row_key] if len(pivot.cells) > 1 else []
    if pivot.column_key and len(pivot.cells[0]) > 1:
        keys.append(pivot.column_key)
    return sorted(keys, key=lambda key: key == "phi")


def varied_inputs(study: StudyView, pivot: Pivot) -> Markup:
    """Return those keys in words, such as "the hazard ratio and the overlap"."""
    outcome = examined_outcome(study)
    return study.listing([inputs.in_sentence(outcome, key) for key in varied_keys(pivot)])


def sensitivity_tables(study: StudyView, name: str) -> list[Table]:
    """Return the table for one of `pivots`. One that is too wide continues in further tables."""
    pivot = pivots(study)[name]
    keys = varied_keys(pivot)
    if pivot.column_key is None:
        tables = [_one_way(study, name, pivot, pivot.cells)]
    elif len(keys) == 1:  # A single row or column reads better as a list.
        tables = [_one_way(study, name, pivot, [[cell] for cell in chain(*pivot.cells)])]
    else:
        tables = list(_two_way(study, name, pivot))
    tables[-1].notes += _notes(study, name, pivot)
    return tables


def _one_way(
    study: StudyView, name: str, pivot: Pivot, rows: Sequence[Sequence[SensitivityCell]]
) -> Table:
    """Return a table with one input down its side, and a column for each figure."""
    outcome = examined_outcome(study)
    (key,) = varied_keys(pivot)
    values = [row[0].row if key == pivot.row_key else row[0].column for row in rows]
    headings = [inputs.label(outcome, key)]
    headings += [_heading(outcome, cell.measure, is_column=True) for cell in rows[0]]
    caption = study.say(
        "caption_size_by" if rows[0][0].measure in _SIZES else "caption_power_by",
        inputs=varied_inputs(study, pivot),
    )
    if len(rows[0]) == 1:
        caption = _caption(outcome, pivot)
    table = Table(study, table_name(name), outcome.naming_in(caption), headings)
    for value, row in zip(inputs.aligned_values(outcome, key, values), rows, strict=True):
        table.rows.append([value, *(_entry(table, pivot, cell) for cell in row)])
    return table


def _two_way(study: StudyView, name: str, pivot: Pivot) -> Iterator[Table]:
    """Yield a table with an input down its side and another across, in one or more parts."""
    outcome, column_key = examined_outcome(study), pivot.column_key
    assert column_key is not None
    row_values = inputs.aligned_values(outcome, pivot.row_key, [row[0].row for row in pivot.cells])
    columns = inputs.aligned_values(outcome, column_key, [cell.column for cell in pivot.cells[0]])

    per_part = _columns_that_fit(outcome, pivot)
    for part, start in enumerate(range(0, len(columns), per_part), start=1):
        shown = slice(start, start + per_part)
        table = Table(
            study,
            table_name(name),
            outcome.naming_in(_caption(outcome, pivot)),
            headings=[inputs.label(outcome, pivot.row_key), *columns[shown]],
            spanners=["", Entry(inputs.label(outcome, column_key), span=len(columns[shown]))],
        )
        if part > 1:
            table.name += f"-{part}"
            table.caption = study.say("caption_continued", caption=table.caption)
        for value, row in zip(row_values, pivot.cells, strict=True):
            table.rows.append([value, *(_entry(table, pivot, cell) for cell in row[shown])])
        yield table


def _columns_that_fit(outcome: OutcomeView, pivot: Pivot) -> int:
    scratch = Table(outcome.study, "", "", ())
    texts = (escape(_entry(scratch, pivot, cell).text) for cell in chain(*pivot.cells))
    widest = max(len(text.striptags()) for text in texts) + 2
    return max(1, min(_MOST_COLUMNS, _PAGE_WIDTH // widest))


# Captions and headings.


def _caption(outcome: OutcomeView, pivot: Pivot) -> Markup:
    measure = pivot.cells[0][0].measure
    is_at_planned_size = measure not in _SIZES and "sample_size" not in varied_keys(pivot)
    return outcome.say(
        "caption_at_size" if is_at_planned_size else "caption_by",
        figure=_heading(outcome, measure),
        inputs=varied_inputs(outcome.study, pivot),
    )


def _heading(outcome: OutcomeView, measure: str, *, is_column: bool = False) -> Markup:
    """Return the name of a figure, for a caption or for the head of its column."""
    study = outcome.study
    if measure == "open_group":
        is_treated = study.plan.solved_group == "n_treated"
        return outcome.say("heading_treated_needed" if is_treated else "heading_controls_needed")
    if measure == "ci_half_width":
        return outcome.say("heading_half_width", in_unit=outcome.half_width_unit)
    if measure == "detectable_effect":
        return outcome.say(
            "heading_least_favorable" if outcome.has_margin else "heading_detectable"
        )
    if measure == "power" and is_column and not study.is_size_fixed:
        return outcome.say("heading_power_at_size")
    return outcome.say(f"heading_{measure}")


# Cells.


def _entry(table: Table, pivot: Pivot, cell: SensitivityCell) -> Entry:
    """Return one formatted cell. If it is empty, the note that says why is added to `table`."""
    outcome = examined_outcome(table.study)
    if cell.measure == "detectable_effect" and _shows_both_sides(outcome, pivot):
        text = _both_sides(table, outcome, cell)
    elif cell.value is None:
        text = table.dash(cell.reason or "undetectable")
    else:
        text = escape(_figure(outcome, cell.measure, cell.value))
        if cell.events:
            text += f" ({numbers.count(cell.events)})"
    if cell.doubtful and not _is_all_doubtful(pivot):
        text = Markup("†&nbsp;") + text
    return Entry(text, "base" if cell.is_base else "")


def _is_all_doubtful(pivot: Pivot) -> bool:
    """Return whether every figure is in doubt, so that one note can take the place of the marks."""
    return all(cell.doubtful for cell in chain(*pivot.cells) if cell.value is not None)


def _has_two_sides(outcome: OutcomeView) -> bool:
    """Return whether a detectable increase and decrease are both wanted, and differ in size."""
    return len(outcome.sides) == len(SIDES) and not outcome.is_symmetric


def _shows_both_sides(outcome: OutcomeView, pivot: Pivot) -> bool:
    """Return whether both are wanted, and the table has any figure on the second side."""
    has_opposite = any(cell.opposite is not None for cell in chain(*pivot.cells))
    return _has_two_sides(outcome) and has_opposite


def _both_sides(table: Table, outcome: OutcomeView, cell: SensitivityCell) -> Markup:
    """Return the detectable decrease and increase together, as in "0.82 or 1.21"."""
    if cell.value is None and cell.opposite is None:
        return table.dash(cell.reason or "undetectable")
    texts = {
        side: table.dash("undetectable") if effect is None else outcome.computed(effect)
        for side, effect in outcome.by_side(cell.value, cell.opposite).items()
    }
    return outcome.say("both_sides", **texts)


def _figure(outcome: OutcomeView, measure: str, value: float) -> str:
    if measure in _SIZES:
        return numbers.count(value)
    if measure in ("power", "biased_power"):
        return numbers.power(value)
    if measure == "ci_half_width":
        return outcome.half_width_figure(value)
    if measure == "detectable_effect" and len(outcome.sides) == len(SIDES) and outcome.is_symmetric:
        return "±" + outcome.computed(abs(value))
    return outcome.computed(value)


def _notes(study: StudyView, name: str, pivot: Pivot) -> Iterator[Markup]:
    outcome, cells = examined_outcome(study), list(chain(*pivot.cells))
    measures = {cell.measure for cell in cells}
    if any(cell.doubtful for cell in cells):
        yield study.say("all_unreliable_note" if _is_all_doubtful(pivot) else "unreliable_note")
    sizes = [cell.value for cell in cells if cell.measure == "sample_size" and cell.value]
    if study.is_in_pairs and any(size % 2 for size in sizes):
        yield study.say("odd_size_note")
    if any(cell.events for cell in cells):
        yield study.say("events_in_parentheses")
    if "detectable_effect" in measures and _shows_both_sides(outcome, pivot):
        yield study.say("both_sides_note")
    elif "detectable_effect" in measures and _has_two_sides(outcome):
        yield study.say(f"only_{outcome.figures.hypothesis.direction}_note")
    if pivot.row_key == "estimand":
        meanings = [study.say(f"in_brief_{row[0].row}") for row in pivot.cells]
        yield study.say("estimands_note", estimands=joined(meanings, "; "))
    if name == "confounding_ratio" and not outcome.is_confounded:
        yield study.say("confounding_ratio_is_extension")
    if "hazard_ratio" in varied_keys(pivot) and outcome.value("event_rate_overall"):
        yield study.say("total_events_held")
    if study.has_observed_scores and "phi" in varied_keys(pivot):
        yield study.say("observed_scores_stretched")
    if study.has_observed_scores and "r" in varied_keys(pivot):
        yield study.say("observed_scores_shifted")
    if pivot.is_unscaled:
        yield study.say("unscaled_by_simulation" if study.plan.is_searched else "unscaled_by_pilot")
    elif study.plan.is_searched:
        yield study.say("scaled_to_simulation")
    if outcome.is_pooled:
        yield study.say("pooled_in_step")
    if outcome.figures.residual_bias is not None:
        yield study.say(
            "with_strata_bias" if "residual_bias" in measures else "without_strata_bias"
        )
