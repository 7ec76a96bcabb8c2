"""Decide what each column of a table of counts holds, from its heading or the user's `columns`.

A column's *meaning* is one of three. A *label*, such as the database, says which comparison a row
is about. A *quantity* is counted: patients, person-time or events. An *other key* is any further
input of the study, such as phi.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pspower.counts import headings
from pspower.counts.groups import comparable_name
from pspower.counts.header_rows import find_header_rows, parts_by_column
from pspower.counts.headings import Counted, Label, Meaning, OtherKey, Quantity, Vocabulary
from pspower.errors import InputError
from pspower.messages.message import error
from pspower.messages.phrases import shown, suggestion
from pspower.tables.column_names import normalize_name
from pspower.tables.read.grids import Grid, GridRow, column_letter

_OHDSI_SIZES = {"targetsubjects", "comparatorsubjects"}
_MAX_NAMES_LISTED = 30


@dataclass(frozen=True)
class Header:
    """The header of a table of counts. Columns go by their numbers, from 1.

    Attributes:
        grid: The cells of the whole table.
        rows: The rows that make up the header.
        names: The heading of every column, with its parts joined by spaces.
        labels: The column of each label, from left to right.
        counted: The quantity and the group in each column of counts or person-time.
        other_keys: The column of each key that passes through, such as phi.
        stated_roles: "treated" or "control", for each group that the user's `columns` calls so.
    """

    grid: Grid
    rows: list[GridRow]
    names: dict[int, str]
    labels: dict[str, int] = field(default_factory=dict)
    counted: dict[int, Counted] = field(default_factory=dict)
    other_keys: dict[str, int] = field(default_factory=dict)
    stated_roles: dict[str, str] = field(default_factory=dict)

    @property
    def source(self) -> str:
        """What messages call the table, which is usually the path of its file."""
        return self.grid.source

    @property
    def is_from_ohdsi(self) -> bool:
        """Whether the sizes have the headings that they have in OHDSI's exports."""
        return set(map(normalize_name, self.names.values())) >= _OHDSI_SIZES

    @property
    def has_row_per_group(self) -> bool:
        """Whether each group has a row of its own. Otherwise the groups stand side by side."""
        return "group" in self.labels

    @property
    def value_columns(self) -> list[int]:
        """The columns of quantities and of other keys."""
        return [*self.counted, *self.other_keys.values()]

    @property
    def unread_columns(self) -> list[int]:
        """The columns that have a heading, but hold neither labels nor values."""
        read = {*self.labels.values(), *self.value_columns}
        return [column for column in self.names if column not in read]

    def columns_of(self, quantity: Quantity) -> list[int]:
        """Return the columns that hold a quantity, for any group."""
        return [column for column, held in self.counted.items() if held.quantity is quantity]

    def cell(self, row: int, column: int) -> str:
        """Return a cell's name and its table's, for a message: "cell C7 of counts.csv"."""
        return f"{self.grid.cell_name(row, column)} of {self.source}"

    def heading_cell(self, column: int) -> str:
        """Return the name of the lowest cell of a column's heading, for a message."""
        rows = [row for row in self.rows if column in row.cells] or self.rows
        return self.cell(rows[-1].number, column)


def read_header(grid: Grid, vocabulary: Vocabulary) -> Header:
    """Return a grid's header. Raises InputError if it has none, or its names are ambiguous."""
    rows = find_header_rows(grid, vocabulary)
    parts = parts_by_column(rows)
    header = Header(grid, rows, names={column: " ".join(parts[column]) for column in parts})
    if not rows:
        raise no_counts_error(header)

    heading_meanings = {column: vocabulary.meaning_of(parts[column]) for column in parts}
    stated_meanings, stated_roles = _stated_meanings(header, heading_meanings, vocabulary)
    meanings = _one_column_each(header, stated_meanings, heading_meanings)
    header = replace(_with_meanings(header, meanings), stated_roles=stated_roles)
    if not header.value_columns:
        raise no_counts_error(header)
    _validate_no_group_stands_alone(header)
    return header


def no_counts_error(header: Header) -> InputError:
    """Return the error for a table in which no heading names counts that can be used."""
    text = "No counts were found in {source}. "
    if header.names:
        text += "Its columns are {names}. "
    text += (
        "It needs a header with names such as n_treated, n_control and total_events, or with "
        "Patients and Events above the names of the groups. Give any other names as in "
        '`columns = {{ n_treated = "Exposed", n_control = "Unexposed" }}`.'
    )
    names = _listed_names(header)
    return InputError(error("no-counts", "columns", text, source=header.source, names=names))


def _listed_names(header: Header) -> str:
    return ", ".join(map(shown, list(header.names.values())[:_MAX_NAMES_LISTED]))


