"""The columns of detectable effects in a table with a row for each outcome or database.

A column has one direction. So there is a column of decreases, or of increases, or one of each.
"""

from collections.abc import Mapping, Sequence

from markupsafe import Markup, escape

from pspower.design.outcomes.formula import FEW_EVENTS
from pspower.report.view.outcome import SIDES, OutcomeView
from pspower.report.view.tables.table import Entry, Table


class DetectableColumns:
    """The columns that these outcomes need between them. An outcome with a margin needs none."""

    def __init__(self, outcomes: Sequence[OutcomeView]) -> None:
        self._outcomes = [outcome for outcome in outcomes if not outcome.has_margin]
        self.sides = [
            side for side in SIDES if any(side in outcome.sides for outcome in self._outcomes)
        ]

    @property
    def have_one_measure(self) -> bool:
        """Whether the heading can name the measure and unit, so that no cell need do so."""
        return len({(outcome.measure, outcome.unit) for outcome in self._outcomes}) == 1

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
        effects: Mapping[str, float | None],
        events: int | None,
    ) -> list[Markup]:
        """Return one row's cells, from its detectable effect by side and its expected events."""
        cells = []
        for side in self.sides:
            effect = effects.get(side)
            if outcome.has_margin:
                cells.append(table.dash("has-margin"))
            elif side not in effects:
                cells.append(table.dash("other-side"))
            elif effect is None:
                cells.append(table.dash("no-events" if events == 0 else "undetectable"))
            else:
                cells.append(self._figure(table, outcome, effect, events))
        return cells

    def _figure(
        self, table: Table, outcome: OutcomeView, effect: float, events: int | None
    ) -> Markup:
        """Return a detectable effect, with a dagger if it rests on only a few events."""
        figure = outcome.computed(effect)
        text = escape(figure) if self.have_one_measure else labeled_effect(outcome, figure)
        if events is None or events >= FEW_EVENTS:
            return text
        note = outcome.say("few_events_note")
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
