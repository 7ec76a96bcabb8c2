"""The public way from pilot data to design inputs."""

import dataclasses
import json
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pspower.calculator.ps import solve_ps
from pspower.calculator.result import single_answer
from pspower.design import checks, rules
from pspower.design.shared_keys import DESIGN
from pspower.errors import InputError, PSpowerWarning
from pspower.pilot import display, sizes
from pspower.pilot.analysis import summarize
from pspower.pilot.cohort import cohort_of
from pspower.pilot.specification import (
    DEFAULT_BOOTSTRAP,
    DEFAULT_SEED,
    OVERFITTING,
    OutcomeColumn,
    Specification,
    model_problem,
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
        For an event: the ratio of risks (with `time`, of rates), treated to control, that the
        groups would show if nobody were treated. Otherwise None.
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
    _file: Path | None

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data: what `pspower pilot --format json` prints."""
        whole = dataclasses.asdict(self._summary, dict_factory=_without_resamples)
        outcome = (whole.pop("outcomes") or [{}])[0]
        estimates = whole.pop("estimates") | {"phi_corrected": self.phi_corrected}
        estimates |= dict.fromkeys(("sd", "rho2", "r_squared", "confounding_ratio"))
        about = {"outcome": outcome.get("column"), "event": outcome.get("event")}
        more = {"intervals": self.intervals} | {
            k: outcome.get(k, {}) for k in ("variances", "control_risks")
        }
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
        if self._specification.outcomes[0].time:
            raise InputError(
                "These sizes are for a difference. For time to event, put a hazard_ratio in a "
                "study file."
            )
        numbers = {"effect_size": effect_size, "sig_level": sig_level, "power": power}
        question: dict[str, Any] = {
            name: checks.check_number(name, x) for name, x in numbers.items()
        }
        question["test"] = checks.check_choice("test", test)
        single_answer(solve_ps(question | {"r": self.r, "phi": 1.0}))
        names = [
            checks.check_choice("estimand", name) for name in rules.items_of("estimand", estimand)
        ]
        rows = list(
            sizes.size_rows(
                self._summary, names, question, checks.check_number("assurance", assurance)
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
            self._summary, checks.check_choice("estimand", estimand, tuple(self._summary.weighted))
        )

    def __repr__(self) -> str:
        return display.as_text(self._summary)


def _without_resamples(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in fields if not name.endswith("ratios")}


def fit_pilot(
    data: pd.DataFrame | str | os.PathLike[str],
    treatment: str,
    treated: object = None,
    *,
    covariates: str | Iterable[str] | None = None,
    formula: str | None = None,
    scores: str | None = None,
    outcome: str | None = None,
    event: object = None,
    time: str | None = None,
    missing: str = "drop",
    overfitting: str = "ignore",
    bootstrap: int = DEFAULT_BOOTSTRAP,
    seed: int = DEFAULT_SEED,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: bool = False,
) -> Pilot:
    """Estimate the design inputs from patient-level data.

    The scores e come from an unpenalized logistic model, and phi is the mean of sqrt(e (1 - e))
    over sqrt(r (1 - r)). S, rho2 and R^2 are those of Y - Z x (the overlap-weighted effect).

    Parameters
    ----------
    data
        A data frame, or the path of a CSV, TSV, Excel, Stata, SAS, SPSS, R or Parquet file.
    treatment, treated
        The treatment's column and its treated level. The level may be left out for 0/1,
        TRUE/FALSE and yes/no.
    covariates, formula, scores
        One of: the model's columns; an R-style formula; the column of your own scores.
    outcome, event, time
        The outcome's column; for a binary or time-to-event outcome, the level that is an event;
        and for the latter, the column of follow-up times.
    missing
        "drop" uses complete rows only. "level" first makes a missing category a level of its own.
    overfitting
        "correct" takes overfitting out of rho2, R^2, the variances and the sample sizes, by a
        method of our own. `phi` and `phi_corrected` are the same either way.
    bootstrap, seed
        The number of resamples, each with the model refitted; 0 for no intervals.
    sheet, encoding, decimal
        Where a file leaves it open: the sheet or R object, the text encoding, the decimal mark.
    progress
        Show a progress bar on standard error.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=5000)
    >>> data = pd.DataFrame({"x": x, "z": x + rng.logistic(size=5000) > 0})
    >>> round(fit_pilot(data, "z", covariates=["x"], bootstrap=0).phi, 1)
    0.9
    """
    named = {
        "treatment": treatment,
        "formula": formula,
        "scores": scores,
        "outcome": outcome,
        "time": time,
    }
    for name, value in (named | {"sheet": sheet, "encoding": encoding}).items():
        if not (isinstance(value, str) or (value is None and name != "treatment")):
            raise InputError(f"{name} must be text, got {rules.shown(value)}.")
    if not isinstance(data, pd.DataFrame | str | os.PathLike):
        raise InputError(f"data must be a pandas data frame or a path, got {type(data).__name__}.")
    given = [
        name for name, value in (named | {"covariates": covariates}).items() if value is not None
    ]
    if problem := model_problem(given):
        raise InputError(problem)
    if outcome is None and (event is not None or time):
        raise InputError("event and time describe an outcome. Give outcome, its column, too.")
    spec = Specification(
        treatment=treatment,
        treated=treated,
        covariates=None
        if covariates is None
        else tuple(map(str, rules.items_of("covariates", covariates))),
        formula=formula,
        scores=scores,
        outcomes=(OutcomeColumn(outcome, event, time),) if outcome else (),
        missing=checks.check_choice("missing", missing),
        overfitting=checks.check_choice("overfitting", overfitting, OVERFITTING),
        sheet=sheet,
        encoding=encoding,
        decimal=None if decimal is None else checks.check_decimal(decimal),
        bootstrap=int(checks.check_number("bootstrap", bootstrap)),
        seed=int(checks.check_number("seed", seed)),
    )
    summary = summarize(cohort_of(data, spec), spec, progress=progress)
    if summary.warnings:
        warnings.warn("\n".join(summary.warnings), PSpowerWarning, stacklevel=2)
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
        intervals=intervals,
        warnings=summary.warnings,
        _summary=summary,
        _specification=spec,
        _file=None if isinstance(data, pd.DataFrame) else Path(data).absolute(),
    )