def _stated_meanings(
    header: Header, heading_meanings: Mapping[int, Meaning | None], vocabulary: Vocabulary
) -> tuple[dict[int, Meaning], dict[str, str]]:
    """Return what the user's `columns` says that columns hold, and the role that it gives groups.

    `heading_meanings` is what the headings say by themselves. If n_treated is stated to be
    "Patients Drug B" or "Drug B", then Drug B is the treated group in its other columns too.
    """
    meaning_by_key = {key: OtherKey(key) for key in vocabulary.other_keys} | headings.MEANING_BY_KEY
    meanings: dict[int, Meaning] = {}
    roles: dict[str, str] = {}
    for key, name in vocabulary.columns.items():
        if key not in meaning_by_key:
            hint = suggestion(key, meaning_by_key) or f" Use {', '.join(headings.MEANING_BY_KEY)}."
            text = "`columns` cannot name a column for {key}.{hint}"
            raise InputError(error("unknown-key", "columns", text, key=shown(key), hint=hint))
        column = _named_column(header, name)
        if column in meanings:
            text = "`columns` gives {name} for two keys. Give each key a column of its own."
            raise InputError(error("column-named-twice", "columns", text, name=shown(name)))

        meaning, heading_meaning = meaning_by_key[key], heading_meanings.get(column)
        if isinstance(meaning, Counted) and meaning.group:
            role = meaning.group  # A key such as n_treated has "treated" or "control" here.
            if isinstance(heading_meaning, Counted) and heading_meaning.group:
                meaning = meaning._replace(group=heading_meaning.group)
                roles[heading_meaning.group] = role
            elif column in header.names:
                roles[header.names[column]] = role
        meanings[column] = meaning
    return meanings, roles


def _named_column(header: Header, name: str) -> int:
    """Return the one column that has this heading, or else this letter."""
    names = header.names
    exact = [column for column in names if names[column] == name]
    similar = [column for column in names if normalize_name(names[column]) == normalize_name(name)]
    by_letter = [column for column in range(1, max(names) + 1) if column_letter(column) == name]
    matches = exact or similar or by_letter
    if len(matches) == 1:
        return matches[0]
    if matches:
        text = "Several columns of {source} are called {name}. In `columns`, give a letter: {hint}."
        hint = " or ".join(map(column_letter, matches))
    else:
        text = "`columns` names {name}, but {source} has no such column.{hint}"
        hint = suggestion(name, names.values()) or f" It has {_listed_names(header)}."
    values = {"name": shown(name), "source": header.source, "hint": hint}
    raise InputError(error("no-such-column", "columns", text, **values))


def _one_column_each(
    header: Header, stated: Mapping[int, Meaning], heading_meanings: Mapping[int, Meaning | None]
) -> dict[int, Meaning]:
    """Return the meaning of each column that is read, such that no two hold the same thing.

    A column that the user stated comes first, and then a label's preferred heading, such as
    outcome_name before outcome_id. Any other two columns of the same thing raise InputError.
    """
    unstated = [column for column in heading_meanings if column not in stated]
    unstated.sort(key=lambda column: headings.label_rank(header.names[column]))
    # A column's *subject* is its key, or else its quantity and group, whatever its unit.
    first_column_by_subject: dict[object, int] = {}
    meanings = {}
    for column in (*stated, *unstated):
        meaning = stated.get(column) or heading_meanings[column]
        if meaning is None:
            continue
        if isinstance(meaning, Counted):
            subject: object = (meaning.quantity, comparable_name(meaning.group))
        else:
            subject = meaning.key
        first = first_column_by_subject.setdefault(subject, column)
        if first == column:
            meanings[column] = meaning
        elif first not in stated:
            is_same_heading = header.names[first] == header.names[column]
            if is_same_heading or not isinstance(meaning, Label):
                raise _same_meaning_error(header, first, column)
    return meanings


def _with_meanings(header: Header, meanings: Mapping[int, Meaning]) -> Header:
    """Return the header with its columns sorted into labels, quantities and other keys."""
    labels, counted, other_keys = {}, {}, {}
    for column, meaning in meanings.items():
        if isinstance(meaning, Label):
            labels[meaning.key] = column
        elif isinstance(meaning, Counted):
            counted[column] = meaning
        else:
            other_keys[meaning.key] = column

    groups_are_side_by_side = any(meaning.group for meaning in counted.values())
    if "group" in labels and (groups_are_side_by_side or "control" in labels):
        # No row is about one group, so a column such as Drug can only name the treated one.
        labels.setdefault("treated", labels.pop("group"))
    return replace(
        header,
        labels=dict(sorted(labels.items(), key=lambda label: label[1])),
        counted=dict(sorted(counted.items())),
        other_keys=other_keys,
    )


def _validate_no_group_stands_alone(header: Header) -> None:
    """Raise InputError if a heading is a group's name alone, with no quantity above it.

    The upper row of the header is then out of line, and so may mislabel the other columns too.
    """
    groups = {comparable_name(meaning.group) for meaning in header.counted.values()}
    for column in header.unread_columns:
        if len(header.rows) > 1 and comparable_name(header.names[column]) in groups:
            text = (
                "The heading in {cell} names a group, but not what is counted. Write that, such as "
                "Patients, above the first of the columns that it stands over."
            )
            cell = header.heading_cell(column)
            raise InputError(error("ambiguous-header", "columns", text, cell=cell))


def _same_meaning_error(header: Header, first: int, second: int) -> InputError:
    text = (
        "The headings in {first} and {second} say the same thing. Rename one, or say what each "
        'holds by its letter, as in `columns = {{ n_treated = "C", n_control = "D" }}`.'
    )
    first_cell = header.grid.cell_name(header.rows[-1].number, first)
    values = {"first": first_cell, "second": header.heading_cell(second)}
    return InputError(error("ambiguous-header", "columns", text, **values))
