"""Dates as they are written, and the lengths of time between them."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from pspower.errors import InputError
from pspower.tables.columns.column import Column

DAYS_IN = {
    "seconds": 1 / 86_400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": 365.25 / 12,
    "years": 365.25,
}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_CLOCK = (
    r"(?:[ :T](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[AP]M)?)?"
)
_NAMED = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*"
_YEAR_FIRST, _DAY_FIRST, _MONTH_FIRST, *_WITH_NAMES = (
    re.compile(form + _CLOCK, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.](?P<year>\d{4})",
        r"(?P<month>\d\d?)[-/.](?P<day>\d\d?)[-/.](?P<year>\d{4})",
        rf"(?P<day>\d\d?)[- ]?{_NAMED}[- ]?(?P<year>\d{{4}})",
        rf"{_NAMED} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    )
)
_LIKE_A_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d\d(\d\d)?|\d\d?[- ]?({'|'.join(_MONTHS)})"
    rf"[a-z]*[- ]?\d\d(\d\d)?|({'|'.join(_MONTHS)})[a-z]* \d\d?,? \d{{4}})([ :T]\d.*)?",
    re.IGNORECASE,
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def look_like_dates(texts: list[str]) -> bool:
    sample = texts[:200]
    return 2 * sum(bool(_LIKE_A_DATE.fullmatch(text)) for text in sample) > len(sample)


def day_of(text: str, form: re.Pattern[str] | None = None) -> float | None:
    """Days since 1970. Without a `form`, only a date that can be read one way."""
    if re.match(r"\d{4}-\d\d-\d\d", text):
        with contextlib.suppress(ValueError):
            return _days(datetime.fromisoformat(text))
    for pattern in filter(None, (_YEAR_FIRST, *_WITH_NAMES, form)):
        if found := pattern.fullmatch(text):
            with contextlib.suppress(ValueError):
                return _days(_moment(found))
    return None


def days_of(name: str, texts: list[str]) -> list[float]:
    """A column's dates. 01/02/2020 is read only if its other dates show the order."""
    readings = [[day_of(text, form) for text in texts] for form in (_DAY_FIRST, _MONTH_FIRST)]
    whole: list[Any] = [days for days in readings if None not in days]
    if not whole:
        raise InputError(
            f"{name} holds dates, but not all are whole, possible dates with a four-digit year, in "
            "one order of day and month. Save them in the form 2020-01-31, or give any code for "
            "a missing one in missing_codes."
        )
    if whole[0] != whole[-1]:
        raise InputError(
            f"{name} holds dates, and nothing shows whether the day or the month comes first. Save "
            "them in the form 2020-01-31."
        )
    return whole[0]


def in_unit(duration: Column, unit: str) -> Column:
    factor = DAYS_IN[duration.unit or unit] / DAYS_IN[unit]
    return replace(duration, values=duration.values * factor, unit=unit)


def shifted(label: str, left: Column, right: Column, combine: Callable[..., Any]) -> Column:
    """A sum or difference in which a date or a duration takes part.

    A plain number is days beside a date, and in a duration's own unit beside that.
    """
    dates = combine(int(left.is_date), int(right.is_date))
    if dates not in (0, 1):
        raise InputError(
            f"{label} is neither a date nor a length of time. Write it as end - start."
        )
    if left.is_date or right.is_date or (left.unit and right.unit):
        left, right = in_unit(left, "days"), in_unit(right, "days")
    values = combine(left.values, right.values)
    if dates:
        return Column(label, values, is_date=True)
    return Column(label, values, unit=left.unit or right.unit)


def _moment(found: re.Match[str]) -> datetime:
    month = found["month"].lower()
    number = int(month) if month.isdigit() else _MONTHS.index(month) + 1
    hour = int(found["hour"] or 0)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].upper() == "PM")
    clock = timedelta(
        hours=hour, minutes=int(found["minute"] or 0), seconds=float(found["second"] or 0)
    )
    return datetime(int(found["year"]), number, int(found["day"])) + clock


def _days(moment: datetime) -> float:
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) / timedelta(days=1)
