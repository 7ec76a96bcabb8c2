"""Write the name and the value of any input, given its key in the study file.

`outcome` is the outcome that the key belongs to. For a key of the design, any outcome will do.
"""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup, escape

from pspower import formatting
from pspower.design.catalog import OUTCOME_TYPES, PARAMETERS
from pspower.design.keys.parameter import Parameter, Style
from pspower.report.view import numbers
from pspower.report.view.comparisons.rows import RowView
from pspower.report.view.elements import capitalized, joined
from pspower.report.view.outcome import OutcomeView

RATE_KEYS = ("rate_control", "rate_competing")


def label(outcome: OutcomeView, key: str, row: RowView | None = None) -> Markup:
    """Return an input's name for a heading, such as "Risk in the control group".

    Other keys may qualify the name, as a confounding ratio makes a risk an adjusted one. If the
    input is that of one `row` of a list, they are that row's keys.
    """
    if row is None:
        has_accrual, is_confounded = outcome.value("accrual"), outcome.is_confounded
        trim_scale = outcome.study.design.trim_scale
    else:
        has_accrual, is_confounded = row.value("accrual"), row.value("confounding_ratio")
        trim_scale = row.value("trim_scale")

    name = f"label_{key}"
    if key == "follow_up" and outcome.quantity == "rate":
        name = "label_mean_follow_up"
    elif key == "follow_up" and has_accrual:
        name = "label_follow_up_after_accrual"
    elif key == "trim" and trim_scale == "preference":
        name = "label_trim_by_preference"
    elif key == "margin" and outcome.figures.hypothesis.name == "superiority-by-margin":
        name = "label_margin_as_typed"  # A margin of superiority is typed as a negative loss.
    elif key in ("risk_control", "risk_treated") and outcome.value("horizon"):
        name = f"label_{key}_at_horizon"
    elif key in ("risk_control", "rate_control") and is_confounded:
        name = f"label_{key}_adjusted"
    if outcome.study.has_sentence(name):
        return outcome.say(name)
    parameter = _parameter(outcome, key)
    return escape(parameter.title or parameter.label)


def _parameter(outcome: OutcomeView, key: str) -> Parameter:
    """Return a key's description, as this type of outcome means it."""
    return OUTCOME_TYPES[outcome.figures.type].parameters.get(key) or PARAMETERS[key]


def in_sentence(outcome: OutcomeView, key: str) -> Markup:
    """Return an input's name for a sentence, such as "the risk in the control group"."""
    if outcome.study.has_sentence(f"the_{key}"):
        return outcome.say(f"the_{key}")
    heading = label(outcome, key)
    return outcome.say("the_input", label=heading[:1].lower() + heading[1:])


def value(outcome: OutcomeView, key: str, stated: Any, decimals: int = 0) -> Markup:
    """Return an input's value as the author would write it.

    `decimals` is the fewest decimal places of the plain number, which pads a column with zeros.
    """
    parameter = _parameter(outcome, key)
    if parameter.choices:
        return _choice(outcome, key, stated)
    if isinstance(stated, bool):
        return outcome.say("value_true" if stated else "value_false")
    if key == "trim":
        return outcome.study.range(*(numbers.exact(end) for end in stated))
    if isinstance(stated, str):  # It is a time with its unit, or the author's own words.
        return escape(stated)
    if key in RATE_KEYS:
        digits_in_unit = len(str(outcome.figures.rate_per)) - 1
        return escape(outcome.rate(stated, max(decimals - digits_in_unit, 0)))

    match parameter.style:
        case Style.PERCENT:
            return escape(numbers.exact(100 * stated, max(decimals - 2, 0)) + "%")
        case Style.UNIT:
            return outcome.with_unit(numbers.exact(stated, decimals))
        case Style.EFFECT if key == "ci_half_width":
            return outcome.with_half_width_unit(outcome.stated(stated))
        case Style.EFFECT:
            return outcome.with_unit(outcome.stated(stated))
        case Style.RATIO:
            return escape(numbers.exact(stated, max(decimals, 2)))
        case _:
            return escape(numbers.exact(stated, decimals))


def plain_label(key: str) -> Markup:
    """Return an input's name for a heading, when there is no outcome whose terms it could take."""
    return escape(PARAMETERS[key].title or PARAMETERS[key].label)


def plain_value(stated: Any) -> Markup:
    """Return a number, a text or a list of them as a study file has it, with no unit."""
    if isinstance(stated, list | tuple):
        return joined(map(plain_value, stated), ", ")
    if isinstance(stated, bool):
        return Markup("true" if stated else "false")
    return escape(numbers.exact(stated) if isinstance(stated, int | float) else stated)


def aligned_values(outcome: OutcomeView, key: str, values: Sequence[Any]) -> list[Markup]:
    """Return several values of one input, all with the same number of decimal places."""
    numeric = [stated for stated in values if isinstance(stated, int | float)]
    decimals = max((formatting.full_decimal_places(stated) for stated in numeric), default=0)
    return [value(outcome, key, stated, decimals) for stated in values]


def _choice(outcome: OutcomeView, key: str, choice: str) -> Markup:
    """Return one of the words that a key may be, as a table shows it."""
    if key == "measure":
        return capitalized(outcome.measure)
    name = f"value_{choice.replace('-', '_')}"
    if outcome.study.has_sentence(name):
        return outcome.say(name)
    return capitalized(choice)
