"""Which doubts apply to which of a pilot's columns, by the part that each plays."""

from collections.abc import Collection, Iterator

from pspower.core import Mask
from pspower.pilot.cohort.described_columns import ColumnsInUse
from pspower.pilot.cohort.roles import Roles
from pspower.pilot.quality import missing_codes, sentinel_dates


def code_doubts(
    lookup: ColumnsInUse, roles: Roles, events: Collection[str], rows: Mask
) -> dict[str, str]:
    """By column, a warning of values that may mean missing. `events` have been judged as such."""
    numbers = [name for name in roles.uses if roles.is_number(lookup(name))]
    for item in roles.measured.values():
        numbers += [item] if isinstance(item, str) else map(lookup.table.find, item.columns)
    doubts = {}
    for name in dict.fromkeys([*numbers, *roles.uses]):
        column, codes = lookup(name), lookup.own_codes(name)
        known = rows & ~column.missing
        if codes == () or name in events or column.is_date or not known.any():
            continue
        doubt = None
        if column.levels is not None:
            doubt = (
                None if "NA" in (codes or ()) else missing_codes.category_doubt(column.on(known))
            )
        elif name in numbers:
            doubt = missing_codes.number_doubt(column.on(known), has_codes=codes is not None)
        if doubt:
            doubts[name] = doubt
    return doubts


def covariate_doubts(lookup: ColumnsInUse, roles: Roles, rows: Mask) -> Iterator[str]:
    """Of those whose kind, numbers or categories, was left to us."""
    for factor in {factor.label: factor for term in roles.terms for factor in term}.values():
        if not factor.is_bare:
            yield from sentinel_dates.doubts_in(factor, lookup)
    for name, factors in roles.uses.items():
        column = lookup(name)
        if any(factor.is_bare for factor in factors):
            yield from filter(None, [column.doubt])
            if column.labels and not column.is_coded:
                yield from missing_codes.unlabelled_doubts(column.on(rows))
        if column.levels and len(set(map(str.casefold, column.levels))) < len(column.levels):
            yield f"{name} has levels that differ only in letter case. They were kept apart."
