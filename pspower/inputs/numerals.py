"""Numbers and ranges as people type them, in a command, a study file or the page."""

import re
import warnings
from decimal import Decimal

from pspower.design.keys.ranges import SHARE, Rule
from pspower.design.keys.shared import GROUPS
from pspower.errors import InputError, PSpowerWarning
from pspower.messages.phrases import shown

MAX_IN_RANGE = 10_000
_SMALLEST_STUDY = 10

_NUMBER = r"\s*([-+]?(?:\d{1,16}\.?\d{0,16}|\.\d{1,16})(?:[eE][-+]?\d{1,2})?)\s*(%?)\s*"
_RANGE = re.compile(":".join([_NUMBER] * 3))
_PAIR = re.compile(":".join([_NUMBER] * 2))
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'’\s])\d{3}(?:\1\d{3})*")
# R's c() and seq(), Stata's 1(1)5, SAS's 1 to 5 by 1, and a dash.
_OTHER_RANGES = re.compile(r"^(c|seq)\(|^\[|\d\(.*\)\d|\d%? ?(to|[-–]|\.\.+) ?\.?\d")
_HOW_TO_WRITE_A_RANGE = "A range is first:last:step, as in 0.8:0.95:0.05."


def number_in(name: str, typed: str, rule: Rule) -> float:
    """The one number that this text can mean. Whether the rule admits it is left to the caller."""
    text = _plain(typed)
    question_separators(name, text, rule)
    if pair := _PAIR.fullmatch(text):
        advice = _advice_on_pair(name, float(pair[1]), float(pair[3]), rule)
        raise InputError(f"{name} must be a number, got {shown(typed)}. {advice}")
    if _RANGE.fullmatch(text):
        values_in(name, text)  # which may have more to say
        raise InputError(
            f"{name} must be one number here, not the range {text}. Under [sensitivity], a "
            "range may take the place of a whole list."
        )
    is_percent = text.endswith("%")
    if is_percent and not rule.is_proportion:
        raise InputError(f"{name} is not a proportion, so it cannot be {text}. Give a number.")
    try:
        return float(Decimal(text.removesuffix("%").strip()) / (100 if is_percent else 1))
    except (ArithmeticError, ValueError):
        is_several = _OTHER_RANGES.search(text)
        hint = f" For several, list them with commas. {_HOW_TO_WRITE_A_RANGE}" if is_several else ""
        raise InputError(f"{name} must be a number, got {shown(typed)}.{hint}") from None


def values_in(name: str, typed: str) -> list[str]:
    """Each value of first:last:step, in exact decimals; any other text as it is.

    >>> values_in("phi", "0.8:0.95:0.05")
    ['0.8', '0.85', '0.9', '0.95']
    """
    if not (found := _RANGE.fullmatch(text := _plain(typed))):
        return [typed]
    first, last, step = map(Decimal, found.group(1, 3, 5))
    unit, *other_units = set(found.group(2, 4, 6))
    if other_units:
        raise InputError(f"{name} is {text}. Give all three as percentages, or none.")
    if not 0 < abs(step) <= abs(last - first):
        start, middle, end = text.split(":")
        is_swapped = 0 < abs(last) <= abs(step - first)  # MATLAB and Julia have first:step:last
        hint = f"Did you mean {start}:{end}:{middle}?" if is_swapped else _HOW_TO_WRITE_A_RANGE
        raise InputError(f"{name} is {text}, whose step does not fit between its ends. {hint}")
    step = step.copy_sign(last - first)
    if (count := int((last - first) / step) + 1) > MAX_IN_RANGE:
        raise InputError(
            f"{name} is {text}, which has more than {MAX_IN_RANGE:,} values. Take a larger step."
        )
    return [f"{(first + index * step).normalize():f}{unit}" for index in range(count)]


def _plain(typed: str) -> str:
    return typed.strip().replace("−", "-")


def question_separators(name: str, text: str, rule: Rule, *, strict: bool = False) -> None:
    """2,000 is two in Paris, and 2.000 two thousand in Berlin. Neither is taken in silence."""
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[1]
        large, small = text.replace(mark, ""), None
        if mark in ",." and text.count(mark) == 1:
            small = text.replace(mark, ".").rstrip("0").rstrip(".")
        readings = [x for x in (large, small) if x and rule.admits(float(x))] or [large]
        if mark == "." and small and not (rule.whole and rule.admits(float(large))):
            return  # an ordinary decimal
        cause = "a comma" if mark == "," else "what may be a thousands separator"
        message = f"{name} is {shown(text)}, with {cause}. {_choice_between(readings, mark)}"
        is_point = mark == "." and small in readings
        if is_point and not strict and _was_always_read(name, float(readings[-1])):
            warnings.warn(f"{message} It was read as {small}.", PSpowerWarning, stacklevel=2)
            return
        raise InputError(message)
    if re.fullmatch(r"[-+]?\d+,\d+\s*%?", text):
        raise InputError(
            f"{name} is {shown(text)}, with a decimal comma. Write {text.replace(',', '.')}."
        )


def _was_always_read(name: str, number: float) -> bool:
    """Stored studies and scripts may have 900.000 for 900. None can have meant a study of 2."""
    is_size = name in ("sample_size", *GROUPS, "total_events")
    return not is_size or (name == "sample_size" and number >= _SMALLEST_STUDY)


def _choice_between(readings: list[str], mark: str) -> str:
    advice = f"Write {readings[0]}, with no thousands separator"
    if readings[1:]:
        return (
            f"{advice}, or {readings[1]} if the {'comma' if mark == ',' else 'point'} is decimal."
        )
    return f"{advice}."


def _advice_on_pair(name: str, first: float, second: float, rule: Rule) -> str:
    if rule == SHARE and first > 0 and second > 0 and max(first, second) >= 1:
        return (
            f"It is the share who are treated, not a ratio: for {first:g} treated to {second:g} "
            f"control{'s' * (second != 1)}, write {first / (first + second):.3g}. Or give the "
            "groups' sizes as n_treated and n_control. For matching, see controls_per_treated."
        )
    if name == "controls_per_treated" and 1 in (first, second):
        return f"For 1:{max(first, second):g} matching, write {max(first, second):g}."
    if name == "trim":
        return f"List the two ends with a comma: {first:g},{second:g}."
    return _HOW_TO_WRITE_A_RANGE
