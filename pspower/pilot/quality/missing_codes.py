"""Doubts about a column's values: codes that may mean missing, and labels taken for numbers."""

import re
from collections.abc import Iterator

import numpy as np

from pspower.core import Floats
from pspower.errors import InputError
from pspower.formatting import counted, listing
from pspower.tables.columns.column import FEWEST_TO_QUOTE, MAX_LEVELS_SHOWN, Column, number_text
from pspower.tables.columns.spelling import LIKELY_MISSING, MAY_BE_LEVELS, plain_number

_CODE = re.compile(r"-?(9+[5-8]?|8+|7+|666+|9+\.9+)|-[1-6]")
_MOST_CODES = 4
_MOST_STRAYS = 8  # different values, at either end
_FEWEST_IN_BULK = 4
_SAMPLE = 2000
_CHANCE = 0.002
_MEANS_MISSING = re.compile(
    r"\W*(\d+\W+)?(refus|declined|unknown|unk$|undetermined|inapplicable|prefer not"
    r"|(missing|skipped)(?! (an?|one|two|none|some|all|\d+)\b)"
    r"|do(n.?t| not) know|dk$|n/a$|no (answer|response|data|information)|not (applicable|asked"
    r"|answered|ascertained|assessed|available|collected|done|known|recorded|reported|stated))",
    re.IGNORECASE,
)
_PLACE = re.compile("region|continent|country|geograph", re.IGNORECASE)
_REGIONS = {"eu", "eur", "europe", "asia", "apac", "emea", "latam"}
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
        found = [f"{_quoted(values, code)} in {_rows(values, code)}" for code in codes]
        return f"{name} is {listing(found)}, unlike its other values. {_remedy(name, len(found))}"
    return None


def suspect_codes(values: Floats) -> list[float]:
    """Values that stand apart from the others: such as 999, -9 or 0, or any that repeats."""
    return sorted({*_usual_codes(values), *_far_heaps(values)})


def _usual_codes(values: Floats) -> list[float]:
    if not (_is_code(values.max()) or _is_code(values.min()) or values.min() == 0):
        return []
    distinct, counts = np.unique(values, return_counts=True)
    start = _negative_codes(distinct, counts)
    end = distinct.size - _apart(distinct[start:][::-1], counts[start:][::-1])
    start += _apart(distinct[start:end], counts[start:end])
    start += _zero_code(distinct[start:end], counts[start:end])
    return [*distinct[:start].tolist(), *distinct[end:].tolist()]


