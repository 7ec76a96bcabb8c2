"""The mathematics of a study's size, as functions on arrays.

Nothing here validates its inputs or raises an error: a value that has no answer is inf or NaN.
Most functions take a whole grid of scenarios at once. In an array's shape, such as (..., nodes),
the dots stand for the axes of that grid, and a single scenario has none.

The notation is that of Liu, Yang and Li (arXiv:2501.11181), to whose theorems, sections and
appendices the docstrings refer. docs/methods.md derives what is not in that paper.

    Z      the treatment: 1 for the treated and 0 for the controls, also as a suffix (d1, d0)
    r      the treated share of the participants
    e      the propensity score, or "score"
    W      logit(e), which is taken to be normal with mean mu and standard deviation sigma
    U      (W - mu) / sigma, the standardized logit
    phi    the overlap coefficient, E[sqrt(e (1 - e))] / sqrt(r (1 - r)), which is 1 in a trial
    h      the tilting function: the estimand's target population is everyone, weighted by h(e)
    N      the total number of participants
    V      N times the variance of the estimated effect
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
# One number, or an array that broadcasts over a grid of scenarios.
FloatOrArray: TypeAlias = float | Floats

# A floor for denominators. It turns 0 / 0 into 0, and is too small to change any other ratio.
TINY = 1e-300
