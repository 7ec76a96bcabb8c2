"""Rates as an author writes them, such as "3.2 per 1,000 person-years"."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Self

from pspower.errors import InputError
from pspower.messages.message import error
from pspower.messages.phrases import shown

# The keys whose values are events per person-year, and may be written with a denominator.
RATES = ("rate_control", "rate_competing")

_MILLION = 10**6
_PER = re.compile(r"per|/", re.IGNORECASE)
# The denominator is a power of ten. So a rate that is round per person-year is round as typed too.
_RATE = re.compile(
    r"""
    (?P<events> \d{1,15} (\.\d{1,15})? | \.\d{1,15} ) (\ events?)?
    \ ? (per|/) \ ?
    (?P<denominator> 10{0,9} | 10{0,2} ([,\ ]000){1,3} | million )?
    \ ? (?P<unit> ((person|patient|participant)[-\ ])? years? | pys? | per\ year )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
_LIST_SEPARATOR = re.compile(r";|,(?!000\b)")


class Rate(float):
    """A number of events per person-year, which remembers how it was written.

    For "3.2 per 1,000" the float is 0.0032, `text` is "3.2 per 1,000" and `per` is 1000.
    """

    text: str
    per: int

    @classmethod
    def read(cls, key: str, text: str) -> Self:
        """Return the rate that `text` states. If it states none, the error names `key`."""
        text = " ".join(text.split())
        match = _RATE.fullmatch(text)
        if not match or not (match["denominator"] or match["unit"]):
            advice = (
                "`{key}` must be the events in a person-year, or those in 100, 1,000 or another "
                'power of ten of person-years, as in "3.2 per 1,000", got {got}.'
            )
            raise InputError(error("not-a-rate", key, advice, key=key, got=shown(text)))
        denominator = (match["denominator"] or "1").lower()
        per = _MILLION if denominator == "million" else int(re.sub("[, ]", "", denominator))
        rate = cls(Decimal(match["events"]) / per)  # In floats, 2.1 / 1000 is not quite 0.0021.
        rate.text, rate.per = text, per
        return rate


def has_denominator(key: str, value: object) -> bool:
    """Return whether `key` is that of a rate, and `value` is text meant as "3.2 per 1000" is."""
    return key in RATES and isinstance(value, str) and bool(_PER.search(value))


def split_rates(text: str) -> list[str]:
    """Return the items of a typed list of rates. The comma in "per 1,000" separates nothing."""
    return [item.strip() for item in _LIST_SEPARATOR.split(text) if item.strip()]


def refuse_mixed_rates(key: str, values: Sequence[object]) -> None:
    """Raise an InputError if only some of a list's rates have a denominator.

    In "2, 3, 4 per 1000", the first two would otherwise be taken as events in one person-year.
    """
    if len({has_denominator(key, value) for value in values}) > 1:
        text = (
            f'Write every value of `{key}` with its denominator, as in "2.5 per 1000", or none of '
            "them. A comma separates values."
        )
        raise InputError(error("mixed-rates", key, text))
