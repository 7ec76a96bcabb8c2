"""Gather the warnings about a pilot's columns, choosing for each by the role that it plays."""

from collections.abc import Collection, Iterable

from pspower.core import Mask
from pspower.pilot.cohort.column_reader import ColumnReader
from pspower.pilot.cohort.roles import Roles, source_columns
from pspower.pilot.quality import labeled_numbers, missing_codes, sentinel_dates
from pspower.tables.columns.column import Column


def missing_code_warnings(
    reader: ColumnReader, roles: Roles, event_columns: Collection[str], is_complete: Mask
) -> dict[str, str]:
    """Return a warning, by name, for each column whose complete rows may hold missing codes.

    `event_columns` are the outcomes that are events, which are passed over because their levels
    were screened when the event was chosen. A number labeled Refused or the like raises an
    InputError, unless the user has declared codes for its column.
    """
    numeric_names = [
        name for name in roles.covariates if roles.is_used_as_number(reader.column(name))
    ]
    for source in roles.outcomes_and_times.values():
        numeric_names += [reader.table.resolve_name(name) for name in source_columns(source)]

    warnings = {}
    for name in dict.fromkeys([*numeric_names, *roles.covariates]):
        column = reader.column(name)
        declared_codes = reader.declared_codes(name)
        # An expression such as !is.na(x) is complete even in rows where its column is missing.
        has_value = is_complete & ~column.missing
        if declared_codes == () or name in event_columns or column.is_date or not has_value.any():
            continue
        warning = None
        if column.levels is not None:
            # Declaring NA is how a user confirms that the column's other levels are real.
            if "NA" not in (declared_codes or ()):
                warning = missing_codes.placeholder_level_warning(column.select_rows(has_value))
        elif name in numeric_names:
            warning = missing_codes.screen_numbers(
                column.select_rows(has_value), has_declared_codes=declared_codes is not None
            )
        if warning:
            warnings[name] = warning
    return warnings


def covariate_warnings(reader: ColumnReader, roles: Roles, is_complete: Mask) -> list[str]:
    """Return warnings about sentinel dates, ambiguous types and near-duplicate levels."""
    warnings = []
    variables_by_label = {variable.label: variable for term in roles.terms for variable in term}
    for variable in variables_by_label.values():
        if not variable.is_bare_name:
            warnings += sentinel_dates.variable_warnings(variable, reader)

    for name, variables in roles.covariates.items():
        column = reader.column(name)
        # Only a bare name leaves it to us to choose between numbers and categories.
        if any(variable.is_bare_name for variable in variables):
            if column.pending_warning:
                warnings.append(column.pending_warning)
            if column.labels and not column.is_coded:
                warnings += labeled_numbers.partly_labeled_warnings(column.select_rows(is_complete))
            if column.date_storage:
                warnings.append(
                    f"{name} holds dates, and was used as a number: a steady trend over calendar "
                    f"time. To confirm, write as.numeric({name})."
                )
            if _is_text_used_as_numbers(column):
                warnings.append(
                    f"{name} is stored as text, but was used as a number. Write factor({name}) for "
                    f"categories, or as.numeric({name})."
                )
        if _has_levels_differing_in_case(column):
            warnings.append(
                f"{name} has levels that differ only in letter case. They were kept apart."
            )
    return warnings


def duration_in_days_warnings(outcome: Column, sources: Iterable[Column]) -> list[str]:
    """Return a warning if a continuous outcome is in days, where its own program gives seconds.

    `sources` are the file's columns from which the outcome was computed. An effect that is stated
    in seconds, beside a standard deviation in days, would give a size that is far too small.
    """
    storages = [source.date_storage for source in sources if source.date_storage]
    is_stored_in_seconds = any(storage.counts_per_day > 1 for storage in storages)
    was_computed_as_stored = bool(outcome.pending_warning)
    if not is_stored_in_seconds or was_computed_as_stored:
        return []
    return [
        f"In the outcome {outcome.name}, one date minus another is in days, although the file "
        "stores its dates in seconds or milliseconds. State the effect on that scale."
    ]


def _is_text_used_as_numbers(covariate: Column) -> bool:
    """Return whether a covariate is declared text that enters as a number, and could be categories.

    Two values give the same model either way, and a sign such as % shows that they are numbers.
    """
    if covariate.text is None or covariate.is_coded or covariate.symbol:
        return False
    return len(covariate.text.levels or ()) > 2


def _has_levels_differing_in_case(column: Column) -> bool:
    levels = column.levels or ()
    return len({level.casefold() for level in levels}) < len(levels)
