"""Doubts about a column's values: codes that may mean missing, and labels taken for numbers."""

import re
from collections.abc import Iterator

import numpy as np

from pspower.core import Floats
from pspower.errors import InputError
from pspower.formatting import counted, listing
from pspower.pilot.columns import MAX_LEVELS_SHOWN, Column, number_text
from pspower.pilot.spelling import LIKELY_MISSING, plain_number

_CODE = re.compile(r"-?(9+[5-8]?|8+|7+|666+|9+\.9+)|-[1-6]")
_MOST_CODES = 4
_CHANCE = 0.002
_MEANS_MISSING = re.compile(
    r"\W*(\d+\W+)?(refus|declined|unknown|unk$|undetermined|missing|skipped|inapplicable|prefer not"
    r"|do(n.?t| not) know|dk$|n/a$|no (answer|response|data|information)|not (applicable|asked"
    r"|answered|ascertained|assessed|available|collected|done|known|recorded|reported|stated))",
    re.IGNORECASE,
)
_OF_A_SCALE = re.compile(
    r"\d|\b(none|no|not|never|rarely|seldom|sometimes|often|usually|always|slight|mild|moderate"
    r"|severe|extreme|worst|worse|better|best|same|low|mid|middle|medium|high|very|some|somewhat"
    r"|little|much|poor|fair|good|excellent|agree|disagree|neutral|satisfied|dissatisfied"
    r"|i{1,3}|iv|v)(ly|er|est)?\b",
    re.IGNORECASE,
)


def number_doubt(column: Column, *, has_codes: bool) -> str | None:
    """Of complete rows that are used as numbers. `has_codes`: the user gave this column some."""
    name, values = column.name, column.values
    labelled = {
        code: label
        for code, label in column.labels.items()
        if _MEANS_MISSING.match(label) and (values == code).any()
    }
    if labelled:
        found = [f"{number_text(c)} ({x}) in {_rows(values, c)}" for c, x in labelled.items()]
        message = (
            f"{name} is used as a number, but is {listing(found)}. {_remedy(name, len(found))}"
        )
        if not has_codes:
            raise InputError(message)
        return message
    if codes := suspect_codes(values):
        found = [f"{code:g} in {_rows(values, code)}" for code in codes]
        return f"{name} is {listing(found)}, unlike its other values. {_remedy(name, len(found))}"
    return None


def suspect_codes(values: Floats) -> list[float]:
    """Values such as 999, -9 or 0 at either end, that stand apart from all the others."""
    if not (_is_code(values.max()) or _is_code(values.min()) or values.min() == 0):
        return []
    distinct, counts = np.unique(values, return_counts=True)
    start = _negative_codes(distinct)
    end = distinct.size - _apart(distinct[start:][::-1], counts[start:][::-1])
    start += _apart(distinct[start:end], counts[start:end])
    start += _zero_code(distinct[start:end], counts[start:end])
    return [*distinct[:start].tolist(), *distinct[end:].tolist()]


def _is_code(value: float) -> bool:
    return bool(_CODE.fullmatch(f"{value:.7g}"))


def _apart(distinct: Floats, counts: np.ndarray) -> int:
    """How many of the first values are codes: they lie far off, or too many rows have them."""
    found = 0
    for count in range(1, min(_MOST_CODES, distinct.size - 2) + 1):
        if not _is_code(distinct[count - 1]):
            break
        rest = distinct[count:]
        gap = abs(rest[0] - distinct[count - 1])
        # In a tail, each value that the gap passes over would be at least as likely as the code.
        steps = gap / np.abs(np.diff(rest[:5])).max()
        is_heap = (
            steps >= 3 and steps ** -float(counts[found:count].sum() - (count - found)) < _CHANCE
        )
        if gap > 2 * np.ptp(rest) or is_heap:
            found = count
    return found


def _negative_codes(distinct: Floats) -> int:
    """Surveys write -1, -8 and -9 beside values that cannot be negative."""
    negative, rest = distinct[distinct < 0], distinct[distinct >= 0]
    if not 0 < negative.size <= _MOST_CODES or rest.size < 2 or not all(map(_is_code, negative)):
        return 0
    is_part_of_a_scale = negative.size > 1 and -7 < negative[0] < -rest[-1] / 10
    return negative.size if np.ptp(rest) > 2 and not is_part_of_a_scale else 0


def _zero_code(distinct: Floats, counts: np.ndarray) -> int:
    """Many a 0 is real, but not one that lies far below a measurement's other values."""
    if distinct[0] != 0 or distinct.size <= MAX_LEVELS_SHOWN:
        return 0
    spread = np.sqrt(np.cov(distinct[1:], fweights=counts[1:]))
    return int(distinct[1] > 2.5 * spread)


def _rows(values: Floats, code: float) -> str:
    return counted(int((values == code).sum()), "row")


def _remedy(name: str, count: int) -> str:
    that, it = ("those mean", "them") if count > 1 else ("that means", "it")
    return (
        f"If {that} missing, give {it} in missing_codes; if not, give {name} an empty list there."
    )


def category_doubt(column: Column) -> str | None:
    """A level called Unknown is like any other, but these were hardly meant to be levels."""
    counts = {x: rows for x, rows in column.counts().items() if x.casefold() in LIKELY_MISSING}
    if counts:
        found = [f"{level} in {counted(rows, 'row')}" for level, rows in counts.items()]
        remedy = _remedy(column.name, len(found))
        return f"{column.name} is {listing(found)}, kept as a level. {remedy}"
    return None


def refuse_unknown_levels(factor: Column, unnamed: list[str]) -> None:
    """An outcome that is not known is neither an event nor the lack of one."""
    counts = factor.counts()
    numbers = {level: number for level in counts if (number := plain_number(level)) is not None}
    highest = max((x for x in numbers.values() if not _is_code(x)), default=0)
    codes = [level for level, x in numbers.items() if _is_code(x) and not 0 < x <= highest + 3]
    for level in unnamed:
        is_code = level in codes and len(counts) > 2
        if is_code or _MEANS_MISSING.match(level) or level.casefold() in LIKELY_MISSING:
            raise InputError(
                f"The outcome {factor.name} is {level} in {counted(counts[level], 'row')}. "
                f"{_remedy(factor.name, 1)}"
            )


def scale_doubts(column: Column) -> Iterator[str]:
    """Of an outcome whose labelled codes are used as numbers, and may have no order."""
    used = np.unique(column.values)
    labels = [column.labels.get(value, "") for value in used]
    if column.is_coded and 2 * sum(bool(_OF_A_SCALE.search(x)) for x in labels) <= len(labels):
        pairs = zip(used[:MAX_LEVELS_SHOWN], labels, strict=False)
        yield (
            f"The outcome {column.name} was used as a number, but its values are labelled "
            f"categories ({', '.join(f'{code:g} = {label}' for code, label in pairs)}). If they "
            "have no order, name one as event; if they are a scale, write "
            f"as.numeric({column.name})."
        )


def unlabelled_doubts(column: Column) -> Iterator[str]:
    """Of a covariate that one stray code keeps from being categories."""
    labels = [column.labels.get(value) for value in np.unique(column.values)]
    named = {label for label in labels if label}
    is_scale = any(_OF_A_SCALE.search(label) for label in named)
    if 0 < 2 * labels.count(None) <= len(named) and not is_scale:
        yield (
            f"{column.name} was used as a number, since not all of its values have labels. "
            f"Write factor({column.name}) for categories, or as.numeric({column.name})."
        )
