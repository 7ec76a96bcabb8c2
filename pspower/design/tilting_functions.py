"""A tilting function h(e) that a user gives as Python code, in place of an estimand's name."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from pspower.core import Floats
from pspower.core.score_laws import tilting
from pspower.errors import InputError
from pspower.messages.phrases import shown

# It may have been written for one score or for an array of them, and may return anything.
UserFunction: TypeAlias = Callable[[Any], Any]


def tilting_from(function: UserFunction) -> tilting.Tilting:
    """Return the user's function in the form that the integrals need, with its jumps located."""
    located = tilting.from_function(lambda scores: _values_at(function, scores))
    if located is None:
        raise InputError(
            "The tilting function given as estimand has too many jumps, or is too noisy, to "
            "integrate. It must depend on the score e alone."
        )
    return located


def _values_at(function: UserFunction, scores: Floats) -> Floats:
    """Return h at each score, in the shape of `scores`. A negative or infinite value is refused."""
    flat = scores.ravel()
    try:
        values = np.asarray(function(flat.copy()), dtype=float)
    except Exception:  # It was written for one number, or it is broken. The next step tells which.
        values = np.empty(0)
    # A single number back may be a constant, or np.min([e, 1 - e]) taken over the whole array.
    if values.shape != flat.shape:
        values = _one_score_at_a_time(function, flat)
    is_usable = (values >= 0) & (values < np.inf)
    is_refused = ~is_usable & ~np.isnan(flat)
    if is_refused.any():
        raise InputError(
            "The tilting function given as estimand must be finite and not negative, but "
            f"h({flat[is_refused][0]:.3g}) = {values[is_refused][0]:.3g}."
        )
    return values.reshape(scores.shape)


def _one_score_at_a_time(function: UserFunction, scores: Floats) -> Floats:
    try:
        return np.array([float(function(score)) for score in scores.tolist()])
    except Exception as error:
        raise InputError(
            "The tilting function given as estimand must take a score between 0 and 1 and "
            f"return a number, but it raised {shown(error)}."
        ) from error
