"""The first columns of a table of comparisons, which have the labels in which its rows differ.

A row's *labels* are its "outcome", "treated", "control", "subgroup" and "database".
"""

from collections.abc import Sequence

from markupsafe import Markup, escape

from pspower.planning.comparisons.labels import LABELS_IN_ORDER
from pspower.report.view.comparisons.rows import RowView
from pspower.report.view.elements import capitalized
from pspower.report.view.study import StudyView
from pspower.report.view.tables.table import Entry, Table

# An outcome with this many rows, on average, is a heading over them and not a column.
_FEWEST_ROWS_UNDER_HEADING = 3


class LabelColumns:
    """The columns that tell these rows apart. The rows must be in the order of a table.

    If they are only some of a study's rows, give as `among` the others to tell them from.

    Attributes
    ----------
    headings
        The heading of each column.
    line_count
        The number of lines that the rows take in a table, with any headings over them.
    """

    def __init__(
        self, study: StudyView, rows: Sequence[RowView], among: Sequence[RowView] = ()
    ) -> None:
        every_row = [*rows, *among]
        distinct = {
            label: {label_text(row, label) for row in every_row} for label in LABELS_IN_ORDER
        }
        self._labels = [label for label in LABELS_IN_ORDER if len(distinct[label]) > 1]
        outcome_count = len(distinct["outcome"])
        has_many_rows_each = len(rows) >= _FEWEST_ROWS_UNDER_HEADING * outcome_count
        self._is_grouped = outcome_count > 1 and has_many_rows_each
        if self._is_grouped:
            self._labels.remove("outcome")
        self._labels = self._labels or ["outcome"]
        self._last_group = Markup()

        self.headings = [Entry(study.say(f"heading_{label}"), "text") for label in self._labels]
        self.line_count = len(rows) + (outcome_count if self._is_grouped else 0)

    def start_row(self, table: Table, row: RowView) -> list[str | Entry]:
        """Return a row's first cells, and add a heading to the table if a new outcome starts."""
        group = label_text(row, "outcome")
        if self._is_grouped and group != self._last_group:
            table.add_group(group)
            self._last_group = group
        return [Entry(label_text(row, label), "text") for label in self._labels]


def label_text(row: RowView, label: str) -> Markup:
    """Return one of a row's labels as a table shows it."""
    study, figures = row.study, row.figures
    name = getattr(figures, label)
    if label == "outcome":
        role = "primary" if figures.outcome_index is None else row.outcome.figures.role
        return study.say_cached(f"outcome_{role.replace('-', '_')}", Outcome=capitalized(name))
    if label == "database" and figures.is_pooled:
        n_pooled, n_databases = len(figures.pooled_rows), len(study.comparisons.databases)
        if 0 < n_pooled < n_databases:
            return study.say_cached("pooled_over", number=str(n_pooled), all=str(n_databases))
        return study.say_cached("pooled")
    if name is None:
        return study.say_cached("whole_population" if label == "subgroup" else "not_named")
    return escape(name) if label == "database" else capitalized(name)
