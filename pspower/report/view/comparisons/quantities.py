"""Write a figure of one comparison, or its range over several, so that a bound stays a bound.

A *bound* is a comparison that rests on a masked count. Its figures are those at the count's limit,
so each is written after "<" or ">", and is rounded to the side on which that stays true.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pspower.report.view import numbers
from pspower.report.view.comparisons.rows import RowView


def _count(row: RowView, value: float) -> str:
    return numbers.count(value)


class Quantity(NamedTuple):
    """One kind of figure, such as the power.

    Attributes
    ----------
    value
        A function that returns a row's figure, or None if it has none.
    exact
        A function that writes a row's figure as it is.
    rounded
        A function that writes a bound's figure without its sign, rounded so that it stays a bound.
    sign
        "<" if a bound's true figure is less than the plan's, ">" if it is more, and "" if a masked
        count does not affect this figure.
    """

    value: Callable[[RowView], float | None]
    exact: Callable[[RowView, float], str]
    rounded: Callable[[RowView, float], str] = _count
    sign: str = ""

    def text(self, row: RowView) -> str | None:
        """Return a row's figure, such as "1.21" or ">4.10"; None if it has none."""
        value = self.value(row)
        if value is None:
            return None
        if row.figures.is_bound and self.sign:
            return self.sign + self.rounded(row, value)
        return self.exact(row, value)

    def ends(self, rows: Sequence[RowView]) -> tuple[str, str] | None:
        """Return the lowest and the highest figure among these rows; None if none has one.

        A bound's true figure may lie beyond an exact end, which is then written as in "≥4.10".
        """
        with_figure = [row for row in rows if self.value(row) is not None]
        with_figure.sort(key=lambda row: self.value(row) or 0)
        if not with_figure:
            return None
        low, high = self.text(with_figure[0]) or "", self.text(with_figure[-1]) or ""
        if self.sign and any(row.figures.is_bound for row in with_figure):
            if self.sign == "<" and not low.startswith("<"):
                low = "≤" + low.replace(">99.9", "100")  # A power cannot read "≤>99.9%".
            elif self.sign == ">" and not high.startswith(">"):
                high = "≥" + high
        return low, high


def _highest_power(row: RowView, power: float) -> str:
    """Return a power as a percentage that is rounded up, so that "<" before it stays true."""
    return f"{numbers.exact(math.ceil(1000 * power) / 10, 1)}%"


PARTICIPANTS = Quantity(lambda row: row.figures.sample_size, _count)
EVENTS = Quantity(lambda row: row.figures.expected_events, _count, sign="<")
SIZE_NEEDED = Quantity(lambda row: row.figures.required_sample_size, _count, sign=">")
POWER = Quantity(
    value=lambda row: row.figures.power if row.has_effect else None,
    exact=lambda row, power: numbers.power(power),
    rounded=_highest_power,
    sign="<",
)


def detectable(side: str) -> Quantity:
    """Return the detectable effect on one side, "increase" or "decrease", without its unit."""
    toward_no_effect = math.floor if side == "increase" else math.ceil

    def rounded(row: RowView, effect: float) -> str:
        places = len(row.outcome.computed(effect).partition(".")[2])
        shown = effect * row.outcome.figures.effect_scale
        return numbers.fixed(toward_no_effect(shown * 10**places) / 10**places, places)

    return Quantity(
        value=lambda row: row.detectable(side),
        exact=lambda row, effect: row.outcome.computed(effect),
        rounded=rounded,
        sign=">" if side == "increase" else "<",
    )
