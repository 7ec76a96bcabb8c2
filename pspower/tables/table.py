"""A data file as it was read: one description of a column, whatever the format."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pspower.core import Mask
from pspower.errors import InputError
from pspower.tables import column_names

MAX_CELLS = 250_000_000  # rows times the columns read: 2 GB as floats
MAX_TITLE_ROWS = 50


class Kind(Enum):
    NUMBER = auto()
    CATEGORY = auto()
    DATE = auto()  # as days since 1970
    DURATION = auto()
    TEXT = auto()  # the file does not say, so its values must


@dataclass(frozen=True)
class Stored:
    """All that a file says of a column.

    `labels` are by stored value, and `declared` are the ranges of values that the file calls
    missing. `unit` is a duration's. `decimal` is the mark of numbers held as text, if the file
    shows it. A `refusal` is raised, and a `doubt` given, only if the column is used.
    """

    name: str
    values: "pd.Series[Any]"
    kind: Kind
    title: str = ""
    labels: Mapping[Any, str] = field(default_factory=dict)
    declared: tuple[tuple[Any, Any], ...] = ()
    unit: str | None = None
    decimal: str | None = None
    is_percent: bool = False  # it is shown as a hundred times what is stored
    refusal: str | None = None
    doubt: str | None = None
    kept_words: tuple[str, ...] = ()  # spellings of missing that are levels here
    label_set: str = ""  # the name of labels that are kept in another file, and were not read

    def on(self, rows: np.ndarray) -> "Stored":
        """The rows at these positions; -1 is an empty one."""
        values = self.values.iloc[rows]
        return replace(self, values=values.mask(rows < 0) if (rows < 0).any() else values)


@dataclass(frozen=True)
class Request:
    """`key` is a column that is sure to be there, and so tells a header row from a title.

    Among several tables, one with any of `sought` is preferred. `verbatim` columns stay text.
    """

    key: str
    wanted: tuple[str, ...] | None  # None for all; those that are not there are passed over
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    catalog: Path | None = None
    sought: tuple[str, ...] = ()
    verbatim: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """`columns` are those of `header` that were wanted. `hidden` marks a sheet's hidden rows."""

    source: str
    header: Sequence[str]
    columns: Mapping[str, Stored]
    warnings: tuple[str, ...] = ()
    hidden: Mask | None = None

    def __len__(self) -> int:
        return next((len(column.values) for column in self.columns.values()), 0)

    def has(self, name: str) -> bool:
        return bool(column_names.positions_of([name], self.header))

    def find(self, name: str) -> str:
        return column_names.find(name, self.header, self.source)

    def column(self, name: str) -> Stored:
        column = self.columns[self.find(name)]
        if column.refusal:
            raise InputError(column.refusal)
        return column

    def on(self, rows: np.ndarray) -> "Table":
        """The rows at these positions."""
        columns = {name: column.on(rows) for name, column in self.columns.items()}
        hidden = None if self.hidden is None else self.hidden[rows] & (rows >= 0)
        return replace(self, columns=columns, hidden=hidden)


class Sheet(NamedTuple):
    """One of a file's tables, before it is read. `name` is empty if the format holds only one."""

    name: str
    header: Sequence[str]
    load: Callable[[], Table]


def stored(name: object, values: "pd.Series[Any]", **details: Any) -> Stored:
    """A column whose kind its data type tells, unless `details` do."""
    kind, unit = Kind.TEXT, None
    held = pd.api.types.infer_dtype(values) if values.dtype == object else None
    if held == "timedelta":
        values = pd.to_timedelta(values)
    elif held in ("integer", "integer-na", "floating", "mixed-integer-float"):
        values = pd.to_numeric(values, dtype_backend="numpy_nullable")  # keeps long integers whole
    if values.dtype.kind == "M":
        moments = pd.to_datetime(values, utc=True).dt.tz_localize(None).to_numpy()
        days = (moments - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
        kind, values = Kind.DATE, pd.Series(days)
    elif values.dtype.kind == "m":
        kind, unit, values = Kind.DURATION, "days", values.dt.total_seconds() / 86_400
    elif values.dtype.kind in "iuf":
        kind = Kind.NUMBER
    elif values.dtype.kind == "b" or values.dtype == "category":
        kind = Kind.CATEGORY
    described: dict[str, Any] = {"kind": kind, "unit": unit} | details
    return Stored(str(name).strip(), values, **described)


def table_of(
    source: str, header: Iterable[object], columns: Iterable[Stored], **details: Any
) -> Table:
    named: dict[str, Stored] = {}
    for column in columns:
        first = named.setdefault(column.name, column)
        if first is not column and not first.values.equals(column.values):
            refusal = f"{source} has two different columns called {column.name}. Rename one."
            named[column.name] = replace(first, refusal=refusal)
    return Table(source, [str(name).strip() for name in header], named, **details)


def frame_table(frame: pd.DataFrame, source: str, request: Request) -> Table:
    header = [str(name) for name in frame.columns]
    positions = column_names.positions_of(request.wanted, header)
    columns = (stored(header[i], frame.iloc[:, i], decimal=request.decimal) for i in positions)
    return table_of(source, header, columns)


def check_cells(rows: int, columns: int, source: str) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{source} is too large: the limit is {MAX_CELLS:,} for its rows times the columns "
            "used. Use a random sample of the rows."
        )
