"""Something to say about some of the scenarios in a grid: why they have no answer, or a doubt."""

from typing import NamedTuple

import numpy as np

from pspower.core import Mask

FEW_EVENTS = 10
APPROXIMATION_DOUBTS = ("extreme-scores", "below-trial")


class Finding(NamedTuple):
    """It holds where `mask` does. `fields` are the arguments that bear on it."""

    code: str
    mask: Mask
    fields: tuple[str, ...]
    message: str
    is_of_outcome: bool = False  # and not of the design that all outcomes share


def found(*findings: Finding) -> tuple[Finding, ...]:
    """Those that hold for at least one scenario."""
    return tuple(
        item
        for item in findings
        if (item.mask.any() if isinstance(item.mask, np.ndarray) else item.mask)
    )
