"""The names by which the other packages ask about the calls that reproduce a solution.

The code is in `python_call`, `r_call` and `r_limits`.
"""

from pspower.calculator.python_call import python_call
from pspower.calculator.r_call import RCall, r_arguments, r_call
from pspower.calculator.r_limits import (
    R_SMALLEST_SHAPE,
    is_beyond_r,
    is_extension,
    r_misses_peak,
    uses_extension,
)

__all__ = [
    "R_SMALLEST_SHAPE",
    "RCall",
    "is_beyond_r",
    "is_extension",
    "python_call",
    "r_arguments",
    "r_call",
    "r_misses_peak",
    "uses_extension",
]
