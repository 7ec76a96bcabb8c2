"""The columns of detectable effects in a table with a row for each outcome or comparison.

A column has one direction. So there is a column of decreases, or of increases, or one of each.
"""

from collections.abc import Iterable, Mapping, Sequence

from markupsafe import Markup, escape

from pspower.design.outcomes.formula import FEW_EVENTS
from pspower.report.view.outcome import SIDES, OutcomeView
from pspower.report.view.tables.table import Entry, Table


class DetectableColumns:
    """The columns that some rows need between them.

    `rows` has each row's outcome, with the sides on which that row gives a detectable effect. A row
    that is tested against a margin has no sides.
    """

    def __init__(self, rows: Iterable[tuple[OutcomeView, tuple[str, ...]]]) -> None:
        kinds = [(outcome, sides) for outcome, sides in dict.fromkeys(rows) if sides]
        self._outcomes = [outcome for outcome, _ in kinds]
        self.sides = [side for side in SIDES if any(side in sides for _, sides in kinds)]
        # With one measure, the heading names it and its unit, so that no cell need do so.
        self.have_one_measure = len({(each.measure, each.unit) for each in self._outcomes}) == 1

    def add_headings(self, table: Table) -> None:
        """Add the columns' headings after those that the table has."""
        if not self.sides:
            return
        first = self._outcomes[0]
        title = first.say(
            "heading_detectable" if self.have_one_measure else "heading_detectable_effect"
        )
        if len(self.sides) == 1:
            table.headings = [*table.headings, title]
            return
        table.spanners = [Entry("", span=len(table.headings)), Entry(title, span=len(self.sides))]
        table.headings = [*table.headings, *(first.say(f"heading_{side}") for side in self.sides)]

    def cells(
        self,
        table: Table,
        outcome: OutcomeView,
        figures: Mapping[str, str | None],
        events: int | None,
    ) -> list[Markup]:
        """Return one row's cells.

        `figures` has its formatted effect on each of its sides, or None where none is detectable.
        """
        cells = []
        for side in self.sides:
            figure = figures.get(side)
            if not figures:
                cells.append(table.dash("has-margin"))
            elif side not in figures:
                cells.append(table.dash("other-side"))
            elif figure is None:
                cells.append(table.dash("no-events" if events == 0 else "undetectable"))
            else:
                cells.append(self._cell(table, outcome, figure, events))
        return cells

    def _cell(self, table: Table, outcome: OutcomeView, figure: str, events: int | None) -> Markup:
        """Return a detectable effect, with a dagger if it rests on only a few events."""
        text = escape(figure) if self.have_one_measure else labeled_effect(outcome, figure)
        if events is None or events >= FEW_EVENTS:
            return text
        note = outcome.study.say_cached("few_events_note")
        if note not in table.notes:
            table.notes.append(note)
        return Markup("†&nbsp;") + text


def labeled_effect(outcome: OutcomeView, figure: str) -> Markup:
    """Return a formatted effect that says its own scale: "HR 0.75", or "−3 mmHg"."""
    if outcome.figures.is_ratio:
        return Markup("{}&nbsp;{}").format(outcome.symbol, figure)
    return outcome.with_unit(figure).replace(" ", "\N{NO-BREAK SPACE}", 1)


def abbreviations(outcomes: Sequence[OutcomeView]) -> list[Markup]:
    """Return a note for each symbol that `labeled_effect` uses for these outcomes."""
    notes = (outcome.say("abbreviation") for outcome in outcomes if outcome.figures.is_ratio)
    return list(dict.fromkeys(notes))