def _far_heaps(values: Floats) -> list[float]:
    """Any value that repeats far outside the rest. Most columns are cleared by a sample."""
    low, high = _fences(np.unique(values[:: max(1, values.size // _SAMPLE)]))
    if np.isfinite(high) and low <= values.min() and values.max() <= high:
        return []
    distinct, counts = np.unique(values, return_counts=True)
    low, high = _fences(distinct)
    far = np.flatnonzero(((distinct < low) | (distinct > high)) & (counts > 1))
    return distinct[far].tolist()


def _fences(distinct: Floats) -> tuple[float, float]:
    """Twice the range beyond the bulk, which neither strays nor codes may stretch."""
    if distinct.size <= _FEWEST_IN_BULK:
        return -np.inf, np.inf
    trim = min(_MOST_STRAYS, distinct.size // 10)
    low = distinct[_beyond_bulk(distinct[: distinct.size - trim], trim)]
    high = distinct[-1 - _beyond_bulk(distinct[trim:][::-1], trim)]
    reach = 2 * (high - low)
    return (low - reach, high + reach) if reach > 0 else (-np.inf, np.inf)


def _beyond_bulk(distinct: Floats, fewest: int) -> int:
    """How many of the first values a wide gap parts from the others."""
    most = min(_MOST_STRAYS, distinct.size - _FEWEST_IN_BULK, distinct.size // 2)
    gaps = np.abs(np.diff(distinct[: most + 1]))
    is_wide = gaps > 2 * np.abs(distinct[-1] - distinct[1 : most + 1])
    return int(max([fewest, *(np.flatnonzero(is_wide) + 1)]))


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


def _negative_codes(distinct: Floats, counts: np.ndarray) -> int:
    """Surveys write -1, -8 and -9 beside values that cannot be negative."""
    negative, rest = distinct[distinct < 0], distinct[distinct >= 0]
    if not 0 < negative.size <= _MOST_CODES or rest.size < 2 or not all(map(_is_code, negative)):
        return 0
    is_part_of_a_scale = negative.size > 1 and -7 < negative[0] < -rest[-1] / 10
    is_real = np.ptp(rest) <= 2 or is_part_of_a_scale or _tails_off(distinct, counts)
    return 0 if is_real else negative.size


def _tails_off(distinct: Floats, counts: np.ndarray) -> bool:
    """Whether whole numbers thin out through 0, as a change does, with no floor and no heap."""
    below, near = distinct < 0, (distinct >= 0) & (distinct <= 4)
    if (distinct % 1).any() or not near.any() or 2 * counts[distinct == 0].sum() > counts.max():
        return False
    spread = np.sqrt(np.cov(distinct[~below], fweights=counts[~below]))
    widest = np.diff(distinct[: below.sum() + 1]).max()
    return bool(widest <= 2 * spread and counts[below].max() <= counts[near][:2].max() + 3)


def _zero_code(distinct: Floats, counts: np.ndarray) -> int:
    """Many a 0 is real, but not one that lies far below a measurement's other values."""
    if distinct[0] != 0 or distinct.size <= MAX_LEVELS_SHOWN:
        return 0
    spread = np.sqrt(np.cov(distinct[1:], fweights=counts[1:]))
    return int(distinct[1] > 2.5 * spread)


def _quoted(values: Floats, code: float) -> str:
    is_a_code = _is_code(code) or code == 0 or (values == code).sum() >= FEWEST_TO_QUOTE
    return (
        f"{code:.7g}"
        if is_a_code
        else f"one very {'high' if code > values.mean() else 'low'} value"
    )


def _rows(values: Floats, code: float) -> str:
    return counted(int((values == code).sum()), "row")


def _remedy(name: str, count: int) -> str:
    that, it = ("those mean", "them") if count > 1 else ("that means", "it")
    return (
        f"If {that} missing, give {it} in missing_codes; if not, give {name} an empty list there."
    )


def category_doubt(column: Column) -> str | None:
    """A level called Unknown is like any other, but these were hardly meant to be levels."""
    counts = {x: rows for x, rows in column.counts().items() if _is_placeholder(x, column)}
    if counts:
        found = [f"{level} in {counted(rows, 'row')}" for level, rows in counts.items()]
        remedy = _remedy(column.name, len(found))
        return f"{column.name} is {listing(found)}, kept as a level. {remedy}"
    return None


def holds_places(column: Column) -> bool:
    """Whether NA may be North America, or Namibia."""
    known = {level.casefold() for level in column.levels or ()}
    is_named = _PLACE.search(column.name) or _PLACE.search(column.title)
    return column.levels is not None and bool(is_named or known & _REGIONS)


def has_unknown_level(factor: Column) -> bool:
    return any(_MEANS_MISSING.match(x) or _is_placeholder(x, factor) for x in factor.levels or ())


def _is_placeholder(level: str, factor: Column) -> bool:
    """Beside a plus, or as one of two, a minus is a result."""
    known = factor.levels or ()
    is_result = level == "-" and (len(known) == 2 or any("+" in other for other in known))
    return level.casefold() in LIKELY_MISSING and not is_result and level not in MAY_BE_LEVELS


def refuse_unknown_levels(factor: Column, unnamed: list[str]) -> None:
    """An outcome that is not known is neither an event nor the lack of one.

    Of two levels neither can mean that, or the outcome would have only one.
    """
    counts = factor.counts()
    if len(counts) <= 2:
        return
    numbers = {level: number for level in counts if (number := plain_number(level)) is not None}
    highest = max((x for x in numbers.values() if not _is_code(x)), default=0)
    codes = [level for level, x in numbers.items() if _is_code(x) and not 0 < x <= highest + 3]
    for level in unnamed:
        if level in codes or _MEANS_MISSING.match(level) or _is_placeholder(level, factor):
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
