"""Look for missing codes that the user has not declared, and word the messages about them.

A missing code is a value that stands for missing. It shows by its label (9 = Refused), by its
spelling as a level (N/A), or by lying apart from the other numbers (see `outlying_codes`).
"""

import re
from collections.abc import Sequence

from pspower.core import Floats
from pspower.errors import InputError
from pspower.formatting import count_with_noun, listing
from pspower.pilot.quality.outlying_codes import find_outlying_codes, is_conventional_code
from pspower.tables.columns.column import MIN_ROWS_TO_QUOTE, Column, number_text
from pspower.tables.columns.spelling import LIKELY_MISSING, MAY_BE_LEVELS, parse_plain_number

# A label that says that the value is unknown, perhaps after its code, as in "9. Refused".
# "Missing two teeth" and "Skipped a dose" are real answers, and do not match.
_MEANS_UNKNOWN = re.compile(
    r"\W*(\d+\W+)?(refus|declined|unknown|unk$|undetermined|inapplicable|prefer not"
    r"|(missing|skipped)(?! (an?|one|two|none|some|all|\d+)\b)"
    r"|do(n.?t| not) know|dk$|n/a$|no (answer|response|data|information)|not (applicable|asked"
    r"|answered|ascertained|assessed|available|collected|done|known|recorded|reported|stated))",
    re.IGNORECASE,
)
_PLACE_HEADING = re.compile("region|continent|country|geograph", re.IGNORECASE)
_REGION_LEVELS = {"eu", "eur", "europe", "asia", "apac", "emea", "latam"}

# A 7, 8 or 9 that is no further than this above an outcome's other levels is just one more level.
_MAX_GAP_BETWEEN_LEVELS = 3


def screen_numbers(column: Column, *, has_declared_codes: bool) -> str | None:
    """Return a warning if a column that is used as a number may hold missing codes, or else None.

    `column` has no missing values. A value whose label says that it is unknown raises an
    InputError, unless the user has already declared codes for the column (`has_declared_codes`).
    """
    name, values = column.name, column.values
    labeled_codes = [
        f"{number_text(code)} ({label}) in {_describe_rows(values, code)}"
        for code, label in column.labels.items()
        if _MEANS_UNKNOWN.match(label) and (values == code).any()
    ]
    if labeled_codes:
        remedy = _remedy(name, len(labeled_codes))
        message = f"{name} is used as a number, but is {listing(labeled_codes)}. {remedy}"
        if not has_declared_codes:
            raise InputError(message)
        return message

    outlying_codes = [
        f"{_describe_value(values, code)} in {_describe_rows(values, code)}"
        for code in find_outlying_codes(values)
    ]
    if outlying_codes:
        remedy = _remedy(name, len(outlying_codes))
        return f"{name} is {listing(outlying_codes)}, unlike its other values. {remedy}"
    return None


def placeholder_level_warning(factor: Column) -> str | None:
    """Return a warning if a factor has a level such as N/A or ?, or else None.

    A level called Unknown was chosen by someone and is like any other, so it gives no warning.
    """
    placeholders = [
        f"{level} in {count_with_noun(rows, 'row')}"
        for level, rows in factor.level_counts().items()
        if _is_placeholder(level, factor)
    ]
    if not placeholders:
        return None
    remedy = _remedy(factor.name, len(placeholders))
    return f"{factor.name} is {listing(placeholders)}, kept as a level. {remedy}"


def refuse_unknown_outcome_levels(factor: Column, unnamed_levels: Sequence[str]) -> None:
    """Raise an InputError if a level of an event's column seems to mean that it is not known.

    An unknown outcome is neither an event nor the lack of one. Only `unnamed_levels`, which the
    user named neither as the event nor as censored, are suspected. If there are just two levels
    neither is suspected, since the outcome would then have only one.
    """
    rows_by_level = factor.level_counts()
    if len(rows_by_level) <= 2:
        return
    numeric_codes = _levels_like_numeric_codes(list(rows_by_level))
    for level in unnamed_levels:
        if level in numeric_codes or _says_unknown(level, factor):
            raise InputError(
                f"The outcome {factor.name} is {level} in "
                f"{count_with_noun(rows_by_level[level], 'row')}. "
                f"{_remedy(factor.name, code_count=1)}"
            )


def holds_places(column: Column) -> bool:
    """Return whether a column is a factor of places, where NA may be North America or Namibia."""
    if column.levels is None:
        return False
    if _PLACE_HEADING.search(column.name) or _PLACE_HEADING.search(column.title):
        return True
    return any(level.casefold() in _REGION_LEVELS for level in column.levels)


def has_unknown_level(factor: Column) -> bool:
    """Return whether some level of a factor, such as Unknown or N/A, seems to mean missing."""
    return any(_says_unknown(level, factor) for level in factor.levels or ())


def _says_unknown(level: str, factor: Column) -> bool:
    return bool(_MEANS_UNKNOWN.match(level)) or _is_placeholder(level, factor)


def _is_placeholder(level: str, factor: Column) -> bool:
    """Return whether a level is a mere mark for an empty cell, such as N/A, ? or a dash."""
    if level in MAY_BE_LEVELS:  # NA and NULL are levels only where they were made so on purpose
        return False
    if level == "-":
        # Beside a plus, or as one of two levels, a minus is the result of a test.
        levels = factor.levels or ()
        if len(levels) == 2 or any("+" in other for other in levels):
            return False
    return level.casefold() in LIKELY_MISSING


def _levels_like_numeric_codes(levels: Sequence[str]) -> list[str]:
    """Return the levels that are conventional codes and do not continue the others' numbering.

    Among 0, 1 and 9 the 9 is returned, but among 0 to 9 it is not. A negative code always is.
    """
    ordinary_numbers = []
    code_by_level = {}
    for level in levels:
        number = parse_plain_number(level)
        if number is None:
            continue
        if is_conventional_code(number):
            code_by_level[level] = number
        else:
            ordinary_numbers.append(number)
    highest_plausible = max(ordinary_numbers, default=0) + _MAX_GAP_BETWEEN_LEVELS
    return [level for level, code in code_by_level.items() if not 0 < code <= highest_plausible]


def _describe_value(values: Floats, code: float) -> str:
    """Return a suspected code as text, or only its direction if it could be a patient's own."""
    if is_conventional_code(code) or code == 0 or (values == code).sum() >= MIN_ROWS_TO_QUOTE:
        return f"{code:.7g}"
    return "one very high value" if code > values.mean() else "one very low value"


def _describe_rows(values: Floats, code: float) -> str:
    """Return the number of rows that hold a code, as in "4 rows"."""
    return count_with_noun(int((values == code).sum()), "row")


def _remedy(name: str, code_count: int) -> str:
    """Return the sentence that says how to declare whether a column's values are codes."""
    otherwise = f"if not, give {name} an empty list there"
    if code_count > 1:
        return f"If those mean missing, give them in missing_codes; {otherwise}."
    return f"If that means missing, give it in missing_codes; {otherwise}."
