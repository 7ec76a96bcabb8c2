"""Pair the treated group with each of its comparators, wherever in the table their counts stand.

The groups stand either side by side in one row, or each in a row of its own.
"""

from typing import NamedTuple

from pspower.counts.body import CountsRow
from pspower.counts.groups import Group, Roles, StudyNames, assign_roles
from pspower.counts.header import Header, no_counts_error
from pspower.counts.headings import Quantity
from pspower.counts.numbers import looks_like_number
from pspower.errors import InputError
from pspower.messages.message import Message, error, warning
from pspower.messages.phrases import shown


class GroupCounts(NamedTuple):
    """One group of a comparison, with the row and the columns of the table that hold its counts.

    Attributes:
        label: The group's name, or "" if the table says only its role.
        row: The row that has its counts.
        columns: The column of each quantity that the table has for it.
    """

    label: str
    row: CountsRow
    columns: dict[Quantity, int]

    @property
    def has_amounts(self) -> bool:
        """Whether any of the group's cells is filled in."""
        return any(self.row.amounts[column] is not None for column in self.columns.values())


class Pair(NamedTuple):
    """The two groups of one comparison, and any column that has the events of just these two."""

    treated: GroupCounts
    control: GroupCounts
    total_events_column: int | None = None


def find_pairs(
    rows: list[CountsRow], header: Header, study_names: StudyNames
) -> tuple[list[Pair], list[Message]]:
    """Return a pair for each comparison that the rows state, and any warnings about the groups."""
    if header.has_row_per_group:
        return _pairs_from_row_per_group(rows, header, study_names)
    if len(header.columns_of(Quantity.PATIENTS)) < 2:
        _validate_groups_are_not_counts(rows[0], header)
    if any(counted.group for counted in header.counted.values()):
        return _pairs_side_by_side(rows, header, study_names)

    # No column is about one group, as where only the events of each outcome are given.
    total_events_column = _columns_without_group(header).get(Quantity.EVENTS)
    if total_events_column is None and not header.other_keys:
        raise no_counts_error(header)
    pairs = []
    for row in rows:
        no_counts = GroupCounts("", row, columns={})
        pairs.append(Pair(no_counts, no_counts, total_events_column))
    return pairs, []


def _columns_of(group: Group, header: Header) -> dict[Quantity, int]:
    """Return the column of each quantity that the table has for a group."""
    return {
        counted.quantity: column
        for column, counted in header.counted.items()
        if counted.group in group.names
    }


def _columns_without_group(header: Header) -> dict[Quantity, int]:
    """Return the column of each quantity whose heading names no group."""
    return _columns_of(Group("", names=("",)), header)


def _pairs_side_by_side(
    rows: list[CountsRow], header: Header, study_names: StudyNames
) -> tuple[list[Pair], list[Message]]:
    """Return the pairs, and any warnings, of a table in which each group has its own columns."""
    cell_by_name: dict[str, str] = {}
    for column, counted in header.counted.items():
        if counted.group:
            cell_by_name.setdefault(counted.group, header.heading_cell(column))
    roles = assign_roles(cell_by_name, header.stated_roles, study_names)
    comparators = _real_comparators(roles, header)
    stray_names = [group.names[0] for group in roles.comparators if group not in comparators]
    warnings = [_stray_group_warning(name, cell_by_name[name]) for name in stray_names]

    # With several comparators, a column of totals would include the events of a third group.
    total_events_column = None
    if len(comparators) == 1:
        total_events_column = _columns_without_group(header).get(Quantity.EVENTS)
    treated_columns = _columns_of(roles.treated, header)
    columns_by_comparator = {group: _columns_of(group, header) for group in comparators}
    pairs = []
    for row in rows:
        treated = GroupCounts(roles.treated.label, row, treated_columns)
        controls = [
            GroupCounts(group.label, row, columns)
            for group, columns in columns_by_comparator.items()
        ]
        # A comparator that is not used in a database has no counts in that row.
        present = [control for control in controls if control.has_amounts] or controls[:1]
        pairs += [Pair(treated, control, total_events_column) for control in present]
    return pairs, roles.warnings + warnings


def _real_comparators(roles: Roles, header: Header) -> list[Group]:
    """Return the comparators without those that only seem to be groups.

    "Patients excluded" is no comparator beside "Patients treated" and "Patients untreated", and
    nor is a column of notes under the heading Events.
    """
    # A group has no label if the table calls it only by its role, as in "untreated".
    called_control = [group for group in roles.comparators if not group.label]
    if called_control and not roles.treated.label:
        return called_control
    with_patients = [
        group for group in roles.comparators if Quantity.PATIENTS in _columns_of(group, header)
    ]
    return with_patients or roles.comparators


def _stray_group_warning(name: str, cell: str) -> Message:
    text = (
        "{name}, in {cell}, does not seem to be one of the groups, so that column was not read. "
        "If it is, spell the group's name the same way in each of its columns."
    )
    return warning("column-not-read", ("columns",), text, name=shown(name), cell=cell)


def _validate_groups_are_not_counts(row: CountsRow, header: Header) -> None:
    """Raise InputError if a column called Treated or Control has numbers in place of names."""
    for key in ("treated", "control"):
        if looks_like_number(row.labels.get(key)):
            text = (
                "The numbers under {cell} could be patients or labels. If they are patients, call "
                "the groups' columns n_treated and n_control, or name them so in `columns`."
            )
            cell = header.heading_cell(header.labels[key])
            raise InputError(error("ambiguous-header", "columns", text, cell=cell))


def _pairs_from_row_per_group(
    rows: list[CountsRow], header: Header, study_names: StudyNames
) -> tuple[list[Pair], list[Message]]:
    """Return the pairs, and any warnings, of a table in which each group has its own row.

    Rows are paired if all their other labels are the same. One that is left over raises InputError.
    """
    cell_by_name: dict[str, str] = {}
    for row in rows:
        if row.labels["group"] not in cell_by_name:
            cell_by_name[row.labels["group"]] = header.cell(row.number, header.labels["group"])
    roles = assign_roles(cell_by_name, header.stated_roles, study_names)
    groups = (roles.treated, *roles.comparators)
    group_by_name = {name: group for group in groups for name in group.names}

    columns = _columns_without_group(header)
    groups_by_labels: dict[tuple[tuple[str, str], ...], dict[Group, GroupCounts]] = {}
    for row in rows:
        other_labels = tuple((key, label) for key, label in row.labels.items() if key != "group")
        counts_by_group = groups_by_labels.setdefault(other_labels, {})
        group = group_by_name[row.labels["group"]]
        if group in counts_by_group:
            raise _unpaired_error(row, header)
        counts_by_group[group] = GroupCounts(group.label, row, columns)

    pairs = []
    for counts_by_group in groups_by_labels.values():
        if roles.treated not in counts_by_group or len(counts_by_group) == 1:
            raise _unpaired_error(next(iter(counts_by_group.values())).row, header)
        treated = counts_by_group.pop(roles.treated)
        pairs += [Pair(treated, control) for control in counts_by_group.values()]
    return pairs, roles.warnings


def _unpaired_error(row: CountsRow, header: Header) -> InputError:
    text = (
        "The group in {cell} cannot be paired. Among rows with the same labels, one must be the "
        "treated group's and the others its comparators'. Mend the labels, or leave the row out "
        'with `where = "row != {row}"`.'
    )
    cell = header.cell(row.number, header.labels["group"])
    return InputError(error("unpaired-group", "where", text, cell=cell, row=row.number))
