"""Square grids of scenarios, with every pair of some treated shares r and overlaps phi.

R's time for a scenario does not depend on the size of the grid, so R is timed on a smaller grid
over the same ranges, and the two are compared per scenario.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.measuring import fastest_seconds, r_seconds

_LOWEST_R, _HIGHEST_R = 0.2, 0.8
_LOWEST_PHI = 0.85
# The number of values of r, and of phi. R's power_cox simulates, and so gets the fewest.
_OUR_SIDE = 100
_R_POWER_PS_SIDE = 15
_R_POWER_COX_SIDE = 3


@dataclass(frozen=True)
class TimingGrid:
    """Evenly spaced values of r from 0.2 to 0.8, and of phi from 0.85 to `highest_phi`.

    Each method returns the seconds for one scenario, or None if R or PSpower is missing.
    """

    highest_phi: float

    def time_in_python(self, calculate: Callable[..., object], repeats: int = 5) -> float:
        """Time `calculate(r=..., phi=...)` on 10,000 scenarios, at the fastest of `repeats`."""
        r = np.linspace(_LOWEST_R, _HIGHEST_R, _OUR_SIDE)
        phi = np.linspace(_LOWEST_PHI, self.highest_phi, _OUR_SIDE)
        return fastest_seconds(lambda: calculate(r=r, phi=phi), repeats) / _OUR_SIDE**2

    def time_r_power_ps(self) -> float | None:
        """Time R's sample size for the ATO of a continuous outcome."""
        call = 'power_ps(0.2, r, phi, estimand = "ATO", power = 0.8)'
        return self._time_in_r(call, _R_POWER_PS_SIDE)

    def time_r_power_cox(self) -> float | None:
        """Time R's sample size for the ATO of a survival outcome."""
        call = 'power_cox(-0.3, r, 0.4, phi = phi, estimand = "ATO", power = 0.8)'
        return self._time_in_r(call, _R_POWER_COX_SIDE)

    def _time_in_r(self, call: str, side: int) -> float | None:
        """Time an R call on the vectors `r` and `phi`, which have `side` values each."""
        setup = (
            f"library(PSpower); r <- seq({_LOWEST_R}, {_HIGHEST_R}, length = {side}); "
            f"phi <- seq({_LOWEST_PHI}, {self.highest_phi}, length = {side})"
        )
        seconds = r_seconds(setup, call)
        return None if seconds is None else seconds / side**2
