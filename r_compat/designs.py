"""A design is one call that the parity run makes with the same arguments in R and in Python.

This file defines designs. `design_catalog` lists those that are run.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from pspower.core import FloatOrArray

# It seeds the random designs, and R's simulation of the design effect in `compare`.
SEED = 20250119

# A design gives a tilting function h(e) by its name here, so that it can be stored as JSON.
TILTING_FUNCTIONS: dict[str, Callable[[FloatOrArray], FloatOrArray]] = {
    "h: 1": lambda e: np.ones_like(e),
    "h: min(e, 1 - e)": lambda e: np.minimum(e, 1 - e),
    "h: (e (1 - e))^2": lambda e: (e * (1 - e)) ** 2,
    "h: e^2 (1 - e)": lambda e: e * e * (1 - e),
    "h: 0.1 <= e <= 0.9": lambda e: np.where((e >= 0.1) & (e <= 0.9), 1.0, 0.0),
    "h: entropy": lambda e: -e * np.log(e) - (1 - e) * np.log(1 - e),
}

_BASE_ARGUMENTS = {
    "power_ps": {"effect_size": 0.2, "r": 0.5, "phi": 0.9, "power": 0.8},
    "power_cox": {"effect_size": math.log(0.75), "r": 0.5, "d1": 0.4, "phi": 0.9, "power": 0.8},
    "overlap_coef": {},
}


class ParityDesign(NamedTuple):
    """One call to make in both R and Python.

    Attributes
    ----------
    group
        Where the design comes from: "seeded" (drawn at random), "documented" (an example in
        PSpower's help pages) or "edge" (extreme or invalid on purpose).
    function
        "power_ps", "power_cox" or "overlap_coef".
    arguments
        The arguments by name, as JSON values. The estimand may be a key of `TILTING_FUNCTIONS`.
    """

    group: Literal["seeded", "documented", "edge"]
    function: str
    arguments: dict[str, Any]

    def call_arguments(self) -> dict[str, Any]:
        """Return the arguments to call with, with a tilting function in place of its name."""
        arguments = dict(self.arguments)
        estimand = arguments.get("estimand")
        if isinstance(estimand, str) and estimand in TILTING_FUNCTIONS:
            arguments["estimand"] = TILTING_FUNCTIONS[estimand]
        return arguments


def base_design(function: str, **changes: object) -> ParityDesign:
    """Return an ordinary call to `function` with some arguments changed, in the group "edge".

    A change to None leaves that argument out.
    """
    merged = {**_BASE_ARGUMENTS[function], **changes}
    arguments = {name: value for name, value in merged.items() if value is not None}
    return ParityDesign("edge", function, arguments)
