"""Dates held as numbers, such as 20200131, whose differences are no numbers of days."""

from collections.abc import Iterator

import numpy as np

from pspower.core import Floats, Mask
from pspower.formatting import counted
from pspower.tables.columns.column import Column
from pspower.tables.columns.dates import day_of

_WHOLE = "20200131"


def as_dates(column: Column) -> Column:
    """If most of its values are dates. One that cannot be read as such has a `refusal`."""
    if column.levels or column.unit or column.is_date or not (column.values > 180_000).any():
        return column
    distinct = np.unique(column.values[~column.missing])
    form = next((form for form, fits in _forms(distinct) if fits.mean() >= 0.5), None)
    if form is None:
        return column
    refusal = (
        f"{column.name} seems to hold dates of the form {form}, whose differences are no lengths "
        "of time. Save them as whole dates, in the form 2020-01-31."
    )
    values = column.values
    if form == _WHOLE:
        texts = (f"{x // 10000:.0f}-{x // 100 % 100:.0f}-{x % 100:g}" for x in distinct)
        days = np.array([*map(day_of, texts), None], dtype=float)
        values = days[np.searchsorted(distinct, values)]
        if not (bad := int((np.isnan(values) & ~column.missing).sum())):
            return Column(column.name, values, is_date=True)
        refusal = (
            f"{column.name} holds dates of the form {form}, but in {counted(bad, 'row')} no "
            "possible date, as with a day of 00. Correct them, or give them in missing_codes."
        )
    return Column(column.name, values, is_date=True, refusal=refusal)


def _forms(x: Floats) -> Iterator[tuple[str, Mask]]:
    """Each form, and the values that have it."""
    yield _WHOLE, _fit(x // 10**4, x // 100 % 100, x % 100)
    yield "202001", _fit(x // 100, x % 100, 1)
    yield "31012020", _fit(x % 10**4, x // 10**4 % 100, x // 10**6) & (x > 10**6)
    yield "01312020", _fit(x % 10**4, x // 10**6, x // 10**4 % 100) & (x > 10**6)
    for clock in ("2359", "235959"):
        day = x // 10 ** len(clock)
        yield _WHOLE + clock, _fit(day // 10**4, day // 100 % 100, day % 100)


def _fit(year: Floats, month: Floats, day: Floats | int) -> Mask:
    """Registries write an unknown day as 00 or 99."""
    is_year = ((year >= 1800) & (year <= 2200)) | (year == 9999)
    return is_year & (month >= 1) & (month <= 12) & (month % 1 == 0) & ((day <= 31) | (day == 99))
