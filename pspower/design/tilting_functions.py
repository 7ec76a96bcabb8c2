"""A tilting function that a user gives as Python code."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pspower.core import Floats
from pspower.core.score_laws import tilting
from pspower.errors import InputError
from pspower.messages.phrases import shown


def tilting_of(function: Callable[[Any], Any]) -> tilting.Tilting:
    tilt = tilting.from_function(_checked(function))
    if tilt is None:
        raise InputError(
            "The tilting function given as estimand has too many jumps, or is too noisy, to "
            "integrate. It must depend on the score e alone."
        )
    return tilt


def _checked(function: Callable[[Any], Any]) -> Callable[[Floats], Floats]:
    """The user's h(e) on arrays, whether it was written for arrays or for one number."""

    def one_by_one(scores: Floats) -> Floats:
        try:
            return np.array([float(function(e)) for e in scores.tolist()])
        except Exception as error:
            raise InputError(
                "The tilting function given as estimand must take a score between 0 and 1 and "
                f"return a number, but it raised {shown(error)}."
            ) from error

    def h(scores: Floats) -> Floats:
        flat = scores.ravel()
        try:
            values = np.asarray(function(flat.copy()), dtype=float)
        except Exception:  # written for one number, or broken: the next step tells which
            values = np.empty(0)
        # A single number back may be a constant, or np.min([e, 1 - e]) over the whole array.
        if values.shape != flat.shape:
            values = one_by_one(flat)
        if (bad := ~((values >= 0) & (values < np.inf)) & ~np.isnan(flat)).any():
            raise InputError(
                "The tilting function given as estimand must be finite and not negative, but "
                f"h({flat[bad][0]:.3g}) = {values[bad][0]:.3g}."
            )
        return values.reshape(scores.shape)

    return h
