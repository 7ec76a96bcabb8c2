"""A solved grid: its numbers, the rows with no answer, and the rows to be wary of."""

import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pspower.calculator.grid import Column, Grid
from pspower.design.answer import Answer
from pspower.design.finding import Finding, applicable
from pspower.formatting import in_full
from pspower.messages.message import Message

MATCHED = ("matched_treated", "matched_control")
COUNTS = ["sample_size", "comparisons", "events", "checked_sample_size"]
COUNTS += ["n_treated", "n_control", "controls_per_treated", "strata", "total_events", *MATCHED]

# The two keys in a sentence of advice: 'With calibration = "exact", sample_size is 1,234.'
_KEYS_IN_ADVICE = re.compile(r'With (\w+ = "\w+"), (\w+) is')


@dataclass(frozen=True, eq=False)
class Solution:
    """`columns` broadcast to the grid's shape, in the order in which a table shows them."""

    function: str
    solved_for: str
    arguments: Mapping[str, Any]  # those that the caller gave
    grid: Grid
    columns: Mapping[str, Column]
    refusals: tuple[Finding, ...]
    cautions: tuple[Finding, ...]
    answer: Answer
    # A sentence about one row of a caution, worked out only if it will be read.
    advice: "Callable[[Solution, Finding, int], str] | None" = None

    def column(self, name: str) -> Column:
        """One value a row. Sizes are integers unless one is missing or beyond 64 bits."""
        if name == "note":
            return self.notes()
        values = self.grid.flatten(self.columns[name])
        if name in COUNTS and (values < 2.0**63).all():
            return values.astype(np.int64)
        return values

    def scalar(self, name: str) -> Any:
        """The value in a solution of one row, as a plain Python value."""
        return self.row(0, [name])[name]

    def row(self, index: int, names: list[str]) -> dict[str, Any]:
        position = np.unravel_index(index, self.grid.shape) if self.grid.shape else ()
        return {name: _plain(name, _at(self.columns[name], position)) for name in names}

    def arguments_of_row(self, index: int) -> dict[str, Any]:
        """Those of the call that solves this row alone."""
        grid = self.grid
        varied = {name: grid.flatten(grid[name]).item(index) for name in grid.varying}
        arguments = {**self.arguments, **varied}
        if grid.flatten(grid["estimand"]).item(index) != "trimmed":
            arguments.pop("trim", None)  # it is for the grid's other rows
        return arguments

    def records(self) -> Iterator[dict[str, Any]]:
        """Every row as plain Python values, with None for what is missing."""
        names = [*self.columns, "note"]
        columns = [self.column(name) for name in names]
        for start in range(0, self.grid.size, step := 10_000):
            for row in zip(*(c[start : start + step].tolist() for c in columns), strict=True):
                yield {name: _plain(name, value) for name, value in zip(names, row, strict=True)}

    def notes(self) -> Column:
        """For each row the first reason why it has no answer, or an empty string."""
        notes = np.full(self.grid.size, "", dtype=object)
        for refusal in reversed(self.refusals):
            notes[self.grid.flatten(refusal.mask)] = _capitalized(str(refusal.message))
        return notes

    def refusal_messages(self) -> tuple[Message, ...]:
        """Return a message for each of `refusals`, whose context says which scenarios it is of.

        The context reads like "No answer with phi = 0.3".
        """
        return tuple(
            refusal.message._replace(context=f"No answer {self._where(refusal)}")
            for refusal in self.refusals
        )

    def caution_messages(self) -> tuple[Message, ...]:
        """Return a message for each of `cautions`, ending with any sentence from `advice`.

        The context reads like "With phi = 0.7" or "In 2 of 6 scenarios (the first has phi = 0.7)".
        """
        return tuple(
            caution.message._replace(
                text=caution.message.text + self._advice_on(caution),
                context=_capitalized(self._where(caution)),
            )
            for caution in self.cautions
        )

    def messages(self) -> tuple[str, ...]:
        """Return what the caller should be told as plain text: the refusals, then the cautions."""
        return tuple(map(str, (*self.refusal_messages(), *self.caution_messages())))

    def _advice_on(self, caution: Finding) -> str:
        """Return the advice on a caution's first scenario, with its keys marked, or ""."""
        if self.advice is None:
            return ""
        first_row = int(self.grid.flatten(caution.mask).argmax())
        sentence = self.advice(self, caution, first_row)
        return _KEYS_IN_ADVICE.sub(r"With `\1`, `\2` is", sentence)

    def _where(self, finding: Finding) -> str:
        mask = self.grid.flatten(finding.mask)
        names = [name for name in finding.message.keys if name in self.grid]
        row = self.row(int(mask.argmax()), names or [self.solved_for])
        values = ", ".join(f"{name} = {_short(value)}" for name, value in row.items())
        if self.grid.size == 1:
            return f"with {values}"
        return f"in {mask.sum():,} of {mask.size:,} scenarios (the first has {values})"


def settle(
    columns: dict[str, Column],
    inputs: Container[str],
    refusals: tuple[Finding, ...],
    cautions: tuple[Finding, ...],
) -> tuple[dict[str, Column], tuple[Finding, ...], tuple[Finding, ...]]:
    """Blank what was computed for refused rows, and leave each such row its first reason only."""
    if not refusals:
        return columns, refusals, cautions
    refused = np.zeros((), dtype=bool)
    first = []
    for refusal in refusals:
        first.append(refusal.only_where(~refused))
        refused = refused | refusal.mask
    blanked = {
        name: values
        if name in inputs or values.dtype.kind != "f"
        else np.where(refused, np.nan, values)
        for name, values in columns.items()
    }
    wary = (caution.only_where(~refused) for caution in cautions)
    return blanked, applicable(*first), applicable(*wary)


def _at(column: Column, position: tuple[Any, ...]) -> Any:
    if not column.ndim:
        return column.item()
    return column.item(*(i if n > 1 else 0 for i, n in zip(position, column.shape, strict=True)))


def _plain(name: str, value: Any) -> Any:
    if value != value:
        return None
    return int(value) if name in COUNTS else value


def _short(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return in_full(value).replace(",", "") if 1e-6 < abs(value) < 1e9 else f"{value:.6g}"


def _capitalized(text: str) -> str:
    """Start a sentence, unless it starts with an argument's name."""
    first = text.split()[0]
    return text if "_" in first or first in ("power", "phi", "r") else text[0].upper() + text[1:]
