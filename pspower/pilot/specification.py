"""What to estimate from a pilot, and how to read it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from pspower.design.estimands import DEFAULT_TRIM

DEFAULT_BOOTSTRAP = 200
DEFAULT_SEED = 1
OVERFITTING = ("ignore", "correct")


class OutcomeColumn(NamedTuple):
    """`is_event` insists on two levels, even when no `event` level is named."""

    column: str
    event: object = None
    time: str | None = None
    is_event: bool = False


@dataclass(frozen=True)
class Specification:
    treatment: str
    treated: object = None
    covariates: tuple[str, ...] | None = None
    formula: str | None = None
    scores: str | None = None
    outcomes: tuple[OutcomeColumn, ...] = ()
    missing: str = "drop"
    overfitting: str = "ignore"
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    bootstrap: int = DEFAULT_BOOTSTRAP
    seed: int = DEFAULT_SEED
    trim: tuple[float, float] = DEFAULT_TRIM


def model_problem(given: Collection[str]) -> str | None:
    models = [name for name in ("covariates", "formula", "scores") if name in given]
    if len(models) == 1:
        return None
    return f"Give one of covariates, formula and scores, not {' and '.join(models) or 'none'}."
