"""Sort a list's results by the question that each answers, so that like figures share a range.

A *list* is a study of many comparisons. Its *results* are those that are pooled or in no pool.
"""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from pspower.report.view.comparisons import quantities
from pspower.report.view.comparisons.quantities import Quantity
from pspower.report.view.comparisons.rows import RowView
from pspower.report.view.outcome import SIDES, OutcomeView


class Claim(NamedTuple):
    """Some comparisons that answer one question on one scale.

    Attributes
    ----------
    kind
        What they give: the "size" for a power, the size for a "precision", the "power", the
        detectable "increase" or "decrease", or "no_increase" or "no_decrease" if there is none.
    rows
        The comparisons. There is at least one.
    """

    kind: str
    rows: list[RowView]

    @property
    def outcome(self) -> OutcomeView:
        """The outcome of the first row. For detectable effects, all share its measure and unit."""
        return self.rows[0].outcome

    @property
    def has_figures(self) -> bool:
        """Whether its rows have a number to report, and not only that no effect is detectable."""
        return self.kind not in ("no_increase", "no_decrease")

    @property
    def quantity(self) -> Quantity:
        """The figure that answers its question: a size, a power or a detectable effect."""
        if self.kind in SIDES:
            return quantities.detectable(self.kind)
        return quantities.POWER if self.kind == "power" else quantities.SIZE_NEEDED

    @property
    def ends(self) -> tuple[str, str]:
        """The lowest and the highest figure, as a table writes them. It needs `has_figures`."""
        ends = self.quantity.ends(self.rows)
        assert ends
        return ends

    @property
    def is_bound(self) -> bool:
        """Whether every one of its comparisons rests on a masked count."""
        return all(row.figures.is_bound for row in self.rows)

    def in_words(self, range_name: str = "range") -> Markup:
        """Return its figures, such as "1.21 to 1.80". `range_name` is the phrase for two ends.

        If it `is_bound`, this is the one limit that holds for them all, such as "more than 4.10".
        """
        study = self.outcome.study
        low, high = map(study.in_words, self.ends)
        if self.is_bound:
            figures = low if self.quantity.sign == ">" else high
        else:
            figures = low if low == high else study.term(range_name, low=low, high=high)
        return self.outcome.with_unit(figures) if self.kind in SIDES else figures


def claims(rows: Sequence[RowView]) -> list[Claim]:
    """Return the claims of those rows that have an answer, with the most common first."""
    rows_by_question: dict[tuple[str, ...], list[RowView]] = {}
    for row in rows:
        if row.has_answer:
            kind = _kind(row)
            scale = (row.outcome.measure, row.outcome.unit) if kind in SIDES else ()
            rows_by_question.setdefault((kind, *scale), []).append(row)
    unsorted = [Claim(question[0], alike) for question, alike in rows_by_question.items()]
    return _most_common_first(unsorted)


def claims_for_prose(rows: Sequence[RowView]) -> list[Claim]:
    """Return the `claims` of these rows, with those that rest on a masked count set apart.

    A range that runs from an exact figure to a mere limit cannot be put plainly in a sentence.
    """
    parts = []
    for claim in claims(rows):
        exact = [row for row in claim.rows if not row.figures.is_bound]
        bounds = [row for row in claim.rows if row.figures.is_bound]
        if claim.has_figures and exact and bounds:
            parts += [Claim(claim.kind, exact), Claim(claim.kind, bounds)]
        else:
            parts.append(claim)
    return _most_common_first(parts)


def _most_common_first(unsorted: list[Claim]) -> list[Claim]:
    """Return the claims from the most rows to the fewest, with those that have no figures last."""
    return sorted(unsorted, key=lambda claim: (not claim.has_figures, -len(claim.rows)))


def _kind(row: RowView) -> str:
    """Return the question that a row answers, as one of the values of `Claim.kind`."""
    if row.is_sized:
        return "size" if row.has_effect and not row.value("ci_half_width") else "precision"
    if row.has_effect:
        return "power"
    # Where both sides are open, a reviewer looks first for the harm that could be detected.
    side = "increase" if "increase" in row.sides else "decrease"
    return f"no_{side}" if row.detectable(side) is None else side
