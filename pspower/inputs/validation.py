"""Check a value against its parameter. Python, the command line and study files all come here."""

import math
import numbers
import re
from decimal import Decimal

from pspower.design.catalog import PARAMETERS
from pspower.design.keys.ranges import NumberRange, as_list
from pspower.errors import InputError
from pspower.formatting import listing
from pspower.inputs.numerals import parse_number
from pspower.messages.message import error
from pspower.messages.phrases import shown, suggestion


def validate_number(name: str, value: object, rule: NumberRange | None = None) -> float:
    """The value as a float, if the rule for `name` admits it."""
    rule = rule or PARAMETERS[name].rule
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{name} must be a number, got {shown(value)}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not rule.admits(number):
        hint = rule.hint(number) if math.isfinite(number) else ""
        text = f"`{{key}}` must be {rule.describe()}, got {number:.15g}. {hint}".strip()
        raise InputError(error("out-of-range", name, text, key=name))
    return number


def read_number(name: str, value: object, rule: NumberRange | None = None) -> float:
    """Like `check_number`, for values that people type: text and, for a proportion, "80%"."""
    rule = rule or PARAMETERS[name].rule
    if isinstance(value, str):
        value = parse_number(name, value, rule)
    elif isinstance(value, Decimal) and rule.whole:  # a file's 2.000, with its digits as typed
        parse_number(name, str(value), rule)
    return validate_number(name, value, rule)


def validate_choice(name: str, value: object, choices: tuple[str, ...] = ()) -> str:
    """The standard spelling of a choice: `two.sided`, `Two_Sided` and `ate` are all understood."""
    choices = choices or PARAMETERS[name].choices
    if isinstance(value, str):
        plain = re.sub(r"[._ ]", "-", value.strip().lower())
        for choice in choices:
            if plain == choice.lower():
                return choice
    if name == "calibration" and str(value) == "pilot":
        raise InputError(
            'calibration = "pilot" needs the data. Use it in a study file with a [pilot] table, or '
            "see `pspower pilot --effect-size` and Pilot.sample_sizes."
        )
    raise InputError(
        f"{name} must be {listing(list(choices), 'or')}, got {shown(value)}."
        + suggestion(str(value), choices)
    )


def validate_decimal(value: object) -> str:
    if value not in (".", ","):
        raise InputError(f'decimal must be "." or ",", got {shown(value)}.')
    return str(value)


def validate_trim(value: object) -> tuple[float, float]:
    """The range of scores kept: a pair, or one number t for (t, 1 - t)."""
    bounds = [validate_number("trim", item) for item in as_list("trim", value)]
    if len(bounds) == 1:
        bounds.append(float(1 - Decimal(repr(bounds[0]))))
    if len(bounds) != 2 or bounds[0] >= bounds[1]:
        raise InputError(
            f"trim must be the lowest and the highest score kept, got {shown(value)}. "
            "Write, say, 0.1 and 0.9."
        )
    return bounds[0], bounds[1]
