"""The study file, format 1. Each docstring below a field is its help text in an editor."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, ClassVar, Literal

from pydantic import Field, PrivateAttr

from pspower.calculator import cox, effects
from pspower.calculator.estimands import DEFAULT_TRIM
from pspower.pilot.specification import DEFAULT_BOOTSTRAP, DEFAULT_SEED
from pspower.study.fields import (
    Choice,
    Choices,
    DecimalMark,
    Duration,
    Durations,
    Flag,
    Level,
    Names,
    Number,
    Numbers,
    RiskDifference,
    Table,
    Text,
    Trim,
    Verbatim,
    Whole,
    Wholes,
    one_of,
)

FORMAT = 1
MAX_OUTCOMES = 20
LAYOUTS = ("full", "short", "sap")
HEADINGS = ("HARPER", "ICH-M11", "STROBE", "EU-PASS")
CALIBRATIONS = ("beta", "exact", "pilot")
OUTCOME_TYPES = ("continuous", "binary", "time-to-event")


class Document(Table):
    """What the section is part of, and how it looks."""

    title: Text | None = None
    """The title of the study."""
    protocol_id: Text | None = None
    """Shown in the running header."""
    version: Text | None = None
    """The protocol's version, shown in the running header."""
    heading: (
        Annotated[Literal["HARPER", "ICH-M11", "STROBE", "EU-PASS"], one_of(*HEADINGS)] | None
    ) = None
    """Take the section's number and title from a protocol template."""
    section_number: Text | None = None
    """Such as "7.9". Subsections, tables, figures and equations are numbered under it."""
    section_title: Text | None = None
    """The heading of the section."""
    layout: Annotated[Literal["full", "short", "sap"], one_of(*LAYOUTS)] = "full"
    """The full section, a paragraph and one table, or the section with a technical appendix."""
    paper: Annotated[Literal["A4", "Letter"], one_of("A4", "Letter")] = "A4"
    """The page size."""


class Comparison(Table):
    """Who is studied and what is compared, as phrases that fit inside a sentence."""

    population: Text | None = None
    """Such as "adults admitted to intensive care"."""
    treated: Text | None = None
    """The treatment or exposure, such as "drug A"."""
    control: Text | None = None
    """What it is compared with."""
    intercurrent_events: Text | None = None
    """Whole sentences on how intercurrent events will be handled."""


class Sourced(Table):
    sources: dict[str, Text] = Field(default_factory=dict)
    """Where each value in this table comes from, under the value's own key."""


class Design(Sourced):
    """What all outcomes share."""

    estimand: Choice = "ATE"
    """Whose average effect: everyone (ATE), the treated (ATT), controls (ATC), overlap (ATO)."""
    trim: Trim = DEFAULT_TRIM
    """For the trimmed estimand: the lowest and the highest propensity score kept."""
    r: Number | None = None
    """The share of participants who are treated."""
    phi: Number | None = None
    """How alike the groups are: 1 is a randomized trial, 0.90 moderate, below 0.80 very poor."""
    c_statistic: Number | None = None
    """In place of phi: the c-statistic of a published propensity model."""
    terms: Whole | None = None
    """The number of terms in the propensity model, for a warning and for simulation."""
    power: Number = 0.8
    """The chance of finding the effect. At a fixed size, it sets the detectable effect."""
    sample_size: Whole | None = None
    """The total number analyzed in both groups, if it is fixed and not solved for."""
    sig_level: Number = 0.05
    """The chance of a false positive, before any split over comparisons."""
    test: Choice = "two-sided"
    """The sidedness of every test."""
    comparisons: Whole = 1
    """Split the significance level of the primary outcomes this many ways (Bonferroni)."""
    attrition: Number = 0.0
    """The share of those enrolled who will contribute nothing to the analysis."""
    calibration: Annotated[Literal["beta", "exact", "pilot"], one_of(*CALIBRATIONS)] = "beta"
    """The published Beta approximation, our exact calibration, or the pilot's own variance."""
    assurance: Number | None = None
    """With the pilot's variance: the share of its resamples in which the size must suffice."""
    propensity: Choice = "known"
    """Size for known scores, as published, or for estimated ones (needs r_squared)."""


