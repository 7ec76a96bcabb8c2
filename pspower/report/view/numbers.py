"""Write numbers as a section prints them. Each kind of figure is rounded here, and in one way.

An *input* is printed in full, as it was typed. A *computed* figure is rounded.
"""

from pspower import formatting

_NUMBER_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_HIGHEST_SIMULATED_POWER = 0.999


def with_minus_sign(text: str) -> str:
    """Return a formatted number with a true minus sign (−) in place of a hyphen."""
    return text.replace("-", "−")


def count(value: float) -> str:
    """Return a number of people or of events: "3,910"."""
    return with_minus_sign(formatting.count(value))


def word(number: int) -> str:
    """Return a count below ten as a word, with "no" for zero, and a larger one in digits."""
    if number < len(_NUMBER_WORDS):
        return _NUMBER_WORDS[number]
    return count(number)


def exact(value: float, decimals: int = 0) -> str:
    """Return an input in full, with at least this many decimal places."""
    return with_minus_sign(formatting.in_full(value, decimals))


def fixed(value: float, decimals: int) -> str:
    """Return a computed figure with exactly this many decimal places."""
    return exact(round(value, decimals), decimals)


def significant(value: float, digits: int = 3) -> str:
    """Return a computed figure to this many significant digits."""
    return with_minus_sign(formatting.significant(value, digits))


def percent(share: float) -> str:
    """Return a share as a percentage: in full if it was typed, or else to three digits."""
    return with_minus_sign(formatting.percent(share))


def whole_percent(share: float) -> str:
    """Return a computed share as a whole percentage: "91%"."""
    return f"{round(100 * share)}%"


def power(value: float) -> str:
    """Return a formula's power, never rounded up onto a target: "88.4%", or ">99.9%"."""
    return formatting.power_percent(value)


def simulated(share: float, level: float = 1.0) -> str:
    """Return the share of simulated studies that rejected, as a percentage.

    It has one decimal place. For a type I error, give the nominal `level`, and it has as many more
    as that level needs for two significant digits.
    """
    if share > _HIGHEST_SIMULATED_POWER:
        return ">99.9%"
    decimals = max(1, formatting.significant_decimal_places(100 * level, 2))
    return f"{fixed(100 * share, decimals)}%"


def confidence_level(level: float) -> str:
    """Return a confidence level as a percentage, never rounded up to 100%: "95%", "98.33%"."""
    decimals = formatting.significant_decimal_places(100 * (1 - level))
    return f"{exact(round(100 * level, decimals))}%"
