"""The Plan: every number in a section, in the shape that is saved as JSON and given to templates.

Within a format, fields are only ever added. Saved plans and house templates rely on that.
"""

import dataclasses
import json
from dataclasses import dataclass
from typing import Any

from pspower.pilot.summary import PilotSummary
from pspower.simulation.check import Check
from pspower.simulation.result import Simulation

PLAN_FORMAT = 1


@dataclass(frozen=True)
class HypothesisPlan:
    """The test rejects `null` in `direction`, or on both `sides`, with `level` in all."""

    name: str
    null: float
    direction: str
    sides: int
    level: float


@dataclass(frozen=True)
class Doubt:
    """A reason to doubt the answer, with what is found on other terms, where there are any."""

    code: str
    sample_size: int | None = None
    power: float | None = None  # at the planned size
    detectable_effect: float | None = None
    ratio: float | None = None


@dataclass(frozen=True)
class Verdict:
    """How a simulation compares with the formula's power and the level: below, near or above."""

    power: str
    type_i_error: str


@dataclass(frozen=True)
class Retained:
    """Those who are expected to remain after trimming."""

    total: int
    treated: int
    control: int


@dataclass(frozen=True)
class OutcomePlan:
    """One outcome at the planned size. Effects are differences, or hazard ratios."""

    name: str
    role: str
    type: str
    measure: str
    goal: str
    hypothesis: HypothesisPlan
    formula: str  # published, count, matching, stratification, integrated, or confounded
    contrast_variance: float  # N times the variance of the estimate, on the scale of the test
    residual_bias: float | None  # the effect that strata would show if there were none
    standard_error: str
    standard_error_ratio: float  # over the estimate's true one, by the formula
    is_mean: bool
    is_ratio: bool
    effect_scale: int  # 100 if effects are shown as percentage points
    has_effect: bool  # one is stated, and is not the null of a test of superiority
    is_tested: bool
    is_doubted: bool  # by its doubts or by a simulation
    is_extended: bool  # its variance is not the published one
    is_weighted: bool
    counts_on_fitting: bool  # the size, and so the test, allows for estimating the scores
    is_informative: bool  # the interval's half-width is less than the largest possible effect
    is_joint: bool  # it is one of those that must all show an effect
    required_sample_size: int | None  # for this outcome alone; None if it does not set the size
    power: float | None
    detectable_effect: float | None
    ci_half_width: float  # of the log, for a hazard ratio
    effect: float | None
    detectable_opposite: float | None  # on the other side of no effect
    expected_interval: tuple[float, float] | None
    sig_level: float  # of this comparison, after any split
    confidence_level: float
    standardized_effect: float | None
    variance: float
    variance_treated: float | None
    variance_control: float | None
    risk_treated: float | None
    event_rate_treated: float | None
    event_rate_control: float | None
    required_events: int | None
    expected_events: int | None
    cautions: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    verdict: Verdict | None
    check: Check | None
    unchecked: str | None  # why there is no check
    call_gives: str
    python_call: str
    r_call: str | None
    r_note: str


@dataclass(frozen=True)
class DatabaseOutcome:
    """One outcome in one database alone. `baseline` is its value under `baseline_key` there."""

    baseline_key: str | None
    baseline: float | str | None
    follow_up: str | None  # if the database has its own
    expected_events: int | None
    power: float | None
    detectable_effect: float | None
    ci_half_width: float


@dataclass(frozen=True)
class DatabasePlan:
    name: str
    n_treated: int
    n_control: int
    phi: float
    matched_treated: int | None
    matched_control: int | None
    source: str | None
    outcomes: tuple[DatabaseOutcome, ...]


@dataclass(frozen=True)
class Scores:
    """The law of the propensity score. The shapes are None in a trial, where they are infinite."""

    r: float
    phi: float
    law: str  # beta or exact
    overlap: str
    a: float | None
    b: float | None
    mu: float
    sigma2: float
    extreme_share: float  # with a score below 0.1 or above 0.9
    usual_range: tuple[float, float]  # within a factor of nine of the overall odds of treatment
    unusual_share: float


