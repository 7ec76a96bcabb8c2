"""Mathematics on arrays. Inputs are already checked; a value with no answer is inf or NaN.

Equation and appendix numbers are those of Liu, Yang and Li (arXiv:2501.11181).
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
# One number, or an array that broadcasts over a grid of scenarios.
FloatOrArray: TypeAlias = float | Floats
Value: TypeAlias = Any  # one value, or an array that broadcasts over a grid of scenarios
