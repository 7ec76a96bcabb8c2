"""The result of a calculation, as users hold it."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pspower.calculator import calls, display
from pspower.calculator.solution import COUNTS, Solution
from pspower.errors import NoAnswerError, PSpowerWarning

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class PowerResult:
    """The answer for one scenario or a grid.

    Values are plain numbers for one scenario and read-only 1-D arrays for several, where a
    scenario with no answer is NaN. ``result[name]`` gives any column of `to_frame` in that form.

    Examples
    --------
    >>> from pspower import power_ps
    >>> result = power_ps(r=0.5, phi=0.9, sd=10, sample_size=1058, power=0.8)
    >>> round(result.effect_size, 3), round(result["difference"], 2)
    (0.2, 2.0)
    """

    _solution: Solution

    @property
    def sample_size(self) -> Any:
        """The total number to analyze, rounded up."""
        return self["sample_size"]

    @property
    def power(self) -> Any:
        """The power solved for, or else the target; see also ``result["achieved_power"]``."""
        return self["power"]

    @property
    def effect_size(self) -> Any:
        """The standardized effect, or the log hazard ratio."""
        return self["effect_size"]

    @property
    def variance(self) -> Any:
        """V: the sample size times the variance of the estimate of `effect_size`."""
        return self["variance"]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each thing that the call warned of."""
        return self._solution.messages()

    def __len__(self) -> int:
        return self._solution.grid.size

    def __getitem__(self, name: str) -> Any:
        solution = self._solution
        if name != "note" and name not in solution.columns:
            raise KeyError(f"{name!r} is not one of {', '.join(solution.columns)}, note")
        if len(self) == 1:
            return "" if name == "note" else solution.scalar(name)
        values = solution.column(name)
        values.flags.writeable = False
        return values

    def to_frame(self) -> "pd.DataFrame":
        """One row a scenario: R's columns first, then ours."""
        import pandas as pd

        solution = self._solution
        frame = pd.DataFrame({name: solution.column(name) for name in (*solution.columns, "note")})
        for name in frame.columns.intersection(COUNTS):
            if frame[name].hasnans and not (frame[name] >= 2.0**63).any():
                frame[name] = frame[name].astype("Int64")
        return frame

    def summary(self) -> str:
        """The inputs, and the scenarios at the extremes and quartiles of the answer."""
        return display.Printed(display.as_text(display.summary(self._solution)))

    def plot(
        self, x_var: str | None = None, group: str | None = None, facet: str | None = None
    ) -> "Figure":
        """The answer against `x_var`, with a line for each `group` and a panel for each `facet`.

        Each names an argument that varies, and is chosen for you if left out.
        """
        from pspower.calculator.plots import plot_solution

        return plot_solution(self._solution, x_var, group, facet)

    def r_call(self) -> str:
        """R code that reproduces this with PSpower 2.0.0, or an R comment on why none does."""
        return display.Printed(calls.r_call(self._solution))

    def __repr__(self) -> str:
        return display.as_text(display.overview(self._solution))

    def _repr_html_(self) -> str:
        return display.as_html(display.overview(self._solution))


def single_answer(solution: Solution) -> Solution:
    """Raise if the solution is one scenario with no answer; in a grid it is a missing value."""
    if solution.refusals and solution.grid.size == 1:
        raise NoAnswerError(solution.messages()[0])
    return solution


def deliver(
    arguments: dict[str, Any], solve: Callable[[Mapping[str, Any]], Solution]
) -> PowerResult:
    """Answer the caller of a public function, with at most one warning."""
    is_checked = arguments.pop("check", False)
    solution = single_answer(solve(arguments))
    if is_checked:
        from pspower.calculator.checking import with_check

        solution = with_check(solution, solve)
    if messages := solution.messages():
        warnings.warn("\n".join(messages), PSpowerWarning, stacklevel=4)
    return PowerResult(solution)