@dataclass(frozen=True)
class Assumption:
    """`status` is cited, default, choice (it needs no source), missing (it needs one), pilot
    (estimated there, with an `interval`), derived (from other values) or solved (a group's size).
    """

    outcome: int | None  # an index into the outcomes; None for the design
    key: str
    value: Any
    examined: tuple[Any, ...]
    status: str
    source: str | None
    is_default: bool
    interval: tuple[float, float] | None


@dataclass(frozen=True)
class Method:
    """The lead outcome under one way of finding the variance. Power is at the planned size."""

    name: str
    sample_size: int | None
    sample_size_interval: tuple[int, int] | None
    power: float | None
    ci_half_width: float
    is_used: bool
    is_from_data: bool = False  # real or simulated; the others are all one formula


@dataclass(frozen=True)
class SensitivityCell:
    """`reason` is the code of why there is no value; a `doubtful` value is one to be wary of."""

    row: Any
    column: Any
    measure: str
    value: float | None
    reason: str | None
    doubtful: bool
    is_base: bool


@dataclass(frozen=True)
class Pivot:
    """A sensitivity table. With no `column_key`, each column is another measure."""

    row_key: str
    column_key: str | None
    cells: tuple[tuple[SensitivityCell, ...], ...]
    base_row: int
    base_column: int


@dataclass(frozen=True)
class Curve:
    """Power, or the half-width if no effect is stated, against the size at one overlap."""

    phi: float
    sample_sizes: tuple[int, ...]
    values: tuple[float, ...]


@dataclass(frozen=True)
class Sensitivity:
    """`lowest_phi` is the lowest overlap, in thousandths, at which power stays at `power_floor`."""

    outcome: int
    tables: dict[str, Pivot]
    power_floor: float
    lowest_phi: float | None
    is_lowest_doubtful: bool
    curve_measure: str
    curves: tuple[Curve, ...]


@dataclass(frozen=True)
class Plan:
    """Every number computed from a study. `plan_study` makes one; docs/plan.md lists the fields."""

    format: int
    software_version: str
    fingerprint: str
    corrections: tuple[str, ...]
    solved_for: str  # sample_size or power
    adjustment: str
    sample_size: int
    expected_treated: int
    expected_control: int
    matched_treated: int | None
    matched_control: int | None
    solved_group: str | None  # n_treated or n_control, when the other alone was fixed
    power_ceiling: float | None  # the most that any size of that group gives
    retained: Retained | None
    enrollment: int
    enrollment_treated: int | None  # where the groups' own sizes are stated or solved for
    enrollment_control: int | None
    randomized_sample_size: int
    inflation: float
    inflation_cause: str
    is_searched: bool  # the size was found by a simulation or by the check
    power_if_sized_as_trial: float | None
    half_width_if_sized_as_trial: float
    lead_outcome: int
    joint_power_bound: float | None
    familywise_error_bound: float
    warnings: tuple[str, ...]
    outcomes: tuple[OutcomePlan, ...]
    databases: tuple[DatabasePlan, ...]
    scores: Scores
    assumptions: tuple[Assumption, ...]
    sensitivity: Sensitivity
    methods: tuple[Method, ...]
    methods_spread: float | None
    terms: int | None
    cautions: tuple[str, ...]
    pilot: PilotSummary | None
    simulations: tuple[Simulation, ...]
    study: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain data, exactly as its JSON reads back."""
        plain: dict[str, Any] = json.loads(json.dumps(self, default=_fields, allow_nan=False))
        return plain

    def to_json(self) -> str:
        return (
            json.dumps(self, default=_fields, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
        )

    def __repr__(self) -> str:
        return f"Plan(sample_size={self.sample_size}, enrollment={self.enrollment}, ...)"


def _fields(part: Any) -> dict[str, Any]:
    return {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
