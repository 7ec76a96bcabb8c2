"""A column as the estimates need it: numbers, or the levels of a category."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pspower.core import Floats, Mask
from pspower.errors import InputError
from pspower.formatting import counted, listing

MAX_LEVELS_SHOWN = 10  # more would be patients' own values
FEWEST_TO_QUOTE = 3  # rows; what fewer have may be one patient's own


@dataclass(frozen=True)
class Column:
    """Numbers, or for a factor the index of each row's level. NaN is missing.

    Labelled numbers stay numbers, with their `labels`; `is_coded` says that these name categories.
    A factor made of them keeps its levels' `codes`. A date is in days since 1970, and a duration
    in its `unit`. `blank` is the value that a flag's empty cells were given. The `refusal` and the
    `doubt` are about taking it as it comes, and so do not hold for `factor(column)`.
    """

    name: str
    values: Floats
    levels: tuple[str, ...] | None = None
    labels: Mapping[float, str] = field(default_factory=dict)
    codes: Mapping[str, str] = field(default_factory=dict)
    is_coded: bool = False
    is_date: bool = False
    is_derived: bool = False  # its name is an expression
    unit: str | None = None
    symbol: str = ""  # a sign that every number had, such as %
    title: str = ""
    is_percent: bool = False
    blank: float | None = None
    empty: Mask | None = None  # in a condition, the rows of empty text: they equal no level
    refusal: str | None = None
    doubt: str | None = None

    @property
    def missing(self) -> Mask:
        return np.isnan(self.values)

    def on(self, rows: Mask) -> "Column":
        """These complete rows, and only the levels that occur in them."""
        values = self.values if rows.all() else self.values[rows]
        if self.levels is None:
            return replace(self, values=values)
        codes = values.astype(int)
        occurs = np.bincount(codes) > 0  # several times quicker than sorting
        used, index = 1.0 * np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[codes]
        levels = tuple(self.levels[int(i)] for i in used)
        return self._recoded(1.0 * index, used, levels)

    def checked(self) -> "Column":
        if self.refusal:
            raise InputError(self.refusal)
        return self

    def as_term(self) -> "Column":
        """As a covariate that is given by its name alone."""
        if self.checked().is_date:
            raise InputError(
                f"{self.name} holds dates. Turn it into a number, such as a year or an age; in a "
                "formula, one date minus another is a number of days."
            )
        return self.as_factor() if self.is_coded else self

    def as_factor(self) -> "Column":
        if self.levels is not None:
            return replace(self, refusal=None, doubt=None)
        used = np.unique(self.values[~self.missing])
        index = np.where(self.missing, np.nan, np.searchsorted(used, self.values))
        codes = [number_text(value) for value in used]
        levels = level_names(codes, [self.labels.get(value) for value in used])
        plain = Column(self.name, index, title=self.title, blank=self.blank)
        factor = plain._recoded(index, used, levels)
        return replace(factor, codes=dict(zip(levels, codes, strict=True)))

    def with_missing_level(self) -> "Column":
        if self.levels is None:
            return self
        filled = np.nan_to_num(self.values, nan=len(self.levels))
        return replace(self, values=filled, levels=(*self.levels, "(missing)"))

    def by_level(self, results: Iterable[float]) -> Floats:
        """For each row of a factor, its level's result."""
        return np.array([*results, np.nan])[np.nan_to_num(self.values, nan=-1).astype(int)]

    def counts(self) -> dict[str, int]:
        """The rows at each level of a factor."""
        levels = self.levels or ()
        counts = np.bincount(self.values[~self.missing].astype(int), minlength=len(levels))
        return dict(zip(levels, counts.tolist(), strict=True))

    def described_levels(self) -> str:
        counts = self.counts()
        if not 0 < len(counts) <= MAX_LEVELS_SHOWN:
            return f"{len(counts):,} different values"
        described = [f"{level} ({counted(rows, 'row')})" for level, rows in counts.items()]
        return f"the level{'s' * (len(counts) > 1)} {listing(described)}"

    def _recoded(self, index: Floats, used: Floats, levels: tuple[str, ...]) -> "Column":
        blank = next((float(i) for i, value in enumerate(used) if value == self.blank), None)
        return replace(self, values=index, levels=levels, blank=blank)


def number_text(value: float) -> str:
    return f"{value + 0.0:.15g}"  # adding 0 takes the sign from -0


def level_names(codes: list[str], labels: list[str | None]) -> tuple[str, ...]:
    """A code's label, if it has one. Codes that share a label stay apart."""
    names = [label or code for code, label in zip(codes, labels, strict=True)]
    uses = Counter(names)
    pairs = zip(names, codes, strict=True)
    return tuple(name if uses[name] == 1 else f"{name} ({code})" for name, code in pairs)


def equals(values: Floats, number: float) -> Mask:
    """Stata stores most numbers in single precision, where 0.1 is not quite 0.1."""
    if number % 1 and abs(number) < 1e7:
        return (values == number) | (values == float(np.float32(number)))
    return values == number
