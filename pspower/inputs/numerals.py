"""Read numbers and ranges as people type them, in a command, a study file or the page.

A number may be a percentage, as in "80%", if its key is a proportion. A range is written
first:last:step. Text that could mean two numbers, such as "2,000", is never read in silence.

In every function, `name` is the key for which the text was typed, and `rule` says what values that
key may have.
"""

import re
import warnings
from decimal import Decimal

from pspower.design.keys.ranges import SHARE, NumberRange
from pspower.design.keys.shared import GROUPS
from pspower.errors import InputError, PSpowerWarning
from pspower.messages.message import Message, error, warning
from pspower.messages.phrases import shown

_MAX_VALUES_IN_RANGE = 10_000
_SMALLEST_PLAUSIBLE_STUDY = 10  # participants

# It has two groups: the number, and a percent sign or nothing. The limits on the digits keep the
# arithmetic on a range cheap, whatever is typed.
_NUMBER = r"\s*([-+]?(?:\d{1,16}\.?\d{0,16}|\.\d{1,16})(?:[eE][-+]?\d{1,2})?)\s*(%?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}:{_NUMBER}")
_PAIR = re.compile(f"{_NUMBER}:{_NUMBER}")
# Digits in threes, as in 2,000 or 2.000 or 1'000'000. Its one group is the separator.
_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,.'’\s])\d{3}(?:\1\d{3})*")
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+\s*%?")
_OTHER_TOOLS_RANGE = re.compile(
    r"^(c|seq)\("  # R's c(1, 2) and seq(1, 5)
    r"|^\["  # a list, as in [1, 2]
    r"|\d\(.*\)\d"  # Stata's 1(1)5
    r"|\d%? ?(to|[-–]|\.\.+) ?\.?\d"  # SAS's 1 to 5, and 1-5 or 1..5
)
_HOW_TO_WRITE_A_RANGE = "A range is first:last:step, as in 0.8:0.95:0.05."


def parse_number(name: str, typed: str, rule: NumberRange) -> float:
    """Return the one number that the typed text can mean: 0.8 for "0.8" or for "80%".

    An InputError is raised if the text is not one number. Whether `rule` admits the number is left
    to the caller.
    """
    text = _tidied(typed)
    validate_separators(name, text, rule)

    pair = _PAIR.fullmatch(text)
    if pair:
        raise InputError(_pair_error(name, typed, float(pair[1]), float(pair[3]), rule))
    if _RANGE.fullmatch(text):
        expand_range(name, text)  # If the range is also faulty, that error is the more useful one.
        problem = (
            "`{key}` must be one number here, not the range {range}. Under [sensitivity], a "
            "range may take the place of a whole list."
        )
        raise InputError(error("range-not-allowed", name, problem, key=name, range=text))

    is_percentage = text.endswith("%")
    if is_percentage and not rule.is_proportion:
        problem = "`{key}` is not a proportion, so it cannot be {got}. Give a number."
        raise InputError(error("not-a-proportion", name, problem, key=name, got=text))

    divisor = 100 if is_percentage else 1
    try:
        # Dividing in decimals makes "38.1%" the very same float as "0.381".
        return float(Decimal(text.removesuffix("%").strip()) / divisor)
    except (ArithmeticError, ValueError):
        problem = "`{key}` must be a number, got {got}."
        if _OTHER_TOOLS_RANGE.search(text):
            problem += " For several, list them with commas. " + _HOW_TO_WRITE_A_RANGE
        raise InputError(error("not-a-number", name, problem, key=name, got=shown(typed))) from None


def expand_range(name: str, typed: str) -> list[str]:
    """Return the values of a range first:last:step as texts, or ``[typed]`` if it is no range.

    So "0.8:0.95:0.05" gives ["0.8", "0.85", "0.9", "0.95"], and percentages keep their sign. The
    arithmetic is decimal, so that the last value is not lost to rounding. The step goes from first
    toward last, whatever its sign.
    """
    text = _tidied(typed)
    parts = _RANGE.fullmatch(text)
    if parts is None:
        return [typed]
    first, last, step = map(Decimal, parts.group(1, 3, 5))

    units = set(parts.group(2, 4, 6))
    if len(units) > 1:
        problem = "`{key}` is {range}. Give all three as percentages, or none."
        raise InputError(error("range-mixes-units", name, problem, key=name, range=text))
    unit = units.pop()

    if not _is_usable_step(first, last, step):
        is_swapped = _is_usable_step(first, last=step, step=last)
        raise InputError(_step_error(name, text, is_swapped=is_swapped))
    step = step.copy_sign(last - first)

    n_values = int((last - first) / step) + 1
    if n_values > _MAX_VALUES_IN_RANGE:
        problem = "`{key}` is {range}, which has more than {limit:,} values. Take a larger step."
        raise InputError(
            error("range-too-long", name, problem, key=name, range=text, limit=_MAX_VALUES_IN_RANGE)
        )
    values = [first + index * step for index in range(n_values)]
    return [f"{value.normalize():f}{unit}" for value in values]


