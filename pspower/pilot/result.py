"""What `fit_pilot` returns."""

import dataclasses
import json
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pspower.calculator.ps import solve_ps
from pspower.calculator.result import single_answer
from pspower.design.keys import ranges
from pspower.design.keys.shared import DESIGN
from pspower.errors import InputError, PSpowerWarning
from pspower.inputs import validation
from pspower.pilot import display
from pspower.pilot.cohort.preparation import Inputs
from pspower.pilot.estimate import sample_sizes as sizes
from pspower.pilot.specification import (
    Specification,
)
from pspower.pilot.summary import Interval, PilotSummary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Pilot:
    """Design inputs estimated from pilot data. It holds no patient-level value.

    Attributes
    ----------
    n
        The rows used.
    r, phi, c_statistic
        The treated share, the overlap coefficient, and the area under the scores' ROC curve.
    phi_corrected
        phi without the bias that overfitting gives it; None if the scores came with the data.
    sd, rho2, r_squared
        Of the outcome without treatment; None without an outcome.
    confounding_ratio
        For an event or a count: the ratio of risks or rates, treated to control, that the
        groups would show if nobody were treated. Otherwise None.
    rate_control, dispersion
        For a count: the events in a person-year if nobody is treated, and the k of its variance.
    mean_follow_up
        With `time` or `person_time`, in `time_unit` or else the column's own unit.
    intervals
        A 95% bootstrap interval for each estimate, by name.
    warnings
        Each thing that the call warned of.
    """

    n: int
    r: float
    phi: float
    phi_corrected: float | None
    c_statistic: float
    sd: float | None
    rho2: float | None
    r_squared: float | None
    confounding_ratio: float | None
    intervals: dict[str, Interval]
    warnings: tuple[str, ...]
    _summary: PilotSummary
    _specification: Specification
    _files: Inputs | None  # None if any of them was a data frame
    rate_control: float | None = None
    dispersion: float | None = None
    mean_follow_up: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data: what `pspower pilot --format json` prints."""
        whole = dataclasses.asdict(self._summary, dict_factory=_without_resamples)
        outcome = (whole.pop("outcomes") or [{}])[0]
        estimates = whole.pop("estimates") | {"phi_corrected": self.phi_corrected}
        estimates |= dict.fromkeys(("sd", "rho2", "r_squared", "confounding_ratio"))
        about = {"outcome": outcome.get("column"), "event": outcome.get("event")}
        more = {"intervals": self.intervals} | {
            k: outcome.get(k, {})
            for k in ("variances", "control_risks", "control_rates", "other_levels")
        }
        about |= {"censored": outcome.get("censored", ()), "time_unit": outcome.get("time_unit")}
        plain = {"n": self.n} | estimates | outcome.get("estimates", {}) | about | whole | more
        return json.loads(json.dumps(plain))

    def sample_sizes(
        self,
        effect_size: float,
        estimand: str | Iterable[str] = ("ATE", "ATT", "ATO"),
        sig_level: float = DESIGN["sig_level"].default,
        power: float = 0.8,
        test: str = "two-sided",
        *,
        assurance: float = 0.8,
    ) -> pd.DataFrame:
        """The total size by each variance: published, exactly calibrated, and the pilot's own.

        For the pilot's variance, `low` and `high` give the size's 95% bootstrap interval, and
        `assured_sample_size` is the `assurance` quantile of the resamples' sizes.
        """
        if not self._summary.outcomes:
            raise InputError("Sample sizes need an outcome in the pilot. Name its column.")
        if self._specification.outcomes[0].follow_up:
            raise InputError(
                "These sizes are for a difference. For time to event or a count, put a "
                "hazard_ratio or a rate_ratio in a study file."
            )
        numbers = {"effect_size": effect_size, "sig_level": sig_level, "power": power}
        question: dict[str, Any] = {
            name: validation.validate_number(name, x) for name, x in numbers.items()
        }
        question["test"] = validation.validate_choice("test", test)
        single_answer(solve_ps(question | {"r": self.r, "phi": 1.0}))
        names = [
            validation.validate_choice("estimand", name)
            for name in ranges.items_of("estimand", estimand)
        ]
        rows = list(
            sizes.size_rows(
                self._summary, names, question, validation.validate_number("assurance", assurance)
            )
        )
        smallest = min((row["sample_size"] for row in rows if row["sample_size"]), default=0)
        if message := sizes.few_per_term(smallest, self.r, self._summary.terms):
            warnings.warn(message, PSpowerWarning, stacklevel=2)
        return pd.DataFrame(rows, dtype=object).convert_dtypes()

    def plot(self, estimand: str = "ATE") -> "Figure":
        """The scores by group, a Q-Q plot of their logit, and balance under these weights."""
        from pspower.pilot.plots import plot_diagnostics

        return plot_diagnostics(
            self._summary,
            validation.validate_choice("estimand", estimand, tuple(self._summary.weighted)),
        )

    def __repr__(self) -> str:
        return display.as_text(self._summary)


def _without_resamples(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in fields if not name.endswith("ratios")}


def pilot_of(summary: PilotSummary, spec: Specification, files: Inputs | None) -> Pilot:
    found, intervals = dict(summary.estimates), dict(summary.intervals)
    for item in summary.outcomes:
        found, intervals = found | item.estimates, intervals | item.intervals
    return Pilot(
        n=summary.n,
        r=found["r"],
        phi=found["phi"],
        phi_corrected=found.get("phi_corrected"),
        c_statistic=found["c_statistic"],
        sd=found.get("sd"),
        rho2=found.get("rho2"),
        r_squared=found.get("r_squared"),
        confounding_ratio=found.get("confounding_ratio"),
        rate_control=found.get("rate_control"),
        dispersion=found.get("dispersion"),
        mean_follow_up=found.get("mean_follow_up"),
        intervals=intervals,
        warnings=summary.warnings,
        _summary=summary,
        _specification=spec,
        _files=files,
    )