class Outcome(Sourced):
    EFFECTS: ClassVar[tuple[str, ...]]  # the keys that can state the effect

    name: Text
    """A phrase that fits inside a sentence, such as "30-day mortality"."""
    role: Annotated[
        Literal["primary", "co-primary", "secondary"], one_of("primary", "co-primary", "secondary")
    ] = "primary"
    """Primary and co-primary outcomes set the size; all co-primary ones must show an effect."""
    column: Text | None = None
    """The outcome's column in the pilot file."""
    event: Level | None = None
    """The level of that column that is an event, unless it is 1, TRUE or yes."""


class DifferenceOutcome(Outcome):
    rho2: Number = 0.0
    """The share of the outcome's variance that the propensity score explains; often 0 to 0.05."""
    r_squared: Number | None = None
    """The share of the outcome's variance that the covariates explain."""
    better: Choice | None = None
    """With a margin: which values of the outcome are good."""


class ContinuousOutcome(DifferenceOutcome):
    """A difference in means."""

    EFFECTS = ("effect_size", "difference")

    type: Literal["continuous"]
    unit: Text | None = None
    """Such as "kg"."""
    difference: Number | None = None
    """The difference to detect, treated minus control."""
    effect_size: Number | None = None
    """In place of difference and sd: the difference in standard deviations."""
    sd: Number | None = None
    """The outcome's standard deviation."""
    sd_treated: Number | None = None
    """With sd_control, in place of sd."""
    sd_control: Number | None = None
    """With sd_treated, in place of sd."""
    margin: Number | None = None
    """A non-inferiority margin, in the units of the difference."""
    ci_half_width: Number | None = None
    """Size the study for a confidence interval with this half-width, not for power."""


class BinaryOutcome(DifferenceOutcome):
    """A difference in risks."""

    EFFECTS = effects.BINARY_EFFECTS

    type: Literal["binary"]
    risk_control: Number | None = None
    """The risk without treatment."""
    risk_treated: Number | None = None
    """The risk with treatment."""
    risk_ratio: Number | None = None
    """In place of risk_treated."""
    odds_ratio: Number | None = None
    """In place of risk_treated."""
    binary_variance: Choice = "unpooled"
    """Whose risk sets the variance: each group's own, both together, or the control group's."""
    margin: RiskDifference | None = None
    """A non-inferiority margin, as a difference in risk."""
    ci_half_width: RiskDifference | None = None
    """Size the study for a confidence interval with this half-width, not for power."""


class TimeToEventOutcome(Outcome):
    """A hazard ratio."""

    EFFECTS = ("hazard_ratio",)
    MODEL: ClassVar[tuple[str, ...]] = cox.SURVIVAL_MODEL

    type: Literal["time-to-event"]
    hazard_ratio: Number | None = None
    """The hazard ratio to detect, treated against control."""
    event_rate_treated: Number | None = None
    """The share of the treated with an observed event."""
    event_rate_control: Number | None = None
    """The share of the controls with an observed event."""
    median_control: Duration | None = None
    """In place of the event rates: the controls' median time to the event, as "24 months"."""
    survival_control: Number | None = None
    """In place of the event rates: the controls' chance of no event by survival_time."""
    survival_time: Duration | None = None
    """The time at which survival_control holds."""
    accrual: Duration | None = None
    """The length of the enrollment period, when the event rates are derived."""
    follow_up: Text | None = None
    """With event rates, the time that they cover. Otherwise the follow-up after accrual ends."""
    loss_to_follow_up: Number | None = None
    """The share lost in a year, when the event rates are derived."""
    time: Text | None = None
    """The pilot's column of follow-up times."""
    method: Choice = "robust"
    """The variance formula. Schoenfeld's holds only for a trial (phi = 1)."""