def validate_separators(name: str, text: str, rule: NumberRange, *, strict: bool = False) -> None:
    """Raise an InputError if the text has a decimal comma or may have a thousands separator.

    2,000 is two in Paris, and 2.000 is two thousand in Berlin. A single point is questioned only if
    the key is a whole number that could be as large as the thousands. Even then, if the decimal
    reading is plausible, as 900 is for "900.000", there is only a warning, unless `strict` is set.
    """
    in_thousands = _IN_THOUSANDS.fullmatch(text)
    if in_thousands is None:
        if _WITH_DECIMAL_COMMA.fullmatch(text):
            raise InputError(_decimal_comma_error(name, text))
        return

    separator = in_thousands[1]
    has_one_point = text.count(".") == 1
    if has_one_point:
        may_be_count = rule.whole and rule.admits(float(text.replace(".", "")))
        if not may_be_count:
            return  # It is an ordinary decimal, such as a hazard ratio of 1.250.

    as_decimal = _decimal_reading(text, separator, rule)
    problem = _separator_error(name, text, separator, as_decimal, rule)
    if has_one_point and not strict and as_decimal and _is_plausible(name, float(as_decimal)):
        warning_text = problem.text + " It was read as {decimal}."
        message = warning(problem.code, problem.keys, warning_text, **problem.values)
        warnings.warn(str(message), PSpowerWarning, stacklevel=2)
    else:
        raise InputError(problem)


def _tidied(typed: str) -> str:
    """Return the text without surrounding space, and with hyphens for typographic minus signs."""
    return typed.strip().replace("−", "-")


def _is_usable_step(first: Decimal, last: Decimal, step: Decimal) -> bool:
    """Return whether a range has at least two values, and not endlessly many."""
    return 0 < abs(step) <= abs(last - first)


def _decimal_reading(text: str, separator: str, rule: NumberRange) -> str | None:
    """Return the number that the text means if its separator is decimal: "2.5" for "2,500".

    None means that the separator cannot be decimal, or that `rule` does not admit that number.
    """
    if separator not in (",", ".") or text.count(separator) > 1:
        return None
    reading = text.replace(separator, ".").rstrip("0").rstrip(".")
    return reading if rule.admits(float(reading)) else None


def _is_plausible(name: str, decimal_reading: float) -> bool:
    """Return whether a whole number typed with ".000" may be taken without its zeros.

    A script may print a study of 900 as 900.000, but nobody means a study of 2 by 2.000. A group's
    size or a number of events could be meant either way, so it is never taken.
    """
    if name == "sample_size":
        return decimal_reading >= _SMALLEST_PLAUSIBLE_STUDY
    return name not in (*GROUPS, "total_events")


def _separator_error(
    name: str, text: str, separator: str, as_decimal: str | None, rule: NumberRange
) -> Message:
    """Return the error for a number such as "2,000", with each reading of it that `rule` admits.

    `as_decimal` is the result of `_decimal_reading`. If neither reading is admitted, the error
    offers the one in thousands.
    """
    as_thousands = text.replace(separator, "")
    if as_decimal is None:
        advice = "Write {thousands}, with no thousands separator."
    elif not rule.admits(float(as_thousands)):
        advice = "Write {decimal}, with no thousands separator."
    else:
        separator_name = "comma" if separator == "," else "point"
        advice = "Write {thousands}, with no thousands separator, or {decimal} if the "
        advice += separator_name + " is decimal."
    cause = "a comma" if separator == "," else "what may be a thousands separator"
    problem = "`{key}` is {got}, with " + cause + ". " + advice
    values = {"key": name, "got": shown(text), "thousands": as_thousands, "decimal": as_decimal}
    return error("ambiguous-separator", name, problem, **values)


def _decimal_comma_error(name: str, text: str) -> Message:
    """Return the error for a number such as "0,9"."""
    problem = "`{key}` is {got}, with a decimal comma. Write {reading}."
    reading = text.replace(",", ".")
    return error("decimal-comma", name, problem, key=name, got=shown(text), reading=reading)


def _step_error(name: str, text: str, *, is_swapped: bool) -> Message:
    """Return the error for a range whose step is zero or longer than the range.

    `is_swapped` says that it would be valid as first:step:last, the order in MATLAB and Julia.
    """
    problem = "`{key}` is {range}, whose step does not fit between its ends. "
    values = {"key": name, "range": text}
    if is_swapped:
        first, step, last = text.split(":")
        problem += "Did you mean {reordered}?"
        values["reordered"] = f"{first}:{last}:{step}"
    else:
        problem += _HOW_TO_WRITE_A_RANGE
    return error("range-step", name, problem, **values)


def _pair_error(name: str, typed: str, left: float, right: float, rule: NumberRange) -> Message:
    """Return the error for two numbers typed as left:right, with advice for that key.

    The pair may be an allocation ratio, a matching ratio, the two ends for trimming, or a range
    without its step.
    """
    values: dict[str, object] = {"key": name, "got": shown(typed)}
    # Two numbers below 1, as in 0.3:0.5, are more likely the ends of a range than a ratio.
    looks_like_ratio = left > 0 and right > 0 and max(left, right) >= 1
    if rule == SHARE and looks_like_ratio:
        advice = (
            "It is the share who are treated, not a ratio: for {treated:g} treated to {controls:g} "
            "{noun}, write {share:.3g}. Or give the groups' sizes as `n_treated` and `n_control`. "
            "For matching, see `controls_per_treated`."
        )
        noun = "control" if right == 1 else "controls"
        values |= {"treated": left, "controls": right, "noun": noun, "share": left / (left + right)}
    elif name == "controls_per_treated" and 1 in (left, right):
        advice = "For 1:{controls:g} matching, write {controls:g}."
        values["controls"] = max(left, right)
    elif name == "trim":
        advice = "List the two ends with a comma: {low:g},{high:g}."
        values |= {"low": left, "high": right}
    else:
        advice = _HOW_TO_WRITE_A_RANGE
    return error("not-a-number", name, "`{key}` must be a number, got {got}. " + advice, **values)
