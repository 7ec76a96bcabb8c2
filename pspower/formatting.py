"""The one number formatter, for the terminal and for every document format."""

import math
from collections.abc import Sequence
from decimal import Decimal

_MOST_DIGITS_TYPED = 8


def count(value: float) -> str:
    """A whole number with thousands separators: 3,910."""
    return f"{round(value):,}"


def counted(number: int, noun: str) -> str:
    """1 term; 2 terms."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def exact(value: float, decimals: int = 0) -> str:
    """An input with all its digits, at least `decimals` of them, and never an exponent."""
    number = Decimal(value) if isinstance(value, int) else Decimal(f"{value + 0.0:.12g}")
    return f"{number:,.{max(decimals, decimals_of(value))}f}"


def decimals_of(value: float) -> int:
    """How many decimal places show the value in full.

    One with more digits than anybody types was estimated or derived. It gets three significant
    digits, or more if those would pass it off as 1 or as 100%.
    """
    _, digits, exponent = Decimal(f"{value:.12g}").normalize().as_tuple()
    if len(digits) <= _MOST_DIGITS_TYPED:
        return max(0, -int(exponent))
    distance = min(abs(value - 1), abs(value - 100))
    return max(places_of(value), places_of(distance, 1))


def significant(value: float, digits: int = 3) -> str:
    """A computed value to `digits` significant digits; the whole part is never rounded off."""
    if value == 0:
        return "0"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return f"{value:,.{max(0, digits - 1 - exponent)}f}"


def places_of(value: float, digits: int = 3) -> int:
    """How many decimal places `significant` gives the value."""
    return len(significant(value, digits).partition(".")[2])


def as_precise_as(value: float, model: float) -> str:
    """A computed value with the decimals that `model` has at three significant digits."""
    places = places_of(model)
    return f"{round(value, places) + 0.0:,.{places}f}"


def ratio(value: float) -> str:
    """A computed ratio, with enough digits to show its distance from 1: 0.750, 1.30, 0.9964."""
    places = max(places_of(value), places_of(abs(value - 1), 2) if abs(value - 1) > 1e-9 else 0)
    return f"{value:,.{places}f}"


def percent(value: float) -> str:
    """A proportion that was given, in full: 0.381 is 38.1%."""
    return exact(value * 100) + "%"


def power_percent(value: float) -> str:
    """A computed power to one decimal, as 88.4%; 0.79996 is 79.9%, and nothing is 100%."""
    tenths = _power_tenths(value)
    if value > 0.999:
        return ">99.9%"
    return "<0.1%" if tenths == 0 else f"{tenths / 10:.1f}%"


def power_decimal(value: float) -> str:
    """The same power as a proportion: 0.884."""
    tenths = _power_tenths(value)
    if value > 0.999:
        return ">0.999"
    return "<0.001" if tenths == 0 else f"{tenths / 1000:.3f}"


def rounded(value: float, digits: int) -> float:
    """To this many significant digits."""
    return float(f"{value:.{digits}g}")


def rounded_share(share: float) -> float:
    """To two significant digits of its distance from 0 or 1, whichever is nearer."""
    return rounded(share, 2) if share <= 0.5 else round(1 - rounded(1 - share, 2), 15)


def listing(items: list[str], conjunction: str = "and") -> str:
    """a, b and c."""
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if items[1:] else "".join(items)


def text_table(rows: Sequence[Sequence[str]], left: int = 0) -> list[str]:
    """Aligned columns: the first `left` of them flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{'<' if index < left else '>'}{width}" for index, width in enumerate(widths)]
    return ["  " + "  ".join(map(format, row, formats)).rstrip() for row in rows]


def _power_tenths(value: float) -> int:
    """Tenths of a percent, never rounded up onto a figure that could be someone's target."""
    nearest = round(value * 1000)
    could_be_target = nearest % 10 == 0 or nearest % 25 == 0
    return math.floor(value * 1000 + 1e-9) if could_be_target else nearest
