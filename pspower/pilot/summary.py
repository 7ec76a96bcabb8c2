"""All that is kept of a pilot: aggregates only. It is saved in the plan; fields are only added."""

from dataclasses import dataclass, field

from pspower.tables.data_file import DataFile

Interval = tuple[float, float]


@dataclass(frozen=True)
class Step:
    """One step of a pilot's preparation, and the `rows` that it left.

    `name` is a file's or a column's. docs/plan.md has each `action`, with the meaning of its
    `detail` and of the rows that it `affected`.
    """

    action: str
    rows: int
    name: str = ""
    detail: str = ""
    affected: int = 0


@dataclass(frozen=True)
class Missing:
    """`rows` exceeds the groups' sum when the treatment is missing too."""

    column: str
    rows: int
    treated: int
    control: int


@dataclass(frozen=True)
class Weighted:
    """What one estimand's weights cost: Kish's effective sizes and design effect."""

    effective_treated: float
    effective_control: float
    design_effect: float


@dataclass(frozen=True)
class Estimate:
    """`ratios` are the resamples' values over `value`, in the same order for every estimate."""

    value: float
    interval: Interval | None
    ratios: tuple[float, ...]


@dataclass(frozen=True)
class OutcomeSummary:
    """`estimates` has sd, rho2 and r_squared, and for events the control risk and the rates.

    `variances` is V / S^2, by estimand and then by "known" or "estimated" scores. For events,
    `risk_variances` is the same with each group standardized by its own weighted risk, and
    `control_risks` is the risk without treatment in each estimand's population.
    `other_levels` has the rows at each level that is no event, of which `censored` are known to
    mean that. A count has only rate_control, dispersion, mean_follow_up and confounding_ratio, and
    `control_rates` for a person-year. mean_follow_up is in `time_unit`, where that is known.
    """

    column: str
    event: str | None
    estimates: dict[str, float]
    intervals: dict[str, Interval]
    variances: dict[str, dict[str, Estimate]]
    risk_variances: dict[str, dict[str, Estimate]]
    control_risks: dict[str, Estimate]
    sd_ratios: tuple[float, ...]
    other_levels: dict[str, int] = field(default_factory=dict)
    censored: tuple[str, ...] = ()
    time_unit: str | None = None
    control_rates: dict[str, Estimate] = field(default_factory=dict)


@dataclass(frozen=True)
class Balance:
    """A term's largest absolute standardized mean difference, before and after each weighting."""

    term: str
    before: float
    after: dict[str, float]


@dataclass(frozen=True)
class Adjusted:
    """A study's matching or stratification in `rows` of the pilot: whom it kept, and how alike.

    `strata` has each one's numbers of treated and of controls, from the lowest scores up.
    """

    rows: int
    treated: int
    control: int
    predicted_treated: int | None
    strata: tuple[tuple[int, int], ...]
    balance: tuple[Balance, ...]


@dataclass(frozen=True)
class Diagnostics:
    """Densities in equal bins from 0 to 1, and the standardized logit's means in ordered groups."""

    density_treated: tuple[float, ...]
    density_control: tuple[float, ...]
    normal_quantiles: tuple[float, ...]
    logit_quantiles: tuple[float, ...]
    skewness: float
    excess_kurtosis: float
    departures: tuple[str, ...]  # from normality: skewed, heavy-tailed, light-tailed, few-values
    balance: tuple[Balance, ...]


@dataclass(frozen=True)
class PilotSummary:
    """`estimates` has r, phi, c_statistic and, with a model, phi_corrected.

    `phi_bias` is from the bootstrap. `overfitting` is "ignored", "corrected", or "negligible" if a
    correction was asked for and the pilot is too large to need one. Once corrected, `weighted` and
    `outcomes` are too, but phi, the c-statistic and the diagnostics stay as fitted.
    """

    sha256: str | None
    rows_read: int
    n: int
    n_treated: int
    treatment: str
    treated: str
    missing: tuple[Missing, ...]
    terms: int | None
    dropped: tuple[str, ...]
    estimates: dict[str, float]
    intervals: dict[str, Interval]
    phi_bias: float | None
    bootstrap: int
    failed_resamples: int
    seed: int
    weighted: dict[str, Weighted]
    outcomes: tuple[OutcomeSummary, ...]
    diagnostics: Diagnostics
    cautions: tuple[str, ...]
    warnings: tuple[str, ...]
    overfitting: str = "ignored"
    adjusted: Adjusted | None = None
    files: tuple[DataFile, ...] = ()
    steps: tuple[Step, ...] = ()  # none for a file that was used as it came
    doubted: tuple[str, ...] = ()  # the columns that may hold codes for missing values

    @property
    def overlap_key(self) -> str:
        """The name of the estimate of phi to plan with."""
        return "phi_corrected" if self.overfitting == "corrected" else "phi"
