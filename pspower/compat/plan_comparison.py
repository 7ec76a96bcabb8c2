"""Compare two plans figure by figure, each as the plain data that its JSON reads back as.

One of them may be from an earlier release, and so lack the fields that were added since.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

# Far below any printed digit, and far above what differs between processors and libraries.
_RELATIVE_TOLERANCE = 1e-8
_ABSOLUTE_TOLERANCE = 1e-14

# A later release may improve this wording without any figure changing.
_WORDING_FIELDS = {"software_version", "warnings", "python_call", "r_call", "r_note", "cautions"}
# A plan is recomputed from these, so there is nothing to compare them with.
_INPUT_FIELDS = {"study", "pilot", "simulations", "corrections"}
_UNCOMPARED_FIELDS = _WORDING_FIELDS | _INPUT_FIELDS
# Every release has saved these, so a plan that lacks one has been altered.
_ESSENTIAL_FIELDS = {
    "sample_size",
    "enrollment",
    "randomized_sample_size",
    "outcomes",
    "power",
    "detectable_effect",
    "ci_half_width",
}


class Difference(NamedTuple):
    """One figure as it was saved and as it is recomputed, which `differing` may find to agree.

    `key` is its place in the plan, such as "outcomes[1].power".
    """

    key: str
    saved: Any
    recomputed: Any


def compare_figures(saved: Any, recomputed: Any, key: str = "") -> Iterator[Difference]:
    """Yield every figure of a saved plan, or of its part under `key`, beside the recomputed one."""
    if isinstance(saved, dict) and isinstance(recomputed, dict):
        missing = [name for name in recomputed if name in _ESSENTIAL_FIELDS and name not in saved]
        for name in [*saved, *missing]:
            if name not in _UNCOMPARED_FIELDS:
                inner_key = f"{key}.{name}".lstrip(".")
                yield from compare_figures(saved.get(name), recomputed.get(name), inner_key)
    elif _are_lists_of_one_length(saved, recomputed):
        for number, (old, new) in enumerate(zip(saved, recomputed, strict=True), 1):
            yield from compare_figures(old, new, f"{key}[{number}]")
    else:
        yield Difference(key, saved, recomputed)


def differing(figures: Iterable[Difference]) -> tuple[Difference, ...]:
    """Return the figures whose two values differ by more than the noise of arithmetic."""
    return tuple(figure for figure in figures if not _agree(figure.saved, figure.recomputed))


def without_later_fields(recomputed: Any, saved: Any) -> Any:
    """Return a recomputed plan, or a part of one, with only the fields that the saved one has."""
    if isinstance(recomputed, dict) and isinstance(saved, dict):
        return {
            name: without_later_fields(value, saved[name])
            for name, value in recomputed.items()
            if name in saved
        }
    if _are_lists_of_one_length(recomputed, saved):
        return [without_later_fields(new, old) for new, old in zip(recomputed, saved, strict=True)]
    return recomputed


def _are_lists_of_one_length(one: object, other: object) -> bool:
    return isinstance(one, list) and isinstance(other, list) and len(one) == len(other)


def _agree(saved: Any, recomputed: Any) -> bool:
    is_number = type(saved) in (int, float)  # `isinstance` would let in True and False.
    if is_number and isinstance(recomputed, float):
        return math.isclose(
            saved, recomputed, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE
        )
    return bool(saved == recomputed)