AnyOutcome = ContinuousOutcome | BinaryOutcome | TimeToEventOutcome
OUTCOME_TABLES: dict[str, type[AnyOutcome]] = dict(
    zip(OUTCOME_TYPES, (ContinuousOutcome, BinaryOutcome, TimeToEventOutcome), strict=True)
)


class Sensitivity(Table):
    """The values that the sensitivity tables examine. The assumed value is always added."""

    outcome: Text | None = None
    """The name of the primary outcome examined; by default the one that sets the size."""
    phi: Numbers | None = None
    rho2: Numbers | None = None
    r: Numbers | None = None
    estimand: Choices | None = None
    effect_size: Numbers | None = None
    difference: Numbers | None = None
    risk_treated: Numbers | None = None
    risk_ratio: Numbers | None = None
    odds_ratio: Numbers | None = None
    hazard_ratio: Numbers | None = None
    ci_half_width: Numbers | None = None
    sample_size: Wholes | None = None
    sd: Numbers | None = None
    risk_control: Numbers | None = None
    event_rate_control: Numbers | None = None
    """The treated rate changes in proportion, unless event_rate_treated is listed too."""
    event_rate_treated: Numbers | None = None
    median_control: Durations | None = None
    survival_control: Numbers | None = None


class PilotTable(Table):
    """Patient-level data from which the values left out are estimated."""

    file: Verbatim
    """The data file; a relative path starts from the study file's folder."""
    treatment: Text
    """The treatment's column."""
    treated: Level | None = None
    """Its treated level, unless it is 1, TRUE or yes."""
    covariates: Names | None = None
    """The columns of the propensity model."""
    formula: Text | None = None
    """In place of covariates: the model as an R-style formula."""
    scores: Text | None = None
    """In place of covariates: the column of your own propensity scores."""
    missing: Choice = "drop"
    """Use complete rows only, or first make a missing category a level of its own."""
    bootstrap: Whole = DEFAULT_BOOTSTRAP
    """The number of resamples behind the intervals; 0 for none."""
    seed: Whole = DEFAULT_SEED
    """The bootstrap's seed."""
    sheet: Verbatim | None = None
    """The sheet of a workbook, or the data frame in an .RData file, if several fit."""
    encoding: Text | None = None
    """The encoding of a text file that is not Unicode."""
    decimal: DecimalMark | None = None
    """The decimal mark, "." or ",", if the file does not show it."""


class SimulationTable(Table):
    """Simulate the analysis of each primary outcome, and report it in the section."""

    solve: Flag = False
    """Plan for the size whose simulated power meets the target, in place of the formula's."""
    replicates: Whole = 2000
    """The number of studies simulated at each size."""
    seed: Whole = DEFAULT_SEED
    """The same seed gives the same answer."""
    draw_from: Choice | None = None
    """The design's model, or the pilot resampled (the default if it supplies the inputs)."""
    propensity: Choice = "estimated"
    """Fit the scores in each replicate, or use the true ones."""


@dataclass(frozen=True)
class Origin:
    """Where a study's relative paths start, and the files that it was read from."""

    folder: Path = Path()
    files: tuple[Path, ...] = field(default=(), compare=False)


class Study(Table):
    """A checked study file. `load_study` makes one."""

    format: Literal[1]
    """The version of this file format."""
    document: Document = Document()
    study: Comparison = Comparison()
    design: Design = Design()
    outcomes: tuple[Annotated[AnyOutcome, Field(discriminator="type")], ...] = Field(
        json_schema_extra={"minItems": 1, "maxItems": MAX_OUTCOMES}
    )
    sensitivity: Sensitivity = Sensitivity()
    pilot: PilotTable | None = None
    simulation: SimulationTable | None = None

    _origin: Origin = PrivateAttr(default_factory=Origin)
