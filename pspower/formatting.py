"""Write numbers, lists and plain tables as text, for the terminal and for every document format.

A number that the user gave is shown in full, so that it can be recognized. A number that pspower
computed is rounded, but never so far that it misleads: a ratio near 1 does not become 1, and a
power just short of a target does not become the target.
"""

import math
from collections.abc import Sequence
from decimal import Decimal

# A number with more significant digits than this was estimated or derived, not typed.
_MOST_DIGITS_TYPED = 8
# Digits past these are taken for floating-point error, as in 0.1 + 0.2 = 0.30000000000000004.
_RELIABLE_DIGITS = 12
# A difference no larger than this is taken for floating-point error too.
_ROUNDING_ERROR = 1e-9
# A higher power is shown as "above this", since no study is certain to succeed.
_HIGHEST_POWER_SHOWN = 0.999


def count(value: float) -> str:
    """Return the nearest whole number, with thousands separators: "3,910"."""
    return f"{round(value):,}"


def count_with_noun(number: int, noun: str) -> str:
    """Return a number with its noun, which takes an s in the plural: "1 term", "2 terms"."""
    if number == 1:
        return f"{number:,} {noun}"
    return f"{number:,} {noun}s"


def in_full(value: float, decimals: int = 0) -> str:
    """Return an input in full, with at least `decimals` decimal places and never an exponent.

    So 1e-7 gives "0.0000001". A value too long to have been typed is rounded: see
    `full_decimal_places`.
    """
    if isinstance(value, int):
        number = Decimal(value)
    else:
        number = _reliable_digits(_without_negative_zero(value))
    places = max(decimals, full_decimal_places(value))
    return f"{number:,.{places}f}"


def full_decimal_places(value: float) -> int:
    """Return the number of decimal places that show an input in full: 3 for 0.381.

    A value with more digits than anybody types was estimated or derived. It gets three significant
    digits, or more if those would pass it off as 1 or as 100 (percent).
    """
    _, digits, exponent = _reliable_digits(value).normalize().as_tuple()
    if len(digits) <= _MOST_DIGITS_TYPED:
        return max(0, -int(exponent))
    distance_from_1_or_100 = min(abs(value - 1), abs(value - 100))
    return max(
        significant_decimal_places(value),
        significant_decimal_places(distance_from_1_or_100, digits=1),
    )


def significant(value: float, digits: int = 3) -> str:
    """Return a computed value to `digits` significant digits: "0.0123", "1.20".

    The whole part is never rounded off, so 12345.6 gives "12,346".
    """
    if value == 0:
        return "0"
    # The exponent is read after rounding, since 9.996 to three digits is 10.0 and not 10.00.
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    places = max(0, digits - 1 - exponent)
    return f"{value:,.{places}f}"


def significant_decimal_places(value: float, digits: int = 3) -> int:
    """Return the number of decimal places that `digits` significant digits take: 4 for 0.0123."""
    _, _, decimal_part = significant(value, digits).partition(".")
    return len(decimal_part)


def as_precise_as(value: float, model: float) -> str:
    """Return a computed value with the decimal places of `model` at three significant digits.

    With a model of 2.5, which would be written 2.50, the value 0.12345 gives "0.12".
    """
    places = significant_decimal_places(model)
    return f"{_without_negative_zero(round(value, places)):,.{places}f}"


def ratio(value: float) -> str:
    """Return a computed ratio to three significant digits, or more if it is near 1.

    Its distance from 1 keeps at least two significant digits: "0.750", "1.30", "0.9964".
    """
    places = significant_decimal_places(value)
    distance_from_1 = abs(value - 1)
    if distance_from_1 > _ROUNDING_ERROR:
        places = max(places, significant_decimal_places(distance_from_1, digits=2))
    return f"{value:,.{places}f}"


def percent(value: float) -> str:
    """Return a proportion that was an input as a percentage, in full: 0.381 gives "38.1%"."""
    return in_full(value * 100) + "%"


def power_percent(value: float) -> str:
    """Return a computed power as a percentage with one decimal place: "88.4%".

    It is never rounded up onto a likely target, so 0.79996 gives "79.9%". The extremes are
    "<0.1%" and ">99.9%".
    """
    thousandths = _power_in_thousandths(value)
    if value > _HIGHEST_POWER_SHOWN:
        return ">99.9%"
    if thousandths == 0:
        return "<0.1%"
    return f"{thousandths / 10:.1f}%"


def power_decimal(value: float) -> str:
    """Return a computed power as a proportion with three decimal places: "0.884".

    It is never rounded up onto a likely target, so 0.79996 gives "0.799". The extremes are
    "<0.001" and ">0.999".
    """
    thousandths = _power_in_thousandths(value)
    if value > _HIGHEST_POWER_SHOWN:
        return ">0.999"
    if thousandths == 0:
        return "<0.001"
    return f"{thousandths / 1000:.3f}"


def rounded(value: float, digits: int) -> float:
    """Return the value rounded to `digits` significant digits, as a number."""
    return float(f"{value:.{digits}g}")


def rounded_share(share: float) -> float:
    """Return a proportion rounded to two significant digits of its distance from 0 or 1.

    The nearer end is used, so 0.01234 gives 0.012 and 0.98766 gives 0.988.
    """
    if share <= 0.5:
        return rounded(share, 2)
    complement = rounded(1 - share, 2)
    return round(1 - complement, 15)  # This removes the subtraction's floating-point error.


def listing(items: list[str], conjunction: str = "and") -> str:
    """Return the items as a list in a sentence: "a, b and c". No items give an empty string."""
    if len(items) <= 1:
        return "".join(items)
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def text_table(rows: Sequence[Sequence[str]], left: int = 0) -> list[str]:
    """Return the lines of an indented table with aligned columns, one line for each row.

    The first `left` columns are flush left, and the others are flush right.
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        lines.append("  " + "  ".join(cells).rstrip())
    return lines


def _power_in_thousandths(power: float) -> int:
    """Return a power in thousandths, never rounded up onto a figure that could be a target.

    A target is taken to be a whole percentage, such as 80%, or a multiple of 2.5%, such as 97.5%.
    """
    nearest = round(power * 1000)
    could_be_target = nearest % 10 == 0 or nearest % 25 == 0
    if could_be_target:
        return math.floor(power * 1000 + _ROUNDING_ERROR)
    return nearest


def _reliable_digits(value: float) -> Decimal:
    """Return the value as a decimal number, without the digits that are floating-point error."""
    return Decimal(f"{value:.{_RELIABLE_DIGITS}g}")


def _without_negative_zero(value: float) -> float:
    """Return the value, but 0.0 in place of -0.0, which would be written with a minus sign."""
    return value + 0.0
